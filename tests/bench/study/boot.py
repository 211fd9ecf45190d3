"""The study's subject, and the ways to run it."""
import re
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, List, Mapping, Optional, Sequence, Tuple

from harness import BUILD, PRELOAD, ROOT, forget_tracer_settings, timed_run

OUTPUT = BUILD / "bench/study"
PLATFORM = BUILD / "tools/platform/platform"

Table = Tuple[Sequence[str], Sequence[Sequence[object]]]


@dataclass
class Run:
    wall_s: float
    sim_s: float
    instructions: int


@dataclass
class Boot:
    options: Sequence[object]
    last_words: str
    symbols: Sequence[object] = ()  # the options that name the guest's functions

    def run(self, *options: object, program: Path = PLATFORM,
            env: Optional[Mapping[str, str]] = None) -> Run:
        """Times the whole process, which ends only when its trace is complete."""
        command = [str(word) for word in (program, *self.options, *options, "--stats")]
        forget_tracer_settings()
        wall_s, output, errors = timed_run(command, env)
        counts = re.search(r"([\d.]+) s simulated .* (\d+) instructions", errors)
        if not counts or self.last_words not in output:
            raise SystemExit(f"{' '.join(command)} failed\n{output[-2000:]}{errors}")
        return Run(wall_s, float(counts[1]), int(counts[2]))

    def traced_into(self, database: Path, *options: object) -> Run:
        return self.run(*options, env={**PRELOAD, "TLMTRACE_DB": str(database)})


def linux_boot() -> Boot:
    built = subprocess.run([ROOT / "scripts/linux-demo", "--images"], stdout=subprocess.PIPE,
                           text=True)
    if built.returncode:
        raise SystemExit(built.returncode)
    images = Path(built.stdout.strip())
    return Boot(["--bios", images / "opensbi.bin", "--kernel", images / "Image",
                 "--sd", images / "card.img", "--sd-read-only", "--max-time", "60s",
                 "--append", (images / "append.txt").read_text().strip()], "init: done",
                ["--symbols", images / "vmlinux", "--symbols", images / "init"])


def short_firmware_run() -> Boot:
    return Boot(["--max-time", "5ms"], "round 1")


def query(database: Path, sql: str) -> List[Any]:
    with closing(sqlite3.connect(database.as_uri() + "?mode=ro", uri=True)) as trace:
        return trace.execute(sql).fetchall()
