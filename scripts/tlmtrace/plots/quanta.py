"""Quantum durations: per process, over simulation time and as a histogram."""
from collections import Counter
from typing import Collection, Sequence

import numpy
from matplotlib.figure import Figure

from tlmtrace import names, scan, units
from tlmtrace.plots import canvas, lanes
from tlmtrace.trace import Bar, Trace, Window

NAME_WIDTH = 22
FEW_DOTS = 1000
MOST_DASHES = 5000  # More become a bitmap, which bounds the size of a vector file.
STRENGTHS = [1, 0.7, 0.5, 0.35]
HISTOGRAM_BARS = 24
HISTOGRAM_GAP = 0.3  # inches
HISTOGRAM_WIDTH = 1.15


def choose(trace: Trace, wanted: Collection[str], most: int) -> list[names.Lane]:
    """Those that wait most often, in the order of their compute time."""
    found = names.lanes({process.name: process.timed_waits for process in trace.processes
                         if process.timed_waits and process.name in wanted}, most, "process")
    compute_s = {process.name: process.compute_s for process in trace.processes}
    return sorted(found, key=lambda lane: (lane.remainder,
                                           -sum(compute_s[name] for name in lane.members)))


def _recorded_bars(trace: Trace, lane: names.Lane) -> list[Bar]:
    """The histogram that the tracer kept, for a trace without rows."""
    counts: Counter[tuple[float, float]] = Counter()
    members = set(lane.members)
    for process in trace.processes:
        if process.name in members:
            counts.update({(bar.low_s, bar.high_s): bar.waits for bar in process.histogram})
    return [Bar(low, high, count) for (low, high), count in counts.items()]


def _measured_bars(found: scan.Quanta, low: float, high: float, centre: float) -> list[Bar]:
    """`centre` gets the middle of a bar, so that the waits around it are not split in two."""
    step = max(high / low, 4) ** (1 / HISTOGRAM_BARS)
    edges = centre * step ** (numpy.arange(-HISTOGRAM_BARS - 1, HISTOGRAM_BARS + 1) + 0.5)
    counts, _ = numpy.histogram(found.durations_s, edges, weights=found.counts)
    return [Bar(0, 0, found.zeros),
            *map(Bar, edges.tolist(), edges[1:].tolist(), counts.tolist())]


def _draw_histogram(axes: canvas.Axes, bars: Sequence[Bar], colour: str) -> canvas.Axes:
    box = axes.get_position()
    side = axes.figure.add_axes((box.x1 + HISTOGRAM_GAP / canvas.WIDTH, box.y0,
                                 HISTOGRAM_WIDTH / canvas.WIDTH, box.height), sharey=axes)
    total = sum(bar.waits for bar in bars)
    drawn = [bar for bar in bars if bar.waits and bar.low_s]
    # The outline keeps a bar of a few waits among millions visible.
    side.barh([bar.low_s for bar in drawn], [100 * bar.waits / total for bar in drawn],
              [bar.high_s - bar.low_s for bar in drawn], align="edge", color=colour,
              edgecolor=colour, linewidth=0.8, zorder=3)
    side.set_xlim(0, 100)
    side.set_xticks([0, 50, 100])
    side.xaxis.set_major_formatter(lambda value, _: f"{value:.0f}%")
    side.tick_params(axis="y", left=False, labelleft=False)
    side.grid()
    return side


def _as_dashes(times_s: scan.Reals, durations_s: scan.Reals,
               bin_s: float) -> tuple[scan.Reals, scan.Reals]:
    """Joins the dots of neighbouring bins. Returns x and y of a line, with NaN between dashes."""
    order = numpy.lexsort((times_s, durations_s))
    times_s, durations_s = times_s[order], durations_s[order]
    breaks = numpy.flatnonzero((numpy.diff(durations_s) != 0) | (numpy.diff(times_s) > 1.5 * bin_s))
    first, last = numpy.append(0, breaks + 1), numpy.append(breaks, len(order) - 1)
    gaps = numpy.full(len(first), numpy.nan)
    return (numpy.stack([times_s[first] - bin_s / 2, times_s[last] + bin_s / 2, gaps], 1).ravel(),
            numpy.stack([durations_s[first], durations_s[last], gaps], 1).ravel())


