"""Whose time it was: each model's, asleep, or taken by the host."""
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx

from sampling.sampled import (crowded_core, hanging, kernels, line_of, needs_libdw, percentages,
                              platform, sample, samplers)
from support import query, quick_benchmark
from tracing import TEST_ALL, await_recorder, count, environment, eventually, meta

SPLIT = {"top.cpu": 20, "top.ram": 30, "top.flash": 50}
MODELS = f"SELECT model, self_s FROM model_summary WHERE model IN {tuple(SPLIT)}"


def times(process):
    """The seconds on a processor, asleep and preempted."""
    return query("SELECT compute_s - blocked_s - preempted_s, blocked_s, preempted_s "
                 "FROM process_summary WHERE process = ?", process)[0]


def kernel_parts():
    parts = dict(query("SELECT part, real_s FROM kernel_summary"))
    (whole,), = query("SELECT sum(real_s) FROM time_shares WHERE part IN ('kernel', 'updates')")
    assert sum(parts.values()) == approx(whole) and min(parts.values()) >= 0
    return parts


@kernels
@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core gets fewer samples")
def test_models_without_stacks(kernel):
    sample(kernel, "split", 1000, sampler="off")
    # A host that keeps the platform waiting keeps the recorder from sampling as well.
    running, _, preempted = times("top.cpu.run")
    assert percentages(MODELS) == approx(SPLIT, abs=3.5 if preempted < running / 50 else 15)
    assert (meta()["sampler"], meta()["samples"], count("profile")) == ("off", 0, 0)


@kernels
def test_a_simulation_on_another_host_thread(kernel):
    sample(kernel, "split_elsewhere", 300, sampler="signal")
    running, blocked, _ = times("top.cpu.run")
    assert blocked < running / 5 and meta()["samples"] > 10


@kernels
def test_a_model_that_sleeps(kernel):
    slept = sample(kernel, "sleepy_flash", 300, sampler="off")["slept"]
    running, blocked, preempted = times("top.cpu.run")
    slack = 0.03 + preempted / 6
    assert running == approx(0.3, abs=slack)
    assert blocked - slack < slept < blocked + preempted + slack
    assert percentages(MODELS)["top.flash"] == approx(100 * blocked / (running + blocked),
                                                      abs=100 * slack)


@kernels
@needs_libdw
def test_a_rate_limiter(kernel):
    slept = sample(kernel, "paced", 200)["slept"]
    _, blocked, preempted = times("top.helper.run")
    assert blocked > 0.3 and blocked + preempted == approx(slept, abs=0.05 + preempted / 2)
    assert times("top.cpu.run")[1] < blocked / 10
    assert query("SELECT process, model, function, line, call FROM blocked_sites "
                 "ORDER BY blocked_s DESC LIMIT 1") == [
        ("top.helper.run", "top.helper", "nap", line_of("the nap"), "usleep")]


@kernels
def test_time_that_the_host_takes_is_no_processes_own(kernel):
    with crowded_core() as prefix:
        computed = sample(kernel, "turns", 400, prefix)["computed"]
    small, large = times("top.cpu.run"), times("top.helper.run")
    assert small[2] + large[2] > computed / 2
    assert (small[0], large[0]) == approx((0.1 * computed, 0.9 * computed),
                                          abs=0.1 * computed + 0.05 * large[2])
    assert small[1] + large[1] < 0.02
    assert dict(query("SELECT model, self_s - preempted_s FROM model_summary WHERE model IN "
                      "('top.cpu', 'top.helper')")) == approx(
        {"top.cpu": small[0] + small[1], "top.helper": large[0] + large[1]}, abs=0.001)
    assert query("SELECT sum(preempted_s) FROM host_load")[0][0] == approx(
        small[2] + large[2] + kernel_parts()["preempted"], rel=0.1)


def test_the_hosts_load_has_fewer_bins_under_a_size_limit():
    with crowded_core() as prefix:
        sample("libsim", "turns", 200, prefix, traces="summary", max_size="64k")
    assert 0 < count("host_load") <= 64
    assert Path("trace.db").stat().st_size <= 64 << 10


@kernels
def test_a_stopped_platform_is_not_computing(kernel):
    with hanging(kernel, "spin") as child:
        eventually(lambda: meta()["real_s"] > 0)
        child.send_signal(signal.SIGSTOP)
        time.sleep(0.5)
        child.send_signal(signal.SIGCONT)
    await_recorder()
    assert times("top.cpu.run")[2] > 0.4


@kernels
def test_a_wait_for_the_recorder_is_no_sleep(kernel):
    with subprocess.Popen(platform(kernel, "ticks", 400),
                          env={**os.environ, **environment(traces="summary")}) as child:
        eventually(lambda: meta()["recorder_pid"])
        recorder = meta()["recorder_pid"]
        os.kill(recorder, signal.SIGSTOP)
        try:
            eventually(lambda: ") S " in Path(f"/proc/{child.pid}/stat").read_text())
            time.sleep(0.3)
        finally:
            os.kill(recorder, signal.SIGCONT)
    assert meta()["stall_s"] > 0.25
    assert times("top.cpu.run")[1] + kernel_parts()["host_wait"] < 0.05


@kernels
def test_the_kernel_waits_for_a_host_thread(kernel):
    slept = sample(kernel, "host_wait", 300, sampler="off")["slept"]
    parts = kernel_parts()
    assert parts["host_wait"] > 0.7 * slept and parts["scheduling"] < parts["host_wait"] / 2


@kernels
@samplers
@needs_libdw
def test_the_kernel_dumps_waveforms(kernel, sampler):
    sample(kernel, "waveforms", 250, sampler=sampler)
    parts = kernel_parts()
    assert parts["waveforms"] > 2 * parts["scheduling"]


@kernels
@pytest.mark.skipif(not TEST_ALL, reason="long")
def test_models_on_a_crowded_core(kernel):
    with crowded_core() as prefix:
        sample(kernel, "split", 8000, prefix)
    assert percentages(MODELS) == approx(SPLIT, abs=4)


def test_the_benchmark_reports_errors_and_costs():
    output = quick_benchmark("sampling")
    errors = re.findall(r"\| 20 ms +\| ([\d.]+) ", output)
    assert len(errors) == 2 and all(float(error) <= 80 for error in errors)
    assert len(re.findall(r"[+-][\d.]+%", output)) == 6
