"""Findings on where the computing went: one function, one process, or the kernel."""
from collections import defaultdict
from typing import Iterator, Sequence

from tlmtrace.findings import code, costs, routes
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.text import brief_function, listing
from tlmtrace.totals import Process
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

HOT_SHARE = 0.5
ENOUGH_SAMPLES = 20
BUSY_SHARE = 0.03

# Below this much real time, a share says more about the host than about the model.
NOTICEABLE_S = 0.025
DOMINANT_SHARE = 0.5
DOMINANT_LEAD = 2
MANY_ACTIVATIONS = 10_000
KERNEL_SHARE = 0.6
KERNEL_S = 0.5
KERNEL_ACTIVATIONS = 1_000_000

TIME_IN_PROCESS = ["hung", "went_quiet", "slow_model", "no_dmi", "hot_function", "blocked",
                   "quantum_breaker", "small_quantum", "polling"]
MANY_SWITCHES = ["hung", "went_quiet", "small_quantum", "quantum_breaker", "polling", "delta_storm",
                 "short_quanta"]


def _is_healthy_processor(trace: Trace, process: Process) -> bool:
    """It has DMI and uses its quantum, so it is meant to have the time."""
    return (0 < trace.global_quantum_s <= 4 * process.mean_wait_s
            and routes.has_dmi(trace, process))


def _unexplained_s(trace: Trace, found: Sequence[Finding], process: Process,
                   function: code.UserFunction) -> float:
    """The function's time, less what a finding on transport calls or switches has claimed."""
    seconds = function.seconds
    for cause in causes(found, ["slow_model"], process.name):
        seconds -= function.by_model.get(cause.subjects[0], 0)
    if causes(found, ["small_quantum", "quantum_breaker"], process.name):
        seconds -= function.in_kernel_s
    if causes(found, ["no_dmi"], process.name):
        is_issuer = function.name in code.transport_issuers(trace, process)
        seconds = 0.0 if is_issuer else min(seconds, function.by_model.get(process.model, 0))
    return seconds


def _hottest(trace: Trace, found: Sequence[Finding],
             process: Process) -> tuple[code.UserFunction, float] | None:
    """The function that has most of the process's time, with the time that it could save."""
    if causes(found, ["hung", "went_quiet", "polling"], process.name):
        return None
    for function in code.user_functions(trace, "process", process.name)[:1]:
        seconds = min(process.cpu_s, _unexplained_s(trace, found, process, function))
        if (seconds >= HOT_SHARE * process.cpu_s
                and not code.is_main_loop(trace, process, function.name)):
            return function, seconds
    return None


