"""What only shows in a program of its own: faults, limits and files."""
import re
import resource
import signal

import pytest

from kernel.interposition import assert_interposable
from support import run


@pytest.fixture
def scenarios(build):
    return build / "tests/kernel/scenarios"


@pytest.mark.parametrize("other_threads", [0, 9000], ids=["first guards", "later guards"])
def test_stack_overflow_names_the_thread(scenarios, other_threads):
    result = run(scenarios, "overflow", other_threads, status=-signal.SIGSEGV)
    assert "stack overflow in thread top.deep" in result.stderr


def test_another_fault_names_the_process(scenarios):
    assert run(scenarios, "null", status=-signal.SIGSEGV).stderr == (
        "libsim: error: wild, at 0 s: invalid memory access, through a NULL pointer\n")


def test_a_large_frame_does_not_step_over_the_guard(scenarios):
    assert "stack overflow in thread video" in run(scenarios, "big-frame",
                                                   status=-signal.SIGSEGV).stderr


def test_a_handle_from_before_a_reset_is_named(scenarios):
    assert "late, at 0 s: a handle or module memory was used after sim_reset()" in run(
        scenarios, "stale", status=-signal.SIGSEGV).stderr


def test_100000_threads_run_or_the_limit_is_named(scenarios):
    result = run(scenarios, "crowd", 100000, status=None)
    if result.returncode == 0:
        assert result.stdout == "100000 finished\n"
    else:
        assert result.returncode == 1 and "vm.max_map_count" in result.stderr


def test_a_full_address_space_is_named(scenarios):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))
    result = run(scenarios, "crowd", 5000, status=1, preexec_fn=limit)
    assert re.search(r"no stack for thread napper_\d+: .*ulimit -v", result.stderr)


def test_gtkwave_reads_the_dump(scenarios):
    run(scenarios, "waves")
    run("vcd2fst", "waves.vcd", "waves.fst")
    header, changes = run("fst2vcd", "waves.fst").stdout.split("$enddefinitions")
    assert re.search(r"\$timescale\s+1ps", header)
    assert re.findall(r"\$scope module (\S+)", header) == ["sim", "top", "odd__end_name"]
    names = dict(re.findall(r"\$var wire \d+ (\S+) (\S+)", header))

    waves = {"clock": {}, "value": {}}
    for line in changes.splitlines():
        if line.startswith("#"):
            ns = int(line[1:]) // 1000
        elif match := re.fullmatch(r"b?([01]+) ?(\S+)", line):
            waves[names[match[2]]][ns] = int(match[1], 2)
    assert waves == {"clock": {0: 1, 5: 0, 10: 1, 15: 0, 20: 1, 25: 0},
                     "value": {0: 1, 5: 4, 15: 7, 25: 2}}


def test_the_hooks_are_interposable(build):
    assert_interposable(build / "libsim")
