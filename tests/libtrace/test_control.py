"""The TLMTRACE_* variables."""
import os
import socket
from pathlib import Path

import pytest

from support import query
from tracing import (both_kernels, both_kernels_natively, column, count, files, meta, one_warning,
                     outcome, play)

VIEWS = {"process": "activations", "quantum": "quanta", "event": "notifications",
         "wait": "event_waits"}
BUSY = "-- tick:2 events:3"
ROWS = {"process": 6, "quantum": 2, "event": 3, "wait": 3}


def rows_by_kind():
    return {kind: count(view) for kind, view in VIEWS.items() if count(view)}


@both_kernels
@pytest.mark.parametrize("text, kinds", [
    *((kind, [kind]) for kind in VIEWS), ("", list(VIEWS)), ("all", [*VIEWS, "transaction"]),
    ("summary", []), ("\ufeff Quanta , WAIT,\r", ["quantum", "wait"]), ('"event"', ["event"])])
def test_traces(kernel, text, kinds):
    assert play(kernel, BUSY, traces=text).stderr == ""
    assert rows_by_kind() == {kind: ROWS[kind] for kind in kinds if kind in ROWS}
    assert meta()["traces"] == (",".join(kinds) or "summary")
    assert query("SELECT activations, timed_waits, notifications FROM process_summary") == [
        (6, 2, 3)]
    assert column("SELECT max(sim_s) FROM rtf") == [2.003e-9]


@both_kernels
def test_none_creates_nothing(kernel):
    result = play(kernel, "model:twin now", traces="none")
    assert (result.stdout, result.stderr, files()) == ("55000\n", "", [])


@both_kernels
@pytest.mark.parametrize("globs, runners, senders", [
    ("cpu*", ["cpu[0]", "cpu[1]"], ["cpu[0]", "cpu[1]"]),
    ("cpu[1]", ["cpu[1]"], ["cpu[1]"]),
    (" dma , scr?pt\r", ["dma", "script"], ["dma"]),
    ("!cpu*", ["dma", "script"], ["dma"]),
    ("cpu*,-cpu[0]", ["cpu[1]"], ["cpu[1]"]),
    ("pulse", [], ["cpu[0]"]),
])
def test_filter(kernel, globs, runners, senders):
    assert play(kernel, "beat:cpu[0] beat:cpu[1] beat:dma run:2500", filter=globs).stderr == ""
    assert column("SELECT DISTINCT process FROM activations ORDER BY 1") == runners
    assert column("SELECT DISTINCT process FROM notifications ORDER BY 1") == senders
    assert column("SELECT sum(activations) FROM process_summary") == [10]


@both_kernels
def test_a_filter_that_matches_nothing_says_so(kernel):
    one_warning(play(kernel, BUSY, filter="top").stderr, "TLMTRACE_FILTER matches no name")
    assert rows_by_kind() == {}


@both_kernels
@pytest.mark.parametrize("window, times", [
    ("2ns..5ns", [2, 3, 4]), ("..2 NS", [0, 1]), ("0.006µs ..\r", [6, 7]), ("0..1.0001ns", [0, 1]),
    ("1000000000s..", [])])
def test_window(kernel, window, times):
    assert play(kernel, "beat:heart run:7500", window=window).stderr == ""
    for view in "activations", "quanta", "notifications":
        assert column(f"SELECT round(sim_s * 1e9) FROM {view} WHERE process = 'heart'") == times
    assert column("SELECT activations FROM process_summary WHERE process = 'heart'") == [8]


@both_kernels
def test_window_in_a_late_resolution(kernel):
    play(kernel, "resolution:1000000000000 -- tick:4", window="1s..3s")
    assert column("SELECT sim_s FROM activations") == [1, 2]


