"""Replays notifications by the kernels' rule: one is pending per event, and the earliest wins."""
import bisect
import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from tlmtrace.trace import Trace

# Bounds the memory for an endless chain of notifications at one simulation time.
MOST_KEPT = 10_000


def reached(due_s: float, now_s: float) -> bool:
    """Allows for rounding: a sum of seconds can differ from the sum of the ticks."""
    return due_s <= now_s or math.isclose(due_s, now_s, rel_tol=1e-15)


@dataclass
class Notification:
    """A call of notify() or cancel()."""
    kind: str
    sim_s: float
    end_s: float  # when it is due, or was withdrawn
    withdrawn: bool = False
    cycle: int = 0  # the delta cycle of the call, as Causes counts them
    turn: int = 0  # the number of the activation that made it

    def fires_at(self, now_s: float) -> bool:
        return not self.withdrawn and reached(self.end_s, now_s) and reached(now_s, self.end_s)

    def is_due_after(self, now_s: float) -> bool:
        return not self.withdrawn and not reached(self.end_s, now_s)

    def beats(self, later: "Notification") -> bool:
        """Whether a later call has no effect while this one is pending."""
        return later.kind in ("delta", "timed") and reached(self.end_s, later.end_s)

    def withdraw(self, now_s: float) -> None:
        self.end_s, self.withdrawn = now_s, True


class _Run(NamedTuple):
    """A process's last activation, at whose end it began to wait."""
    sim_s: float = -1.0
    cycle: int = 0
    turn: int = 0


Call = TypeVar("Call", bound=Notification)


class Causes(Generic[Call]):
    """Given activations and notifications in their order, finds the call that woke each process.

    That is the first call to fire after the process began to wait. When a delta notification
    fires depends on where its delta cycle ends, and rows do not say. So an end is inferred from
    the first activation that cannot belong to the same cycle.

    Signals fire without a call. A process that one woke may or may not begin a new cycle, and a
    delta notification from before such a point may or may not have fired.
    """

    def __init__(self, trace: Trace) -> None:
        self._notified = {event.name for event in trace.events if event.notifications}
        self._now_s = -1.0
        self._cycle = self._turn = 0
        self._unsure_turn = 0  # the last such point at this simulation time, or 0
        self._signals: set[str] = set()  # that woke a process in this cycle
        self._last_run: dict[int, _Run] = {}
        self._calls: dict[str, list[Call]] = {}  # per event, those that took effect

    def remaining(self) -> list[Call]:
        """The calls that notify() has not handed back."""
        return [call for calls in self._calls.values() for call in calls]

    def notify(self, event: str, call: Call, by_process: bool) -> list[Call]:
        """Returns the calls on `event` that can wake nobody from now on, which may be this one."""
        self._advance_to(call.sim_s)
        if not by_process and self._turn:  # It may come from between two runs of the kernel.
            self._turn += 1
            self._unsure_turn = self._turn
        call.cycle, call.turn = self._cycle, self._turn
        calls = self._calls.setdefault(event, [])
        spent = []
        if calls and self._is_pending(calls[-1]):
            if calls[-1].beats(call):
                return [call]
            calls[-1].withdraw(call.sim_s)
            spent.append(calls.pop())
        (spent if call.kind == "cancel" else calls).append(call)
        while calls and (len(calls) > MOST_KEPT or self._is_past(calls[0])):
            spent.append(calls.pop(0))
        return spent

    def activate(self, process: int, sim_s: float, woken_by: str | None,
                 timed_out: bool) -> Call | None:
        """Returns the call that woke the process, if one did."""
        self._advance_to(sim_s)
        last = self._last_run.get(process, _Run())
        cause = self._cause(woken_by, last) if woken_by else None
        kind = cause.kind if cause else None
        signal = None if cause or woken_by in self._notified else woken_by
        # Only an immediate notification runs a process twice in one cycle.
        runs_again = last.cycle == self._cycle and (woken_by or timed_out) and kind != "immediate"
        if runs_again or not self._turn or (cause and kind == "delta"
                                            and cause.cycle == self._cycle):
            self._next_cycle()
        elif signal and signal not in self._signals:
            self._unsure_turn = self._turn + 1
        if signal:
            self._signals.add(signal)
        self._turn += 1
        self._last_run[process] = _Run(sim_s, self._cycle, self._turn)
        return cause

    def _next_cycle(self) -> None:
        self._cycle += 1
        self._signals.clear()

    def _advance_to(self, sim_s: float) -> None:
        if sim_s != self._now_s:
            self._now_s, self._unsure_turn = sim_s, 0
            self._next_cycle()

    def _is_pending(self, call: Call) -> bool:
        if call.kind == "delta":
            return call.cycle == self._cycle and call.turn >= self._unsure_turn
        return call.is_due_after(self._now_s)

    def _is_past(self, call: Call) -> bool:
        if call.kind == "timed":
            return not reached(self._now_s, call.end_s)
        return call.sim_s != self._now_s or call.cycle < self._cycle - 2

    def _cause(self, event: str, last: _Run) -> Call | None:
        calls = self._calls.get(event, [])
        # Of the calls from before the wait, only the last can still have been pending.
        first = max(0, bisect.bisect_right(calls, last.turn, key=attrgetter("turn")) - 1)
        for index in range(first, len(calls)):
            if calls[index].fires_at(self._now_s) and self._fires_after(calls[index], last):
                return calls[index]
        if self._unsure_turn and calls and calls[-1].kind == "delta" and calls[-1].fires_at(
                self._now_s):
            return calls[-1]
        return None

    def _fires_after(self, call: Call, run: _Run) -> bool:
        if call.kind == "immediate":
            return call.turn > run.turn
        if call.kind == "timed":
            return run.sim_s < self._now_s
        return call.cycle >= run.cycle and not call.turn < self._unsure_turn <= run.turn
