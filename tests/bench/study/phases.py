"""Cuts a traced boot into phases by the guest function that leads, from the trace's views alone."""
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Dict, List

from study.boot import Table, query

# A phase has at least this share of the real time, so that the table stays short.
LEAST_SHARE = 0.12
FUNCTIONS_SHOWN = 3


@dataclass
class Phase:
    start_real_s: float
    end_real_s: float
    functions: Dict[str, float] = field(default_factory=dict)

    @property
    def real_s(self) -> float:
        return self.end_real_s - self.start_real_s

    @property
    def leader(self) -> str:
        return max(self.functions, key=self.functions.__getitem__)

    def absorb(self, later: "Phase") -> None:
        self.end_real_s = later.end_real_s
        self.functions = Counter(self.functions) + Counter(later.functions)


def bins(database: Path) -> List[Phase]:
    rows = query(database, "SELECT start_real_s, end_real_s, function, sum(self_s) FROM guest_load "
                           "WHERE self_s > 0 GROUP BY 1, 2, 3 ORDER BY 1")
    return [Phase(start, end, {function: seconds for _, _, function, seconds in group})
            for (start, end), group in groupby(rows, lambda row: row[:2])]


def joined(parts: List[Phase], least_s: float) -> List[Phase]:
    """A part joins the one before if that is too short, or has the same leader."""
    phases: List[Phase] = []
    for part in parts:
        if phases and (phases[-1].real_s < least_s or phases[-1].leader == part.leader):
            phases[-1].absorb(part)
        else:
            phases.append(part)
    return phases


def find_phases(database: Path) -> List[Phase]:
    parts = bins(database)
    # A single bin has few samples, so only the second pass knows the leaders well.
    return joined(joined(parts, LEAST_SHARE * sum(part.real_s for part in parts)), 0)


def describe(database: Path, phase: Phase) -> List[object]:
    def sim_s(real_s: float) -> float:
        (seconds,), = query(database, f"SELECT coalesce(max(sim_s), 0) FROM rtf "
                                      f"WHERE real_s <= {real_s}")
        return float(seconds)

    start, end = sim_s(phase.start_real_s), sim_s(phase.end_real_s)
    total = sum(phase.functions.values())
    hottest = sorted(phase.functions.items(), key=lambda item: -item[1])[:FUNCTIONS_SHOWN]
    return [f"{start:.3f} to {end:.3f}", f"{phase.real_s * 1e3:.0f}",
            f"{(end - start) / phase.real_s:.2f}",
            ", ".join(f"`{name}` {100 * seconds / total:.0f}%" for name, seconds in hottest)]


def phase_table(database: Path) -> Table:
    return (["simulation time (s)", "real (ms)", "RTF", "guest functions, by the hart's real time"],
            [describe(database, phase) for phase in find_phases(database)])
