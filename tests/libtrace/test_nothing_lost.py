"""Runs that end in every way, and recorders and disks that fail."""
import os
import resource
import signal
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest

from support import query
from surroundings import check_totals_went_on, faulty_recorder
from tracing import (PROGRAMS, RECORDER, await_recorder, both_kernels,
                     both_kernels_natively, check_consistency, count, eventually, files, finish,
                     has_ended, has_trace, meta, one_warning, outcome, play, playing)


def no_core():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


@both_kernels
@pytest.mark.parametrize("steps, reason, activations", [
    ("-- tick:10", "starved", 11),
    ("run:4500 -- tick:10", "time_up", 5),
    ("run:2500 run:2000 run:2000 -- tick:10", "time_up", 7),
    ("run:2500 run -- tick:10", "starved", 11),
    ("-- tick:10 stop tick:10", "stopped", 11),
    ("-- tick:10 exit:7", "exit", 11),
    ("-- tick:10 fail", "failed", 11),
    ("notify:5 exit:7", "not_started", 0),
])
def test_orderly_ends(kernel, steps, reason, activations):
    untraced = play(kernel, steps, status=None, preload=None)
    traced = play(kernel, steps, status=untraced.returncode)
    assert (traced.stdout, traced.stderr) == (untraced.stdout, untraced.stderr)
    assert files() == ["trace.db"]
    assert outcome() == ("complete", reason)
    assert count("activations") == activations
    assert meta()["running_process"] == ("script" if reason == "exit" else None)
    check_consistency()


@both_kernels
def test_exit_from_another_host_thread(kernel):
    for _ in range(4):
        result = play(kernel, "-- exit_from_host_thread tick:1000000000000", traces="summary")
        assert (result.stderr, outcome()) == ("", ("complete", "exit"))


def check_interrupted(activations):
    await_recorder()
    assert outcome() == ("interrupted", "died")
    assert (count("activations"), meta()["running_process"]) == (activations, "script")
    assert query("SELECT ended_by FROM activations ORDER BY id DESC LIMIT 1") == [(None,)]
    assert files() == ["trace.db"]
    check_consistency()


@both_kernels
@pytest.mark.parametrize("step, status", [
    ("abort", -signal.SIGABRT), ("segv", -signal.SIGSEGV), ("_exit:5", 5)])
def test_crashes(kernel, step, status):
    play(kernel, f"-- tick:20000 {step}", status=status, options={"preexec_fn": no_core})
    check_interrupted(20001)


@both_kernels_natively
def test_exec_ends_the_trace(kernel):
    with playing(kernel, "-- tick:5 'exec:echo paused; read line'"):
        check_interrupted(6)


@both_kernels
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_signal_to_the_group(kernel, number):
    with playing(kernel, "-- tick:20000 pause") as platform:
        os.killpg(platform.pid, number)
        # It is not reaped until the trace is checked: a zombie is dead too.
        check_interrupted(20001)
        assert platform.wait() == -number


@both_kernels_natively
def test_sigterm_to_the_recorder_as_from_a_batch_system(kernel):
    with playing(kernel, "-- tick:5 pause tick:5") as platform:
        os.kill(meta()["recorder_pid"], signal.SIGTERM)
        assert finish(platform) == ""
    assert (outcome(), count("activations")) == (("complete", "starved"), 11)


@both_kernels
@pytest.mark.parametrize("ticks", [10, 400000])
def test_recorder_killed(kernel, ticks):
    with playing(kernel, f"-- tick:100 pause tick:{ticks}") as platform:
        eventually(lambda: count("activations") == 100)
        os.kill(meta()["recorder_pid"], signal.SIGKILL)
        await_recorder()
        one_warning(finish(platform), "recorder died", "trace.db")
    assert files() == ["trace.db"]
    assert (outcome(), count("activations")) == (("truncated", "recorder_lost"), 100)
    assert query("PRAGMA integrity_check") == [("ok",)]


