"""The timed notifications of one event that took effect, from as few of its rows as will do."""
from itertools import islice
from typing import Any, Sequence

from tlmtrace import rows
from tlmtrace.pending import Causes, Notification, reached
from tlmtrace.trace import Trace, Window

COLUMNS = "id, kind, sim_s, sim_s + coalesce(delay_s, 0)"
FIRST_LOOK = 4
LEAD_IN = 300
MOST_AT_ONE_TIME = 50_000


def _takes_effect(trace: Trace, wanted_id: int, sim_s: float) -> bool:
    """Replays the rows that lead up to a call. True also if the rows cannot tell."""
    instant = [rows.ids_in(trace, view, Window(sim_s, sim_s))
               for view in ("activations", "notifications")]
    runs, calls = (range(max(0, ids.start - LEAD_IN), ids.stop) for ids in instant)
    causes: Causes[Notification] = Causes(trace)
    replayed = rows.interleaved(trace, "process_id, woken_by, sim_s, timed_out", runs,
                                f"process_id, event, {COLUMNS}", calls)
    for _, is_call, process, event, *rest in islice(replayed, MOST_AT_ONE_TIME if runs else 0):
        if not is_call:
            causes.activate(process, rest[0], event, rest[1])
            continue
        call = Notification(*rest[1:])
        spent = causes.notify(event, call, process is not None)
        if rest[0] == wanted_id:
            return not any(one is call for one in spent)
    return True


class Arrows:
    """Takes an event's calls in order. Those shorter than `shortest_s` need not be exact."""

    def __init__(self, trace: Trace, shortest_s: float) -> None:
        self._trace, self._shortest_s = trace, shortest_s
        self._timed: list[Notification] = []
        self._now_s = 0.0
        self._delta_s: float | None = None
        # The last of _timed, if it may have lost to a delta notification. Finding out is slow.
        self._unchecked_id: int | None = None

    def __bool__(self) -> bool:
        return bool(self._timed)

    def _check_last(self) -> None:
        if self._unchecked_id is not None and not _takes_effect(self._trace, self._unchecked_id,
                                                                self._timed[-1].sim_s):
            self._timed.pop()
        self._unchecked_id = None

    def add(self, row_id: int, kind: str, sim_s: float, due_s: float) -> None:
        call, self._now_s = Notification(kind, sim_s, due_s), sim_s
        if self._unchecked_id is not None:
            last = self._timed[-1]
            if min(last.end_s, due_s) - last.sim_s >= self._shortest_s:
                self._check_last()
        if self._timed and self._timed[-1].is_due_after(sim_s):
            if self._timed[-1].beats(call):
                return
            self._timed[-1].withdraw(sim_s)
        self._unchecked_id = row_id if kind == "timed" and sim_s == self._delta_s else None
        if kind == "timed":
            self._timed.append(call)
        else:
            self._delta_s = sim_s if kind == "delta" else None

    def _calls(self, ids: Sequence[int]) -> list[Any]:
        return self._trace.database.rows(f"SELECT {COLUMNS} FROM notifications "
                                         f"WHERE id IN ({','.join(map(str, ids))}) ORDER BY id")

    def _add_until_settled(self, ids: Sequence[int]) -> Sequence[int]:
        """Adds calls until the arrow that entered the bin has ended. Returns the others."""
        count = FIRST_LOOK
        entering = self._timed[-1] if self._timed else None
        while ids and entering and entering.is_due_after(self._now_s):
            for call in self._calls(ids[:count]):
                self.add(*call)
            ids, count = ids[count:], count * 8
        return ids

    def add_from_bin(self, ids: Sequence[int]) -> None:
        """An arrow within one bin of a plot cannot be seen. So only the first calls matter, and
        those from the last one after which no earlier call can be pending."""
        ids, count = self._add_until_settled(ids), FIRST_LOOK
        calls = self._calls(ids[-count:]) if ids else []
        while count < len(ids):
            settling = [index for index, ((_, kind, _, due_s), after) in enumerate(
                zip(calls, calls[1:])) if kind != "timed" or reached(due_s, after[2])]
            if settling:
                calls = calls[settling[0]:]
                self.add(0, "cancel", calls[0][2], calls[0][2])
                break
            count *= 8
            calls = self._calls(ids[-count:])
        for call in calls:
            self.add(*call)

    def finish(self) -> list[Notification]:
        self._check_last()
        return self._timed
