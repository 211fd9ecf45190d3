"""The rules on transport calls, on traces with known contents."""
import pytest
from pytest import approx

from findings.known import LIBC

MILLIONS = 10_000_000


def test_a_processor_with_dmi_and_full_quanta_is_accused_of_nothing(known):
    known.healthy_processor()
    known.stack("top.cpu.run", ["Cpu::run()", "Iss::exec_step()"], 0.9)
    known.calls("top.bus", "top.uart", 5000, 0.001)
    assert known.kinds() == []


def test_a_slow_model_is_told_from_another_of_its_class(known):
    known.healthy_processor()
    known.calls("top.cpu", "top.bus", 2000, 0)
    for name, seconds in ("top.uart0", 0.001), ("top.uart1", 0.8):
        known.calls("top.bus", name, 1000, seconds)
        known.stack("top.cpu.run", ["Cpu::run()", "Uart::log(char const*)", ("fflush", LIBC)],
                    seconds, model=name)
    slow, _ = known.findings()
    assert known.kinds() == ["slow_model", "dominant_process<slow_model"]
    assert slow.subjects == ["top.uart1", "top.cpu"] and slow.saving_s == approx(0.8, rel=0.01)
    assert slow.title == "top.uart1 takes 79.2% of the simulation, at 800 µs a call"
    assert "Uart::log at code.cpp:7, with 100% of its time, mostly in fflush" in slow.evidence


def test_time_for_which_the_host_ran_other_work_is_no_models_fault(known):
    known.healthy_processor(compute_s=4.0, preempted_s=3.0)
    known.calls("top.bus", "top.uart", 1000, 0.6)
    assert known.kinds() == []


def test_one_long_preemption_inside_a_model_is_not_its_fault(known):
    known.healthy_processor(compute_s=4.0, preempted_s=3.0)
    known.calls("top.bus", "top.uart", 1000, 3.01)
    known.stack("top.cpu.run", ["Cpu::run()"], 0.99)
    known.stack("top.cpu.run", ["Cpu::run()", "Uart::write()"], 0.01, model="top.uart")
    assert known.kinds() == []


def test_a_socket_in_a_module_without_processes_counts_for_the_nearest_one(known):
    for core, compute_s in enumerate([1.0, 0.9]):
        known.process(f"run{core}", compute_s, model=f"run{core}")
    known.calls("memory_port1", "ram", MILLIONS, 0.8, origin="memory_port1")
    found, = known.findings()
    assert (found.subjects, found.processes) == (["ram", "memory_port1"], ["run1"])


def test_a_model_that_sleeps_is_blocked_and_not_slow(known):
    known.healthy_processor(blocked_s=0.8)
    known.calls("top.bus", "top.disk", 1000, 0.8)
    known.add("blocked_sites", process="top.cpu.run", model="top.disk", function="Disk::fetch()",
              file="/src/disk.cpp", line=40, call="pread", blocked_s=0.8)
    blocked, = known.findings()
    assert (blocked.kind, blocked.subjects, blocked.saving_s) == ("blocked", ["top.cpu.run"], 0.8)
    assert "pread, called by Disk::fetch at disk.cpp:40, in top.disk" in blocked.evidence


def stream(known, to_bus=None, target="top.store", **to_target):
    known.process("top.cpu.run", 1.0)
    known.waits("top.cpu.run", 1000, 1e-3, via="quantum_keeper")
    known.calls("top.cpu", "top.bus", MILLIONS, 0.2, **to_bus or {})
    known.calls("top.bus", target, MILLIONS, 0.2, **{"high_address": 0xffff, **to_target})


@pytest.mark.parametrize("to_bus, to_memory, state, words", [
    ({}, {}, "never_asked", "top.store never offers it"),
    ({}, {"dmi_hints": MILLIONS}, "never_asked", "top.store offers DMI, but top.cpu never asks"),
    ({"dmi_requests": 5}, {"dmi_requests": 5}, "refused", "5 times, and top.store refused"),
    ({"dmi_requests": 5}, {}, "refused", "5 times, and top.bus refused"),
    ({"dmi_requests": 1}, {"dmi_requests": 1, "dmi_grants": 1}, "refused", "top.bus refused"),
    (*[{"dmi_requests": 1, "dmi_grants": 1}] * 2, "unused", "is not used for them"),
])
def test_why_there_is_no_dmi(known, to_bus, to_memory, state, words):
    stream(known, to_bus, **to_memory)
    found = known.findings()[0]
    assert known.kinds() == ["no_dmi", "dominant_process<no_dmi"]
    assert (found.subjects, found.numbers["state"]) == (["top.store", "top.cpu"], state)
    assert words in found.evidence and found.saving_s == approx(0.4)


def test_dmi_also_saves_the_function_that_makes_the_calls(known):
    stream(known)
    issuer = ["Cpu::run()", "Cpu::load(int)"]
    known.stack("top.cpu.run", issuer[:1], 0.05)
    known.stack("top.cpu.run", [*issuer, "tlm::tlm_generic_payload::tlm_generic_payload()"], 0.55)
    known.stack("top.cpu.run", [*issuer, "Bus::route()"], 0.2, model="top.bus")
    known.stack("top.cpu.run", [*issuer, "Bus::route()", "Ram::read()"], 0.2, model="top.store")
    assert known.kinds() == ["no_dmi", "dominant_process<no_dmi"]
    assert known.findings()[0].saving_s == approx(0.95)


def test_dmi_that_keeps_being_invalidated(known):
    granted = {"dmi_requests": 900, "dmi_grants": 900}
    stream(known, granted, **granted)
    for caller, callee in ("top.bus", "top.cpu"), ("top.store", "top.bus"):
        known.calls(caller, callee, 0, 0, direction="backward", dmi_invalidations=900)
    found = known.findings()[0]
    assert found.numbers["state"] == "invalidated"
    assert "top.store invalidated it 900 times" in found.evidence


@pytest.mark.parametrize("columns", [
    {"target": "top.uart", "high_address": 8, "dmi_requests": 1},
    {"blocking_calls": 0},
    {"low_address": None, "high_address": None},
], ids=["registers", "non-blocking", "foreign payload"])
def test_dmi_is_not_advised_where_it_cannot_work(known, columns):
    stream(known, **columns)
    assert "no_dmi" not in known.kinds()


def test_a_slow_memory_is_slow_before_it_lacks_dmi(known):
    known.process("top.cpu.run", 1.0)
    known.calls("top.cpu", "top.flash", 50_000, 0.9, high_address=0xffff)
    assert known.kinds() == ["slow_model", "dominant_process<slow_model"]


def test_an_error_belongs_to_the_model_in_which_it_arose(known):
    known.healthy_processor()
    error = {"errors": 3, "error_response": "command_error"}
    known.calls("top.cpu", "top.bus", 100, 0, error_address=0x1004, **error)
    known.calls("top.bus", "top.rom", 100, 0, error_address=-4, **error)
    failed, = known.findings()
    assert (failed.kind, failed.subjects) == ("failed_transactions", ["top.rom"])
    assert "command_error, at address 0xfffffffffffffffc" in failed.evidence
