"""What things cost, without the time for which the host ran something else."""
from tlmtrace.findings import code
from tlmtrace.totals import Process
from tlmtrace.trace import Trace
from tlmtrace.units import percent, ratio

# A cause is worth the user's time if it has this share of the run. In a shorter time than this,
# page faults and cold caches decide the shares.
WORTHWHILE_SHARE = 0.2
WORTHWHILE_S = 0.05
# Less time will do where thousands of calls or switches bear the cause out.
COUNTED_S = 0.01
# libsim takes about this. A trace can say less, since the hooks' time that it omits is estimated.
QUICKEST_SWITCH_S = 10e-9
# A process resumes with cold caches and branch predictors, which adds this share to a switch.
COLD_RESTART = 0.2


def is_worthwhile(trace: Trace, seconds: float, least_s: float = WORTHWHILE_S) -> bool:
    return seconds >= max(least_s, WORTHWHILE_SHARE * trace.platform_s)


def share(trace: Trace, seconds: float) -> float:
    return min(1.0, ratio(seconds, trace.platform_s))


def share_text(trace: Trace, seconds: float) -> str:
    return percent(share(trace, seconds))


def unloaded(trace: Trace, real_s: float) -> float:
    """A span of the run's real time, less its part of the preemption and of the tracer's hooks."""
    return real_s * ratio(trace.platform_s, trace.real_s)


def scheduling_s(trace: Trace) -> float:
    """The kernel's time, less waveforms and waits for the host."""
    return trace.kernel_parts.get("scheduling", trace.kernel_s)


def _scheduling_each_s(trace: Trace) -> float:
    return max(QUICKEST_SWITCH_S, ratio(scheduling_s(trace), trace.activations))


def switching_s(trace: Trace, process: Process, waits: int) -> float:
    """The cost of so many of its waits: in the scheduler, on the way, and just after."""
    inside_s = min(process.cpu_s, code.time_in_waits(trace, process))
    each_s = _scheduling_each_s(trace) + ratio(inside_s, process.activations)
    rest_s = ratio(process.cpu_s - inside_s, process.activations)
    return waits * (each_s + min(COLD_RESTART * each_s, rest_s / 2))


def waking_s(trace: Trace, process: Process, activations: int) -> float:
    """The whole cost of so many of its activations."""
    return activations * (_scheduling_each_s(trace) + ratio(process.cpu_s, process.activations))
