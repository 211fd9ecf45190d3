import csv
import io
import json
import re

import pytest

from support import query


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("plant", ["hasty", "systemc"])
def test_totals_agree_with_the_rows(summary, record, plant):
    trace = record(plant)
    found = summary(trace)
    counted = query("SELECT process, count(*), sum(compute_s) FROM activations GROUP BY 1",
                    db=trace)
    assert {row["process"]: (row["activations"], row["compute_s"]) for row in found["processes"]} \
        == {name: (count, pytest.approx(seconds, rel=0.01, abs=1e-5))
            for name, count, seconds in counted}
    assert found["rtf"] == pytest.approx(found["sim_s"] / found["real_s"])
    assert sum(row["percent"] for row in found["processes"]) + found["kernel_percent"] \
        == pytest.approx(100, abs=0.1)


def test_modules_roll_up(summary, record):
    modules = {row["module"]: (row["processes"], row["activations"])
               for row in summary(record())["modules"]}
    assert modules == {"top": (5, 1281), "top.timer": (2, 81), "top.cpu0": (1, 400),
                       "top.cpu1": (1, 400), "top.cpu2": (1, 400)}


def test_text_opens_with_the_findings(tlmtrace, record):
    text = tlmtrace("summary", record("stuck", traces="all")).out
    headings = ["Findings", "Processes", "Modules", "The whole run", "Busiest events",
                "Transactions"]
    assert [line for line in text.splitlines() if line in headings] == headings
    assert "simulated 40 ms" in text and "top.stuck.run still waits at the end" in text


def test_many_processes_stay_readable(tlmtrace, record):
    text = tlmtrace("summary", record("crowd"), "--top", "5").out
    assert "and 601 more processes" in text and len(text.splitlines()) < 80
    assert re.search(r"top\.tile\*\.send +300 +12,000 ", text)
    assert re.search(r"top\.tile\*\.send \(300\) +top\.tile\* +tick .* 12,000 +1 ms", text)


def test_csv(tlmtrace, record):
    trace = record(traces="all")
    processes = read_csv(tlmtrace("summary", trace, "--csv").out)
    assert {row["process"]: row["activations"] for row in processes}["top.timer.tick"] == "40"
    traffic = read_csv(tlmtrace("summary", trace, "--csv", "--table", "Transactions").out)
    assert [(row["initiator"], row["transactions"], row["bytes"]) for row in traffic] == [
        (f"top.cpu{index}.bus", "400", "1600") for index in range(3)]


def test_names_stay_text(tlmtrace, summary, odd_trace):
    trace = odd_trace
    assert {"<script>alert(1)</script>", "bad\\xff\\xfe", "say\"hi\",'x'", "=cmd|'x'!A0"} <= {
        row["process"] for row in summary(trace)["processes"]}
    text = tlmtrace("summary", trace, "--top", "99").out
    assert "\x1b" not in text and "esc\\x1b[31m" in text
    for arguments in (["summary", trace], ["export", trace], ["diff", trace, trace]):
        listed = {row["process"] for row in read_csv(tlmtrace(*arguments, "--csv").out)}
        assert {"'=cmd|'x'!A0", "say\"hi\",'x'"} <= listed


@pytest.fixture
def slower(record, altered):
    return altered(record(), "UPDATE meta SET value = value * 1.25 WHERE key = 'real_s'")


def test_diff_finds_the_process_that_changed(tlmtrace, record):
    found = json.loads(tlmtrace("diff", record(), record("hog"), "--json").out)
    hog, = (row for row in found["processes"] if row["process"] == "top.hog.run")
    assert hog["compute_a_s"] is None and hog["change_s"] >= 0.16
    changes = [abs(row["change_s"]) for row in found["processes"]]
    assert changes == sorted(changes, reverse=True)


def test_diff_gates(tlmtrace, record, slower):
    assert "RTF -20.0%: B takes 25.0% more" in tlmtrace("diff", record(), slower).out
    assert "25.0% slower" in tlmtrace("diff", record(), slower, "--fail-above", "10%", status=1).err
    tlmtrace("diff", record(), slower, "--fail-above", " 25 %")
    tlmtrace("diff", slower, record(), "--fail-above", "0")


@pytest.mark.parametrize("plant, message", [("crash", "is interrupted"), ("empty", "needs an RTF")])
def test_the_gate_fails_on_a_run_that_proves_nothing(tlmtrace, record, plant, message):
    assert message in tlmtrace("diff", record(), record(plant), "--fail-above=999%", status=1).err


def test_diff_scales_runs_of_different_lengths(tlmtrace, record, altered):
    twice = altered(record(), """UPDATE meta SET value = value * 2 WHERE key IN ('sim_s', 'real_s');
        UPDATE processes SET compute_ns = compute_ns * 2;
        UPDATE shares SET real_ns = real_ns * 2""")
    found = json.loads(tlmtrace("diff", record(), twice, "--json", "--fail-above", "0").out)
    assert [row["change_s"] for row in found["processes"]] == pytest.approx([0] * 6)
    assert "differ in length" in found["notes"][0]
