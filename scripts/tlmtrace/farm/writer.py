"""Writes a collection, a run at a time."""
import sqlite3
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any, Iterator

from tlmtrace.database import COLLECTION_ID
from tlmtrace.farm.collection import FORMAT, table_of
from tlmtrace.farm.run import VIEWS, Run, Skipped, Totals

# A statement of so many rows takes half the time of one for each.
ROWS_AT_ONCE = 16

# The file gets its name only when it is whole, so it needs no journal on disk.
SCHEMA = f"""
PRAGMA application_id = {COLLECTION_ID};
PRAGMA user_version = {FORMAT};
PRAGMA journal_mode = MEMORY;
BEGIN;
CREATE TABLE runs (id INTEGER PRIMARY KEY, {", ".join(Run._fields)});
CREATE UNIQUE INDEX runs_by_name ON runs (run);
CREATE INDEX runs_by_path ON runs (path);
CREATE TABLE skipped (path PRIMARY KEY, reason);
"""


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@lru_cache(maxsize=256)
def _insert(table: str, first: str, columns: tuple[str, ...], rows: int = 1) -> str:
    return (f"INSERT INTO {table} ({first}, {', '.join(map(_quoted, columns))}) VALUES "
            + ", ".join([f"(?{', ?' * len(columns)})"] * rows))


class Writer:
    """Fills an empty file. Its methods raise sqlite3.Error if they cannot write."""

    def __init__(self, path: str) -> None:
        self._connection = sqlite3.connect(path, isolation_level=None)
        self._execute = self._connection.execute
        self._connection.executescript(SCHEMA + "".join(
            f"CREATE TABLE {table_of(view)} (run_id INTEGER, {', '.join(map(_quoted, columns))});"
            f"CREATE INDEX {view}_by_run ON {table_of(view)} (run_id);"
            for view, columns in VIEWS.items()))
        self._fitted: set[tuple[str, tuple[str, ...]]] = set()

    def close(self) -> None:
        self._connection.close()

    def count(self, table: str) -> int:
        return int(self._execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    def _columns(self, view: str) -> list[str]:
        return [name for name, in self._execute("SELECT name FROM pragma_table_info(?)",
                                                [table_of(view)])][1:]

    def _fit(self, view: str, columns: tuple[str, ...]) -> None:
        """Later formats add columns to a view, and those are kept too."""
        if (view, columns) not in self._fitted:
            known = {name.lower() for name in self._columns(view)}
            for name in columns:
                if name.lower() not in known:
                    self._execute(f"ALTER TABLE {table_of(view)} ADD COLUMN {_quoted(name)}")
            self._fitted.add((view, columns))

    def _free_name(self, run: Run) -> str:
        """Collections made in different folders may each have a "trace.db"."""
        name, number = run.run, 1
        while self._is_taken(name):
            name = run.path if number == 1 else f"{run.path}#{self.count('runs') + number}"
            number += 1
        return name

    def _is_taken(self, name: str) -> bool:
        return bool(self._execute("SELECT 1 FROM runs WHERE run = ?", [name]).fetchone())

    def _add_rows(self, table: str, columns: tuple[str, ...], rows: list[tuple[Any, ...]]) -> None:
        in_bulk = len(rows) - len(rows) % ROWS_AT_ONCE
        for start in range(0, in_bulk, ROWS_AT_ONCE):
            self._execute(_insert(table, "run_id", columns, ROWS_AT_ONCE),
                          list(chain.from_iterable(rows[start:start + ROWS_AT_ONCE])))
        if in_bulk < len(rows):
            self._connection.executemany(_insert(table, "run_id", columns), rows[in_bulk:])

    def add(self, totals: Totals) -> bool:
        """False if the collection has this run already."""
        run = totals.run
        if self._execute("SELECT 1 FROM runs WHERE path = ? AND host = ? AND pid = ? AND "
                         "started = ? AND real_s = ?",
                         [run.path, run.host, run.pid, run.started, run.real_s]).fetchone():
            return False
        number = self._execute(_insert("runs", "id", Run._fields),
                               [None, *run._replace(run=self._free_name(run))]).lastrowid
        for view, (columns, rows) in totals.views.items():
            self._fit(view, columns)
            self._add_rows(table_of(view), columns, [(number, *row) for row in rows])
        return True

    def skip(self, skipped: Skipped) -> None:
        self._execute("INSERT OR REPLACE INTO skipped VALUES (?, ?)", skipped)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """An exception takes back what the block added."""
        self._connection.commit()
        self._execute("BEGIN")
        try:
            yield
        except BaseException:
            self._connection.rollback()
            self._execute("BEGIN")
            self._fitted.clear()
            raise

    def finish(self) -> None:
        self._execute("DELETE FROM skipped WHERE path IN (SELECT path FROM runs)")
        for view in VIEWS:
            columns = ", ".join(f"t.{_quoted(name)}" for name in self._columns(view))
            self._execute(f"CREATE VIEW {view} AS SELECT runs.run, {columns} "
                          f"FROM {table_of(view)} t JOIN runs ON runs.id = t.run_id")
        self._connection.commit()
