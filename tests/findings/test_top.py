"""tlmtrace top, in a real terminal and in a pipe."""
import re
import shlex
import tempfile
from pathlib import Path

import pytest

from support import BUILD, run
from tlmtrace.top.snapshot import Readings, Snapshot
from tracing import eventually

TLMTRACE = BUILD / "scripts/tlmtrace"
ENDLESS = 1e6


class Terminal:
    """A tmux server of its own. The shell outlives the command, to show how that left things."""

    def __init__(self, socket):
        self._socket = socket

    def tmux(self, *words, **options):
        return run("tmux", "-u", "-f", "/dev/null", "-S", self._socket, *words, **options).stdout

    def start(self, *arguments, locale="C.UTF-8"):
        command = shlex.join(map(str, ["env", f"LC_ALL={locale}", TLMTRACE, "top", *arguments]))
        self.tmux("new-session", "-d", "-x", 100, "-y", 30, "sh", "-c",
                  f'trap : INT; before=$(stty -g); {command}; status=$?; '
                  '[ "$(stty -g)" = "$before" ] && echo "restored, status $status"; read line')

    def screen(self):
        return self.tmux("capture-pane", "-p")

    def shows(self, pattern):
        eventually(lambda: re.search(pattern, self.screen(), re.S))


@pytest.fixture
def terminal():
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder:
        made = Terminal(Path(folder, "tmux"))
        yield made
        made.tmux("kill-server", status=None)


def test_it_follows_a_platform_to_its_end(terminal, running):
    with running("libsim", "slow_model", ENDLESS) as platform:
        terminal.start(platform.pid, "--delay", "0.1")
        terminal.shows(r"running.*RTF now \d.*1\. top\.uart1 takes.*Processes.*top\.cpu\.run"
                       r".*Models.*top\.uart1.*Functions.*scramble_slowly")
        simulated = re.search(r"simulated \S+ ", terminal.screen())[0]
        eventually(lambda: simulated not in terminal.screen())

        terminal.tmux("send-keys", "s", "s", "s")
        terminal.shows(r"Models.*top\.bus.*top\.cpu.*top\.uart0.*top\.uart1.*sort: name")
        terminal.tmux("send-keys", "Tab")
        terminal.shows(r"Try: Make scramble_slowly.*page: Findings")
        terminal.tmux("send-keys", "BTab")

        for columns, lines in (3, 2), (44, 20):
            terminal.tmux("resize-window", "-x", columns, "-y", lines)
        terminal.shows(r"total  Processes.*q quit[^\n]*\n$")
        terminal.tmux("resize-window", "-x", 100, "-y", 30)
    terminal.shows(r"interrupted.*the platform died.*activations  Processes")
    Path("trace.db").unlink()
    terminal.shows(r"No such file.*Processes")
    terminal.tmux("send-keys", "q")
    terminal.shows("restored, status 0")


def test_names_stay_text_and_ctrl_c_restores_the_terminal(terminal, known):
    known.process("top.\x1b[2Jcaf\u00e9", 1e-5)
    terminal.start(known.save(), locale="C")
    terminal.shows(r"10 [uµ]s .*top\.\\x1b\[2Jcaf")
    terminal.tmux("send-keys", "C-c")
    terminal.shows("restored, status 130")


def test_it_prints_once_into_a_pipe(running):
    with running("libsim", "spin"):
        eventually(lambda: re.search(r"RTF now 0,.*1\. top\.extra\.run has not yielded since 100",
                                     run(TLMTRACE, "top").stdout, re.S))
    text = run(TLMTRACE, "top", "trace.db", "--sort", "Name").stdout
    assert "\x1b" not in text and "RTF now" not in text
    assert re.search(r"top\.cpu\.run\n.*top\.extra\.run\n", text)


def test_it_finds_the_trace_from_the_command_that_started_the_platform(running):
    with running("libsim", "spin"):
        assert "top.extra.run" in run("sh", "-c", '"$0" top --pid $PPID', TLMTRACE).stdout


def test_now_is_the_change_between_two_readings(known):
    first, second = known.process("top.first", 9.0), known.process("top.second", 0.99)
    known.meta["status"] = "running"
    readings = Readings(Snapshot.take(known.save()))
    assert readings.current_rtf is None
    first["compute_s"], second["compute_s"], known.meta["sim_s"] = 9.5, 2.49, 5.0
    for _ in range(2):
        readings.add(Snapshot.take(known.save()))
    assert readings.current_rtf == pytest.approx(2.0)
    assert [entry.now for entry in readings.entries("Processes")] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("words, status, message", [
    ([], 1, "cannot read trace.db"),
    (["99999999"], 1, "there is no process 99999999"),
    (["a.db", "--pid", "1"], 2, "not both"),
    (["--delay", "soon"], 2, "does not start with a number"),
])
def test_a_mistake_gets_one_line(words, status, message):
    line, = run(TLMTRACE, "top", *words, status=status).stderr.splitlines()
    assert message in line


def test_an_untraced_process_gets_one_line():
    assert "it is not traced" in run("sh", "-c", '"$0" top $$; exit $?', TLMTRACE, status=1).stderr
