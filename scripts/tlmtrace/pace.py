"""How fast simulation time advanced: the RTF in bins, and the slow stretches."""
import bisect
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, groupby, takewhile
from typing import Iterator, Sequence

from tlmtrace.totals import Interval
from tlmtrace.trace import COARSE_SAMPLES, Trace, Window
from tlmtrace.units import ratio

# A stretch is slow if it is this many times slower than the rest of the run, and loses this
# much time. The floor in seconds lies above what a busy host's scheduler takes away at once.
SLOWER = 4
LOST_SHARE = 0.05
LOST_S = 0.03
# One of several equal stretches may be shorter. They are equal within this factor.
REPEAT_S = 0.005
ALIKE = 2
# Every platform is slow at its start, where stacks are made and pages are first touched.
START_UP_S = 0.25
# So little preemption cannot make a stretch, which has to lose LOST_SHARE.
NEGLIGIBLE_SHARE = 0.01
# The host is busy if it takes this share away. It may then start the recorder this late.
BUSY_SHARE = 0.25
RECORDER_START_S = 1.0


@dataclass(frozen=True)
class Step:
    """Neighbouring intervals that share a bin, with their extremes, so that spikes survive."""
    start_s: float
    end_s: float
    rtf: float
    lowest_rtf: float
    highest_rtf: float
    intervals: Sequence[Interval]


@dataclass(frozen=True)
class Stretch:
    intervals: Sequence[Interval]
    start_s: float
    end_s: float
    real_s: float
    rtf: float
    rtf_elsewhere: float

    @property
    def lost_s(self) -> float:
        """The real time beyond what it would take at the pace of the rest."""
        return self.real_s - ratio(self.end_s - self.start_s, self.rtf_elsewhere)


def _rtf(intervals: Sequence[Interval]) -> float:
    return ratio(sum(interval.sim_span_s for interval in intervals),
                 sum(interval.real_span_s for interval in intervals))


def _advances(intervals: Sequence[Interval]) -> list[list[Interval]]:
    """Joins intervals in which either clock stood still to the next, since a log axis has no 0."""
    runs: list[list[Interval]] = []
    pending: list[Interval] = []
    for interval in intervals:
        pending.append(interval)
        if interval.sim_span_s > 0 and interval.real_span_s > 0:
            runs.append(pending)
            pending = []
    if runs:
        runs[-1] += pending
    return runs


def steps(intervals: Sequence[Interval], window: Window, bins: int) -> list[Step]:
    def place(run: list[Interval]) -> tuple[int, bool]:
        """A run that is longer than a bin stays a step of its own."""
        start, end = run[0].sim_start_s, run[-1].sim_s
        return window.bin_of(start, bins), end - start > window.length / bins

    inside = (run for run in _advances(intervals)
              if run[-1].sim_s > window.start and run[0].sim_start_s < window.end)
    found = []
    for _, group in groupby(inside, place):
        runs = list(group)
        rtfs = [_rtf(run) for run in runs]
        members = [interval for run in runs for interval in run]
        found.append(Step(members[0].sim_start_s, members[-1].sim_s, _rtf(members), min(rtfs),
                          max(rtfs), members))
    return found


def compute_shares(intervals: Sequence[Interval]) -> dict[str, float]:
    """Each process's share of their real time, the largest first."""
    compute: defaultdict[str, float] = defaultdict(float)
    for interval in intervals:
        for name, seconds in interval.compute_s.items():
            compute[name] += seconds
    # An activation counts in the interval in which it ends, even if it began in an earlier one.
    whole = max(sum(interval.real_span_s for interval in intervals), sum(compute.values()))
    return {name: ratio(compute[name], whole)
            for name in sorted(compute, key=lambda name: -compute[name])}


def overall_rtf(trace: Trace, window: Window) -> float:
    if window.start <= 0 and window.end >= trace.sim_s:
        return trace.rtf
    return _rtf([interval for interval in trace.intervals
                 if window.overlaps(interval.sim_start_s, interval.sim_s)])


