"""Times the reports on a long trace and on a wide one, against one bare SQLite scan.
Then times collect on a farm of traces."""
import argparse
import os
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import farm
import harness

MODEL = harness.BUILD / "tests/bench/report/report_model"
SCRIPTS = harness.BUILD / "scripts"
PICTURES = harness.BUILD / "bench/report"
SCANS = ["SELECT count(*), sum(compute_s) FROM activations",
         "SELECT count(*), sum(delay_s) FROM notifications"]


def scan(trace):
    """Reads one column of every row. Returns how many there are."""
    with closing(sqlite3.connect(trace.as_uri() + "?mode=ro", uri=True)) as database:
        return sum(database.execute(sql).fetchone()[0] for sql in SCANS)


class Scan:
    """Remembers the CPU time of its last run."""

    def __init__(self, trace):
        self.trace, self.cpu_s = trace, None

    def __call__(self):
        start, cpu_start = time.perf_counter(), time.process_time()
        scan(self.trace)
        self.cpu_s = time.process_time() - cpu_start
        return time.perf_counter() - start


class Command:
    """Remembers the memory and the CPU time of its last run."""

    def __init__(self, program, *arguments):
        self.words = [str(word) for word in (SCRIPTS / program, *arguments)]
        self.usage = None

    def __call__(self):
        start = time.perf_counter()
        with subprocess.Popen(self.words, stdout=subprocess.DEVNULL) as child:
            _, status, self.usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(self.words)} failed")
        return time.perf_counter() - start

    def costs(self):
        """The CPU time of all its processes, and the memory of the largest."""
        return [f"{self.usage.ru_utime + self.usage.ru_stime:.2f} s",
                f"{self.usage.ru_maxrss * 1024 / 1e6:.0f} MB"]


def measure(name, processes, rows, folder, options):
    trace = folder / f"{name}.db"
    harness.output_of([MODEL, processes // 2, rows],
                      {**harness.PRELOAD, "TLMTRACE_DB": str(trace)})
    print(f"\n{scan(trace):,} rows of {processes:,} processes, "
          f"{trace.stat().st_size / 1e6:,.0f} MB\n")
    commands = {
        "tlmtrace summary": Command("tlmtrace", "summary", trace),
        "plot_rtf.py": Command("plot_rtf.py", trace, "-o", PICTURES / f"{name}-rtf.png"),
        "tlmtrace report": Command("tlmtrace", "report", trace, "-o", PICTURES / f"{name}.html")}
    baseline = Scan(trace)
    times = harness.medians({"scan": baseline, **commands}, options.runs)
    bare = times.pop("scan")
    table = [["bare SQLite scan", f"{bare:.2f} s", "1.00", f"{baseline.cpu_s:.2f} s", ""]]
    for command, seconds in times.items():
        table.append([command, f"{seconds:.2f} s", f"{seconds / bare:.2f}",
                      *commands[command].costs()])
    harness.print_table(["", "time", "scans", "CPU time", "peak memory"], table)
    trace.unlink()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one tiny trace, to see that it works")
    parser.add_argument("--rows", type=int, default=50_000_000, help="rows in each trace")
    parser.add_argument("--runs", type=int, default=3, help="runs of each command")
    parser.add_argument("--traces", type=int, default=10_000, help="traces in the farm")
    parser.add_argument("--only", choices=["reports", "farm"], help="one of the two parts")
    options = parser.parse_args()
    shapes = [("long", 8, options.rows), ("wide", 10_000, options.rows)]
    if options.quick:
        shapes, options.runs, options.traces = [("quick", 100, 20_000)], 1, 10

    print(harness.machine())
    PICTURES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=PICTURES) as folder:
        for shape in shapes if options.only != "farm" else []:
            measure(*shape, Path(folder), options)
        if options.only != "reports":
            farm.measure(Command, Path(folder), options.traces, options.quick)


if __name__ == "__main__":
    main()
