"""Looks for the usual reasons why a platform is slow or stuck.

The checks read the trace's totals and at most a sample of its rows, so their cost does not grow
with the run. docs/findings.md states their rules.
"""
from typing import Callable, Iterable, Sequence

from tlmtrace.findings import (events, host, hotspots, progress, quanta, stretches, transport,
                               wakeups)
from tlmtrace.findings.finding import Finding
from tlmtrace.trace import Trace
from tlmtrace.units import duration, ratio

__all__ = ["Finding", "NONE", "of", "saving"]

NONE = "Nothing stands out."

# Each check sees what those before it found, so causes stand before their symptoms.
_CHECKS: Sequence[Callable[[Trace, Sequence[Finding]], Iterable[Finding]]] = [
    progress.hung, progress.endless_loop, progress.end_of_time, progress.went_quiet,
    host.blocked, host.host_wait, host.waveforms,
    transport.slow_model, transport.no_dmi, transport.failed_transactions,
    quanta.quantum_breaker, quanta.small_quantum, wakeups.polling, wakeups.delta_storm,
    quanta.short_quanta, hotspots.hot_function, hotspots.dominant_process,
    hotspots.kernel_overhead, stretches.slow_stretch, events.unheard_events, events.still_waiting,
    host.tracer_stall]


def of(trace: Trace) -> list[Finding]:
    """The findings, the largest saving first. A hang leads, since it has no end; symptoms trail."""
    found: list[Finding] = []
    for check in _CHECKS:
        found += list(check(trace, found))
    return sorted(found, key=lambda finding: (
        finding.kind != "hung", bool(finding.explained_by), -finding.saving_s))


def saving(trace: Trace, finding: Finding) -> str:
    """As in "could save 1.2 s, 62% of the run". Empty if the finding is not about time."""
    if not finding.saving_s:
        return ""
    time = duration(finding.saving_s, 2)
    if finding.kind == "hung":
        return f"has cost {time} so far"
    if finding.kind == "tracer_stall":
        return f"could save {time} of tracing"
    share = min(1.0, ratio(finding.saving_s, trace.platform_s))
    return f"could save {time}, {f'{share:.0%}' if share >= 0.01 else 'under 1%'} of the run"
