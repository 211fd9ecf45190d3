"""Transport calls, and the time of the models that serve them."""
import os
import re
import signal
from pathlib import Path

import pytest

from libtrace.views import NS, rows
from support import query
from tracing import (await_recorder, both_kernels, both_kernels_natively, count, files, finish,
                     meta, needs_systemc, one_warning, outcome, play, playing)


def check_totals():
    assert query(f"SELECT command, count, bytes, errors, {NS('latency_s')} "
                 "FROM transaction_summary") == [("read", 3, 7, 1, 15), ("write", 1, 8, 0, 9)]
    assert query("SELECT direction, calls, blocking_calls, transactions, reads, writes, errors, "
                 "error_address, error_response, low_address, high_address, debug_calls, "
                 "dmi_requests, dmi_grants, dmi_invalidations "
                 "FROM model_calls ORDER BY 1 DESC") == [
        ("forward", 5, 3, 4, 3, 1, 1, 0x1000, "address_error", 0x10, 0x1000, 1, 2, 1, 0),
        ("backward", 1, 0, 0, 0, 0, 0, None, None, None, None, 0, 0, 0, 1)]


@both_kernels
def test_rows_of_every_kind_of_call(kernel):
    play(kernel, "model:transactions", traces="transaction")
    assert rows("SELECT DISTINCT initiator, target, process FROM transactions") == [
        ("out", "in", "cpu")]
    assert rows("SELECT kind, command, address, coalesce(length, end_address), response, result, "
                f"{NS('sim_s')}, {NS('delay_s')}, {NS('latency_s')} FROM transactions") == [
        ("b_transport", "read", 0x10, 4, "ok", "completed", 0, 5, 7),
        ("b_transport", "write", 0x20, 8, "ok", "completed", 0, 12, 9),
        ("b_transport", "read", 0x1000, 1, "address_error", "completed", 2, 19, 7),
        ("debug", "read", 0x30, 4, None, "completed", 2, 0, 0),
        ("dmi_request", "read", 0, 0xff, None, "granted_read", 2, 0, 3),
        ("dmi_request", "write", 0, 0xff, None, "refused", 2, 0, 0),
        ("dmi_invalidate", None, 0x40, 0x7f, None, "completed", 2, 0, 0),
        ("nb_transport_fw", "read", 0x50, 2, None, "updated", 2, 0, 1),
        ("nb_transport_bw", "read", 0x50, 2, "ok", "completed", 2, 1, 0)]
    assert query("SELECT phase, returned_phase FROM transactions WHERE kind LIKE 'nb%'") == [
        ("BEGIN_REQ", "END_REQ"), ("BEGIN_RESP", None)]
    check_totals()
    assert count("transactions WHERE compute_s < 0 OR compute_s IS NULL") == 0
    assert count("activations") == 0


@both_kernels
@pytest.mark.parametrize("traces", ["", "summary"])
def test_totals_need_no_rows(kernel, traces):
    play(kernel, "model:transactions", traces=traces)
    assert count("transactions") == 0
    check_totals()


@needs_systemc
def test_every_kind_of_socket():
    """The program is stripped. A host thread's calls are served, but not counted."""
    assert play("systemc", "model:sockets", traces="all").stderr == ""
    assert query("SELECT origin, initiator, target, transactions FROM model_calls "
                 "ORDER BY 1, 2, 3") == [
        ("cluster.core", "bus.out", "cluster.rom.in", 5),
        ("cluster.core", "cluster.core.out", "bus.in", 5),
        ("cpu", "bus.out", "ram.in", 1), ("cpu", "bus.out", "variety.passthrough", 3),
        ("cpu", "bus.out", "variety.tagged", 2), ("cpu", "cpu.out", "bus.in", 6),
        ("cpu", "variety.wide_out", "variety.wide", 3),
        ("first", "first.out", "shared.in", 6), ("foreigner", "foreigner.out", "abroad.in", 2),
        ("second", "second.out", "shared.in", 7)]
    assert query(f"SELECT kind, command, address, length, phase, {NS('latency_s')} "
                 "FROM transactions WHERE target = 'abroad.in'") == [
        ("b_transport", None, None, None, None, 1),
        ("nb_transport_fw", None, None, None, "BEGIN_REQ", 0),
        ("nb_transport_fw", None, None, None, "BEGIN_DATA", 0)]
    assert query("SELECT sum(calls) FROM model_summary") == [(count("transactions"),)]


@needs_systemc
def test_multi_sockets_that_stand_for_a_childs():
    play("systemc", "model:nested_multi_sockets")
    assert query("SELECT origin, initiator, target, calls FROM model_calls ORDER BY 1, 2") == [
        ("first", "first.out", "system.bus.in", 2), ("first", "system.bus.out", "ram.in", 2),
        ("second", "second.out", "system.bus.in", 3), ("second", "system.bus.out", "rom.in", 3)]


@needs_systemc
def test_a_target_at_the_address_of_a_destroyed_one_runs_its_own_code():
    """Each is called once directly, before its simulation, and once through its socket."""
    latencies = re.findall(r"^(\d) ns$", play("systemc", "model:unit_tests").stdout, re.M)
    assert latencies == ["2", "2", "3", "3", "3", "2", "2"]


