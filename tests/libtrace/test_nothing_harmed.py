"""Platforms that do what has broken other preloaded tracers."""
import os
import platform as host
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from support import LIBTRACE, ROOT, run
from tracing import (PROGRAMS, RECORDER, RUNNER, TEST_ALL, await_recorder, both_kernels,
                     both_kernels_natively, check_consistency, column, command, count, environment,
                     eventually, files, finish, meta, one_warning, outcome, play, playing)


def check_unharmed(result, quanta, db="trace.db"):
    assert result.stderr == ""
    assert (outcome(db), count("quanta", db)) == (("complete", "starved"), quanta)


def build_library(name, source):
    run("cc", "-shared", "-fPIC", "-w", f"-Wl,-soname,{name}", "-o", name, "-xc", "-", input=source)


def test_nothing_is_created_until_a_kernel_is_called():
    result = run("make", "-sf", "-", input="all:\n\tls; sh -c 'echo $$0'\n", env=environment())
    assert (result.stdout, result.stderr, files()) == ("sh\n", "", [])


@both_kernels_natively
def test_behind_a_wrapper_script(kernel):
    inner = shlex.join(command(kernel, "-- tick:3"))
    check_unharmed(run("sh", "-c", f"mkdir work; cd work; {inner}; true", env=environment()), 3,
                   "work/trace.db")
    assert files() == ["work"]


@both_kernels
def test_a_platform_that_never_simulates_leaves_the_last_trace_alone(kernel):
    assert (play(kernel, "beat:heart exit:0").stderr, files()) == ("", [])


@both_kernels_natively
def test_children_that_do_not_simulate(kernel):
    check_unharmed(play(kernel, "-- tick:3 fork_and_exit 'system:ls >/dev/null' tick:3"), 6)
    assert files() == ["trace.db"]


@both_kernels
@pytest.mark.parametrize("steps, inherited", [
    ("beat:heart run:9500 -- tick:3 fork tick:3", 0),
    ("beat:heart run:3500 fork run:6000 -- tick:6", 1)])
def test_a_forked_child_that_simulates_gets_its_own_trace(kernel, steps, inherited):
    assert play(kernel, steps).stderr == ""
    child, = set(files()) - {"trace.db"}
    assert child == f"trace.{meta(child)['pid']}.db"
    assert [outcome(name) for name in files()] == [("complete", "time_up")] * 2
    assert count("quanta WHERE process = 'script'") == 6
    assert count("quanta WHERE process = 'script'", child) == 3 - inherited
    assert count("notifications WHERE event = 'pulse' AND sim_s > 3.5e-9", child) == 6
    check_consistency()


@both_kernels_natively
def test_an_executed_child_that_simulates_gets_its_own_trace(kernel):
    inner = shlex.quote("system:" + shlex.join(command(kernel, "-- tick:2")))
    one_warning(play(kernel, f"-- tick:3 {inner} tick:3").stderr, "in use")
    child, = set(files()) - {"trace.db"}
    assert (count("quanta"), count("quanta", child)) == (6, 2)


@both_kernels
@pytest.mark.parametrize("steps", [
    "chdir:/ -- tick:3", "-- chdir:/ tick:3", "close -- close tick:3", "-- no_children tick:3",
    "-- errno:3", "-- async tick:3", "stack:16384 -- events:3 tick:3"])
def test_habits(kernel, steps):
    check_unharmed(play(kernel, steps), 3)


@both_kernels_natively
@pytest.mark.parametrize("steps", [
    "signalfd -- tick:3 no_children", "subreaper signalfd run no_children -- tick:3",
    "subreaper -- errno:3 no_children"])
def test_the_recorder_is_no_child(kernel, steps):
    check_unharmed(play(kernel, steps), 3)


@both_kernels_natively
def test_the_death_of_a_subreaper_is_noticed(kernel):
    play(kernel, "subreaper -- tick:3 _exit:0")
    await_recorder()
    assert outcome() == ("interrupted", "died")


