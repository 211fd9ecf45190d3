"""Keeps users' names text, in a terminal and in a spreadsheet."""
import csv
import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Iterable, Sequence, TextIO

FUNCTION_WIDTH = 60
_QUALIFIERS = re.compile(r"(?<=\))( const| volatile| &&?| \[clone [^]]*\])+$")
_TEMPLATE_ARGUMENTS = re.compile(r"<[^<>]*>")


def decode(raw: bytes) -> str:
    return raw.decode("utf-8", "backslashreplace")


def printable(text: str) -> str:
    """Spells out control characters, and the bytes of a file name that are not UTF-8."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _escape(char) for char in text)


def _escape(char: str) -> str:
    if "\udc80" <= char <= "\udcff":
        return f"\\x{ord(char) - 0xdc00:02x}"
    return char.encode("unicode_escape").decode("ascii")


def shorten(text: str, width: int) -> str:
    """Cuts the middle, since hierarchical names differ most at their ends."""
    if len(text) <= width:
        return text
    head = (width - 1) // 3
    return text[:head] + "…" + text[head + 1 - width:]


def bare_function(name: str) -> str:
    """A demangled name without its parameters: "Bus::route(int) const" gives "Bus::route"."""
    signature = _QUALIFIERS.sub("", name)
    if not signature.endswith(")"):
        return name
    depth = 0
    for index in reversed(range(len(signature))):
        depth += {")": 1, "(": -1}.get(signature[index], 0)
        if depth == 0:
            bare = signature[:index]
            return name if not bare or bare.endswith("operator") else bare
    return name


def plain_function(name: str) -> str:
    """Without parameters, template arguments and return type: "Fifo::put"."""
    plain = bare_function(name).replace("(anonymous namespace)::", "")
    while _TEMPLATE_ARGUMENTS.search(plain):
        plain = _TEMPLATE_ARGUMENTS.sub("", plain)
    qualified, operator, symbol = plain.partition("operator")
    return qualified.rpartition(" ")[2] + operator + symbol


def brief_function(name: str) -> str:
    """A function's name for a line of text, since a template's can fill a page."""
    brief = bare_function(name).replace("(anonymous namespace)::", "")
    while len(brief) > FUNCTION_WIDTH and _TEMPLATE_ARGUMENTS.search(brief):
        brief = _TEMPLATE_ARGUMENTS.sub("\0", brief)
    return shorten(brief.replace("\0", "<…>"), FUNCTION_WIDTH)


def listing(items: Sequence[str], most: int = 3) -> str:
    """As in "a, b, c and 5 more"."""
    shown = list(items[:most]) + ([f"{len(items) - most:,} more"] if len(items) > most else [])
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


@dataclass(frozen=True)
class Cell:
    """A number, and how it reads."""
    value: float
    text: str
    is_share: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    footnote: str = ""


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else
               0 if unicodedata.combining(char) else 1 for char in text)


def format_table(table: Table) -> str:
    """Aligns names to the left and numbers to the right."""
    numeric = [any(isinstance(cell, Cell) for cell in column) for column in zip(*table.rows)]
    lines = [list(table.header)] + [
        [cell.text if isinstance(cell, Cell) else printable(cell) for cell in row]
        for row in table.rows]
    widths = [max(map(_width, column)) for column in zip(*lines)]
    text = [table.title]
    for line in lines:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(line, widths)]
        cells = [gap + cell if right else cell + gap
                 for cell, gap, right in zip(line, gaps, numeric)]
        text.append(("  " + "  ".join(cells)).rstrip())
    return "\n".join(text + (["  " + table.footnote] if table.footnote else []))


def _spreadsheet_safe(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell


def write_csv(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows(map(_spreadsheet_safe, row) for row in rows)


def write_json(out: TextIO, value: object) -> None:
    out.write(json.dumps(value, indent=2, allow_nan=False) + "\n")
