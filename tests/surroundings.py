"""Namespaces and faulty file systems for a traced platform."""
import os
import shlex
from pathlib import Path

import pytest

from support import run
from tracing import PROGRAMS, RECORDER, write_script

FAULTS = PROGRAMS / "libfaults.so"
UNSHARE = ["unshare"] if os.geteuid() == 0 else ["unshare", "--map-root-user"]

needs_namespaces = pytest.mark.skipif(
    run(*UNSHARE, "-mupf", "--mount-proc", "true", status=None).returncode != 0,
    reason="this system allows no namespaces")


def beside_test_folder(name):
    folder = Path.cwd().with_name(f"{Path.cwd().name}-{name}")
    folder.mkdir()
    return folder


def faulty_recorder(fault):
    """A TLMTRACE_RECORDER that meets one of the faults of libtrace/programs/faults.c."""
    folder = beside_test_folder(fault)
    (folder / "faults.so").symlink_to(FAULTS)
    return write_script(folder / "recorder", f"FAULT={fault} LD_PRELOAD={folder}/faults.so "
                        f'exec {shlex.quote(str(RECORDER))} "$@"')


def with_variables(variables, words):
    """A command that gives the variables to `words` alone, and not to what starts it."""
    return ["env", *(f"{name}={value}" for name, value in variables.items()), *words]
