"""Real traces of model.c and systemc_model.cpp, and the commands without a start-up each."""
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import ROOT, traced
from tlmtrace import cli
from tlmtrace.commands.run import finished
from tracing import OBSTACLE


@pytest.fixture(scope="session")
def model(build):
    return build / "tests/reports/model"


@pytest.fixture(scope="session")
def record(model, tmp_path_factory):
    """record("hog", traces="summary") gives the trace of the model with that planted in it."""
    made = {}

    def trace_of(*plants, fresh=False, **settings):
        if OBSTACLE and "systemc" in plants:
            pytest.skip(OBSTACLE)
        key = (plants, tuple(settings.items()))
        if fresh or key not in made:
            made[key] = tmp_path_factory.mktemp("trace") / "trace.db"
            variables = {f"TLMTRACE_{name.upper()}": value for name, value in settings.items()}
            command = ([model.with_name("systemc_model")] if plants == ("systemc",)
                       else [model, *plants])
            traced(*command, env={"TLMTRACE_DB": str(made[key]), **variables},
                   status=-6 if "crash" in plants else 0)
            if "crash" in plants:
                finished(str(made[key]), patience_s=120).close()
        return made[key]

    return trace_of


@pytest.fixture
def command(capsysbinary, monkeypatch):
    def run(name, *arguments, status=0):
        monkeypatch.setattr("sys.argv", [name])
        try:
            code = cli.main(name, [str(argument) for argument in arguments])
        except SystemExit as ending:
            code = ending.code
        out, err = (stream.decode() for stream in capsysbinary.readouterr())
        assert code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def tlmtrace(command):
    return lambda *arguments, **options: command("tlmtrace", *arguments, **options)


@pytest.fixture
def summary(tlmtrace):
    return lambda trace: json.loads(tlmtrace("summary", trace, "--json").out)


@pytest.fixture
def altered():
    """A copy of a trace, changed by SQL."""
    def copy(trace, sql, name="altered.db"):
        shutil.copy(trace, name)
        with closing(sqlite3.connect(name)) as database:
            database.executescript(sql)
        return Path(name)

    return copy


@pytest.fixture(scope="session")
def odd_trace(record, tmp_path_factory):
    """Awkward names. The recorder replaces bytes that are not UTF-8, so here they are put back."""
    path = shutil.copy(record("names", "watchdog", "stuck", "soc", traces="all"),
                       tmp_path_factory.mktemp("odd"))
    with closing(sqlite3.connect(path)) as database, database:
        for table in ("processes", "events"):
            database.execute(f"UPDATE {table} SET name = replace(name, '??', CAST(? AS TEXT))",
                             [b"\xff\xfe"])
    return Path(path)


@pytest.fixture
def format_1():
    with closing(sqlite3.connect("first.db")) as database:
        database.executescript((ROOT / "tests/libtrace/first_release.sql").read_text())
    return Path("first.db")


@pytest.fixture(scope="session")
def known_stacks():
    """SQL that puts known samples in the place of a trace's own."""
    return """
        DROP VIEW stack_frames; DROP VIEW stacks; DROP VIEW profile; DROP VIEW guest_profile;
        CREATE TABLE stack_frames (id, parent_id, function, object);
        INSERT INTO stack_frames VALUES (1, NULL, 'run', 'm'), (2, 1, 'Cpu::step(int)', 'm'),
            (3, 2, 'decode', 'm'), (4, 1, '<b>''a;b''&amp;', 'm'), (5, NULL, 'schedule 2', 'm');
        CREATE TABLE stacks (process, model, frame_id, self_s);
        INSERT INTO stacks VALUES ('top.cpu0.run', 'top.cpu0', 1, 0.001),
            ('top.cpu0.run', 'top.cpu0', 2, 0.002), ('top.cpu0.run', 'top.cpu0', 3, 0.001),
            ('top.cpu0.run', 'top.cpu0.ram', 3, 0.002), ('top.cpu0.run', 'top.cpu0', 4, 0.004),
            (NULL, NULL, 5, 0.0005);
        CREATE TABLE profile (process, function, self_s, total_s);
        INSERT INTO profile VALUES ('top.cpu0.run', 'decode', 0.003, 0.003),
            ('top.cpu1.run', 'decode', 0.001, 0.001), ('top.cpu0.run', 'run', 0.001, 0.01);
        CREATE TABLE guest_profile (process, function, self_s);
        INSERT INTO guest_profile VALUES ('top.cpu0.run', 'guest_memcpy', 0.005);"""
