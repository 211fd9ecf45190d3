"""The look that all plots share, and the way from a figure to a file."""
import warnings
from typing import Any, BinaryIO, Sequence

import matplotlib
from matplotlib import ticker
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from tlmtrace import text, units
from tlmtrace.trace import Window

Axes = Any

INK = "#1f2933"
MUTED = "#616e7c"
GRID = "#e4e7eb"
BAND = "#f2f4f7"
ALERT = "#c2261d"
KERNEL = "#d5dae0"
OTHERS = "#9aa5b1"
PALETTE = ["#2b6cb0", "#e8891a", "#2f9e6e", "#b04a9c", "#56b4e9", "#8a5a2b", "#d9bd1e", "#6a5acd",
           "#ef8a9b", "#14707a", "#9ac24a", "#4a5568"]

# In inches. Every figure puts its time axis at the same place, so that figures line up.
WIDTH = 12.0
LEFT = 2.3
RIGHT = 1.7
TOP = 0.28
BOTTOM = 0.55
HEADING = 0.3
GAP = 0.22

LABEL_WIDTH = 30
BINS = 500
# The gid of axes whose x is simulation time.
TIME_AXES = "time"

# A user's matplotlibrc may ask for TeX, which would run the names as code.
matplotlib.rcdefaults()
matplotlib.rcParams.update({
    "font.size": 9, "text.color": INK, "axes.labelcolor": INK, "axes.edgecolor": OTHERS,
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True,
    "axes.titlesize": 9.5, "axes.titlelocation": "left", "axes.titlepad": 4,
    "xtick.color": MUTED, "ytick.color": MUTED, "ytick.labelcolor": INK, "grid.color": GRID,
    "legend.frameon": False, "legend.fontsize": 8.5, "savefig.dpi": 130,
    "svg.fonttype": "none", "svg.hashsalt": "tlmtrace",
    "path.simplify": False,  # It would drop what a report shows when zoomed in.
})


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def tint(full: str, strength: float) -> list[float]:
    """Mixed with white, so that overlaps do not darken as they would with transparency."""
    return [1 - (1 - part) * strength for part in to_rgb(full)]


def label(name: str, width: int = LABEL_WIDTH) -> str:
    """A name that matplotlib draws as it is, not as a formula."""
    return text.shorten(text.printable(name), width).replace("$", r"\$")


def stacked_axes(heights: Sequence[float], title: str = "") -> tuple[Figure, list[Axes]]:
    """A figure with one axes of each height, from the top down."""
    top = TOP + (HEADING if title else 0)
    total = top + sum(heights) + GAP * (len(heights) - 1) + BOTTOM
    figure = Figure(figsize=(WIDTH, total))
    if title:
        figure.text(LEFT / WIDTH, 1 - 0.12 / total, label(title, 100), va="top", size=12,
                    weight="bold")
    axes = []
    for height in heights:
        axes.append(figure.add_axes((LEFT / WIDTH, 1 - (top + height) / total,
                                     (WIDTH - LEFT - RIGHT) / WIDTH, height / total)))
        top += height + GAP
    return figure, axes


def use_left_margin(axes: Axes) -> None:
    """For a plot that stands alone and has no lane names: the room goes to its legend."""
    shift = (LEFT - 1.1) / WIDTH
    box = axes.get_position()
    axes.set_position((box.x0 - shift, box.y0, box.width + shift / 2, box.height))
    for title in axes.figure.texts:
        title.set_x(box.x0 - shift)


def time_axis(axes: Axes, window: Window, labelled: bool = True) -> None:
    scale, unit = units.time_unit(window.end)
    axes.set_gid(TIME_AXES)
    axes.set_xlim(window.start, window.end)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(9, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda seconds, _: f"{seconds / scale:.12g}")
    axes.set_xlabel(f"Simulation time ({unit})" if labelled else "")
    axes.tick_params(labelbottom=labelled)
    axes.grid(axis="x")


def log_axis(axes: Axes, low: float, high: float, format_tick: Any) -> None:
    """A logarithmic y axis with some room around low..high, and plain numbers on it."""
    room = max(2.0, (high / low) ** 0.08)
    axes.set_yscale("log")
    axes.set_ylim(low / room, high * room)
    steps = (1, 2, 5) if high / low < 20 else (1,)
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
    axes.yaxis.set_major_formatter(lambda value, _: format_tick(value))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.grid(axis="y")


def legend(axes: Axes, entries: Sequence[tuple[Any, str]], **placement: Any) -> None:
    """By default in one row above the axes."""
    placement = placement or {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncol": len(entries)}
    box = axes.legend([handle for handle, _ in entries], ["-"] * len(entries), borderaxespad=0.1,
                      handlelength=1.4, columnspacing=1.2, **placement)
    # Set afterwards, since legend() drops a label that starts with an underscore.
    for shown, (_, name) in zip(box.get_texts(), entries):
        shown.set_text(label(name))


def say(axes: Axes, message: str) -> None:
    """Stands in for data that the trace lacks."""
    axes.text(0.5, 0.5, label(message, 130), transform=axes.transAxes, ha="center", va="center",
              color=MUTED, zorder=5, bbox={"facecolor": "white", "edgecolor": "none"})


def blank(window: Window, message: str, title: str = "") -> Figure:
    figure, (axes,) = stacked_axes([1.2], title)
    time_axis(axes, window)
    axes.set_yticks([])
    say(axes, message)
    return figure


def save(figure: Figure, out: BinaryIO, file_format: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(out, format=file_format)
