"""The rules on simulations that get nowhere, on traces with known contents."""
import pytest
from pytest import approx

from tlmtrace import cli


def spinning(known, running_for_s, status="running", before_s=0.1):
    known.meta.update(status=status, end_reason=None, running_process="top.spinner",
                      running_since_sim_s=1e-4, running_for_s=running_for_s)
    known.process("top.spinner", before_s + running_for_s, activations=11)
    for depth, frame in enumerate([("std::atomic<bool>::load() const", "/usr/include/atomic", 5),
                                   ("Top::spinner()", "/src/top.cpp", 19)]):
        known.add("running_stack", depth=depth, **dict(zip(["function", "file", "line"], frame)))


@pytest.mark.parametrize("status", ["running", "interrupted"])
def test_a_hang_leads_whatever_else_costs_more(known, status):
    spinning(known, 2.0, status)
    known.kernel["waveforms"] = 100.0
    hung, _ = known.findings()
    assert hung.title == "top.spinner has not yielded since 100 µs"
    assert hung.stack[1] == "Top::spinner at top.cpp:19" and hung.stack[1] in hung.advice
    assert hung.stack[1] in known.text()


def test_the_report_says_what_a_hang_has_cost(known, tmp_path):
    spinning(known, 2.0)
    assert cli.main("tlmtrace", ["report", known.save()]) == 0
    assert "The hang has cost 2 s so far." in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("options", [{"running_for_s": 0.2}, {"running_for_s": 2, "before_s": 15},
                                     {"running_for_s": 2, "status": "complete"}])
def test_an_activation_of_its_usual_length_is_no_hang(known, options):
    spinning(known, **options)
    assert "hung" not in known.kinds()


@pytest.mark.parametrize("deltas, cause", [(1_000_000, "delta_cycles"),
                                           (1, "immediate_notifications")])
def test_an_endless_loop_names_those_in_it(known, deltas, cause):
    known.meta.update(status="running", sim_still_s=2.0, deltas_at_sim=deltas,
                      activations_at_sim=2_000_001)
    for name, burst in ("top.ping", 1_000_000), ("top.pong", 1_000_000), ("top.cpu", 1):
        known.process(name, 0.7, activations=burst, burst=burst, longest_burst=burst,
                      delta_activations=burst - 1)
    hung = known.findings()[0]
    assert known.kinds() == ["hung", "delta_storm<hung"]
    assert (hung.subjects, hung.numbers["cause"]) == (["top.ping", "top.pong"], cause)


def test_the_end_of_time(known):
    known.meta["sim_s"] = 2**64 * 1e-12
    known.process("top.other", 1e-3)
    known.process("top.run", 1e-6, longest_wait_s=known.meta["sim_s"])
    known.waits("top.run", 1, known.meta["sim_s"])
    found, = known.findings()
    assert (found.kind, found.subjects) == ("end_of_time", ["top.run"])
    assert "in Cpu::run at cpu.cpp:10" in found.evidence


def stalled(known):
    """A handshake that stops at 1 ms, beside a clock."""
    for name in "top.sender", "top.receiver":
        known.process(name, 0.001, activations=500, last_sim_s=1e-3, last_real_s=0.01)
        known.add("waiting", process=name, event=f"{name}_turn", sim_s=1e-3, has_timeout=0)
        known.event(f"{name}_turn", 500, last_sim_s=1e-3)
    known.process("top.clock", 0.3)
    known.waits("top.clock", 1_000_000, 1e-6)
    known.process("top.counter", 0.2, activations=500_000, kind="method")
    known.event("top.clk.posedge_event", 500_000, kind="channel", notifications=0, last_sim_s=1)


def test_work_that_stops_while_the_clock_runs_on(known):
    stalled(known)
    quiet = known.findings()[0]
    assert quiet.title == "top.receiver and top.sender went quiet at 1 ms"
    assert quiet.saving_s == approx(0.502)
    assert all(kind.endswith("<went_quiet") for kind in known.kinds()[1:])


@pytest.mark.parametrize("other_work", [
    lambda known: known.healthy_processor(),
    lambda known: known.event("top.frame_done", 700, last_sim_s=0.99),
    lambda known: known.calls("top.video", "top.ram", 700, 0, last_sim_s=0.99),
], ids=["processor", "event", "transaction"])
def test_an_idle_device_beside_other_work_has_not_gone_quiet(known, other_work):
    stalled(known)
    other_work(known)
    assert "went_quiet" not in known.kinds()


def test_processes_that_have_ended_have_not_gone_quiet(known):
    stalled(known)
    known.rows["waiting"].clear()
    assert "went_quiet" not in known.kinds()


def starved(known, *names, wakeups):
    known.meta["end_reason"] = "starved"
    for name in names:
        known.process(name, 1e-3, activations=wakeups + 1)
        known.add("waiting", process=name, event=f"{name}_work", sim_s=1.0, has_timeout=0)
        known.event(f"{name}_work", 5, wakeups=wakeups)


def test_threads_that_wait_for_each_other_are_stuck(known):
    starved(known, "top.a", "top.b", wakeups=5)
    known.process("top.reset", 1e-6, last_sim_s=0)
    assert [(found.kind, found.subjects) for found in known.findings()] == [
        ("still_waiting", ["top.a", "top.b"])]


@pytest.mark.parametrize("wakeups, found", [(5, []), (0, ["still_waiting"])])
def test_a_server_whose_client_has_returned_is_stuck_only_if_it_never_served(known, wakeups, found):
    starved(known, "top.server", "top.bus.b2nb_thread_0", wakeups=wakeups)
    known.process("top.client", 1e-3)
    assert known.kinds() == found