def _furthest_behind(real_ends: Sequence[float], sim_ends: Sequence[float], rtf: float) -> slice:
    """The neighbours that together fall furthest behind a pace, from both clocks' running sums."""
    best, best_lag, start, start_lag = slice(0, 0), 0.0, 0, 0.0
    for index, lag in enumerate([real_s - sim_s / rtf
                                 for real_s, sim_s in zip(real_ends, sim_ends)]):
        if lag <= start_lag:
            start, start_lag = index, lag
        elif lag - start_lag > best_lag:
            best, best_lag = slice(start, index), lag - start_lag
    return best


def _candidates(intervals: Sequence[Interval]) -> Iterator[Stretch]:
    """Ever slower paces give ever narrower stretches."""
    real_ends = [0.0, *accumulate(interval.real_span_s for interval in intervals)]
    sim_ends = [0.0, *accumulate(interval.sim_span_s for interval in intervals)]
    rtf, least_s = ratio(sim_ends[-1], real_ends[-1]), _least_loss(intervals)
    while rtf > 0:
        part = _furthest_behind(real_ends, sim_ends, rtf)
        real_s = real_ends[part.stop] - real_ends[part.start]
        sim_s = sim_ends[part.stop] - sim_ends[part.start]
        if real_s < least_s:
            return
        inside = intervals[part]
        yield Stretch(inside, inside[0].sim_start_s, inside[-1].sim_s, real_s, sim_s / real_s,
                      ratio(sim_ends[-1] - sim_s, real_ends[-1] - real_s))
        if sim_s == 0:
            return
        rtf /= 1.5


def _least_loss(intervals: Sequence[Interval]) -> float:
    return max(LOST_S, LOST_SHARE * sum(interval.real_span_s for interval in intervals))


def slowest_stretch(intervals: Sequence[Interval]) -> Stretch | None:
    """None for a run whose pace is even."""
    least = _least_loss(intervals)
    slow = [stretch for stretch in _candidates(intervals)
            if stretch.rtf * SLOWER < stretch.rtf_elsewhere and stretch.lost_s >= least]
    # The narrowest that still holds most of the loss has the least ordinary running around it.
    return next((stretch for stretch in reversed(slow)
                 if stretch.lost_s >= 0.8 * slow[0].lost_s), None)


def _usual_rtf(intervals: Sequence[Interval]) -> float:
    """The pace at which the median of simulation time passes."""
    left_s = sum(interval.sim_span_s for interval in intervals) / 2
    for rtf, sim_span_s in sorted((ratio(interval.sim_span_s, interval.real_span_s),
                                   interval.sim_span_s) for interval in intervals):
        left_s -= sim_span_s
        if left_s <= 0:
            return rtf
    return 0.0


def _spans_behind(intervals: Sequence[Interval], rtf: float) -> Iterator[slice]:
    """Each run of intervals that falls behind a pace. It ends once half of its lag is made up."""
    start, end, lag, worst_lag = 0, 0, 0.0, 0.0
    for index, interval in enumerate(intervals):
        lag += interval.real_span_s - interval.sim_span_s / rtf
        if lag > worst_lag:
            end, worst_lag = index + 1, lag
        elif lag <= worst_lag / 2:
            if worst_lag:
                yield slice(start, end)
            start, lag, worst_lag = index + 1, 0.0, 0.0
    if worst_lag:
        yield slice(start, end)


def repeated_stretches(intervals: Sequence[Interval]) -> list[Stretch]:
    """The longest slow stretch and those like it, in order of time. Empty if none is like it."""
    usual_rtf = _usual_rtf(intervals)
    if not usual_rtf:
        return []
    slow = [Stretch(part, part[0].sim_start_s, part[-1].sim_s,
                    sum(interval.real_span_s for interval in part), _rtf(part), usual_rtf)
            for part in (intervals[span] for span in _spans_behind(intervals, usual_rtf / SLOWER))]
    longest = max(slow, key=lambda stretch: stretch.real_s, default=None)
    if not longest or longest.real_s < REPEAT_S:
        return []
    alike = [stretch for stretch in slow if stretch.real_s * ALIKE >= longest.real_s]
    is_enough = sum(stretch.lost_s for stretch in alike) >= _least_loss(intervals)
    return alike if len(alike) > 1 and is_enough else []


