"""The tracing case study: makes every table and picture of docs/study.md."""
import argparse
import re
import shutil
import sys
from contextlib import redirect_stdout
from io import StringIO
from typing import Callable, Dict

from harness import ROOT, machine, output_of, print_table
from study import charts, phases, timing
from study.boot import OUTPUT, Boot, Table, linux_boot, query, short_firmware_run

PAGE = ROOT / "docs/study.md"


def plot_trace() -> None:
    plots = {
        "rtf": ["--title", "Real-time factor"],
        "quantum": ["--title", "Quantum durations", "-p", "cpu0.*", "-p", "sdhci.*"],
        "events": ["--title", "Notified events"],
    }
    for name, options in plots.items():
        output_of([sys.executable, ROOT / f"scripts/plot_{name}.py", OUTPUT / "boot.db", *options,
                   "-o", OUTPUT / f"study-{name}.png"])


def compute_times() -> Table:
    rows = query(OUTPUT / "boot.db", "SELECT process, kind, activations, compute_s, percent "
                 "FROM process_summary WHERE activations ORDER BY compute_s DESC")
    rows.append(("all processes", "", *(sum(row[column] for row in rows) for column in (2, 3, 4))))
    return (["process", "kind", "activations", "compute time (ms)", "share"],
            [[name, kind, f"{count:,}", f"{seconds * 1e3:.2f}", f"{percent:.2f}%"]
             for name, kind, count, seconds, percent in rows])


def events() -> Table:
    rows = query(OUTPUT / "boot.db", "SELECT event, notifications, triggers, wakeups "
                 "FROM event_summary WHERE notifications ORDER BY notifications DESC, event")
    return (["event", "notifications", "triggers", "wake-ups"],
            [[name, *(f"{count:,}" for count in counts)] for name, *counts in rows])


def printed(table: Table) -> str:
    with redirect_stdout(StringIO()) as text:
        print_table(*table)
    return text.getvalue()


def study(boot: Boot, runs: int) -> Dict[str, str]:
    """The text for each marked part of the page."""
    traced = boot.traced_into(OUTPUT / "boot.db", *boot.symbols)
    plot_trace()
    overheads = timing.measure_overheads(boot, runs)
    charts.plot_overheads(overheads, OUTPUT / "study-overhead.png")
    speeds = timing.measure_quanta(boot, max(1, runs // 4))
    charts.plot_quanta(speeds, OUTPUT / "study-speed.png")
    tables: Dict[str, Callable[[], Table]] = {
        "phases": lambda: phases.phase_table(OUTPUT / "boot.db"),
        "processes": compute_times,
        "events": events,
        "overhead": lambda: timing.overhead_table(overheads),
        "speed": lambda: timing.quantum_table(speeds),
    }
    return {"setup": f"Measured on: {machine()}. The boot runs {traced.instructions:,} "
                     f"instructions in {traced.sim_s:.2f} s of simulation time.\n",
            **{name: printed(make()) for name, make in tables.items()},
            "baseline": timing.baseline_text(overheads)}


def update_page(parts: Dict[str, str]) -> None:
    page = PAGE.read_text()
    for name, text in parts.items():
        marked = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if not marked:
            raise SystemExit(f"{PAGE} has no part marked {name}")
        page = f"{page[:marked.start(1)]}\n{text}\n{page[marked.end(1):]}"
    PAGE.write_text(page)
    (PAGE.parent / "images").mkdir(exist_ok=True)
    for picture in OUTPUT.glob("study-*.png"):
        charts.shrink(picture)
        shutil.copy(picture, PAGE.parent / "images")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench study", description=__doc__)
    parser.add_argument("--runs", type=int, default=20, metavar="N",
                        help="of each way to trace (default: 20)")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--quick", action="store_true",
                        help="a moment of the built-in firmware instead, to check that it runs")
    choice.add_argument("--update-docs", action="store_true",
                        help="put the tables and pictures into docs/")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")

    OUTPUT.mkdir(parents=True, exist_ok=True)
    parts = study(short_firmware_run(), 1) if options.quick else study(linux_boot(), options.runs)
    print("\n".join(parts.values()))
    print(f"The trace and the pictures are in {OUTPUT}")
    if options.update_docs:
        update_page(parts)


if __name__ == "__main__":
    main()
