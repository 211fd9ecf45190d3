"""Farms of traces: copies of one real trace, each given known times."""
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import traced
from tlmtrace import cli
from tlmtrace.output import Progress


@pytest.fixture(scope="session")
def model(build):
    return build / "tests/reports/model"


@pytest.fixture(scope="session")
def real_trace(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("farm") / "trace.db"
    traced(model, "stuck", "soc", "hog", env={"TLMTRACE_DB": str(path),
                                              "TLMTRACE_TRACES": "summary"})
    return path


@pytest.fixture
def plant(real_trace):
    """plant("a.db", {"top.cpu": 2}, command="x") makes a run of 1 s whose models took that long."""
    def make(path, models=None, **meta):
        models = models or {"top.cpu": 1.0, "top.bus": 0.25}
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(shutil.copy(real_trace, path))) as database, database:
            database.executescript("""PRAGMA synchronous = OFF; DROP VIEW model_summary;
                CREATE TABLE model_summary (model, self_s, percent, calls, served_s)""")
            database.executemany("INSERT INTO model_summary VALUES (?, ?, 0, 0, 0)", models.items())
            database.executemany("REPLACE INTO meta VALUES (?, ?)",
                                 {"sim_s": 1.0, "real_s": sum(models.values()), **meta}.items())
            database.execute("DELETE FROM off_cpu")  # The host's load must not show.
        return path

    return make


@pytest.fixture
def tlmtrace(capsys, monkeypatch):
    monkeypatch.setattr(Progress, "LOG_EVERY_S", float("inf"))

    def run(*arguments, status=0):
        monkeypatch.setattr("sys.argv", ["tlmtrace"])
        code = cli.main("tlmtrace", [str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert code == status, err
        return SimpleNamespace(out=out, err=err,
                               json=json.loads(out) if "--json" in arguments else None)

    return run
