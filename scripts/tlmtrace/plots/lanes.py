"""The parts of a plot with lanes. Lane i lies at y = i, the first on top."""
from collections import defaultdict
from itertools import groupby
from typing import Sequence

import numpy
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from tlmtrace import names
from tlmtrace.plots import canvas
from tlmtrace.trace import Trace, Window

# Processes beyond these are grey, in every plot.
COLOURED = 10
SHADES = 10
AXES_POINTS = 72 * (canvas.WIDTH - canvas.LEFT - canvas.RIGHT)
MARGIN = (canvas.LEFT - 0.1) / (canvas.WIDTH - canvas.LEFT - canvas.RIGHT)


def by_compute(trace: Trace, most: int = COLOURED) -> list[names.Lane]:
    return names.lanes({process.name: process.compute_s for process in trace.processes
                        if process.activations or process.compute_s}, most, "process")


def colours(trace: Trace, shown: Sequence[names.Lane]) -> list[str]:
    """A process keeps its colour from plot to plot."""
    colour_of = {name: canvas.colour(index) for index, lane in enumerate(by_compute(trace))
                 if not lane.remainder for name in lane.members}
    return [canvas.OTHERS if lane.remainder else colour_of.get(lane.members[0], canvas.MUTED)
            for lane in shown]


def height(count: int, each: float = 0.24) -> float:
    return max(0.6, each * count)


def name(axes: canvas.Axes, labels: Sequence[str], width: int = canvas.LABEL_WIDTH) -> None:
    axes.set_yticks(range(len(labels)))
    axes.set_yticklabels([canvas.label(label, width) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def name_group(axes: canvas.Axes, lane: int, label: str) -> None:
    axes.text(0.006 - MARGIN, lane, canvas.label(label, canvas.LABEL_WIDTH // 2 + 1), va="center",
              transform=axes.get_yaxis_transform(), color=canvas.MUTED, size=8.5)


def tally(axes: canvas.Axes, lane: int, text: str) -> None:
    axes.text(1.012, lane, text, transform=axes.get_yaxis_transform(), va="center",
              color=canvas.MUTED, size=8.5)


def band(axes: canvas.Axes, top: float, bottom: float, across_labels: bool = False) -> None:
    axes.axhspan(top, bottom, xmin=-MARGIN if across_labels else 0, color=canvas.BAND, linewidth=0,
                 clip_on=False, zorder=0)


def marks(axes: canvas.Axes, window: Window, middle: float, size: float,
          strengths: NDArray[numpy.float64], colour: str) -> None:
    """Fills each bin of the window as strongly as told, from 0 to 1, joining equal neighbours."""
    width = window.length / len(strengths)
    top, bottom = middle - size / 2, middle + size / 2
    boxes: defaultdict[float, list[list[tuple[float, float]]]] = defaultdict(list)
    first = 0
    for shade, run in groupby(numpy.round(strengths * SHADES).tolist()):
        after = first + len(list(run))
        if shade:
            left, right = window.start + first * width, window.start + after * width
            boxes[shade].append([(left, top), (right, top), (right, bottom), (left, bottom)])
        first = after
    # An outline widens finer bins to the usual width, so that a single mark stays visible.
    outline = max(0.0, AXES_POINTS / canvas.BINS - AXES_POINTS / len(strengths))
    for shade in sorted(boxes):
        path = Path.make_compound_path_from_polys(numpy.array(boxes[shade]))
        axes.add_artist(PathPatch(path, color=canvas.tint(colour, shade / SHADES), zorder=2.6,
                                  linewidth=outline, antialiased=False))
