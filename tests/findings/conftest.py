"""Runs of the planted platforms, and traces whose contents a test dictates."""
import os
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from findings.known import KnownTrace
from support import BUILD, LIBTRACE, traced
from tlmtrace import Failure
from tlmtrace.trace import Trace
from tracing import await_recorder, eventually


def _program(kernel):
    path = BUILD / f"tests/findings/planted_{kernel}"
    if kernel == "systemc" and not path.exists():
        pytest.skip("the build has no SystemC")
    return path


@pytest.fixture(params=["libsim", "systemc"])
def kernel(request):
    return request.param


@pytest.fixture
def planted():
    """Runs a planted platform to its end, and gives the path of its trace."""
    def record(kernel, cause, fixed=False):
        path = Path(f"{cause}{'-fixed' * fixed}.db")
        traced(_program(kernel), cause, 1, *["fixed"] * fixed,
               env={"TLMTRACE_DB": str(path), "TLMTRACE_TRACES": "summary"})
        return path

    return record


def _has_begun():
    try:
        with Trace("trace.db") as trace:
            return trace.activations > 0
    except Failure:
        return False


@pytest.fixture
def running():
    """Runs a planted platform in the background, into trace.db. It is killed afterwards."""
    @contextmanager
    def start(kernel, cause, scale=1):
        environment = {**os.environ, "LD_PRELOAD": str(LIBTRACE), "TLMTRACE_TRACES": "summary"}
        with subprocess.Popen([_program(kernel), cause, str(scale)], env=environment,
                              stdout=subprocess.DEVNULL) as platform:
            try:
                eventually(_has_begun)
                yield platform
            finally:
                platform.kill()
        await_recorder()

    return start


@pytest.fixture(scope="session")
def public_columns(tmp_path_factory):
    """Each view's columns, from a real trace, so that the tests cannot make up any."""
    path = tmp_path_factory.mktemp("real") / "trace.db"
    traced(_program("libsim"), "deadlock", env={"TLMTRACE_DB": str(path)})
    with closing(sqlite3.connect(path)) as real:
        return {view: [column[1] for column in real.execute(f"PRAGMA table_info({view})")]
                for view, in real.execute("SELECT name FROM sqlite_master WHERE type = 'view'")}


@pytest.fixture
def known(public_columns):
    return KnownTrace(public_columns)
