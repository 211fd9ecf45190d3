"""Findings on time that went to the host and not to the model: sleep, threads, files, tracing."""
from typing import Iterator, Sequence

from tlmtrace.findings import costs, routes
from tlmtrace.findings.finding import Finding, causes, likewise
from tlmtrace.totals import BlockedSite, Process
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

SLEEPER_SHARE = 0.02
STALL_SHARE = 0.05
STALL_S = 0.05
# The causes of many activations, and so of many records.
FLOODS = ["hung", "went_quiet", "small_quantum", "quantum_breaker", "polling", "delta_storm",
          "short_quanta", "kernel_overhead", "no_dmi"]


def _where_it_slept(trace: Trace, process: Process) -> tuple[str, BlockedSite | None]:
    sites = [site for site in trace.blocked_sites if site.process == process.name]
    if sites and (site := sites[0]).function:
        call = f"{site.call}, called by " if site.call else ""
        model = f", in {site.model}" if site.model not in ("", process.model) else ""
        return f" It slept in {call}{site.place}{model}.", site
    waits = sorted(routes.sites_of(trace, process), key=lambda site: -site.compute_s)
    if waits and waits[0].place:
        return f" Most of its time comes before the wait in {waits[0].place}.", None
    return "", None


def blocked(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    sleepers = sorted((process for process in trace.processes
                       if process.blocked_s > SLEEPER_SHARE * trace.platform_s
                       and not causes(found, ["hung"], process.name)),
                      key=lambda process: -process.blocked_s)
    saving_s = sum(process.blocked_s for process in sleepers)
    if not costs.is_worthwhile(trace, saving_s):
        return
    worst = sleepers[0]
    where, site = _where_it_slept(trace, worst)
    busiest = max(trace.processes, key=lambda process: process.cpu_s)
    names = [process.name for process in sleepers]
    yield Finding(
        "blocked",
        f"{worst.name} sleeps for {costs.share_text(trace, worst.blocked_s)} of the simulation",
        f"It held the host's thread asleep for {duration(worst.blocked_s)}, in "
        f"{counted(worst.activations, 'activation')}, and no other process can run meanwhile."
        f"{where} {busiest.name} computed the most, for {duration(busiest.cpu_s)}."
        + likewise(names[1:]),
        "If it holds the simulation to real time, turn that off where speed counts. If it waits "
        "for input or output, buffer that, or move it to a host thread that reports back.",
        names,
        {"blocked_s": worst.blocked_s, "percent": 100 * costs.share(trace, worst.blocked_s),
         "function": site.function if site else None, "call": site.call if site else None},
        saving_s, names)


def host_wait(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    waited_s = trace.kernel_parts.get("host_wait", 0)
    if costs.is_worthwhile(trace, waited_s):
        yield Finding(
            "host_wait", f"The kernel waits for a host thread for "
            f"{costs.share_text(trace, waited_s)} of the simulation",
            f"For {duration(waited_s)} no process was ready, and the kernel slept until another "
            "thread of the host woke it. What that thread did is not in the trace.",
            "Profile that thread, as with perf record. Or let the simulation go on beside it: hand "
            "it work earlier, and wait for the result only where that is needed.",
            [], {"host_wait_s": waited_s, "percent": 100 * costs.share(trace, waited_s)}, waited_s)


def waveforms(trace: Trace, _: Sequence[Finding]) -> Iterator[Finding]:
    dumping_s = trace.kernel_parts.get("waveforms", 0)
    if costs.is_worthwhile(trace, dumping_s):
        libsim = trace.meta.get("kernel") == "libsim"
        yield Finding(
            "waveforms",
            f"Waveform dumping takes {costs.share_text(trace, dumping_s)} of the simulation",
            f"The kernel spent {duration(dumping_s)} writing a waveform file, such as a VCD."
            + ("" if libsim else " It compares every traced value at every step, changed or not."),
            f"Call {'sim_vcd_open' if libsim else 'sc_create_vcd_trace_file'} only when someone "
            "asks for waveforms, and then dump only the signals and the time in question.",
            [], {"waveforms_s": dumping_s, "percent": 100 * costs.share(trace, dumping_s)},
            dumping_s)


def tracer_stall(trace: Trace, found: Sequence[Finding]) -> Iterator[Finding]:
    share = ratio(trace.stall_s, trace.stall_s + trace.real_s)
    if trace.stall_s >= STALL_S and share >= STALL_SHARE:
        yield Finding(
            "tracer_stall", f"The tracer stalled the run for {duration(trace.stall_s)}",
            f"For {percent(share)} of the time the platform waited until the recorder had caught "
            "up. No record was lost, and compute times and RTF leave that wait out.",
            "Record less, with TLMTRACE_TRACES=summary, TLMTRACE_FILTER or TLMTRACE_WINDOW, or "
            "point TLMTRACE_DB at a faster disk.",
            [], {"stall_s": trace.stall_s, "percent": 100 * share},
            trace.stall_s * (1 - min(1.0, ratio(trace.preempted_s, trace.real_s)))
        ).symptom_of(causes(found, FLOODS))
