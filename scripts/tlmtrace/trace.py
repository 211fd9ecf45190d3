"""A trace's totals, which are small however long the run was. rows.py and scan.py read the rest."""
import math
import os
from functools import cached_property
from typing import Any, Callable, NamedTuple

from tlmtrace import Failure, totals
from tlmtrace.database import Database
from tlmtrace.totals import (Bar, BlockedSite, Call, Event, Frame, GuestFunction, HostFunction,
                             Interval, Model, Process, Row, RunningFrame, Stack, Traffic, Wait,
                             Waiter, WaitSite, amount, text, whole)
from tlmtrace.units import duration, ratio

__all__ = ["Bar", "Event", "Interval", "Process", "ROW_KINDS", "Trace", "Traffic", "Window"]

ROW_KINDS = {"activations": "process", "quanta": "quantum", "notifications": "event",
             "event_waits": "wait", "transactions": "transaction"}
CUT_SHORT = {"size_limit": "it reached TLMTRACE_MAX_SIZE", "disk_full": "the disk was full",
             "write_error": "a write failed", "recorder_lost": "the recorder was killed"}
VIEWS_OF_EVERY_FORMAT = {"process_summary", "event_summary", "time_shares", "rtf", "process_load",
                         "quantum_histogram", "waiting", "transaction_summary"}
COARSE_SAMPLES = 200


class Window(NamedTuple):
    """Of simulation time, in seconds."""
    start: float = 0.0
    end: float = math.inf

    @property
    def length(self) -> float:
        return self.end - self.start

    def overlaps(self, start: float, end: float) -> bool:
        return start <= self.end and end >= self.start

    def bin_of(self, time: float, bins: int) -> int:
        return max(0, min(bins - 1, int((time - self.start) / self.length * bins)))


def _intervals(rows: list[Any]) -> list[Interval]:
    """Raises ValueError or TypeError for a damaged row."""
    found, start_s = [], 0.0
    for number, sim_s, real_s, sim_span_s, real_span_s, deltas, activations in rows:
        # One check for the row is several times quicker than one for each value.
        if min(sim_s, real_s, sim_span_s, real_span_s, deltas, activations) < 0 or (
                sim_s + real_s + sim_span_s + real_span_s + activations > 1e30):
            raise ValueError(number)
        found.append(Interval(sim_s, real_s, sim_span_s, real_span_s, deltas, activations, start_s,
                              id=number))
        start_s = sim_s
    return found


