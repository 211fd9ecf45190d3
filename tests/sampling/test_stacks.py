"""The host's functions within each process, against what is known and against perf and gdb."""
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from pytest import approx

from sampling.sampled import (PROGRAMS, hanging, kernels, line_of, needs_libdw, needs_perf,
                              percentages, platform, sample, samplers, sampling_error, stacks)
from support import query, run
from tracing import await_recorder, column, count, environment, eventually, meta, outcome

pytestmark = needs_libdw

WORKERS = "('execute', 'read_ram', 'read_flash')"
WORK = f"SELECT function, total_s FROM profile WHERE process NOT NULL AND function IN {WORKERS}"
RUNNING = "SELECT function, line FROM running_stack ORDER BY depth"


def check_split():
    assert percentages(WORK) == approx({"execute": 20, "read_ram": 30, "read_flash": 50},
                                       abs=sampling_error())
    found = {stack: seconds for stack, seconds in stacks("top.cpu.run").items()
             if stack[-1] == "churn"}
    assert {(stack[0], stack[-2]) for stack in found} == {
        ("top.cpu", "inlined_decode"), ("top.ram", "read_ram"), ("top.flash", "read_flash")}
    assert {stack[1] for stack in found} == {"split"}
    assert not [name for stack in found for name in stack if re.search("trace|wrap|hook", name)]


@kernels
@samplers
def test_functions_models_and_totals(kernel, sampler):
    sample(kernel, "split", 500, sampler=sampler)
    assert meta()["sampler"] == sampler and count("running_stack") == 0
    check_split()
    (own,), = query("SELECT compute_s - preempted_s FROM process_summary WHERE activations > 1")
    for view in "profile", "stacks":
        assert column(f"SELECT sum(self_s) FROM {view} WHERE process NOT NULL") == approx(
            [own], rel=0.02)
    (file, program), = query("SELECT file, object FROM profile WHERE function = 'churn' "
                             "AND process NOT NULL")
    assert file.endswith("/programs/scenarios.c") and Path(program) == platform(kernel, "", 0)[0]


def test_a_tracer_that_is_linked_in():
    sample("static", "split", 400, preload=None)
    check_split()


@kernels
def test_a_method_has_none_of_the_schedulers_frames(kernel):
    sample(kernel, "method", 150)
    found = stacks("top.helper.step")
    assert max(found, key=found.get) == (
        "top.helper", "step", "execute", "inlined_decode", "churn")


@kernels
@needs_perf
@pytest.mark.skipif(not shutil.which("perf"), reason="there is no perf")
def test_perf_finds_the_same_in_the_same_run(kernel):
    settings = [f"{name}={value}" for name, value in environment(sampler="signal").items()]
    run("perf", "record", "-qN", "-e", "cpu-clock", "-F", 999, "--no-inherit", "--no-bpf-event",
        "-o", "perf.data",
        "env", *settings, *platform(kernel, "split", 800))
    hits = Counter(run("perf", "script", "-i", "perf.data", "-F", "ip,sym",
                       env={"DEBUGINFOD_URLS": ""}).stdout.split())
    ours = percentages(WORK)
    theirs = {name: 100 * hits[name] / sum(hits[name] for name in ours) for name in ours}
    assert len(ours) == 3 and ours == approx(theirs, abs=sampling_error())


@kernels
@samplers
def test_a_process_that_spins(kernel, sampler):
    with hanging(kernel, "spin", sampler=sampler):
        eventually(lambda: count("running_stack"))
    await_recorder()
    names = [function for function, _ in query(RUNNING)]
    assert outcome() == ("interrupted", "died")
    assert "spin_for_ever" in names[:2] and names[-1] == "hang_in_flash"


