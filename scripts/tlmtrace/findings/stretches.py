"""The finding on stretches of simulation time that are far slower than the rest."""
import statistics
from collections import defaultdict
from dataclasses import replace
from typing import Iterator, Mapping, Sequence

from tlmtrace import pace
from tlmtrace.findings.finding import Finding, causes
from tlmtrace.pace import Stretch
from tlmtrace.text import brief_function, listing
from tlmtrace.trace import Trace
from tlmtrace.units import as_option, duration, number, percent, ratio, span

# Repeats have a period if their distances differ from it by no more than this share.
PERIOD_TOLERANCE = 0.2
# Of many repeats, so many tell who ran in them.
EXAMINED = 20
NAMED = 3
NEARLY_ALL = 0.9
COSTLY = ["slow_model", "no_dmi", "quantum_breaker", "small_quantum", "hot_function", "blocked",
          "polling", "delta_storm"]


def _largest_shares(seconds: Mapping[str, float], whole_s: float) -> dict[str, float]:
    whole_s = max(whole_s, sum(seconds.values()))
    return {name: ratio(seconds[name], whole_s)
            for name in sorted(seconds, key=lambda name: -seconds[name])[:NAMED]}


def _real_span(trace: Trace, stretch: Stretch) -> tuple[float, float]:
    """On the trace's clock, which the stretch's own lengths are not: they omit preemption."""
    first = next(sample for sample in trace.rtf_samples if sample.id == stretch.intervals[0].id)
    return first.real_s - first.real_span_s, stretch.intervals[-1].real_s


def _processes_in(trace: Trace, stretches: Sequence[Stretch]) -> dict[str, float]:
    seconds: defaultdict[str, float] = defaultdict(float)
    whole_s = 0.0
    for stretch in stretches:
        start_s, end_s = _real_span(trace, stretch)
        whole_s += end_s - start_s
        for process, compute_s in trace.select(
                "tr", """SELECT process, total(compute_s) FROM process_load
                WHERE interval_id BETWEEN ? AND ? GROUP BY process_id""",
                stretch.intervals[0].id, stretch.intervals[-1].id):
            seconds[process] += compute_s
    return _largest_shares(seconds, whole_s)


def _guest_functions_in(trace: Trace, stretches: Sequence[Stretch]) -> dict[str, float]:
    """A bin that lies partly in a stretch counts by that part."""
    if "guest_load" not in trace.views:
        return {}
    seconds: defaultdict[str, float] = defaultdict(float)
    for stretch in stretches:
        for function, self_s in trace.select(
                "tr", """SELECT function, total(self_s * (min(end_real_s, ?2)
                    - max(start_real_s, ?1)) / (end_real_s - start_real_s))
                FROM guest_load WHERE end_real_s > ?1 AND start_real_s < ?2 GROUP BY 1""",
                *_real_span(trace, stretch)):
            seconds[function] += self_s
    return _largest_shares(seconds, sum(stretch.real_s for stretch in stretches))


def _period_s(stretches: Sequence[Stretch]) -> float | None:
    distances = [later.start_s - earlier.start_s
                 for earlier, later in zip(stretches, stretches[1:])]
    if len(distances) < 2:
        return None
    period_s = statistics.median(distances)
    regular = sum(abs(distance - period_s) <= PERIOD_TOLERANCE * period_s for distance in distances)
    return period_s if regular >= 0.8 * len(distances) else None


def _sentence(start: str, shares: Mapping[str, float]) -> str:
    shown = [f"{brief_function(name)} ({percent(share)})" for name, share in shares.items()
             if share >= 0.001]
    return f" {start} {listing(shown)}." if shown else ""


def _after_its_causes(stretch: Finding, found: Sequence[Finding]) -> Finding:
    """Leaves it what the causes in its busiest process do not save, and less than they do."""
    explanations = [*(cause for process in stretch.processes
                      for cause in causes(found, COSTLY, process)),
                    *causes(found, ["host_wait", "waveforms"])]
    savings = [cause.saving_s for cause in explanations]
    if not savings or max(savings) < stretch.saving_s / 10:
        return stretch
    left_s = max(0.0, min(stretch.saving_s - sum(savings), max(savings)))
    # The guest's functions are news even then, and a symptom shows only its title.
    if left_s < stretch.saving_s / 10 and not stretch.numbers["guest_percent"]:
        return stretch.symptom_of(explanations)
    return replace(stretch, saving_s=left_s)


def _describe(trace: Trace, stretches: Sequence[Stretch]) -> Finding:
    first, period_s = stretches[0], _period_s(stretches)
    real_s = sum(stretch.real_s for stretch in stretches)
    rtf = ratio(sum(stretch.end_s - stretch.start_s for stretch in stretches), real_s)
    ran = _processes_in(trace, stretches[:EXAMINED])
    guest = _guest_functions_in(trace, stretches[:EXAMINED])
    start, end = span(first.start_s, first.end_s)
    where = f"at {start}" if start == end else f"from {start} to {end}"
    title, took, them = f"The slowest stretch is {where}", "It took", "it"
    if stretches[1:]:
        title = (f"A slow stretch comes {len(stretches):,} times"
                 + (f", every {duration(period_s)}" if period_s else ""))
        took, them = f"The first is {where}. Together they took", "them"
    zoom = "" if start == end else (f"Zoom in with --from {as_option(start)} --to "
                                    f"{as_option(end)}, in the report or a plot. ")
    saving_s, caveat = sum(stretch.lost_s for stretch in stretches), ""
    if real_s > NEARLY_ALL * trace.platform_s:
        saving_s = real_s / 2
        caveat = " The rest of the run is all but idle, so the saving is for halving this part."
    return Finding(
        "slow_stretch", title,
        f"{took} {duration(real_s)}, {percent(min(1.0, ratio(real_s, trace.platform_s)))} of the "
        f"simulation, at an RTF of {number(rtf)} against {number(first.rtf_elsewhere)} elsewhere."
        + _sentence(f"In {them} ran", ran) + _sentence("The guest was in", guest),
        f"{zoom}Short quanta and dense events there point to the devices that the software uses; "
        f"full quanta mean that it simply computes.{caveat}",
        list(ran),
        {"from_s": first.start_s, "to_s": first.end_s, "real_s": real_s, "rtf": rtf,
         "rtf_elsewhere": first.rtf_elsewhere, "repeats": len(stretches), "period_s": period_s,
         "percent": {name: 100 * share for name, share in ran.items()},
         "guest_percent": {name: 100 * share for name, share in guest.items()}},
        saving_s, list(ran)[:1])


def slow_stretch(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    # After any of these, the pace of the rest of the run is not one to compare with.
    if causes(found, ["hung", "went_quiet", "end_of_time"]):
        return
    if stretches := pace.slow_stretches(trace):
        yield _after_its_causes(_describe(trace, stretches), found)