class Trace:
    """An open trace. Opening it, or reading from it, raises Failure if the file is not a good one.

    What is a property here is read on first use, so use it before close(). The views that a
    trace's format lacks give empty lists.
    """

    def __init__(self, path: str, copy: Database | None = None) -> None:
        self.path = path
        self.database = copy or Database.checked(path)
        self._tables: dict[str, tuple[tuple[str, ...], list[Any]]] = {}
        try:
            # One short transaction, so that the totals of a running trace agree with each other.
            with self.database.reading():
                self.database.rows("BEGIN")
                self._read_views()
                self._read_meta()
                self._read_processes()
                self._read_time_shares()
                self._read_other_totals()
                if self.status == "running":
                    self.intervals = self._read_loads()
                self.database.rows("COMMIT")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> "Trace":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def table(self, view: str) -> tuple[tuple[str, ...], list[Any]]:
        """A view's columns and rows, read once: compiling its SQL is most of what that costs."""
        if view not in self._tables:
            self._tables[view] = self.database.table(f"SELECT * FROM {view}")
        return self._tables[view]

    def read(self, kind: type[Row], view: str,
             order: Callable[[Row], Any] | None = None) -> list[Row]:
        """The view's rows as `kind`, one of totals.py, sorted by the key `order`."""
        if view not in self.views:
            return []
        with self.database.reading():
            rows = totals.convert(kind, *self.table(view))
        return sorted(rows, key=order) if order else rows

    def select(self, types: str, sql: str, *parameters: object) -> list[list[Any]]:
        """A query's rows, checked. `types` has a letter per column: integer, real or text."""
        readers: list[Any] = [{"i": whole, "r": amount, "t": text}[letter] for letter in types]
        with self.database.reading():
            return [[convert(value) for convert, value in zip(readers, row)]
                    for row in self.database.rows(sql, *parameters)]

    def _read_views(self) -> None:
        self.views = {name for name, in self.database.rows("SELECT name FROM sqlite_master")}
        if missing := VIEWS_OF_EVERY_FORMAT - self.views:
            raise Failure(f"{self.path} is corrupt: it lacks the view {min(missing)}")

    def _read_meta(self) -> None:
        meta = dict(self.database.rows("SELECT key, value FROM meta"))
        self.meta = {key: str(value) for key, value in meta.items() if value not in (None, "")}
        self.format = whole(meta["schema_version"])
        self.status = self.meta["status"]
        # A truncated trace's end_reason is why its rows stopped.
        self.run_end_reason = self.meta.get("run_end_reason", self.meta.get("end_reason"))
        self.starved = self.run_end_reason == "starved"
        self.has_died = self.status == "interrupted" or self.run_end_reason == "died"
        self.is_abandoned = (self.status == "running" and self.format > 1
                             and self.meta.get("host") == os.uname().nodename
                             and not self.database.has_recorder)
        self.sim_s, self.real_s = amount(meta["sim_s"]), amount(meta["real_s"])
        self.rtf = ratio(self.sim_s, self.real_s)
        self.stall_s = amount(meta["stall_s"])
        self.global_quantum_s = amount(meta["global_quantum_s"])
        self.time_resolution_s = amount(meta.get("time_resolution_s"))
        self.recorded = set(self.meta.get("traces", "").split(",")) & set(ROW_KINDS.values())
        self.samples = whole(meta.get("samples"))
        self.running_since_sim_s = amount(meta.get("running_since_sim_s"))
        self.running_for_s = amount(meta.get("running_for_s"))
        self.sim_still_s = amount(meta.get("sim_still_s"))
        self.deltas_at_sim = whole(meta.get("deltas_at_sim"))
        self.activations_at_sim = whole(meta.get("activations_at_sim"))

    def _read_processes(self) -> None:
        self.processes = self.read(Process, "process_summary",
                                   lambda row: (-row.compute_s, row.name))
        self.activations = sum(process.activations for process in self.processes)
        self.process_with_id = {process.id: process for process in self.processes}
        self.process_named = {process.name: process for process in self.processes}
        self.processes_of_model: dict[str, list[Process]] = {}
        for member in self.processes:
            self.processes_of_model.setdefault(member.model, []).append(member)
        for process, *bar in self.select(
                "irri", "SELECT process_id, low_s, high_s, count FROM quantum_histogram"):
            self.process_with_id[process].histogram.append(Bar(*bar))

    def _parts(self, view: str) -> dict[str, float]:
        rows = self.select("tr", f"SELECT part, real_s FROM {view}") if view in self.views else []
        return {part: real_s for part, real_s in rows}

    def _read_time_shares(self) -> None:
        self.time_shares = self._parts("time_shares")
        self.kernel_s = self.time_shares.get("kernel", 0) + self.time_shares.get("updates", 0)
        self.kernel_share = ratio(self.kernel_s, self.real_s)
        self.tracer_share = ratio(self.time_shares.get("tracer", 0), self.real_s)
        self.kernel_parts = self._parts("kernel_summary")
        self.preempted_s = self.kernel_parts.get("preempted", 0) + sum(
            process.preempted_s for process in self.processes)
        # What the functions' times are shares of, since samples leave preemption out.
        self.sampled_s = max(0.0, self.real_s - self.preempted_s)
        # What the run would take untraced, with a core to itself.
        self.platform_s = max(0.0, self.sampled_s - self.time_shares.get("tracer", 0))

    def _read_other_totals(self) -> None:
        self.events = totals.read(self.database, Event, """event_summary
            WHERE notifications OR triggers ORDER BY max(notifications, triggers) DESC, event""")
        self.models = self.read(Model, "model_summary", lambda row: (-row.self_s, row.name))
        self.calls = self.read(Call, "model_calls",
                               lambda row: (-row.calls, row.initiator, row.target))
        self.wait_sites = self.read(WaitSite, "wait_sites", lambda row: (-row.waits, row.process))
        self.sites_of_process: dict[str, list[WaitSite]] = {}
        for site in self.wait_sites:
            self.sites_of_process.setdefault(site.process, []).append(site)
        self.running_stack = (self.read(RunningFrame, "running_stack", lambda row: row.depth)
                              if self.status != "complete" else [])

    @cached_property
    def traffic(self) -> list[Traffic]:
        return self.read(Traffic, "transaction_summary",
                         lambda row: (-row.transactions, row.initiator, row.target))

    @cached_property
    def profile(self) -> list[HostFunction]:
        """The costliest first."""
        return self.read(HostFunction, "profile",
                         lambda row: (-row.self_s, -row.total_s, row.function))

    @cached_property
    def guest_profile(self) -> list[GuestFunction]:
        """The costliest first."""
        return self.read(GuestFunction, "guest_profile", lambda row: (-row.self_s, row.function))

    @cached_property
    def stacks(self) -> list[Stack]:
        """The costliest first. call_stack() spells one out."""
        return self.read(Stack, "stacks", lambda row: -row.self_s)

    @cached_property
    def blocked_sites(self) -> list[BlockedSite]:
        """The costliest first."""
        return self.read(BlockedSite, "blocked_sites", lambda row: -row.blocked_s)

    @cached_property
    def waits(self) -> list[Wait]:
        """Those that have not ended, the longest first."""
        return self.read(Wait, "waiting", lambda row: (row.sim_s, row.process, row.event))

    @cached_property
    def _frames(self) -> dict[int, Frame]:
        return {frame.id: frame for frame in self.read(Frame, "stack_frames")}

    def call_stack(self, frame_id: int) -> list[Frame]:
        """A frame and its callers, the innermost first."""
        found: list[Frame] = []
        # The count ends a cycle, which a damaged file can hold.
        while (frame := self._frames.get(frame_id)) and len(found) < len(self._frames):
            found.append(frame)
            frame_id = frame.parent_id
        return found

    @cached_property
    def rtf_samples(self) -> list[Interval]:
        """The intervals, for a reader that does not need to know who ran in each."""
        with self.database.reading():
            return _intervals(self.database.rows("""SELECT id, sim_s, real_s, sim_span_s,
                real_span_s, delta_cycles, activations FROM rtf ORDER BY id"""))

    @cached_property
    def coarse_samples(self) -> list[Interval]:
        """The RTF samples, joined into about COARSE_SAMPLES. Each has the id of its last."""
        with self.database.reading():
            # Beside max(), a bare column has the value of the row with the maximum.
            return _intervals(self.database.rows("""SELECT max(id), sim_s, real_s,
                total(sim_span_s), total(real_span_s), sum(delta_cycles), sum(activations) FROM rtf
                GROUP BY CAST(real_s / ? AS INTEGER) ORDER BY 1""", self.real_s / COARSE_SAMPLES))

    @cached_property
    def intervals(self) -> list[Interval]:
        """The RTF samples, each with its busiest processes."""
        with self.database.reading():
            return self._read_loads()

    def _read_loads(self) -> list[Interval]:
        with_id = {interval.id: interval for interval in self.rtf_samples}
        for number, process, compute_s, activations in self.select(
                "iiri", "SELECT interval_id, process_id, compute_s, activations FROM process_load"):
            with_id[number].compute_s[self.process_with_id[process].name] = compute_s
            with_id[number].listed_activations += activations
        return self.rtf_samples

    def waiters(self) -> list[Waiter]:
        """The threads that wait for events with no timeout, the longest first."""
        found: dict[str, Waiter] = {}
        for wait in self.waits:
            process = self.process_named.get(wait.process)
            if wait.is_open_ended and process and process.kind != "method":
                waiter = found.setdefault(wait.process, Waiter(wait.process, [], wait.sim_s))
                waiter.events.append(wait.event or totals.STATIC)
        return list(found.values())

    def has_rows(self, view: str) -> bool:
        return (ROW_KINDS[view] in self.recorded
                and self.database.value(f"SELECT 1 FROM {view} LIMIT 1") is not None)

    def why_no_rows(self, view: str) -> str:
        if ROW_KINDS[view] in self.recorded:
            return f"The trace holds no {view}."
        return f"No {view} were recorded; add '{ROW_KINDS[view]}' to TLMTRACE_TRACES."

    def cut_short(self) -> list[str]:
        """Says so if the totals are not those of a whole run."""
        reached = duration(self.sim_s)
        if self.is_abandoned:
            return ["The end of the trace is missing: its recorder was killed, as when a container "
                    f"ends, or this is a copy of a running trace. It goes up to {reached}."]
        if self.status == "running":
            return [f"The run is still going, or its recorder was killed; this is up to {reached}."]
        if self.has_died:
            process = self.meta.get("running_process")
            return [f"The run was interrupted: the platform died at {reached}"
                    + (f", while {process} was running." if process else ".")]
        if self.status == "truncated" and "run_end_reason" not in self.meta:
            cause = CUT_SHORT.get(self.meta.get("end_reason", ""), "recording failed")
            return [f"The trace is truncated at {reached}, as {cause}; the run went on."]
        return [] if self.activations else ["The trace is empty: no process ran."]

    def gaps(self) -> list[str]:
        """Says what the trace lacks."""
        found = self.cut_short()
        if self.format == 1:
            found.append("This trace is of format 1, which has no models, wait sites, functions or "
                         "blocked time. Record it again to get them, and their findings.")
        missing = [view for view, kind in ROW_KINDS.items()
                   if kind not in self.recorded and view != "transactions"]
        if not self.recorded and "traces" in self.meta:
            found.append("This is a summary-only trace: it has totals and the RTF, but no single "
                         "activations, quanta, notifications or waits.")
        elif self.recorded and missing:
            found.append(f"It has totals but no rows for {', '.join(missing)}: TLMTRACE_TRACES "
                         f"was {self.meta['traces']}.")
        limits = [f"TLMTRACE_{key.upper()}={self.meta[key]}" for key in ("filter", "window")
                  if key in self.meta]
        if self.recorded and limits:
            found.append(f"Its rows are limited by {' and '.join(limits)}; totals and the RTF "
                         "cover the whole run.")
        if self.meta.get("details_stopped") == "1":
            found.append("Its size limit was too small for all the totals, so some wait sites, "
                         "quantum bins and pairs of sockets are missing. Raise TLMTRACE_MAX_SIZE.")
        return found + self._rows_lost()

    def _rows_lost(self) -> list[str]:
        cause = CUT_SHORT.get(self.meta.get("rows_stopped", ""))
        totals_stopped = self.status == "truncated" and "run_end_reason" not in self.meta
        if totals_stopped or not (cause or self.meta.get("rows_dropped", "0") != "0"):
            return []
        with self.database.reading():
            start, end = (duration(amount(self.meta.get(f"rows_{side}_sim_s")))
                          for side in ("from", "to"))
        return [(f"Its rows are truncated, as {cause}: they go from {start} to {end}." if cause else
                 f"It keeps only its last rows, from {start} to {end}.")
                + " Totals, the RTF and the findings cover the whole run."]
