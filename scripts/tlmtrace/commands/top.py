"""tlmtrace top"""
import os
import shutil
import time
from typing import Sequence

from tlmtrace import cli, summary, units
from tlmtrace.top import layout, locate, screen
from tlmtrace.top.snapshot import Readings, Snapshot

DELAY_S = 1.0
SHORTEST_DELAY_S = 0.05
# The recorder commits twice a second.
COMMIT_PATIENCE_S = 2.0


def _delay(text: str) -> float:
    """A bare number is seconds, as for top(1)."""
    return units.parse_time(text + "s" if text.strip()[-1:].isdigit() else text)


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace top",
        "Shows a running platform: its simulated time, its RTF, its findings, and its busiest\n"
        "processes, models and functions. If the output is no terminal, it prints them once.\n\n"
        "Keys: q quits, s changes the order, Tab turns the page, and Up and Down scroll.",
        "tlmtrace top $(pgrep -n platform)")
    parser.add_argument("trace", nargs="?", metavar="TRACE",
                        help="the trace, or the platform's process id (default: trace.db)")
    parser.add_argument("-p", "--pid", type=cli.positive, metavar="PID",
                        help="the platform's process id, or that of the command that started it")
    parser.add_argument("-d", "--delay", type=cli.checked(_delay), default=DELAY_S, metavar="TIME",
                        help="the time between updates (default: 1s)")
    parser.add_argument("--sort", type=cli.keyword, choices=list(layout.ORDERS), default="now",
                        help="the order of the rows (default: now)")
    parser.add_argument("--once", action="store_true", help="print once, also in a terminal")
    parser.add_top(summary.TOP, "rows per table when it prints once")
    return parser


def _path(trace: str | None, pid: int | None) -> str:
    if pid and trace:
        raise cli.misuse("name a trace or a process, not both")
    if trace and trace.strip().isdecimal() and not os.path.exists(trace):
        pid = int(trace)
    return locate.trace_of(pid) if pid else trace or "trace.db"


def _await_second_reading(readings: Readings) -> None:
    deadline = time.monotonic() + COMMIT_PATIENCE_S
    while (readings.newest.is_running and readings.current_rtf is None
           and time.monotonic() < deadline):
        time.sleep(0.25)
        readings.add(Snapshot.take(readings.newest.path))


def main(arguments: Sequence[str]) -> int:
    options = parser().parse_args(arguments)
    readings = Readings(Snapshot.take(_path(options.trace, options.pid)))
    if screen.can_draw() and not options.once:
        screen.Screen(readings, options.sort, max(SHORTEST_DELAY_S, options.delay)).run()
    else:
        _await_second_reading(readings)
        width = shutil.get_terminal_size((summary.WIDEST, 0)).columns
        print(layout.as_text(readings, options.sort, width, options.top))
    return 0
