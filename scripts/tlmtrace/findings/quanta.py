"""Findings on processors that return to the kernel more often than they need to."""
import math
from typing import Iterator, NamedTuple, Sequence

from tlmtrace import rows
from tlmtrace.findings import costs, routes, wakeups
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.text import listing
from tlmtrace.totals import Process, WaitSite
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

MANY_WAITS = 100
FAR_BELOW = 10
BELOW = 4
SHORT_SHARE = 0.5
BREAKER_SHARE = 0.1
MANY_SWITCHES = 10_000
# So little work between two syncs is proof enough, where a switch is too quick to time well.
FEW_INSTRUCTIONS_S = 30e-9
# Devices answer late by up to a quantum, so few platforms can stand a longer one.
LONGEST_QUANTUM_S = 1e-3
# The advised quantum leaves switching this share of what it costs now.
SWITCHING_LEFT = 0.01


def _quanta_needed(trace: Trace, process: Process) -> float:
    """How often it would wait if it always used up the global quantum."""
    full = sum(bar.waits for bar in process.histogram if 2 * bar.low_s >= trace.global_quantum_s)
    return max(full, process.timed_wait_s / trace.global_quantum_s)


def _notified_before(trace: Trace, process: Process) -> tuple[str, dict[str, float]]:
    """The events that it notified just before short waits: as a sentence, and with their shares."""
    if not {"quantum", "event"} <= trace.recorded:
        return "Trace quantum and event to see what it notifies just before.", {}
    limit_s = trace.global_quantum_s / FAR_BELOW
    shares = dict(rows.notified_before_short_waits(trace, process, limit_s)[:3])
    if not shares:
        return "It notified no event just before those that were sampled.", shares
    described = [f"{event} ({share:.0%})" for event, share in shares.items()]
    return f"Just before them, in a sample, it notified {listing(described)}.", shares


class _Break(NamedTuple):
    site: WaitSite
    process: Process
    saving_s: float


def _break_at(trace: Trace, site: WaitSite) -> _Break | None:
    process = trace.process_named.get(site.process)
    if not process or site.waits < max(MANY_WAITS, BREAKER_SHARE * process.activations):
        return None
    in_target = site.model != process.model
    needed = _quanta_needed(trace, process) if trace.global_quantum_s else 0.0
    # A processor's own wait for an event is its sleep until an interrupt.
    if not in_target and not (trace.global_quantum_s and 2 * site.timed_waits >= site.waits
                              and (routes.uses_keeper(trace, process)
                                   or routes.has_dmi(trace, process))):
        return None
    if site.waits < BELOW * needed:
        return None
    is_blatant = trace.global_quantum_s and site.waits >= FAR_BELOW * needed
    if is_blatant or costs.is_worthwhile(trace,
                                         costs.traced_switching_s(trace, process, site.waits)):
        return _Break(site, process, costs.switching_s(trace, process, site.waits))
    return None


def _breaker_advice(trace: Trace, site: WaitSite, process: Process) -> str:
    where = site.place or site.model
    if site.model == process.model:
        return (f"In {where}, add the time to the local time, and sync only when the quantum "
                "keeper says that the quantum is used up.")
    if site.via == "quantum_keeper":
        return f"In {where}, sync only for an access whose result depends on the exact time."
    if 2 * site.timed_waits < site.waits:
        return (f"In {where}, answer without waiting for {site.event or 'an event'}: compute the "
                "result in the call, and add the time that it takes to the call's delay.")
    return (f"In {where}, add the time to the delay that b_transport is given, instead of waiting "
            "for it." + ("" if trace.global_quantum_s else
                         f" Then set a global quantum, and give {process.name} a quantum keeper."))


def _quantum_breaker(trace: Trace, breaks: Sequence[_Break]) -> Finding:
    """For one place in the code, which several processes may reach."""
    site, process, _ = breaks[0]
    allowed = (f"a global quantum of {duration(trace.global_quantum_s)}" if trace.global_quantum_s
               else "no global quantum")
    between_s = ratio(process.timed_wait_s or process.last_sim_s - process.first_sim_s,
                      process.activations)
    processes = list(dict.fromkeys(one.process.name for one in breaks))
    return Finding(
        "quantum_breaker", f"{site.model} cuts the quantum of {process.name} short",
        f"It waits {site.waits:,} times{f', in {site.place}' if site.place else ''}. So the "
        f"process yields every {duration(between_s)} on average, with {allowed}."
        + likewise(processes[1:]),
        _breaker_advice(trace, site, process), [site.model, *processes],
        {"function": site.function, "file": site.file or None, "line": site.line or None,
         "waits": site.waits, "mean_quantum_s": between_s,
         "global_quantum_s": trace.global_quantum_s,
         "waits_by_process": {one.process.name: one.site.waits for one in breaks}},
        sum(one.saving_s for one in breaks), processes)


