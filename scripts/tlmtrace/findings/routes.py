"""Follows transport calls from the model that began them to the one that served them."""
import os
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Iterable, Sequence

from tlmtrace.totals import Call, Process, WaitSite
from tlmtrace.trace import Trace
from tlmtrace.units import ratio

# A model that passes on less than this share of its transactions serves them itself.
PASSED_ON_SHARE = 0.1
# A device's registers lie closer together than this.
MEMORY_SPAN = 256
MEMORY_NAME = re.compile(r"mem|ram|rom|flash|ddr|tcm", re.IGNORECASE)
CANDIDATES = 64
CANDIDATE_SHARE = 0.005


def total(calls: Iterable[Call], column: str) -> int:
    return sum(getattr(call, column) for call in calls)


@dataclass(frozen=True)
class Stream:
    """The forward calls from one origin to one final target."""
    origin: str
    target: str
    calls: Sequence[Call]  # the last hop
    interconnect: Sequence[Call]  # the hops before it, which the origin's other streams share
    share: float  # of all the origin's transactions

    @property
    def transactions(self) -> int:
        return total(self.calls, "transactions")

    @property
    def addresses(self) -> tuple[int, int] | None:
        """The lowest and the highest, as the target saw them. None for a foreign payload."""
        ends = [address for call in self.calls for address in (call.low_address, call.high_address)
                if address is not None]
        return (min(ends), max(ends)) if ends else None

    @property
    def is_to_memory(self) -> bool:
        """Blocking reads and writes of something that DMI could stand in for."""
        if self.addresses is None or 2 * total(self.calls, "blocking_calls") < self.transactions:
            return False
        low, high = self.addresses
        return bool(total(self.calls, "dmi_hints") or total(self.calls, "dmi_grants")
                    or high - low >= MEMORY_SPAN
                    or MEMORY_NAME.search(self.target.rpartition(".")[2]))


def _streams_of(origin: str, calls: Sequence[Call]) -> list[Stream]:
    into: dict[str, list[Call]] = {}
    passed_on: dict[str, int] = {}
    for call in calls:
        into.setdefault(call.callee, []).append(call)
        if call.caller != call.callee:
            passed_on[call.caller] = passed_on.get(call.caller, 0) + call.transactions
    final = {model: rows for model, rows in into.items()
             if passed_on.get(model, 0) <= PASSED_ON_SHARE * total(rows, "transactions")}
    interconnect = [call for call in calls if call.callee not in final]
    transactions = sum(total(rows, "transactions") for rows in final.values())
    return [Stream(origin, model, rows, interconnect,
                   ratio(total(rows, "transactions"), transactions))
            for model, rows in final.items()]


@lru_cache(maxsize=2)
def streams(trace: Trace) -> list[Stream]:
    by_origin: dict[str, list[Call]] = {}
    for call in trace.calls:
        if call.direction == "forward":
            by_origin.setdefault(call.origin, []).append(call)
    return [stream for name, calls in by_origin.items() for stream in _streams_of(name, calls)]


def _likely_caller(trace: Trace, origin: str, calls_s: float) -> list[Process]:
    """The nearest process that ran for long enough to make the calls: cpu1.run for cpu1.lsu."""
    def nearness(process: Process) -> tuple[int, bool]:
        common = os.path.commonprefix([origin.split("."), process.name.split(".")])
        return len(common), re.findall(r"\d+", origin) == re.findall(r"\d+", process.name)

    candidates = [process for process in trace.processes[:CANDIDATES]
                  if process.compute_s >= max(calls_s / 2, CANDIDATE_SHARE * trace.real_s)]
    return [max(candidates, key=nearness)] if candidates else []


@lru_cache(maxsize=2)
def _callers(trace: Trace) -> dict[str, list[Process]]:
    calls_s: dict[str, float] = {}
    for call in trace.calls:
        calls_s[call.origin] = calls_s.get(call.origin, 0) + call.self_s
    return {origin: trace.processes_of_model.get(origin) or _likely_caller(trace, origin, seconds)
            for origin, seconds in calls_s.items()}


def processes_of(trace: Trace, origin: str) -> list[Process]:
    """Those that make an origin's calls, the costliest first.

    A processor's sockets often belong to a module of their own, which has no process.
    """
    return _callers(trace).get(origin, [])


@lru_cache(maxsize=2)
def _streams_by_process(trace: Trace) -> dict[Process, list[Stream]]:
    found: dict[Process, list[Stream]] = {}
    for stream in streams(trace):
        for process in processes_of(trace, stream.origin)[:1]:
            found.setdefault(process, []).append(stream)
    return found


def sites_of(trace: Trace, process: Process) -> list[WaitSite]:
    """The most used first."""
    return trace.sites_of_process.get(process.name, [])


def uses_keeper(trace: Trace, process: Process) -> bool:
    return any(site.via == "quantum_keeper" for site in sites_of(trace, process))


def has_dmi(trace: Trace, process: Process) -> bool:
    return any(total(stream.calls, "dmi_grants")
               for stream in _streams_by_process(trace).get(process, []))


def is_processor(trace: Trace, process: Process) -> bool:
    """It keeps a quantum, or it is the busiest thread of a model that works on a memory."""
    return uses_keeper(trace, process) or process.kind == "thread" and any(
        stream.is_to_memory for stream in _streams_by_process(trace).get(process, []))
