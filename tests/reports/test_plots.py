"""What the plots draw, and that the binning loses nothing."""
import math
import random
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support import query, traced
from tlmtrace import arrows, names, pace, rows, scan, units
from tlmtrace.output import Progress
from tlmtrace.plots import events, lanes, load, quanta
from tlmtrace.trace import Interval, Trace, Window

WHOLE = Window(0, 0.04)


def texts(path):
    return {"".join(node.itertext()).strip()
            for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}


def lane(name):
    return [names.Lane(name, [name])]


@pytest.mark.parametrize("script, output, magic", [
    ("plot_rtf.py", "a.PDF", b"%PDF"), ("plot_quantum.py", "a.png", b"\x89PNG"),
    ("plot_events.py", "a.svg", b"<?xml")])
def test_formats(command, record, script, output, magic):
    assert command(script, record("systemc"), "-o", output).out == f"wrote {output}\n"
    assert Path(output).read_bytes().startswith(magic)


def test_traces_overlay(command, record, altered):
    command("plot_rtf.py", altered(record(), "", "a.db"), "-o", "rtf.svg",
            altered(record("hog"), "", "_b$$.db"), "--to", "500 µs")
    shown = texts("rtf.svg")
    assert {text.split(":")[0] for text in shown} >= {"a.db", "_b$$.db", "Simulation time (µs)"}


def test_globs_and_window(command, record):
    command("plot_quantum.py", record(), "-p", "top.cpu[01]", "--from=10ms", "--to=19.95ms",
            "-o", "quantum.svg")
    shown = texts("quantum.svg")
    assert {"top.cpu0.run", "top.cpu1.run", "100 waits", "global quantum 100 µs"} <= shown
    assert "top.cpu2.run" not in shown


@pytest.mark.parametrize("script, choice", [("plot_quantum.py", ["-p", "[$b_&]*"]),
                                            ("plot_events.py", [])])
def test_names_stay_text(command, odd_trace, script, choice):
    command(script, odd_trace, *choice, "-o", "plot.svg")
    assert {"$a^\\b$", "bad\\xff\\xfe", "_hidden", "&amp;]]>"} <= texts("plot.svg")


def test_arrows_follow_the_override_rule(record):
    with Trace(str(record("watchdog"))) as trace:
        found, = scan.notifications(trace, WHOLE, lane("top.watchdog.event"), 500, Progress())
    assert [(round(one.sim_s * 1e3), round(one.end_s * 1e3), one.withdrawn)
            for one in found.timed] == [(0, 4, False), (5, 10, True), (12, 14, True),
                                        (14, 16, False)]
    assert {kind: row.sum() for kind, row in found.counts.items()} == {
        "immediate": 1, "delta": 0, "timed": 5, "cancel": 1}


def test_an_arrow_enters_a_window(record):
    with Trace(str(record("watchdog"))) as trace:
        found, = scan.notifications(trace, Window(0.015, 0.02), lane("top.watchdog.event"), 500,
                                    Progress())
    assert [(one.sim_s, one.end_s) for one in found.timed] == [pytest.approx((0.014, 0.016))]


@pytest.mark.parametrize("traces", ["process,quantum", "quantum"])
def test_one_short_quantum_survives(record, traces):
    shown = lane("top.spike.run")
    with Trace(str(record("spike", traces=traces))) as trace:
        _, found = scan.processes(trace, WHOLE, [], shown, 500, Progress())
        figure = quanta.figure(trace, WHOLE, shown, found)
    times, durations = figure.axes[0].lines[0].get_data()
    assert list(times[durations < 9e-6]) == pytest.approx([0.03], abs=1e-4)
    assert durations.min() == pytest.approx(1e-9) and durations.max() == pytest.approx(1e-5)


def test_one_slow_interval_survives():
    intervals = [Interval(index + 1, 0, 1, 1000 if index == 777 else 1, 0, 0, index)
                 for index in range(5000)]
    steps = pace.steps(intervals, Window(0, 5000), 100)
    assert len(steps) <= 200
    assert [step.lowest_rtf for step in steps if step.lowest_rtf < 1] == [0.001]


def test_bins_hold_the_rows_that_sql_counts(record, monkeypatch):
    monkeypatch.setattr(scan, "CHUNK", 700)
    path, rng = record("hasty", "storm"), random.Random(3)
    with Trace(str(path)) as trace:
        shown = lanes.by_compute(trace, 4)
        for _ in range(10):
            start, end = sorted(rng.sample(range(400), 2))
            window = Window(*(units.parse_time(f"{time}00us") for time in (start, end)))
            runs, waits = scan.processes(trace, window, shown, shown, 7, Progress())
            for view, total in {
                "activations": runs.sum(),
                "quanta": sum(found.counts.sum() + found.zeros for found in waits),
                "notifications": len(rows.ids_in(trace, "notifications", window)),
            }.items():
                assert [(total,)] == query(f"SELECT count(*) FROM {view} WHERE "
                                           "round(sim_s * 1e6) BETWEEN ? AND ?",
                                           start * 100, end * 100, db=path)


def test_arrays_share_a_lane(record):
    with Trace(str(record("crowd"))) as trace:
        shown = events.choose(trace, {event.name for event in trace.events}, 10)
        stack = load.figure(trace, WHOLE).axes[0]
    assert [lane.label for lane in shown] == ["top.tile*.done (300)", "top.timer.irq"]
    assert any(text.get_text().startswith("top.tile*.receive (")
               for text in stack.get_legend().get_texts())


def test_lanes_hold_every_name_once():
    rng = random.Random(2)
    for _ in range(200):
        weights = {f"{rng.choice('abcdefgh')}{rng.randrange(30)}": rng.paretovariate(0.7)
                   for _ in range(rng.randrange(60))}
        most = rng.randrange(1, 12)
        found = names.lanes(weights, most, "name")
        assert len(found) <= most
        assert sorted(name for lane in found for name in lane.members) == sorted(weights)


@pytest.mark.parametrize("text", ["100us", " 100 µs ", "100μs", "0.1 MS", "1e5ns",
                                  "\ufeff100 us\r"])
def test_times_as_people_type_them(text):
    assert math.isclose(units.parse_time(text), 1e-4)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("bins, shortest_ns", [(1000, 1), (100, 11)])
def test_arrows_are_the_timed_notifications_that_fired(model, monkeypatch, seed, bins, shortest_ns):
    monkeypatch.setattr(scan, "SHORTEST_ARROW", 0)
    monkeypatch.setattr(arrows, "FIRST_LOOK", 2)
    fired = [(name, int(start), int(end)) for _, name, start, end in (
        line.split() for line in traced(model.with_name("wakers"), seed).stdout.splitlines()
        if line.startswith("timed"))]
    with Trace("trace.db") as trace:
        found = scan.notifications(trace, Window(0, 1e-6), lane("e0") + lane("e1") + lane("e2"),
                                   bins, Progress())
    drawn = [(f"e{index}", round(one.sim_s * 1e9), round(one.end_s * 1e9))
             for index, event in enumerate(found) for one in event.timed if not one.withdrawn]

    def visible(listed):
        return sorted(one for one in listed if one[2] - one[1] >= shortest_ns and one[2] < 1000)

    assert len(fired) > 5 and visible(drawn) == visible(fired)
