"""Turns the files, folders and lists that collect is given into the paths of databases."""
import codecs
import os
import sys
from typing import Iterator, Sequence

from tlmtrace import Failure, names
from tlmtrace.database import APPLICATION_ID, COLLECTION_ID
from tlmtrace.farm import application_id

# The tracer renames an earlier trace to NAME.old.
SUPERSEDED = ".old"


def _is_wanted(path: str) -> bool:
    """A broken trace has only its name to show what it is."""
    return path.lower().endswith(".db") or (
        not path.endswith(SUPERSEDED) and application_id(path) in (APPLICATION_ID, COLLECTION_ID))


def _in_folder(folder: str, output: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted((name for name in folders if name[0] != "."), key=names.natural_order)
        for name in sorted(files, key=names.natural_order):
            path = os.path.join(parent, name)
            is_output = name == os.path.basename(output) and os.path.realpath(path) == output
            if name[0] != "." and not is_output and _is_wanted(path):
                yield path
    # These are then skipped by name, like any file that cannot be read.
    yield from (os.path.join(error.filename, "*") for error in unreadable)


def listed_in(path: str) -> list[str]:
    """The names in a file, or on stdin for "-": one to a line, or each ended by a NUL."""
    try:
        if path == "-":
            raw = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                raw = file.read()
    except OSError as error:
        raise Failure(f"cannot read {path}: {error.strerror}") from None
    if raw.startswith(b"SQLite format"):
        raise Failure(f"{path} is a database, not a list of traces; name it without --list")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    else:
        text = os.fsdecode(raw.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        return list(filter(None, text.split("\0")))
    lines = text.replace("\r", "\n").split("\n")
    return [line if os.path.lexists(line) else line.strip() for line in lines if line.strip()]


def expand(given: Sequence[str], output: str) -> list[str]:
    """Replaces each folder by the traces and collections in and below it, but for `output`."""
    output = os.path.realpath(output)
    return [path for source in given
            for path in (_in_folder(source, output) if os.path.isdir(source) else [source])]
