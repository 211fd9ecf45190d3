"""Findings on a simulation that gets nowhere: it hangs, its work has stopped, or time ran out."""
import re
from typing import Iterator, Sequence

from tlmtrace import names
from tlmtrace.findings import code, costs, routes, wakeups
from tlmtrace.findings.finding import Finding
from tlmtrace.text import listing
from tlmtrace.totals import Event, Process
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, number, ratio

HUNG_S = 0.5
# An activation must also be this many times as long as the process's usual one.
HUNG_FACTOR = 20
LOOP_ACTIVATIONS = 1000
STACK_DEPTH = 12
TICKS = 2.0**64

QUIET_SHARE = 0.25
QUIET_GAPS = 100
QUIET_ACTIVATIONS = 20
TICK_ACTIVATIONS = 100
TICK_S = 20e-6
TICK_SHARE = 0.01
CLOCK_PROCESS = re.compile(r"(pos|neg)edge_action")
SIGNAL_EVENT = re.compile(r"(pos|neg)edge|changed")


def _did_not_end(trace: Trace) -> bool:
    return trace.status == "running" or trace.has_died


def _has_hung(trace: Trace, process: Process) -> bool:
    before_s = max(0.0, process.compute_s - trace.running_for_s)
    return trace.running_for_s >= max(HUNG_S,
                                      HUNG_FACTOR * ratio(before_s, process.activations - 1))


