"""What tracing costs on SystemC and on libsim: traced against untraced, until the trace is done.

The cost on the Linux boot is in the benchmark `study`.
"""
import argparse
import os
import re
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, Dict, List, Optional, Sequence

import startup
from harness import (BUILD, PRELOAD, forget_tracer_settings, machine, medians, print_table,
                     quietest_core, wall_time)

FOLDER = BUILD / "tests/bench/overhead"
WORK_S = 3.5e-6
MODES = {
    "rows": {},
    "summary": {"TLMTRACE_TRACES": "summary"},
    "none": {"TLMTRACE_TRACES": "none"},
    "last": {"TLMTRACE_KEEP": "last", "TLMTRACE_MAX_SIZE": "32M"},
}

Table = List[List[str]]
Check = Callable[[str], None]


@dataclass
class Effort:
    scale: float
    runs: int

    def of(self, count: float) -> int:
        return int(count * self.scale)


def ask(sql: str) -> Any:
    with closing(sqlite3.connect("file:trace.db?mode=ro", uri=True)) as trace:
        return trace.execute(sql).fetchone()[0]


def require(sql: str, least: float, most: float) -> None:
    """A figure counts only if the trace is whole and right."""
    status, found = ask("SELECT value FROM meta WHERE key = 'status'"), ask(sql)
    if status != "complete" or not least <= (found or 0) <= most:
        raise SystemExit(f"the trace is {status}, and {sql} gives {found}, not {least} to {most}")


def has_activations(count: int, mode: str) -> None:
    require("SELECT sum(activations) FROM process_summary", count, count + 4)
    if mode != "summary":
        require("SELECT max(id) FROM activations", count, count + 4)


def time_on_one_core(command: Sequence[object], env: Optional[Dict[str, str]] = None) -> float:
    """As in a batch job that was given one: the recorder inherits the platform's core."""
    return wall_time(["taskset", "-c", quietest_core(), "env",
                      *(f"{name}={value}" for name, value in (env or {}).items()), *command])


def compare(command: Sequence[object], modes: Sequence[str], check: Check, runs: int,
            one_core: bool) -> Dict[str, float]:
    """The median seconds of each mode, and of "untraced"."""
    timer = time_on_one_core if one_core else wall_time

    def traced(mode: str) -> float:
        seconds = timer(command, {**PRELOAD, **MODES[mode]})
        if mode != "none":
            check(mode)
            os.remove("trace.db")
        return seconds

    return medians({"untraced": partial(timer, command),
                    **{mode: partial(traced, mode) for mode in modes}}, runs)


def columns(measure: Callable[[Path, bool], List[str]]) -> List[List[str]]:
    return [measure(FOLDER / f"{kernel}_load", one_core)
            for kernel in ("systemc", "libsim") for one_core in (False, True)]


def empty(effort: Effort) -> Table:
    count = effort.of(1e7)

    def measure(program: Path, one_core: bool) -> List[str]:
        times = compare([program, "timed", count, 0], list(MODES), partial(has_activations, count),
                        effort.runs, one_core)
        rows, *others = (f"{times[mode] / times['untraced']:.2f}x" for mode in MODES)
        return [f"{rows} of {times['untraced'] / count * 1e9:.1f} ns", *others]

    labels = ["empty timed activations, every row kept", "the same under `summary`",
              "the same under `none`", "the same, keeping the last 32 MiB"]
    return [list(row) for row in zip(labels, *columns(measure))]


def added(times: Dict[str, float], count: int) -> str:
    return (f"{100 * (times['rows'] / times['untraced'] - 1):+.1f}% of "
            f"{times['untraced'] / count * 1e9:.1f} ns")


def work(effort: Effort) -> Table:
    count, trial_count, trial_rounds = effort.of(5e5), max(2, effort.of(200)), 1_000_000
    rounds = round(WORK_S * trial_count * trial_rounds / min(
        wall_time([FOLDER / "libsim_load", "ping-pong", trial_count, trial_rounds])
        for _ in range(3)))

    def measure(program: Path, one_core: bool) -> List[str]:
        return [added(compare([program, "ping-pong", count, rounds], ["rows"],
                              partial(has_activations, count), effort.runs, one_core), count)]

    return [["event ping-pong, 3.5 µs of work per activation",
             *(cell for cell, in columns(measure))]]


