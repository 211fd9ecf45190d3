"""Converts a trace's rows to a Timeline: a track per process, counters, and who woke whom."""
from dataclasses import dataclass, field
from typing import Callable, Iterable

from tlmtrace import names, rows, units
from tlmtrace.export.timeline import Details, Timeline
from tlmtrace.output import Progress
from tlmtrace.pending import Causes, Notification
from tlmtrace.trace import Trace, Window

OUTSIDE = "(outside any process)"
ACTIVATION = "process_id, sim_s, real_s, compute_s, woken_by, timed_out, quantum_s"
NOTIFICATION = "process_id, sim_s, real_s, event, kind, coalesce(delay_s, 0)"


def _ns(seconds: float) -> int:
    return round(seconds * 1e9)


@dataclass
class _Mark(Notification):
    """A notification is held back until it is known whom it woke."""
    event: str = ""
    track: int | None = None  # None if the export leaves it out
    time: int = 0
    delay_s: float = 0.0
    written: bool = False


@dataclass
class _Slice:
    """An activation is held back until the next shows where it ends at the latest."""
    name: str
    start: int
    end: int
    details: Details
    arrows: list[int] = field(default_factory=list)


class Converter:
    def __init__(self, trace: Trace, timeline: Timeline, real_clock: bool,
                 wanted: Callable[[str], bool]) -> None:
        self._trace, self._timeline, self._real_clock = trace, timeline, real_clock
        self._wanted = wanted
        self._tracks: dict[int | None, int] = {}
        self._slices: dict[int, _Slice] = {}
        self._causes: Causes[_Mark] = Causes(trace)
        self._arrows = 0

    def convert(self, window: Window, progress: Progress) -> None:
        """Writes the whole timeline, and closes it."""
        trace = self._trace
        self._write_counters(window)
        for process in sorted(trace.processes, key=lambda p: names.natural_order(p.name)):
            if self._wanted(process.name):
                self._tracks[process.id] = self._timeline.track(process.name)
        runs, calls = (rows.ids_in(trace, view, window)
                       for view in ("activations", "notifications"))
        with trace.database.reading():
            self._replay_lead_in(window)
            for done, (_, is_call, *row) in enumerate(
                    rows.interleaved(trace, ACTIVATION, runs, NOTIFICATION, calls)):
                if done % 1024 == 0:
                    progress.show("exporting", done / (len(runs) + len(calls)))
                if is_call:
                    self._notification(*row)
                else:
                    self._activation(*row)
        self._write_unwritten(self._causes.remaining())
        for track in list(self._slices):
            self._end_slice(track, _ns(trace.sim_s))
        self._timeline.close()

    def _write_counters(self, window: Window) -> None:
        for interval in self._trace.intervals:
            if window.overlaps(interval.sim_start_s, interval.sim_s) and interval.real_span_s:
                start_s = (max(0, interval.real_s - interval.real_span_s) if self._real_clock
                           else interval.sim_start_s)
                for name, amount in (("RTF", interval.sim_span_s),
                                     ("activations per real second", interval.activations)):
                    self._timeline.counter(name, _ns(start_s), amount / interval.real_span_s)

    def _replay_lead_in(self, window: Window) -> None:
        """A call from before the window may be pending in it, and beat later ones."""
        for _, is_call, process, sim_s, _, *rest in rows.interleaved(
                self._trace, ACTIVATION, rows.ids_before(self._trace, "activations", window),
                NOTIFICATION, rows.ids_before(self._trace, "notifications", window)):
            if is_call:
                event, kind, delay_s = rest
                self._causes.notify(event, _Mark(kind, sim_s, sim_s + delay_s), process is not None)
            else:
                _, woken_by, timed_out, _ = rest
                self._causes.activate(process, sim_s, woken_by, timed_out)

    def _notification(self, sender: int | None, sim_s: float, real_s: float, event: str, kind: str,
                      delay_s: float) -> None:
        if sender is None and sender not in self._tracks and self._wanted(OUTSIDE):
            self._tracks[sender] = self._timeline.track(OUTSIDE)
        mark = _Mark(kind, sim_s, sim_s + delay_s, event=event, track=self._tracks.get(sender),
                     time=_ns(real_s if self._real_clock else sim_s), delay_s=delay_s)
        self._write_unwritten(self._causes.notify(event, mark, sender is not None))

    def _write_mark(self, mark: _Mark, arrow: int) -> None:
        mark.written = True
        if mark.track is not None:
            details = {"kind": mark.kind}
            if mark.kind == "timed":
                details["delay"] = units.duration(mark.delay_s, 12)
            verb = "cancel" if mark.kind == "cancel" else "notify"
            self._timeline.mark(mark.track, f"{verb} {mark.event}", mark.time, details, arrow)

    def _write_unwritten(self, marks: Iterable[_Mark]) -> None:
        for mark in marks:
            if not mark.written:
                self._write_mark(mark, 0)

    def _arrows_from(self, cause: _Mark | None) -> list[int]:
        """A viewer's arrows cannot fork, so a call that woke several processes has a mark each."""
        if cause is None or cause.track is None:
            return []
        self._arrows += 1
        self._write_mark(cause, self._arrows)
        return [self._arrows]

    def _activation(self, process: int, sim_s: float, real_s: float, compute_s: float,
                    woken_by: str | None, timed_out: bool, quantum_s: float | None) -> None:
        cause = self._causes.activate(process, sim_s, woken_by, timed_out)
        if process not in self._tracks:
            return
        details: dict[str, str | float] = {"sim_s": sim_s, "compute_s": compute_s}
        if woken_by or timed_out:
            details["woken by"] = woken_by or "timeout"
        if quantum_s is not None:
            details["quantum_s"] = quantum_s
        start_s, length_s = (real_s, compute_s) if self._real_clock else (sim_s, quantum_s or 0)
        track = self._tracks[process]
        self._end_slice(track, _ns(start_s))
        self._slices[track] = _Slice(self._trace.process_with_id[process].name, _ns(start_s),
                                     _ns(start_s + length_s), details, self._arrows_from(cause))

    def _end_slice(self, track: int, latest: int) -> None:
        held = self._slices.pop(track, None)
        if held:
            end = held.end if self._real_clock else max(held.start, min(held.end, latest))
            self._timeline.slice(track, held.name, held.start, end, held.details, held.arrows)
