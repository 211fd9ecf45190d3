"""The manual's recipe, on a real Slurm."""
import os
import re
import shutil
from pathlib import Path

import pytest

from support import ROOT, query, run
from tracing import TEST_ALL

SCRIPT = re.compile(r"^```bash\n(#!/bin/bash\n# (\S+)\n.*?)^```$", re.MULTILINE | re.DOTALL)
TWO_NIGHTS = """
    printf '%s\\n' stuck 'soc watchdog' crash >tests.txt && ./nightly.sh >first.txt
    printf '%s\\n' stuck 'soc watchdog' crash hog >tests.txt && ./nightly.sh >second.txt"""


@pytest.mark.skipif(not TEST_ALL, reason="a long test")
def test_the_recipe(build, model):
    if os.geteuid() != 0 or not shutil.which("sbatch"):
        pytest.skip("it needs root, and the packages of packages-all.txt")
    for text, name in SCRIPT.findall((ROOT / "docs/farms.md").read_text()):
        Path(name).write_text(text)
        Path(name).chmod(0o755)
    Path("platform").symlink_to(model)
    # The timings of a shared host are not this test's business.
    run(Path(__file__).with_name("with-slurm"), "sh", "-ec", TWO_NIGHTS, timeout=900,
        env={"PATH": f"{build / 'scripts'}:{os.environ['PATH']}:/usr/sbin", "LIMIT": "100000%"})

    runs = query("SELECT run, array_task, status FROM runs", db="tonight.db")
    (job,), = query("SELECT DISTINCT value FROM meta WHERE key = 'array_job'", db="tonight.db")
    assert runs == [(f"traces/{job}/{task}.db", str(task), status) for task, status in enumerate(
        ["complete", "complete", "interrupted", "complete"], 1)]
    assert query("SELECT DISTINCT value FROM meta WHERE key = 'batch_system'",
                 db="tonight.db") == [("slurm",)]
    assert "a collection of 3 runs" in Path("first.txt").read_text()
    second = Path("second.txt").read_text()
    assert "Over 3 pairs" in second and f"Only in tonight.db: traces/{job}/4.db" in second
    assert "top.hog" in Path("tonight.html").read_text()
