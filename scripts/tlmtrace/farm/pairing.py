"""Finds the run of one collection that a run of another repeats."""
import os
from collections import defaultdict
from typing import Callable, Hashable, NamedTuple, Sequence

from tlmtrace.farm.run import Run

Key = Callable[[Run, str], Hashable | None]

# In this order. Each gets a run and its name without the folder that all runs share. Job numbers
# and pids differ every night, so the name alone will not do.
KEYS: list[Key] = [
    lambda run, name: (name, run.command),
    lambda run, name: run.command or None,
    lambda run, name: (run.command, run.array_task) if run.array_task else None,
    lambda run, name: name,
    lambda run, name: run.array_task or None,
]


class Pairing(NamedTuple):
    pairs: list[tuple[Run, Run]]
    only_a: list[Run]
    only_b: list[Run]


def _short_names(runs: Sequence[Run]) -> dict[Run, str]:
    shared = os.path.commonprefix([run.run for run in runs]).rfind("/") + 1
    return {run: run.run[shared:] for run in runs}


def _unique(named: dict[Run, str], key: Key) -> dict[Hashable, Run]:
    runs_with = defaultdict(list)
    for run, name in named.items():
        runs_with[key(run, name)].append(run)
    return {value: runs[0] for value, runs in runs_with.items()
            if value is not None and len(runs) == 1}


def pair(a: Sequence[Run], b: Sequence[Run]) -> Pairing:
    """Two runs pair up by the first key that they alone share."""
    all_a, all_b = _short_names(a), _short_names(b)
    left_a, left_b = dict(all_a), dict(all_b)
    pairs = []
    for key in KEYS:
        before, after = _unique(all_a, key), _unique(all_b, key)
        for value, run in before.items():
            if run in left_a and after.get(value) in left_b:
                pairs.append((run, after[value]))
                del left_a[run], left_b[after[value]]
    return Pairing(pairs, list(left_a), list(left_b))