def fixed(effort: Effort) -> Table:
    def measure(program: Path, one_core: bool) -> List[str]:
        times = compare([program, "timed", 4, 0], ["rows"], partial(has_activations, 4),
                        8 * effort.runs, one_core)
        return [f"{1e3 * (times['rows'] - times['untraced']):+.1f} ms to "
                f"{1e3 * times['untraced']:.1f} ms"]

    return [["the fixed cost of a run", *(cell for cell, in columns(measure))]]


def platforms(effort: Effort) -> Table:
    def row(label: str, way: str, count: int, least: float, most: float) -> List[str]:
        def check(_mode: str) -> None:
            require("SELECT sum(transactions) FROM model_calls WHERE callee = 'rom'", least, most)

        return [label, *(added(compare([FOLDER / "platform_load", way, count], ["rows"], check,
                                       effort.runs, one_core), count)
                         for one_core in (False, True)), "", ""]

    fetches = effort.of(3e7)
    return [row("a loosely timed platform with DMI, per instruction", "dmi", effort.of(1e8), 1, 1),
            row("the same with every fetch through a bus", "bus", fetches, fetches, fetches)]


def memory_kib(pid: int, field: str) -> int:
    found = re.search(field + r":\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) if found else 0


def peak_kib(command: List[str], env: Dict[str, str]) -> int:
    """Of the platform, and of its recorder if it has one."""
    own = recorder = recorder_pid = 0
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          env={**os.environ, **env}) as platform:
        while platform.poll() is None:
            with suppress(OSError, sqlite3.Error):  # not yet there, or just gone
                own = max(own, memory_kib(platform.pid, "VmHWM"))
                if env and not recorder_pid:
                    recorder_pid = ask("SELECT value FROM meta WHERE key = 'recorder_pid'")
                if recorder_pid:
                    # The ring is in both, and counts once.
                    recorder = max(recorder, memory_kib(recorder_pid, "VmHWM")
                                   - memory_kib(recorder_pid, "RssShmem"))
            time.sleep(0.005)
    return own + recorder


def memory(effort: Effort) -> Table:
    counts = effort.of(1e7), effort.of(1e8)
    table = [[f"memory, tracer and recorder, at {counts[0] / 1e6:g} and {counts[1] / 1e6:g} "
              "million rows"], ["file size per timed activation"]]
    for kernel in "systemc", "libsim":
        command = [str(FOLDER / f"{kernel}_load"), "timed"]
        untraced, peaks = peak_kib([*command, str(counts[0]), "0"], {}), []
        for count in counts:
            peaks.append((peak_kib([*command, str(count), "0"], PRELOAD) - untraced) / 1024)
            has_activations(count, "rows")
            size = os.path.getsize("trace.db") / count
            os.remove("trace.db")
        table[0] += [f"{peaks[0]:.0f} and {peaks[1]:.0f} MiB", ""]
        table[1] += [f"{size:.1f} bytes", ""]
    return table


PARTS = {"empty": empty, "work": work, "fixed": fixed, "platforms": platforms, "memory": memory}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench overhead", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    parser.add_argument("--only", action="append", type=str.lower, choices=[*PARTS, "startup"],
                        help="run this part alone; may be repeated")
    options = parser.parse_args()
    effort = Effort(0.004, 1) if options.quick else Effort(1, 5)
    chosen = options.only or [*PARTS, "startup"]

    forget_tracer_settings()
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        os.chdir(scratch)
        costs = [row for name, part in PARTS.items() if name in chosen for row in part(effort)]
        starts = startup.rows(options.quick) if "startup" in chosen else []
    print(machine())
    if costs:
        print_table(["workload", "SystemC", "on one core", "libsim", "on one core"], costs)
    if starts:
        print()
        print_table(startup.HEADER, starts)


if __name__ == "__main__":
    main()
