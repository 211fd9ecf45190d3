"""Runs that outgrow the size limit or the disk."""
import os
import random
import shlex
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from support import BUILD, query, run
from surroundings import (UNSHARE, check_totals_went_on, faulty_recorder, needs_namespaces,
                          with_variables)
from tracing import (TEST_ALL, await_recorder, both_kernels, both_kernels_natively, column, command,
                     count, environment, eventually, files, has_ended, meta, one_warning, outcome,
                     play, playing)

MIB = 1 << 20
FOR_EVER = 10 ** 15


def size(name="trace.db"):
    return Path(name).stat().st_size


def resume(platform):
    platform.stdin.write("\n")
    platform.stdin.flush()


@both_kernels
def test_a_whole_trace_has_rows_from_start_to_end(kernel):
    play(kernel, "-- tick:5")
    facts = meta()
    assert [facts[key] for key in ("keep", "rows_from_sim_s", "rows_to_sim_s", "rows_stopped",
                                   "rows_dropped", "run_end_reason")] == [
        "first", 0, 5e-9, None, 0, "starved"]


def test_a_summary_has_no_rows_to_stop():
    assert play("libsim", "-- tick:300000", traces="summary", max_size="100k").stderr == ""
    assert (outcome(), meta()["rows_from_sim_s"]) == (("complete", "starved"), None)
    assert size() <= 100 << 10


@both_kernels_natively
def test_the_limit_is_reported_when_it_is_reached_and_a_crash_after_it_is_recorded(kernel):
    with playing(kernel, f"-- pause tick:{FOR_EVER}", max_size="3M") as platform:
        resume(platform)
        one_warning(platform.stderr.readline(), "TLMTRACE_MAX_SIZE", "the totals go on")
        eventually(lambda: meta()["rows_stopped"] == "size_limit")
        before = meta()
        eventually(lambda: meta()["sim_s"] > before["sim_s"])
        assert meta()["status"] == "running"
        platform.kill()
        assert platform.stderr.read() == ""
    await_recorder()
    assert (outcome(), meta()["run_end_reason"]) == (("truncated", "size_limit"), "died")
    assert size() <= 3 * MIB


@both_kernels_natively
def test_totals_that_grow_later_take_the_place_of_rows(kernel):
    play(kernel, "-- tick:300000", max_size="4M", db="few.db")
    beats = " ".join(f"beat:{'long_name_' * 10}{number}" for number in range(2000))
    play(kernel, f"run:300002500 -- tick:300000 {beats} tick:5", max_size="4M")
    assert size() <= 4 * MIB
    assert count("process_summary WHERE activations = 3") == 2000
    assert 0 < count("activations") < count("activations", "few.db")
    assert column("SELECT max(sim_s) FROM activations") == [meta()["rows_to_sim_s"]]
    assert query("PRAGMA integrity_check") == [("ok",)]


@both_kernels_natively
@pytest.mark.parametrize("keep", ["first", "last"])
def test_totals_stay_within_the_limit(kernel, keep):
    play(kernel, "-- methods:30000 spin:300", max_size="400k", keep=keep)
    assert size() <= 400 << 10
    assert column("SELECT sum(activations) FROM process_summary WHERE process != 'script'") == [
        30000]


@both_kernels_natively
@pytest.mark.parametrize("keep", ["first", "last"])
@pytest.mark.parametrize("threads, limit_kib, details_stop", [
    (2000, 64, True), (2000, 400, True), (300, 1024, False)])
def test_details_stop_only_where_the_totals_would_pass_the_limit(kernel, keep, threads, limit_kib,
                                                                 details_stop):
    play(kernel, f"varied:{threads} -- tick:100000", max_size=f"{limit_kib}k", keep=keep)
    assert size() <= limit_kib << 10
    assert meta()["details_stopped"] == details_stop
    waits = threads * 20 + 100000
    assert column("SELECT sum(timed_waits) FROM process_summary") == [waits]
    notes = run(BUILD / "scripts/tlmtrace", "summary", "trace.db").stdout
    assert ("TLMTRACE_MAX_SIZE." in notes) == details_stop
    if not details_stop:
        assert column("SELECT sum(count) FROM quantum_histogram UNION ALL "
                      "SELECT sum(count) FROM wait_sites") == [waits, waits]


