"""A trace in brief, for people and for scripts."""
import shutil
import textwrap
from dataclasses import asdict
from typing import Any

from tlmtrace import findings, names, tables
from tlmtrace.text import format_table, printable
from tlmtrace.totals import Call, Traffic
from tlmtrace.trace import Trace
from tlmtrace.units import duration, number, percent, ratio

TOP = 10
WIDEST = 100
LOADED_SHARE = 0.1
LOADED_S = 0.05
KERNELS = {"systemc": "SystemC"}
COLUMNS = {
    "processes": ["process", "kind", "activations", "compute_s", "percent", "timed_waits",
                  "mean_quantum_s", "notifications", "blocked_s", "preempted_s"],
    "modules": ["module", "processes", "activations", "compute_s", "percent"],
    "events": ["event", "notifications", "triggers", "wakeups", "idle_triggers"],
    "transactions": list(Traffic._fields),
    "models": ["model", "self_s", "percent", "calls", "served_s", "preempted_s"],
    "model_calls": list(Call._fields),
    "wait_sites": ["process", "model", "function", "file", "line", "count", "mean_quantum_s"],
    "functions": ["function", "process", "self_s", "percent", "total_s"],
    "guest_functions": ["function", "process", "self_s", "percent"],
}


def origin(trace: Trace) -> str:
    """As in "SystemC 2.3.4, complete (time up)"."""
    name = trace.meta.get("kernel", "")
    kernel = f"{KERNELS.get(name, name)} {trace.meta.get('kernel_version', '')}".strip()
    reason = trace.meta.get("end_reason", "").replace("_", " ")
    return ", ".join(filter(None, [kernel, trace.status + (f" ({reason})" if reason else "")]))


def figures(trace: Trace) -> dict[str, str]:
    shown = {"RTF": number(trace.rtf) if trace.real_s else "-",
             "simulated": duration(trace.sim_s), "real time": duration(trace.real_s),
             "activations": f"{trace.activations:,}", "kernel share": percent(trace.kernel_share)}
    if trace.tracer_share >= 0.05:
        shown["tracer share"] = percent(trace.tracer_share)
    if trace.global_quantum_s:
        shown["global quantum"] = duration(trace.global_quantum_s)
    return shown


def notes(trace: Trace) -> list[str]:
    """What the trace lacks, and whether a busy host has stretched its times."""
    share = ratio(trace.preempted_s, trace.real_s)
    is_loaded = share >= LOADED_SHARE and trace.preempted_s >= LOADED_S
    return trace.gaps() + is_loaded * [
        f"The host ran other programs for {share:.0%} of the real time. Findings leave that out."]


def paragraph(text: str, first: str = "", rest: str = "") -> str:
    width = max(40, min(WIDEST, shutil.get_terminal_size((WIDEST, 0)).columns))
    return textwrap.fill(printable(text), width, initial_indent=first, subsequent_indent=rest,
                         break_long_words=False, break_on_hyphens=False)


def _finding(trace: Trace, rank: int, finding: findings.Finding) -> list[str]:
    indent = " " * 5
    saving = findings.saving(trace, finding)
    return [f"  {rank}. {printable(finding.title)}",
            *([f"{indent}({saving})"] if saving else []),
            paragraph(finding.evidence, indent, indent),
            *(f"{indent}  {printable(frame)}" for frame in finding.stack),
            paragraph("Try: " + finding.advice, indent, indent)]


def _findings(trace: Trace) -> str:
    found = findings.of(trace)
    lines = [line for rank, finding in enumerate(found, 1) if not finding.explained_by
             for line in _finding(trace, rank, finding)]
    lines += [f"  Symptom: {printable(finding.title)}" for finding in found if finding.explained_by]
    return "\n".join(["Findings", *(lines or ["  " + findings.NONE])])


def as_text(trace: Trace, top: int = TOP) -> str:
    head = [printable(f"{trace.path}: {origin(trace)}"),
            ", ".join(f"{name} {value}" for name, value in figures(trace).items()),
            *(paragraph(note, "Note: ", " " * 6) for note in notes(trace))]
    return "\n\n".join(["\n".join(head), _findings(trace),
                        *map(format_table, tables.of(trace, top))])


def records(trace: Trace) -> dict[str, list[dict[str, Any]]]:
    """Every row of each table, in plain numbers. COLUMNS names the keys."""
    def cost(compute_s: float, whole_s: float = trace.real_s) -> list[float]:
        return [compute_s, 100 * ratio(compute_s, whole_s)]

    rows: dict[str, list[list[object]]] = {
        "processes": [[p.name, p.kind, p.activations, *cost(p.compute_s), p.timed_waits,
                       p.mean_wait_s, p.notifications, p.blocked_s, p.preempted_s]
                      for p in trace.processes],
        "modules": [[m.name, m.processes, m.activations, *cost(m.compute_s)]
                    for m in names.roll_up(trace.processes)],
        "events": [[e.name, e.notifications, e.triggers, e.wakeups, e.idle_triggers]
                   for e in trace.events],
        "transactions": [list(path) for path in trace.traffic],
        "models": [[m.name, *cost(m.self_s), m.calls, m.served_s, m.preempted_s]
                   for m in trace.models],
        "model_calls": [list(call) for call in trace.calls],
        "wait_sites": [[s.process, s.model, s.function, s.file or None, s.line or None, s.waits,
                        s.mean_quantum_s if s.timed_waits else None] for s in trace.wait_sites],
        "functions": [[f.function, f.process or None, *cost(f.self_s, trace.sampled_s), f.total_s]
                      for f in trace.profile],
        "guest_functions": [[f.function, f.process, *cost(f.self_s, trace.sampled_s)]
                            for f in trace.guest_profile],
    }
    return {table: [dict(zip(COLUMNS[table], row)) for row in rows[table]] for table in COLUMNS}


def as_json(trace: Trace, top: int | None) -> dict[str, object]:
    return {
        "trace": printable(trace.path),
        **{key: trace.meta.get(key) for key in ("status", "end_reason", "kernel", "kernel_version",
                                                "command")},
        "rtf": trace.rtf, "sim_s": trace.sim_s, "real_s": trace.real_s, "stall_s": trace.stall_s,
        "preempted_s": trace.preempted_s, "platform_s": trace.platform_s,
        "global_quantum_s": trace.global_quantum_s, "activations": trace.activations,
        # The processes' shares and this one add up to 100.
        "kernel_percent": 100 * (trace.kernel_share + trace.tracer_share),
        "tracer_percent": 100 * trace.tracer_share, "notes": trace.gaps(),
        "findings": [asdict(finding) for finding in findings.of(trace)],
        "time_shares_s": trace.time_shares, "kernel_parts_s": trace.kernel_parts,
        **{table: rows[:top] for table, rows in records(trace).items()},
    }
