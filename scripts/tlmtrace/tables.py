"""The tables that the summary and the report share. Each shows its `top` rows."""
from typing import Sequence

from tlmtrace import names
from tlmtrace.text import Cell, Table, brief_function
from tlmtrace.totals import KERNEL, WaitSite, place
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

PARTS = {"elaboration": "elaboration", "processes": "processes", "updates": "channel updates",
         "kernel": "rest of the kernel", "outside": "outside the simulation",
         "tracer": "the tracer's hooks"}
KERNEL_PARTS = {"scheduling": "scheduling and channel updates", "waveforms": "writing waveforms",
                "host_wait": "waiting for a host thread", "preempted": "the host ran other work"}
ABSENT = Cell(-1, "-")
MANY_PROCESSES = 20


def count(value: int) -> Cell:
    return Cell(value, f"{value:,}")


def time(seconds: float) -> Cell:
    return Cell(seconds, duration(seconds))


def share(part: float, whole: float) -> Cell:
    return Cell(ratio(part, whole), percent(ratio(part, whole)), is_share=True)


def _more(rest: Sequence[object], noun: str) -> str:
    return "and " + counted(len(rest), "more " + noun) if rest else ""


def _time_if_any(seconds: float) -> Cell:
    return time(seconds) if seconds else ABSENT


def processes(trace: Trace, top: int) -> Table:
    rest = trace.processes[top:]
    rest_share = percent(ratio(sum(process.compute_s for process in rest), trace.real_s))
    any_slept = any(process.blocked_s >= 0.01 * trace.real_s > 0 for process in trace.processes)
    return Table(
        "Processes", ["process", "kind", "activations", "compute", *["asleep"] * any_slept, "each",
                      "mean quantum", "share"],
        [[process.name, process.kind, count(process.activations), time(process.compute_s),
          *[_time_if_any(process.blocked_s)] * any_slept, time(process.mean_s),
          time(process.mean_wait_s) if process.timed_waits else ABSENT,
          share(process.compute_s, trace.real_s)] for process in trace.processes[:top]],
        f"{_more(rest, 'process')}, with {rest_share} together" if rest else "")


def models(trace: Trace, top: int) -> Table:
    """Empty if none of them serves calls, since it would then repeat the modules."""
    busy = [model for model in trace.models if model.self_s or model.calls]
    if not any(model.calls for model in busy[:top]):
        busy = []
    return Table(
        "Models", ["model", "own time", "calls served", "each call", "share"],
        [[model.name, time(model.self_s), count(model.calls) if model.calls else ABSENT,
          _time_if_any(ratio(model.served_s, model.calls)), share(model.self_s, trace.real_s)]
         for model in busy[:top]],
        _more(busy[top:], "model"))


def _wait_site_row(sites: Sequence[WaitSite]) -> list[str | Cell]:
    """For one place in the code, and one process or an array of them."""
    first, timed_waits = sites[0], sum(site.timed_waits for site in sites)
    process, model = first.process, first.model
    if sites[1:]:
        process, model = f"{names.family(process)} ({len(sites):,})", names.family(model)
    waited_s = sum(site.timed_waits * site.mean_quantum_s for site in sites)
    return [process, model, brief_function(first.function),
            place("", first.file, first.line) or "-", count(sum(site.waits for site in sites)),
            time(waited_s / timed_waits) if timed_waits else ABSENT]


def wait_sites(trace: Trace, top: int) -> Table:
    """Among many processes, the instances of an array share a row."""
    def name_of(name: str) -> str:
        return names.family(name) if len(trace.processes) > MANY_PROCESSES else name

    alike: dict[object, list[WaitSite]] = {}
    for site in trace.wait_sites:
        key = (name_of(site.process), name_of(site.model), site.function, site.file, site.line)
        alike.setdefault(key, []).append(site)
    rows = sorted(alike.values(), key=lambda sites: -sum(site.waits for site in sites))
    return Table("Wait sites", ["process", "model", "function", "line", "waits", "mean quantum"],
                 [_wait_site_row(sites) for sites in rows[:top]], _more(rows[top:], "site"))