@both_kernels_natively
def test_a_summary_stays_small(kernel):
    play(kernel, "-- tick:100000 spin:800", traces="summary")
    # A busy host gives the platform less time, and so fewer activations and intervals.
    activations, = column("SELECT activations FROM process_summary")
    assert min(500, activations / 50000) < count("rtf") <= 2048
    assert Path("trace.db").stat().st_size < 1 << 20
    assert query("SELECT total(sim_span_s), total(real_span_s) FROM rtf")[0] == pytest.approx(
        (meta()["sim_s"], meta()["real_s"]))
    assert column("SELECT sum(activations) FROM process_load") == column(
        "SELECT activations FROM process_summary")


@both_kernels_natively
def test_a_dense_summary_still_finds_the_one_long_activation(kernel):
    play(kernel, "beat:heart run:300000000 -- tick:200000 burn:50 tick:50000", traces="summary")
    totals = {row[0]: row[1:] for row in query(
        "SELECT process, activations, compute_s FROM process_summary")}
    assert (totals["heart"][0], totals["script"][0]) == (300000, 250001)
    assert totals["script"][1] > 0.0499 and totals["heart"][1] > 0
    assert sum(column("SELECT real_s FROM time_shares")) == pytest.approx(meta()["total_s"])


@both_kernels
def test_path(kernel):
    play(kernel, BUSY, db="%h-%p-%%-%x.db\r")
    name, = files()
    assert name == f"{socket.gethostname()}-{meta(name)['pid']}-%-%x.db"


@both_kernels
def test_path_to_an_empty_file_through_a_link_from_home(kernel):
    Path("made by mktemp").touch()
    Path("link").symlink_to("made by mktemp")
    assert play(kernel, BUSY, db="~/link", HOME=Path.cwd()).stderr == ""
    assert Path("link").is_symlink() and count("quanta", "made by mktemp") == 2


@both_kernels
def test_manifest(kernel):
    Path("list").touch()
    play(kernel, "run reset run -- tick:1", manifest="list")
    assert sorted(Path("list").read_text().split("\0")) == [
        "", *(str(Path(name).resolve()) for name in files() if name != "list")]


@both_kernels
@pytest.mark.parametrize("name, value, cause", [
    ("traces", "process,quantun", '"quantun" is not'),
    ("traces", "a\nb" * 100, "longer than"),
    ("window", "10ms", "two dots"),
    ("window", "2s..1s", "must end after"),
    ("window", "1..2s", "unit"),
    ("window", "1 parsec..\n2s", "unit"),
    ("max_size", "lots", "lots"),
    ("max_size", "0", "zero"),
    ("max_size", "-1", "-1"),
    ("filter", "x" * 5000, "longer than"),
    ("clock", "sundial", "sundial"),
    ("keep", "middle", "first or last"),
    ("sampler", "ptrace", "auto, perf, signal or off"),
], ids=lambda value: value[:20])
def test_a_bad_value_gets_one_line_and_the_default(kernel, name, value, cause):
    one_warning(play(kernel, BUSY, **{name: value}).stderr, f"TLMTRACE_{name.upper()}", cause)
    assert (outcome(), rows_by_kind()) == (("complete", "starved"), ROWS)


@both_kernels
@pytest.mark.parametrize("path, cause", [
    ("missing/trace.db", "No such file or directory"), (".", "Is a directory"),
    ("fifo", "Not a regular file"), ("fifo/trace.db", "Not a directory"), ("%h" * 2040, "too long"),
], ids=lambda value: value[:20])
def test_an_unwritable_path_gets_one_line_and_an_untraced_run(kernel, path, cause):
    os.mkfifo("fifo")
    result = play(kernel, "model:twin now", db=path)
    one_warning(result.stderr, cause, "untraced")
    assert (result.stdout, files()) == ("55000\n", ["fifo"])


@both_kernels_natively
def test_a_missing_recorder(kernel):
    result = play(kernel, BUSY + " now", recorder="missing")
    one_warning(result.stderr, "cannot start the recorder missing: No such file")
    assert (result.stdout, files()) == ("2003\n", [])
