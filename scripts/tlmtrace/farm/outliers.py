"""The runs in which a simulated second takes far longer than in the others."""
import math
import statistics
from typing import NamedTuple, Sequence

from tlmtrace.farm.collection import Collection
from tlmtrace.farm.run import Run
from tlmtrace.totals import KERNEL
from tlmtrace.units import ratio

FEWEST_RUNS = 3
SLOWER = 2.0
# In standard deviations, which the median deviation estimates so that outliers do not widen them.
DEVIATIONS = 3.5
DEVIATIONS_PER_MEDIAN = 1.4826
LEAST_EXCESS_S = 0.01
PREEMPTED = "(the host ran something else)"


class Outlier(NamedTuple):
    run: str
    real_s: float
    rtf: float
    slower: float | None  # than the median run; None if simulation time stood still
    excess_s: float  # beyond the time that it would take at the median's pace
    cause: str  # the model, or else the process, with most of the excess
    finding: str  # the title of the run's first


def median_rtf(runs: Sequence[Run]) -> float:
    return statistics.median_high([run.rtf for run in runs if run.rtf] or [0.0])


def _slow_runs(runs: Sequence[Run], median: float) -> list[Run]:
    deviations = [abs(math.log(run.rtf / median)) for run in runs if run.rtf]
    if len(runs) < FEWEST_RUNS or not deviations:
        return []
    limit = max(math.log(SLOWER),
                DEVIATIONS * DEVIATIONS_PER_MEDIAN * statistics.median_low(deviations))
    return [run for run in runs if run.real_s - run.sim_s / median >= LEAST_EXCESS_S
            and (not run.rtf or math.log(median / run.rtf) >= limit)]


def _usual_rates(collection: Collection, kind: str, slow: Sequence[Run]) -> dict[str, float]:
    """Real seconds per simulated second, over the runs that are no outliers."""
    costs, left_out = collection.costs(kind), set(slow)
    for run in slow:
        for name, seconds in collection.costs(kind, run).items():
            costs[name] -= seconds
    usual = [run for run in collection.runs
             if run not in left_out and (kind == "process" or run.format > 1)]
    costs[KERNEL] = sum(run.kernel_s for run in usual)
    sim_s = sum(run.sim_s for run in usual)
    return {name: ratio(seconds, sim_s) for name, seconds in costs.items()}


def of(collection: Collection) -> list[Outlier]:
    """The one that lost the most time first."""
    median = median_rtf(collection.runs)
    slow = _slow_runs(collection.runs, median)
    rates = {kind: _usual_rates(collection, kind, slow) for kind in ("model", "process") if slow}
    found = []
    for run in slow:
        excess_s = run.real_s - run.sim_s / median
        kind = "model" if run.format > 1 else "process"
        costs = {**collection.costs(kind, run), KERNEL: run.kernel_s}
        cause = max(costs, key=lambda name: costs[name] - rates[kind].get(name, 0) * run.sim_s)
        title = collection.database.value("SELECT title FROM findings WHERE run = ? AND rank = 1",
                                          run.run)
        found.append(Outlier(run.run, run.real_s, run.rtf, median / run.rtf if run.rtf else None,
                             excess_s, PREEMPTED if run.preempted_s > excess_s / 2 else cause,
                             str(title or "")))
    return sorted(found, key=lambda outlier: -outlier.excess_s)
