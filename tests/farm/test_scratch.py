"""A trace that is read from a copy gives what it gives in place, whichever came before it."""
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tlmtrace.farm import run, scratch
from tlmtrace.farm.scratch import Scratch


@pytest.fixture
def copies():
    with closing(Scratch()) as made:
        yield made


def changed(trace, name, sql):
    with closing(sqlite3.connect(shutil.copy(trace, name))) as database:
        database.executescript(f"PRAGMA synchronous = OFF; {sql}")
    return name


def in_place(paths, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(scratch, "MOST_BYTES", 0)
        assert Scratch().copy_of(paths[0]) is None
        return {path: run.read(path, Scratch()) for path in paths}


def test_any_order_of_traces(real_trace, copies, monkeypatch):
    # The first two have the same header, and the next two the same version of the schema.
    paths = [changed(real_trace, f"{index}.db", sql) for index, sql in enumerate([
        "UPDATE models SET calls = 1", "UPDATE models SET calls = 2",
        "DROP VIEW guest_profile; CREATE VIEW guest_profile AS SELECT 'a' process",
        "DROP VIEW guest_profile; CREATE VIEW guest_profile AS SELECT 'b' process",
        "UPDATE models SET name = name || CAST(x'ff' AS TEXT)", "PRAGMA page_size = 1024; VACUUM",
        "UPDATE meta SET value = 99 WHERE key = 'schema_version'", "PRAGMA application_id = 1"])]
    whole = real_trace.read_bytes()
    Path("cut.db").write_bytes(whole[:-4096])
    Path("noise.db").write_bytes(whole[:100] + random.Random(1).randbytes(len(whole) - 100))
    wanted = in_place([*paths, "cut.db", "noise.db"], monkeypatch)
    assert [type(found) for found in wanted.values()] == [run.Totals] * 6 + [run.Skipped] * 4
    for path in [*wanted, *random.Random(2).choices(list(wanted), k=20)]:
        assert run.read(path, copies) == wanted[path]


def test_traces_of_one_schema_share_a_connection(real_trace, copies):
    first = copies.copy_of(str(real_trace))
    assert first and copies.copy_of(changed(real_trace, "a.db", "DELETE FROM waits")) is first


def test_what_a_log_holds_is_not_lost(real_trace, copies):
    with closing(sqlite3.connect(shutil.copy(real_trace, "a.db"))) as writer:
        writer.executescript("""PRAGMA journal_mode = WAL;
            UPDATE meta SET value = 'late' WHERE key = 'job'""")
        assert run.read("a.db", copies).run.job == "late"


def test_it_does_without_a_temporary_folder(real_trace, copies, monkeypatch):
    wanted = in_place([str(real_trace)], monkeypatch)
    monkeypatch.setattr("tempfile.tempdir", "absent")
    assert {str(real_trace): run.read(str(real_trace), copies)} == wanted
