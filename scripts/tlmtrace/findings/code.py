"""Finds the user's own functions in sampled stacks, since those are the ones to change."""
import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Sequence

from tlmtrace.findings import routes
from tlmtrace.text import brief_function, plain_function
from tlmtrace.totals import Frame, Process, Stack, place
from tlmtrace.trace import Trace

_SYSTEM_OBJECT = re.compile(
    r"\[|linux-vdso|ld-|lib(c|m|pthread|gcc_s|stdc\+\+|c\+\+(abi)?|systemc|sim|trace)[-.]")
_SYSTEM_FUNCTION = re.compile(
    r"(std|__gnu_cxx|sc_core|sc_dt|tlm|tlm_utils)::|qt_|sim_\w+_inline$|\[")
_WAIT_FUNCTION = re.compile(
    r"sc_core::(sc_module::)?(wait|next_trigger)$|tlm_utils::tlm_quantumkeeper::sync$"
    r"|sim_(wait(_\w+)?|next_trigger|keeper_sync|keeper_advance)$")
# What a processor model's main loop is usually called.
_EXECUTION_LOOP = re.compile(r"(^|_)(run|step|exec|execute|simulate|interpret)(_|$)", re.I)


@lru_cache(maxsize=4096)
def is_users(function: str, object_file: str = "") -> bool:
    """False for the C and C++ libraries, the simulation kernel and the tracer."""
    return not (_SYSTEM_OBJECT.match(os.path.basename(object_file))
                or _SYSTEM_FUNCTION.match(plain_function(function)))


@lru_cache(maxsize=4096)
def _is_wait(function: str) -> bool:
    return bool(_WAIT_FUNCTION.match(plain_function(function)))


@dataclass
class UserFunction:
    """A function's own computing, with that of the system's libraries that it called."""
    name: str
    seconds: float = 0.0
    by_model: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    by_library_call: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, stack: Stack, library_frames: Sequence[Frame]) -> None:
        cpu_s = max(0.0, stack.self_s - stack.blocked_s)
        self.seconds += cpu_s
        self.by_model[stack.model] += cpu_s
        if library_frames:
            self.by_library_call[library_frames[-1].function] += cpu_s

    @property
    def in_kernel_s(self) -> float:
        """The part of its time in calls to the simulation kernel."""
        return sum(seconds for call, seconds in self.by_library_call.items()
                   if call.startswith(("sim_", "sc_core::", "tlm_utils::")))

    @property
    def main_library_call(self) -> str:
        """The library function that has most of its time, if there is one."""
        return next((brief_function(call) for call, seconds in self.by_library_call.items()
                     if seconds > self.seconds / 2), "")


@lru_cache(maxsize=4)
def _stacks_by(trace: Trace, column: str) -> dict[str, list[Stack]]:
    found: dict[str, list[Stack]] = {}
    for stack in trace.stacks:
        found.setdefault(getattr(stack, column), []).append(stack)
    return found


@lru_cache(maxsize=8)
def _stacks_of(trace: Trace, column: str, name: str) -> list[tuple[Stack, list[Frame]]]:
    return [(stack, trace.call_stack(stack.frame_id))
            for stack in _stacks_by(trace, column).get(name, [])]


def user_functions(trace: Trace, column: str, name: str) -> list[UserFunction]:
    """Those of one process or one model, as `column` says, the costliest first, without waits."""
    found: dict[str, UserFunction] = {}
    for stack, frames in _stacks_of(trace, column, name):
        depth = next((depth for depth, frame in enumerate(frames)
                      if is_users(frame.function, frame.object)), None)
        if depth is None or any(_is_wait(frame.function) for frame in frames[:depth]):
            continue
        function = frames[depth].function
        found.setdefault(function, UserFunction(function)).add(stack, frames[:depth])
    return sorted(found.values(), key=lambda function: -function.seconds)


def is_main_loop(trace: Trace, process: Process, function: str) -> bool:
    """Whether the function is the process's own body, in which all its work may be inlined."""
    own_name = plain_function(function).rpartition("::")[2]
    return (own_name == process.name.rpartition(".")[2]
            or any(site.function == function and site.model == process.model
                   for site in routes.sites_of(trace, process))
            or bool(_EXECUTION_LOOP.search(own_name)) and routes.is_processor(trace, process))


def transport_issuers(trace: Trace, process: Process) -> dict[str, float]:
    """The functions by which a process makes its transport calls, each with its own time.

    In a stack that was taken inside another model, that is the innermost function of the process's
    own model. Of the main loop, only the calls into the TLM library count.
    """
    own = {function.name: function for function in user_functions(trace, "process", process.name)
           if 2 * function.by_model.get(process.model, 0) > function.seconds}
    issuers = {next((frame.function for frame in frames if frame.function in own), "")
               for stack, frames in _stacks_of(trace, "process", process.name)
               if stack.model != process.model}
    return {name: own[name].seconds if not is_main_loop(trace, process, name) else sum(
        seconds for call, seconds in own[name].by_library_call.items() if call.startswith("tlm::"))
        for name in issuers - {""}}


def with_place(trace: Trace, function: str) -> str:
    """The function's name, with its file and line if the trace has them."""
    return next((place(function, row.file, row.line) for row in trace.profile
                 if row.function == function), brief_function(function))


@lru_cache(maxsize=2)
def _times_in_waits(trace: Trace) -> dict[str, float]:
    found: dict[str, float] = {}
    for row in trace.profile:
        if _is_wait(row.function):
            found[row.process] = max(found.get(row.process, 0.0), row.total_s)
    return found


def time_in_waits(trace: Trace, process: Process) -> float:
    """The part of a process's time that it spent inside the kernel's functions for waiting."""
    return _times_in_waits(trace).get(process.name, 0.0)
