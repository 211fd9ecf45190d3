"""A collection in brief: what costs the farm most, and which runs stand out."""
from collections import Counter
from functools import cached_property
from typing import Any, Callable, NamedTuple, Sequence

from tlmtrace import summary
from tlmtrace.costs import more, shown_name
from tlmtrace.farm import outliers
from tlmtrace.farm.collection import COSTS, KINDS, Collection
from tlmtrace.farm.outliers import Outlier
from tlmtrace.farm.run import Run
from tlmtrace.tables import count, share, time
from tlmtrace.text import Cell, Table, brief_function, format_table, printable
from tlmtrace.totals import amount, text, whole
from tlmtrace.units import counted, duration, number, percent, ratio


class Cost(NamedTuple):
    """Of a model, a process or a function, over all runs."""
    name: str
    self_s: float
    percent: float
    runs: int
    worst_run: str
    worst_s: float


class Tally(NamedTuple):
    """One finding about one subject, over all runs. The words are those of the worst run."""
    kind: str
    subject: str
    runs: int
    saving_s: float
    worst_run: str
    title: str
    advice: str


# The tables of JSON and CSV, and their columns.
COLUMNS: dict[str, Sequence[str]] = {
    "models": ["model", *Cost._fields[1:]],
    "processes": ["process", "compute_s", *Cost._fields[2:]],
    "functions": ["function", *Cost._fields[1:]], "findings": Tally._fields,
    "outliers": Outlier._fields, "runs": Run._fields}


def _table(title: str, header: Sequence[str], items: Sequence[Any], top: int,
           row: Callable[[Any], list[str | Cell]]) -> Table:
    return Table(title, header, [row(item) for item in items[:top]], more(items, top))


def _rtf(value: float) -> Cell:
    return Cell(value, number(value))


class Overview:
    def __init__(self, collection: Collection) -> None:
        self.collection = collection
        self.runs = sorted(collection.runs, key=lambda run: -run.real_s)
        self.real_s = sum(run.real_s for run in self.runs)
        self.sim_s = sum(run.sim_s for run in self.runs)
        self.kernel_share = ratio(sum(run.kernel_s for run in self.runs), self.real_s)
        self.statuses = Counter(run.status for run in self.runs)
        with collection.database.reading():
            self.outliers = outliers.of(collection)

    def costs(self, kind: str) -> list[Cost]:
        view, name, seconds = COSTS[kind]
        # SQLite takes the bare column `run` from the row that max() picks.
        rows = self.collection.rows(f"""SELECT name, total(seconds), count(*), run, max(seconds)
            FROM (SELECT run, {name} AS name, total({seconds}) AS seconds FROM {view} GROUP BY 1, 2)
            GROUP BY name ORDER BY 2 DESC, name""")
        with self.collection.database.reading():
            return [Cost(text(key), amount(total_s), 100 * ratio(total_s, self.real_s), runs,
                         text(run), amount(worst_s)) for key, total_s, runs, run, worst_s in rows]

    @cached_property
    def tallies(self) -> list[Tally]:
        """Of causes only, since a symptom's time is in its cause's."""
        rows = self.collection.rows("""SELECT kind, subject, count(DISTINCT run), total(saving_s),
                run, title, advice, max(saving_s) FROM findings WHERE explained_by IS NULL
            GROUP BY kind, subject ORDER BY 4 DESC, 3 DESC, kind, subject""")
        with self.collection.database.reading():
            return [Tally(text(kind), text(subject), whole(runs), amount(saving_s), text(run),
                          text(title), text(advice))
                    for kind, subject, runs, saving_s, run, title, advice, _ in rows]

    def origin(self) -> str:
        """As in "a collection of 12 runs: 11 complete, 1 interrupted"."""
        return f"a collection of {counted(len(self.runs), 'run')}: " + ", ".join(
            f"{runs:,} {status}" for status, runs in self.statuses.most_common())

    def figures(self) -> dict[str, str]:
        return {"median RTF": number(outliers.median_rtf(self.runs)),
                "simulated": duration(self.sim_s), "real time": duration(self.real_s),
                "kernel share": percent(self.kernel_share), "outliers": f"{len(self.outliers):,}"}

    def _cost_table(self, title: str, kind: str, top: int) -> Table:
        return _table(
            title, [kind, "runs", "real time", "share", "most in", "there"], self.costs(kind), top,
            lambda cost: [shown_name(kind, cost.name), count(cost.runs), time(cost.self_s),
                          share(cost.self_s, self.real_s), cost.worst_run, time(cost.worst_s)])

    def tables(self, top: int) -> list[Table]:
        """Those that have rows."""
        every = [
            self._cost_table("Costliest models", "model", top),
            _table("Outliers", ["run", "real time", "RTF", "slower", "excess", "mostly in"],
                   self.outliers, top, lambda one: [
                       one.run, time(one.real_s), _rtf(one.rtf),
                       Cell(one.slower, f"{number(one.slower)}x") if one.slower else Cell(0, "-"),
                       time(one.excess_s), one.cause]),
            _table("Findings by subject", ["kind", "subject", "runs", "could save", "most in"],
                   self.tallies, top, lambda one: [
                       one.kind, brief_function(one.subject), count(one.runs),
                       time(one.saving_s) if one.saving_s else Cell(0, "-"), one.worst_run]),
            _table("Runs that are not complete", ["run", "status", "reason", "simulated"],
                   [run for run in self.runs if run.status != "complete"], top,
                   lambda run: [run.run, run.status, run.end_reason, time(run.sim_s)]),
            self._cost_table("Costliest processes", "process", top),
            self._cost_table("Costliest functions", "function", top),
            _table("Longest runs", ["run", "host", "simulated", "real time", "RTF", "share"],
                   self.runs, top, lambda run: [run.run, run.host, time(run.sim_s),
                                                time(run.real_s), _rtf(run.rtf),
                                                share(run.real_s, self.real_s)])]
        return [table for table in every if table.rows]

    def as_text(self, top: int) -> str:
        head = [printable(f"{self.collection.path}: {self.origin()}"),
                ", ".join(f"{name} {value}" for name, value in self.figures().items()),
                *(summary.paragraph(gap, "Note: ", " " * 6) for gap in self.collection.gaps())]
        return "\n\n".join(["\n".join(head), *map(format_table, self.tables(top))])

    def records(self, table: str) -> Sequence[Sequence[object]]:
        """Every row of one of COLUMNS."""
        if table in KINDS:
            return self.costs(KINDS[table])
        if table == "findings":
            return self.tallies
        if table == "outliers":
            return self.outliers
        return self.runs

    def as_json(self, top: int | None) -> dict[str, object]:
        return {"collection": printable(self.collection.path), "statuses": self.statuses,
                "sim_s": self.sim_s, "real_s": self.real_s,
                "median_rtf": outliers.median_rtf(self.runs),
                "kernel_percent": 100 * self.kernel_share, "notes": self.collection.gaps(),
                **{table: [dict(zip(columns, row)) for row in self.records(table)[:top]]
                   for table, columns in COLUMNS.items()},
                "skipped": [skipped._asdict() for skipped in self.collection.skipped]}