@both_kernels_natively
def test_no_descriptor_or_thread_is_added_and_none_is_held(kernel):
    with playing(kernel, "-- tick:1 pause") as platform:
        assert sorted(os.listdir(f"/proc/{platform.pid}/fd")) == ["0", "1", "2"]
        folder = Path(f"/proc/{meta()['recorder_pid']}/fd")
        # The recorder opens and closes files as it names addresses, so one may be gone by now.
        held = [os.path.realpath(file) for file in folder.iterdir()]
        assert held and not any("/pipe:" in path for path in held)
        threads = len(os.listdir(f"/proc/{platform.pid}/task"))
    with playing(kernel, "-- tick:1 pause", preload=None) as platform:
        assert len(os.listdir(f"/proc/{platform.pid}/task")) == threads


@both_kernels
def test_errno_survives_a_stall_and_a_warning(kernel):
    one_warning(play(kernel, "-- errno:150000", max_size="1M").stderr, "truncated")


@both_kernels_natively
def test_a_closed_stderr_pipe_kills_nothing(kernel):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer) as errors:
        subprocess.run(command(kernel, "-- tick:1"), stderr=errors, check=True,
                       env={**os.environ, **environment(traces="wrong")})


@both_kernels_natively
def test_the_platform_bundles_its_own_sqlite(kernel):
    build_library("libsqlite3.so.0", "int sqlite3_open_v2(void) { __builtin_trap(); }")
    check_unharmed(play(kernel, "-- tick:3", preload="libsqlite3.so.0 libtrace.so",
                        LD_LIBRARY_PATH=f"{Path.cwd()}:{LIBTRACE.parent}"), 3)


@both_kernels_natively
def test_built_with_asan(kernel):
    # The test platform keeps its events, and ASan warns of SystemC's stacks.
    result = play(kernel, "-- tick:3 events:3", variant="asan", ASAN_OPTIONS="detect_leaks=0")
    check_unharmed(result, 3)


@both_kernels
def test_a_kernel_that_is_loaded_locally(kernel):
    entry = "main" if kernel == "libsim" else "sc_elab_and_sim"
    model = "model:kill" if kernel == "libsim" else "model:control"
    result = run(*RUNNER, PROGRAMS / "load_plugin", PROGRAMS / f"libplugin_{kernel}.so", entry,
                 model, env=environment())
    assert (result.stderr, outcome()) == ("", ("complete", "starved"))
    assert count("activations WHERE process = 'top.victim'") == (1 if kernel == "libsim" else 4)