def _draw_dots(axes: canvas.Axes, found: scan.Quanta, colour: str) -> None:
    """In a crowd, a dot is paler for each decade by which it is rarer than the commonest."""
    dots = {"linestyle": "", "marker": "o", "markersize": 3, "markeredgewidth": 0, "zorder": 3}
    if len(found.counts) <= FEW_DOTS:
        axes.plot(found.times_s, found.durations_s, color=colour, **dots)
        return
    rarity = numpy.log10(found.counts.max() / found.counts)
    tiers = numpy.minimum(rarity.astype(int), len(STRENGTHS) - 1)
    for tier in numpy.unique(tiers)[::-1]:
        times_s, durations_s = found.times_s[tiers == tier], found.durations_s[tiers == tier]
        tint = canvas.tint(colour, STRENGTHS[tier])
        x, y = _as_dashes(times_s, durations_s, found.bin_s)
        if len(x) <= 3 * MOST_DASHES:
            axes.plot(x, y, color=tint, linewidth=3, solid_capstyle="round", zorder=3)
        else:
            axes.plot(times_s, durations_s, color=tint, rasterized=True, **dots)


def _name_panel(axes: canvas.Axes, name: str, bars: Sequence[Bar]) -> None:
    zeros = sum(bar.waits for bar in bars if not bar.low_s)
    waits = units.counted(sum(bar.waits for bar in bars), "wait")
    axes.text(-lanes.MARGIN, 0.55, canvas.label(name, NAME_WIDTH), transform=axes.transAxes)
    axes.text(-lanes.MARGIN, 0.48, waits + (f"\n{zeros:,} of zero length" if zeros else ""),
              transform=axes.transAxes, va="top", color=canvas.MUTED, size=8.5)


def _mark_quantum(trace: Trace, panels: Sequence[canvas.Axes]) -> None:
    if trace.global_quantum_s:
        lines = [axes.axhline(trace.global_quantum_s, color=canvas.ALERT, linestyle=(0, (5, 3)),
                              linewidth=0.9, zorder=4) for axes in panels]
        canvas.legend(panels[0], [(lines[0],
                                   f"global quantum {units.duration(trace.global_quantum_s)}")])


def _extent(trace: Trace, durations: Sequence[float]) -> tuple[float, float]:
    known = [seconds for seconds in (*durations, trace.global_quantum_s) if seconds] or [1e-9]
    return min(known), max(known)


def figure(trace: Trace, window: Window, shown: Sequence[names.Lane], found: Sequence[scan.Quanta],
           title: str = "") -> Figure:
    if not shown:
        return canvas.blank(window, "No quanta: none of the processes waited on time alone.", title)
    has_rows = "quantum" in trace.recorded
    if has_rows:
        low, high = _extent(trace, [float(pick(lane.durations_s)) for lane in found
                                    if len(lane.counts) for pick in (numpy.min, numpy.max)])
        histograms = [_measured_bars(lane, low, high, trace.global_quantum_s or high)
                      for lane in found]
    else:
        histograms = [_recorded_bars(trace, lane) for lane in shown]
        low, high = _extent(trace, [edge for bars in histograms for bar in bars if bar.low_s
                                    for edge in (bar.low_s, bar.high_s)])

    height = 3.0 if title and len(shown) == 1 else 1.5 if len(shown) < 3 else 1.1
    result, panels = canvas.stacked_axes([height] * len(shown), title)
    sides = []
    colours = lanes.colours(trace, shown)
    for index, (axes, lane, colour) in enumerate(zip(panels, shown, colours)):
        sides.append(_draw_histogram(axes, histograms[index], colour))
        canvas.log_axis(axes, low, high, units.duration)
        canvas.time_axis(axes, window, labelled=axes is panels[-1])
        sides[-1].tick_params(labelbottom=axes is panels[-1])
        _name_panel(axes, lane.label, histograms[index])
        if has_rows:
            _draw_dots(axes, found[index], colour)
    if not has_rows:
        canvas.say(panels[0], trace.why_no_rows("quanta"))
    sides[-1].set_xlabel("Share of waits")
    _mark_quantum(trace, panels + sides)
    return result