@pytest.mark.parametrize("seed", range(200 if TEST_ALL else 12))
def test_any_mix_of_work_stays_within_any_limit(seed):
    choose = random.Random(seed)
    limit_kib = int(64 * 2 ** choose.uniform(0, 5))
    most_bits = {"tick": 17, "methods": 14, "threads": 12, "events": 15, "varied": 11, "spin": 5}
    steps = " ".join(f"{step}:{int(2 ** choose.uniform(3, most_bits[step]))}"
                     for step in choose.choices(list(most_bits), k=4))
    play("libsim", f"-- {steps}", max_size=f"{limit_kib}k", keep=choose.choice(["first", "last"]),
         traces=choose.choice(["all", "summary"]))
    assert size() <= limit_kib << 10
    assert meta()["run_end_reason"] == "starved"


def check_newest_rows(limit, db="trace.db"):
    """For `tick:N`: the rows are the newest, none is missing, and they fill most of the file."""
    facts = meta(db)
    assert query("PRAGMA integrity_check", db=db) == [("ok",)]
    (rows, in_place, first_id, last_id, first, last), = query(
        "SELECT count(*), total(id = round(sim_s * 1e9) + 1), min(id), max(id), min(sim_s), "
        "max(sim_s) FROM activations", db=db)
    assert rows == in_place == last_id - first_id + 1
    assert (facts["rows_from_sim_s"], facts["rows_to_sim_s"]) == (first, last)
    assert (facts["keep"], facts["rows_dropped"], facts["rows_stopped"]) == (
        "last", first_id - 1, None)
    assert column("SELECT activations FROM process_summary", db) == [last_id]
    assert size(db) <= limit and rows > limit / 80 and first_id > 1
    return last_id


