"""Builds small platforms in many ways, and compares their traces."""
import json
import os
import shlex
from functools import cache
from itertools import takewhile
from pathlib import Path

import pytest

from support import BUILD, ROOT, query, run
from tracing import RUNNER, UNREACHED, check_consistency, environment, files, meta, one_warning

SOURCES = ROOT / "tests/reach/programs"
ARCHIVE = BUILD / "libsim/libsim.a"
LOAD = UNREACHED / "load"
VIEWS = {
    "activations": "process, sim_s, woken_by, ended_by, quantum_s",
    "notifications": "event, process, sim_s, kind, delay_s",
    "event_waits": "process, event, sim_s",
    "quanta": "process, sim_s",
    "(SELECT * FROM model_summary ORDER BY model)": "model, calls",
    "(SELECT * FROM process_summary ORDER BY process)": "process, kind, activations",
    "(SELECT * FROM event_summary ORDER BY event)": "event, notifications, triggers",
}
GLIBC = tuple(map(int, os.confstr("CS_GNU_LIBC_VERSION").split()[1].split(".")[:2]))
lists_namespaces = pytest.mark.skipif(GLIBC < (2, 35), reason="this loader hides its namespaces")


@cache
def compiler():
    """The build's own, which may be a cross compiler."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    command = next(entry["command"] for entry in commands if entry["file"].endswith(".c"))
    return list(takewhile(lambda word: not word.startswith("-"), shlex.split(command)))


def tool(name):
    return run(*compiler(), f"-print-prog-name={name}").stdout.strip()


def link(name, flags="", *inputs, kernel=ARCHIVE, model=UNREACHED / "libblink.a"):
    """Links programs/blink.c with libsim."""
    run(*compiler(), "-o", name, "-Wl,--whole-archive", model, "-Wl,--no-whole-archive", *inputs,
        kernel, "-lm", *shlex.split(flags))
    return f"./{name}"


def compile_c(name, source, *flags):
    run(*compiler(), "-w", "-o", name, "-xc", "-", "-xnone", *flags, input=source)
    return f"./{name}"


def rows():
    """All that does not depend on real time."""
    facts = meta()
    check_consistency()
    return {"meta": [facts[key] for key in ("status", "end_reason", "sim_s", "kernel_version")],
            **{view: query(f"SELECT {columns} FROM {view}") for view, columns in VIEWS.items()}}


def trace(*command, **settings):
    """The output and the rows of a run that must cause no warning."""
    result = run(*RUNNER, *command, env=environment(**settings))
    assert result.stderr == "", result.stderr
    found = result.stdout, rows()
    Path("trace.db").unlink()
    return found


def expected(model=UNREACHED / "libblink.a"):
    """The same of the model on the shared library, whose calls the loader binds."""
    found = trace(link("shared", f"-Wl,-rpath,{BUILD / 'libsim'}",
                       kernel=BUILD / "libsim/libsim.so", model=model))
    assert found[0] == "7\n" and len(found[1]["activations"]) == 20
    return found


def check_refused(*command, causes, **settings):
    """The platform runs as ever, with one line that says why it is untraced."""
    result = run(*RUNNER, *command, env=environment(**settings))
    one_warning(result.stderr, "untraced", *causes)
    assert result.stdout == "7\n" and "trace.db" not in files(), result.stdout
