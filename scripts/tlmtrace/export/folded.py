"""Folded stacks, as flamegraph.pl and speedscope read them: "process;outer;inner 1234"."""
from typing import Callable, TextIO

from tlmtrace import stacks
from tlmtrace.text import printable
from tlmtrace.trace import Trace

US_PER_S = 1e6


def _frame(name: str) -> str:
    """The format has no quoting, and readers trim the spaces around a line."""
    return printable(name).replace(";", ":").strip() or stacks.UNKNOWN


def _line(frames: list[str], microseconds: int) -> str:
    # flamegraph.pl takes a line that ends in two numbers for a comparison of two profiles.
    head, space, last = ";".join(frames).rpartition(" ")
    joint = "_" if space and last.replace(".", "").isdigit() else space
    return f"{head}{joint}{last} {microseconds}\n"


def write(out: TextIO, trace: Trace, wanted: Callable[[str], bool]) -> None:
    for process, seconds_of in stacks.by_process(trace).items():
        if wanted(process):
            for functions, seconds in sorted(seconds_of.items()):
                if microseconds := round(seconds * US_PER_S):
                    out.write(_line([_frame(name) for name in (process, *functions)], microseconds))
