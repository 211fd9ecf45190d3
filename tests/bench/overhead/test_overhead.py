"""The benchmark reports each cost, and its workloads are what they claim. No time is checked."""
import re

from support import BUILD, query, quick_benchmark, run, traced
from tracing import needs_systemc

RATIO = r"\d+\.\d\dx"
ADDED = r"[+-]\d+\.\d% of \d+\.\d ns"
REPORTED = {
    "empty timed activations": [RATIO + r" of \d+\.\d ns"] * 4,
    "the same under `summary`": [RATIO] * 4,
    "the same under `none`": [RATIO] * 4,
    "the same, keeping the last": [RATIO] * 4,
    "event ping-pong": [ADDED] * 4,
    "the fixed cost": [r"[+-]\d+\.\d ms to \d+\.\d ms"] * 4,
    "a loosely timed platform": [ADDED, ADDED, "", ""],
    "the same with every fetch": [ADDED, ADDED, "", ""],
    "memory": [r"-?\d+ and -?\d+ MiB", ""] * 2,
    "file size": [r"(1[5-9]|2\d)\.\d bytes", ""] * 2,
}


def tables(output):
    """The rows of each, without the header."""
    return [[[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()
             if line.startswith("|")][2:] for text in output.split("\n\n")]


@needs_systemc
def test_every_cost_is_reported():
    costs, starts = tables(quick_benchmark("overhead"))
    assert len(costs) == len(REPORTED)
    for (label, *cells), (start, patterns) in zip(costs, REPORTED.items()):
        assert label.startswith(start) and len(cells) == len(patterns)
        assert all(map(re.fullmatch, patterns, cells)), (label, cells)
    assert starts and all("ms" in row[-1] for row in starts)


@needs_systemc
def test_a_part_can_run_alone():
    (row,), = tables(quick_benchmark("overhead", "--only", "fixed"))
    assert row[0] == "the fixed cost of a run"


@needs_systemc
def test_the_platform_computes_the_same_with_and_without_dmi():
    platform = BUILD / "tests/bench/overhead/platform_load"
    checksum = run(platform, "dmi", 50000).stdout
    assert checksum != run(platform, "dmi", 50100).stdout
    assert traced(platform, "bus", 50000).stdout == checksum
    calls = dict(query("SELECT callee, sum(transactions) FROM model_calls GROUP BY 1"))
    assert calls["rom"] == 50000 and calls["bus"] == calls["rom"] + calls["ram"]
    assert 0.15 < calls["ram"] / 50000 < 0.35
