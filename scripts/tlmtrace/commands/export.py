"""tlmtrace export"""
import argparse
import os
from typing import Any, BinaryIO, Callable, Iterator, Sequence

from tlmtrace import Failure, cli, names, rows, text
from tlmtrace.export import chrome, perfetto
from tlmtrace.export.converter import Converter
from tlmtrace.export.timeline import Timeline
from tlmtrace.output import Progress, binary_output, text_output
from tlmtrace.trace import ROW_KINDS, Trace, Window

TOTALS = ["rtf", "process_summary", "event_summary", "quantum_histogram", "process_load",
          "transaction_summary", "time_shares", "waiting", "meta"]
WRITERS: dict[str, Callable[[BinaryIO, str], Timeline]] = {"json": chrome.Writer,
                                                           "perfetto": perfetto.Writer}
# Perfetto's web interface has about 2 GB for a trace.
COMFORTABLE_ROWS = 5_000_000


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = cli.Parser(
        "tlmtrace export", "Converts a trace for Perfetto (ui.perfetto.dev), or one view to CSV.\n"
        "An output named .json gets trace events as JSON, .csv gets CSV, and any other gets\n"
        "Perfetto's own, smaller format.",
        "tlmtrace export trace.db --clock sim --to 10ms -o boot.pftrace")
    parser.add_trace()
    parser.add_argument("-o", "--output", metavar="FILE",
                        help="where to write (default: trace.pftrace; stdout for --json and --csv)")
    parser.add_formats()
    parser.add_argument("--clock", choices=["real", "sim"],
                        type=lambda word: "sim" if cli.keyword(word) in ("simulated", "simulation")
                        else cli.keyword(word), help="the timeline's clock (default: real)")
    parser.add_argument("--table", type=cli.keyword, choices=[*ROW_KINDS, *TOTALS], metavar="VIEW",
                        help=f"for CSV: {', '.join([*ROW_KINDS, *TOTALS])} (default: activations)")
    parser.add_window()
    parser.add_globs("process")
    options = parser.parse_args(arguments)
    if options.json or options.csv:
        options.output = options.output or "-"
    else:
        options.output = options.output or "trace.pftrace"
        extension = os.path.splitext(options.output)[1].lower()
        options.json, options.csv = extension == ".json", extension == ".csv"
    if options.table and not options.csv:
        raise cli.misuse("--table is for CSV")
    if options.clock and options.csv:
        raise cli.misuse("--clock is not for CSV, which has both clocks")
    return options


def _rows_of(trace: Trace, view: str, window: Window, progress: Progress) -> Iterator[Any]:
    if view in TOTALS:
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
    header = trace.database.columns(view)
    for column, asked in (("process", options.process), ("sim_s", window != Window())):
        if asked and column not in header:
            raise cli.misuse(f"{view} has no column {column} to choose rows by")
    with text_output(options.output) as out, Progress() as progress:
        selected = _rows_of(trace, view, window, progress)
        if options.process:
            wanted, name = names.matcher(options.process), header.index("process")
            selected = (row for row in selected if wanted(str(row[name] or "")))
        if view in TOTALS and "sim_s" in header:
            time = header.index("sim_s")
            selected = (row for row in selected if window.overlaps(row[time], row[time]))
        with trace.database.reading():
            text.write_csv(out, header, selected)


def _write_timeline(trace: Trace, options: argparse.Namespace, window: Window) -> None:
    if options.clock == "sim" and min(window.end, trace.sim_s) * 1e9 >= 2 ** 63:
        raise Failure("Perfetto's clock ends after 292 years; use --clock real, or --to")
    count = sum(len(rows.ids_in(trace, view, window)) for view in ("activations", "notifications"))
    if count > COMFORTABLE_ROWS and not options.process:
        cli.note(f"{count:,} rows may be too many for Perfetto; --from, --to and --process "
                 "choose fewer")
    clock = "simulation" if options.clock == "sim" else "real"
    title = text.printable(f"{os.path.basename(trace.path)} ({clock} time)")
    with binary_output(options.output) as out, Progress() as progress:
        timeline = WRITERS["json" if options.json else "perfetto"](out, title)
        Converter(trace, timeline, clock == "real", names.matcher(options.process)).convert(
            window, progress)


def main(arguments: Sequence[str]) -> int:
    options = _parse(arguments)
    window = cli.window_of(options)
    with Trace(options.trace) as trace:
        cli.fitted(window, [trace])
        cli.selected(trace, [process.name for process in trace.processes], options.process,
                     "process")
        (_write_csv if options.csv else _write_timeline)(trace, options, window)
        cli.note_gaps(trace)
    cli.note_written(options.output)
    return 0
