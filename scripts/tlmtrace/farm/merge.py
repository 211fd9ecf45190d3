"""Merges traces and collections into one collection. Several processes read the traces."""
import gc
import multiprocessing
import signal
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from typing import Callable, Iterator, Sequence

from tlmtrace import Failure, child
from tlmtrace.farm import is_collection, run
from tlmtrace.farm.collection import Collection
from tlmtrace.farm.run import Skipped, Totals
from tlmtrace.farm.scratch import Scratch
from tlmtrace.farm.writer import Writer
from tlmtrace.output import ENDING_SIGNALS, Progress
from tlmtrace.text import printable

BATCH = 8
FEWEST_FOR_WORKERS = 4 * BATCH

# A collection is too large to pass between processes, so its path stands for it.
Source = Totals | Skipped | str

# The parent never uses it, so each worker makes a file of its own.
_worker_scratch = Scratch()


def _read(path: str, scratch: Scratch) -> Source:
    return path if is_collection(path) else run.read(path, scratch)


def _read_batch(paths: Sequence[str]) -> list[Source]:
    return [_read(path, _worker_scratch) for path in paths]


def _start_worker() -> None:
    child.die_with_parent()
    gc.freeze()  # The collector would walk, and so copy, all that the parent has loaded.
    gc.set_threshold(100_000)  # Nearly all that a trace makes is freed without it.
    for number in (signal.SIGINT, *ENDING_SIGNALS):
        signal.signal(number, signal.SIG_IGN if number == signal.SIGINT else signal.SIG_DFL)


def _read_all(paths: Sequence[str], jobs: int) -> Iterator[Source]:
    """In the order of `paths`, and only a few batches ahead of the caller."""
    if jobs == 1 or len(paths) < FEWEST_FOR_WORKERS:
        with closing(Scratch()) as scratch:
            yield from (_read(path, scratch) for path in paths)
        return
    ahead: deque[Future[list[Source]]] = deque()
    try:
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start_worker) as pool:
            for start in range(0, len(paths), BATCH):
                ahead.append(pool.submit(_read_batch, paths[start:start + BATCH]))
                if len(ahead) > 2 * jobs:
                    yield from ahead.popleft().result()
            while ahead:
                yield from ahead.popleft().result()
    except BrokenProcessPool:
        raise Failure("a process that read traces was killed; try a smaller --jobs") from None


class Merger:
    """Counts the inputs that it skipped, and the runs that it was given more than once."""

    def __init__(self, writer: Writer, progress: Progress, warn: Callable[[str], None]) -> None:
        self._writer, self._progress, self._warn = writer, progress, warn
        self.skipped = self.repeated = 0

    def merge(self, paths: Sequence[str], jobs: int) -> None:
        for done, source in enumerate(_read_all(paths, jobs)):
            self._progress.show("collecting", done / len(paths))
            if isinstance(source, str):
                self._add_collection(source, done / len(paths), 1 / len(paths))
            elif isinstance(source, Skipped):
                self._skip(source)
            else:
                self.repeated += not self._writer.add(source)
        self._writer.finish()

    def _skip(self, skipped: Skipped) -> None:
        self._progress.wipe()
        self._warn(f"skipped: {skipped.reason}")
        self._writer.skip(skipped)
        self.skipped += 1

    def _add_collection(self, path: str, share_before: float, share: float) -> None:
        try:
            with Collection(path) as collection, self._writer.all_or_nothing():
                count = collection.database.value("SELECT count(*) FROM runs")
                for done, totals in enumerate(collection.each_run()):
                    self._progress.show("collecting", share_before + share * done / count)
                    self.repeated += not self._writer.add(totals)
                for skipped in collection.skipped:
                    self._writer.skip(skipped)
        except Failure as failure:
            self._skip(Skipped(run.full_path(path), printable(str(failure))))