def hot_function(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    if trace.samples < ENOUGH_SAMPLES or trace.platform_s < costs.WORTHWHILE_S:
        return
    hot: defaultdict[str, list[tuple[Process, code.UserFunction, float]]] = defaultdict(list)
    for process in trace.processes:
        if (process.cpu_s > BUSY_SHARE * trace.platform_s
                and (hottest := _hottest(trace, found, process))):
            hot[hottest[0].name].append((process, *hottest))
    for name, uses in hot.items():
        saving_s = sum(seconds for _, _, seconds in uses)
        if not costs.is_worthwhile(trace, saving_s):
            continue
        process, function, seconds = uses[0]
        names = [process.name for process, _, _ in uses]
        library_call = function.main_library_call
        yield Finding(
            "hot_function", f"{brief_function(name)} takes "
            f"{percent(ratio(seconds, process.cpu_s))} of the time of {process.name}",
            f"It computed for {duration(seconds)}, {costs.share_text(trace, seconds)} of the "
            f"simulation{f', mostly in {library_call}' if library_call else ''}."
            + likewise(names[1:]),
            f"Make {code.with_place(trace, name)} cheaper, or call it less often: keep its result "
            "while its inputs stay the same. The report's flame graph shows who calls it.",
            [name, *names], {"self_s": seconds, "percent": 100 * costs.share(trace, seconds)},
            saving_s, names)


def _busiest_code(trace: Trace, process: Process) -> str:
    """A sentence on its guest functions, or else on the host's."""
    for noun, shares in (
            ("guest functions", [(row.function, row.self_s) for row in trace.guest_profile
                                 if row.process == process.name]),
            ("functions", [(function.name, function.seconds)
                           for function in code.user_functions(trace, "process", process.name)])):
        described = [f"{brief_function(name)} ({min(1.0, ratio(seconds, process.cpu_s)):.0%})"
                     for name, seconds in shares[:3] if seconds >= 0.01 * process.cpu_s]
        if described:
            return f" Its busiest {noun}: {listing(described)}."
    return ""


def _dominant_advice(trace: Trace, process: Process) -> str:
    if not trace.samples:
        return ("Profile it with perf: its time includes every target that it calls. For a "
                "processor, check that memory accesses use DMI and that an idle core waits for its "
                "interrupt.")
    helpers = [function.name for function in code.user_functions(trace, "process", process.name)
               if not code.is_main_loop(trace, process, function.name)]
    advice = (f"Start with {code.with_place(trace, helpers[0])}, the busiest function that it calls"
              if helpers else "Its time is in its own body")
    advice += "; the report's flame graph has the rest."
    if routes.is_processor(trace, process):
        return advice + " Check that an idle core waits for its interrupt."
    if process.activations >= MANY_ACTIVATIONS and process.last_sim_s > process.first_sim_s:
        period_s = (process.last_sim_s - process.first_sim_s) / process.activations
        return (f"{advice} It runs every {duration(period_s)} of simulation time, so see too "
                "whether it wakes when there is nothing to do.")
    return advice


def dominant_process(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    if not trace.processes:
        return
    first, *rest = sorted(trace.processes, key=lambda process: -process.cpu_s)
    share = costs.share(trace, first.cpu_s)
    if (first.cpu_s < NOTICEABLE_S or share < DOMINANT_SHARE
            or (rest and first.cpu_s < DOMINANT_LEAD * rest[0].cpu_s)):
        return
    explanations = causes(found, TIME_IN_PROCESS, first.name) + [
        cause for cause in causes(found, MANY_SWITCHES, first.name)
        if costs.is_worthwhile(trace, cause.saving_s)]
    if not explanations and _is_healthy_processor(trace, first):
        return
    evidence = (f"It computed for {duration(first.cpu_s)} of {duration(trace.platform_s)}, in "
                f"{counted(first.activations, 'activation')} of "
                f"{duration(ratio(first.cpu_s, first.activations))} on average.")
    if rest:
        evidence += f" Next comes {rest[0].name}, with {costs.share_text(trace, rest[0].cpu_s)}."
    if not explanations:
        evidence += _busiest_code(trace, first)
    yield Finding(
        "dominant_process", f"{first.name} takes {percent(share)} of the simulation", evidence,
        f"{_dominant_advice(trace, first)} Halving its cost would raise the RTF by "
        f"{1 / (1 - share / 2) - 1:.0%}.",
        [first.name], {"compute_s": first.compute_s, "percent": 100 * share},
        first.cpu_s / 2, [first.name]).symptom_of(explanations)


def kernel_overhead(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    kernel_s = costs.scheduling_s(trace)
    share = costs.share(trace, kernel_s)
    if share < KERNEL_SHARE or kernel_s < KERNEL_S or trace.activations < KERNEL_ACTIVATIONS:
        return
    busiest = max(trace.processes, key=lambda process: process.activations)
    explanations = [cause for cause in causes(found, MANY_SWITCHES)
                    if busiest.name in cause.processes
                    or costs.is_worthwhile(trace, cause.saving_s)]
    yield Finding(
        "kernel_overhead", f"The kernel takes {percent(share)} of the simulation",
        f"Scheduling and channel updates cost {duration(kernel_s / trace.activations)} for each "
        f"of {trace.activations:,} activations, which is more than the processes compute. The "
        f"most frequent is {busiest.name}, with {busiest.activations:,}.",
        "Do more in each activation: raise the global quantum, stop clocks that nobody needs, "
        "and turn threads that only react into methods. The saving is for half the activations.",
        [busiest.name], {"kernel_s": kernel_s, "percent": 100 * share}, kernel_s / 2
    ).symptom_of(explanations)
