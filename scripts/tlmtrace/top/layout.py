"""Lays out readings as lines of a given width and number."""
import textwrap
from typing import Any, Callable, NamedTuple

from tlmtrace import findings, names, summary
from tlmtrace.text import printable, shorten
from tlmtrace.top.snapshot import TABLES, Entry, Readings
from tlmtrace.units import duration, number, percent, ratio

ORDERS: dict[str, Callable[[Entry], Any]] = {
    "now": lambda entry: (-(entry.now or 0), -entry.seconds, entry.name),
    "total": lambda entry: (-entry.seconds, entry.name),
    "count": lambda entry: (-entry.times, -entry.seconds, entry.name),
    "name": lambda entry: names.natural_order(entry.name),
}
OVERVIEW = "Overview"
FINDINGS = "Findings"
FINDINGS_IN_OVERVIEW = 3
# A narrower terminal loses the columns of seconds and counts, to leave room for names.
ALL_COLUMNS_WIDTH = 60


class Line(NamedTuple):
    text: str
    is_heading: bool = False


def pages(readings: Readings) -> list[str]:
    return [OVERVIEW, FINDINGS, *(table for table in TABLES if readings.newest.costs[table])]


def _wrapped(text: str, width: int, first: str = "", rest: str = "") -> list[Line]:
    return [Line(line) for line in textwrap.wrap(
        printable(text), max(width, 20), initial_indent=first, subsequent_indent=rest,
        break_on_hyphens=False)]


def header(readings: Readings, width: int) -> list[Line]:
    newest, rtf = readings.newest, readings.current_rtf
    figures = [f"simulated {duration(newest.sim_s, 6)}", f"real time {duration(newest.real_s)}"]
    if newest.is_running:
        figures.append(f"RTF now {'-' if rtf is None else number(rtf)}")
    figures.append(f"RTF overall {number(ratio(newest.sim_s, newest.real_s))}")
    if newest.preempted_s > summary.LOADED_SHARE * newest.real_s:
        figures.append(f"preempted {percent(ratio(newest.preempted_s, newest.real_s))}")
    path = shorten(printable(newest.path), max(10, width - len(newest.origin) - 2))
    return [Line(f"{path}: {printable(newest.origin)}", is_heading=True),
            *_wrapped(", ".join(figures), width),
            *(line for note in newest.notes for line in _wrapped(note, width))]


def _finding_lines(readings: Readings, width: int, in_full: bool) -> list[Line]:
    found = readings.newest.findings
    shown = found if in_full else [
        pair for pair in found if not pair[0].explained_by][:FINDINGS_IN_OVERVIEW]
    lines = [Line(FINDINGS, is_heading=True), *([] if found else [Line("  " + findings.NONE)])]
    indent = " " * 5
    for index, (finding, saving) in enumerate(shown, 1):
        if finding.explained_by:
            lines += _wrapped(finding.title, width, "  Symptom: ", indent)
            continue
        lines += _wrapped(finding.title + (f" ({saving})" if saving else ""), width,
                          f"  {index}. ", indent)
        if in_full:
            lines += _wrapped(finding.evidence, width, indent, indent)
        lines += [Line(f"{indent}  {printable(frame)}")
                  for frame in finding.stack[:None if in_full else 2]]
        if in_full:
            lines += _wrapped("Try: " + finding.advice, width, indent, indent)
    return lines


def _table_lines(readings: Readings, table: str, order: str, width: int,
                 most: int | None) -> list[Line]:
    entries = sorted(readings.entries(table), key=ORDERS[order])
    count_heading = TABLES[table]

    def row(name: str, now: str, total: str, seconds: str, count: str) -> str:
        figures = f"{now:>8}{total:>8}"
        if width >= ALL_COLUMNS_WIDTH:
            figures += f"{seconds:>10}{count:>15}"
        return f"{figures}  {shorten(printable(name), max(8, width - len(figures) - 2))}".rstrip()

    title = table + (f" ({len(entries):,})" if most is not None and entries[most:] else "")
    return [Line(row(title, "now", "total", "time", count_heading), is_heading=True),
            *(Line(row(entry.name, "-" if entry.now is None else percent(entry.now),
                       percent(entry.total), duration(entry.seconds),
                       f"{entry.times:,}" if entry.times else "")) for entry in entries[:most])]


def _share_out(wanted: dict[str, int], room: int) -> dict[str, int]:
    """Gives each table an equal number of rows, and the others what a short one leaves."""
    given = {}
    for index, table in enumerate(sorted(wanted, key=lambda table: wanted[table])):
        given[table] = min(wanted[table], max(1, room // (len(wanted) - index)))
        room -= given[table]
    return given


def body(readings: Readings, page: str, order: str, width: int, height: int) -> list[Line]:
    """The overview aims to fit `height`. The other pages are whole, for the screen to scroll."""
    if page == FINDINGS:
        return _finding_lines(readings, width, in_full=True)
    if page != OVERVIEW:
        return _table_lines(readings, page, order, width, None)
    lines = _finding_lines(readings, width, in_full=False)
    wanted = {table: len(costs) for table, costs in readings.newest.costs.items() if costs}
    rows = _share_out(wanted, height - len(lines) - 2 * len(wanted))
    for table in wanted:
        lines += [Line(""), *_table_lines(readings, table, order, width, rows[table])]
    return lines


def as_text(readings: Readings, order: str, width: int, rows: int) -> str:
    """Everything at once, for a pipe or a file."""
    lines = [*header(readings, width), Line(""), *_finding_lines(readings, width, in_full=True)]
    for table in pages(readings)[2:]:
        lines += [Line(""), *_table_lines(readings, table, order, width, rows)]
    return "\n".join(line.text for line in lines)
