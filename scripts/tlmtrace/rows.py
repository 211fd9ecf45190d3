"""Finds rows by simulation time. Ids grow with time, so bisection stands in for an index."""
import bisect
import heapq
import math
from collections import Counter, defaultdict
from operator import itemgetter
from typing import Any, Iterator, Sequence

from tlmtrace.totals import amount
from tlmtrace.trace import Process, Trace, Window

CHUNK = 20_000
LEAD_IN = 100_000
PROBES = 32
PROBE_ROWS = 4000
PROBE_WAITS = 50
# A time as typed and the same time as SQLite computes it may differ in the last digit.
ROUNDING = 1e-15


def kept_span(trace: Trace) -> Window | None:
    """The simulation time that has rows, if a limit on the size cost the others. Else None."""
    meta = trace.meta
    lost_rows = "rows_stopped" in meta or meta.get("rows_dropped", "0") != "0"
    if not lost_rows or not trace.recorded or "rows_to_sim_s" not in meta:
        return None
    with trace.database.reading():
        return Window(amount(meta.get("rows_from_sim_s")), amount(meta["rows_to_sim_s"]))


def all_ids(trace: Trace, view: str) -> range:
    # Both share the activations' ids, and finding their own ends could take a scan.
    if view in ("quanta", "event_waits") and "process" in trace.recorded:
        view = "activations"
    first, last = (trace.database.value(f"SELECT id FROM {view} ORDER BY id {order} LIMIT 1")
                   for order in ("ASC", "DESC"))
    return range(0) if first is None else range(first, last + 1)


def first_ids(trace: Trace, view: str, ids: range, times: Sequence[float]) -> list[int]:
    """For each of the ascending times, the id from which on no row is earlier."""
    if not ids or not times:
        return [ids.start] * len(times)
    middle = ids.start + (ids.stop - ids.start) // 2
    found = trace.database.rows(f"SELECT id, sim_s FROM {view} WHERE id >= ? AND id < ? "
                                "ORDER BY id LIMIT 1", middle, ids.stop)
    row, sim_s = found[0] if found else (ids.stop, math.inf)
    with trace.database.reading():
        cut = bisect.bisect_right(times, sim_s * (1 + ROUNDING))
    after = range(max(row, middle) + 1, ids.stop)
    return (first_ids(trace, view, range(ids.start, middle), times[:cut])
            + first_ids(trace, view, after, times[cut:]))


def just_after(time: float) -> float:
    return math.nextafter(time * (1 + 2 * ROUNDING), math.inf)


def ids_in(trace: Trace, view: str, window: Window) -> range:
    """Both ends of the window count."""
    if not trace.has_rows(view):
        return range(0)
    return range(*first_ids(trace, view, all_ids(trace, view),
                            [window.start, just_after(window.end)]))


def ids_before(trace: Trace, view: str, window: Window) -> range:
    """The last LEAD_IN rows before the window."""
    return range(all_ids(trace, view).start, ids_in(trace, view, window).start)[-LEAD_IN:]


def chunks(ids: range, size: int) -> Iterator[range]:
    return (range(start, min(start + size, ids.stop)) for start in ids[::size])


def stream(trace: Trace, view: str, columns: str, ids: range) -> Iterator[Any]:
    """Holds no lock between chunks, so a running trace's recorder is never kept waiting."""
    for chunk in chunks(ids, CHUNK):
        yield from trace.database.rows(f"SELECT {columns} FROM {view} WHERE id >= ? AND id < ? "
                                       "ORDER BY id", chunk.start, chunk.stop)


def interleaved(trace: Trace, run_columns: str, runs: range, call_columns: str,
                calls: range) -> Iterator[Any]:
    """Activations and notifications as they happened. Each row starts with its real time, and
    with 1 for a notification or 0 for an activation."""
    return iter(heapq.merge(stream(trace, "activations", f"real_s, 0, {run_columns}", runs),
                            stream(trace, "notifications", f"real_s, 1, {call_columns}", calls),
                            key=itemgetter(0, 1)))


def _sampled_short_waits(trace: Trace, process: Process, limit_s: float) -> Iterator[list[float]]:
    ids = all_ids(trace, "quanta")
    for part in chunks(ids, max(PROBE_WAITS, len(ids) // PROBES)):
        times = [sim_s for sim_s, in trace.database.rows(
            "SELECT sim_s FROM quanta WHERE id >= ? AND id < ? AND process_id = ? "
            "AND duration_s > 0 AND duration_s < ? ORDER BY id LIMIT ?", part.start,
            min(part.stop, part.start + PROBE_ROWS), process.id, limit_s, PROBE_WAITS)]
        if times:
            yield times


def notified_before_short_waits(trace: Trace, process: Process,
                                limit_s: float) -> list[tuple[str, float]]:
    """Each event with the share of sampled waits before which the process notified it."""
    sampled = 0
    preceded: Counter[str] = Counter()
    for times in _sampled_short_waits(trace, process, limit_s):
        ids = ids_in(trace, "notifications", Window(times[0], times[-1]))[:PROBE_ROWS]
        events_at = defaultdict(set)
        for sim_s, event in trace.database.rows(
                "SELECT sim_s, event FROM notifications WHERE id >= ? AND id < ? "
                "AND process_id = ? AND kind != 'cancel'", ids.start, ids.stop, process.id):
            events_at[sim_s].add(str(event))
        if len(ids) == PROBE_ROWS:
            times = [time for time in times if time <= max(events_at, default=times[0])]
        sampled += len(times)
        preceded.update(event for time in times for event in sorted(events_at[time]))
    return [(event, count / sampled) for event, count in preceded.most_common()]
