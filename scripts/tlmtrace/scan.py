"""Reads every row of a window into time bins, in bounded memory. No row is skipped, so a single
spike among millions still shows.

A Python object per row would cost ten times what SQLite needs to find it. So SQLite joins the
integers of a chunk into one string, which numpy parses, and several connections work at once.
"""
import math
import os
import queue
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Iterator, Mapping, Sequence

import numpy
from numpy.typing import NDArray

from tlmtrace import arrows, names, rows
from tlmtrace.arrows import Arrows
from tlmtrace.database import Database
from tlmtrace.output import Progress
from tlmtrace.pending import Notification
from tlmtrace.trace import Trace, Window

Integers = NDArray[numpy.int64]
Reals = NDArray[numpy.float64]

CHUNK = 100_000
MOST_THREADS = 4

# Quanta are counted on a logarithmic scale. Level 0 is no quantum at all, and level 1 is ZERO_S,
# which stands for a wait of zero. The last holds 2^64 ticks of a second.
LEVELS_PER_DECADE = 50
LEVEL_BITS = 11
LEVELS = 1 << LEVEL_BITS
ZERO_S = 1e-18

KINDS = ("immediate", "delta", "timed", "cancel")
# As a share of the window. An arrow shorter than its head would be a blot.
SHORTEST_ARROW = 0.008


def _chunks(trace: Trace, view: str, window: Window, bins: int) -> list[tuple[int, range]]:
    if not trace.has_rows(view):
        return []
    times = [window.start + window.length * index / bins for index in range(bins)]
    edges = rows.first_ids(trace, view, rows.all_ids(trace, view),
                           [*times, rows.just_after(window.end)])
    return [(index, chunk) for index in range(bins)
            for chunk in rows.chunks(range(edges[index], edges[index + 1]), CHUNK)]


def _read(idle: "queue.SimpleQueue[Database]", sql: str, ids: range) -> Integers:
    database = idle.get()
    try:
        with database.reading():
            return numpy.fromstring(database.value(sql, ids.start, ids.stop) or "",
                                    dtype=numpy.int64, sep=",")
    finally:
        idle.put(database)


def _column(trace: Trace, view: str, expression: str, window: Window, bins: int,
            progress: Progress) -> Iterator[tuple[int, range, Integers]]:
    """Yields a bin's number, some of its ids and an integer for each row, in the order of time."""
    sql = f"SELECT group_concat({expression}) FROM {view} WHERE id >= ? AND id < ?"
    chunks = _chunks(trace, view, window, bins)
    threads = min(MOST_THREADS, len(os.sched_getaffinity(0)))
    idle: queue.SimpleQueue[Database] = queue.SimpleQueue()
    try:
        for _ in range(threads):
            idle.put(Database(trace.path))
        with ThreadPoolExecutor(threads) as pool:
            ahead: deque[Future[Integers]] = deque()
            for done, (index, ids) in enumerate(chunks):
                for _, later in chunks[done + len(ahead):done + 2 * threads]:
                    ahead.append(pool.submit(_read, idle, sql, later))
                progress.show(f"reading {view}", done / len(chunks))
                yield index, ids, ahead.popleft().result()
    finally:
        while not idle.empty():
            idle.get().close()


class _LaneFinder:
    """Maps ids to lanes. What no lane shows gets the number after the last."""

    def __init__(self, lanes: Sequence[names.Lane], ids: Mapping[str, int]) -> None:
        self._table = numpy.full(max(ids.values(), default=0) + 2, len(lanes))
        for name, lane in names.lane_numbers(lanes).items():
            self._table[ids[name]] = lane

    def __call__(self, ids: Integers) -> Integers:
        # A running trace gains ids. This is several times faster than take(mode="clip").
        known: Integers = numpy.minimum(ids.view(numpy.uint64), len(self._table) - 1).view(int)
        return self._table[known]


@dataclass(frozen=True)
class Quanta:
    """One lane's cells of time and duration that hold any."""
    times_s: Reals
    durations_s: Reals
    counts: Integers
    zeros: int
    bin_s: float


