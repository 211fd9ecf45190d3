"""Reads many small traces through one connection, by copying each in turn into the same file.

Parsing the schema and compiling the views is most of the time that a small trace takes to read.
To SQLite, each copy is a change that another process has made to one database. So it drops the
pages that it has cached, and keeps the schema and the compiled statements.
"""
import os
import tempfile
from contextlib import suppress
from typing import Any

from tlmtrace import Failure
from tlmtrace.database import Database, check_file

# A larger trace has rows, and copying those costs more than it saves.
MOST_BYTES = 4_000_000

# Fields of the header, in SQLite's file format.
VERSIONS = slice(18, 20)
WITHOUT_LOG = b"\1\1"
CHANGE_COUNTER = slice(24, 28)
SIZE_VALID_FOR = slice(92, 96)


def _content(path: str) -> bytes | None:
    """None unless the file is small, nobody writes to it, and no journal holds a part of it."""
    if check_file(path):
        return None
    with open(path, "rb", buffering=0) as file:
        before = os.fstat(file.fileno())
        content = file.read(before.st_size) if before.st_size <= MOST_BYTES else b""
        real_path = os.path.realpath(path)
        is_settled = (not any(os.path.exists(real_path + end) for end in ("-journal", "-wal"))
                      and os.fstat(file.fileno()).st_mtime_ns == before.st_mtime_ns)
    is_whole = (len(content) == before.st_size and content[VERSIONS] == WITHOUT_LOG
                and content[CHANGE_COUNTER] == content[SIZE_VALID_FOR])
    return content if is_settled and is_whole else None


class _Copy(Database):
    """A temporary file without a name, so that a job that is killed leaves nothing behind."""

    def __init__(self) -> None:
        with tempfile.NamedTemporaryFile(prefix="tlmtrace-") as named:
            super().__init__(named.name)
            self._descriptor = os.dup(named.fileno())
        self._changes = 0
        self._schema: list[Any] | None = None

    def load(self, path: str, content: bytes) -> bool:
        """False if the schema is not the one that SQLite has parsed."""
        self.path = path
        self._changes += 1
        if os.pwrite(self._descriptor, content, 0) < len(content):
            raise OSError("no room for the copy")
        os.ftruncate(self._descriptor, len(content))
        for field in (CHANGE_COUNTER, SIZE_VALID_FOR):
            os.pwrite(self._descriptor, self._changes.to_bytes(4, "big"), field.start)
        schema = self.rows("SELECT * FROM sqlite_master")
        if self._schema is None:
            self._schema = schema
        return schema == self._schema

    def close(self) -> None:
        """Ends the reading of one trace."""
        self._connection.rollback()

    def discard(self) -> None:
        super().close()
        os.close(self._descriptor)


class Scratch:
    """For one process only: after a fork, two would write to the same file."""

    def __init__(self) -> None:
        self._copy: _Copy | None = None

    def close(self) -> None:
        if self._copy:
            self._copy.discard()
        self._copy = None

    def copy_of(self, path: str) -> Database | None:
        """Good until the next call. None if the trace has to be read where it is."""
        with suppress(Failure, OSError):
            content = _content(path)
            if content is None:
                return None
            if not (self._copy and self._copy.load(path, content)):
                self.close()
                self._copy = _Copy()
                self._copy.load(path, content)
            self._copy.check_format()
            return self._copy
        self.close()
        return None