@kernels
@pytest.mark.skipif(not shutil.which("gdb"), reason="there is no gdb")
def test_gdb_attaches_and_sees_the_same_sleeping_stack(kernel):
    yama = Path("/proc/sys/kernel/yama/ptrace_scope")
    if yama.exists() and yama.read_text() != "0\n":
        pytest.skip("Yama keeps gdb from attaching")
    with hanging(kernel, "sleep", sampler="signal") as child:
        eventually(lambda: count("running_stack"))
        ours = query(RUNNING)
        output = run("gdb", "-nx", "-batch", "-iex", "set debug-file-directory", "-p", child.pid,
                     "-ex", "backtrace", env={"DEBUGINFOD_URLS": ""}).stdout
    theirs = [int(line) for line in re.findall(r"^#.*scenarios\.c:(\d+)$", output, re.M)]
    assert ours[0][0] == "read" and ours[-1][0] == "hang_in_flash"
    assert theirs == [line for name, line in ours if name in ("read_input", "hang_in_flash")]
    assert theirs[0] == line_of("the read")


@kernels
def test_gdb_runs_a_sampled_platform_without_a_stop(kernel):
    if not shutil.which("gdb"):
        pytest.skip("there is no gdb")
    settings = [f"-ex=set environment {name}={value}"
                for name, value in environment(sampler="signal").items()]
    output = run("gdb", "-nx", "-batch", "-readnever", *settings, "-ex=run", "--args",
                 *platform(kernel, "split", 100), env={"DEBUGINFOD_URLS": ""}).stdout
    assert "exited normally" in output and meta()["samples"] > 3


@samplers
def test_a_library_that_is_loaded_late_by_a_platform_that_dies(sampler):
    run("cc", "-O1", "-shared", "-fPIC", "-xc", "-", "-o", "libplugin.so",
        input="void plugin_work(volatile long steps) { while (steps--); }")
    sample("libsim", "plugin", 300, sampler=sampler)
    await_recorder()
    assert query("SELECT function, object FROM profile ORDER BY self_s DESC LIMIT 1") == [
        ("plugin_work", str(Path("libplugin.so").resolve()))]
    found = stacks("top.cpu.run")
    assert max(found, key=found.get)[1:] == ("call_plugin", "plugin_work")


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="the machine code is x86-64's")
def test_generated_code_is_named_and_has_callers():
    run("cc", "-O1", "-D_GNU_SOURCE", "-shared", "-fPIC", "-xc", "-", "-o", "libplugin.so",
        input=r"""
        #include <sys/mman.h>
        #include <unistd.h>
        void plugin_work(long steps) {
            static void (*count_down)(long);
            if (!count_down) {
                int file = memfd_create("jit", 0);
                write(file, "\x48\xff\xcf\x75\xfb\xc3", 6); /* 1: dec %rdi; jnz 1b; ret */
                count_down = mmap(0, 6, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
            }
            count_down(steps);
        }""")
    sample("libsim", "plugin", 200)
    await_recorder()
    found = stacks("top.cpu.run")
    assert max(found, key=found.get)[1:] == ("call_plugin", "plugin_work", "[jit]")


def test_a_stripped_platform_gives_offsets_for_addr2line():
    program = PROGRAMS / "sampled_libsim"
    run("strip", program, "-o", "stripped")
    run("./stripped", "method", 150, env=environment(LD_LIBRARY_PATH=PROGRAMS / "../../libsim"))
    name, offset = column("SELECT function FROM profile ORDER BY self_s DESC")[0].split("+")
    assert name == "stripped"
    assert run("addr2line", "-fie", program, offset).stdout.split()[-2] == "execute"


@kernels
def test_ever_new_and_very_deep_stacks_take_bounded_room(kernel):
    sample(kernel, "wander", 600, max_size="1M", traces="summary")
    assert outcome()[0] == "complete" and count("stack_frames") < 12000
    assert {"[other]", "[truncated]", "wander"} <= set(column("SELECT function FROM stack_frames"))
    shares = percentages("SELECT function, self_s FROM profile WHERE process NOT NULL")
    assert shares["churn"] > 70
    assert column("SELECT max(total_s) <= sum(self_s) * 1.001 FROM profile") == [1]
