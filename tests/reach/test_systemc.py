"""Debian has no static SystemC, so these change its shared library, or mimic the signs of one."""
import re
import struct
from pathlib import Path

import pytest

from reach_support import LOAD, SOURCES, compile_c, lists_namespaces, trace
from self_binding import copy_self_binding
from support import ROOT, run
from tracing import PROGRAMS, environment, needs_systemc, one_warning

SCRIPT = PROGRAMS / "script_systemc"
MODELS = ["model:twin", "model:control", "model:channels", "beat:heart run:3500", "-- tick:2"]

# What only the tracer calls.
DROPPED = re.compile(r"sc_releaseEv|(sc_object|sc_event)8basenameEv|sc_time10to_secondsEv|"
                     r"9next_timeE|32pending_activity_at_current_timeEv")
STB_LOCAL_FUNC = 2


def system_library():
    name, path = re.search(r"(libsystemc\S*) => (.*) \(", run("ldd", SCRIPT).stdout).groups()
    return path, name


@needs_systemc
def test_a_library_that_binds_its_own_calls():
    copy_self_binding(*system_library())
    for steps in MODELS:
        assert trace(SCRIPT, *steps.split(), LD_LIBRARY_PATH=".") == trace(SCRIPT, *steps.split())


@needs_systemc
@pytest.mark.parametrize("mode", ["now,deep", "lazy,deep", "lazy"])
@pytest.mark.parametrize("binds_itself", [False, True])
def test_by_dlopen(mode, binds_itself):
    if binds_itself:
        copy_self_binding(*system_library())
    assert trace(LOAD, mode, PROGRAMS / "libplugin_systemc.so", "sc_elab_and_sim", "--",
                 "model:control", LD_LIBRARY_PATH=".") == trace(SCRIPT, "model:control")


@needs_systemc
@lists_namespaces
def test_by_dlmopen():
    result = run(LOAD, "namespace,keep", PROGRAMS / "libplugin_systemc.so", "sc_elab_and_sim", "--",
                 "model:control", env=environment())
    one_warning(result.stderr, "SystemC in", "dlmopen()", "untraced")


def hide_functions(library):
    """Makes them local, so that to the tracer they are gone, as after --gc-sections."""
    image = bytearray(Path(library).read_bytes())
    table = int(re.search(r"DYNSYM +\S+ (\S+)", run("readelf", "-SW", library).stdout)[1], 16)
    numbers = [int(line.split(":")[0]) for line in run("readelf", "-W", "--dyn-syms", library)
               .stdout.splitlines() if DROPPED.search(line)]
    assert len(numbers) == 6
    for number in numbers:
        struct.pack_into("B", image, table + 24 * number + 4, STB_LOCAL_FUNC)
    Path(library).write_bytes(image)


@needs_systemc
def test_without_the_functions_that_only_the_tracer_calls():
    path, name = system_library()
    copy_self_binding(path, name)
    hide_functions(name)
    for steps in MODELS:
        assert trace(SCRIPT, *steps.split(), LD_LIBRARY_PATH=".") == trace(SCRIPT, *steps.split())


def mimic(constructors, padding, mark="N7sc_core17sc_thread_processE", variable=None):
    """A stripped program with SystemC's text, far from the end of its constants or not."""
    return compile_c("mimic", f"""
        #include <stdlib.h>
        const char text[100 + {padding}] = "{mark}";
        static void nothing(void) {{}}
        __attribute__((section(".init_array"), used, aligned(8)))
        static void (*constructors[])(void) = {{{"nothing, " * constructors}}};
        int main(void) {{ return puts(getenv("{variable or "HOME"}")) < 0; }}""", "-s")


@pytest.mark.parametrize("constructors, padding, variable", [
    (30, 0, None), (30, 1 << 20, "SC_SIGNAL_WRITE_CHECK"), (1, 0, "SC_SIGNAL_WRITE_CHECK")])
def test_a_stripped_kernel_is_noticed(constructors, padding, variable):
    result = run(mimic(constructors, padding, variable=variable),
                 env=environment(SC_SIGNAL_WRITE_CHECK="set", HOME="set"))
    one_warning(result.stderr, "SystemC in ./mimic", "no symbols", "untraced")
    assert result.stdout == "set\n"


def test_a_program_that_only_reads_the_variable_of_systemc():
    result = run(mimic(30, 0, mark="other", variable="SC_SIGNAL_WRITE_CHECK"),
                 env=environment(SC_SIGNAL_WRITE_CHECK="set"))
    assert (result.stdout, result.stderr) == ("set\n", "")


def test_full_names_in_the_strings_of_libcxx():
    run("cc", "-c", "-D_GNU_SOURCE", "-ffunction-sections", f"-I{ROOT / 'libtrace'}",
        f"-I{ROOT / 'common'}", ROOT / "libtrace/hooks/systemc/layout.c")
    compile_c("peek.o", "long peek_word(long *word) { return *word; }", "-c")
    run("clang++", "-stdlib=libc++", "-Wl,--gc-sections", SOURCES / "libcxx_names.cpp", "layout.o",
        "peek.o")
    assert run("./a.out").stdout == "870\n"
