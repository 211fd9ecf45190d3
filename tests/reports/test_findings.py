"""The findings that follow from counts, in the summary's JSON."""
import os
import signal
import sqlite3
import subprocess
import time

import pytest

from support import LIBTRACE, query

# These depend on shares of real time. tests/findings checks them, on known contents too.
TIMED = {"dominant_process", "slow_stretch", "hot_function"}


@pytest.fixture
def findings(summary):
    return lambda trace: {finding["kind"]: finding for finding in summary(trace)["findings"]}


def test_the_healthy_model_gets_none(findings, record):
    assert set(findings(record())) - TIMED == set()


@pytest.mark.parametrize("traces", ["process,quantum,event,wait", "summary"])
@pytest.mark.parametrize("plant, kind, subject, numbers", [
    ("hasty", "short_quanta", "top.hasty.run", {"short_waits": 10_000, "mean_wait_s": 4e-6}),
    ("storm", "delta_storm", "top.storm.run", {"delta_activations": 5000}),
    ("unheard", "unheard_events", "top.unheard.event", {"idle_triggers": 200}),
    ("stuck", "still_waiting", "top.stuck.run", {}),
])
def test_a_fault_gets_its_finding_and_no_other(findings, record, traces, plant, kind, subject,
                                               numbers):
    found = findings(record(plant, traces=traces))
    assert set(found) - TIMED == {kind}
    assert found[kind]["subjects"] == [subject]
    assert {key: found[kind]["numbers"][key] for key in numbers} == pytest.approx(numbers)
    assert found[kind]["advice"]


def test_a_clock_written_by_hand_does_not_poll(findings, record):
    assert set(findings(record("driver"))) - TIMED == set()


def test_short_quanta_name_the_events_notified_before(findings, record):
    found = findings(record("hasty", "unheard"))["short_quanta"]
    assert found["numbers"]["notified_before"] == {"top.hasty.event": 1.0}


def test_a_waiter_is_named_with_its_event_and_time(findings, record):
    assert "top.stuck.run for top.stuck.event since 2 ms" in findings(
        record("stuck"))["still_waiting"]["evidence"]


def test_systemc(findings, record):
    found = findings(record("systemc"))
    assert set(found) - TIMED == {"short_quanta", "still_waiting"}
    assert found["short_quanta"]["numbers"]["notified_before"] == {"top.written": 1.0}
    assert found["still_waiting"]["subjects"] == ["top.forgotten"]


def _recorder_pid():
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        try:
            return int(query("SELECT value FROM meta WHERE key = 'recorder_pid'")[0][0])
        except (sqlite3.Error, TypeError):
            time.sleep(0.02)
    pytest.fail("the recorder did not start")


def _is_asleep(pid):
    with open(f"/proc/{pid}/stat") as stat:
        return stat.read().rpartition(")")[2].split()[0] == "S"


def test_a_stalled_run(findings, model):
    with subprocess.Popen([model, "flood"], stdin=subprocess.PIPE,
                          env={**os.environ, "LD_PRELOAD": str(LIBTRACE)}) as platform:
        recorder = _recorder_pid()
        os.kill(recorder, signal.SIGSTOP)
        try:
            platform.stdin.close()
            naps = 0
            while naps < 20:
                time.sleep(0.02)
                naps += _is_asleep(platform.pid)
        finally:
            os.kill(recorder, signal.SIGCONT)
    assert findings("trace.db")["tracer_stall"]["numbers"]["stall_s"] > 0.1
