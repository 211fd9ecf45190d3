"""The rules on quanta, polling and storms, on traces with known contents."""
import pytest
from pytest import approx

MILLIONS = 10_000_000
UART = {"model": "top.uart", "function": "Uart::write(int)", "file": "/src/uart.cpp", "line": 31}


@pytest.mark.parametrize("quantum_s, wait_s, title", [
    (1e-8, 1e-8, "The global quantum of 10 ns is too small"),
    (1e-8, 4e-8, "The global quantum of 10 ns is too small"),
    (0, 1e-8, "No global quantum is set"),
])
def test_a_small_quantum_absorbs_its_symptoms(known, quantum_s, wait_s, title):
    known.meta.update(global_quantum_s=quantum_s, stall_s=5.0)
    known.kernel["scheduling"] = 2.0
    known.process("top.cpu.run", 1.0)
    known.waits("top.cpu.run", MILLIONS, wait_s, via="quantum_keeper")
    known.stack("top.cpu.run", ["Cpu::run()", "tlm_utils::tlm_quantumkeeper::sync()",
                                "sc_core::wait(sc_core::sc_time const&)"], 0.5)
    found = known.findings()[0]
    assert known.kinds() == ["small_quantum", "kernel_overhead<small_quantum",
                             "tracer_stall<small_quantum"]
    assert (found.title, found.subjects) == (title, ["top.cpu.run"])
    assert found.saving_s == approx(2.75, rel=0.01)


def test_libsims_saving_is_that_of_its_untraced_switch(known):
    known.meta.update(kernel="libsim", global_quantum_s=1e-8)
    known.kernel["scheduling"] = 2.0
    known.process("top.cpu.run", 1.0)
    known.waits("top.cpu.run", MILLIONS, 1e-8, via="quantum_keeper")
    assert known.kinds() == ["small_quantum", "kernel_overhead<small_quantum"]
    assert known.findings()[0].saving_s == approx(0.03)


def test_a_small_quantum_that_costs_little_is_left_alone(known):
    known.meta["global_quantum_s"] = 1e-6
    known.kernel["scheduling"] = 0.1
    for name in "top.cpu0.run", "top.cpu1.run":
        known.process(name, 1.0)
        known.waits(name, 500_000, 1e-6, via="quantum_keeper")
    assert known.kinds() == []


def test_the_larger_saving_comes_first(known):
    known.meta["global_quantum_s"] = 1e-8
    known.process("top.cpu.run", 1.0)
    known.waits("top.cpu.run", MILLIONS, 1e-8, via="quantum_keeper")
    known.calls("top.cpu", "top.ram", MILLIONS, 0.5, high_address=0xffff)
    known.kernel["scheduling"] = 0.9
    assert known.kinds()[:2] == ["small_quantum", "no_dmi"]
    known.kernel["scheduling"] = 0.33
    assert known.kinds()[:2] == ["no_dmi", "small_quantum"]


@pytest.mark.parametrize("wait, advice, symptoms", [
    ({"quantum_s": 1e-7}, "add the time to the delay", ["short_quanta"]),
    ({"quantum_s": 1e-7, "via": "quantum_keeper"}, "sync only for an access", ["short_quanta"]),
    ({"event": "top.uart.done"}, "without waiting for top.uart.done", []),
])
def test_a_target_that_waits_breaks_the_quantum(known, wait, advice, symptoms):
    known.kernel["scheduling"] = 1.0
    known.healthy_processor(compute_s=0.9)
    known.waits("top.cpu.run", 1_000_000, **wait, **UART)
    found = known.findings()[0]
    assert known.kinds() == ["quantum_breaker", *(f"{kind}<quantum_breaker" for kind in symptoms)]
    assert found.subjects == ["top.uart", "top.cpu.run"] and found.saving_s == approx(1.2, rel=0.01)
    assert found.advice.startswith("In Uart::write at uart.cpp:31, ") and advice in found.advice


def test_a_target_that_seldom_waits_breaks_nothing(known):
    known.healthy_processor()
    known.waits("top.cpu.run", 2000, 1e-8, **UART)
    assert "quantum_breaker" not in known.kinds()


def test_a_processor_that_sleeps_until_an_interrupt_breaks_nothing(known):
    known.healthy_processor()
    known.waits("top.cpu.run", 100_000, event="top.irq", line=20)
    assert known.kinds() == []


def test_one_line_that_breaks_two_processors_quanta_is_one_finding(known):
    for name in "top.cpu0.run", "top.cpu1.run":
        known.process(name, 0.1)
        known.waits(name, 100_000, 1e-7, **UART)
    assert known.findings()[0].subjects == ["top.uart", "top.cpu0.run", "top.cpu1.run"]
    assert known.kinds() == ["quantum_breaker", "short_quanta<quantum_breaker"]


def test_polling_by_timeouts(known):
    known.healthy_processor()
    known.kernel["scheduling"] = 0.5
    known.process("top.dma.run", 0.25, timeouts=MILLIONS)
    known.waits("top.dma.run", MILLIONS, event="top.dma.start", function="Dma::run()")
    found, = known.findings()
    assert found.title == "top.dma.run seems to poll every 100 ns"
    assert "Dma::run at cpu.cpp:10, have it wait for top.dma.start with no timeout" in found.advice
    assert found.saving_s == approx(0.75, rel=0.01)


def test_a_poller_is_found_on_a_loaded_host(known):
    known.healthy_processor()
    known.process("top.dma.run", 9.0, preempted_s=8.5)
    known.waits("top.dma.run", 1_000_000, 1e-6)
    assert known.kinds() == ["polling", "short_quanta<polling"]


def test_a_timer_that_costs_nothing_does_not_poll(known):
    known.healthy_processor()
    known.process("top.dram.refresh", 0.001, kind="method")
    known.waits("top.dram.refresh", 5000, 2e-4)
    assert known.kinds() == []


def test_a_thread_that_reads_a_register_without_a_quantum_polls(known):
    known.meta["global_quantum_s"] = 0
    known.kernel["scheduling"] = 1.0
    known.process("top.cpu.run", 0.5)
    known.waits("top.cpu.run", MILLIONS, 1e-7)
    known.calls("top.cpu", "top.uart", MILLIONS, 0.1)
    assert known.kinds() == ["polling", "kernel_overhead<polling"]


def test_a_busy_kernel_that_nothing_explains(known):
    known.process("top.gate.eval", 0.3, activations=2_000_000, kind="method")
    known.kernel["scheduling"] = 0.7
    found, = known.findings()
    assert found.kind == "kernel_overhead" and "350 ns for each" in found.evidence
    known.kernel.update(scheduling=0.3, preempted=5.0)
    assert "kernel_overhead" not in known.kinds()


@pytest.mark.parametrize("kind, found", [("model", ["unheard_events"]), ("channel", []),
                                         ("queue", [])])
def test_only_a_models_own_event_is_unheard(known, kind, found):
    known.healthy_processor()
    known.event("top.fifo.written", 100, wakeups=0, idle_triggers=100, kind=kind)
    assert known.kinds() == found