def _quanta_of(cells: NDArray[numpy.uint32], window: Window) -> Quanta:
    indices, levels = numpy.nonzero(cells[:, 2:])
    return Quanta(window.start + (indices + 0.5) * window.length / len(cells),
                  ZERO_S * 10 ** ((levels + 1) / LEVELS_PER_DECADE),
                  cells[indices, levels + 2].astype(numpy.int64), int(cells[:, 1].sum()),
                  window.length / len(cells))


def _level_of(column: str) -> str:
    scale = LEVELS_PER_DECADE / math.log(10)
    offset = 1.5 - scale * math.log(ZERO_S)
    return f"coalesce(CAST(ln({column} + {ZERO_S}) * {scale} + {offset} AS INTEGER), 0)"


def processes(trace: Trace, window: Window, run_lanes: Sequence[names.Lane],
              quantum_lanes: Sequence[names.Lane], bins: int,
              progress: Progress) -> tuple[Integers, list[Quanta]]:
    """In one pass, the number of activations by lane and bin, and each lane's quanta."""
    ids_of = {process.name: process.id for process in trace.processes}
    run_lane, quantum_lane = _LaneFinder(run_lanes, ids_of), _LaneFinder(quantum_lanes, ids_of)
    runs = numpy.zeros((len(run_lanes) + 1, bins), numpy.int64)
    cells = numpy.zeros((bins, (len(quantum_lanes) + 1) * LEVELS), numpy.uint32)
    view, column = (("activations", "quantum_s") if "process" in trace.recorded
                    else ("quanta", "duration_s"))
    expression = f"process_id << {LEVEL_BITS} | {_level_of(column)}"
    for index, _, packed in _column(trace, view, expression, window, bins, progress):
        ids = packed >> LEVEL_BITS
        runs[:, index] += numpy.bincount(run_lane(ids), minlength=len(runs))
        counts = numpy.bincount(quantum_lane(ids) << LEVEL_BITS | packed & (LEVELS - 1))
        used = numpy.flatnonzero(counts)
        cells[index, used] += counts[used].astype(numpy.uint32)
    by_lane = cells.reshape(bins, -1, LEVELS).swapaxes(0, 1)[:-1]
    return runs[:-1], [_quanta_of(lane, window) for lane in by_lane]


@dataclass(frozen=True)
class Notified:
    """One lane's calls by kind and bin, and the timed ones that took effect."""
    counts: Mapping[str, Integers]
    timed: list[Notification]


def _replay_lead_in(trace: Trace, window: Window, arrows_of: Mapping[str, Arrows]) -> None:
    """So that an arrow that began before the window still enters it."""
    for event, *call in rows.stream(trace, "notifications", f"event, {arrows.COLUMNS}",
                                    rows.ids_before(trace, "notifications", window)):
        if event in arrows_of:
            arrows_of[event].add(*call)


def notifications(trace: Trace, window: Window, lanes: Sequence[names.Lane], bins: int,
                  progress: Progress) -> list[Notified]:
    """Only a lane of a single event gets its timed notifications."""
    lanes_of = _LaneFinder(lanes, {event.name: event.id for event in trace.events})
    kind_of = numpy.zeros(256, numpy.int64)
    kind_of[[ord(kind[0]) for kind in KINDS]] = range(len(KINDS))
    counts = numpy.zeros((len(lanes) + 1, len(KINDS), bins), numpy.int64)
    found = [Arrows(trace, SHORTEST_ARROW * window.length) for _ in lanes]
    single = [number for number, lane in enumerate(lanes) if len(lane.members) == 1]
    with trace.database.reading():
        _replay_lead_in(trace, window, {lanes[one].members[0]: found[one] for one in single})
        for index, ids, packed in _column(trace, "notifications", "event_id << 8 | unicode(kind)",
                                          window, bins, progress):
            lane, kinds = lanes_of(packed >> 8), kind_of[packed & 255]
            here = numpy.bincount(lane * len(KINDS) + kinds,
                                  minlength=counts[:, :, 0].size).reshape(-1, len(KINDS))
            counts[:, :, index] += here
            for number in single:
                if here[number, KINDS.index("timed")] or (found[number] and here[number].any()):
                    found[number].add_from_bin(
                        (ids.start + numpy.flatnonzero(lane == number)).tolist())
        return [Notified(dict(zip(KINDS, lane_counts)),
                         [call for call in lane_arrows.finish() if call.end_s >= window.start])
                for lane_counts, lane_arrows in zip(counts, found)]
