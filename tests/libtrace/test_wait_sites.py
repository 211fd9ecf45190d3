"""Where processes wait, against the lines that the programs mark in their own source."""
import re
from pathlib import Path

import pytest

from libtrace.views import NS
from reach_support import compile_c, compiler
from support import LIBTRACE, ROOT, query, run
from tracing import (PROGRAMS, RUNNER, both_kernels, both_kernels_natively, environment,
                     needs_systemc)


def source(kernel):
    return Path(__file__).with_name("programs") / ("sites.c" if kernel == "libsim" else "sites.cpp")


def marks(kernel):
    lines = source(kernel).read_text().splitlines()
    return {number: found[1] for number, line in enumerate(lines, 1)
            if (found := re.search(r"; +// (\w+)$", line))}


def trace_copy(kernel, option):
    run("objcopy", option, PROGRAMS / f"sites2_{kernel}", "copy")
    run("./copy", env=environment(LD_LIBRARY_PATH=PROGRAMS.parents[1] / "libsim"))


@both_kernels_natively
@pytest.mark.parametrize("optimisation", [0, 2])
def test_each_wait_has_the_line_of_the_model(kernel, optimisation):
    run(PROGRAMS / f"sites{optimisation}_{kernel}", env=environment(traces="summary"))
    found = query(f"SELECT line, process, model, function, count, {NS('mean_quantum_s')}, via, "
                  "timeouts, is_waiting FROM wait_sites")
    cpu, uart = ("Cpu::", "Uart::") if kernel == "systemc" else ("", "")
    assert {marks(kernel).get(line, line): tuple(rest) for line, *rest in found} == {
        "first": ("cpu.run", "cpu", cpu + "run", 3, 1, None, 0, 0),
        "second": ("cpu.run", "cpu", cpu + "run", 3, 2, None, 0, 0),
        "keeper": ("cpu.run", "cpu", cpu + "run", 3, 3, "quantum_keeper", 0, 0),
        "target": ("cpu.run", "uart", uart + "serve", 3, 4, None, 0, 0),
        "timeout": ("cpu.run", "cpu", cpu + "run", 1, None, None, 1, 0),
        "fifo": ("cpu.run", "cpu", cpu + "run", 1, None, None, 0, 1),
        "last": ("cpu.tick", "cpu", cpu + "tick", 1, None, None, 0, 1)}
    assert {Path(file).name for file, in query("SELECT file FROM wait_sites")} == {
        source(kernel).name}
    # On SystemC these two have no name but that of their member.
    assert {"cpu.irq", "cpu.spare"} < {event for event, in query("SELECT event FROM wait_sites")}


@needs_systemc
@pytest.mark.parametrize("optimisation", [0, 2])
def test_a_wait_that_ends_a_sockets_callback_has_its_line(optimisation):
    run(PROGRAMS / f"sites{optimisation}_systemc", "tails", env=environment())
    found = {function: marks("systemc").get(line, line)
             for function, line in query("SELECT function, line FROM wait_sites")}
    # GCC copies a short function into its thunk, with no line for the wait.
    assert found.pop("Tails::serve_thunk") in ["tail_thunk", *[None] * bool(optimisation)]
    assert found == {f"Tails::serve_{kind}": f"tail_{kind}"
                     for kind in ("simple", "virtual", "tagged", "passthrough", "multi")}


@both_kernels_natively
def test_without_debug_information_there_is_the_function(kernel):
    trace_copy(kernel, "--strip-debug")
    found = query("SELECT function, file, line, sum(count) FROM wait_sites GROUP BY 1, 2, 3")
    assert sorted((name.rpartition("::")[2], *rest) for name, *rest in found) == [
        ("run", None, None, 11), ("serve", None, None, 3), ("tick", None, None, 1)]


def mark_at(kernel, program, place):
    name, offset = place.split("+")
    assert name == "copy"
    lines = run("addr2line", "--inlines", "-e", program, offset).stdout
    return marks(kernel).get(int(re.search(rf"/{source(kernel).name}:(\d+)", lines)[1]))


@both_kernels_natively
def test_without_symbols_there_is_an_offset_for_addr2line(kernel):
    trace_copy(kernel, "--strip-all")
    (place,), = query("SELECT function FROM wait_sites WHERE model = 'uart'")
    assert mark_at(kernel, PROGRAMS / f"sites2_{kernel}", place) == "target"


@both_kernels_natively
def test_a_keeper_is_known_without_any_symbols(kernel):
    """Unoptimised, SystemC's keeper is a function of its own within the executable."""
    program = PROGRAMS / f"sites0_{kernel}"
    run("strip", program, "-o", "copy")
    for library in (PROGRAMS.parents[1] / "libsim").glob("libsim.so.?"):
        run("strip", library, "-o", library.name)
    run("./copy", env=environment(LD_LIBRARY_PATH=Path.cwd()))
    (place, count), = query("SELECT function, count FROM wait_sites WHERE via = 'quantum_keeper'")
    assert (mark_at(kernel, program, place), count) == ("keeper", 3)


def build_plugin(name, frame_size, flags=""):
    run(*compiler(), "-O1", "-shared", "-fPIC", "-fomit-frame-pointer", f"-DPLUGIN={frame_size}",
        "-fno-stack-clash-protection", f"-I{ROOT / 'libsim/include'}", f"-DNAME={name}",
        *flags.split(), "-o", f"{name}.so", Path(__file__).with_name("programs") / "reload.c")
    return f"./{name}.so"


@pytest.mark.parametrize("flags, settings", [
    *(pytest.param(*case, marks=pytest.mark.runs_under_qemu) for case in [
        ("", {}), ("", {"UNLOAD_IN_THREAD": 1}), ("-nostartfiles", {}), ("-Wl,-z,norelro", {}),
        ("-DLIST_HEAD -Wl,--sort-section=name", {})]),
    ("-fuse-ld=lld -Wl,--gc-sections", {}), ("-fuse-ld=gold", {})])
def test_a_library_in_the_place_of_an_unloaded_one(flags, settings):
    """Both pass for the kernel's, so the tracer must step through their unequal frames."""
    plugins = [build_plugin(f"sim_fifo_{size}", size, flags) for size in (3000, 1000)]
    result = run(*RUNNER, PROGRAMS / "reload", *plugins * 2, env=environment(**settings))
    assert result.stderr == ""
    if len(set(result.stdout.split())) == 4:
        pytest.skip("this system gave each library new addresses")
    assert query("SELECT function, sum(count) FROM wait_sites GROUP BY 1") == [("run", 8)]


@both_kernels
def test_a_wait_in_an_ordinary_library_does_not_ask_the_loader(kernel):
    """Only a library whose unloading the tracer cannot watch pays for that at every wait."""
    counter = compile_c("counter.so", r"""
        #include <dlfcn.h>
        #include <stdio.h>
        static int calls;
        int dl_iterate_phdr(void *visit, void *data)
        {
            calls++;
            return ((int (*)(void *, void *))dlsym(RTLD_NEXT, "dl_iterate_phdr"))(visit, data);
        }
        __attribute__((destructor)) static void print(void) { printf("%d\n", calls); }
        """, "-D_GNU_SOURCE", "-shared", "-fPIC", "-ldl")
    result = run(*RUNNER, PROGRAMS / "load_plugin", PROGRAMS / f"libplugin_{kernel}.so",
                 "main" if kernel == "libsim" else "sc_elab_and_sim", "--", "tick:20000",
                 env=environment(f"{LIBTRACE}:{counter}", traces="summary"))
    assert query("SELECT sum(count) FROM wait_sites") == [(20000,)]
    assert 0 < int(result.stdout) < 2000
