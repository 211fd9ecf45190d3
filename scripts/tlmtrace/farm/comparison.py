"""What changed from one collection to another, run by run."""
from typing import NamedTuple, Sequence

from tlmtrace import comparison, costs, tables
from tlmtrace.costs import percent_change
from tlmtrace.farm import pairing
from tlmtrace.farm.collection import COSTS, KINDS, Collection
from tlmtrace.farm.run import Run
from tlmtrace.text import Cell, Table, listing, printable
from tlmtrace.totals import KERNEL
from tlmtrace.units import counted, duration, ratio

NOTED_PREEMPTION = 0.05


class RunChange(NamedTuple):
    run_a: str
    run_b: str
    real_a_s: float
    real_b_s: float
    change_s: float  # for B scaled to A's length
    slowdown_percent: float | None
    model: str  # with the most of that change; a process where a run has no models
    model_change_s: float


def _own_s(run: Run) -> float:
    """A farm's hosts are shared, and the time for which one ran another job is no run's fault."""
    return max(0.0, run.real_s - run.preempted_s)


def _costs(collection: Collection, kind: str, run: Run) -> dict[str, float]:
    """Empty if the run has none of that kind."""
    found = collection.own_costs(kind, run)
    if kind == "process" or (kind == "model" and found):
        found[KERNEL] = run.kernel_s * (1 - run.preempted_share)
    return found


class FarmComparison:
    # For CSV, the default first.
    COLUMNS = {"runs": list(RunChange._fields),
               **{table: costs.columns(kind) for table, kind in KINDS.items()}}

    def __init__(self, a: Collection, b: Collection) -> None:
        self.a, self.b = a, b
        self.pairing = pairing.pair(a.runs, b.runs)
        self._changes = {kind: costs.Changes() for kind in COSTS}
        self.runs = sorted((self._compare(*pair) for pair in self.pairing.pairs),
                           key=lambda change: -abs(change.change_s))
        timed = [change for change in self.runs if change.slowdown_percent is not None]
        before_s = sum(change.real_a_s for change in timed)
        after_s = before_s + sum(change.change_s for change in timed)
        self.slowdown_percent = percent_change(before_s, after_s)
        self.rtf_change_percent = percent_change(after_s, before_s)

    def _compare(self, a: Run, b: Run) -> RunChange:
        scale = costs.scale_of(a.sim_s, b.sim_s)
        own = {}
        for kind in COSTS:
            before, after = _costs(self.a, kind, a), _costs(self.b, kind, b)
            if before and after:
                self._changes[kind].add(before, after, scale)
                own[kind] = before, after
        before_s, after_s = _own_s(a), _own_s(b)
        change_s = after_s * scale - before_s
        changes = costs.Changes().add(*own.get("model", own["process"]), scale).largest_first()
        cause = max(changes, key=lambda one: one.change_s if change_s >= 0 else -one.change_s)
        return RunChange(a.run, b.run, before_s, after_s, change_s,
                         percent_change(before_s, after_s * scale) if a.rtf and b.rtf else None,
                         cause.name, cause.change_s)

    def records(self, table: str) -> Sequence[Sequence[object]]:
        """Every row of one of COLUMNS, the largest change first."""
        if table == "runs":
            return self.runs
        return self._changes[KINDS[table]].largest_first()

    def _ended_early(self) -> list[Run]:
        return [b for a, b in self.pairing.pairs if a.status == "complete" != b.status]

    def notes(self) -> list[str]:
        found = [f"{side.path}: {gap}" for side in (self.a, self.b) for gap in side.gaps()]
        for runs, what in ((self.pairing.only_a, f"Only in {self.a.path}"),
                           (self.pairing.only_b, f"Only in {self.b.path}"),
                           (self._ended_early(), "Complete in A, but not in B")):
            if runs:
                found.append(f"{what}: {listing([run.run for run in runs])}.")
        if scaled := sum(abs(costs.scale_of(a.sim_s, b.sim_s) - 1) > 1e-3
                         for a, b in self.pairing.pairs):
            found.append(f"In {counted(scaled, 'pair')} the runs differ in length, so the changes "
                         "are for B scaled to A.")
        paired = [run for pair in self.pairing.pairs for run in pair]
        preempted = ratio(sum(run.preempted_s for run in paired), sum(run.real_s for run in paired))
        if preempted >= NOTED_PREEMPTION:
            found.append(f"The hosts ran other programs for {preempted:.0%} of the real time, "
                         "which the comparison leaves out.")
        return found

    def objection(self, limit: float) -> str:
        """Why the gate fails, or "". A run that crashed or is missing must not pass."""
        slower = sorted((change for change in self.runs if change.slowdown_percent is not None
                         and comparison.is_above(change.slowdown_percent, limit)),
                        key=lambda change: -change.change_s)
        if slower:
            return (f"{counted(len(slower), 'run')} slowed by more than {100 * limit:g}%; "
                    f"{slower[0].run_b} by {slower[0].slowdown_percent:,.1f}%, mostly in "
                    f"{slower[0].model}")
        lost = [*self._ended_early(), *(b for a, b in self.pairing.pairs if a.rtf and not b.rtf),
                *(run for run in self.pairing.only_a if run.status == "complete")]
        if lost:
            return (f"--fail-above needs each complete run of {self.a.path} to be complete in "
                    f"{self.b.path}, unlike {listing(list(dict.fromkeys(r.run for r in lost)))}")
        if self.slowdown_percent is None:
            return "--fail-above needs an RTF, and no pair of runs has one"
        return ""

    def _run_table(self, top: int) -> Table:
        rows: list[list[str | Cell]] = [
            [change.run_b, tables.time(change.real_a_s), tables.time(change.real_b_s),
             costs.signed_time(change.change_s),
             Cell(change.slowdown_percent or 0, costs.signed(change.slowdown_percent)),
             change.model] for change in self.runs[:top]]
        return Table("Runs", ["run", "real time A", "real time B", "change", "", "mostly in"], rows,
                     costs.more(self.runs, top))

    def as_text(self, top: int) -> str:
        head = [f"{letter}: {side.path}: {counted(len(side.runs), 'run')}, "
                f"{duration(sum(run.real_s for run in side.runs))} of real time"
                for letter, side in (("A", self.a), ("B", self.b))]
        head.append(f"Over {counted(len(self.runs), 'pair')}: "
                    + comparison.verdict(self.rtf_change_percent, self.slowdown_percent)
                    if self.runs else "No two runs have the same name, command or array task.")
        models, processes, functions = (
            costs.table(table.capitalize(), kind, self._changes[kind].largest_first(), top)
            for table, kind in KINDS.items())
        return comparison.as_text(head, self.notes(),
                                  [models, self._run_table(top), processes, functions])

    def facts(self) -> dict[str, object]:
        """For JSON."""
        sides = {key: {"collection": printable(side.path), "runs": len(side.runs),
                       "unpaired": [run.run for run in unpaired]}
                 for key, side, unpaired in (("a", self.a, self.pairing.only_a),
                                             ("b", self.b, self.pairing.only_b))}
        return {**sides, "rtf_change_percent": self.rtf_change_percent,
                "slowdown_percent": self.slowdown_percent}
