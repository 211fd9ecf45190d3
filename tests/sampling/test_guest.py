"""The guest's functions, for any processor model that uses <sim/guest.h>."""
import re
import shutil

import pytest
from pytest import approx

from sampling.sampled import PROGRAMS, percentages
from support import query, run
from tracing import column, environment

COMPILER = "riscv64-linux-gnu-gcc"
FIRMWARE = """
    .globl _start
_start:
    .fill 8, 4, 0x13
    .type checksum, @function
checksum:
    nop
inner_label:
    .fill 8, 4, 0x13
    .size checksum, . - checksum
"""
OFFSET = 0x40000000

pytestmark = pytest.mark.skipif(not shutil.which(COMPILER), reason=f"there is no {COMPILER}")


def build_firmware(*options):
    run(COMPILER, *options, "-nostdlib", "-static", "-Ttext=0x1000", "-xassembler", "-", "-o",
        "firmware", input=FIRMWARE)
    return {name: int(address, 16) + OFFSET
            for address, name in re.findall(r"(\w+) \w (\w+)", run("nm", "firmware").stdout)}


@pytest.mark.parametrize("options", [[], ["-march=rv32i", "-mabi=ilp32"]])
def test_labels_and_functions_over_time(options):
    addresses = build_firmware(*options)
    run(PROGRAMS / "guest", "firmware", OFFSET, addresses["_start"] + 4,
        addresses["inner_label"] + 4, 400, env=environment(sampler="off"))
    assert column("SELECT DISTINCT process FROM guest_profile") == ["core"]
    shares = percentages("SELECT function, self_s FROM guest_profile WHERE function NOT LIKE '[%'")
    assert shares == approx({"_start": 25, "checksum": 75}, abs=10)

    spans = {name: (start, end) for name, start, end in query(
        "SELECT function, min(start_real_s), max(start_real_s) FROM guest_load GROUP BY 1")}
    assert spans["_start"][1] <= spans["checksum"][0] < spans["checksum"][1]
    assert column("SELECT sum(self_s) FROM guest_load") == approx(
        column("SELECT sum(self_s) FROM guest_profile"))


def test_code_without_symbols_and_a_bounded_number_of_bins():
    build_firmware()
    run(PROGRAMS / "guest", "firmware", 0, 0x80212345, 0xffffffff80001234, 1000, env=environment())
    assert set(column("SELECT function FROM guest_profile WHERE self_s > 0.1")) == {
        "[no symbol near 0x80200000]", "[no symbol near 0xffffffff80000000]"}
    (bins, width), = query("SELECT count(DISTINCT start_real_s), min(end_real_s - start_real_s) "
                           "FROM guest_load")
    assert 64 < bins <= 256 and width > 0.005


def test_fewer_bins_under_a_size_limit():
    build_firmware()
    run(PROGRAMS / "guest", "firmware", 0, 0x80212345, 0xffffffff80001234, 300,
        env=environment(traces="summary", max_size="64k"))
    assert 0 < column("SELECT count(DISTINCT start_real_s) FROM guest_load")[0] <= 16
    assert column("SELECT sum(self_s) FROM guest_load") == approx(
        column("SELECT sum(self_s) FROM guest_profile"))
