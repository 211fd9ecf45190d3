"""Finds the trace of a running platform from a process id."""
import os
from contextlib import suppress
from pathlib import Path
from typing import Iterator

from tlmtrace import Failure
from tlmtrace.database import Database

# The kernel keeps 15 characters of a process's name.
RECORDER_NAME = b"tlmtrace-recorder"[:15]


def _lineage(pid: int) -> Iterator[int]:
    """A process and its ancestors."""
    while pid > 0:
        yield pid
        try:
            pid = int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])
        except OSError:
            return


def _segments_made_below(pid: int) -> dict[bytes, int]:
    """The ids of the shared memory that a process or a descendant made, each with its maker."""
    try:
        header, *rows = map(bytes.split, Path("/proc/sysvipc/shm").read_bytes().splitlines())
    except OSError:
        return {}
    makers = {row[header.index(b"shmid")]: int(row[header.index(b"cpid")]) for row in rows}
    return {segment: maker for segment, maker in makers.items() if pid in _lineage(maker)}


def _recorders(pid: int) -> Iterator[tuple[Path, bool]]:
    """Each one's folder in /proc, and whether it is the process's own and not a descendant's.

    A recorder's one argument is the id of the shared memory that its platform made.
    """
    segments = _segments_made_below(pid)
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # It has ended.
            if (process / "comm").read_bytes().strip() == RECORDER_NAME:
                maker = segments.get((process / "cmdline").read_bytes().rstrip(b"\0")
                                     .rpartition(b"\0")[2])
                if maker or process.name == str(pid):
                    yield process, maker in (pid, None)


def _trace_held_by(recorder: Path) -> str | None:
    with suppress(OSError):  # It has ended, or it is another user's.
        for link in (recorder / "fd").iterdir():
            path = os.path.realpath(link)
            with suppress(Failure):
                Database.checked(path).close()
                return path
    return None


def trace_of(pid: int) -> str:
    """The path of the trace that is being recorded for a process. Raises Failure if none is.

    The process is the platform, its recorder, or one that started it, such as `tlmtrace run`.
    """
    if not os.path.isdir(f"/proc/{pid}"):
        raise Failure(f"there is no process {pid}")
    below = []
    for recorder, is_its_own in _recorders(pid):
        if path := _trace_held_by(recorder):
            if is_its_own:
                return path
            below.append(path)
    if len(below) > 1:
        raise Failure(f"process {pid} runs {len(below)} traced platforms; name one of the traces, "
                      f"such as {min(below)}")
    if not below:
        raise Failure(f"no trace of process {pid} is being recorded: it is not traced, has not "
                      "begun to simulate, or is another user's")
    return below[0]
