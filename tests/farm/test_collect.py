"""tlmtrace collect."""
import json
import os
import random
import re
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from support import LIBTRACE, ROOT, query, run
from tlmtrace import cli
from tlmtrace.farm.run import MOST_INTERVALS, VIEWS
from tlmtrace.trace import ROW_KINDS
from tracing import eventually, meta

OVER_TIME = {"rtf": "real_span_s", "process_load": "compute_s", "guest_load": "self_s",
             "host_load": "preempted_s"}


def runs(db="collection.db"):
    return [name for name, in query("SELECT run FROM runs ORDER BY id", db=db)]


def contents(db):
    return {view: sorted(query(f"SELECT * FROM {view}", db=db), key=repr) for view in VIEWS}


def test_each_view_of_totals_gains_a_column_run(tlmtrace, real_trace):
    for name in ("a.db", "b.db"):
        shutil.copy(real_trace, name)
    assert tlmtrace("collect", "a.db", "b.db", "-o", "all.db").out == "wrote all.db: 2 runs\n"
    views = {name for name, in query("SELECT name FROM sqlite_master WHERE type = 'view'",
                                     db="a.db")}
    public = set(re.findall(r"^### (\w+)", (ROOT / "docs/schema.md").read_text(), re.MULTILINE))
    assert (views & public) - set(VIEWS) == set(ROW_KINDS)
    for view in VIEWS.keys() - {"findings"}:
        columns = ", ".join(name for name, in query("SELECT name FROM pragma_table_info(?)", view,
                                                    db="a.db"))
        wanted = f"total({OVER_TIME[view]})" if view in OVER_TIME else columns
        kept = query(f"SELECT {wanted} FROM {view} WHERE run = 'b.db'", db="all.db")
        own = query(f"SELECT {wanted} FROM {view}", db="b.db")
        assert kept[0] == pytest.approx(own[0]) if view in OVER_TIME else kept == own
        query(f"SELECT run, {columns} FROM {view}", db="all.db")
    assert 1 < len(query("SELECT * FROM rtf WHERE run = 'a.db'", db="all.db")) <= MOST_INTERVALS
    assert query("SELECT DISTINCT interval_id FROM process_load EXCEPT SELECT id FROM rtf",
                 db="all.db") == []


def test_findings_are_those_of_the_summary(tlmtrace, real_trace):
    tlmtrace("collect", real_trace)
    own = tlmtrace("summary", real_trace, "--json").json["findings"]
    kept = query("SELECT kind, title, subjects, saving_s FROM findings ORDER BY rank",
                 db="collection.db")
    assert own and kept == [(one["kind"], one["title"], json.dumps(one["subjects"]),
                             one["saving_s"]) for one in own]


def test_a_tree_of_jobs_gives_what_one_job_does(tlmtrace, plant, build):
    rng = random.Random(5)
    paths = [plant(f"farm/{index}.db", {"top.cpu": rng.random()}) for index in range(36)]
    run(build / "scripts/tlmtrace", "collect", "farm", "-o", "flat.db", "--jobs", "2")
    assert runs("flat.db") == paths
    tlmtrace("collect", *paths[:20], "-o", "left.db")
    tlmtrace("collect", *paths[15:30], "-o", "right.db")
    assert "5 runs came more than once" in tlmtrace("collect", "left.db", "right.db", "-o",
                                                    "tree.db").err
    tlmtrace("collect", "tree.db", *paths[30:], "-o", "tree.db")
    assert contents("tree.db") == contents("flat.db")


def test_runs_from_different_folders_keep_apart(tlmtrace, plant, monkeypatch, tmp_path):
    for folder in ("x", "y"):
        plant(tmp_path / folder / "trace.db")
        monkeypatch.chdir(tmp_path / folder)
        tlmtrace("collect", "trace.db", "-o", f"../{folder}.db")
    plant("trace.db", pid=1)
    tlmtrace("collect", "../x.db", "../y.db", "trace.db")
    assert len(set(runs())) == 3


def test_a_folder_is_searched_for_traces_only(tlmtrace, plant):
    for name in ("f/10.db", "f/9.DB", "f/deep/run.sqlite", "f/9.db.old", "f/.hidden/1.db"):
        plant(name)
    Path("f/slurm-1.out").write_text("hello")
    os.mkfifo("f/pipe")
    for _ in range(2):
        assert tlmtrace("collect", "f", "-o", "f/all.db").err == ""
        assert runs("f/all.db") == ["f/9.DB", "f/10.db", "f/deep/run.sqlite"]


@pytest.mark.parametrize("listing", [
    "a é.db\nsub\n".encode(), "\ufeff a é.db \r\n\r\nsub".encode(), "a é.db\0sub\0".encode(),
    "a é.db\r\nsub\r\n".encode("utf-16")])
def test_a_list_as_people_save_it(tlmtrace, plant, listing):
    wanted = [plant("a é.db"), plant("sub/b.db")]
    Path("list").write_bytes(listing)
    tlmtrace("collect", "--list", "list")
    assert runs() == wanted


