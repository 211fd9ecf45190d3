"""What docs/tutorial.md says that the reader will see. tests/install runs its commands."""
import re

import pytest

from findings.known import findings_of, kinds
from support import BUILD, ROOT, traced

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
SOURCE = ROOT / "tools/examples/slow_platform/slow_platform.cpp"


def test_the_finding_names_the_line_that_the_tutorial_changes():
    program = BUILD / "tests/findings/slow_platform"
    if not program.exists():
        pytest.skip("the build has no SystemC")
    traced(program, env={"TLMTRACE_TRACES": "summary"})
    first, *_ = found = findings_of("trace.db")
    line = SOURCE.read_text().splitlines()[first.numbers["line"] - 1]
    assert f"\n-{line}\n" in TUTORIAL
    assert re.search(r"sed -i 's/(.*?)/", TUTORIAL)[1] == line.strip()
    assert first.title in TUTORIAL and first.advice in " ".join(TUTORIAL.split())
    assert "short_quanta<quantum_breaker" in kinds(found)
