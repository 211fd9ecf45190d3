"""Runs a platform so that it behaves as if it had been started directly."""
import ctypes
import os
import signal
import subprocess
from typing import Mapping, Sequence

from tlmtrace import Failure

FORWARDED = {signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGABRT,
             signal.SIGUSR1, signal.SIGUSR2, signal.SIGALRM}
SI_KERNEL = 0x80
PR_SET_PDEATHSIG = 1


def die_with_parent() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def original_environment() -> dict[str, str]:
    """Undoes Python's own change: in the C locale it sets LC_CTYPE."""
    environment = dict(os.environ)
    try:
        with open("/proc/self/environ", "rb") as initial:
            entries = [os.fsdecode(entry).partition("=") for entry in initial.read().split(b"\0")]
    except OSError:
        return environment
    environment.pop("LC_CTYPE", None)
    return environment | {name: value for name, _, value in entries if name == "LC_CTYPE"}


def _reached_child_too(info: signal.struct_siginfo, child: int) -> bool:
    """The terminal signals the whole group, and many platforms quit hard on a second Ctrl-C."""
    from_keyboard = info.si_code == SI_KERNEL and info.si_signo in (signal.SIGINT, signal.SIGQUIT)
    return from_keyboard or info.si_pid == child


def run_to_end(command: Sequence[str], environment: Mapping[str, str]) -> int:
    """Returns the exit status, or minus the fatal signal. Leaves FORWARDED blocked."""
    awaited = FORWARDED | {signal.SIGCHLD}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)

    def prepare() -> None:
        # SIGKILL is the one signal that cannot be passed on by hand.
        die_with_parent()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    try:
        child = subprocess.Popen(command, env=environment, close_fds=False, preexec_fn=prepare)
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        nearby = missing and "/" not in command[0] and os.path.isfile(command[0])
        hint = f"; did you mean ./{command[0]}?" if nearby else ""
        raise Failure(f"cannot run {command[0]}: {error.strerror}{hint}",
                      127 if missing else 126) from None
    while child.poll() is None:
        info = signal.sigwaitinfo(awaited)
        if info.si_signo != signal.SIGCHLD and not _reached_child_too(info, child.pid):
            child.send_signal(info.si_signo)
    return child.returncode
