"""Helpers for the tracer's tests. libtrace/programs/script.c explains the steps.

TLMTRACE_TEST_ALL=1 adds the long tests. TLMTRACE_TEST_RUNNER is a command prefix, such as
qemu-aarch64, for those that are marked `runs_under_qemu`. The others preload host libraries, start
host programs, measure the process, or need a clone() that qemu-user refuses.

TLMTRACE_TEST_REDIRECTED=1 runs every test on kernels that the tracer must patch: libsim.a in the
script platform, and for all other programs shared libraries that bind their own calls.
"""
import os
import re
import shlex
import signal
import sqlite3
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from self_binding import copy_self_binding
from support import BUILD, LIBTRACE, query, run

PROGRAMS = BUILD / "tests/libtrace"
UNREACHED = BUILD / "tests/reach"
REDIRECTED = os.environ.get("TLMTRACE_TEST_REDIRECTED") == "1"
RECORDER = LIBTRACE.with_name("tlmtrace-recorder")
PREFIX = os.environ.get("TLMTRACE_TEST_RUNNER", "")
RUNNER = [PREFIX] if os.path.isfile(PREFIX) else shlex.split(PREFIX)
TEST_ALL = os.environ.get("TLMTRACE_TEST_ALL") == "1"


def systemc_obstacle():
    """Why SystemC cannot be traced on this system, or ""."""
    return "" if (PROGRAMS / "script_systemc").exists() else "the build has no SystemC"


def self_binding_kernels():
    """A folder for LD_LIBRARY_PATH, with both kernels as Ubuntu would link them."""
    if not systemc_obstacle():
        libraries = run("ldd", PROGRAMS / "script_systemc", env={"LD_LIBRARY_PATH": ""}).stdout
        name, path = re.search(r"(libsystemc\S*) => (.*) \(", libraries).groups()
        copy = UNREACHED / name
        if not copy.exists() or copy.stat().st_mtime < os.stat(path).st_ctime:
            copy_self_binding(path, copy)
    return str(UNREACHED)


if REDIRECTED:
    os.environ["LD_LIBRARY_PATH"] = self_binding_kernels()

OBSTACLE = systemc_obstacle()
needs_systemc = pytest.mark.skipif(bool(OBSTACLE), reason=OBSTACLE)
SYSTEMC = pytest.param("systemc", marks=needs_systemc)

# The second is for what qemu-user cannot do.
both_kernels = pytest.mark.parametrize(
    "kernel", [pytest.param("libsim", marks=pytest.mark.runs_under_qemu), SYSTEMC])
both_kernels_natively = pytest.mark.parametrize("kernel", ["libsim", SYSTEMC])


def write_script(path, text):
    Path(path).write_text(f"#!/bin/sh\n{text}\n")
    Path(path).chmod(0o755)
    return str(Path(path).resolve())


def environment(preload=LIBTRACE, **settings):
    """The variables for a traced run. Lower-case names get the prefix TLMTRACE_."""
    variables = {name if name.isupper() else f"TLMTRACE_{name.upper()}": str(value)
                 for name, value in settings.items()}
    if REDIRECTED and "LD_LIBRARY_PATH" in variables:
        variables["LD_LIBRARY_PATH"] += f":{UNREACHED}"
    if preload:
        variables["QEMU_SET_ENV" if RUNNER else "LD_PRELOAD"] = (
            f"LD_PRELOAD={preload}" if RUNNER else str(preload))
    if RUNNER:
        variables.setdefault("TLMTRACE_RECORDER", emulated_recorder())
    return variables


def emulated_recorder():
    """Without binfmt_misc an emulated program cannot start another."""
    path = Path.cwd().with_name(Path.cwd().name + "-recorder")
    command = shlex.join([*RUNNER, str(RECORDER)])
    return str(path) if path.exists() else write_script(
        path, f'unset QEMU_SET_ENV\nexec {command} "$@"')


def command(kernel, steps, variant="script"):
    name = f"{variant}_{kernel}"
    folder = UNREACHED if REDIRECTED and (UNREACHED / name).exists() else PROGRAMS
    return [*RUNNER, str(folder / name), *shlex.split(steps)]


def play(kernel, steps, status=0, variant="script", options=None, **settings):
    """Runs the script platform to its end, traced."""
    return run(*command(kernel, steps, variant), status=status, env=environment(**settings),
               **options or {})


def heed_signals():
    """A shell's background jobs, and nohup, ignore these."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


def has_trace(platform):
    return any(meta(path)["pid"] == platform.pid for path in Path().glob("*.db"))


@contextmanager
def playing(kernel, steps, is_ready=has_trace, **settings):
    """Runs it in the background, in a process group of its own, up to its first `pause`."""
    with subprocess.Popen(command(kernel, steps), env={**os.environ, **environment(**settings)},
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True, start_new_session=True, preexec_fn=heed_signals) as platform:
        try:
            assert platform.stdout.readline() == "paused\n"
            if settings.get("preload", True):
                eventually(lambda: is_ready(platform))
            yield platform
        finally:
            platform.kill()


def finish(platform):
    """Lets a paused platform run to a good end. Returns its stderr."""
    errors = platform.communicate(timeout=120)[1]
    assert platform.returncode == 0, errors
    return errors


def meta(db="trace.db"):
    return dict(query("SELECT key, value FROM meta", db=db))


def outcome(db="trace.db"):
    facts = meta(db)
    return facts["status"], facts["end_reason"]


def count(view, db="trace.db"):
    return query(f"SELECT count(*) FROM {view}", db=db)[0][0]


def column(sql, db="trace.db"):
    return [row[0] for row in query(sql, db=db)]


def files():
    return sorted(path.name for path in Path().iterdir())


def eventually(condition, patience_s=60):
    deadline = time.monotonic() + patience_s
    while time.monotonic() < deadline:
        try:
            if condition():
                return
        except sqlite3.OperationalError:  # locked while the recorder closes it
            pass
        time.sleep(0.01)
    pytest.fail(f"still not so after {patience_s} s")


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


def await_recorder(db="trace.db"):
    eventually(lambda: (pid := meta(db)["recorder_pid"]) and has_ended(pid))


def one_warning(errors, *causes):
    lines = errors.splitlines()
    assert len(lines) == 1 and lines[0].startswith("tlmtrace: "), errors
    assert all(cause in lines[0] for cause in causes), errors


def check_consistency(db="trace.db"):
    """What holds for every trace with all its activations, however it ended."""
    assert query("PRAGMA integrity_check", db=db) == [("ok",)]
    assert query("SELECT process, count(*), sum(round(compute_s * 1e9)) FROM activations "
                 "GROUP BY process_id ORDER BY 1", db=db) == query(
        "SELECT process, activations, round(compute_s * 1e9) FROM process_summary "
        "WHERE activations ORDER BY 1", db=db)
    assert count("activations a JOIN activations b ON b.id = a.id + 1 WHERE a.compute_s < 0 "
                 "OR b.real_s < a.real_s + a.compute_s - 1e-10 OR b.sim_s < a.sim_s", db) == 0
    facts, shares = meta(db), dict(query("SELECT part, real_s FROM time_shares", db=db))
    assert min(shares.values()) >= 0
    assert sum(shares.values()) == pytest.approx(facts["total_s"])
    assert query("SELECT total(sim_span_s), total(real_span_s), total(activations) FROM rtf",
                 db=db)[0] == pytest.approx(
        (facts["sim_s"], facts["real_s"], count("activations", db)))