def hung(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    process = trace.process_named.get(trace.meta.get("running_process", ""))
    if not _did_not_end(trace) or not process or not _has_hung(trace, process):
        return
    model = trace.meta.get("running_model", "")
    inside = f", inside a call to {model}" if model not in ("", process.model) else ""
    object_of = {row.function: row.object for row in trace.profile}
    user_frames = [frame for frame in trace.running_stack
                   if code.is_users(frame.function, object_of.get(frame.function, ""))]
    frame = next((frame for frame in user_frames if frame.file), next(iter(user_frames), None))
    where = frame.place if frame else process.name
    if 2 * process.blocked_s >= trace.running_for_s:
        advice = (f"The host's thread is asleep in {where}. See what that call waits for: no other "
                  "process can run, so only something outside the simulation can end it.")
    else:
        advice = (f"Look for a loop in {where} that waits for another process without calling "
                  "wait. No other process can run until this one yields.")
    yield Finding(
        "hung", f"{process.name} has not yielded since {duration(trace.running_since_sim_s, 6)}",
        f"It {'has' if trace.status == 'running' else 'had'} been running for "
        f"{duration(trace.running_for_s)} of real time{inside}.", advice, [process.name],
        {"cause": "no_yield", "since_sim_s": trace.running_since_sim_s,
         "running_for_s": trace.running_for_s, "model": model or None},
        trace.running_for_s, [process.name],
        stack=[frame.place for frame in trace.running_stack[:STACK_DEPTH]])


def endless_loop(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    """Processes run and yield, but time stands still."""
    # libsim ends a run that passes its limit on delta cycles as failed.
    is_open = _did_not_end(trace) or trace.run_end_reason == "failed"
    if (found or not is_open or trace.sim_still_s < HUNG_S
            or trace.activations_at_sim < LOOP_ACTIVATIONS):
        return
    now = [process for process in trace.processes if process.last_sim_s >= trace.sim_s]
    most = max((process.burst for process in now), default=0)
    looping = sorted((process for process in now if 10 * process.burst >= most > 0),
                     key=lambda process: -process.burst)
    if not looping:
        return
    is_immediate = 100 * len(looping) * trace.deltas_at_sim < trace.activations_at_sim
    places = [f"{process.name} waits in {site.place}" for process in looping[:3]
              for site in routes.sites_of(trace, process)[:1] if site.place]
    subjects = [process.name for process in looping]
    yield Finding(
        "hung", f"{listing(names.families(subjects))} {'are' if looping[1:] else 'is'} in an "
        f"endless loop of {'immediate notifications' if is_immediate else 'delta cycles'} at "
        f"{duration(trace.sim_s, 6)}",
        f"Simulation time has stood still for {duration(trace.sim_still_s)} of real time, through "
        f"{counted(trace.activations_at_sim, 'activation')} in "
        f"{counted(trace.deltas_at_sim, 'delta cycle')}." + (
            f" {listing(places)}." if places else ""),
        "They notify each other with no delay. Give one notification a delay, or a condition that "
        "ends the loop." if is_immediate else
        "Look for a loop around a wait of zero, and for signals or events that feed back into "
        "each other. Give the loop a delay, or a condition that ends it.",
        subjects,
        {"cause": "immediate_notifications" if is_immediate else "delta_cycles",
         "since_sim_s": trace.sim_s, "running_for_s": trace.sim_still_s,
         "activations": trace.activations_at_sim, "delta_cycles": trace.deltas_at_sim},
        trace.sim_still_s, subjects)


def end_of_time(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    maximum_s = TICKS * trace.time_resolution_s
    if not trace.processes or not 0 < 0.999 * maximum_s <= trace.sim_s:
        return
    process = max(trace.processes, key=lambda process: (process.longest_wait_s,
                                                        process.timed_wait_s))
    wait_s = process.longest_wait_s or process.timed_wait_s
    if 2 * wait_s < maximum_s:
        yield from _event_at_end_of_time(trace)
        return
    site = max(routes.sites_of(trace, process), default=None,
               key=lambda site: site.timed_waits * site.mean_quantum_s)
    where = f", in {site.place}" if site and site.place else ""
    yield Finding(
        "end_of_time", f"{process.name} took simulation time to its maximum",
        f"It waited for {duration(wait_s)}{where}. The RTF of {number(trace.rtf)} counts that "
        "jump, and so means nothing.",
        "To wait for good, wait for an event that nobody notifies, or return from the process. If "
        "the delay was computed, look for a subtraction that went below zero.",
        [process.name], {"wait_s": wait_s, "sim_s": trace.sim_s}, 0.0, [process.name])


def _event_at_end_of_time(trace: Trace) -> Iterator[Finding]:
    """No wait on time alone did it, so a timeout or a timed notification did."""
    events = [event.name for event in trace.events if event.last_sim_s >= trace.sim_s]
    woken = [process.name for process in trace.processes if process.last_sim_s >= trace.sim_s]
    subjects = woken + events
    yield Finding(
        "end_of_time", f"{subjects[0]} took simulation time to its maximum" if subjects
        else "Simulation time went to its maximum",
        f"A notification, a timeout or the length of the run reached {duration(trace.sim_s)}. The "
        f"RTF of {number(trace.rtf)} counts that jump, and so means nothing.",
        "Where there is no deadline, cancel the event or wait with no timeout. If the delay was "
        "computed, look for a subtraction that went below zero.",
        subjects, {"wait_s": None, "sim_s": trace.sim_s}, 0.0, woken)


def _has_stopped(trace: Trace, process: Process) -> bool:
    """It was busy, and has been silent for far longer than its habit."""
    gap_s = ratio(process.last_sim_s - process.first_sim_s, process.activations - 1)
    return (process.activations >= QUIET_ACTIVATIONS
            and trace.sim_s - process.last_sim_s >= QUIET_GAPS * gap_s)


def _is_tick(event: Event, running: Sequence[Process]) -> bool:
    """A clock's edge, or the event by which a timer wakes itself."""
    if event.kind == "channel" and SIGNAL_EVENT.search(event.name.rpartition(".")[2]):
        return any(wakeups.keeps_step(event, process) or abs(
            event.triggers - 2 * process.activations) <= 3 for process in running
            if CLOCK_PROCESS.search(process.name) or 2 * process.timed_waits > process.activations)
    return any(abs(event.wakeups - process.activations) <= 2 and not process.timed_waits
               and abs(event.notifications - process.notifications) <= 2 for process in running)


def _does_work(trace: Trace, process: Process) -> bool:
    # In few activations, page faults alone can make the mean long.
    computes = process.cpu_s > max(TICK_S * process.activations, TICK_SHARE * trace.platform_s)
    return computes or routes.uses_keeper(trace, process) or routes.has_dmi(trace, process)


def _only_clocks_run(trace: Trace, running: Sequence[Process], since_s: float) -> bool:
    if (sum(process.activations for process in running) < TICK_ACTIVATIONS
            or any(_does_work(trace, process) for process in running)
            or any(call.last_sim_s > since_s for call in trace.calls)):
        return False
    late = [event for event in trace.events if event.wakeups and event.last_sim_s > since_s]
    if any(event.kind == "queue" for event in late):
        return False
    # Where all transactions have stopped, whatever is left is housekeeping, such as DRAM refresh.
    had_traffic = (any(call.transactions >= QUIET_ACTIVATIONS for call in trace.calls) or any(
        event.kind == "queue" and event.triggers >= QUIET_ACTIVATIONS for event in trace.events))
    return had_traffic or all(_is_tick(event, running) for event in late)


def _queue_or_process(trace: Trace, process: Process) -> str:
    """A queue's method is named after the queue, which is the name that the user knows."""
    owner = process.name.rpartition(".")[0]
    is_in_queue = owner != process.model and any(
        event.kind == "queue" and event.name.rpartition(".")[0] == owner for event in trace.events)
    return owner if is_in_queue else process.name


def went_quiet(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    since_s = (1 - QUIET_SHARE) * trace.sim_s
    if found or trace.format == 1 or not trace.sim_s:
        return
    silent = [process for process in trace.processes
              if process.last_sim_s <= since_s and _has_stopped(trace, process)]
    running = [process for process in trace.processes if process.last_sim_s > since_s]
    if not silent or not _only_clocks_run(trace, running, since_s):
        return
    # One that has ended, or that sleeps until a later time, is not stuck.
    waiting = {wait.process for wait in trace.waits if wait.is_open_ended}
    stopped = sorted((process for process in silent if process.name in waiting),
                     key=lambda process: -process.last_sim_s)
    if stopped:
        yield _went_quiet(trace, stopped, running)


def _went_quiet(trace: Trace, stopped: Sequence[Process], running: Sequence[Process]) -> Finding:
    last = stopped[0]
    subjects = list(dict.fromkeys(_queue_or_process(trace, process) for process in stopped))
    clocks = [process.name for process in sorted(running, key=lambda one: -one.activations)]
    waits = [f" It waits{f' for {site.event}' if site.event else ''} in {site.place}."
             for site in routes.sites_of(trace, last) if site.is_waiting and site.place]
    since_real_s = costs.unloaded(trace, max(0.0, trace.real_s - last.last_real_s))
    return Finding(
        "went_quiet",
        f"{listing(names.families(subjects))} went quiet at {duration(last.last_sim_s)}",
        f"{subjects[0]} was the last to run, after {counted(last.activations, 'activation')}."
        f"{''.join(waits[:1])} From there to {duration(trace.sim_s)} only clocks and timers ran: "
        f"{listing(names.families(clocks))}.",
        f"See what {subjects[0]} did at {duration(last.last_sim_s, 9)}: a response or a "
        "notification was lost there, or never sent. If the work was simply done, stop the "
        "simulation at that point.",
        subjects,
        {"since_sim_s": last.last_sim_s, "sim_s": trace.sim_s, "still_running": clocks,
         "last_sim_s": {process.name: process.last_sim_s for process in stopped}},
        since_real_s, [*(process.name for process in stopped), *clocks])