def functions(trace: Trace, top: int) -> Table:
    sampled = [row for row in trace.profile if row.self_s]
    return Table(
        "Hot functions", ["function", "process", "own time", "with callees", "share"],
        [[brief_function(row.function), row.process or KERNEL, time(row.self_s), time(row.total_s),
          share(row.self_s, trace.sampled_s)] for row in sampled[:top]],
        _more(sampled[top:], "function"))


def guest_functions(trace: Trace, top: int) -> Table:
    return Table(
        "Guest functions", ["function", "process", "real time", "share"],
        [[brief_function(row.function), row.process, time(row.self_s),
          share(row.self_s, trace.sampled_s)] for row in trace.guest_profile[:top]],
        _more(trace.guest_profile[top:], "function"))


def arrays(trace: Trace, top: int) -> Table:
    """Thousands of small processes can be the cost between them, with none in the top rows."""
    named = {process.name: process for process in trace.processes}
    found = sorted(((sum(named[name].compute_s for name in members), pattern, members)
                    for pattern, members in names.by_family(named).items()
                    if len(members) > 2 and len(named) > MANY_PROCESSES), reverse=True)
    return Table(
        "Arrays of processes", ["processes", "count", "activations", "compute", "share"],
        [[pattern, count(len(members)), count(sum(named[name].activations for name in members)),
          time(compute_s), share(compute_s, trace.real_s)]
         for compute_s, pattern, members in found[:top]],
        _more(found[top:], "array"))


def modules(trace: Trace, top: int) -> Table:
    every = names.roll_up(trace.processes)
    # A module costs at least as much as any inside it, so those kept still form a tree.
    kept = {module.name for module in sorted(every, key=lambda module: -module.compute_s)[:top]}
    return Table(
        "Modules", ["module", "processes", "activations", "compute", "share"],
        [[module.name, count(module.processes), count(module.activations), time(module.compute_s),
          share(module.compute_s, trace.real_s)] for module in every if module.name in kept],
        _more(every[top:], "module"))


def time_shares(trace: Trace) -> Table:
    whole = sum(trace.time_shares.values())
    return Table(
        "The whole run", ["part", "real time", "share"],
        [[PARTS.get(part, part), time(seconds), share(seconds, whole)]
         for part, seconds in trace.time_shares.items() if seconds])


def kernel_parts(trace: Trace) -> Table:
    """Empty if the kernel did nothing but schedule."""
    other_s = trace.kernel_parts.get("host_wait", 0) + trace.kernel_parts.get("waveforms", 0)
    return Table(
        "The kernel's time", ["part", "real time", "share"],
        [[KERNEL_PARTS.get(part, part), time(seconds), share(seconds, trace.real_s)]
         for part, seconds in trace.kernel_parts.items()
         if seconds and other_s >= 0.01 * trace.real_s])


def events(trace: Trace, top: int) -> Table:
    return Table(
        "Busiest events", ["event", "notified", "fired", "wake-ups", "woke nobody"],
        [[event.name, *map(count, (event.notifications, event.triggers, event.wakeups,
                                   event.idle_triggers))] for event in trace.events[:top]],
        _more(trace.events[top:], "event"))


def transactions(trace: Trace, top: int) -> Table:
    return Table(
        "Transactions",
        ["initiator", "target", "command", "count", "bytes", "errors", "mean latency", "compute"],
        [[path.initiator, path.target, path.command, count(path.transactions), count(path.bytes),
          count(path.errors), time(ratio(path.latency_s, path.transactions)),
          time(path.compute_s)] for path in trace.traffic[:top]],
        _more(trace.traffic[top:], "row"))


def of(trace: Trace, top: int) -> list[Table]:
    """Those that have rows."""
    every = [processes(trace, top), arrays(trace, top), models(trace, top), modules(trace, top),
             functions(trace, top), guest_functions(trace, top), wait_sites(trace, top),
             time_shares(trace), kernel_parts(trace), events(trace, top), transactions(trace, top)]
    return [table for table in every if table.rows]
