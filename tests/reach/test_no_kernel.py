"""People export LD_PRELOAD over whole sessions, so programs with no kernel must not notice it."""
import shutil

import pytest

from reach_support import LOAD, SOURCES, compile_c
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


@pytest.mark.parametrize("mode, flags", [("namespace", []), ("now", ["-nostartfiles"])])
def test_a_library_that_was_loaded_unnoticed(mode, flags):
    plugin = compile_c("plugin.so", WATCHED + 'int main(void) { return puts("ran") < 0; }',
                       "-shared", "-fPIC", *flags)
    result = run(LOAD, mode + ",keep", plugin, "main", env=environment())
    assert (result.stdout, result.stderr) == ("ran\n", "")


def test_the_exit_of_a_child_that_inherited_the_loaders_lock():
    """The lock belongs to the parent's thread, so in the child nobody can release it."""
    program = compile_c("host", """
        #include <link.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <sys/wait.h>
        #include <unistd.h>
        static int fork_and_wait(struct dl_phdr_info *info, size_t size, void *status)
        {
            if (fork() == 0)
                alarm(60), exit(0);
            return wait(status);
        }
        int main(void)
        { int status = -1; dl_iterate_phdr(fork_and_wait, &status); printf("%d", status); }
        """, "-D_GNU_SOURCE")
    assert run(program, env=environment()).stdout == "0"
