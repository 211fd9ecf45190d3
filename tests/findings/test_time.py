"""The rules on where and when the real time went, on traces with known contents."""
import random

import pytest
from pytest import approx

from findings.known import LIBC

FAST, SLOW = (1e-3, 1e-3), (1e-5, 1e-3)


def test_a_hot_function_has_the_time_of_the_library_calls_that_it_makes(known):
    known.process("top.eval", 1.0, kind="method")
    known.stack("top.eval", ["Top::eval()", "power(unsigned int)"], 0.3)
    known.stack("top.eval", ["Top::eval()", "power(unsigned int)", ("memcpy", LIBC)], 0.4)
    known.stack("top.eval", ["Top::eval()"], 0.3)
    hot, _ = known.findings()
    assert known.kinds() == ["hot_function", "dominant_process<hot_function"]
    assert hot.subjects == ["power(unsigned int)", "top.eval"] and hot.saving_s == approx(0.7)
    assert "mostly in memcpy" in hot.evidence and "Make power at code.cpp:7" in hot.advice


def test_a_process_that_nothing_explains_is_dominant(known):
    known.process("top.eval", 1.0, kind="method")
    known.stack("top.eval", ["Top::eval()"], 0.9)
    known.stack("top.eval", ["Top::eval()", "helper()"], 0.1)
    found, = known.findings()
    assert (found.title, found.saving_s) == ("top.eval takes 99.0% of the simulation", 0.5)
    assert "Top::eval (90%) and helper (10%)" in found.evidence
    assert found.advice.startswith("Start with helper at code.cpp:7")


def test_a_preempted_process_is_not_dominant(known):
    known.process("top.a.run", 5.0, preempted_s=4.0)
    known.process("top.b.run", 1.0)
    assert known.kinds() == [] and "The host ran other programs for 67% of" in known.text()


def test_a_sleeper_did_not_compute(known):
    known.process("top.limiter", 0.9, blocked_s=0.89)
    known.stack("top.limiter", ["Top::limiter()", "pace()", ("usleep", LIBC)], 0.9, blocked_s=0.89)
    known.process("top.cpu", 0.1)
    found, = known.findings()
    assert (found.kind, found.subjects, found.saving_s) == ("blocked", ["top.limiter"], 0.89)
    assert "top.cpu computed the most, for 100 ms" in found.evidence


@pytest.mark.parametrize("part", ["host_wait", "waveforms"])
def test_the_kernels_time_has_a_name(known, part):
    known.process("top.step", 0.1, activations=2_000_000)
    known.kernel[part] = 2.0
    assert [(found.kind, found.saving_s) for found in known.findings()] == [(part, 2.0)]


def test_a_stall_leads_only_if_nothing_explains_it(known):
    known.healthy_processor()
    known.meta["stall_s"] = 0.5
    assert known.kinds() == ["tracer_stall"]


def test_the_slowest_stretch_names_who_ran_in_it(known):
    known.healthy_processor()
    known.pace([FAST] * 300 + [SLOW] * 400 + [FAST] * 300)
    for start_s, end_s, function in (0, 0.3, "idle"), (0.3, 0.6, "unpack"), (0.6, 0.8, "crc32"):
        known.add("guest_load", start_real_s=start_s, end_real_s=end_s, process="top.cpu.run",
                  function=function, self_s=end_s - start_s)
    found, = known.findings()
    assert found.title == "The slowest stretch is from 300 ms to 304 ms"
    assert found.subjects == ["top.cpu.run"] and found.saving_s == approx(0.396)
    assert "The guest was in unpack (75.0%) and crc32 (25.0%)" in found.evidence
    assert "--from 300ms --to 304ms" in found.advice


@pytest.mark.parametrize("repeats, length", [(2, 200), (5, 80), (40, 10)])
def test_equal_stretches_are_counted_and_none_is_the_slowest(known, repeats, length):
    known.healthy_processor()
    known.pace(([FAST] * (600 // repeats) + [SLOW] * length) * repeats)
    found, = known.findings()
    assert found.title.startswith(f"A slow stretch comes {repeats} times")
    assert found.saving_s == approx(0.396)
    assert found.numbers["period_s"] == (approx(0.604 / repeats) if repeats > 2 else None)


def test_one_stretch_far_longer_than_others_is_the_slowest(known):
    known.healthy_processor()
    known.pace([FAST] * 300 + [SLOW] * 20 + [FAST] * 200 + [SLOW] * 400 + [FAST] * 80)
    assert known.findings()[0].title == "The slowest stretch is from 500.2 ms to 504.2 ms"


@pytest.mark.parametrize("seed", range(5))
def test_a_loaded_host_makes_no_stretch(known, seed):
    rng, spans, real_s = random.Random(seed), [], 0
    for _ in range(1000):
        preempted_s = rng.choice([0.004, 0.012, 0.3]) if rng.random() < 0.05 else 0
        spans.append((1e-3, rng.uniform(0.7e-3, 1.3e-3) + preempted_s))
        real_s += spans[-1][1]
        if preempted_s:
            known.add("host_load", start_real_s=real_s - preempted_s, end_real_s=real_s,
                      preempted_s=preempted_s)
    known.healthy_processor(real_s, preempted_s=sum(
        row["preempted_s"] for row in known.rows["host_load"]))
    known.pace(spans)
    assert known.kinds() == []


def test_a_busy_host_makes_no_stretch_before_the_recorder_watches(known):
    known.healthy_processor(preempted_s=0.3)
    known.pace([FAST] * 50 + [SLOW] * 350 + [(1e-3, 2e-3)] * 300)
    known.add("host_load", start_real_s=0.4, end_real_s=1.0, preempted_s=0.3)
    assert known.kinds() == []


@pytest.mark.parametrize("start_up_ms, found", [(200, []), (700, ["slow_stretch"])])
def test_only_a_long_start_up_is_a_stretch(known, start_up_ms, found):
    known.healthy_processor()
    known.pace([(0, 1e-3)] * start_up_ms + [FAST] * (1000 - start_up_ms))
    assert known.kinds() == found


def test_an_idle_rest_is_no_pace_to_reach(known):
    known.healthy_processor()
    known.pace([FAST] * 20 + [SLOW] * 960 + [FAST] * 20)
    assert known.findings()[0].saving_s == approx(0.48)


def test_a_stretch_follows_its_cause(known):
    known.healthy_processor()
    known.pace([FAST] * 100 + [SLOW] * 800 + [FAST] * 100)
    known.calls("top.bus", "top.disk", 100, 0.7)
    assert known.kinds() == ["slow_model", "slow_stretch", "dominant_process<slow_model"]


def test_the_summary_gives_savings_and_folds_symptoms(known):
    known.healthy_processor()
    known.calls("top.bus", "top.disk", 100, 0.7)
    lines = known.text().splitlines()
    first = lines.index("Findings") + 1
    assert lines[first:first + 2] == ["  1. top.disk takes 69.3% of the simulation, at 7 ms a call",
                                      "     (could save 700 ms, 69% of the run)"]
    assert "  Symptom: top.cpu.run takes 99.0% of the simulation" in lines
