"""What a trace holds, against values worked out beforehand or printed by the model itself."""
import time
from collections import Counter, defaultdict

import pytest

from libtrace.views import NS, by_process, rows
from support import query
from tracing import (PROGRAMS, TEST_ALL, both_kernels, check_consistency, column, count, meta,
                     needs_systemc, outcome, play)

TWIN = "process IN ('top.producer', 'top.consumer', 'top.joiner', 'top.ticker', 'top.watcher')"


def check_twin(kernel):
    assert by_process(f"SELECT process, {NS('sim_s')}, woken_by, timed_out, ended_by "
                      f"FROM activations WHERE {TWIN} ORDER BY id") == {
        "producer": [(0, None, 0, "time"), (10, None, 1, "time"), (20, None, 1, "time"),
                     (30, None, 1, "time"), (50, None, 1, "exit")],
        "consumer": [(0, None, 0, "any"), (10, "data", 0, "any"), (20, "data", 0, "any"),
                     (35, "data", 0, "any"), (38, None, 1, "any"), (51, "a", 0, "any"),
                     (52, "b", 0, "all"), (53, None, 1, "exit")],
        "joiner": [(0, None, 0, "all"), (52, "b", 0, "any")],
        "ticker": [(0, "clock.posedge", 0, "static"), (40, "clock.posedge", 0, "exit")],
        "watcher": [(40, "flag.changed", 0, "time"), (45, None, 1, "any"), (52, "b", 0, "return")]}
    assert by_process(f"SELECT process, {NS('sim_s')}, {NS('duration_s')} FROM quanta") == {
        "producer": [(0, 10), (10, 10), (20, 10), (30, 20)], "watcher": [(40, 5)]}
    assert by_process(f"SELECT process, event, {NS('sim_s')}, {NS('resumed_sim_s')}, timed_out "
                      "FROM event_waits ORDER BY id, event") == {
        "consumer": [("data", 0, 10, 0), ("data", 10, 20, 0), ("data", 20, 35, 0),
                     ("never", 35, 38, 1), ("a", 38, 51, 0), ("never", 38, 51, 0),
                     ("b", 51, 52, 0), ("never", 51, 52, 0), ("a", 52, 53, 1), ("b", 52, 53, 1)],
        "joiner": [("a", 0, 52, 0), ("b", 0, 52, 0), ("never", 52, None, 0)],
        "ticker": [("clock.posedge", 0, 40, 0)],
        "watcher": [("b", 45, 52, 0)]}
    assert by_process(f"SELECT process, event, kind, {NS('sim_s')}, {NS('delay_s')} "
                      "FROM notifications ORDER BY id") == {
        "producer": [("data", "delta", 10, 0), ("data", "immediate", 20, 0),
                     ("data", "timed", 30, 5), ("never", "timed", 50, 100),
                     ("never", "cancel", 50, 0), ("a", "timed", 50, 1), ("b", "timed", 50, 2)]}
    assert query("SELECT id, quantum_s FROM activations WHERE quantum_s NOTNULL") == query(
        "SELECT id, duration_s FROM quanta")
    check_twin_totals(kernel)
    check_consistency()


def check_twin_totals(kernel):
    assert rows(f"SELECT process, kind, activations, timed_waits, {NS('timed_wait_s')}, "
                f"notifications FROM process_summary WHERE {TWIN} ORDER BY 1") == [
        ("consumer", "thread", 8, 0, 0, 0), ("joiner", "thread", 2, 0, 0, 0),
        ("producer", "thread", 5, 4, 50, 6), ("ticker", "cthread", 2, 0, 0, 0),
        ("watcher", "method", 3, 1, 5, 0)]
    assert rows("SELECT event, notifications, triggers, wakeups, idle_triggers FROM event_summary "
                "WHERE event NOT LIKE '%next%' ORDER BY 1") == [
        ("a", 1, 1, 1, 0), ("b", 1, 1, 3, 0), ("clock.posedge", 0, 2, 2, 0),
        ("data", 3, 3, 3, 0), ("flag.changed", 0, 1, 1, 0), ("never", 1, 0, 0, 0)]
    assert rows(f"SELECT process, {NS('low_s')}, {NS('high_s')}, count FROM quantum_histogram "
                "ORDER BY 1, 2") == [
        ("producer", 10, 20, 3), ("producer", 20, 50, 1), ("watcher", 5, 10, 1)]
    assert rows(f"SELECT process, event, {NS('sim_s')}, has_timeout, static FROM waiting "
                f"WHERE {TWIN} ORDER BY 1") == [
        ("joiner", "never", 52, 0, 0), ("watcher", "flag.changed", 52, 0, 1)]
    facts = meta()
    assert (facts["schema_version"], facts["kernel"], facts["time_resolution_s"], facts["sim_s"],
            outcome()) == (2, kernel, 1e-12, 55e-9, ("complete", "time_up"))
    assert facts["kernel_version"][0].isdigit() and facts["command"].endswith(" model:twin")


