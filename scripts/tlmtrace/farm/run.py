"""What a collection keeps of one trace."""
import json
import math
import os
from typing import Any, NamedTuple, Sequence

from tlmtrace import Failure, findings
from tlmtrace.farm.scratch import Scratch
from tlmtrace.text import printable
from tlmtrace.trace import Trace
from tlmtrace.units import ratio
from tlmtrace.views import VIEWS_OF_TOTALS

# The views over time have up to 2,048 intervals, which would be most of a collection.
MOST_INTERVALS = 16
OF_SAMPLES = {"profile", "stacks", "stack_frames", "blocked_sites"}

FINDING_COLUMNS = tuple("rank kind subject title evidence advice saving_s explained_by subjects "
                        "numbers".split())
VIEWS = {**{view: tuple(columns.split()) for view, columns in VIEWS_OF_TOTALS.items()},
         "findings": FINDING_COLUMNS}

# The names of the columns, and the rows.
Rows = tuple[tuple[str, ...], Sequence[Sequence[Any]]]


class Run(NamedTuple):
    """A row of a collection's `runs`."""
    run: str
    path: str
    format: int
    status: str
    end_reason: str
    kernel: str
    command: str
    host: str
    pid: str
    started: str
    job: str
    array_task: str
    sim_s: float
    real_s: float
    rtf: float
    kernel_s: float
    preempted_s: float
    activations: int

    @property
    def preempted_share(self) -> float:
        return min(1.0, ratio(self.preempted_s, self.real_s))


class Totals(NamedTuple):
    run: Run
    views: dict[str, Rows]


class Skipped(NamedTuple):
    """A row of a collection's `skipped`. The reason names the file."""
    path: str
    reason: str


def full_path(path: str) -> str:
    return printable(os.path.realpath(path))


def _joined_intervals(trace: Trace) -> dict[str, Rows]:
    """A query for each joined interval is quicker than one that sorts all rows."""
    samples = trace.coarse_samples
    size = math.ceil(len(samples) / MOST_INTERVALS) or 1
    rtf, loads, after_id = [], [], -1
    for number, start in enumerate(range(0, len(samples), size), 1):
        joined = samples[start:start + size]
        last = joined[-1]
        sim_span_s = sum(one.sim_span_s for one in joined)
        real_span_s = sum(one.real_span_s for one in joined)
        rtf.append((last.sim_s, last.real_s, sim_span_s / real_span_s if real_span_s else None,
                    sim_span_s, real_span_s, sum(one.delta_cycles for one in joined),
                    sum(one.activations for one in joined), number))
        loads += [(number, trace.process_with_id[process].name, compute_s, activations, process)
                  for process, compute_s, activations in trace.database.rows(
                      """SELECT process_id, total(compute_s), sum(activations) FROM process_load
                      WHERE interval_id > ? AND interval_id <= ? GROUP BY 1""", after_id, last.id)]
        after_id = last.id
    return {"rtf": (VIEWS["rtf"], rtf), "process_load": (VIEWS["process_load"], loads)}


def _joined_bins(trace: Trace, view: str) -> Rows:
    """For a view whose columns are a span of real time, any names, and a time to add up."""
    _, _, *keys, seconds = VIEWS[view]
    listed = "".join(f", {key}" for key in keys)
    return VIEWS[view], trace.database.rows(
        f"SELECT min(start_real_s), max(end_real_s){listed}, total({seconds}) FROM {view} "
        f"GROUP BY CAST(start_real_s / ? AS INTEGER){listed}", trace.real_s / MOST_INTERVALS)


def _findings(trace: Trace) -> Rows:
    return FINDING_COLUMNS, [
        (rank, found.kind, next(iter(found.subjects), None), found.title, found.evidence,
         found.advice, found.saving_s, found.explained_by, json.dumps(list(found.subjects)),
         json.dumps(found.numbers)) for rank, found in enumerate(findings.of(trace), 1)]


def _views(trace: Trace) -> dict[str, Rows]:
    # Compiling a view's SQL takes longer than reading a small trace. So kernel_summary is not read
    # again, and the views of samples are not read from a trace that has none.
    views = {"kernel_summary": (VIEWS["kernel_summary"], list(trace.kernel_parts.items())),
             "findings": _findings(trace), **_joined_intervals(trace)}
    present = trace.views if trace.samples else trace.views - OF_SAMPLES
    for view in (VIEWS_OF_TOTALS.keys() & present) - views.keys():
        views[view] = (_joined_bins(trace, view) if VIEWS[view][0] == "start_real_s"
                       else trace.table(view))
    return views


def read(path: str, scratch: Scratch) -> Totals | Skipped:
    """Never fails: a trace that is broken or still running is skipped."""
    try:
        with Trace(path, scratch.copy_of(path)) as trace, trace.database.reading():
            if trace.status == "running":
                raise Failure(f"{path} is still running, or its recorder was killed")
            trace.database.rows("BEGIN")  # Otherwise each query locks the file anew.
            facts: list[Any] = [trace.meta.get(key, "") for key in (
                "status", "end_reason", "kernel", "command", "host", "pid", "started", "job",
                "array_task")]
            facts += [trace.sim_s, trace.real_s, trace.rtf, trace.kernel_s, trace.preempted_s,
                      trace.activations]
            return Totals(Run(printable(os.path.normpath(path)), full_path(path), trace.format,
                              *facts), _views(trace))
    except Failure as failure:
        scratch.close()  # The next trace must not meet what SQLite made of a damaged one.
        return Skipped(full_path(path), printable(str(failure)))
