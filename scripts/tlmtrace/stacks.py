"""The sampled call stacks of each process, for flame graphs and for folded stacks."""
from collections import defaultdict

from tlmtrace.totals import KERNEL
from tlmtrace.trace import Trace

UNKNOWN = "(unknown)"

# The outermost function first.
Functions = tuple[str, ...]


def by_process(trace: Trace) -> dict[str, dict[Functions, float]]:
    """The seconds of each stack. The costliest process is first, and the kernel counts as one."""
    found: defaultdict[str, defaultdict[Functions, float]] = defaultdict(lambda: defaultdict(float))
    for stack in trace.stacks:
        if stack.self_s:
            functions = tuple(frame.function or UNKNOWN
                              for frame in reversed(trace.call_stack(stack.frame_id)))
            found[stack.process or KERNEL][functions] += stack.self_s
    return dict(sorted(found.items(), key=lambda item: -sum(item[1].values())))


def why_none(trace: Trace) -> str:
    if trace.format == 1:
        return "A trace of format 1 has no call stacks; record it again to get them."
    if trace.meta.get("sampler", "off") == "off":
        return "No call stacks were sampled, as the sampler was off; see TLMTRACE_SAMPLER."
    return "The run was too short for a call stack to be sampled."
