"""Things that ordinary models do, and that a tracer can easily misread."""
import pytest

from libtrace.views import by_process, rows
from support import query
from tracing import both_kernels, check_consistency, count, meta, needs_systemc, outcome, play


@both_kernels
def test_an_event_that_an_and_list_takes_in_is_not_idle(kernel):
    play(kernel, "model:twin")
    assert rows("SELECT triggers, idle_triggers FROM event_summary "
                "WHERE event = 'top.a'") == [(1, 0)]
    assert dict(rows("SELECT event, kind FROM event_summary "
                     "WHERE event = 'top.a' OR event LIKE 'top.flag.%'")) == {
        "a": "model", "flag.changed": "channel"}


@both_kernels
def test_the_hooks_time_is_the_tracers(kernel):
    play(kernel, "-- tick:100000")
    shares = dict(query("SELECT part, real_s FROM time_shares"))
    assert shares["tracer"] > 0
    assert meta()["real_s"] == pytest.approx(
        sum(shares[part] for part in ("processes", "updates", "kernel", "tracer")))
    check_consistency()


@needs_systemc
def test_a_summary_bills_nobody_for_the_kernels_work():
    """The update phase before each negative edge takes far longer than the edge's own method."""
    play("systemc", "model:crowd", traces="summary")
    (edge_s, preempted_s), = query("SELECT compute_s, preempted_s FROM process_summary "
                                   "WHERE process LIKE '%negedge_action%'")
    updates_s = dict(query("SELECT part, real_s FROM time_shares"))["updates"]
    assert updates_s > 0.029 and edge_s - preempted_s < updates_s / 2


@needs_systemc
def test_the_events_of_many_signals_all_get_their_names():
    play("systemc", "model:crowd", traces="summary")
    assert count("event_summary WHERE event GLOB 'top.re*_[0-9]*.posedge_event'") == 4000


@needs_systemc
def test_events_of_a_host_thread_are_left_alone():
    assert play("systemc", "model:host_thread", traces="summary").stderr == ""
    assert outcome() == ("complete", "starved")
    assert query("SELECT event, wakeups FROM event_summary") == [("cpu.event#1", 100000)]


@needs_systemc
def test_the_end_of_simulation_is_outside_the_run():
    play("systemc", "model:stop")
    assert dict(query("SELECT part, real_s FROM time_shares"))["outside"] >= 0.05
    assert outcome() == ("complete", "stopped")


@needs_systemc
def test_a_pause_with_nothing_due_before_the_end():
    play("systemc", "model:pause")
    assert outcome() == ("complete", "paused")


@needs_systemc
def test_what_woke_a_suspended_thread():
    play("systemc", "model:suspension")
    woken = by_process("SELECT process, woken_by, timed_out FROM activations ORDER BY id")
    assert [woken[f"controller.{name}"][1] for name in ("any", "all", "late")] == [
        ("a", 0), ("b", 0), (None, 1)]


@needs_systemc
def test_the_parts_of_queues_and_sockets_are_named_after_them():
    play("systemc", "model:queues")
    woken = by_process("SELECT process, woken_by FROM activations "
                       "WHERE woken_by NOTNULL ORDER BY id")
    assert woken == {
        "requests.callback": ["requests.event"], "alarms.fire": ["alarms.event"],
        "in.b2nb_thread": ["in.queue"], "memory.in.nb2b_thread": ["memory.in.event#3"],
        "run": ["responses.event", "alarms.event", "fifo.data_written", "in.event#2"]}
    assert dict(query("SELECT process, model FROM process_summary "
                      "WHERE process LIKE '%_thread' OR process LIKE '%callback'")) == {
        "top.requests.callback": "top", "top.in.b2nb_thread": "top",
        "top.memory.in.nb2b_thread": "top.memory"}
    assert rows("SELECT event FROM event_summary WHERE kind = 'queue' ORDER BY 1") == [
        ("alarms.event",), ("requests.event",), ("responses.event",)]