@both_kernels
def test_a_stall_loses_nothing_and_is_no_part_of_compute_time(kernel):
    with playing(kernel, "-- pause tick:400000", traces="summary") as platform:
        recorder = meta()["recorder_pid"]
        before = voluntary_switches(platform.pid)
        os.kill(recorder, signal.SIGSTOP)
        try:
            platform.stdin.write("\n")
            platform.stdin.flush()
            eventually(lambda: voluntary_switches(platform.pid) > before + 100)
            time.sleep(0.3)
        finally:
            os.kill(recorder, signal.SIGCONT)
        assert finish(platform) == ""
    assert query("SELECT activations FROM process_summary") == [(400001,)]
    assert meta()["stall_s"] >= 0.3


def voluntary_switches(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("\nvoluntary_ctxt_switches:")[2].split()[0])


def check_truncated(result, reason, size_max):
    assert result.stdout == "600000000\n"
    one_warning(result.stderr, "truncated", "trace.db")
    assert outcome() == ("truncated", reason)
    assert size_max / 4 < Path("trace.db").stat().st_size <= size_max
    assert files() == ["trace.db"]
    check_totals_went_on(600001, reason)


@both_kernels
@pytest.mark.parametrize("text, size", [("64k", 64 << 10), ("1 MiB", 1 << 20), ("4mb", 4 << 20)])
def test_size_limit(kernel, text, size):
    check_truncated(play(kernel, "-- tick:600000 now", max_size=text), "size_limit", size)
    assert Path("trace.db").stat().st_size > 0.85 * size


@both_kernels
def test_file_size_limit(kernel):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500000, 500000))
    check_truncated(play(kernel, "-- tick:600000 now", options={"preexec_fn": limit}),
                    "disk_full", 500000)


@both_kernels_natively
def test_disk_fills(kernel):
    check_truncated(play(kernel, "-- tick:600000 now", recorder=faulty_recorder("small_disk")),
                    "disk_full", 4 << 20)


@both_kernels_natively
def test_disk_fills_without_notice(kernel):
    check_truncated(play(kernel, "-- tick:600000 now", recorder=faulty_recorder("sudden_full")),
                    "disk_full", 13 << 20)


@both_kernels_natively
def test_disk_fills_without_notice_where_there_is_no_log(kernel):
    result = play(kernel, "-- tick:600000 now", recorder=faulty_recorder("sudden_full,nfs"))
    assert result.stdout == "600000000\n"
    one_warning(result.stderr, "truncated")
    await_recorder()
    assert outcome() == ("truncated", "disk_full")
    assert query("PRAGMA integrity_check") == [("ok",)]


@both_kernels_natively
def test_no_shared_memory(kernel):
    result = play(kernel, "-- tick:5 now", preload="libfaults.so libtrace.so",
                  FAULT="no_shared_memory", LD_LIBRARY_PATH=f"{PROGRAMS}:{RECORDER.parent}")
    one_warning(result.stderr, "no shared memory")
    assert (result.stdout, files()) == ("5000\n", [])


@both_kernels
def test_a_running_trace_can_be_queried(kernel):
    with playing(kernel, "-- tick:100 pause") as platform:
        eventually(lambda: count("activations") == 100)
        facts = meta()
        assert (facts["status"], facts["running_process"], facts["sim_s"]) == (
            "running", "script", 100e-9)
        eventually(lambda: meta()["real_s"] > facts["real_s"])
        finish(platform)


def check_reader_stalls_nothing(kernel, **settings):
    with playing(kernel, "-- pause tick:400000", **settings) as platform:
        with closing(sqlite3.connect("trace.db", isolation_level=None)) as reader:
            reader.execute("BEGIN")
            assert reader.execute("SELECT count(*) FROM activations").fetchall() == [(0,)]
            recorder = meta()["recorder_pid"]
            assert finish(platform) == ""
    eventually(lambda: has_ended(recorder))
    assert files() == ["trace.db"]
    assert (outcome(), count("activations")) == (("complete", "starved"), 400001)
    assert Path("trace.db").read_bytes()[18:20] == b"\1\1", "still needs a log beside it"


@both_kernels_natively
def test_a_reader_stalls_nothing(kernel):
    check_reader_stalls_nothing(kernel)


