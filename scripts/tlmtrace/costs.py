"""How the cost of each model or function changed, in one run or over many."""
from typing import Mapping, NamedTuple, Sequence

from tlmtrace import tables
from tlmtrace.text import Cell, Table, brief_function
from tlmtrace.units import counted, duration

ABSENT = Cell(0, "-")


class CostChange(NamedTuple):
    """None stands for a side that lacks the name. The change is for B scaled to A's length."""
    name: str
    self_a_s: float | None
    self_b_s: float | None
    change_s: float
    change_percent: float | None


def percent_change(before: float, after: float) -> float | None:
    return 100 * (after / before - 1) if before else None


def scale_of(sim_a_s: float, sim_b_s: float) -> float:
    """Runs of different lengths compare by what the same simulated time costs."""
    return sim_a_s / sim_b_s if sim_a_s and sim_b_s else 1.0


def signed(percent: float | None) -> str:
    return "-" if percent is None else f"{percent:+,.1f}%"


def signed_time(seconds: float) -> Cell:
    return Cell(seconds, ("+" if seconds > 0 else "") + duration(seconds))


class Changes:
    """Adds up the costs of pairs of runs."""

    def __init__(self) -> None:
        self._a: dict[str, float] = {}
        self._b: dict[str, float] = {}
        self._scaled: dict[str, float] = {}

    def add(self, a: Mapping[str, float], b: Mapping[str, float], scale: float) -> "Changes":
        for sums, costs, factor in ((self._a, a, 1), (self._b, b, 1), (self._scaled, b, scale)):
            for name, seconds in costs.items():
                sums[name] = sums.get(name, 0.0) + seconds * factor
        return self

    def largest_first(self) -> list[CostChange]:
        found = []
        for name in self._a | self._b:
            before, after = self._a.get(name, 0.0), self._scaled.get(name, 0.0)
            found.append(CostChange(name, self._a.get(name), self._b.get(name), after - before,
                                    percent_change(before, after)))
        return sorted(found, key=lambda change: (-abs(change.change_s), change.name))


def columns(kind: str) -> list[str]:
    """For JSON and CSV, where `kind` is "model", "process" or "function"."""
    return [kind, *CostChange._fields[1:]]


def cells(change: CostChange) -> list[Cell]:
    relative = ("new" if change.self_a_s is None else
                "gone" if change.self_b_s is None else signed(change.change_percent))
    return [*(ABSENT if seconds is None else tables.time(seconds)
              for seconds in (change.self_a_s, change.self_b_s)),
            signed_time(change.change_s), Cell(change.change_percent or 0, relative)]


def more(items: Sequence[object], top: int) -> str:
    return f"and {counted(len(items) - top, 'more row')}" if len(items) > top else ""


def shown_name(kind: str, name: str) -> str:
    return brief_function(name) if kind == "function" else name


def table(title: str, kind: str, changes: Sequence[CostChange], top: int) -> Table:
    return Table(title, [kind, "time A", "time B", "change", ""],
                 [[shown_name(kind, change.name), *cells(change)] for change in changes[:top]],
                 more(changes, top))
