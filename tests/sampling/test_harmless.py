"""No sampler changes the program. programs/habits.c does the checking."""
import os
import shutil

import pytest

from sampling.sampled import (ALLOWS_PERF, PARANOIA, PROGRAMS, SOURCES, kernels, needs_libdw,
                              platform, sample)
from support import BUILD, LIBTRACE, ROOT, run
from tracing import RECORDER, column, environment, meta, one_warning, outcome

HABITS = ["brief_sleeps", "all_handlers", "all_blocked", "own_timers", "own_signal_stack",
          "no_signal_stack", "small_stack", "children", "first_cancel", "later_cancel"]


@kernels
@pytest.mark.parametrize("habit", HABITS)
def test_the_signal_sampler(kernel, habit):
    sample(kernel, habit, 200 if habit == "brief_sleeps" else 60, sampler="signal")
    assert (outcome(), meta()["sampler"]) == (("complete", "starved"), "signal")
    assert column("SELECT sum(self_s - blocked_s) > 0 FROM profile") == [1]


def build(*options):
    """The libsim platform, built another way."""
    sources = [SOURCES / name for name in ("on_libsim.c", "scenarios.c", "habits.c")]
    if run("cc", "-O1", "-D_GNU_SOURCE", *options, *sources, f"-I{ROOT}/libsim/include",
           f"-I{ROOT}/common", f"-L{BUILD}/libsim", f"-Wl,-rpath,{BUILD}/libsim", "-lsim",
           "-pthread", "-o", "platform", status=None).returncode:
        pytest.skip(f"cannot build with {options}")


def test_gprof_keeps_its_own_samples():
    build("-pg")
    run("./platform", "split", 200, env=environment(sampler="signal"))
    assert "read_flash" in run("gprof", "-bp", "platform").stdout and meta()["samples"] > 10


def test_gperftools_keeps_its_own_samples():
    result = run(*platform("libsim", "split", 200), env=environment(
        f"{LIBTRACE.name} libprofiler.so.0", sampler="signal", CPUPROFILE="cpu.prof",
        LD_LIBRARY_PATH=LIBTRACE.parent))
    if "cannot be preloaded" in result.stderr:
        pytest.skip("there is no gperftools")
    interrupts = int(result.stderr.partition("bytes = ")[2].split("/")[0])
    assert interrupts > 5 and meta()["samples"] > 10


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_sanitizers(sanitizer):
    build(f"-fsanitize={sanitizer}")
    if run("./platform", "method", 1, status=None).returncode:
        pytest.skip("the sanitizer does not work on this host")
    result = run("./platform", "method", 150, env=environment(sampler="signal"))
    assert result.stderr == ""
    assert column("SELECT function FROM profile ORDER BY self_s DESC")[0] == "execute"


@pytest.mark.parametrize("emulator", ["valgrind", "qemu-" + os.uname().machine])
def test_an_emulator_gets_models_but_no_stacks(emulator):
    if not shutil.which(emulator):
        pytest.skip(f"there is no {emulator}")
    options = ["-q", "--tool=none"] if emulator == "valgrind" else ["-E", f"LD_PRELOAD={LIBTRACE}"]
    sample("libsim", "split", 300, [emulator, *options], sampler="signal",
           preload=LIBTRACE if emulator == "valgrind" else None)
    assert (outcome()[0], meta()["sampler"]) == ("complete", "off")
    assert column("SELECT self_s > 0 FROM model_summary WHERE model = 'top.flash'") == [1]


@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("setpriv"), reason="needs root")
@needs_libdw
def test_without_privilege():
    prefix = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    sample("libsim", "sleepy_flash", 100, prefix)
    allows_perf = ALLOWS_PERF and int(PARANOIA.read_text()) <= 2
    assert meta()["sampler"] == ("perf" if allows_perf else "signal")
    assert column("SELECT total_s > 0 FROM profile WHERE function = 'compute_us'") == [1]


def test_a_host_that_refuses_perf_events():
    """The stand-in answers as a Debian kernel does to an ordinary user."""
    shutil.copy(PROGRAMS / "librefuse_perf.so", "refuse.so")
    settings = {"preload": f"./refuse.so {LIBTRACE.name}", "LD_LIBRARY_PATH": LIBTRACE.parent}
    sample("libsim", "method", 60, **settings)
    assert meta()["sampler"] == "signal" and meta()["samples"] > 0
    result = run(*platform("libsim", "method", 20), env=environment(sampler="perf", **settings))
    one_warning(result.stderr, "refuses perf events", "TLMTRACE_SAMPLER=signal")
    assert meta()["sampler"] == "off"


def test_the_recorder_loads_no_library_for_symbols_until_it_needs_one():
    needed = run("readelf", "-d", RECORDER).stdout
    assert "libc.so" in needed and not any(
        name in needed for name in ("libdw", "libelf", "libstdc++", "debuginfod"))