@both_kernels
@pytest.mark.parametrize("clock", ["auto", "monotonic"])
def test_twin_model(kernel, clock):
    start = time.monotonic()
    assert play(kernel, "model:twin", clock=clock).stderr == ""
    elapsed = time.monotonic() - start
    check_twin(kernel)
    compute = by_process("SELECT process, compute_s FROM activations ORDER BY id")
    assert compute["producer"][0] >= 0.0299 and compute["watcher"][1] >= 0.0199
    assert meta()["total_s"] < elapsed
    assert clock == "auto" or meta()["clock"] == "monotonic"
    assert {"top.producer", "top.watcher"} <= set(column(
        "SELECT process FROM process_load WHERE compute_s > 0.0199"))


@both_kernels
def test_summary_has_the_totals_and_no_rows(kernel):
    play(kernel, "model:twin", traces="summary")
    check_twin_totals(kernel)
    assert [count(view) for view in ("activations", "quanta", "event_waits", "notifications")] == [
        0, 0, 0, 0]
    assert count("rtf") >= 2


# Debian has no static SystemC. Meson finds another through LIBRARY_PATH.
@pytest.mark.parametrize("kernel", [pytest.param("libsim", marks=pytest.mark.runs_under_qemu),
                                    *["systemc"] * (PROGRAMS / "static_systemc").exists()])
def test_static_kernel(kernel):
    assert play(kernel, "model:twin", variant="static", preload=None).stderr == ""
    check_twin(kernel)


@both_kernels
def test_each_share_gets_the_time_burned_in_it(kernel):
    start = time.monotonic()
    play(kernel, "model:shares")
    elapsed = time.monotonic() - start
    shares = dict(query("SELECT part, real_s FROM time_shares"))
    burned = {"elaboration": 0.04, "processes": 0.03, "updates": 0.02, "kernel": 0, "outside": 0.01,
              "tracer": 0}
    assert list(shares) == list(burned)
    assert all(shares[part] >= 0.999 * burned[part] for part in burned), shares
    assert sum(shares.values()) < elapsed
    check_consistency()


@both_kernels
@pytest.mark.parametrize("seed", range(200 if TEST_ALL else 6))
def test_random_model_agrees_with_its_own_log(kernel, seed):
    log = defaultdict(list)
    for line in play(kernel, f"random:{seed} run:400").stdout.splitlines():
        what, process, now, *rest = line.split()
        log[what].append((process, int(now), *rest))
    ticks = "cast(round({} * 1e12) AS INTEGER)".format

    activations = query(f"SELECT process, {ticks('sim_s')}, woken_by, timed_out FROM activations "
                        "WHERE process != 'script' ORDER BY id")
    assert [row[:2] for row in activations] == [row[:2] for row in log["run"]]
    assert len(activations) > 20
    started = set()
    for (process, _, woken_by, timed_out), (_, _, *fired) in zip(activations, log["run"]):
        assert (woken_by is not None) + timed_out == (process in started)
        assert woken_by is None or woken_by in fired
        started.add(process)
    assert Counter(row[2] for row in activations if row[2]) == dict(
        query("SELECT event, wakeups FROM event_summary WHERE wakeups"))

    assert query(f"SELECT process, {ticks('sim_s')}, event, kind, '' || {ticks('delay_s')} "
                 "FROM notifications ORDER BY id") == log["notify"]
    assert query(f"SELECT process, {ticks('sim_s')}, 'time', '' || {ticks('duration_s')} "
                 "FROM quanta ORDER BY id") == [row for row in log["wait"] if row[2] == "time"]
    assert query(f"SELECT process, {ticks('sim_s')}, kind, event FROM event_waits "
                 "ORDER BY id, event") == [
        (*row[:3], event) for row in log["wait"] for event in sorted(row[4:])]
    assert count("event_waits w WHERE resumed_sim_s IS NOT (SELECT sim_s FROM activations a "
                 "WHERE a.id > w.id AND a.process_id = w.process_id LIMIT 1)") == 0


@both_kernels
def test_a_long_wait_is_completed_after_its_row_was_written(kernel):
    play(kernel, "beat:heart run:60000000 -- sleep:50000000")
    assert query("SELECT sim_s, resumed_sim_s FROM event_waits") == [(0, 50e-6)]


@both_kernels
@pytest.mark.parametrize("femtoseconds", [1, 1000, 10**9, 10**15])
def test_resolution_set_late(kernel, femtoseconds):
    play(kernel, f"notify:0 resolution:{femtoseconds} quantum:7 -- wait:3 wait:4")
    tick = femtoseconds / 1e15
    facts = meta()
    assert (facts["time_resolution_s"], facts["global_quantum_s"], facts["sim_s"]) == pytest.approx(
        (tick, 7 * tick, 7 * tick), rel=1e-12, abs=0)
    assert column("SELECT duration_s FROM quanta") == pytest.approx([3 * tick, 4 * tick],
                                                                    rel=1e-12, abs=0)


