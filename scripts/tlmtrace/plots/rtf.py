"""The real-time factor over simulation time."""
from typing import Sequence

import numpy
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tlmtrace import pace, units
from tlmtrace.plots import canvas
from tlmtrace.trace import Trace, Window

# Wide enough bins for the mean to read as a line. The band around it keeps the extremes.
BINS = 200


def _draw_steps(axes: canvas.Axes, steps: Sequence[pace.Step], colour: str,
                gid: str | None) -> None:
    edges = [steps[0].start_s] + [step.end_s for step in steps]
    means, lows, highs = numpy.array([(step.rtf, step.lowest_rtf, step.highest_rtf)
                                      for step in [*steps, steps[-1]]]).T
    if (lows < highs).any():
        # The outline keeps a dip visible that is narrower than a pixel.
        axes.fill_between(edges, lows, highs, step="post", color=colour, alpha=0.22, linewidth=0.5,
                          gid=gid)
    axes.plot(edges, means, drawstyle="steps-post", color=colour, linewidth=1.2, gid=gid)


def _draw_level(axes: canvas.Axes, rtf: float, colour: str) -> None:
    axes.axhline(rtf, color=colour, linestyle=(0, (5, 3)), linewidth=0.9, zorder=1.5)


def _mark_stretch(axes: canvas.Axes, stretch: pace.Stretch) -> Patch:
    for edge in (stretch.start_s, stretch.end_s):
        axes.axvline(edge, color=canvas.ALERT, alpha=0.5, linewidth=0.7)
    return axes.axvspan(stretch.start_s, stretch.end_s, color=canvas.ALERT, alpha=0.07, lw=0)


def _key_for_one(axes: canvas.Axes, trace: Trace, window: Window) -> None:
    overall = pace.overall_rtf(trace, window)
    _draw_level(axes, overall, canvas.INK)
    entries = [(Line2D([], [], color=canvas.colour(0)), "mean"),
               (Patch(color=canvas.colour(0), alpha=0.22), "lowest to highest"),
               (Line2D([], [], color=canvas.INK, linestyle="--", linewidth=0.9),
                f"overall {units.number(overall)}")]
    stretches = pace.slow_stretches(trace)
    shades = [_mark_stretch(axes, stretch) for stretch in stretches
              if window.overlaps(stretch.start_s, stretch.end_s)]
    if shades:
        entries.append((shades[0], "slowest stretch" if len(stretches) == 1 else "slow stretches"))
    canvas.legend(axes, entries, loc="upper left", bbox_to_anchor=(1.01, 1))


def _key_for_several(axes: canvas.Axes, traces: Sequence[Trace], window: Window) -> None:
    entries = []
    for index, trace in enumerate(traces):
        overall = units.number(pace.overall_rtf(trace, window))
        entries.append((Line2D([], [], color=canvas.colour(index)), f"{trace.path}: {overall}"))
    canvas.legend(axes, entries, loc="upper left", bbox_to_anchor=(1.01, 1), title="overall RTF")


def figure(traces: Sequence[Trace], window: Window, title: str = "", fine_bins: int = 0) -> Figure:
    """With `fine_bins`, the first trace also gets the line that a report shows when zoomed in."""
    curves = [pace.steps(trace.intervals, window, BINS) for trace in traces]
    steps = [step for curve in curves for step in curve]
    if not steps:
        return canvas.blank(window, "No RTF: simulation time does not advance here.", title)
    result, (axes,) = canvas.stacked_axes([3.6 if title else 2.2], title)
    if title:
        canvas.use_left_margin(axes)
    for index, curve in enumerate(curves):
        if curve:
            _draw_steps(axes, curve, canvas.colour(index), "coarse" if fine_bins else None)
    if fine_bins:
        _draw_steps(axes, pace.steps(traces[0].intervals, window, fine_bins), canvas.colour(0),
                    "fine")
    canvas.log_axis(axes, min(step.lowest_rtf for step in steps),
                    max(step.highest_rtf for step in steps), units.number)
    axes.set_ylabel("RTF (simulated time / real time)")
    if len(traces) == 1:
        _key_for_one(axes, traces[0], window)
    else:
        _key_for_several(axes, traces, window)
    canvas.time_axis(axes, window)
    return result
