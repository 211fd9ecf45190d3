"""What tlmtrace says of a healthy run of the platform, and of one that is stuck."""
from pathlib import Path

import pytest

from machines import PLATFORM
from support import traced
from tlmtrace import findings
from tlmtrace.trace import Trace

PARK_THE_OTHERS = "beqz a0, 2f; 1: wfi; j 1b; 2:"


def waiting(*options, status=0):
    """The subjects of still_waiting, on a board that has every device."""
    for image in "card.img", "disk.img":
        Path(image).write_bytes(bytes(1 << 20))
    traced(PLATFORM, "--sd", "card.img", "--disk", "disk.img", *options, status=status)
    with Trace("trace.db") as trace:
        return [name for found in findings.of(trace) if found.kind == "still_waiting"
                for name in found.subjects]


@pytest.mark.parametrize("source, status, harts", [
    ("exit(3)", 3, 1), ("exit(3)", 3, 2), ("spin", 0, 1), ("spin", 0, 2), ("unimp", 1, 1)])
def test_idle_devices_and_parked_harts_are_not_stuck(assembly, source, status, harts):
    elf = assembly(f"{PARK_THE_OTHERS} {source}")
    assert waiting("--bios", elf, "--cpus", harts, "--max-time", "2ms", status=status) == []


def test_the_built_in_firmware_is_not_stuck():
    assert waiting("--max-time", "10ms") == []


def test_a_hart_that_nothing_can_wake_is_stuck(assembly):
    assert waiting("--bios", assembly("wfi"), status=1) == ["cpu0.run"]
