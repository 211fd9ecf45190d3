"""What every check returns."""
from dataclasses import dataclass
from typing import Mapping, Sequence


@dataclass(frozen=True)
class Finding:
    kind: str  # stable, for scripts
    title: str
    evidence: str
    advice: str
    subjects: Sequence[str]  # the processes or events that it is about, the worst first
    numbers: Mapping[str, object]
    saving_s: float = 0.0  # the real time that a fix could save
    explained_by: str | None = None  # for a symptom, the kind of its cause
    stack: Sequence[str] = ()  # where a hung process is, the innermost frame first