@both_kernels
def test_times_past_63_bits(kernel):
    half, more = 2**63, 2**61
    printed = play(kernel, f"-- wait:{half} sleep:{more} wait:{more} now").stdout
    assert int(printed) == half + 2 * more
    first, second, third = half / 1e12, (half + more) / 1e12, (half + 2 * more) / 1e12
    assert column("SELECT sim_s FROM activations") == [0, first, second, third]
    assert query("SELECT sim_s, duration_s FROM quanta") == [(0, first), (second, more / 1e12)]
    assert query("SELECT sim_s, resumed_sim_s FROM event_waits") == [(first, second)]
    assert column("SELECT sim_s FROM notifications") == [first]
    assert column("SELECT max(sim_s) FROM rtf") == [third] == [meta()["sim_s"]]
    check_consistency()


@both_kernels
def test_unnamed_events_of_one_place_share_a_row(kernel):
    play(kernel, "-- events:50")
    assert query("SELECT event, notifications, wakeups FROM event_summary") == [
        ("script.event#1", 50, 50)]
    assert column("SELECT event FROM event_waits") == ["script.event#1"] * 50
    assert column("SELECT woken_by FROM activations ORDER BY id")[1:] == ["script.event#1"] * 50


@both_kernels
@pytest.mark.parametrize("kind", ["thread", "method"])
def test_spawned_processes(kernel, kind):
    play(kernel, f"-- {kind}s:20")
    assert query("SELECT kind, activations FROM process_summary "
                 "WHERE process LIKE '%child%'") == [(kind, 1)] * 20
    assert count("waiting") == 0
    check_consistency()


@both_kernels
def test_names_stay_text(kernel):
    play(kernel, "\"beat:x');DROP/**/TABLE/**/meta;--µ\udcff\" beat:" + "n" * 5000 + " run:10")
    assert {"x');DROP/**/TABLE/**/meta;--µ?", "n" * 4095} < set(column(
        "SELECT process FROM process_summary"))
    assert "DROP" in meta()["command"]


@both_kernels
def test_delta_storm(kernel):
    play(kernel, "-- wait:5 wait:0 wait:0 wait:0 wait:5 wait:0")
    assert query("SELECT delta_activations, longest_burst, burst_sim_s FROM process_summary") == [
        (4, 4, 5e-12)]
    assert query("SELECT count FROM quantum_histogram WHERE low_s = 0 AND high_s = 0") == [(4,)]
    assert meta()["delta_cycles"] == 7


@pytest.mark.runs_under_qemu
def test_libsim_kill():
    play("libsim", "model:kill")
    assert by_process("SELECT process, ended_by FROM activations ORDER BY id") == {
        "victim": ["any"], "killer": ["time", "time", "exit"]}
    assert query("SELECT resumed_sim_s FROM event_waits") == [(None,)]
    assert count("waiting") == 0
    check_consistency()


@needs_systemc
def test_systemc_process_control():
    assert play("systemc", "model:control").stdout == play(
        "systemc", "model:control", preload=None).stdout
    ended = by_process(f"SELECT process, {NS('sim_s')}, ended_by FROM activations ORDER BY id")
    assert ended["victim"] == [(0, "any"), (1, "any"), (2, "any"), (3, "exit")]
    assert ended["method"] == [(0, "return"), (5, "return")]
    assert ended["controller"] == [
        (0, "time"), (1, "preempted"), (1, "time"), (2, "preempted"), (2, "time"),
        (3, "preempted"), (3, "time"), (4, "preempted"), (5, "preempted"), (5, "time"), (6, "exit")]
    assert column(f"SELECT {NS('resumed_sim_s')} FROM event_waits WHERE event = 'top.never'") == [
        1, 2, 3]
    assert outcome() == ("complete", "starved")
    check_consistency()


@needs_systemc
def test_systemc_channels_have_real_names():
    assert play("systemc", "model:channels").stdout == "right this\n"
    woken = by_process(f"SELECT process, {NS('sim_s')}, woken_by FROM activations ORDER BY id")
    assert woken["reader"][:5] == [(0, None), (1, "number.changed"), (2, "logic.posedge"),
                                   (3, "fifo.write"), (4, "mutex.free")]
    assert woken["reader"][5][1].startswith("queue.")
    # Once a clock while in reset, then every third.
    assert woken["counter"] == [(time, "clock.posedge") for time in (0, 10, 20, 50, 80)]
    assert count("event_summary WHERE event LIKE '%$%'") == 0
    check_consistency()
