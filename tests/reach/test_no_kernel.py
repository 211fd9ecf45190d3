"""People export LD_PRELOAD over whole sessions, so programs with no kernel must not notice it."""
import shutil

import pytest

from reach_support import SOURCES, compile_c
from support import LIBTRACE, run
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


def test_a_program_that_loads_the_tracer_and_closes_it():
    program = compile_c("host", WATCHED + """
        #include <dlfcn.h>
        int main(int count, char **words)
        { return dlclose(dlopen(words[1], RTLD_NOW)) || puts(getenv("WORD")) < 0; }""", "-ldl")
    assert run(program, LIBTRACE, env={"WORD": "alive"}).stdout == "alive\n"
