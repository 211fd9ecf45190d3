"""Batch jobs, and hosts that share a folder."""
import os
import shlex
import signal
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import run
from surroundings import UNSHARE, faulty_recorder, needs_namespaces, with_variables
from tracing import (await_recorder, command, count, environment, eventually, files, meta,
                     one_warning, outcome, play, playing)

BATCH_KEYS = "batch_system", "job", "array_job", "array_task"


@pytest.fixture(autouse=True)
def outside_any_job(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("SLURM_", "LSB_", "SGE_", "JOB_ID")):
            monkeypatch.delenv(name)


@pytest.mark.parametrize("variables, name, facts", [
    ("SLURM_JOB_ID=43 SLURM_ARRAY_JOB_ID=40 SLURM_ARRAY_TASK_ID=3", "43-40-3-003",
     ("slurm", 43, 40, 3)),
    ("SLURM_JOB_ID=43 SLURM_ARRAY_JOB_ID=43 SLURM_ARRAY_TASK_ID=0", "43-43-0-000",
     ("slurm", 43, 43, 0)),
    ("SLURM_JOB_ID=43", "43-43-0-000", ("slurm", 43, None, None)),
    ("LSB_JOBID=7 LSB_JOBINDEX=1234", "7-7-1234-1234", ("lsf", 7, 7, 1234)),
    ("LSB_JOBID=7 LSB_JOBINDEX=0", "7-7-0-000", ("lsf", 7, None, None)),
    ("JOB_ID=9 SGE_TASK_ID=12", "9-9-12-012", ("grid_engine", 9, 9, 12)),
    ("JOB_ID=9 SGE_TASK_ID=undefined", "9-9-0-000", ("grid_engine", 9, None, None)),
    ("JOB_ID=9", "{pid}-{pid}-0-000", (None, None, None, None)),
    ("LSB_JOBID=a7/../b", "a7-a7-0-000", ("lsf", "a7", None, None)),
])
def test_the_job_is_in_the_name_and_in_meta(variables, name, facts):
    settings = dict(pair.split("=") for pair in variables.split())
    assert play("libsim", "-- tick:1", db="%j-%A-%a-%3a", **settings).stderr == ""
    found, = files()
    assert found == name.format(pid=meta(found)["pid"])
    assert tuple(meta(found)[key] for key in BATCH_KEYS) == facts


def test_what_is_no_placeholder_stays():
    play("libsim", "-- tick:1", db="%N %99999999999999999999a %3p %%j 100%")
    assert files() == [f"{socket.gethostname().partition('.')[0]} 0000000000 %3p %j 100%"]


def on_host(name, steps, **settings):
    """A command whose platform has pid 1 on a host of that name."""
    platform = shlex.join(with_variables(environment(**settings), command("libsim", steps)))
    return [*UNSHARE, "-upf", "--kill-child", "--mount-proc", "sh", "-c",
            f"hostname {name} && exec {platform}"]


@needs_namespaces
@pytest.mark.parametrize("locks", ["working", "no_locks", "local_locks"])
@pytest.mark.parametrize("before", ["nothing", "empty file", "trace"])
def test_hosts_with_equal_pids_start_at_once(locks, before):
    settings = {} if locks == "working" else {"recorder": faulty_recorder(locks)}
    if before == "trace":
        play("libsim", "-- tick:100")
    elif before == "empty file":
        Path("trace.db").touch()
    hosts = range(1, 5)
    with ExitStack() as stack:
        platforms = [stack.enter_context(subprocess.Popen(
            on_host(f"node{host}", f"-- tick:{host} pause", **settings), text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE))
            for host in hosts]
        assert [platform.stdout.readline() for platform in platforms] == ["paused\n"] * len(hosts)
        errors = [platform.communicate()[1] for platform in platforms]
    assert sorted("in use" in text for text in errors) == [False, True, True, True], errors
    traces = {meta(name)["host"]: (count("quanta", name), outcome(name)[0]) for name in files()}
    assert traces == {**{f"node{host}": (host, "complete") for host in hosts},
                      **({socket.gethostname(): (100, "complete")} if before == "trace" else {})}


@needs_namespaces
def test_a_name_with_the_pid_never_replaces_another_hosts_trace():
    assert run(*on_host("one", "-- tick:1", db="%p.db")).stderr == ""
    one_warning(run(*on_host("two", "-- tick:2", db="%p.db")).stderr, "another host", "1.1.db")
    assert run(*on_host("one", "-- tick:3", db="%p.db")).stderr == ""
    assert {name: count("quanta", name) for name in files()} == {
        "1.db": 3, "1.1.db": 2, "1.db.old": 1}


def test_a_lock_file_from_this_host_is_reclaimed_and_one_from_another_is_not():
    def kill_both():
        with playing("libsim", "-- tick:5 pause"):
            eventually(lambda: count("quanta") == 5)
            os.kill(meta()["recorder_pid"], signal.SIGKILL)
            await_recorder()
        return Path("trace.db-lock").read_text()

    kill_both()
    assert play("libsim", "-- tick:1").stderr == ""
    assert "trace.db-lock" not in files()

    boot_id = kill_both().split()[0]
    Path("trace.db-lock").write_text(f"{'0' * len(boot_id)} elsewhere\n")
    one_warning(play("libsim", "-- tick:1").stderr, "in use", "-lock file")
    assert (outcome(), count("quanta")) == (("running", None), 5)
