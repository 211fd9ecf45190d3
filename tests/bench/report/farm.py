"""Times tlmtrace collect on farms of summary traces, against opening each and reading one view."""
import os
import sqlite3
import time
from contextlib import closing

import harness

# Name: the command, whose trace every run of the farm repeats.
RUNS = {
    "short runs": [harness.BUILD / "tests/bench/report/report_model", 4, 20_000],
    "long runs": [harness.BUILD / "tests/bench/report/report_model", 4, 30_000_000],
}


def fill(folder, trace, count):
    """With links, since 10,000 copies would take gigabytes."""
    folder.mkdir()
    for index in range(count):
        os.link(trace, folder / f"{index}.db")


def open_each(folder):
    start = time.perf_counter()
    for path in folder.iterdir():
        with closing(sqlite3.connect(path.as_uri() + "?mode=ro", uri=True)) as trace:
            trace.execute("SELECT * FROM process_summary").fetchall()
    return time.perf_counter() - start


def runs_in(collection):
    with closing(sqlite3.connect(collection)) as database:
        return database.execute("SELECT count(DISTINCT run) FROM process_summary").fetchone()[0]


def measure(command_of, folder, count, quick):
    """`command_of` makes a bench.Command. A tenth of the farm shows whether memory is flat."""
    table = []
    for name, command in RUNS.items():
        trace, collection = folder / f"{name}.db", folder / "all.db"
        harness.output_of([*command[:-1], 20_000] if quick else command, {
            **harness.PRELOAD, "TLMTRACE_DB": str(trace), "TLMTRACE_TRACES": "summary"})
        for size in (count // 10, count):
            farm = folder / f"{name} {size}"
            fill(farm, trace, size)
            collect = command_of("tlmtrace", "collect", farm, "-o", collection)
            seconds = collect()
            if runs_in(collection) != size:
                raise SystemExit(f"the collection of {farm} lacks runs")
            table.append([f"tlmtrace collect, {size:,} {name}", f"{seconds:.1f} s",
                          f"{seconds / open_each(farm):.1f}", *collect.costs(),
                          f"{collection.stat().st_size / 1e6:,.0f} MB"])
    for reader in (["summary", collection], ["diff", collection, collection]):
        command = command_of("tlmtrace", *reader)
        table.append([f"tlmtrace {reader[0]} of the last", f"{command():.1f} s", "",
                      *command.costs(), ""])
    print()
    harness.print_table(["", "time", "bare opens", "CPU time", "peak memory", "size"], table)
