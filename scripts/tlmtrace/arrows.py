"""The timed notifications of one event that took effect, from as few of its rows as will do."""
from itertools import islice
from typing import Sequence

from tlmtrace import rows
from tlmtrace.pending import Causes, Notification, reached
from tlmtrace.trace import Trace, Window

COLUMNS = "id, kind, sim_s, sim_s + coalesce(delay_s, 0)"
FIRST_LOOK = 4
MOST_AT_ONE_TIME = 50_000


def _takes_effect(trace: Trace, wanted_id: int, sim_s: float) -> bool:
    """Replays one simulation time up to a call. True also if the rows cannot tell."""
    runs, calls = (rows.ids_in(trace, view, Window(sim_s, sim_s))
                   for view in ("activations", "notifications"))
    causes: Causes[Notification] = Causes(trace)
    replayed = rows.interleaved(trace, "process_id, woken_by, timed_out", runs,
                                f"process_id, event, {COLUMNS}", calls)
    for _, is_call, process, event, *rest in islice(replayed, MOST_AT_ONE_TIME if runs else 0):
        if not is_call:
            causes.activate(process, sim_s, event, *rest)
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
        call = Notification(kind, sim_s, due_s)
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

    def add_from_bin(self, ids: Sequence[int]) -> None:
        """An arrow within one bin of a plot cannot be seen, so only the last calls matter: those
        from one that leaves no earlier call pending."""
        count = FIRST_LOOK
        while True:
            wanted = ",".join(map(str, ids[-count:]))
            calls = self._trace.database.rows(
                f"SELECT {COLUMNS} FROM notifications WHERE id IN ({wanted}) ORDER BY id")
            if count >= len(ids):
                break
            settling = [index for index, ((_, kind, _, due_s), after) in enumerate(
                zip(calls, calls[1:])) if kind != "timed" or reached(due_s, after[2])]
            if settling:
                calls = calls[settling[0]:]
                self.add(0, "cancel", calls[0][2], calls[0][2])
                break
            count *= 8
        for call in calls:
            self.add(*call)

    def finish(self) -> list[Notification]:
        self._check_last()
        return self._timed
