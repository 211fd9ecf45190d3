"""Bad files and options get one line. Partial traces show what they have."""
import json
import os
import random
import sqlite3
import subprocess
import time
from pathlib import Path

import pytest

from support import LIBTRACE
from tlmtrace import Failure, cli
from tlmtrace.trace import Trace

READERS = [["tlmtrace", "summary"], ["tlmtrace", "report"], ["tlmtrace", "export"],
           ["plot_rtf.py"], ["plot_quantum.py"], ["plot_events.py"]]


@pytest.fixture
def bad_files(record, altered):
    whole = record().read_bytes()
    Path("text.db").write_text("hello\n")
    Path("empty.db").touch()
    Path("folder.db").mkdir()
    Path("cut.db").write_bytes(whole[:len(whole) // 2])
    Path("noise.db").write_bytes(whole[:100] + random.Random(1).randbytes(len(whole) - 100))
    os.mkfifo("pipe.db")
    other = sqlite3.connect("other.db")
    other.execute("CREATE TABLE meta (key, value)")
    other.close()
    altered(record(), "UPDATE meta SET value = 99 WHERE key = 'schema_version'", "newer.db")
    altered(record(), "DROP VIEW rtf", "viewless.db")
    altered(record(), "UPDATE meta SET value = 'soon' WHERE key = 'sim_s'", "mistyped.db")
    return {"missing.db": "No such file", "text.db": "not a trace", "empty.db": "it is empty",
            "folder.db": "a folder", "pipe.db": "a pipe", "other.db": "not a trace",
            "cut.db": "corrupt", "noise.db": "corrupt", "viewless.db": "corrupt",
            "mistyped.db": "corrupt", "newer.db": "schema version 99"}


def test_a_bad_file_gets_one_line_and_nothing_is_made(command, record, bad_files):
    before = sorted(os.listdir())
    for reader in [*READERS, ["tlmtrace", "diff", record()]]:
        for name, cause in bad_files.items():
            line, = command(*reader, name, status=1).err.splitlines()
            assert name in line and cause in line
    assert sorted(os.listdir()) == before


def test_damage_never_ends_in_a_traceback(record, capsys):
    whole, rng = record("watchdog").read_bytes(), random.Random(6)
    used = [offset for offset, byte in enumerate(whole) if byte]
    statuses = set()
    for _ in range(25):
        damaged = bytearray(whole)
        for offset in rng.sample(used, rng.choice([1, 3, 30])):
            damaged[offset] = rng.randrange(256)
        Path("trace.db").write_bytes(damaged)
        statuses |= {cli.main("tlmtrace", [name]) for name in ("summary", "export")}
    assert statuses == {0, 1}


@pytest.mark.parametrize("plants, settings, note", [
    (["empty"], {}, "no process ran"),
    (["crash"], {}, "died at 15 ms, while top.crash.run was running"),
    ([], {"traces": "summary"}, "summary-only"),
    ([], {"traces": "quantum"}, "no rows for activations, notifications, event_waits"),
    ([], {"window": "1ms..2ms"}, "TLMTRACE_WINDOW=1ms..2ms"),
])
def test_a_partial_trace_says_what_it_lacks(tlmtrace, record, plants, settings, note):
    trace = record(*plants, **settings)
    assert note in " ".join(tlmtrace("summary", trace).out.split())
    assert note in tlmtrace("export", trace).err
    tlmtrace("report", trace)
    assert note in Path("report.html").read_text()


def test_a_running_trace(tlmtrace, model):
    with subprocess.Popen([model, "flood", "crash"], stdin=subprocess.PIPE,
                          env={**os.environ, "LD_PRELOAD": str(LIBTRACE)}) as platform:
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            try:
                with Trace("trace.db") as trace:
                    if trace.activations:
                        break
            except Failure:
                pass
            time.sleep(0.05)
        try:
            text = tlmtrace("summary").out
        finally:
            platform.kill()
    assert "still going" in text and "top.cpu0.run" in text


@pytest.mark.parametrize("words, status, message", [
    (["plot_rtf.py", "--from", "5"], 2, "needs one of the units"),
    (["plot_rtf.py", "--from", "2ms", "--to", "1 ms"], 2, "--from must be earlier"),
    (["plot_rtf.py", "--from", "1s"], 1, "not before the end"),
    (["plot_rtf.py", "-o", "rtf.gif"], 2, ".png, .svg or .pdf"),
    (["plot_rtf.py", "-o", "nowhere/rtf.png"], 1, "cannot write nowhere/rtf.png"),
    (["plot_quantum.py", "-p", "gpu*"], 1, "matches gpu*"),
    (["plot_events.py", "--top", "5000"], 2, "at most 100"),
    (["tlmtrace", "summary", "--json", "--csv"], 2, "not allowed with"),
    (["tlmtrace", "summary", "--top", "0"], 2, "above 0"),
    (["tlmtrace", "summary", "-o", "/dev/full"], 1, "No space"),
    (["tlmtrace", "export", "--csv", "--table", "transactions"], 1, "add 'transaction'"),
    (["tlmtrace", "export", "--csv", "--table", "meta", "--to", "1ms"], 2, "no column sim_s"),
    (["tlmtrace", "sumary"], 2, "none of the commands"),
])
def test_a_bad_option_gets_one_line(command, record, words, status, message):
    line, = command(*words, record(), status=status).err.splitlines()
    assert message in line


def test_the_trace_is_never_the_output(tlmtrace, record, altered):
    trace = altered(record(), "")
    before = trace.read_bytes()
    assert "not overwritten" in tlmtrace("export", trace, "-o", trace, status=1).err
    assert trace.read_bytes() == before


def test_a_path_is_no_uri(summary, record, altered):
    assert summary(altered(record(), "", "a b?mode=rw#%41\udcff.db"))["status"] == "complete"


@pytest.mark.parametrize("words", [*READERS, ["tlmtrace"], ["tlmtrace", "run"],
                                   ["tlmtrace", "diff"], ["tlmtrace", "collect"]])
def test_help_and_version(command, build, words):
    assert "example:" in command(*words, "--help").out
    version = json.loads((build / "meson-info/intro-projectinfo.json").read_text())["version"]
    assert command(*words, "--version").out == f"{words[0]} {version}\n"
