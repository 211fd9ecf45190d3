"""Findings on notifications and waits that miss each other."""
import re
from typing import Iterator, Sequence

from tlmtrace import names
from tlmtrace.findings import costs, routes
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.text import listing
from tlmtrace.totals import STATIC, Event, Waiter
from tlmtrace.trace import CUT_SHORT, Trace
from tlmtrace.units import counted, duration, ratio

NEVER_HEARD = 10
HARDLY_HEARD = 1000
IDLE_SHARE = 0.99
UNNAMED = re.compile(r"\bevent[_#]\d+$")
LONG_WAIT_SHARE = 0.5
BUSIEST = 8
# SystemC's convenience sockets have threads that convert calls, and that wait if none comes.
SOCKET_THREAD = re.compile(r"\b(b2nb|nb2b)_thread")
# The threads of libsim's own models, each with the event for which it waits while it has no work.
IDLE_DEVICES = {("dma", "dma_start"), ("dma", "notified"), ("tx", "tx_start"), ("rx", "rx_frame")}
SLEEPING_HART = ("run", "interrupt")


def _unheard(event: Event) -> bool:
    """A channel or a queue notifies its events whether or not anybody needs them."""
    least = HARDLY_HEARD if event.wakeups else NEVER_HEARD
    return event.kind == "model" and event.notifications >= least and event.idle_triggers >= max(
        least, IDLE_SHARE * event.triggers)


def _cost_s(trace: Trace, events: Sequence[Event]) -> float:
    """A trigger is taken to cost the scheduler as much as an activation does."""
    idle = sum(event.idle_triggers for event in events)
    return costs.scheduling_s(trace) * ratio(idle, idle + trace.activations)


def unheard_events(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    unheard = sorted(filter(_unheard, trace.events), key=lambda event: -event.idle_triggers)
    # An event that nobody named is often a library's, which notifies in case a user waits.
    if not costs.is_worthwhile(trace, _cost_s(trace, unheard)):
        unheard = [event for event in unheard if not UNNAMED.search(event.name)]
    if not unheard:
        return
    worst, *others = unheard
    evidence = (f"It was notified {worst.notifications:,} times and fired {worst.triggers:,} "
                f"times, {worst.idle_triggers:,} of them with no process waiting.")
    yield Finding(
        "unheard_events", f"{worst.name} wakes {'almost ' if worst.wakeups else ''}nobody",
        evidence + likewise(event.name for event in others),
        "Notify only while a process waits: each delayed notification costs a trip through the "
        "scheduler. If a process should have woken, it began to wait too late, or for another "
        "event.",
        [event.name for event in unheard],
        {"notifications": worst.notifications, "triggers": worst.triggers,
         "idle_triggers": worst.idle_triggers}, _cost_s(trace, unheard))


def _last_thread_ended_s(trace: Trace) -> float:
    """When a thread last returned, or -1 if none did."""
    alive = {wait.process for wait in trace.waits}
    return max((process.last_sim_s for process in trace.processes if process.kind != "method"
                and process.activations and process.name not in alive), default=-1)


def _is_idle_libsim_model(trace: Trace, waiter: Waiter) -> bool:
    """A device that the software does not use, or a hart that sleeps while others go on."""
    module, thread = names.split(waiter.process)
    owner, event = names.split(waiter.events[0])
    if trace.meta.get("kernel") != "libsim" or owner != module or waiter.events[1:]:
        return False
    return (thread, event) in IDLE_DEVICES or (thread, event) == SLEEPING_HART and not trace.starved


def _waits_on_purpose(trace: Trace, waiter: Waiter) -> bool:
    """A wait on an empty sensitivity is how a thread that has done its work parks itself."""
    is_parked = waiter.events == [STATIC] and trace.process_named[waiter.process].activations > 1
    return (is_parked or bool(SOCKET_THREAD.search(waiter.process))
            or _is_idle_libsim_model(trace, waiter))


def _stuck(trace: Trace, waiters: Sequence[Waiter]) -> list[Waiter]:
    """A server between two requests is waiting too, and so is one whose clients have finished."""
    suspects = [waiter for waiter in waiters if not _waits_on_purpose(trace, waiter)]
    if not trace.starved:
        suspects = [waiter for waiter in suspects
                    if trace.sim_s - waiter.since_s > LONG_WAIT_SHARE * trace.sim_s]
    if not suspects or trace.format == 1:
        return suspects
    ended_s = _last_thread_ended_s(trace)
    heard = {event.name for event in trace.events if event.wakeups}
    return [waiter for waiter in suspects
            if not (heard.issuperset(waiter.events) and 2 * ended_s >= waiter.since_s)]


def _software_has_finished(trace: Trace) -> bool:
    """The platform stopped itself while a processor ran, so devices that wait were just unused."""
    return trace.run_end_reason in ("stopped", "exit") and any(
        process.last_sim_s >= LONG_WAIT_SHARE * trace.sim_s
        and (routes.is_processor(trace, process) or routes.has_dmi(trace, process))
        for process in trace.processes[:BUSIEST])


def _describe(trace: Trace, waiter: Waiter) -> str:
    sites = routes.sites_of(trace, trace.process_named[waiter.process])
    where = next((f", in {site.place}" for site in sites if site.is_waiting and site.place), "")
    return (f"{waiter.process} for {listing(waiter.events, 2)} since "
            f"{duration(waiter.since_s)}{where}")


def still_waiting(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    if trace.status == "running" or trace.run_end_reason in CUT_SHORT:
        return
    stuck = _stuck(trace, trace.waiters())
    if not stuck or _software_has_finished(trace):
        return
    described = [_describe(trace, waiter) for waiter in stuck]
    who = stuck[0].process if len(stuck) == 1 else counted(len(stuck), "thread")
    ending = "ran out of events" if trace.starved else "ended"
    yield Finding(
        "still_waiting", f"{who} still {'waits' if len(stuck) == 1 else 'wait'} at the end",
        f"The simulation {ending} at {duration(trace.sim_s)}. Waiting with no timeout: "
        f"{listing(described)}.",
        "For a device that is idle, this is as it should be. Otherwise look for a deadlock, or "
        "for a notification that came before the wait began.",
        [waiter.process for waiter in stuck],
        {"waiting": [{"process": waiter.process, "events": waiter.events,
                      "since_s": waiter.since_s} for waiter in stuck]}
    ).symptom_of(causes(found, ["hung", "went_quiet", "end_of_time"]))