def test_a_list_on_stdin_with_a_name_that_is_not_utf8(build, plant):
    run(build / "scripts/tlmtrace", "collect", "--list", "-", input=plant("'\udcff?.db") + "\n")
    assert runs() == ["'\\xff?.db"]


def test_broken_and_running_traces_are_named_and_skipped(tlmtrace, plant, model):
    whole = Path(plant("good.db")).read_bytes()
    plant("died.db", status="interrupted")
    plant("newer.db", schema_version=99)
    Path("cut.db").write_bytes(whole[:len(whole) // 2])
    Path("empty.db").touch()
    with subprocess.Popen([model, "flood"], stdin=subprocess.PIPE, env={
            **os.environ, "LD_PRELOAD": str(LIBTRACE), "TLMTRACE_DB": "live.db",
            "TLMTRACE_TRACES": "summary"}) as platform:
        eventually(lambda: meta("live.db")["pid"] == platform.pid)
        result = tlmtrace("collect", ".", "absent.db", status=1)
    assert result.out == "wrote collection.db: 2 runs, 5 skipped\n"
    for line, words in zip(result.err.splitlines(), [
            "cut.db is corrupt", "empty.db is not a trace", "live.db is still running",
            "newer.db has schema version 99", "cannot read absent.db"], strict=True):
        assert words in line
    assert runs() == ["died.db", "good.db"]

    tlmtrace("collect", "collection.db", "live.db")
    found = tlmtrace("summary", "collection.db", "--json").json
    assert len(found["skipped"]) == 4 and "lacks 4 traces" in found["notes"][0]


def test_a_broken_collection_adds_nothing(tlmtrace, plant):
    tlmtrace("collect", plant("1.db"), plant("2.db"), "-o", "part.db")
    with closing(sqlite3.connect("part.db")) as database, database:
        database.execute("UPDATE runs SET real_s = 'long' WHERE id = 2")
    assert "part.db is corrupt" in tlmtrace("collect", plant("0.db"), "part.db", plant("3.db"),
                                            status=1).err
    assert runs() == ["0.db", "3.db"]
    assert query("SELECT count(*) FROM model_summary_rows", db="collection.db") == [(4,)]


def test_damage_never_ends_in_a_traceback(tlmtrace, plant, real_trace):
    tlmtrace("collect", plant("1.db"), plant("2.db"), plant("3.db", {"top.cpu": 9}), "-o", "ok.db")
    rng, statuses = random.Random(7), set()
    for whole in (Path("ok.db").read_bytes(), real_trace.read_bytes()):
        used = [offset for offset, byte in enumerate(whole) if byte]
        for _ in range(10):
            damaged = bytearray(whole)
            for offset in rng.sample(used, rng.choice([1, 3, 30])):
                damaged[offset] = rng.randrange(256)
            Path("bad.db").write_bytes(damaged)
            statuses |= {cli.main("tlmtrace", words) for words in (
                ["collect", "bad.db"], ["summary", "bad.db"], ["diff", "ok.db", "bad.db"])}
    assert statuses == {0, 1}


def test_format_1_beside_format_2(tlmtrace, plant):
    with closing(sqlite3.connect("first.db")) as first:
        first.executescript((ROOT / "tests/libtrace/first_release.sql").read_text())
    for sources in (["first.db"], ["first.db", plant("new.db")]):
        tlmtrace("collect", *sources)
        assert query("SELECT process, activations FROM process_summary WHERE run = 'first.db'",
                     db="collection.db") == query(
            "SELECT process, activations FROM process_summary", db="first.db")
        for words in (["summary"], ["diff", "collection.db"]):
            assert "1 run of format 1" in tlmtrace(*words, "collection.db").out


@pytest.mark.parametrize("words, status, message", [
    ([], 2, "name the traces"), (["none"], 1, "found no trace in none"),
    (["a.db", "-o", "a.db"], 1, "not overwritten"), (["a.db", "-o", "-"], 2, "needs a file"),
    (["a.db", "-o", "no/all.db"], 1, "cannot write no/all.db"),
    (["--list", "a.db"], 1, "not a list"), (["absent.db"], 1, "was not written")])
def test_a_mistake_changes_nothing(tlmtrace, plant, words, status, message):
    before = Path(plant("a.db")).read_bytes()
    Path("none").mkdir()
    assert message in tlmtrace("collect", *words, status=status).err
    assert sorted(os.listdir()) == ["a.db", "none"] and Path("a.db").read_bytes() == before


def test_a_cancelled_job_leaves_no_file(build, plant):
    Path("list").write_text(f"{plant('a.db')}\n" * 100_000)
    with subprocess.Popen([build / "scripts/tlmtrace", "collect", "--list", "list"]) as job:
        eventually(lambda: list(Path().glob(".tlmtrace-*")))
        job.terminate()
    assert job.returncode == -signal.SIGTERM and sorted(os.listdir()) == ["a.db", "list"]
