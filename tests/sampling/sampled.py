"""Helpers for the tests of sampling. programs/scenarios.c explains the platforms."""
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from support import BUILD, ROOT, query, run
from tracing import RECORDER, SYSTEMC, environment, meta

PROGRAMS = BUILD / "tests/sampling"
SOURCES = ROOT / "tests/sampling/programs"
PARANOIA = Path("/proc/sys/kernel/perf_event_paranoid")

HAS_LIBDW = RECORDER.exists() and b"libdw.so" in RECORDER.read_bytes()
ALLOWS_PERF = (PARANOIA.exists() and (os.geteuid() == 0 or int(PARANOIA.read_text()) <= 2)
               and "Seccomp:\t0" in Path("/proc/self/status").read_text())

needs_libdw = pytest.mark.skipif(not HAS_LIBDW, reason="the build has no libdw")
needs_perf = pytest.mark.skipif(not ALLOWS_PERF, reason="the host refuses perf events")
kernels = pytest.mark.parametrize("kernel", ["libsim", SYSTEMC])
samplers = pytest.mark.parametrize("sampler", [pytest.param("perf", marks=needs_perf), "signal"])


def platform(kernel, scenario, amount):
    return [PROGRAMS / f"sampled_{kernel}", scenario, str(amount)]


def sample(kernel, scenario, amount, prefix=(), **settings):
    """Traces a scenario. Returns the seconds that it measured of itself, by name."""
    result = run(*prefix, *platform(kernel, scenario, amount), env=environment(**settings))
    assert "tlmtrace" not in result.stderr
    return {words[0]: float(words[1]) for words in map(str.split, result.stdout.splitlines())
            if words[:1] in (["slept"], ["computed"])}


@contextmanager
def hanging(kernel, scenario, **settings):
    with subprocess.Popen(platform(kernel, scenario, 0), stdin=subprocess.PIPE, text=True,
                          stdout=subprocess.PIPE,
                          env={**os.environ, **environment(**settings)}) as child:
        try:
            assert child.stdout.readline() == "hanging\n"
            yield child
        finally:
            child.kill()


@contextmanager
def crowded_core():
    """Gives the words that start a command on one core, beside two programs that never rest."""
    prefix = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    with ExitStack() as hogs:
        for _ in range(2):
            hog = hogs.enter_context(
                subprocess.Popen([*prefix, sys.executable, "-c", "while True: pass"]))
            hogs.callback(hog.kill)
        yield prefix


def percentages(sql):
    seconds = dict(query(sql))
    return {name: 100 * part / sum(seconds.values()) for name, part in seconds.items()}


def stacks(process):
    """The seconds of each (model, outermost function, ..., innermost function)."""
    frames = {row[0]: row[1:] for row in query("SELECT id, parent_id, function FROM stack_frames")}

    def chain(frame):
        return (*chain(frames[frame][0]), frames[frame][1]) if frame else ()

    return {(model, *chain(frame)): seconds for model, frame, seconds in query(
        "SELECT model, frame_id, self_s FROM stacks WHERE process IS ?", process)}


def sampling_error():
    """In points: over four standard deviations of a share, for the number of stacks."""
    return 220 / meta()["samples"] ** 0.5


def line_of(remark):
    lines = (SOURCES / "scenarios.c").read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if f"/* {remark} */" in line)
