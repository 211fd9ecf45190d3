"""What all pages share. Every text from a trace passes through escaped() or matplotlib."""
import base64
import hashlib
import html
import json
import os
from pathlib import Path
from typing import Mapping, NamedTuple, Sequence

from tlmtrace import __version__
from tlmtrace.text import Cell, Table, printable

SEARCHABLE_ROWS = 12
SCRIPTS = ["tables.js", "zoom.js", "flames.js"]


class Section(NamedTuple):
    id: str
    name: str
    content: str


def escaped(text: str) -> str:
    return html.escape(printable(text))


def data(value: object) -> str:
    """A quoted attribute that a script reads with JSON.parse()."""
    encoded = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return "'" + html.escape(encoded, quote=False).replace("'", "&#x27;") + "'"


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def header(path: str, origin: str, command: str, figures: Mapping[str, str]) -> str:
    listed = "".join(f"<div><dt>{name[0].upper() + name[1:]}</dt><dd>{value}</dd></div>"
                     for name, value in figures.items())
    return (f'<header><p class="brand">tlmtrace report</p><h1>{escaped(path)}</h1>'
            f'<p>{escaped(origin)}</p><p class="command">{escaped(command)}</p>'
            f"<dl>{listed}</dl></header>")


def finding(kind: str, title: str, saving: str, evidence: str, advice: str, more: str = "") -> str:
    """A card. `saving` is a sentence without its full stop, or empty. `more` is HTML."""
    gain = f'<p class="saving">{escaped(saving)}.</p>' if saving else ""
    return (f'<article class="card" data-kind="{escaped(kind)}"><h3>{escaped(title)}</h3>{gain}'
            f'<p>{escaped(evidence)}</p>{more}<p class="advice"><b>Try:</b> {escaped(advice)}</p>'
            "</article>")


def findings(cards: Sequence[str], otherwise: str) -> str:
    return "<h2>Findings</h2>" + (f'<div class="findings">{"".join(cards)}</div>' if cards
                                  else f'<div class="card">{otherwise}</div>')


def _cell(cell: str | Cell) -> str:
    if isinstance(cell, str):
        return f"<td>{escaped(cell)}</td>"
    look = f'number share" style="--share:{cell.value:.1%}' if cell.is_share else "number"
    return f'<td class="{look}" data-value="{cell.value}">{escaped(cell.text)}</td>'


def table(shown: Table) -> str:
    heads = "".join(
        f'<th scope="col" class="{"number" if isinstance(cell, Cell) else "name"}">'
        f"<button>{escaped(name)}</button></th>" for name, cell in zip(shown.header, shown.rows[0]))
    rows = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in shown.rows)
    search = ('<input type="search" placeholder="Filter by name" aria-label="Filter by name">'
              if len(shown.rows) > SEARCHABLE_ROWS else "")
    footnote = f'<p class="caption">{escaped(shown.footnote)}</p>' if shown.footnote else ""
    return (f'<div class="card"><div class="heading"><h3>{escaped(shown.title)}</h3>{search}</div>'
            f'<div class="rows"><table><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody>'
            f"</table></div>{footnote}</div>")


def table_sections(shown: Sequence[Table]) -> list[Section]:
    """They follow the findings, which are "part0", and the plots."""
    return [Section(f"part{index}", one.title, table(one)) for index, one in enumerate(shown, 2)]


def document(path: str, top: str, notes: Sequence[str], sections: Sequence[Section]) -> str:
    """The whole page. `top` comes from header()."""
    script = "\n".join(map(_asset, SCRIPTS))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = ("default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
              f"script-src 'sha256-{digest}'")
    links = "".join(f'<a href="#{section.id}">{escaped(section.name)}</a>' for section in sections)
    body = "\n".join([*(f'<p class="note">{escaped(note)}</p>' for note in notes),
                      *(f'<section id="{section.id}">{section.content}</section>'
                        for section in sections)])
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escaped(os.path.basename(path))} · tlmtrace</title>
<link rel="icon" href="data:,">
<style>{_asset("style.css")}</style>
</head>
<body>
{top}
<nav><div>{links}</div></nav>
<main>{body}</main>
<footer>tlmtrace {__version__}. Click a column's heading to sort by it.</footer>
<script>{script}</script>
</body>
</html>
"""