@needs_systemc
def test_each_context_at_one_address_gets_its_own_trace():
    """All end at time 0, and the third already in its elaboration."""
    assert play("systemc", "model:unit_tests").stderr == ""
    pid = meta()["pid"]
    traces = ["trace.db", f"trace.{pid}.db", f"trace.{pid}-2.db", f"trace.{pid}-3.db"]
    assert files() == sorted(traces)
    assert [outcome(db)[1] for db in traces] == ["starved", "starved", "stopped", "starved"]
    assert [count("activations", db) for db in traces] == [1, 1, 0, 1]
    assert [query("SELECT total(calls) FROM model_calls", db=db)[0][0] for db in traces] == [
        1, 1, 0, 1]


@needs_systemc
def test_the_main_thread_is_left_alone_while_another_simulates():
    """The tracer has no lock, so it must not see the 100 calls that come during the run."""
    play("systemc", "model:beside_main_thread")
    assert query("SELECT calls FROM model_calls") == [(3,)]


def test_a_payload_that_its_response_frees_is_not_read_again():
    play("libsim", "model:short_lived", traces="transaction")
    assert query("SELECT kind, response, result FROM transactions") == [
        ("nb_transport_fw", None, "updated"), ("nb_transport_bw", "ok", "completed")]


@both_kernels_natively
def test_a_fork_within_a_call_gives_the_child_the_later_calls(kernel):
    assert play(kernel, "model:surprise", traces="transaction", SURPRISE="fork").stderr == ""
    child, = set(Path().glob("*.db")) - {Path("trace.db")}
    for db, calls in ("trace.db", 100000), (child, 100000 - 10):
        assert query("SELECT model, calls FROM model_summary WHERE calls", db=db) == [
            ("device", calls)]
        assert count("transactions WHERE result = 'completed'", db) == calls


@both_kernels_natively
def test_an_exit_from_another_thread_within_a_call(kernel):
    assert play(kernel, "model:surprise", status=7, SURPRISE="exit").stderr == ""
    assert (outcome(), meta()["running_model"]) == (("complete", "exit"), "device")
    assert query("SELECT calls FROM model_calls") == [(10,)]


@both_kernels_natively
def test_the_recorder_dies_within_a_call(kernel):
    with playing(kernel, "model:surprise", traces="transaction", SURPRISE="pause") as platform:
        os.kill(meta()["recorder_pid"], signal.SIGKILL)
        await_recorder()
        one_warning(finish(platform), "the recorder died")
    assert outcome()[0] == "truncated"


def test_each_of_many_targets_has_its_own_waits_and_one_row_for_its_events():
    play("libsim", "model:many_targets", traces="summary")
    calls = dict(query("SELECT model, calls FROM model_summary WHERE calls"))
    assert len(calls) == 300 and dict(query("SELECT model, count FROM wait_sites")) == calls
    assert sorted((event.split(".")[0], wakeups) for event, wakeups in query(
        "SELECT event, wakeups FROM event_summary")) == sorted(calls.items())


@both_kernels_natively
@pytest.mark.parametrize("traces", ["summary", "transaction"])
def test_models_get_the_time_that_they_measure_themselves(kernel, traces):
    """Also beside a target that waits, one that throws, and one whose caller is killed."""
    lines = play(kernel, "model:accounts", traces=traces).stdout.splitlines()
    own = {model: float(seconds) for model, seconds in map(str.split, lines)}
    found = dict(query("SELECT model, self_s - preempted_s FROM model_summary"))
    (compute_s, preempted_s), = query(
        "SELECT sum(compute_s), sum(preempted_s) FROM process_summary")
    # Five standard errors. A busy host, or one core, leaves about 400 independent samples.
    is_quiet = preempted_s < compute_s / 20 and len(os.sched_getaffinity(0)) > 1
    assert len(own) == 6 and all(found[model] > own[model] / 4 for model in own)
    assert {model: seconds / sum(found.values()) for model, seconds in found.items()} == (
        pytest.approx({model: own.get(model, 0) / sum(own.values()) for model in found},
                      abs=0.05 if is_quiet else 0.125))
    assert query("SELECT sum(self_s), sum(preempted_s) FROM model_summary") == [
        (pytest.approx(compute_s), pytest.approx(preempted_s, abs=0.001, rel=0.02))]
    assert dict(query("SELECT model, calls FROM model_summary WHERE calls")) == {
        "bus": 4001, "slow": 1000, "quick": 1000, "sleeper": 1000, "thrower": 1000, "trap": 1}
    assert query("SELECT DISTINCT caller FROM model_calls WHERE callee != 'bus'") == [("bus",)]
    assert query("SELECT process, model, sum(count) FROM wait_sites GROUP BY 1, 2") == [
        ("cpu.run", "sleeper", 1000), ("killer", "killer", 1000), ("victim.run", "trap", 1)]
    if traces == "transaction":
        assert count("transactions WHERE result IS NULL") == (2002 if kernel == "systemc" else 2)
