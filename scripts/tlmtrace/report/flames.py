"""A flame graph for each process. flames.js draws the one that is chosen."""
from collections import defaultdict
from typing import Mapping

from tlmtrace import stacks
from tlmtrace.report import markup
from tlmtrace.text import brief_function, printable
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

# Of the whole run. What is smaller stays part of its caller, which bounds the page's size.
SMALLEST_SHARE = 1e-5
MOST_FRAMES = 3000

# The index of the caller's frame or -1, the index of the name, and the seconds with callees.
Frame = tuple[int, int, float]


class _Names(dict[str, int]):
    """Numbers each name as it is first used."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]


def _frames(process: str, seconds_of: Mapping[stacks.Functions, float], least_s: float,
            names: _Names) -> list[Frame]:
    """The process is the first frame, and a caller comes before its callees."""
    index_of: dict[tuple[int, str], int] = {(-1, process): 0}
    total_s: defaultdict[int, float] = defaultdict(float)
    for functions, seconds in seconds_of.items():
        index = -1
        for function in (process, *functions):
            index = index_of.setdefault((index, function), len(index_of))
            total_s[index] += seconds
    largest = sorted(total_s, key=lambda index: -total_s[index])[:MOST_FRAMES]
    kept = sorted(index for index in largest if index == 0 or total_s[index] >= least_s)
    renumbered = {-1: -1, **{old: new for new, old in enumerate(kept)}}
    return [(renumbered[caller], names[function], float(f"{total_s[index]:.6g}"))
            for (caller, function), index in index_of.items() if index in renumbered]


def render(trace: Trace, top: int) -> str:
    """Empty for a trace without stacks."""
    every = stacks.by_process(trace)
    if not every:
        return ""
    names, shown = _Names(), list(every)[:top]
    graphs = [_frames(process, every[process], SMALLEST_SHARE * trace.real_s, names)
              for process in shown]
    data = {"graphs": graphs, "names": [(printable(brief_function(name)), printable(name))
                                        for name in names]}
    options = "".join(f"<option>{markup.escaped(process)}: {duration(graph[0][2])}, "
                      f"{percent(ratio(graph[0][2], trace.platform_s))}</option>"
                      for process, graph in zip(shown, graphs))
    more = (f" The list lacks {counted(len(every) - top, 'smaller process')}; see --top."
            if len(every) > top else "")
    return ('<h2>Flame graphs</h2><div class="card"><div class="heading">'
            f'<select id="flame-process" aria-label="Process">{options}</select>'
            '<input id="flame-search" type="text" placeholder="Highlight a function" '
            'aria-label="Highlight a function"></div>'
            '<p class="caption">Each function lies below its caller, and is as wide as its real '
            f"time. A click zooms to a function, and a click on a caller zooms out.{more}</p>"
            f'<div id="flame" data-flames={markup.data(data)}></div>'
            '<p id="flame-detail" class="caption"></p></div>')
