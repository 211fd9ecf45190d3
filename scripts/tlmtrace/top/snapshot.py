"""A trace's totals at one moment, and what has changed since an earlier one."""
from collections import defaultdict
from dataclasses import dataclass
from typing import Iterable, NamedTuple

from tlmtrace import findings, summary
from tlmtrace.text import brief_function
from tlmtrace.trace import Trace
from tlmtrace.units import ratio

# Each table's title, and the heading of its counts.
TABLES = {"Processes": "activations", "Models": "calls", "Functions": "", "Guest functions": ""}
SAMPLED = {"Functions", "Guest functions"}


class Cost(NamedTuple):
    seconds: float
    times: int = 0


class Entry(NamedTuple):
    """A row of a table. The shares are of real time; `now` is None until there are two readings."""
    name: str
    now: float | None
    total: float
    seconds: float
    times: int


def _by_function(rows: Iterable[tuple[str, float]]) -> dict[str, Cost]:
    """Adds up what a function costs in each process."""
    seconds: defaultdict[str, float] = defaultdict(float)
    for function, self_s in rows:
        seconds[brief_function(function)] += self_s
    return {function: Cost(self_s) for function, self_s in seconds.items() if self_s}


@dataclass(frozen=True)
class Snapshot:
    path: str
    run: tuple[str | None, ...]  # tells this run from a later one that writes to the same path
    origin: str
    is_running: bool
    sim_s: float
    real_s: float
    preempted_s: float
    notes: list[str]
    findings: list[tuple[findings.Finding, str]]  # each with its saving in words
    costs: dict[str, dict[str, Cost]]

    @classmethod
    def take(cls, path: str) -> "Snapshot":
        """Raises Failure if the trace cannot be read."""
        with Trace(path) as trace:
            is_running = trace.status == "running" and not trace.is_abandoned
            costs = [{p.name: Cost(p.compute_s, p.activations) for p in trace.processes},
                     {m.name: Cost(m.self_s, m.calls) for m in trace.models if m.self_s or m.calls},
                     _by_function((row.function, row.self_s) for row in trace.profile),
                     _by_function((row.function, row.self_s) for row in trace.guest_profile)]
            return cls(path, (trace.meta.get("pid"), trace.meta.get("started")),
                       summary.origin(trace), is_running, trace.sim_s, trace.real_s,
                       trace.preempted_s, [] if is_running else trace.cut_short(),
                       [(one, findings.saving(trace, one)) for one in findings.of(trace)],
                       dict(zip(TABLES, costs)))

    def whole_s(self, table: str) -> float:
        """What a table's shares are of. Samples leave out the time that the host took away."""
        return self.real_s - (self.preempted_s if table in SAMPLED else 0)


class Readings:
    """The newest snapshot, and the last one before it that differs."""

    def __init__(self, first: Snapshot) -> None:
        self.newest = first
        self._earlier: Snapshot | None = None

    def add(self, snapshot: Snapshot) -> None:
        if snapshot.run != self.newest.run or not snapshot.is_running:
            self._earlier = None
        elif snapshot.real_s > self.newest.real_s:
            self._earlier = self.newest
        self.newest = snapshot

    @property
    def current_rtf(self) -> float | None:
        if not self._earlier:
            return None
        return ratio(self.newest.sim_s - self._earlier.sim_s,
                     self.newest.real_s - self._earlier.real_s)

    def _share_now(self, table: str, name: str) -> float | None:
        if not self._earlier:
            return None
        gained_s = (self.newest.costs[table][name].seconds
                    - self._earlier.costs[table].get(name, Cost(0)).seconds)
        # Sampled times are scaled to the whole run, so they can step back a little.
        whole_s = self.newest.whole_s(table) - self._earlier.whole_s(table)
        return max(0.0, min(1.0, ratio(gained_s, whole_s)))

    def entries(self, table: str) -> list[Entry]:
        whole_s = self.newest.whole_s(table)
        return [Entry(name, self._share_now(table, name), ratio(cost.seconds, whole_s), *cost)
                for name, cost in self.newest.costs[table].items()]
