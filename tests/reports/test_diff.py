"""diff of models and functions. test_summary.py has that of processes."""
import json

import pytest

MODELS = """DROP VIEW model_summary; CREATE TABLE model_summary (model, self_s, calls, served_s);
    INSERT INTO model_summary VALUES ('top.cpu', 1, 0, 0), ('top.flash', {}, 9, 0);"""


def test_it_names_the_model_and_the_function(tlmtrace, record, altered, known_stacks):
    before = altered(record(), known_stacks + MODELS.format(0.5), "a.db")
    after = altered(record(), known_stacks + MODELS.format(2) + """
        UPDATE profile SET self_s = 2 * self_s WHERE function = 'decode';
        UPDATE profile SET function = 'renamed' WHERE function = 'run'""", "b.db")
    found = json.loads(tlmtrace("diff", before, after, "--json").out)
    assert found["models"][0] == {"model": "top.flash", "self_a_s": 0.5, "self_b_s": 2,
                                  "change_s": 1.5, "change_percent": 300}
    assert [(row["function"], row["change_s"]) for row in found["functions"]] == [
        ("decode", pytest.approx(0.004)), ("renamed", 0.001), ("run", -0.001)]
    lines = [" ".join(line.split()) for line in tlmtrace("diff", before, after).out.splitlines()]
    assert {"top.flash 500 ms 2 s +1.5 s +300.0%", "run 1 ms - -1 ms gone"} <= set(lines)
    assert tlmtrace("diff", before, after, "--csv", "--table", "models").out.splitlines()[1] == (
        "top.flash,0.5,2.0,1.5,300.0")


def test_what_one_trace_lacks_is_not_new(tlmtrace, record, altered, known_stacks, format_1):
    sampled = altered(record(), known_stacks)
    found = json.loads(tlmtrace("diff", record(sampler="off"), sampled, "--json").out)
    assert found["functions"] == [] and "no samples" in found["notes"][0]
    found = json.loads(tlmtrace("diff", format_1, sampled, "--json").out)
    assert found["models"] == found["functions"] == [] and found["processes"]
