"""The exports, read back by the rules of their formats."""
import csv
import json
import struct
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from support import query, traced
from tlmtrace.commands.export import TIMELINES
from tracing import needs_systemc


def varint(data, at):
    value = shift = 0
    while True:
        value |= (data[at] & 0x7f) << shift
        shift, at = shift + 7, at + 1
        if data[at - 1] < 0x80:
            return value, at


def message(data):
    """A protobuf message, as {field number: [values]}."""
    fields, at = defaultdict(list), 0
    while at < len(data):
        key, at = varint(data, at)
        value, at = (8, at) if key & 7 == 1 else varint(data, at)
        if key & 7:
            value, at = data[at:at + value], at + value
        fields[key >> 3].append(value)
    assert at == len(data)
    return fields


class Viewed:
    """Slices as (track, start, end), arrows as (track, time, track, time), and counters."""

    def __init__(self):
        self.slices, self.arrows, self.counters = [], [], defaultdict(list)


def view_perfetto(path):
    """As Perfetto does: sorts by time, keeps the order of ties, and then pairs things up."""
    packets = [message(packet) for packet in message(Path(path).read_bytes())[1]]
    assert all(packet[10] == [1] for packet in packets)
    tracks = {track[1][0]: track for packet in packets for track in map(message, packet[60])}
    viewed, begun, flows = Viewed(), {}, {}
    for packet in sorted((packet for packet in packets if packet[11]), key=lambda one: one[8]):
        event, (time,) = message(packet[11][0]), packet[8]
        track, (kind,) = tracks[event[11][0]], event[9]
        name = track[2][0].decode()
        assert bool(track[8]) == (kind == 4)
        if kind == 1:
            assert name not in begun
            begun[name] = time
        elif kind == 2:
            viewed.slices.append((name, begun.pop(name), time))
        elif kind == 4:
            viewed.counters[name].append((time, struct.unpack("<d", event[44][0])[0]))
        flows.update((flow, (name, time)) for flow in event[47])
        viewed.arrows += [(*flows.pop(flow), name, time) for flow in event[48]]
    assert not begun and not flows
    return viewed


def view_json(path):
    events = json.loads(Path(path).read_text())["traceEvents"]
    tracks = {one["tid"]: one["args"]["name"] for one in events if one["name"] == "thread_name"}
    viewed, flows = Viewed(), {}
    for event in sorted(events, key=lambda one: one["ts"]):
        place = (tracks.get(event["tid"]), round(event["ts"] * 1000))
        if event["ph"] == "X":
            viewed.slices.append((*place, place[1] + round(event["dur"] * 1000)))
        elif event["ph"] == "C":
            viewed.counters[event["name"]].append((place[1], event["args"]["value"]))
        elif event["ph"] == "s":
            flows[event["id"]] = place
        elif event["ph"] == "f":
            viewed.arrows.append((*flows.pop(event["id"]), *place))
    assert not flows
    return viewed


@pytest.fixture(params=[("out.pftrace", view_perfetto), ("out.json", view_json)],
                ids=["perfetto", "json"])
def export(request, tlmtrace):
    def viewed(trace, *options):
        output, view = request.param
        tlmtrace("export", trace, "-o", output, *options)
        return view(output)

    return viewed


def test_the_real_clock(export, odd_trace):
    trace = odd_trace
    viewed = export(trace, "--process", "top")
    assert sorted(viewed.slices) == sorted(
        (name, round(start * 1e9), round(start * 1e9) + round(length * 1e9))
        for name, start, length in query(
            "SELECT process, real_s, compute_s FROM activations WHERE process GLOB 'top.*'",
            db=trace))
    assert [value for _, value in viewed.counters["RTF"]] == pytest.approx(
        [rtf for rtf, in query("SELECT rtf FROM rtf WHERE rtf NOT NULL", db=trace)])
    assert Counter((source, target) for source, _, target, _ in viewed.arrows) == {
        ("top.timer.tick", "top.timer.handler"): 40, ("top.watchdog.run", "top.first"): 3,
        ("top.watchdog.run", "top.second"): 3}


def test_the_simulated_clock(export, odd_trace):
    viewed = export(odd_trace, "--clock", "Simulated")
    assert [(start / 1e6, end / 1e6) for _, start, target, end in viewed.arrows
            if target == "top.second"] == [(0, 4), (14, 16), (30, 30)]
    assert [slice[1:] for slice in viewed.slices if slice[0] == "top.timer.tick"] == [
        (ms * 10**6, (ms + 1) * 10**6) for ms in range(40)]
    assert "bad\\xff\\xfe" in {name for name, _, _ in viewed.slices}