def quantum_breaker(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    by_place: dict[tuple[str, str, int], list[_Break]] = {}
    for site in trace.wait_sites:
        if not causes(found, ["hung"], site.process) and (one := _break_at(trace, site)):
            by_place.setdefault((site.function, site.file, site.line), []).append(one)
    for breaks in by_place.values():
        yield _quantum_breaker(trace, breaks)


def _own_syncs(trace: Trace, process: Process) -> int:
    """Its waits that a longer global quantum would spare, or 0."""
    quantum_s = trace.global_quantum_s
    sites = [site for site in routes.sites_of(trace, process) if site.model == process.model]
    syncs = sum(site.timed_waits for site in sites) if trace.wait_sites else process.timed_waits
    mean_s = (ratio(sum(site.timed_waits * site.mean_quantum_s for site in sites), syncs)
              if sites else process.mean_wait_s)
    if syncs < MANY_SWITCHES or mean_s >= LONGEST_QUANTUM_S or BELOW * mean_s < quantum_s:
        return 0
    keeps_quantum = process.kind == "thread" and 0 < mean_s <= 2 * quantum_s
    return syncs if keeps_quantum or routes.is_processor(trace, process) else 0


def _small_quantum_advice(trace: Trace, process: Process) -> tuple[str, float]:
    step_s = max(process.mean_wait_s, trace.global_quantum_s, 1e-8)
    advised_s = min(LONGEST_QUANTUM_S,
                    10.0 ** math.ceil(round(math.log10(10 * step_s / SWITCHING_LEFT), 1)))
    setter = ("sim_set_global_quantum" if trace.meta.get("kernel") == "libsim"
              else "tlm_global_quantum::instance().set")
    advice = (f"Set the global quantum to {duration(advised_s)} or more, with {setter}() or the "
              "platform's own option.")
    sites = routes.sites_of(trace, process)
    if sites and not routes.uses_keeper(trace, process):
        advice += (f" In {sites[0].place}, let the process add up its time, as a quantum keeper "
                   "does, and wait only when that reaches the quantum.")
    return advice + " Interrupts then come up to that much late.", advised_s


def small_quantum(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    syncs = {process: count for process in trace.processes
             if process.timed_waits >= MANY_SWITCHES and not causes(found, ["hung"], process.name)
             and (count := _own_syncs(trace, process))}
    traced_s = sum(costs.traced_switching_s(trace, *pair) for pair in syncs.items())
    saving_s = sum(costs.switching_s(trace, *pair) for pair in syncs.items())
    only_switches = saving_s >= costs.COUNTED_S and all(
        process.cpu_s < FEW_INSTRUCTIONS_S * process.activations for process in syncs)
    if not only_switches and not costs.is_worthwhile(trace, traced_s, costs.COUNTED_S):
        return
    worst, *others = sorted(syncs, key=lambda process: -syncs[process])
    advice, advised_s = _small_quantum_advice(trace, worst)
    names = [process.name for process in (worst, *others)]
    yield Finding(
        "small_quantum", f"The global quantum of {duration(trace.global_quantum_s)} is too small"
        if trace.global_quantum_s else "No global quantum is set",
        f"{worst.name} yields {worst.timed_waits:,} times, every {duration(worst.mean_wait_s)} of "
        f"simulation time. Switching to the kernel and back takes "
        f"{costs.share_text(trace, traced_s)} of the simulation." + likewise(names[1:]),
        advice, names,
        {"global_quantum_s": trace.global_quantum_s, "advised_quantum_s": advised_s,
         "timed_waits": worst.timed_waits, "mean_wait_s": worst.mean_wait_s,
         "switch_s": costs.switching_s(trace, worst, 1)},
        saving_s, names)


def _short_waits(process: Process, limit_s: float) -> int:
    """Counts only bins that lie wholly below the limit. A wait of zero is a delta cycle."""
    return sum(bar.waits for bar in process.histogram
               if bar.low_s > 0 and bar.high_s <= rows.just_after(limit_s))


def _could_run_ahead(trace: Trace, process: Process) -> bool:
    """A clock has to keep its period, and so does a timer that costs little."""
    if wakeups.drives_a_signal(trace, process):
        return False
    return process.kind != "method" or costs.is_worthwhile(
        trace, costs.waking_s(trace, process, process.activations))


def short_quanta(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    limit_s = trace.global_quantum_s / FAR_BELOW
    short = {process: count for process in trace.processes
             if (count := _short_waits(process, limit_s)) >= MANY_WAITS
             and count >= SHORT_SHARE * process.timed_waits and _could_run_ahead(trace, process)}
    if not short:
        return
    explained = {process: causes(found, ["quantum_breaker", "polling", "went_quiet"], process.name)
                 for process in short}
    # A poller has a finding of its own, and must not hide a processor here.
    worst, *others = sorted(short, key=lambda process: (
        bool(explained[process]), wakeups.wakes_idly(trace, process), -short[process]))
    notified_text, notified = _notified_before(trace, worst)
    place = next((f" Most are in {site.place}." for site in routes.sites_of(trace, worst)
                  if site.place and 2 * site.timed_waits > worst.timed_waits), "")
    names = [process.name for process in (worst, *others)]
    yield Finding(
        "short_quanta", f"{worst.name} syncs far below the global quantum",
        f"{short[worst]:,} of its {counted(worst.timed_waits, 'timed wait')} "
        f"({percent(ratio(short[worst], worst.timed_waits))}) are shorter than "
        f"{duration(limit_s)}, a tenth of the global quantum. The mean is "
        f"{duration(worst.mean_wait_s)}.{place} {notified_text}" + likewise(names[1:]),
        "Let it run ahead: add delays to its local time and sync only when the quantum is used "
        "up. Look for a target that calls wait, or that asks for a sync on every access.",
        names,
        {"short_waits": short[worst], "timed_waits": worst.timed_waits,
         "mean_wait_s": worst.mean_wait_s, "global_quantum_s": trace.global_quantum_s,
         "notified_before": notified},
        sum(costs.switching_s(trace, process, count) for process, count in short.items()
            if not explained[process]), names).symptom_of(explained[worst])
