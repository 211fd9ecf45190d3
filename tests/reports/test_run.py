"""tlmtrace run, and how the commands start."""
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support import LIBTRACE, ROOT, query, run
from tracing import needs_systemc


@pytest.fixture
def launcher(build):
    return build / "scripts/tlmtrace"


def test_it_traces_and_prints_the_summary_on_stderr(launcher, model):
    result = run(launcher, "run", "-o", "a b.db", "--traces", "process", "--window", "0..1 ms",
                 "--", model, "stuck")
    assert result.stdout == "" and "a b.db: libsim" in result.stderr
    assert "top.stuck.run still waits" in result.stderr
    assert query("SELECT count(*) FROM activations WHERE process = 'top.cpu0.run'",
                 db="a b.db") == [(10,)]


@needs_systemc
def test_a_wrapper_keeps_its_status_and_each_trace_is_found(launcher, model):
    result = run(launcher, "run", "-o", "%p.db", "sh", "-c", '"$0"; "$1"; exit 7', model,
                 model.with_name("systemc_model"), status=7)
    assert ".db: libsim" in result.stderr and ".db: SystemC" in result.stderr


def test_a_crash_is_passed_on_and_summarised(launcher, model):
    result = run(launcher, "run", model, "crash", status=-signal.SIGABRT)
    assert "while top.crash.run was running" in " ".join(result.stderr.split())


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_signals_reach_the_platform(launcher, number):
    script = f"trap 'exit 42' {number.value}; echo ready; while :; do sleep 0.02; done"
    with subprocess.Popen([launcher, "run", "sh", "-c", script], stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as running:
        running.stdout.readline()
        running.send_signal(number)
        assert running.wait(120) == 42


def test_the_platform_sees_its_own_surroundings(launcher):
    script = 'cat; echo "$LD_PRELOAD"; grep -E "SigBlk|SigIgn" /proc/self/status'
    options = {"env": {"LD_PRELOAD": "libm.so.6"}, "input": "typed\n"}
    direct = run("sh", "-c", script, **options).stdout
    assert run(launcher, "run", "sh", "-c", script, **options).stdout == direct.replace(
        "libm.so.6", f"libm.so.6:{LIBTRACE}")


def test_a_library_whose_path_has_a_space(launcher, model):
    Path("my tools").symlink_to(LIBTRACE.parent)
    result = run(launcher, "run", "-q", "--library", "my tools/libtrace.so", model)
    assert result.stderr == "" and query("SELECT count(*) FROM process_summary") == [(5,)]


def test_it_says_why_nothing_was_traced(launcher, model, record):
    shutil.copy(record(), "trace.db")  # an earlier trace must not pass for this run's
    for words, status, reason in [
        (["true"], 0, "nothing was traced: true"),
        (["--traces", "None", model], 0, "'none'"),
        (["./absent"], 127, "cannot run ./absent"),
        (["./trace.db"], 126, "Permission denied"),
        (["--library", "absent.so", model], 1, "absent.so is missing"),
    ]:
        line, = run(launcher, "run", *words, status=status).stderr.splitlines()
        assert reason in line


def test_keep_and_sampler_reach_the_tracer(launcher, model):
    run(launcher, "run", "-q", "--keep", "Last", "--sampler", "off", model)
    assert query("SELECT value FROM meta WHERE key IN ('keep', 'sampler') ORDER BY key") == [
        ("last",), ("off",)]
    assert "'first', 'last'" in run(launcher, "run", "--keep", "new", model, status=2).stderr


def test_a_trace_of_gigabytes_gets_a_hint(launcher, model):
    grown = run(launcher, "run", "-q", "sh", "-c", '"$0"; truncate -s 5000MB trace.db', model)
    assert all(words in grown.stderr for words in ("5.0 GB", "--traces summary", "--keep last"))


def test_a_closed_stderr_does_no_harm(launcher, record):
    result = run("sh", "-c", '"$0" export "$1" --csv 2>&-', launcher, record(window="..2ms"))
    assert result.stdout.startswith("process,") and "tlmtrace" not in result.stdout


def test_a_python_without_matplotlib_hands_over(record):
    run(sys.executable, "-m", "venv", "--without-pip", "bare")
    path = {"PATH": f"{Path('bare/bin').resolve()}:{os.environ['PATH']}"}
    run("python3", "-c", "import matplotlib", env=path, status=1)
    run(ROOT / "scripts/plot_rtf.py", record(), env={**path, "MPLBACKEND": "TkAgg", "DISPLAY": ""})
    assert Path("rtf.png").read_bytes().startswith(b"\x89PNG")
