"""tlmtrace export"""
import argparse
import os
from typing import Any, BinaryIO, Callable, Iterator, NamedTuple, Sequence

from tlmtrace import Failure, cli, names, rows, stacks, text, units
from tlmtrace.export import chrome, folded, perfetto
from tlmtrace.export.converter import Converter
from tlmtrace.export.timeline import Timeline
from tlmtrace.output import Progress, binary_output, text_output
from tlmtrace.totals import KERNEL
from tlmtrace.trace import ROW_KINDS, Trace, Window
from tlmtrace.views import VIEWS_OF_TOTALS


class Format(NamedTuple):
    """Of a timeline."""
    writer: Callable[[BinaryIO, str], Timeline]
    bytes_per_row: int
    comfortable_rows: int
    viewer_limit: str


TIMELINES = {
    "json": Format(chrome.Writer, 155, 600_000, "which viewers load slowly or not at all"),
    "perfetto": Format(perfetto.Writer, 100, 5_000_000,
                       "which may not fit the 2 GB that the Perfetto UI has in a browser"),
}
EXTENSIONS = {".json": "json", ".csv": "csv", ".folded": "folded", ".collapsed": "folded"}
VIEWS = [*ROW_KINDS, *VIEWS_OF_TOTALS]


def _clock(word: str) -> str:
    return "sim" if cli.keyword(word) in ("simulated", "simulation") else cli.keyword(word)


def parser() -> cli.Parser:
    parser = cli.Parser(
        "tlmtrace export",
        "Converts a trace for another tool. The output's name tells the format:\n"
        "  .json    trace events, for Perfetto (ui.perfetto.dev) and others\n"
        "  .folded  folded stacks, for speedscope and flamegraph.pl\n"
        "  .csv     one view\n"
        "Any other name gets Perfetto's own format, which is smaller than JSON.",
        "tlmtrace export trace.db --clock sim --to 10ms -o boot.pftrace")
    parser.add_trace()
    parser.add_argument("-o", "--output", metavar="FILE", help="where to write (default: "
                        "trace.pftrace; stdout for --json, --csv and --folded)")
    parser.add_formats(folded="print folded stacks, in microseconds")
    parser.add_argument("--clock", choices=["real", "sim"], type=_clock,
                        help="the timeline's clock (default: real)")
    parser.add_argument("--table", type=cli.keyword, choices=VIEWS, metavar="VIEW",
                        help=f"for CSV: {', '.join(VIEWS)} (default: activations)")
    parser.add_window()
    parser.add_globs("process")
    return parser


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    options = parser().parse_args(arguments)
    named = next((name for name in ("json", "csv", "folded") if getattr(options, name)), None)
    options.output = options.output or ("-" if named else "trace.pftrace")
    extension = os.path.splitext(options.output)[1].lower()
    options.format = named or EXTENSIONS.get(extension, "perfetto")
    if options.table and options.format != "csv":
        raise cli.misuse("--table is for CSV")
    if options.clock and options.format == "csv":
        raise cli.misuse("--clock is not for CSV, which has both clocks")
    if options.format == "folded" and (options.clock == "sim"
                                       or cli.window_of(options) != Window()):
        raise cli.misuse("folded stacks hold the real time of the whole run, so --clock sim, "
                         "--from and --to are not for them")
    return options


def _rows_of(trace: Trace, view: str, window: Window, progress: Progress) -> Iterator[Any]:
    if view in VIEWS_OF_TOTALS:
        yield from trace.database.rows(f"SELECT * FROM {view}")
        return
    ids = rows.ids_in(trace, view, window)
    for chunk in rows.chunks(ids, rows.CHUNK):
        progress.show("exporting", (chunk.start - ids.start) / len(ids))
        yield from rows.stream(trace, view, "*", chunk)


def _write_csv(trace: Trace, options: argparse.Namespace, window: Window) -> None:
    view = options.table or "activations"
    if view in ROW_KINDS and ROW_KINDS[view] not in trace.recorded:
        raise Failure(f"{trace.path}: {trace.why_no_rows(view)} --table process_summary has totals")
    if view not in trace.views:
        raise Failure(f"{trace.path} is of format {trace.format}, which has no view {view}")
    header = trace.database.columns(view)
    for column, asked in (("process", options.process), ("sim_s", window != Window())):
        if asked and column not in header:
            raise cli.misuse(f"{view} has no column {column} to choose rows by")
    if view in ROW_KINDS:
        window = cli.fitted_to_rows(window, trace)
    with text_output(options.output) as out, Progress() as progress:
        selected = _rows_of(trace, view, window, progress)
        if options.process:
            wanted, name = names.matcher(options.process), header.index("process")
            selected = (row for row in selected if wanted(str(row[name] or "")))
        if view in VIEWS_OF_TOTALS and "sim_s" in header:
            time = header.index("sim_s")
            selected = (row for row in selected if window.overlaps(row[time], row[time]))
        with trace.database.reading():
            text.write_csv(out, header, selected)


def _write_folded(trace: Trace, options: argparse.Namespace, _: Window) -> None:
    if not trace.stacks:
        raise Failure(f"{trace.path}: {stacks.why_none(trace)}")
    with text_output(options.output) as out:
        folded.write(out, trace, names.matcher(options.process))


def _share_chosen(trace: Trace, globs: Sequence[str]) -> float:
    """Of the rows, estimated from the totals."""
    wanted = names.matcher(globs)
    made = {process.name: process.activations + process.notifications
            for process in trace.processes}
    return units.ratio(sum(made[name] for name in filter(wanted, made)), sum(made.values()))


def _warn_of_size(trace: Trace, options: argparse.Namespace, window: Window) -> None:
    chosen = TIMELINES[options.format]
    count = round(_share_chosen(trace, options.process) * sum(
        len(rows.ids_in(trace, view, window)) for view in ("activations", "notifications")))
    if count > chosen.comfortable_rows:
        denser = "; a .pftrace file holds more" if options.format == "json" else ""
        cli.note(f"{count:,} rows will take about {count * chosen.bytes_per_row / 1e6:,.0f} MB, "
                 f"{chosen.viewer_limit}. --from, --to and --process choose fewer{denser}")


def _write_timeline(trace: Trace, options: argparse.Namespace, window: Window) -> None:
    if options.clock == "sim" and min(window.end, trace.sim_s) * 1e9 >= 2 ** 63:
        raise Failure("Perfetto's clock ends after 292 years; use --clock real, or --to")
    window = cli.fitted_to_rows(window, trace)
    _warn_of_size(trace, options, window)
    clock = "simulation" if options.clock == "sim" else "real"
    title = text.printable(f"{os.path.basename(trace.path)} ({clock} time)")
    with binary_output(options.output) as out, Progress() as progress:
        timeline = TIMELINES[options.format].writer(out, title)
        Converter(trace, timeline, clock == "real", names.matcher(options.process)).convert(
            window, progress)


def main(arguments: Sequence[str]) -> int:
    options = _parse(arguments)
    window = cli.window_of(options)
    with Trace(options.trace) as trace:
        cli.fitted(window, [trace])
        known = [*trace.process_named, *([KERNEL] if options.format == "folded" else [])]
        cli.selected(trace, known, options.process, "process")
        write = {"csv": _write_csv, "folded": _write_folded}.get(options.format, _write_timeline)
        write(trace, options, window)
        cli.note_gaps(trace)
    cli.note_written(options.output)
    return 0
