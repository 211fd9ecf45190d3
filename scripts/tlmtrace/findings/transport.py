"""Findings on transport calls: slow targets, memories without DMI, and errors."""
from collections import Counter
from functools import lru_cache
from typing import Iterator, NamedTuple, Sequence

from tlmtrace.findings import code, costs, routes
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.findings.routes import Stream, total
from tlmtrace.text import listing
from tlmtrace.totals import Call, Model
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

# A call to a plain memory or register takes some tens of nanoseconds.
ORDINARY_CALL_S = 50e-9
SLOW_CALL_S = 1e-6
MANY_TRANSACTIONS = 10_000
MANY_INVALIDATIONS = 10
LOADED_SHARE = 0.1
ENOUGH_SAMPLES = 50

RESPONSE_ADVICE = {
    "address_error": "Check the address map, and the size of the target, against the software.",
    "incomplete": "The target returns without setting a response. Have it set one, also when all "
                  "is well.",
}


@lru_cache(maxsize=2)
def _sampled_shares(trace: Trace) -> dict[str, float]:
    """The share of each model's time that stacks bear out. Empty unless the host was loaded.

    A model's time holds every preemption that happened to strike in it, and its stacks hold none.
    """
    if trace.preempted_s < LOADED_SHARE * trace.real_s or trace.samples < ENOUGH_SAMPLES:
        return {}
    sampled: dict[str, float] = {}
    for stack in trace.stacks:
        sampled[stack.model] = sampled.get(stack.model, 0) + stack.self_s
    return {model.name: min(1.0, ratio(sampled.get(model.name, 0), model.self_s))
            for model in trace.models}


def _running_share(trace: Trace, call: Call) -> float:
    """Of the callee's time, the share in which the host did not run other work."""
    if call.callee in _sampled_shares(trace):
        return _sampled_shares(trace)[call.callee]
    processes = routes.processes_of(trace, call.origin) or trace.processes
    return 1 - min(1.0, ratio(sum(process.preempted_s for process in processes),
                              sum(process.compute_s for process in processes)))


def _own_s(trace: Trace, calls: Sequence[Call]) -> float:
    return sum(call.self_s * _running_share(trace, call) for call in calls)


def _asleep_s(trace: Trace, model: str, origins: Sequence[str]) -> float:
    """The time for which the host's thread slept in a model. `blocked` is the finding for that."""
    processes = [process for origin in origins for process in routes.processes_of(trace, origin)]
    blocked_s = sum(process.blocked_s for process in processes)
    names = {process.name for process in processes}
    sites = [site for site in trace.blocked_sites if site.process in names]
    if not sites:
        return blocked_s
    return blocked_s * ratio(sum(site.blocked_s for site in sites if site.model == model),
                             sum(site.blocked_s for site in sites))


def _busy_processes(trace: Trace, origins: Sequence[str]) -> list[str]:
    """Each origin's busiest, which is taken to be the one that made the calls."""
    return [process.name for origin in origins
            for process in routes.processes_of(trace, origin)[:1]]


def _slow_model(trace: Trace, model: Model) -> Iterator[Finding]:
    served = [call for call in trace.calls if call.callee == model.name]
    callers: Counter[str] = Counter()
    for call in served:
        callers[call.origin] += call.calls
    origins = [origin for origin, _ in callers.most_common()]
    served_s = _own_s(trace, served) - _asleep_s(trace, model.name, origins)
    each_s = ratio(served_s, model.calls)
    saving_s = served_s - model.calls * ORDINARY_CALL_S
    if each_s < SLOW_CALL_S or not costs.is_worthwhile(trace, saving_s):
        return
    described = [f"{origin or 'no process'} ({percent(ratio(count, sum(callers.values())))})"
                 for origin, count in callers.most_common()]
    evidence = (f"It took {duration(served_s)} to serve {counted(model.calls, 'call')}, without "
                f"the calls that it made. They came from {listing(described)}.")
    functions = code.user_functions(trace, "model", model.name)
    where = "its transport function"
    if functions:
        where = code.with_place(trace, functions[0].name)
        share = ratio(functions[0].seconds, sum(function.seconds for function in functions))
        library_call = functions[0].main_library_call
        evidence += (f" Its hottest function is {where}, with {share:.0%} of its time"
                     + (f", mostly in {library_call}." if library_call else "."))
    yield Finding(
        "slow_model", f"{model.name} takes {costs.share_text(trace, served_s)} of the simulation, "
        f"at {duration(each_s)} a call", evidence,
        f"Make {where} do less on each call: keep a result instead of computing it again, look up "
        "instead of searching, and log only on request. Or call it less often, with DMI or bursts.",
        [model.name, *filter(None, origins)],
        {"served_s": served_s, "percent": 100 * costs.share(trace, served_s), "calls": model.calls,
         "call_s": each_s, "callers": dict(callers),
         "function": functions[0].name if functions else None},
        saving_s, _busy_processes(trace, origins))


