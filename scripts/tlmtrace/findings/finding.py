"""What every check returns."""
from dataclasses import dataclass, replace
from typing import Collection, Iterable, Mapping, Sequence

from tlmtrace import names
from tlmtrace.text import listing


@dataclass(frozen=True)
class Finding:
    kind: str  # stable, for scripts
    title: str
    evidence: str
    advice: str
    subjects: Sequence[str]  # what it is about; docs/findings.md has the order for each kind
    numbers: Mapping[str, object]
    saving_s: float = 0.0  # the real time that a fix could save
    processes: Sequence[str] = ()  # those whose time or behaviour it explains
    explained_by: str | None = None  # for a symptom, the kind of its cause
    stack: Sequence[str] = ()  # where a hung process is, the innermost frame first

    def symptom_of(self, causes: Sequence["Finding"]) -> "Finding":
        """Itself if there is no cause. A symptom saves nothing that its cause does not."""
        if not causes:
            return self
        main_cause = max(causes, key=lambda cause: cause.saving_s)
        return replace(self, saving_s=0.0, explained_by=main_cause.kind)


def causes(found: Iterable[Finding], kinds: Collection[str],
           process: str | None = None) -> list[Finding]:
    """The findings of these kinds that are no symptoms, and that explain `process`, if given."""
    return [finding for finding in found if finding.kind in kinds and not finding.explained_by
            and (process is None or process in finding.processes)]


def likewise(others: Iterable[str]) -> str:
    """A sentence for the end of the evidence, or nothing if there are no others."""
    shown = names.families(others)
    return f" The same goes for {listing(shown)}." if shown else ""
