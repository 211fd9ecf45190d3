"""Opens a trace for reading, and turns whatever is wrong with the file into one line."""
import fcntl
import math
import os
import sqlite3
import stat
import struct
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Iterator

from tlmtrace import Failure
from tlmtrace.output import SQLITE_MAGIC
from tlmtrace.text import decode

APPLICATION_ID = 0x746c6d74
COLLECTION_ID = 0x746c6d63
SCHEMA_VERSION = 2
BUSY_TIMEOUT_S = 10
RECORDER_BYTE = 0x7fff0000  # LOCKED_BYTE of libtrace/recorder/claim.c
_FLOCK = struct.Struct("hhqqi0q")


def _has_recorder(file: BinaryIO) -> bool:
    """A recorder locks one byte for as long as it lives. True where locks cannot tell."""
    try:
        answer = fcntl.fcntl(file, fcntl.F_OFD_GETLK,
                             _FLOCK.pack(fcntl.F_RDLCK, os.SEEK_SET, RECORDER_BYTE, 1, 0))
    except (OSError, AttributeError):
        return True
    return bool(_FLOCK.unpack(answer)[0] != fcntl.F_UNLCK)


def check_file(path: str) -> bool:
    """Returns whether a recorder has it. Call before connecting: close() drops SQLite's locks."""
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            what = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise Failure(f"{path} is {what}, not a trace")
        with open(path, "rb") as file:
            start, has_recorder = file.read(len(SQLITE_MAGIC)), _has_recorder(file)
    except OSError as error:
        raise Failure(f"cannot read {path}: {error.strerror}") from None
    if start != SQLITE_MAGIC:
        raise Failure(f"{path} is not a trace: it is {'no SQLite database' if start else 'empty'}")
    return has_recorder


class Database:
    """One read-only connection. Threads may take turns with it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.has_recorder = False
        with self.reading():
            self._connection = sqlite3.connect(
                Path(path).absolute().as_uri() + "?mode=ro", uri=True, timeout=BUSY_TIMEOUT_S,
                isolation_level=None, check_same_thread=False)
        try:
            self._connection.execute("SELECT ln(1)")
        except sqlite3.Error:  # SQLite's own, far faster, is a build option.
            self._connection.create_function("ln", 1, lambda x: math.log(x) if x else None)

    @classmethod
    def checked(cls, path: str) -> "Database":
        """Opens a trace, or raises Failure with what else the file is."""
        has_recorder = check_file(path)
        database = cls(path)
        database.has_recorder = has_recorder
        try:
            database.check_format()
        except Failure:
            database.close()
            raise
        return database

    def check_format(self) -> None:
        application_id = self.value("PRAGMA application_id")
        if application_id == COLLECTION_ID:
            raise Failure(f"{self.path} is a collection of traces, which only summary, report, "
                          "diff and collect read")
        if application_id != APPLICATION_ID:
            raise Failure(f"{self.path} is not a trace: it is another program's SQLite database")
        with self.reading():
            version = int(self.value("SELECT value FROM meta WHERE key = 'schema_version'"))
        if version > SCHEMA_VERSION:
            raise Failure(f"{self.path} has schema version {version}, newer than the "
                          f"{SCHEMA_VERSION} that this tlmtrace reads; upgrade tlmtrace")

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Goes around code that takes rows apart: in a damaged file a value can have any type."""
        try:
            yield
        except sqlite3.Error as error:
            if any(word in str(error) for word in ("locked", "unable to open", "readonly", "I/O")):
                raise Failure(f"cannot read {self.path}: {error}") from None
            raise Failure(f"{self.path} is corrupt: {error}") from None
        except (TypeError, ValueError, OverflowError, LookupError) as error:
            raise Failure(f"{self.path} is corrupt: a value is missing or wrong") from error

    def _fetch(self, sql: str, parameters: tuple[object, ...]) -> tuple[Any, list[Any]]:
        """The module decodes text far faster than a function of ours, but only if it is UTF-8."""
        with self.reading():
            try:
                cursor = self._connection.execute(sql, parameters)
                return cursor.description, cursor.fetchall()
            except sqlite3.OperationalError as error:
                if "UTF-8" not in str(error):
                    raise
            self._connection.text_factory = decode
            cursor = self._connection.execute(sql, parameters)
            return cursor.description, cursor.fetchall()

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        return self._fetch(sql, parameters)[1]

    def table(self, sql: str, *parameters: object) -> tuple[tuple[str, ...], list[Any]]:
        """The names of the columns, and the rows."""
        description, rows = self._fetch(sql, parameters)
        return tuple(column[0] for column in description), rows

    def value(self, sql: str, *parameters: object) -> Any:
        """Of the first row, or None."""
        return next((row[0] for row in self.rows(sql, *parameters)), None)

    def columns(self, view: str) -> list[str]:
        return [name for name, in self.rows("SELECT name FROM pragma_table_info(?)", view)]