@both_kernels
@pytest.mark.parametrize("limit", [MIB // 2, 8 * MIB])
def test_keep_last(kernel, limit):
    assert play(kernel, "-- tick:700000", keep="Last", max_size=limit).stderr == ""
    assert (outcome(), check_newest_rows(limit)) == (("complete", "starved"), 700001)


def test_keep_last_without_a_log():
    play("libsim", "-- tick:400000", keep="last", max_size="3M", recorder=faulty_recorder("nfs"))
    assert check_newest_rows(3 * MIB) == 400001


@both_kernels_natively
def test_the_newest_rows_survive_sigkill(kernel):
    # The rows come after the first pause, since a reader's transaction would let the log grow.
    with playing(kernel, "-- pause tick:500000 pause", keep="last", max_size="3M") as platform:
        print(file=platform.stdin, flush=True)
        assert platform.stdout.readline() == "paused\n"
        assert size() <= 3 * MIB and size("trace.db-wal") < 3 * MIB
        platform.kill()
    await_recorder()
    assert (outcome(), check_newest_rows(3 * MIB)) == (("interrupted", "died"), 500001)
    assert files() == ["trace.db"]


@both_kernels_natively
def test_all_kinds_of_rows_are_cut_at_one_moment_and_a_long_wait_does_no_harm(kernel):
    play(kernel, "beat:heart run:300000500 -- events:3 sleep:250000000 events:3", keep="last",
         max_size="4M")
    facts = meta()
    for view in "activations", "notifications":
        assert query(f"SELECT min(sim_s), max(sim_s) FROM {view}")[0] == pytest.approx(
            (facts["rows_from_sim_s"], 300e-6), abs=1.1e-9)
    assert count("event_waits") == 3


@pytest.mark.parametrize("keep", ["first", "last"])
def test_a_live_reader_always_finds_a_sound_trace(keep):
    with playing("libsim", f"-- pause tick:{FOR_EVER}", keep=keep, max_size="6M") as platform:
        resume(platform)
        with closing(sqlite3.connect("trace.db", isolation_level=None)) as reader:
            def look():
                reader.execute("BEGIN")
                rows, in_place, last = reader.execute(
                    "SELECT count(*), total(id = round(sim_s * 1e9) + 1), "
                    "coalesce(max(id), 0) FROM activations").fetchone()
                assert reader.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                reader.execute("COMMIT")
                assert rows == in_place
                return last
            eventually(lambda: look() > (1500000 if keep == "last" else 150000))


def test_another_writer_only_delays_the_rows():
    with playing("libsim", f"-- pause tick:{FOR_EVER}", keep="last", max_size="3M") as platform:
        resume(platform)
        with closing(sqlite3.connect("trace.db", isolation_level=None, timeout=0)) as writer:
            eventually(lambda: writer.execute("BEGIN IMMEDIATE"))
            writer.execute("CREATE INDEX by_time ON activation_rows (sim)")
            last, = writer.execute("SELECT coalesce(max(id), 0) FROM activations").fetchone()
            time.sleep(0.6)
            writer.execute("COMMIT")
        eventually(lambda: count(f"activations WHERE id > {last + 200000}")
                   or meta()["status"] != "running")
        platform.kill()
    await_recorder()
    assert outcome() == ("interrupted", "died")
    assert query("PRAGMA integrity_check") == [("ok",)]


@pytest.mark.skipif(not TEST_ALL, reason="it waits until the recorder gives up")
def test_a_writer_that_stays_ends_the_trace_and_the_trace_says_so():
    with playing("libsim", f"-- pause tick:{FOR_EVER}", keep="last", max_size="3M") as platform:
        resume(platform)
        with closing(sqlite3.connect("trace.db", isolation_level=None, timeout=0)) as writer:
            eventually(lambda: writer.execute("BEGIN IMMEDIATE"))
            one_warning(platform.stderr.readline(), "truncated", "locked")
    await_recorder()
    assert (outcome(), files()) == (("truncated", "write_error"), ["trace.db"])
    assert query("PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("delay_ms", range(3, 200 if TEST_ALL else 40, 6))
def test_the_recorder_can_die_at_any_moment(delay_ms):
    keep = "last" if delay_ms % 4 == 1 else "first"
    with playing("libsim", f"-- pause tick:{FOR_EVER}", keep=keep,
                 max_size="3M" if keep == "last" else "1G") as platform:
        recorder = meta()["recorder_pid"]
        resume(platform)
        eventually(lambda: count("(SELECT 1 FROM activations LIMIT 1)"))
        time.sleep(delay_ms / 1000)
        os.kill(recorder, signal.SIGKILL)
        platform.kill()
        eventually(lambda: has_ended(recorder))
    with closing(sqlite3.connect("trace.db")) as trace:
        assert trace.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        rows, in_place = trace.execute(
            "SELECT count(*), total(id = round(sim_s * 1e9) + 1) FROM activations").fetchone()
    assert rows == in_place > 0


def on_small_disk(steps, afterwards="true", **settings):
    """Runs on a tmpfs of 32 MiB, and brings the trace back."""
    Path("disk").mkdir()
    platform = shlex.join(with_variables(environment(**settings), command("libsim", steps)))
    return run(*UNSHARE, "-m", "sh", "-c", "mount -t tmpfs -o size=32M none disk && cd disk && "
               f"{platform} && {afterwards} && cp trace.db ..")


@needs_namespaces
def test_a_disk_keeps_room_for_the_platforms_own_files():
    result = on_small_disk("-- tick:2000000", "head -c 7M /dev/zero >results")
    one_warning(result.stderr, "disk is nearly full", "the totals go on")
    check_totals_went_on(2000001, "disk_full")
    assert size() > 16 * MIB


@needs_namespaces
def test_rows_stop_when_the_platform_fills_the_disk():
    result = on_small_disk("-- tick:1000 'system:head -c 25M /dev/zero >results' tick:1000000")
    one_warning(result.stderr, "disk is nearly full")
    check_totals_went_on(1001001, "disk_full")
    assert size() < 3 * MIB


@needs_namespaces
def test_keep_last_goes_on_within_what_the_disk_has():
    result = on_small_disk("-- tick:2000000", "head -c 6M /dev/zero >results", keep="last")
    one_warning(result.stderr, "keeps fewer of the newest rows")
    assert (outcome(), check_newest_rows(26 * MIB)) == (("complete", "starved"), 2000001)


@pytest.mark.skipif(not TEST_ALL, reason="it writes over a gigabyte")
@pytest.mark.parametrize("keep", ["first", "last"])
def test_past_a_gigabyte(keep):
    """SQLite leaves the page there unused, and it is the default bound of keep=last."""
    play("libsim", "-- tick:50000000", keep=keep)
    assert query("PRAGMA integrity_check") == [("ok",)]
    assert column("SELECT max(id) FROM activations") == [50000001]
    assert (size() > 1 << 30) == (meta()["rows_dropped"] == 0) == (keep == "first")
    os.remove("trace.db")
