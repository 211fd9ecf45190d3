"""Writes a trace whose contents a test dictates: a plain table stands in for each view."""
import math
import sqlite3
from contextlib import closing
from pathlib import Path

from tlmtrace import findings, summary
from tlmtrace.database import APPLICATION_ID
from tlmtrace.trace import Trace

LIBC = "/lib/x86_64-linux-gnu/libc.so.6"


def findings_of(path):
    with Trace(str(path)) as trace:
        return findings.of(trace)


def kinds(found):
    """A symptom reads as "dominant_process<slow_model"."""
    return [one.kind + (f"<{one.explained_by}" if one.explained_by else "") for one in found]


def _bin_of(seconds):
    """As the recorder's, in steps of 1, 2, 5 and 10."""
    if not seconds:
        return 0, 0
    decade = math.floor(math.log10(seconds) + 1e-9)
    edges = [float(f"{step}e{decade}") for step in (1, 2, 5, 10)]
    return next(pair for pair in zip(edges, edges[1:]) if seconds < pair[1] * (1 - 1e-9))


class KnownTrace:
    """It starts as a complete SystemC run of 1 s with a global quantum of 1 ms, and no process.

    The real time, the models and the profile follow from what is added.
    """

    def __init__(self, columns):
        self._columns = columns
        self.rows = {view: [] for view in columns}
        self.meta = {"schema_version": 2, "status": "complete", "end_reason": "time_up",
                     "kernel": "systemc", "traces": "summary", "sim_s": 1.0, "stall_s": 0,
                     "global_quantum_s": 1e-3, "time_resolution_s": 1e-12, "samples": 0}
        self.kernel = {"scheduling": 0.01, "host_wait": 0, "waveforms": 0, "preempted": 0}

    def add(self, view, **row):
        self.rows[view].append(row)
        return row

    def _process_named(self, name):
        return next(row for row in self.rows["process_summary"] if row["process"] == name)

    def process(self, name, compute_s, activations=1, **columns):
        return self.add("process_summary", **{
            "process": name, "process_id": len(self.rows["process_summary"]) + 1, "kind": "thread",
            "model": name.rpartition(".")[0], "compute_s": compute_s, "activations": activations,
            "timed_waits": 0, "timed_wait_s": 0, "last_sim_s": self.meta["sim_s"], **columns})

    def waits(self, name, count, quantum_s=None, **columns):
        """So many more activations, which end at one site: on time alone, or else on an event."""
        process = self._process_named(name)
        process["activations"] += count
        if quantum_s is not None:
            process["timed_waits"] += count
            process["timed_wait_s"] += count * quantum_s
            low_s, high_s = _bin_of(quantum_s)
            self.add("quantum_histogram", process_id=process["process_id"], low_s=low_s,
                     high_s=high_s, count=count)
        self.add("wait_sites", **{
            "process": name, "model": process["model"], "function": "Cpu::run()",
            "file": "/src/cpu.cpp", "line": 10, "count": count, "mean_quantum_s": quantum_s,
            "timed_waits": 0 if quantum_s is None else count, **columns})

    def event(self, name, triggers, **columns):
        self.add("event_summary", **{
            "event": name, "event_id": len(self.rows["event_summary"]) + 1, "kind": "model",
            "notifications": triggers, "triggers": triggers, "wakeups": triggers, **columns})

    def calls(self, caller, callee, count, self_s, origin="top.cpu", **columns):
        return self.add("model_calls", **{
            "origin": origin, "caller": caller, "callee": callee, "initiator": f"{caller}.out",
            "target": f"{callee}.in", "direction": "forward", "calls": count, "reads": count,
            "blocking_calls": count, "transactions": count, "self_s": self_s, "low_address": 0,
            "high_address": 0, **columns})

    def stack(self, process, functions, self_s, model=None, blocked_s=0):
        """`functions` go from the outermost in. A pair is a function and its object."""
        parent = None
        for entry in functions:
            function, object_file = entry if isinstance(entry, tuple) else (entry, "/bin/platform")
            parent = self.add("stack_frames", id=len(self.rows["stack_frames"]) + 1,
                              parent_id=parent, function=function, object=object_file)["id"]
            self.add("profile", process=process, function=function, total_s=self_s,
                     self_s=self_s * (entry is functions[-1]), file="/src/code.cpp", line=7)
        self.add("stacks", process=process, model=model or self._process_named(process)["model"],
                 frame_id=parent, self_s=self_s, blocked_s=blocked_s)
        self.meta["samples"] += round(1000 * self_s)

    def pace(self, spans):
        """Intervals of (simulated, real) seconds, in which the first process ran."""
        sim_s = real_s = 0
        for number, (sim_span_s, real_span_s) in enumerate(spans, 1):
            sim_s, real_s = sim_s + sim_span_s, real_s + real_span_s
            self.add("rtf", id=number, sim_s=sim_s, real_s=real_s, sim_span_s=sim_span_s,
                     real_span_s=real_span_s, delta_cycles=1, activations=1)
            self.add("process_load", interval_id=number, process_id=1, compute_s=real_span_s,
                     process=self.rows["process_summary"][0]["process"])
        self.meta["sim_s"] = sim_s

    def _models(self):
        models = {}

        def model(name):
            return models.setdefault(name, {"model": name, "self_s": 0, "calls": 0, "served_s": 0})

        for process in self.rows["process_summary"]:
            model(process["model"])["self_s"] += process["compute_s"]
        for call in self.rows["model_calls"]:
            model(call["origin"])["self_s"] -= call["self_s"]
            for column, added in ("self_s", "self_s"), ("served_s", "self_s"), ("calls", "calls"):
                model(call["callee"])[column] += call[added]
        return [{**row, "self_s": max(0, row["self_s"])} for row in models.values()]

    def save(self, path="known.db"):
        shares = {"processes": sum(row["compute_s"] for row in self.rows["process_summary"]),
                  "kernel": sum(self.kernel.values())}
        derived = {"model_summary": self._models(), **{
            view: [{"part": part, "real_s": real_s} for part, real_s in parts.items()]
            for view, parts in (("time_shares", shares), ("kernel_summary", self.kernel))}}
        Path(path).unlink(missing_ok=True)
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(f"""PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF;
                PRAGMA application_id = {APPLICATION_ID}; CREATE TABLE meta (key, value)""")
            database.executemany("INSERT INTO meta VALUES (?, ?)",
                                 {**self.meta, "real_s": sum(shares.values())}.items())
            for view, rows in {**self.rows, **derived}.items():
                database.execute(f"CREATE TABLE {view} ({', '.join(self._columns[view])})")
                for row in rows:
                    database.execute(f"INSERT INTO {view} ({', '.join(row)}) VALUES "
                                     f"({', '.join('?' * len(row))})", list(row.values()))
        return path

    def findings(self):
        return findings_of(self.save())

    def kinds(self):
        return kinds(self.findings())

    def text(self):
        with Trace(self.save()) as trace:
            return summary.as_text(trace)

    def healthy_processor(self, compute_s=1.0, **columns):
        """top.cpu.run, with full quanta, and DMI to top.ram through top.bus."""
        process = self.process("top.cpu.run", compute_s, **columns)
        self.waits("top.cpu.run", 1000, 1e-3, via="quantum_keeper")
        for caller, callee in ("top.cpu", "top.bus"), ("top.bus", "top.ram"):
            self.calls(caller, callee, 1, 0, dmi_hints=1, dmi_requests=1, dmi_grants=1)
        return process
