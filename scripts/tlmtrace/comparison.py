"""What changed from one trace to another."""
from collections import defaultdict
from typing import NamedTuple, Sequence

from tlmtrace import costs, summary, tables
from tlmtrace.costs import CostChange, percent_change, signed
from tlmtrace.text import Cell, Table, format_table, printable
from tlmtrace.totals import KERNEL
from tlmtrace.trace import Trace
from tlmtrace.units import duration, number


class Change(NamedTuple):
    """Of one process. None stands for a trace that lacks it."""
    process: str
    activations_a: int | None
    activations_b: int | None
    compute_a_s: float | None
    compute_b_s: float | None
    change_s: float
    change_percent: float | None


def _costs(trace: Trace, kind: str) -> dict[str, float]:
    if kind == "process":
        return {process.name: process.compute_s for process in trace.processes} | {
            KERNEL: trace.kernel_s}
    if kind == "model":
        return {model.name: model.self_s for model in trace.models}
    found: defaultdict[str, float] = defaultdict(float)
    for row in trace.profile:
        found[row.function] += row.self_s
    return found


def verdict(rtf_change_percent: float | None, slowdown_percent: float | None) -> str:
    if slowdown_percent is None:
        return "There is no RTF to compare: simulation time did not advance in both."
    return (f"RTF {signed(rtf_change_percent)}: B takes {abs(slowdown_percent):,.1f}% "
            f"{'less' if slowdown_percent < 0 else 'more'} real time per simulated second")


def is_above(slowdown_percent: float, limit: float) -> bool:
    return round(slowdown_percent - 100 * limit, 9) > 0


def as_text(head: Sequence[str], notes: Sequence[str], shown: Sequence[Table]) -> str:
    lines = [*map(printable, head), *(summary.paragraph(note, "Note: ", " " * 6) for note in notes)]
    return "\n\n".join(["\n".join(lines), *(format_table(table) for table in shown if table.rows)])


class Comparison:
    # For CSV, the default first.
    COLUMNS = {"processes": list(Change._fields), "models": costs.columns("model"),
               "functions": costs.columns("function")}

    def __init__(self, a: Trace, b: Trace) -> None:
        self.a, self.b = a, b
        self.scale = costs.scale_of(a.sim_s, b.sim_s)
        self.rtf_change_percent = percent_change(a.rtf, b.rtf)
        self.slowdown_percent = percent_change(b.rtf, a.rtf) if a.rtf else None

    def _changes(self, kind: str) -> list[CostChange]:
        """Empty if only one trace has that kind, where everything would look new."""
        before, after = _costs(self.a, kind), _costs(self.b, kind)
        if not before or not after:
            return []
        return costs.Changes().add(before, after, self.scale).largest_first()

    def _activations(self, process: str) -> list[int | None]:
        found = (trace.process_named.get(process) for trace in (self.a, self.b))
        return [one.activations or None if one else None for one in found]

    def records(self, table: str) -> Sequence[Sequence[object]]:
        """Every row of one of COLUMNS, the largest change first."""
        if table == "processes":
            return [(change.name, *self._activations(change.name), *change[1:])
                    for change in self._changes("process")]
        return self._changes(table.removesuffix("s"))

    def notes(self) -> list[str]:
        found = [f"{trace.path}: {gap}" for trace in (self.a, self.b) for gap in trace.cut_short()]
        for trace, other in ((self.a, self.b), (self.b, self.a)):
            if trace.format == 1:
                found.append(f"{trace.path} is of format 1, which has no models or functions, so "
                             "only processes are compared.")
            elif other.profile and not trace.profile:
                found.append(f"{trace.path} has no samples, so functions are not compared.")
        if abs(self.scale - 1) > 1e-3:
            found.append("The runs differ in length, so the changes are for B scaled to A's "
                         f"{duration(self.a.sim_s)}.")
        return list(dict.fromkeys(found))

    def objection(self, limit: float) -> str:
        """Why the gate fails, or "". A run that crashed must not pass for a fast one."""
        for trace in (self.a, self.b):
            if trace.status != "complete":
                return f"{trace.path} is {trace.status}, and --fail-above needs complete traces"
        if self.slowdown_percent is None:
            return "--fail-above needs an RTF, and simulation time did not advance in both"
        if not is_above(self.slowdown_percent, limit):
            return ""
        return (f"{self.b.path} is {self.slowdown_percent:,.1f}% slower than {self.a.path}, "
                f"above the limit of {100 * limit:g}%")

    def _process_table(self, top: int) -> Table:
        changes = self._changes("process")
        rows: list[list[str | Cell]] = [
            [change.name, *(tables.count(runs) if runs else costs.ABSENT
                            for runs in self._activations(change.name)), *costs.cells(change)]
            for change in changes[:top]]
        return Table("Largest changes", ["process", "activations A", "activations B", "compute A",
                                         "compute B", "change", ""], rows, costs.more(changes, top))

    def as_text(self, top: int) -> str:
        head = [f"{letter}: {trace.path}: RTF {number(trace.rtf)}, "
                f"{duration(trace.sim_s)} in {duration(trace.real_s)}"
                for letter, trace in (("A", self.a), ("B", self.b))]
        return as_text([*head, verdict(self.rtf_change_percent, self.slowdown_percent)],
                       self.notes(),
                       [self._process_table(top),
                        costs.table("Models", "model", self._changes("model"), top),
                        costs.table("Functions", "function", self._changes("function"), top)])

    def facts(self) -> dict[str, object]:
        """For JSON."""
        sides = {key: {"trace": printable(trace.path), "status": trace.status, "rtf": trace.rtf,
                       "sim_s": trace.sim_s, "real_s": trace.real_s}
                 for key, trace in (("a", self.a), ("b", self.b))}
        return {**sides, "rtf_change_percent": self.rtf_change_percent,
                "slowdown_percent": self.slowdown_percent}
