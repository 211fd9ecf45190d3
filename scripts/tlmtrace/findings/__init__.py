"""Looks for the usual reasons why a platform is slow.

The checks read the trace's totals and at most a sample of its rows, so their cost does not grow
with the run. docs/reports.md states their thresholds.
"""
from tlmtrace.findings import events, hotspots, syncing
from tlmtrace.findings.finding import Finding
from tlmtrace.trace import Trace
from tlmtrace.units import duration, ratio

__all__ = ["Finding", "NONE", "of", "saving"]

NONE = "Nothing stands out."

_CHECKS = [hotspots.dominant_process, hotspots.kernel_overhead, hotspots.slow_stretch,
           syncing.delta_storm, syncing.polling, syncing.short_quanta, events.unheard_events,
           events.still_waiting, hotspots.tracer_stall]


def of(trace: Trace) -> list[Finding]:
    return [finding for check in _CHECKS if (finding := check(trace))]


def saving(trace: Trace, finding: Finding) -> str:
    """As in "could save 1.2 s, 62% of the run". Empty if the finding is not about time."""
    share = min(1.0, ratio(finding.saving_s, trace.platform_s))
    if not finding.saving_s:
        return ""
    return (f"could save {duration(finding.saving_s, 2)}, "
            f"{f'{share:.0%}' if share >= 0.01 else 'under 1%'} of the run")
