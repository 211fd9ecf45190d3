"""Each process's share of the real time, stacked, over simulation time."""
from typing import Mapping, Sequence

import numpy
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tlmtrace import names, pace, units
from tlmtrace.plots import canvas, lanes
from tlmtrace.scan import Reals
from tlmtrace.trace import Interval, Trace, Window

# Fewer than other plots have: a share of too few activations is noise.
BINS = 240
CHEAP = 20


def _add_unlisted(trace: Trace, steps: Sequence[pace.Step], lane_of: Mapping[str, int],
                  shares: Reals) -> None:
    """An interval names only its busiest processes. What each lane's total holds beyond that is
    spread over the steps by the number of activations that they leave unnamed."""
    def unnamed(intervals: Sequence[Interval]) -> int:
        return sum(max(0, one.activations - one.listed_activations) for one in intervals)

    left_s = numpy.zeros(len(shares))
    for process in filter(lambda process: process.name in lane_of, trace.processes):
        left_s[lane_of[process.name]] += process.compute_s
    for interval in trace.intervals:
        for name, seconds in interval.compute_s.items():
            left_s[lane_of[name]] -= seconds
    each_s = numpy.maximum(left_s, 0) / max(1, unnamed(trace.intervals))
    for index, step in enumerate(steps):
        extra = 100 * each_s * unnamed(step.intervals) / sum(
            interval.real_span_s for interval in step.intervals)
        room = max(0.0, 100 - shares[:, index].sum())
        shares[:, index] += extra * min(1, units.ratio(room, extra.sum()))


def _fade_cheap_steps(axes: canvas.Axes, trace: Trace, steps: Sequence[pace.Step]) -> None:
    """An idle platform covers much simulation time in one sample, whose shares mean little."""
    cheap = [(step.start_s, step.end_s - step.start_s) for step in steps
             if step.rtf > CHEAP * trace.rtf]
    if cheap:
        axes.broken_barh(cheap, (0, 100), color="white", alpha=0.85, linewidth=0,
                         antialiased=False, zorder=2)
        axes.set_title(f"pale: over {CHEAP} times faster than the whole run", loc="right",
                       color=canvas.MUTED, size=8.5)


def figure(trace: Trace, window: Window) -> Figure:
    steps = pace.steps(trace.intervals, window, BINS)
    shown = lanes.by_compute(trace)
    if not steps or not shown:
        return canvas.blank(window, "No process ran while simulation time advanced here.")
    lane_of = names.lane_numbers(shown)
    shares = numpy.zeros((len(shown), len(steps) + 1))
    for index, step in enumerate(steps):
        for name, share in pace.compute_shares(step.intervals).items():
            shares[lane_of[name], index] += 100 * share
    _add_unlisted(trace, steps, lane_of, shares[:, :-1])
    shares[:, -1] = shares[:, -2]

    colours = lanes.colours(trace, shown)
    result, (axes,) = canvas.stacked_axes([2.2])
    axes.set_facecolor(canvas.KERNEL)
    axes.stackplot([steps[0].start_s] + [step.end_s for step in steps], shares, step="post",
                   colors=colours, linewidth=0)
    axes.set_ylim(0, 100)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:.0f}%")
    axes.yaxis.tick_right()
    axes.spines["left"].set_visible(False)
    entries = [(Patch(color=colour), lane.label) for colour, lane in zip(colours, shown)]
    entries.append((Patch(color=canvas.KERNEL),
                    "kernel and tracer" if "tracer" in trace.time_shares else "kernel"))
    _fade_cheap_steps(axes, trace, steps)
    canvas.legend(axes, entries[::-1], loc="center right", bbox_to_anchor=(-0.005, 0.5))
    canvas.time_axis(axes, window)
    axes.grid(False)
    return result