@both_kernels_natively
def test_a_reader_stalls_nothing_on_nfs(kernel):
    check_reader_stalls_nothing(kernel, recorder=faulty_recorder("nfs"))


@both_kernels
def test_a_finished_trace_is_one_file_that_needs_no_writing(kernel):
    play(kernel, "-- tick:5")
    assert Path("trace.db").read_bytes()[18:20] == b"\1\1"
    Path().chmod(0o555)
    try:
        assert count("activations") == 6
        assert files() == ["trace.db"]
    finally:
        Path().chmod(0o755)


@both_kernels_natively
@pytest.mark.parametrize("fault", ["nfs", "no_shared_mapping", "no_locks"])
def test_without_a_write_ahead_log(kernel, fault):
    # A reader has no such fault, and could make a log while the recorder is still trying for one.
    def has_command(_):
        return b"tick:5 pause" in Path("trace.db").read_bytes()

    with playing(kernel, "-- tick:5 pause tick:5", has_command,
                 recorder=faulty_recorder(fault)) as platform:
        assert "trace.db-wal" not in files()
        eventually(lambda: has_trace(platform))
        assert finish(platform) == ""
    assert (outcome(), count("activations")) == (("complete", "starved"), 11)


@both_kernels
def test_an_earlier_trace_is_kept(kernel):
    for ticks in 1, 2, 3:
        assert play(kernel, f"-- tick:{ticks}").stderr == ""
    assert files() == ["trace.db", "trace.db.old"]
    assert (count("quanta"), count("quanta", "trace.db.old")) == (3, 2)


@both_kernels
def test_an_earlier_trace_is_kept_with_its_log(kernel):
    with playing(kernel, "-- tick:100 pause"):
        eventually(lambda: count("activations") == 100)
        recorder = meta()["recorder_pid"]
        os.kill(recorder, signal.SIGKILL)
        eventually(lambda: has_ended(recorder))
    play(kernel, "-- tick:1")
    assert (count("quanta"), count("quanta", "trace.db.old")) == (1, 100)


@both_kernels
@pytest.mark.parametrize("name, is_database", [
    ("trace.db", False), ("trace.db", True), ("trace.db.old", False)])
def test_other_files_are_never_overwritten(kernel, name, is_database):
    if name != "trace.db":
        play(kernel, "-- tick:1")
    if is_database:
        with closing(sqlite3.connect(name)) as database:
            database.execute("CREATE TABLE meta (key, value)")
    else:
        Path(name).write_text("notes")
    before = {name: Path(name).read_bytes() for name in files()}
    errors = play(kernel, "-- tick:4").stderr
    new, = set(files()) - set(before)
    one_warning(errors, f"{name} is not a", new)
    assert {name: Path(name).read_bytes() for name in before} == before
    assert count("quanta", new) == 4


@both_kernels
def test_two_runs_in_one_folder(kernel):
    with playing(kernel, "-- tick:1 pause") as first:
        with playing(kernel, "-- tick:2 pause") as second:
            one_warning(finish(second), "in use", f"trace.{second.pid}.db")
        finish(first)
    assert (count("quanta"), count("quanta", f"trace.{second.pid}.db")) == (1, 2)


@both_kernels
def test_each_simulation_of_a_program_gets_a_trace(kernel):
    assert play(kernel, "run:1500 reset run:2500 reset run:3500 -- tick:9").stderr == ""
    pid = meta()["pid"]
    names = ["trace.db", f"trace.{pid}.db", f"trace.{pid}-2.db"]
    assert files() == sorted(names)
    assert [(count("activations", name), meta(name)["sim_s"]) for name in names] == [
        (2, 1.5e-9), (3, 2.5e-9), (4, 3.5e-9)]


def test_a_reader_that_comes_as_the_trace_closes_leaves_no_side_file():
    for _ in range(40):
        with playing("libsim", "-- tick:1 pause") as platform:
            recorder = meta()["recorder_pid"]
            platform.kill()
            while not has_ended(recorder):
                with suppress(sqlite3.OperationalError):
                    meta()
        assert files() == ["trace.db"]
        os.remove("trace.db")
