"""Platforms in containers, under checking tools, and with other rights or libraries."""
import os
import re
import resource
import shlex
import shutil
import signal
from pathlib import Path

import pytest

from support import LIBTRACE, query, run
from surroundings import FAULTS, UNSHARE, beside_test_folder, needs_namespaces, with_variables
from tracing import (PROGRAMS, RECORDER, await_recorder, both_kernels_natively, command, count,
                     environment, eventually, files, finish, meta, one_warning, outcome, play,
                     playing)

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can drop its privileges")


def in_container(words, first_process):
    if first_process == "shell":
        words = ["sh", "-c", f"{shlex.join(words)}; exit $?"]
    return run(*UNSHARE, "-pf", "--mount-proc", *words, status=None,
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))


@needs_namespaces
@both_kernels_natively
@pytest.mark.parametrize("first_process", ["platform", "shell"])
@pytest.mark.parametrize("crash", ["segv", "abort"])
def test_a_crash_that_ends_a_container(kernel, first_process, crash):
    words = command(kernel, f"beat:heart -- tick:20000 {crash}")
    untraced = in_container(words, first_process)
    traced = in_container(with_variables(environment(), words), first_process)
    assert (traced.returncode, traced.stderr) == (untraced.returncode, untraced.stderr)
    assert traced.returncode != 0
    assert (outcome(), meta()["running_process"]) == (("interrupted", "died"), "script")
    assert (count("activations WHERE process = 'script'"), files()) == (20001, ["trace.db"])


@needs_namespaces
@both_kernels_natively
def test_a_crash_in_the_first_activation_in_a_container(kernel):
    in_container(with_variables(environment(), command(kernel, "-- segv")), "platform")
    assert (outcome(), meta()["running_process"]) == (("interrupted", "died"), "script")


@needs_namespaces
@both_kernels_natively
def test_the_first_process_of_a_container_still_ignores_signals_sent_to_it(kernel):
    words = command(kernel, "-- tick:3 'system:kill -ABRT 1' tick:3")
    result = in_container(with_variables(environment(), words), "platform")
    assert (result.returncode, result.stderr) == (0, "")
    assert (outcome(), count("quanta")) == (("complete", "starved"), 6)


@both_kernels_natively
def test_elsewhere_no_crash_is_caught(kernel):
    def caught(**settings):
        with playing(kernel, "-- tick:1 pause", **settings) as platform:
            return re.search(r"SigCgt:.*", Path(f"/proc/{platform.pid}/status").read_text())[0]
    assert caught(sampler="off") == caught(preload=None)


@both_kernels_natively
def test_built_with_thread_sanitizer(kernel):
    source = Path(__file__).with_name("between_threads.c")
    built = run("cc", "-fsanitize=thread", source, "-o", "platform", "-ldl", status=None)
    if built.returncode or run("./platform", status=None).returncode != 2:
        pytest.skip("ThreadSanitizer does not run here")
    words = ["./platform", PROGRAMS / f"libplugin_{kernel}.so",
             "main" if kernel == "libsim" else "sc_elab_and_sim", "--", "tick:3"]
    result = run(*words, env=environment())
    assert (result.stdout, result.stderr) == ("joined\n", "")
    assert (outcome(), count("quanta")) == (("complete", "starved"), 3)


@pytest.mark.skipif(not shutil.which("valgrind"), reason="Valgrind is missing")
@both_kernels_natively
def test_under_valgrind(kernel):
    result = run("valgrind", "--error-exitcode=9", *command(kernel, "subreaper -- tick:3 events:2"),
                 env=environment())
    assert len(set(re.findall(r"^==(\d+)==", result.stderr, re.M))) == 1, result.stderr
    assert "tlmtrace:" not in result.stderr and "ERROR SUMMARY: 0 errors" in result.stderr
    assert (outcome(), count("quanta")) == (("complete", "starved"), 3)


def dropping_privileges():
    return {"preload": "libfaults.so libtrace.so", "FAULT": "drop_privileges",
            "LD_LIBRARY_PATH": f"{FAULTS.parent}:{LIBTRACE.parent}"}


@as_root
@both_kernels_natively
def test_a_platform_that_drops_its_privileges(kernel):
    assert play(kernel, "-- tick:5 system:drop tick:400000", **dropping_privileges()).stderr == ""
    assert (outcome(), count("quanta"), files()) == (("complete", "starved"), 400005, ["trace.db"])


@as_root
@both_kernels_natively
def test_it_still_notices_that_the_recorder_has_died(kernel):
    with playing(kernel, "-- system:drop tick:5 pause", **dropping_privileges()) as platform:
        eventually(lambda: count("quanta") == 5)
        os.kill(meta()["recorder_pid"], signal.SIGKILL)
        await_recorder()
        one_warning(finish(platform), "recorder died")


@both_kernels_natively
def test_a_recorder_whose_library_is_only_on_the_library_path(kernel):
    module = beside_test_folder("module")
    sqlite = re.search(r"libsqlite3\S* => (\S+)", run("ldd", RECORDER).stdout)[1]
    (module / "libsqlitex.so.0").symlink_to(sqlite)
    recorder = module / RECORDER.name
    recorder.write_bytes(RECORDER.read_bytes().replace(b"libsqlite3.so.0", b"libsqlitex.so.0"))
    recorder.chmod(0o755)

    errors = play(kernel, "-- tick:3", recorder=recorder, LD_LIBRARY_PATH="/nowhere").stderr
    assert errors.count("libsqlitex.so.0") == errors.count("cannot start the recorder") == 1
    assert play(kernel, "-- tick:3", recorder=recorder, LD_LIBRARY_PATH=module).stderr == ""
    assert query("SELECT count(*) FROM quanta") == [(3,)]


def test_source_lines_when_libdw_and_what_it_needs_are_only_on_the_library_path():
    def copy_renaming(source, target, *names):
        image = Path(source).read_bytes()
        for name in names:
            image = image.replace(f"lib{name}.so".encode(), f"lib{name.upper()}.so".encode())
        target.write_bytes(image)
        target.chmod(0o755)
        return target

    def files_of_wait_sites(*folders):
        run(PROGRAMS / "sites0_libsim", env=environment(
            recorder=recorder, LD_LIBRARY_PATH=":".join(map(str, folders))))
        return {Path(file).name for file, in query("SELECT file FROM wait_sites") if file}

    installed = dict(re.findall(r"(lib\w+)\.so\.\d+ .*=> (.*)",
                                run("/sbin/ldconfig", "-p").stdout)[::-1])
    if b"libdw.so.1" not in RECORDER.read_bytes():
        pytest.skip("the build has no libdw")
    elfutils, zlib = beside_test_folder("elfutils"), beside_test_folder("zlib")
    recorder = copy_renaming(RECORDER, Path.cwd() / "recorder", "dw")
    copy_renaming(installed["libdw"], elfutils / "libDW.so.1", "dw", "z")
    copy_renaming(installed["libz"], zlib / "libZ.so.1", "z")
    assert files_of_wait_sites(elfutils) == set()
    assert files_of_wait_sites(elfutils, zlib) == {"sites.c"}
