"""tlmtrace report"""
import argparse
from typing import Sequence

from tlmtrace import cli, launch
from tlmtrace.farm import is_collection
from tlmtrace.output import Progress, text_output
from tlmtrace.trace import Trace, Window


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace report",
        "Writes one HTML page with the findings, the calls between models, flame graphs, plots\n"
        "and tables. For a collection it has the costliest models and the runs that stand out.",
        "tlmtrace report trace.db -o report.html")
    parser.add_trace("the trace or collection to read")
    parser.add_output("report.html", "the page")
    parser.add_window()
    parser.add_top(500, "rows per table, and flame graphs")
    return parser


def _report_trace(options: argparse.Namespace, window: Window) -> None:
    from tlmtrace.report import page

    with Trace(options.trace) as trace, text_output(options.output) as out, Progress() as progress:
        out.write(page.render(trace, cli.fitted(window, [trace]), options.top, progress))


def _report_collection(options: argparse.Namespace, window: Window) -> None:
    from tlmtrace.farm import page
    from tlmtrace.farm.collection import Collection
    from tlmtrace.farm.overview import Overview

    if window != Window():
        raise cli.misuse("--from and --to are not for a collection, which has only totals")
    with Collection(options.trace) as collection, text_output(options.output) as out, \
            Progress() as progress:
        progress.show("reading totals", 0)
        overview = Overview(collection)
        progress.show("drawing", 0.5)
        out.write(page.render(overview, options.top))


def main(arguments: Sequence[str]) -> int:
    options = parser().parse_args(arguments)
    window = cli.window_of(options)
    launch.require_matplotlib()
    (_report_collection if is_collection(options.trace) else _report_trace)(options, window)
    cli.note_written(options.output)
    return 0
