"""A lane of notifications per event, grouped by module."""
from itertools import groupby
from typing import Collection, Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from tlmtrace import names, scan
from tlmtrace.output import Progress
from tlmtrace.pending import Notification
from tlmtrace.plots import canvas, lanes
from tlmtrace.trace import Trace, Window

COLOURS = {"immediate": "#e8891a", "delta": "#2f9e6e", "timed": "#2b6cb0", "cancel": canvas.ALERT}
MARK_HEIGHT = 0.62
# Its tip is at the origin, so it stays on the expiry when a report zooms.
HEAD = Path([(0, 0), (-2, 1), (-2, -1), (0, 0)], closed=True)


def choose(trace: Trace, wanted: Collection[str], most: int) -> list[names.Lane]:
    busiest = names.lanes({event.name: event.notifications for event in trace.events
                           if event.notifications and event.name in wanted}, most, "event")
    return sorted(busiest, key=lambda lane: (
        lane.remainder, *map(names.natural_order, names.split(lane.label))))


def _draw_arrows(axes: canvas.Axes, window: Window, lane: int,
                 timed: Sequence[Notification]) -> bool:
    """Returns whether any was withdrawn before its expiry; that one gets no head."""
    long = [one for one in timed if one.end_s - one.sim_s >= scan.SHORTEST_ARROW * window.length]
    expired = [one for one in long if not one.withdrawn]
    withdrawn = [one for one in long if one.withdrawn]
    for group, style in ((expired, "solid"), (withdrawn, "dotted")):
        axes.hlines([lane] * len(group), [one.sim_s for one in group], [one.end_s for one in group],
                    color=COLOURS["timed"], linewidth=0.9, linestyle=style, zorder=3)
    axes.plot([one.end_s for one in expired], [lane] * len(expired), linestyle="", marker=HEAD,
              markersize=9, markeredgewidth=0, color=COLOURS["timed"], zorder=3)
    return bool(withdrawn)


def _draw_marks(axes: canvas.Axes, window: Window, lane: int, found: scan.Notified) -> list[str]:
    """Each kind that occurs has a stripe of its own, so that none hides another."""
    kinds = [kind for kind in COLOURS if found.counts[kind].any()]
    for index, kind in enumerate(kinds):
        height = MARK_HEIGHT / len(kinds)
        lanes.marks(axes, window, lane + (index + 0.5) * height - MARK_HEIGHT / 2, height,
                    (found.counts[kind] > 0) * 1.0, COLOURS[kind])
    return kinds


def _name_lanes(axes: canvas.Axes, shown: Sequence[names.Lane]) -> None:
    """The module's name, once, and a band behind every other module."""
    first = 0
    parts = [("", lane.label) if lane.remainder else names.split(lane.label) for lane in shown]
    for index, (module, members) in enumerate(groupby(parts, lambda part: part[0])):
        count = len(list(members))
        if index % 2 == 0:
            lanes.band(axes, first - 0.5, first + count - 0.5, across_labels=True)
        lanes.name_group(axes, first, module)
        first += count
    lanes.name(axes, [leaf for _, leaf in parts], canvas.LABEL_WIDTH // 2 + 1)


def figure(trace: Trace, window: Window, shown: Sequence[names.Lane], progress: Progress,
           title: str = "", bins: int = canvas.BINS) -> Figure:
    if not trace.has_rows("notifications"):
        return canvas.blank(window, trace.why_no_rows("notifications"), title)
    if not shown:
        return canvas.blank(window, "None of the events was notified.", title)
    result, (axes,) = canvas.stacked_axes([lanes.height(len(shown), 0.3)], title)
    kinds, any_withdrawn = set(), False
    for index, found in enumerate(scan.notifications(trace, window, shown, bins, progress)):
        kinds.update(_draw_marks(axes, window, index, found))
        any_withdrawn |= _draw_arrows(axes, window, index, found.timed)
        lanes.tally(axes, index, f"{sum(int(row.sum()) for row in found.counts.values()):,}")
    _name_lanes(axes, shown)
    canvas.time_axis(axes, window)
    entries = [(Line2D([], [], color=colour, linestyle="", marker="|", markersize=9,
                       markeredgewidth=2), kind)
               for kind, colour in COLOURS.items() if kind in kinds]
    if any_withdrawn:
        entries.append((Line2D([], [], color=COLOURS["timed"], linestyle=":"), "withdrawn"))
    if entries:
        canvas.legend(axes, entries)
    return result
