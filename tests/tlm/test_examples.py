"""The programs in tools/examples print what their delays and data add up to."""
import pytest

from support import run

EXPECTED = {
    "lt": """\
32 ns: write 0xcafe at 0x0010: ok
54 ns: read 0xcafe at 0x0010: ok
61 ns: write 0xcaff at 0x8000: ok
68 ns: read 0xcaff at 0x8000: ok
70 ns: read 0x0 at 0xf000: address_error
""",
    "lt_dmi": """\
0 s: 0x4000..0x4fff granted
0 s: sum 4950 in 1 us, transactions: 1
1 us: sum 4950 in 1 us, transactions: 0
2 us: 0x4000..0x4fff withdrawn
2 us: sum 4950 in 1 us, transactions: 100
""",
    "quantum_keeper": """\
job 1 done at 125.05 us, 5.05 us ahead
job 2 done at 225.05 us, 5.05 us ahead
job 3 done at 325.05 us, 5.05 us ahead
the quantum ran out 6 times
""",
    "temporal_decoupling": """\
quantum 0 s: 609 yields, flag seen at 2.506 us
quantum 200 ns: 24 yields, flag seen at 2.401 us
quantum 1 us: 4 yields, flag seen at 2.002 us
""",
    "at_four_phase": """\
   0 s  BEGIN_REQ   0x0
 10 ns  END_REQ     0x0
 10 ns  BEGIN_REQ   0x4
 20 ns  END_REQ     0x4
 20 ns  BEGIN_REQ   0x8
 30 ns  END_REQ     0x8
 35 ns  BEGIN_RESP  0x0
 50 ns  END_RESP    0x0
                    "four"
 50 ns  BEGIN_RESP  0x4
 65 ns  END_RESP    0x4
                    "step"
 65 ns  BEGIN_RESP  0x8
 80 ns  END_RESP    0x8
                    "read"
""",
    "amba": """\
INCR                        ccddeeff
WRAP                        ccddaabb
FIXED                       cccccccc
exclusive read by 1         EXOKAY
exclusive read by 2         EXOKAY
exclusive write by 2        EXOKAY
exclusive write by 1        OKAY
owner of the lock           2
secure read of a key        OKAY
  its DMI grant             0x10000..0x11fff
non-secure read of a key    SLVERR
  its DMI grant             0x10000..0x10fff
read of no target           DECERR
""",
}


@pytest.mark.parametrize("name", EXPECTED)
def test_an_example(build, name):
    result = run(build / "tools/examples" / name)
    assert (result.stdout, result.stderr) == (EXPECTED[name], "")


@pytest.mark.parametrize("quantum", ["0", "10us", "333 ns"])
def test_two_initiators_take_a_word_each_100_ns_and_a_block_each_250_us(build, quantum):
    result = run(build / "tools/examples/two_initiators", "1ms", quantum)
    assert result.stdout == "1 ms: the CPU summed 9999 words, and the DMA engine copied 3 blocks\n"


def test_two_initiators_refuses_a_bad_time(build):
    assert "soon" in run(build / "tools/examples/two_initiators", "soon", status=2).stderr
