"""Turns a matplotlib figure into an element of the page, with the classes that zoom.js needs."""
import io
import re

from matplotlib.figure import Figure

from tlmtrace.plots import canvas

# matplotlib writes an artist's gid as an id. These become classes, and all others are dropped.
CLASSES = (canvas.TIME_AXES, "ticks", "timed", "timed coarse", "timed fine")


def _mark_what_zooms(figure: Figure) -> None:
    for axes in figure.axes:
        if axes.get_gid() == canvas.TIME_AXES:
            axes.xaxis.set_gid("ticks")
            for artist in (*axes.lines, *axes.collections, *axes.patches):
                # A level, such as the global quantum's, spans the axes whatever their limits.
                if artist.get_transform().contains_branch_seperately(axes.transData)[0]:
                    artist.set_gid(f"timed {artist.get_gid() or ''}".strip())


def _compact(tag: str, name: str) -> str:
    if group := re.fullmatch(r'<g id="([^"]*)"(/?>)', tag):
        return f'<g class="{group[1]}"{group[2]}' if group[1] in CLASSES else f"<g{group[2]}"
    if tag.startswith("<path"):
        tag = re.sub(r"(\.\d{3})\d+|\s*\n", lambda found: found[1] or " ", tag)
    # Ids are unique within one picture only.
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag)


def inline(figure: Figure, name: str) -> str:
    """`name` must differ for each picture of a page."""
    _mark_what_zooms(figure)
    drawn = io.BytesIO()
    canvas.save(figure, drawn, "svg")
    svg = drawn.getvalue().decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg"):],
                 flags=re.DOTALL)
    # In text, matplotlib escapes the "<".
    return re.sub(r"<[^>]*>", lambda tag: _compact(tag[0], name), svg)
