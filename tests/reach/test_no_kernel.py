"""People export LD_PRELOAD over whole sessions, so programs with no kernel must not notice it."""
import shutil

import pytest

from reach_support import SOURCES, compile_c
from support import run
from tracing import environment, files

# With a second constructor and a call of getenv(), it might hold SystemC.
WATCHED = """
    #include <stdlib.h>
    __attribute__((constructor)) static void start(void) { getenv("HOME"); }"""


@pytest.mark.parametrize("action", ["fork", "nest"])
def test_a_load_while_the_tracer_examines_another(action):
    shutil.copy(compile_c("first.so", WATCHED, "-shared", "-fPIC", "-Wl,-z,now,-z,relro"),
                "second.so")
    run("cc", "-rdynamic", "-pthread", SOURCES / "interrupted_load.c", "-ldl")
    result = run("./a.out", action, "./first.so", "./second.so", env=environment())
    assert (result.stdout, result.stderr) == ("loaded\n", "")
    assert "trace.db" not in files()
