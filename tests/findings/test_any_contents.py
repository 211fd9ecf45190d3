"""Whatever numbers a trace holds, even ones that contradict each other, the rules hold up."""
import json
import random

import pytest

from tlmtrace import summary
from tlmtrace.trace import Trace

NAMES = ["", "top", "top.cpu", "top.cpu.run", "top.ram", "top.bus", "%s {0} <b> \x1b[2J"]
WORDS = {"kind": ["thread", "method", "queue", "channel", "model"],
         "direction": ["forward", "backward"], "via": [None, "quantum_keeper"]}
NAMING_COLUMNS = {"process", "model", "event", "origin", "caller", "callee", "initiator", "target",
                  "function", "file", "object", "call", "command", "error_response"}
META_NUMBERS = ["sim_s", "global_quantum_s", "stall_s", "samples", "running_for_s", "sim_still_s",
                "deltas_at_sim", "activations_at_sim"]


def any_value(rng, column):
    if column in WORDS or column in NAMING_COLUMNS:
        return rng.choice(WORDS.get(column, NAMES))
    if column == "id" or column.endswith("_id"):
        return rng.randint(1, 3)
    if column.endswith("_s"):
        return rng.choice([0, 1e-8, 1e-3, 0.6, 3, 2e7])
    return rng.choice([0, 0, 1, 200, 50_000, 10**7])


@pytest.mark.parametrize("seed", range(3))
def test_findings_are_in_order_and_never_a_traceback(known, public_columns, seed):
    rng, seen = random.Random(seed), set()
    for _ in range(25):
        for view, columns in public_columns.items():
            known.rows[view] = [{column: any_value(rng, column) for column in columns}
                                for _ in range(3)]
        for view, column in ("process_summary", "process_id"), ("rtf", "id"):
            for number, row in enumerate(known.rows[view], 1):
                row[column] = number
        known.meta.update({key: any_value(rng, key) for key in META_NUMBERS},
                          status=rng.choice(["running", "complete", "interrupted"]),
                          running_process=rng.choice(NAMES))
        with Trace(known.save()) as trace:
            assert "\x1b" not in summary.as_text(trace)
            text = json.dumps(summary.as_json(trace, None), allow_nan=False)
        found = json.loads(text)["findings"]
        savings = [one["saving_s"] for one in found if one["kind"] != "hung"]
        assert savings == sorted(savings, reverse=True) and min(savings, default=0) >= 0
        for place, one in enumerate(found):
            assert one["explained_by"] in [None, *(earlier["kind"] for earlier in found[:place])]
        seen.update(one["kind"] for one in found)
    assert len(seen) >= 6
