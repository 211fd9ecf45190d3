"""How a run ends when the guest does not end it, and what it says of where the harts were."""
import re
import signal
import subprocess
import time

import pytest

from machines import PLATFORM
from support import run

HANDLER = "lla t0, handler; csrw mtvec, t0"
FAULT = "li t0, 0x50000000; culprit: lw t1, 0(t0)"
FIRST_CAUSE = r"a load access fault at 0x800000\w\w in culprit \(mtval 0x50000000\)"


def ending(elf, *options, status):
    return run(PLATFORM, "--bios", elf, *options, status=status).stderr


@pytest.mark.parametrize("options", [[], ["--max-time", "50us"], ["--cpus", 2]], ids=str)
@pytest.mark.parametrize("source, problem", [
    (FAULT, "has no trap handler"),
    (f"li t0, 0x40000000; csrw mtvec, t0; {FAULT}", "loops on a fetch access fault at 0x40000000;"),
    (f"{HANDLER}; {FAULT}; handler: unimp", "loops on an illegal instruction"),
    (f"{HANDLER}; {FAULT}; handler: mret", "loops on a load"),
    (f"{HANDLER}; {FAULT}; handler: addi sp, sp, -16; sd ra, 0(sp)", "loops on a store"),
    (f"{HANDLER}; {FAULT}; handler: csrrw t0, mscratch, t0; sd ra, 0(t0)", "loops on a store"),
    (f"{HANDLER}; {FAULT}; handler: spin", "would spin for ever"),
], ids=["none", "unmapped", "illegal", "retry", "stack", "swap", "spin"])
def test_a_crash_fails_with_its_first_cause(assembly, source, problem, options):
    last_line = ending(assembly(source), *options, status=1).splitlines()[-1]
    assert problem in last_line and re.search(FIRST_CAUSE, last_line)


def test_an_interrupt_can_be_the_first_cause(assembly):
    elf = assembly("li t0, 0x40000000; csrw mtvec, t0; li t0, 0x80; csrw mie, t0; csrsi mstatus, 8;"
                   "idle: spin")
    assert re.search("first cause was .*interrupt at 0x\\w+ in idle", ending(elf, status=1))


def test_a_loop_through_opensbi_names_the_kernels_fault(program):
    elf = program(f"""__asm__(".globl go; go: li t0, 0x40000000; csrw stvec, t0; {FAULT}");""",
                  "-Wl,-e,go", address=0x80200000)
    error = run(PLATFORM, "--kernel", elf, status=1).stderr
    assert re.search("loops on a fetch .* first cause was a load access fault .* in main", error)


SKIP = "handler: csrr t6, mepc; addi t6, t6, 4; csrw mepc, t6; li t6, 0; mret"


@pytest.mark.parametrize("source", [
    f"{HANDLER}; 1: unimp; j 1b; {SKIP}",
    f"{HANDLER}; 1: ecall; j 1b; {SKIP}",
    f"{HANDLER}; li t0, 0x40000000; handler: addi t0, t0, 4; lw t1, 0(t0)",
    f"{HANDLER}; li t0, 0x80; csrw mie, t0; csrsi mstatus, 8; 1: wfi; j 1b;"
    "handler: li t0, 0x2004000; ld t1, 0(t0); addi t1, t1, 1; sd t1, 0(t0); li t1, 0; mret",
    f"{HANDLER}; {FAULT}; spin; handler: csrr t1, mscratch; addi t1, t1, 1; csrw mscratch, t1;"
    "srli t1, t1, 14; beqz t1, 1f; lla t0, _start; 1: mret",
], ids=["emulation", "calls", "probing", "ticks", "patience"])
def test_many_traps_are_no_crash(assembly, source):
    assert ending(assembly(source), "--max-time", "12ms", "--mhz", 250, status=0) == ""


def test_other_harts_outlive_a_crash(assembly):
    def with_hart_0(code):
        return assembly(f"bnez a0, 1f; li t0, 300000; 2: addi t0, t0, -1; bnez t0, 2b; {code};"
                        f"1: {FAULT}")

    assert "warning: hart 1 has no" in ending(with_hart_0("exit(6)"), "--cpus", 2, status=6)
    error = ending(with_hart_0("parked: wfi"), "--cpus", 2, "--max-time", "1s", status=1)
    assert "in parked+0x4, M mode, asleep" in error and "in culprit, M mode, crashed" in error


def test_a_hart_that_sleeps_in_its_handler_shows_the_fault(assembly):
    error = ending(assembly(f"{HANDLER}; {FAULT}; handler: wfi; spin"), status=1)
    assert re.search(f"in handler.*, asleep, after {FIRST_CAUSE}", error)


def test_statistics_say_where_each_hart_was(assembly):
    elf = assembly("bnez a0, rest; busy: spin; rest: wfi; nop")
    assert ending(elf, "--cpus", 2, "--max-time", "1ms", "--stats", status=0).splitlines()[1:] == [
        "sim-platform: hart 0 is at 0x80000004 in busy, M mode",
        "sim-platform: hart 1 is at 0x8000000c in rest+0x4, M mode, asleep"]


def test_symbols_name_the_functions_of_a_raw_image(assembly):
    elf = assembly("nop; j busy; .fill 8, 4, 0x13; busy: spin")
    run("riscv64-linux-gnu-objcopy", "-O", "binary", elf, "guest.bin")
    run("riscv64-linux-gnu-objcopy", "--change-addresses", "-0x1000", elf, "mo@ved.elf")
    run("riscv64-linux-gnu-strip", elf, "-o", "stripped.elf")

    def position(symbols, status=0):
        return ending("guest.bin", "--max-time=1us", "--stats", "--symbols", symbols, status=status)

    for symbols in elf, "mo@ved.elf@0x1000", "mo@ved.elf@4096":
        assert "at 0x80000028 in busy," in position(symbols)
    assert "at 0x80000028, M" in position("mo@ved.elf")
    assert "no symbols" in position("stripped.elf")
    assert "not an ELF file" in position("guest.bin", status=1)
    assert "no offset" in position("guest.elf@here", status=2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_says_where_each_hart_was(program, number):
    """The signal comes twice, as it does from timeout(1)."""
    elf = program("""
        static volatile int second_has_begun;
        if (CSR(mhartid)) {
            second_has_begun = 1;
        } else {
            while (!second_has_begun);
            print("go\\n");
        }
        for (;;);""")
    with subprocess.Popen([PLATFORM, "--bios", elf, "--cpus", "2", "--quantum", "10ms"],
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        assert process.stdout.readline() == "go\n"
        process.send_signal(number)
        time.sleep(0.001)
        process.send_signal(number)
        error = process.stderr.read()
    assert process.returncode == -number
    assert re.findall(r"hart (\d) is at 0x\w+ in main", error) == ["0", "1"]