def _without_preemption(trace: Trace, intervals: Sequence[Interval],
                        bin_count: int) -> list[Interval]:
    """Shortens each by the time for which the host ran something else, read in so many bins."""
    if trace.preempted_s < max(LOST_S / 2, NEGLIGIBLE_SHARE * trace.real_s):
        return list(intervals)
    bins = trace.select("rrr", """SELECT min(start_real_s), max(end_real_s), total(preempted_s)
        FROM host_load GROUP BY CAST(start_real_s / ? AS INTEGER) ORDER BY 1""",
                        trace.real_s / bin_count)
    ends = [end_s for _, end_s, _ in bins]
    before: list[float] = [0.0, *accumulate(row[2] for row in bins)]

    def preempted_until(real_s: float) -> float:
        index = bisect.bisect_right(ends, real_s)
        if index == len(bins):
            return before[index]
        start_s, end_s, preempted_s = bins[index]
        return float(before[index] + preempted_s * ratio(max(0, real_s - start_s), end_s - start_s))

    marks = [0.0, *(preempted_until(interval.real_s) for interval in intervals)]
    return [interval if until_s == since_s else Interval(
                interval.sim_s, interval.real_s, interval.sim_span_s,
                max(0.0, interval.real_span_s - (until_s - since_s)), interval.delta_cycles,
                interval.activations, interval.sim_start_s, id=interval.id)
            for interval, since_s, until_s in zip(intervals, marks, marks[1:])]


def _unwatched_s(trace: Trace) -> float:
    """On a busy host the recorder starts late, and sees no preemption until this real time."""
    if not trace.preempted_s:
        return 0.0
    (first_s,), = trace.select("r", "SELECT min(start_real_s) FROM host_load")
    is_busy = trace.preempted_s >= BUSY_SHARE * (trace.real_s - first_s)
    return float(first_s) if is_busy and first_s < RECORDER_START_S else 0.0


def _slow_stretches(trace: Trace, intervals: Sequence[Interval],
                    unwatched_s: float) -> list[Stretch]:
    """`intervals` are without preemption."""
    # A loss must far exceed the preemption that the trace cannot place in time.
    unplaced_s = sum(interval.real_span_s for interval in intervals) - (
        trace.real_s - trace.preempted_s)
    intervals = [interval for interval in intervals if interval.real_s > unwatched_s]
    start_up = list(takewhile(lambda interval: not interval.sim_s, intervals))
    if sum(interval.real_span_s for interval in start_up) < START_UP_S:
        intervals = intervals[len(start_up):]
    found = repeated_stretches(intervals) or list(filter(None, [slowest_stretch(intervals)]))
    if len(found) == 1 and not found[0].start_s and found[0].real_s < START_UP_S:
        return []
    return found if sum(one.lost_s for one in found) - max(0, 2 * unplaced_s) >= LOST_S else []


def slow_stretches(trace: Trace) -> list[Stretch]:
    """The slowest stretch, or all those that are equally slow, or none. Preemption makes none."""
    if trace.platform_s < LOST_S:
        return []
    unwatched_s = _unwatched_s(trace)
    # Most runs have none, which the coarse samples show many times more quickly.
    coarse = _without_preemption(trace, trace.coarse_samples, COARSE_SAMPLES)
    if not _slow_stretches(trace, coarse, unwatched_s):
        return []
    bin_count = max(4 * len(trace.rtf_samples), COARSE_SAMPLES)
    return _slow_stretches(trace, _without_preemption(trace, trace.rtf_samples, bin_count),
                           unwatched_s)
