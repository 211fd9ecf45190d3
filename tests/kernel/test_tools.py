"""However a tool gets to a hook, and even to only one, libsim leaves its short ways round it."""
import platform
import signal

import pytest

from support import ROOT, run

MODEL = ROOT / "tests/kernel/watched.c"
CC = ["cc", "-O2", "-D_GNU_SOURCE", "-I", ROOT / "libsim/include"]

# The model has 10 rounds, each with a transaction of two hops, and a method that writes a signal.
CALLS = {"sim_method_entry": 10, "sim_event_trigger": 10, "sim_update_channels": 10,
         "sim_event_notify_after": 10, "sim_b_transport": 20}

# Each of these hooks takes at most three words.
COUNTER = """
#include <dlfcn.h>
#include <stdio.h>
typedef long hook(long, long, long);
extern hook __real_%(name)s;
static int calls;
long %(own)s(long a, long b, long c) { calls++; return (%(real)s)(a, b, c); }
__attribute__((destructor)) static void report(void) { printf("%%d", calls); }
"""


@pytest.fixture(scope="module")
def model_object(tmp_path_factory):
    path = tmp_path_factory.mktemp("watched") / "watched.o"
    run(*CC, "-c", MODEL, "-o", path)
    return path


@pytest.mark.parametrize("name", CALLS)
def test_a_preload_sees_every_call(build, tmp_path, model_object, name):
    run(*CC, "-shared", "-fPIC", "-x", "c", "-", "-o", tmp_path / "tool.so", input=COUNTER % {
        "name": name, "own": name, "real": f'(hook *)dlsym(RTLD_NEXT, "{name}")'})
    run(*CC, model_object, "-L", build / "libsim", "-lsim", "-o", tmp_path / "model")
    result = run(tmp_path / "model",
                 env={"LD_PRELOAD": "tool.so", "LD_LIBRARY_PATH": f"{build}/libsim:{tmp_path}"})
    assert int(result.stdout) == CALLS[name]


@pytest.mark.parametrize("name", CALLS)
def test_a_wrapper_sees_every_call(build, tmp_path, model_object, name):
    run(*CC, model_object, "-x", "c", "-", "-x", "none", build / "libsim/libsim.a",
        build / "common/libcommon.a", "-lm", f"-Wl,--wrap={name}", "-o", tmp_path / "model",
        input=COUNTER % {"name": name, "own": f"__wrap_{name}", "real": f"__real_{name}"})
    assert int(run(tmp_path / "model").stdout) == CALLS[name]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the breakpoint is x86's")
@pytest.mark.parametrize("name", ["sim_event_trigger", "sim_b_transport"])
def test_a_patched_entry_is_reached_once_the_tool_has_announced_itself(build, tmp_path, name):
    run(*CC, f"-DPATCH={name}", MODEL, build / "libsim/libsim.a", build / "common/libcommon.a",
        "-lm", "-o", tmp_path / "model")
    run(tmp_path / "model")
    run(tmp_path / "model", "announce", status=-signal.SIGTRAP)
