"""Input from files, pipes and terminals, and Debian's OpenSBI and U-Boot at their prompt."""
import fcntl
import os
import pty
import resource
import select
import signal
import subprocess
import termios
from pathlib import Path

import pytest

from machines import PLATFORM, U_BOOT
from support import run

OPENSBI = Path("/usr/lib/riscv64-linux-gnu/opensbi/generic")
PATIENCE = 60


class Session:
    """The platform on a terminal of its own."""

    def __init__(self, *options):
        def take_terminal():
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            for number in signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTSTP:
                signal.signal(number, signal.SIG_DFL)

        self.keyboard, self.terminal = pty.openpty()
        self.modes = termios.tcgetattr(self.terminal)
        self.process = subprocess.Popen(
            [str(word) for word in (PLATFORM, *options)], stdin=self.terminal,
            stdout=self.terminal, stderr=self.terminal, start_new_session=True,
            preexec_fn=take_terminal)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)
        os.close(self.terminal)

    def type(self, keys):
        os.write(self.keyboard, keys.encode())

    def expect(self, text):
        screen = b""
        while not screen.endswith(text.encode()):
            assert select.select([self.keyboard], [], [], PATIENCE)[0], screen
            screen += os.read(self.keyboard, 1)
        return screen.decode()

    def is_restored(self):
        return termios.tcgetattr(self.keyboard) == self.modes


@pytest.mark.parametrize("bios, kernel, cpus", [
    ("fw_dynamic.bin", "u-boot.bin", 1), ("fw_jump.elf", "uboot.elf", 4)])
def test_u_boot_answers_a_typed_command(bios, kernel, cpus):
    with Session("--bios", OPENSBI / bios, "--kernel", U_BOOT / kernel, "--cpus", cpus,
                 "--mhz", 100) as session:
        boot = session.expect("Hit any key")
        assert f"Platform HART Count       : {cpus}" in boot and "DRAM:  256 MiB" in boot
        assert "warning" not in boot
        session.type("\r")
        session.expect("=> ")
        session.type("setexpr answer 0x1234 * 0x10; echo $answer\r")
        # If the countdown ended before the first key came, that key has made one more prompt.
        session.expect("\n12340\r")
        session.expect("=> ")
        session.type("poweroff\r")
        assert session.process.wait(PATIENCE) == 0
        assert session.is_restored()


def test_a_script_for_u_boot_loses_no_byte(filled_pipe):
    script = filled_pipe("\necho $arch\npoweroff\n")
    result = run(PLATFORM, "--kernel", U_BOOT / "uboot.elf", stdin=script)
    assert "=> echo $arch\nriscv\n" in result.stdout


def test_a_long_file_arrives_whole_and_at_the_same_times(program):
    text = "".join(f"line {number}\n" for number in range(3000))
    Path("input").write_text(text + ".")
    elf = program("echo.c")
    results = []
    for _ in range(2):
        with open("input") as file:
            results.append(run(PLATFORM, "--bios", elf, "--stats", stdin=file, status=7))
    assert results[0].stdout == "ready>" + text.upper()
    assert results[0].stderr.split()[1] == results[1].stderr.split()[1]


@pytest.mark.parametrize("option", ["--max-time=1000s", "--realtime"])
def test_a_sleeping_guest_waits_for_a_pipe(program, option):
    with subprocess.Popen([PLATFORM, "--bios", program("echo.c"), option],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.read(6) == b"ready>"
        assert process.communicate(b"late.")[0] == b"LATE"
    assert process.returncode == 7


def test_a_silent_pipe_does_not_outlast_max_time(program):
    reading, writing = os.pipe()
    run(PLATFORM, "--bios", program("echo.c"), "--max-time", "20ms", stdin=reading)
    os.close(reading)
    os.close(writing)


def test_a_guest_that_wants_no_input_leaves_it_unread():
    Path("input").write_text("for the next command")
    with open("input") as file:
        run(PLATFORM, "--max-time", "10ms", stdin=file)
        assert file.read() == "for the next command"


@pytest.mark.parametrize("ending, status", [
    (".", 7), ("!", 1), ("\x03", -signal.SIGINT), ("\x1c", -signal.SIGQUIT),
    *((number, -number) for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE,
                                       signal.SIGABRT))])
def test_the_terminal_is_restored_on_every_exit(program, ending, status):
    with Session("--bios", program("echo.c")) as session:
        session.expect("ready>")
        session.type("a")
        assert session.expect("A") == "A"
        assert not session.is_restored()
        if isinstance(ending, str):
            session.type(ending)
        else:
            session.process.send_signal(ending)
        assert session.process.wait(PATIENCE) == status
        assert session.is_restored()


def test_the_terminal_is_restored_while_suspended(program):
    with Session("--bios", program("echo.c")) as session:
        session.expect("ready>")
        session.type("\x1a")
        os.waitpid(session.process.pid, os.WUNTRACED)
        assert session.is_restored()
        session.process.send_signal(signal.SIGCONT)
        session.type("b")
        session.expect("B")
        assert not session.is_restored()


def test_ctrl_c_can_go_to_the_guest(program):
    with Session("--bios", program("echo.c"), "--pass-ctrl-c") as session:
        session.expect("ready>")
        session.type("\x03\x1a")
        session.expect("\x03\x1a")
        session.type("\x1d")
        assert session.process.wait(PATIENCE) == -signal.SIGINT
        assert session.is_restored()