def slow_model(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    # A call that never returns is slow too, but that is not what to fix.
    hung_in = trace.meta.get("running_model") if causes(found, ["hung"]) else None
    for model in trace.models:
        if costs.is_worthwhile(trace, model.served_s) and model.name != hung_in:
            yield from _slow_model(trace, model)


class _DmiCost(NamedTuple):
    stream: Stream
    calls_s: float
    initiator_s: float

    @property
    def saving_s(self) -> float:
        return self.calls_s + self.initiator_s


def _invalidations(trace: Trace, stream: Stream) -> list[Call]:
    """The rows on which a stream's memory or interconnect withdrew DMI from its origin."""
    sources = {stream.target, *(call.callee for call in stream.interconnect)}
    return [call for call in trace.calls if call.dmi_invalidations and call.caller in sources
            and call.callee in {stream.origin, *sources}]


def _dmi_cost(trace: Trace, stream: Stream, slow_models: Sequence[str]) -> _DmiCost:
    def ordinary_s(calls: Sequence[Call]) -> float:
        """A slow model has a finding of its own, which claims the rest of its time."""
        return sum(call.calls * ORDINARY_CALL_S if call.callee in slow_models
                   else _own_s(trace, [call]) for call in calls)

    calls_s = ordinary_s(stream.calls) + stream.share * ordinary_s(
        [*stream.interconnect, *_invalidations(trace, stream)])
    # The function that fills in each payload has nothing left to do either.
    initiator_s = sum(sum(code.transport_issuers(trace, process).values())
                      for process in routes.processes_of(trace, stream.origin)[:1])
    return _DmiCost(stream, calls_s, stream.share * initiator_s)


def _refusing_interconnect(stream: Stream, calls: Sequence[Call]) -> str | None:
    """A model on the way that got requests or grants, and passed none on."""
    for column, toward_target in (("dmi_requests", True), ("dmi_grants", False)):
        for model in dict.fromkeys(call.callee for call in stream.interconnect):
            outer = total((call for call in calls if call.callee == model), column)
            inner = total((call for call in calls if call.caller == model), column)
            if (outer and not inner) if toward_target else (inner and not outer):
                return model
    return None


def _dmi_state(trace: Trace, stream: Stream) -> tuple[str, str, str]:
    """Why DMI is not in use: a word for scripts, the evidence, and the advice."""
    memory, origin = stream.target, stream.origin
    requests, grants = total(stream.calls, "dmi_requests"), total(stream.calls, "dmi_grants")
    forward = [call for call in trace.calls
               if (call.origin, call.direction) == (origin, "forward")]
    withdrawals = _invalidations(trace, stream)
    invalidations = max((call.dmi_invalidations for call in withdrawals), default=0)
    if grants and invalidations >= max(MANY_INVALIDATIONS, grants / 2):
        source = next((call.caller for call in withdrawals if call.caller == memory),
                      withdrawals[0].caller)
        return ("invalidated", f"DMI was granted {counted(grants, 'time')}, and {source} "
                f"invalidated it {counted(invalidations, 'time')}.",
                f"Have {source} call invalidate_direct_mem_ptr only when its mapping changes, and "
                "only for the range that does.")
    if refuser := memory if requests > 2 * grants else _refusing_interconnect(stream, forward):
        asked = total((call for call in forward if call.callee == refuser), "dmi_requests")
        return ("refused", f"{origin} asked for DMI {counted(asked, 'time')}, and {refuser} "
                "refused.",
                f"Have get_direct_mem_ptr of {refuser} " + (
                    "grant a pointer to its storage." if refuser == memory else
                    "pass the request on, and the grant back, with the addresses translated."))
    if grants:
        return ("unused", f"DMI was granted {counted(grants, 'time')}, but is not used for them.",
                f"Have {origin} keep the pointer, and use it for every read and write in its "
                f"range. Check that {memory} grants both, and all of its addresses.")
    if total(stream.calls, "dmi_hints"):
        return ("never_asked", f"{memory} offers DMI, but {origin} never asks for it.",
                f"Have {origin} call get_direct_mem_ptr when a response allows DMI, and use the "
                "pointer from then on. The platform may have an option that turns this on.")
    return ("never_asked", f"{origin} never asks for DMI, and {memory} never offers it.",
            "Turn on the direct memory interface (DMI), if the platform has an option for it. "
            f"Otherwise have {memory} grant a pointer in get_direct_mem_ptr and set the DMI hint, "
            f"and have {origin} ask for that pointer and use it.")


def no_dmi(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    slow_models = [finding.subjects[0] for finding in causes(found, ["slow_model"])]
    wasted = sorted((_dmi_cost(trace, stream, slow_models) for stream in routes.streams(trace)
                     if stream.transactions >= MANY_TRANSACTIONS and stream.is_to_memory),
                    key=lambda cost: -cost.saving_s)
    saving_s = sum(cost.saving_s for cost in wasted)
    if not costs.is_worthwhile(trace, saving_s, costs.COUNTED_S):
        return
    worst, *others = (cost.stream for cost in wasted)
    state, reason, advice = _dmi_state(trace, worst)
    origins = list(dict.fromkeys(cost.stream.origin for cost in wasted))
    yield Finding(
        "no_dmi", f"{worst.origin} reaches {worst.target} without DMI",
        f"It sent {counted(worst.transactions, 'transaction')}, and their calls took "
        f"{duration(wasted[0].calls_s)}, {costs.share_text(trace, wasted[0].calls_s)} of the "
        f"simulation. {reason}" + likewise(f"{other.origin} to {other.target}" for other in others),
        advice,
        list(dict.fromkeys(name for stream in (worst, *others)
                           for name in (stream.target, stream.origin))),
        {"state": state, "transactions": worst.transactions, "calls_s": wasted[0].calls_s,
         "initiator_s": sum(cost.initiator_s for cost in wasted),
         **{column: total(worst.calls, column)
            for column in ("dmi_hints", "dmi_requests", "dmi_grants")}},
        saving_s, _busy_processes(trace, origins))


def _first_to_fail(trace: Trace) -> list[tuple[Call, int]]:
    """The calls whose errors arose in the callee, each with the number of those. The most first."""
    failing = [call for call in trace.calls if call.errors]
    passed_up: Counter[tuple[str, str]] = Counter()
    for call in failing:
        if call.direction == "forward" and call.caller != call.callee:
            passed_up[call.origin, call.caller] += call.errors
    found = []
    for call in failing:
        inherited = 0
        if call.direction == "forward":
            inherited = min(call.errors, passed_up[call.origin, call.callee])
            passed_up[call.origin, call.callee] -= inherited
        if call.errors > inherited:
            found.append((call, call.errors - inherited))
    return sorted(found, key=lambda pair: -pair[1])


def failed_transactions(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    failures = _first_to_fail(trace)
    if not failures:
        return
    worst, errors = failures[0]
    targets = list(dict.fromkeys(call.callee if call.direction == "forward" else call.caller
                                 for call, _ in failures))
    address = "" if worst.error_address is None else f", at address {worst.error_address:#x}"
    outcome = "got no response from" if worst.error_response == "incomplete" else "failed in"
    yield Finding(
        "failed_transactions", f"{counted(errors, 'transaction')} {outcome} {targets[0]}",
        f"They went from {worst.initiator} to {worst.target}. The first got "
        f"{worst.error_response or 'an error'}{address}." + likewise(targets[1:]),
        RESPONSE_ADVICE.get(worst.error_response,
                            "Check that the target supports this command, length and byte enable.")
        + " With TLMTRACE_TRACES=all, the view transactions lists each of them.",
        targets,
        {"errors": errors, "address": worst.error_address, "response": worst.error_response,
         "initiator": worst.initiator, "target": worst.target})
