"""The installed product, used as the README says."""
import re

import pytest

from kernel.interposition import assert_interposable
from support import ROOT, query, run

COMMANDS = ["plot_events.py", "plot_quantum.py", "plot_rtf.py", "sim-cache", "sim-pipeline",
            "sim-platform", "tlmtrace"]
VERSION = re.search(r"version: '(.*?)'", (ROOT / "meson.build").read_text())[1]


@pytest.fixture(params=[pytest.param(name, marks=pytest.mark.xdist_group(name))
                        for name in ("from_tarball", "from_clone")])
def installed(request):
    return request.getfixturevalue(request.param)


def test_the_three_commands(installed):
    folder = installed.new_folder()
    result = installed.shell(folder, """
        cp "$(command -v sim-platform)" platform
        LD_PRELOAD=libtrace.so ./platform --max-time 50ms >/dev/null
        sqlite3 trace.db 'select * from process_summary'
        plot_rtf.py trace.db""")
    assert "|thread|" in result.stdout
    assert query("select value from meta where key = 'status'", db=folder / "trace.db") == [
        ("complete",)]
    assert (folder / "rtf.png").read_bytes().startswith(b"\x89PNG")


def test_the_other_commands_need_no_library_path(installed):
    folder = installed.new_folder()
    result = installed.shell(folder, """
        unset LD_LIBRARY_PATH
        tlmtrace run -- sim-platform --max-time 50ms
        tlmtrace report trace.db -o report.html
        tlmtrace export trace.db -o trace.json
        tlmtrace diff trace.db trace.db
        plot_quantum.py trace.db -o quantum.svg
        plot_events.py trace.db -o events.pdf
        printf '0 40\\n0 44\\n' | sim-cache --sets 4 --ways 1 --line 16 --json -
        sim-pipeline analyze --json 'a >> b >> a'""")
    assert re.search(r'"misses": ?1\b', result.stdout)
    assert re.search(r'"forbidden": ?\[2\]', result.stdout)
    for name in "report.html", "trace.json", "quantum.svg", "events.pdf":
        assert (folder / name).stat().st_size > 1000


def test_every_command_has_help_version_and_exit_codes(installed):
    folder = installed.new_folder()
    assert set(COMMANDS) <= {path.name for path in (installed.prefix / "bin").iterdir()}
    for command in (path.name for path in (installed.prefix / "bin").iterdir()):
        assert "example" in installed.shell(folder, f"{command} --help").stdout.lower()
        assert installed.shell(folder, f"{command} --version").stdout == f"{command} {VERSION}\n"
        refusal = installed.shell(folder, f"{command} --no-such-option", status=2)
        assert refusal.stdout == "" and command in refusal.stderr
    assert list(folder.iterdir()) == []


def test_every_command_has_a_man_page_with_its_options(installed):
    folder = installed.new_folder()
    overview = installed.shell(folder, "tlmtrace --help").stdout.partition("options:")[0]
    subcommands = [f"tlmtrace {name}" for name in re.findall(r"^  (\w+)  ", overview, re.M)]
    assert "tlmtrace run" in subcommands
    for command in [*(path.name for path in (installed.prefix / "bin").iterdir()), *subcommands]:
        page = installed.prefix / "share/man/man1" / (command.replace(" ", "-") + ".1")
        shown = installed.shell(folder, f"MANWIDTH=200 man --warnings -E ascii -l '{page}'")
        options = re.findall(r"--[a-z][\w-]+", installed.shell(folder, f"{command} --help").stdout)
        assert shown.stderr == "" and options
        assert [option for option in options if option not in shown.stdout] == []


def test_a_model_builds_with_pkg_config(installed):
    folder = installed.new_folder()
    (folder / "model.c").write_bytes((ROOT / "tests/kernel/scenarios.c").read_bytes())
    result = installed.shell(folder, """
        eval "cc model.c $(pkg-config --cflags --libs libsim) -o model"
        env -u LD_LIBRARY_PATH ./model crowd 3
        readelf -d model""")
    assert result.stdout.startswith("3 finished\n")
    assert "[libsim.so.0]" in result.stdout


def test_the_hooks_are_interposable_with_lto(installed):
    assert_interposable(installed.libdir)


@pytest.mark.parametrize("kind", ["file", "link"])
def test_another_libtrace_is_kept(tmp_path, kind):
    theirs = tmp_path / "usr/lib/libtrace.so"
    theirs.parent.mkdir(parents=True)
    if kind == "link":
        theirs.symlink_to("libtrace.so.3")
    theirs.write_text("a network library")
    result = run(ROOT / "scripts/lib/link-libtrace.sh", "lib",
                 env={"DESTDIR": str(tmp_path), "MESON_INSTALL_PREFIX": "/usr"})
    assert theirs.read_text() == "a network library"
    assert "/usr/lib/tlmtrace/libtrace.so" in result.stdout
