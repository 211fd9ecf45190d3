"""Namespaces, and small or faulty file systems, for a traced platform."""
import os
import shlex
from pathlib import Path

import pytest

from support import query, run
from tracing import PROGRAMS, RECORDER, meta, outcome, write_script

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


def check_totals_went_on(activations, reason, db="trace.db"):
    """For `tick:N`, whose rows stopped for this reason: they are the first, and none is missing."""
    facts = meta(db)
    assert query("PRAGMA integrity_check", db=db) == [("ok",)]
    assert outcome(db) == ("truncated", reason)
    assert (facts["rows_stopped"], facts["run_end_reason"]) == (reason, "starved")
    assert query("SELECT activations FROM process_summary", db=db) == [(activations,)]
    assert query("SELECT sum(activations) FROM rtf", db=db) == [(activations,)]
    assert facts["sim_s"] == pytest.approx((activations - 1) * 1e-9)
    (rows, in_place, first, last), = query(
        "SELECT count(*), total(id = round(sim_s * 1e9) + 1), min(sim_s), max(sim_s) "
        "FROM activations", db=db)
    assert rows == in_place < activations
    assert (facts["rows_from_sim_s"], facts["rows_to_sim_s"]) == (first, last)
    return rows
