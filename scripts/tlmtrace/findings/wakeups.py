"""Findings on processes that wake for nothing: pollers, and storms of delta cycles."""
from typing import Iterator, Sequence

from tlmtrace.findings import costs, routes
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.totals import Event, Process
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, number, percent, ratio

MANY_POLLS = 1000
POLL_COMPUTE_S = 2e-6
POLL_REGULARITY = 0.9
POLL_NOTIFYING = 0.02
POLL_ACTIVATION_SHARE = 0.2
POLL_TIME_SHARE = 0.05

STORM_BURST = 500
STORM_ACTIVATIONS = 1000
STORM_PER_STEP = 20


def _times_out(process: Process) -> bool:
    return process.timeouts >= max(MANY_POLLS, POLL_REGULARITY * process.activations)


def wakes_idly(trace: Trace, process: Process) -> bool:
    """Wakes at one short period or by timeouts, does next to nothing, and tells nobody."""
    if (process.activations < MANY_POLLS or process.cpu_s >= POLL_COMPUTE_S * process.activations
            or process.notifications > POLL_NOTIFYING * process.activations):
        return False
    periodic = max((bar.waits for bar in process.histogram if bar.low_s > 0), default=0)
    uses_quantum = 0 < trace.global_quantum_s <= 2 * process.mean_wait_s
    return _times_out(process) or (
        periodic >= max(MANY_POLLS, POLL_REGULARITY * process.activations) and not uses_quantum)


def keeps_step(event: Event, process: Process) -> bool:
    """The event fires on each activation, or on every other, as a clock's edge does."""
    return any(abs(event.triggers * edges - process.activations) <= 3 for edges in (1, 2))


def drives_a_signal(trace: Trace, process: Process) -> bool:
    """A hand-written clock looks like a poller, but a signal's event keeps step with it."""
    return any(event.wakeups and not event.notifications and keeps_step(event, process)
               for event in trace.events)


def _is_poller(trace: Trace, found: Sequence[Finding], process: Process) -> bool:
    return (wakes_idly(trace, process) and not drives_a_signal(trace, process)
            and not causes(found, ["small_quantum", "quantum_breaker", "went_quiet"], process.name)
            and (_times_out(process) or not routes.is_processor(trace, process)))


def _poll_advice(trace: Trace, process: Process) -> str:
    site = next(iter(routes.sites_of(trace, process)), None)
    where = f"In {site.place}, have" if site and site.place else "Have"
    if _times_out(process):
        event = site.event if site and site.event else "its event"
        return (f"{where} it wait for {event} with no timeout, or with a far longer one, and "
                "notify that event whenever there is work.")
    return (f"{where} it wait for an event that is notified when there is work. If it counts "
            "time, compute the count when it is read, and schedule only the next deadline. If it "
            "is a processor, give it a quantum keeper.")


def polling(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    pollers = [process for process in trace.processes if _is_poller(trace, found, process)]
    saving_s = sum(costs.waking_s(trace, process, process.activations) for process in pollers)
    activations = sum(process.activations for process in pollers)
    is_frequent = (ratio(activations, trace.activations) >= POLL_ACTIVATION_SHARE
                   and costs.share(trace, saving_s) >= POLL_TIME_SHARE)
    if not is_frequent and not costs.is_worthwhile(trace, saving_s):
        return
    worst, *others = sorted(pollers, key=lambda process: -process.activations)
    period_s = (ratio(worst.last_sim_s - worst.first_sim_s, worst.activations - 1)
                if _times_out(worst) else worst.mean_wait_s)
    mean_s = worst.cpu_s / worst.activations
    timeouts = (f" {worst.timeouts:,} of its waits for an event ended by their timeout."
                if _times_out(worst) else "")
    names = [process.name for process in (worst, *others)]
    yield Finding(
        "polling", f"{worst.name} seems to poll every {duration(period_s)}",
        f"It woke {worst.activations:,} times, {percent(worst.activations / trace.activations)} "
        f"of all activations, computed for only {duration(mean_s)} each time, and sent "
        f"{counted(worst.notifications, 'notification')}.{timeouts}" + likewise(names[1:]),
        _poll_advice(trace, worst), names,
        {"activations": worst.activations, "period_s": period_s, "mean_compute_s": mean_s,
         "notifications": worst.notifications, "timeouts": worst.timeouts}, saving_s, names)


def _per_step(process: Process) -> float:
    return process.activations / max(1, process.activations - process.delta_activations)


def delta_storm(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    culprits = [process for process in trace.processes if process.longest_burst >= STORM_BURST
                or (process.activations >= STORM_ACTIVATIONS
                    and _per_step(process) >= STORM_PER_STEP)]
    if not culprits:
        return
    worst, *others = sorted(culprits, key=lambda process: -process.delta_activations)
    place = next((f" It waits in {site.place}." for site in routes.sites_of(trace, worst)
                  if site.place), "")
    names = [process.name for process in (worst, *others)]
    yield Finding(
        "delta_storm", f"{worst.name} is caught in a delta-cycle storm",
        f"{worst.delta_activations:,} of its {counted(worst.activations, 'activation')} came "
        f"without simulation time advancing: {number(_per_step(worst))} to a time step on "
        f"average, and {worst.longest_burst:,} at {duration(worst.burst_sim_s, 6)}.{place}"
        + likewise(names[1:]),
        "Look for a loop around a wait of zero, for processes that notify each other without a "
        "delay, and for a combinational loop. Pass data in batches, or give the loop a delay.",
        names,
        {"activations": worst.activations, "delta_activations": worst.delta_activations,
         "longest_burst": worst.longest_burst, "burst_sim_s": worst.burst_sim_s},
        sum(costs.switching_s(trace, process, process.delta_activations) for process in culprits),
        names).symptom_of(causes(found, ["hung", "quantum_breaker", "small_quantum"], worst.name))
