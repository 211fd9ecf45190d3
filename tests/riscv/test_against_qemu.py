"""The hart and QEMU run the same seeded random tests, from guest/, and must write the same log."""
import os
import struct
from pathlib import Path

import pytest

from support import BUILD, run

HERE = BUILD / "tests" / "riscv"
LIMIT = 60  # seconds; a guest that has gone astray never ends
PARAMETERS, LOG, LOG_END, RAM_BYTES = 0x100000, 0x400000, 0x1c00000, 32 << 20

# The trials of each, in the order of `suites` in guest/trial.c.
SUITES = {"integer": 1000, "float": 4000, "atomic": 2000, "program": 600, "compressed": 8000,
          "encoding": 8000, "csr": 6000, "trap": 6000, "paging": 5000, "pmp": 3000}
SEEDS = range(1)
if os.environ.get("TLMTRACE_TEST_ALL") == "1":
    SEEDS = range(10)
    SUITES["compressed"] = 1 << 16  # every one

# QEMU's default CPU has extensions beyond RV64GC.
CPU = "rv64,h=off,zba=off,zbb=off,zbc=off,zbs=off,sstc=off,debug=off,pmu-num=0"


def on_qemu(image):
    # With room for a second CPU, QEMU makes an AMO one access, and reports its faults as a store's.
    run("qemu-system-riscv64", "-machine", "virt,memory-backend=ram", "-cpu", CPU, "-bios", "none",
        "-smp", "1,maxcpus=2", "-display", "none", "-nodefaults", "-m", f"{RAM_BYTES}B", "-object",
        f"memory-backend-file,id=ram,size={RAM_BYTES},mem-path={image},share=on", timeout=LIMIT)


def on_hart(style):
    return lambda image: run(HERE / "run_image", image, style, timeout=LIMIT)


def log_of(machine, suite, seed, trials):
    image = Path("ram")
    with image.open("wb") as ram:
        ram.write((HERE / "random_tests.bin").read_bytes())
        ram.seek(PARAMETERS)
        ram.write(struct.pack("<3Q", list(SUITES).index(suite), seed, trials))
        ram.truncate(RAM_BYTES)
    machine(image)
    with image.open("rb") as ram:
        ram.seek(PARAMETERS + 24)
        size, = struct.unpack("<Q", ram.read(8))
        assert 16 * trials < size < LOG_END - LOG
        ram.seek(LOG)
        log = ram.read(size)
    image.unlink()
    return log


def trials_in(log):
    for trial in log.split(b"trial\0\0\0")[1:]:
        entries = struct.iter_unpack("<8sQ", b"trial\0\0\0" + trial)
        yield [f"{label.rstrip(bytes(1)).decode()} {value:#x}" for label, value in entries]


def assert_same(ours, reference):
    """Shows the first trial that differs, not megabytes of log."""
    if ours != reference:
        for our_trial, reference_trial in zip(trials_in(ours), trials_in(reference)):
            assert our_trial == reference_trial, "\n".join(our_trial)
        pytest.fail("one log is longer")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("suite", SUITES)
def test_the_hart_agrees_with_qemu(suite, seed):
    reference = log_of(on_qemu, suite, seed, SUITES[suite])
    for style in "plain", "interpreter":
        assert_same(log_of(on_hart(style), suite, seed, SUITES[suite]), reference)

    for style in "short_quantum", "no_dmi", "counting":
        log = log_of(on_hart(style), suite, seed, SUITES[suite] // 20)
        assert_same(log, reference[:len(log)])
