"""How far sampled shares are from the known ones, and what each sampler costs."""
import argparse
import os
import sqlite3
import tempfile
from contextlib import closing
from functools import partial

from harness import (BUILD, CORES, PRELOAD, forget_tracer_settings, machine, medians, print_table,
                     wall_time)

PLATFORM = BUILD / "tests/sampling/sampled_libsim"
SHARES = {"top.cpu": 20, "top.ram": 30, "top.flash": 50}
PLACES = {"two cores": [], "one core": ["taskset", "-c", min(CORES)]}


def worst_error(prefix, milliseconds):
    """The largest error of a model's share in one run, in points."""
    wall_time([*prefix, PLATFORM, "split", milliseconds], PRELOAD)
    with closing(sqlite3.connect("trace.db")) as trace:
        seconds = dict(trace.execute("SELECT model, self_s FROM model_summary"))
    whole = sum(seconds[model] for model in SHARES)
    return max(abs(100 * seconds[model] / whole - share) for model, share in SHARES.items())


def print_accuracy(lengths, runs):
    rows = []
    for place, prefix in PLACES.items():
        for milliseconds in lengths:
            errors = sorted(worst_error(prefix, milliseconds) for _ in range(runs))
            rows.append([place, f"{milliseconds} ms", f"{errors[runs // 2]:.1f}",
                         f"{errors[-1]:.1f}"])
    print_table(["on", "run", "median error in points", f"largest of {runs}"], rows)


def print_cost(rounds, runs):
    samplers, rows = ["off", "signal", "auto"], []
    for place, prefix in PLACES.items():
        command = [*prefix, PLATFORM, "rounds", rounds]
        times = medians({"untraced": partial(wall_time, command), **{
            sampler: partial(wall_time, command, {**PRELOAD, "TLMTRACE_SAMPLER": sampler})
            for sampler in samplers}}, runs)
        rows.append([place, f"{times['untraced']:.2f} s",
                     *(f"{times[sampler] / times['untraced'] - 1:+.1%}" for sampler in samplers)])
    print_table(["on", "untraced", *(f"traced, sampler {name}" for name in samplers)], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short runs, to see that it works")
    quick = parser.parse_args().quick
    forget_tracer_settings()
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print_accuracy([20] if quick else [20, 1000], 1 if quick else 11)
        print()
        print_cost(*(50, 1) if quick else (5000, 5))


if __name__ == "__main__":
    main()
