"""plot_rtf.py"""
from contextlib import ExitStack
from typing import Sequence

from tlmtrace import cli
from tlmtrace.commands import plotting
from tlmtrace.trace import Trace


def parser() -> cli.Parser:
    parser = plotting.parser_for(
        "rtf", "Plots the real-time factor (simulated time / real time) over simulation time.",
        "before.db after.db --to 2s -o rtf.svg")
    parser.add_argument("traces", nargs="*", default=["trace.db"], metavar="TRACE",
                        help="the traces to overlay (default: trace.db)")
    return parser


def main(arguments: Sequence[str]) -> int:
    options = plotting.parse(parser(), arguments)
    from tlmtrace.plots import rtf

    with ExitStack() as stack:
        traces = [stack.enter_context(Trace(path)) for path in options.traces]
        plotting.write(options, traces, "Real-time factor",
                       lambda window, title, _: rtf.figure(traces, window, title))
    return 0
