"""Reads a collection. docs/farms.md describes its views."""
from functools import cached_property
from typing import Any, Iterator

from tlmtrace import Failure, totals
from tlmtrace.database import Database
from tlmtrace.farm.run import VIEWS, Run, Skipped, Totals
from tlmtrace.totals import amount, text
from tlmtrace.units import counted

FORMAT = 1
# What each kind of cost is read from: (view, name, seconds).
COSTS = {"model": ("model_summary", "model", "self_s"),
         "process": ("process_summary", "process", "compute_s"),
         "function": ("profile", "function", "self_s")}
KINDS = {"models": "model", "processes": "process", "functions": "function"}


def table_of(view: str) -> str:
    """The table behind a view. It has the run's id where the view has its name."""
    return f"{view}_rows"


class Collection:
    """An open collection. Opening or reading it raises Failure if the file is damaged."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.database = Database(path)
        try:
            version = self.database.value("PRAGMA user_version")
            if version > FORMAT:
                raise Failure(f"{path} is a collection of format {version}, newer than the "
                              f"{FORMAT} that this tlmtrace reads; upgrade tlmtrace")
            self.skipped = totals.read(self.database, Skipped, "skipped ORDER BY path")
        except BaseException:
            self.database.close()
            raise

    def __enter__(self) -> "Collection":
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    @cached_property
    def runs(self) -> list[Run]:
        return totals.read(self.database, Run, "runs ORDER BY id")

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        return self.database.rows(sql, *parameters)

    def costs(self, kind: str, run: Run | None = None) -> dict[str, float]:
        """The seconds of each model, process or function, in one run or in all."""
        view, name, seconds = COSTS[kind]
        with self.database.reading():
            return {text(key): amount(total) for key, total in self.rows(
                f"SELECT {name}, total({seconds}) FROM {view} {'WHERE run = ?' if run else ''} "
                "GROUP BY 1", *([run.run] if run else []))}

    def own_costs(self, kind: str, run: Run) -> dict[str, float]:
        """As costs(), less the time for which the host ran something else."""
        if kind == "function":  # Samples leave that time out already.
            return self.costs(kind, run)
        view, name, seconds = COSTS[kind]
        with self.database.reading():
            return {text(key): amount(total) for key, total in self.rows(
                f"SELECT {name}, total(max(0, {seconds} - coalesce(preempted_s, {seconds} * ?))) "
                f"FROM {view} WHERE run = ? GROUP BY 1", run.preempted_share, run.run)}

    def each_run(self) -> Iterator[Totals]:
        """Holds one run at a time."""
        for number in range(1, 1 + (self.database.value("SELECT max(id) FROM runs") or 0)):
            for run in totals.read(self.database, Run, "runs WHERE id = ?", number):
                views = {view: self.database.table(
                    f"SELECT * FROM {table_of(view)} WHERE run_id = ?", number) for view in VIEWS}
                yield Totals(run, {view: (columns[1:], [row[1:] for row in rows])
                                   for view, (columns, rows) in views.items()})

    def gaps(self) -> list[str]:
        """Says what the collection lacks."""
        found = []
        if self.skipped:
            found.append(f"It lacks {counted(len(self.skipped), 'trace')} that could not be "
                         f"collected, such as: {self.skipped[0].reason}.")
        if old := sum(run.format == 1 for run in self.runs):
            found.append(f"It has {counted(old, 'run')} of format 1, which has no models or "
                         "functions. Their time is among the processes only.")
        return found
