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
# Untraced, libsim takes a short cut for a wait on time, which no trace can time. These are its
# costs in tests/bench/findings, for a thread that resumes itself and for one that takes turns.
LIBSIM_RESUME_S = 3e-9
LIBSIM_SWITCH_S = 6e-9
ALONE_SHARE = 0.9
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


def _short_cut_s(trace: Trace, process: Process) -> float | None:
    """What one of its waits costs untraced, if that is not what it costs in the trace."""
    if trace.meta.get("kernel") != "libsim" or 2 * process.timed_waits < process.activations:
        return None
    is_alone = process.activations >= ALONE_SHARE * trace.activations
    return LIBSIM_RESUME_S if is_alone else LIBSIM_SWITCH_S


def traced_switching_s(trace: Trace, process: Process, waits: int) -> float:
    """What so many of its waits cost in this run: in the scheduler, on the way, and just after."""
    inside_s = min(process.cpu_s, code.time_in_waits(trace, process))
    each_s = ratio(scheduling_s(trace), trace.activations) + ratio(inside_s, process.activations)
    rest_s = ratio(process.cpu_s - inside_s, process.activations)
    return waits * (each_s + min(COLD_RESTART * each_s, rest_s / 2))


def switching_s(trace: Trace, process: Process, waits: int) -> float:
    """What so many of its waits cost without the tracer."""
    short_cut_s = _short_cut_s(trace, process)
    return waits * short_cut_s if short_cut_s else traced_switching_s(trace, process, waits)


def waking_s(trace: Trace, process: Process, activations: int) -> float:
    """The whole cost of so many of its activations."""
    each_s = _short_cut_s(trace, process) or ratio(scheduling_s(trace), trace.activations)
    return activations * (each_s + ratio(process.cpu_s, process.activations))
