"""Output that appears whole or not at all, and a progress bar."""
import io
import os
import signal
import stat
import sys
import time
from contextlib import contextmanager, suppress
from typing import BinaryIO, Iterator, TextIO

from tlmtrace import Failure

SQLITE_MAGIC = b"SQLite format 3\0"
STANDARD_OUTPUT = ("-", "/dev/stdout")
# A batch system or a closed terminal ends a command with these.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)


def _refuse_database(path: str) -> None:
    with open(path, "rb") as existing:
        if existing.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC:
            raise Failure(f"{path} is a database, and is not overwritten; choose another output")


def _mode_for(path: str) -> int:
    if os.path.exists(path):
        return stat.S_IMODE(os.stat(path).st_mode)
    mask = os.umask(0)
    os.umask(mask)
    return 0o666 & ~mask


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Gives an empty file's name. That file becomes `path` if the block ends without an error."""
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".tlmtrace-{os.urandom(8).hex()}")

    def clean_up() -> None:
        with suppress(OSError):
            os.unlink(temporary)

    def clean_up_and_die(number: int, _: object) -> None:
        clean_up()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    caught = [number for number in ENDING_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in caught:
            signal.signal(number, clean_up_and_die)
        os.close(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        yield temporary
        os.chmod(temporary, _mode_for(target))
        os.replace(temporary, target)
    except BaseException:
        clean_up()
        raise
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def binary_output(path: str) -> Iterator[BinaryIO]:
    """Opens `path`, or standard output for "-". A failure leaves an earlier file as it was."""
    try:
        if path in STANDARD_OUTPUT:
            yield sys.stdout.buffer
        elif path.endswith("/") or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path, "wb") as device:
                yield device
        else:
            if os.path.exists(path):
                _refuse_database(path)
            with replacing(path) as temporary, open(temporary, "wb") as out:
                yield out
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def text_output(path: str) -> Iterator[TextIO]:
    with binary_output(path) as raw:
        out = io.TextIOWrapper(raw, encoding="utf-8", errors="backslashreplace", newline="")
        try:
            yield out
        finally:
            out.detach()


class Progress:
    """Shows on stderr how far a job is. A terminal gets a bar, which is wiped at the end of the
    `with` block. A log gets a line every LOG_EVERY_S, so a short job prints nothing."""

    WIDTH = 30
    REDRAW_S = 0.1
    LOG_EVERY_S = 10.0

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._label = ""
        self._started_at = self._shown_at = time.monotonic()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.wipe()

    def wipe(self) -> None:
        """Call before printing anything else."""
        if self._label and self._on_terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def show(self, label: str, share: float) -> None:
        """`share` of the step that `label` names is done."""
        now = time.monotonic()
        is_new = label != self._label
        if is_new:
            self._label, self._started_at = label, now
        if self._on_terminal and (is_new or now >= self._shown_at + self.REDRAW_S):
            bar = "#" * round(self.WIDTH * share)
            line = f"\r[{bar:-<{self.WIDTH}}] {share:4.0%} {label}{self._left(share, now)}\033[K"
        elif not self._on_terminal and now >= self._shown_at + self.LOG_EVERY_S:
            line = f"{os.path.basename(sys.argv[0])}: {share:.0%} {label}{self._left(share, now)}\n"
        else:
            return
        self._shown_at = now
        print(line, end="", file=sys.stderr, flush=True)

    def _left(self, share: float, now: float) -> str:
        spent_s = now - self._started_at
        return f", {spent_s * (1 - share) / share:,.0f} s left" if spent_s > 2 and share else ""