def test_systemc_in_a_window(export, record):
    viewed = export(record("systemc"), "--from", "1ms", "--to", "1.099ms")
    assert Counter(name for name, _, _ in viewed.slices)["top.cpu"] == 50
    assert Counter((source, target) for source, _, target, _ in viewed.arrows)[
        "top.cpu", "top.uart"] == 50


def test_csv(tlmtrace, record):
    tlmtrace("export", record(), "-o", "out.CSV", "--table", "event-waits", "--to", "2ms",
             "-p", "*.handler")
    with open("out.CSV", newline="") as file:
        assert [(row["event"], float(row["sim_s"]), float(row["resumed_sim_s"]))
                for row in csv.DictReader(file)] == [
            ("top.timer.irq", 0, 0.0009), ("top.timer.irq", 0.0009, 0.0019),
            ("top.timer.irq", 0.0019, 0.0029)]


def arrows_of(tlmtrace, *options):
    tlmtrace("export", "-o", "out.json", *options)
    return [(source, target) for source, _, target, _ in view_json("out.json").arrows]


@pytest.mark.parametrize("seed", range(12))
def test_each_arrow_comes_from_the_call_that_fired(tlmtrace, model, seed):
    wakes = [tuple(line.split()[1:]) for line in
             traced(model.with_name("wakers"), seed).stdout.splitlines() if line[:4] == "wake"]
    assert len(wakes) > 30 and arrows_of(tlmtrace) == wakes
    assert arrows_of(tlmtrace, "-p", "t[123]") == [
        wake for wake in wakes if set(wake) <= {"t1", "t2", "t3"}]
    later = iter(wakes)
    assert all(arrow in later for arrow in arrows_of(tlmtrace, "--from", "500ns"))


@needs_systemc
def test_arrows_across_the_delta_cycles_of_systemc(tlmtrace, model):
    traced(model.with_name("systemc_wakers"))
    assert sorted(arrows_of(tlmtrace)) == [
        ("top.relay", "top.relay"), ("top.source", "top.left"), ("top.source", "top.right")]


def test_folded_stacks(tlmtrace, record, altered, known_stacks):
    trace = altered(record(), known_stacks)
    tlmtrace("export", trace, "-o", "out.folded")
    assert Path("out.folded").read_text().splitlines() == [
        "top.cpu0.run;run 1000", "top.cpu0.run;run;<b>'a:b'&amp: 4000",
        "top.cpu0.run;run;Cpu::step(int) 2000", "top.cpu0.run;run;Cpu::step(int);decode 3000",
        "(kernel);schedule_2 500"]
    assert "(kernel)" not in tlmtrace("export", trace, "--folded", "-p", "top.cpu0").out
    assert "whole run" in tlmtrace("export", trace, "--folded", "--to", "1ms", status=2).err
    assert "sampler was off" in tlmtrace("export", record(sampler="off"), "--folded", status=1).err


def test_folded_stacks_of_a_real_run(tlmtrace, record):
    lines = [line.rsplit(" ", 1) for line in
             tlmtrace("export", record("hog"), "--folded").out.splitlines()]
    assert any(stack.startswith("top.hog.run;hog;burn") for stack, _ in lines)
    (sampled_s,), = query("SELECT total(self_s) FROM stacks", db=record("hog"))
    assert sum(int(count) for _, count in lines) == pytest.approx(sampled_s * 1e6, abs=len(lines))


@pytest.mark.parametrize("name, output", [("json", "out.json"), ("perfetto", "out.pftrace")])
def test_a_large_export_says_so_first(tlmtrace, record, monkeypatch, name, output):
    monkeypatch.setitem(TIMELINES, name, TIMELINES[name]._replace(comfortable_rows=1000))
    Path(output).mkdir()  # The warning comes before the file is even opened.
    warning, _ = tlmtrace("export", record(), "-o", output, status=1).err.splitlines()
    assert "1,321 rows" in warning and "--from, --to and --process" in warning
    Path(output).rmdir()
    for narrower in (["--to", "10ms"], ["-p", "top.cpu0"]):
        assert "rows will take" not in tlmtrace("export", record(), "-o", output, *narrower).err