def own_peak_kib(pid):
    """Without two bounded parts that vary by chance: the ring, which grows with how far the
    recorder falls behind, and mapped libraries, whose symbols it reads where a sample falls."""
    sizes = dict(re.findall(r"(\w+):\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()))
    return int(sizes["VmHWM"]) - int(sizes["RssShmem"]) - int(sizes["RssFile"])


def peak_memory_kib(kernel, step, objects, traces):
    """What tracing adds to the platform, and the recorder's. Ticks first fill its buffers."""
    steps = f"tick:300000 {step}:{objects}"
    untraced = int(play(kernel, f"-- {steps} memory", preload=None).stdout)
    with playing(kernel, f"-- pause {steps} pause", traces=traces) as platform:
        recorder = meta()["recorder_pid"]
        platform.stdin.write("\n")
        platform.stdin.flush()
        assert platform.stdout.readline() == "paused\n"
        eventually(lambda: meta()["sim_s"] >= (300000000 + objects) / 1e12, 300)
        peaks = own_peak_kib(platform.pid) - untraced, own_peak_kib(recorder)
        finish(platform)
    return peaks


def test_short_lived_processes_keep_their_names_but_share_a_model():
    play("libsim", "-- methods:15000")
    assert count("process_summary") == 15001
    assert 10000 <= count("model_summary") < 10010
    assert count("model_summary WHERE model = '(other models)'") == 1


@both_kernels_natively
@pytest.mark.parametrize("step", ["methods", "events", *["threads"] * TEST_ALL])
def test_short_lived_objects_take_no_memory(kernel, step):
    objects, traces = (1000000, "all") if TEST_ALL else (80000, "summary")
    few, many = (peak_memory_kib(kernel, step, number, traces) for number in (20000, objects))
    assert many[0] - few[0] < 1024 and many[1] - few[1] < (8192 if TEST_ALL else 2048)
    if traces == "summary":
        assert Path("trace.db").stat().st_size < 3 << 20
    total = ("SELECT sum(notifications) FROM event_summary" if step == "events" else
             "SELECT sum(activations) FROM process_summary WHERE process != 'script'")
    assert column(total) == [objects]


@both_kernels_natively
@pytest.mark.skipif(host.machine() != "x86_64", reason="only x86 can forbid its counter")
def test_without_a_usable_counter(kernel):
    check_unharmed(play(kernel, "forbid_counter -- tick:3"), 3)
    assert meta()["clock"] == "monotonic"
    check_consistency()


@pytest.mark.parametrize("source, call, cause", [
    ('const char *release(void) __asm__("_ZN7sc_core10sc_releaseEv");'
     'const char *release(void) { return "4.0.0"; }', "_ZN7sc_core8sc_startEv", "release 4.0.0"),
    ("", "_ZN7sc_core8sc_startEv", "does not understand this build of SystemC"),
    ("", "sim_run", "no libsim that the tracer knows"),
])
def test_a_kernel_that_is_not_understood(source, call, cause):
    build_library("libodd.so", f'{source} void {call}(void) {{ __builtin_puts("ran"); }}')
    run("cc", "-w", "-xc", "-", "-L.", "-lodd", "-o", "odd",
        input=f"void {call}(void); int main(void) {{ {call}(); }}")
    result = run("./odd", env=environment(LD_LIBRARY_PATH="."))
    one_warning(result.stderr, cause, "untraced")
    assert (result.stdout, files()) == ("ran\n", ["libodd.so", "odd"])


@both_kernels
def test_the_static_hooks_with_a_shared_kernel(kernel):
    result = play(kernel, "-- tick:3 now", variant="mislinked", preload=None)
    one_warning(result.stderr, "needs libtrace.so", "untraced")
    assert (result.stdout, files()) == ("3000\n", [])


@both_kernels_natively
def test_the_library_copied_alone_to_a_path_with_spaces(kernel):
    folder = Path("a b").resolve()
    folder.mkdir()
    shutil.copy(LIBTRACE, folder)
    check_unharmed(play(kernel, "-- tick:3", preload="libtrace.so", LD_LIBRARY_PATH=folder,
                        db="a b/c d.db"), 3, "a b/c d.db")


@both_kernels_natively
def test_the_recorder_beside_the_library_comes_first(kernel):
    shutil.copy(LIBTRACE, ".")
    shutil.copy("/bin/false", RECORDER.name)
    result = play(kernel, "-- tick:3 now", preload="./libtrace.so")
    one_warning(result.stderr, "cannot start the recorder", str(Path(RECORDER.name).resolve()))
    assert result.stdout == "3000\n"


@both_kernels_natively
def test_two_copies_of_the_library(kernel):
    shutil.copy(LIBTRACE, "second.so")
    check_unharmed(play(kernel, "-- tick:3", preload="./second.so libtrace.so",
                        LD_LIBRARY_PATH=LIBTRACE.parent), 3)
    assert files() == ["second.so", "trace.db"]


def symbols(*options):
    return sorted(line.split()[-1] for line in run("nm", *options).stdout.splitlines()
                  if " " in line)


def listed(name):
    return (ROOT / "libtrace/hooks" / name).read_text().split()


def test_exports_and_dependencies():
    # GNU ld lists the hidden bounds of a section too.
    exported = [name for name in symbols("-D", "--defined-only", LIBTRACE)
                if not name.endswith("_real_symbols")]
    assert exported == sorted(
        listed("hooked.txt") + ["__asan_default_options", "__gmon_start__", "tlmtrace_version"])
    needed = re.findall(r"NEEDED.*\[(\w+)\.so", run("readelf", "-d", LIBTRACE).stdout)
    assert set(needed) <= {"libc", "libdl"}


def test_the_static_hooks_match_their_linker_flags():
    hooks = LIBTRACE.with_name("libtlmtrace-static.a")
    assert symbols("-g", "--defined-only", hooks) == sorted(
        "__wrap_" + name for name in listed("hooked.txt"))
    assert [name for name in symbols("-u", hooks) if name.startswith(("sim_", "_ZN"))] == sorted(
        listed("called.txt"))


def test_the_recorder_explains_itself():
    assert "tlmtrace run" in run(RECORDER, "--help").stdout
    assert run(RECORDER, "--version").stdout.startswith("tlmtrace-recorder ")
    assert "tlmtrace run" in run(RECORDER, status=2).stderr
