"""Traces that reached their size limit, and so have rows for only a span of the run."""
import csv
import json
from pathlib import Path

import pytest

from support import query
from tlmtrace import rows, scan
from tlmtrace.output import Progress
from tlmtrace.plots import lanes
from tlmtrace.trace import Trace, Window
from tlmtrace.units import duration


@pytest.fixture(params=["first", "last"])
def limited(request, record):
    return record("poller", "unheard", max_size="2M", keep=request.param)


def test_the_bins_hold_every_row_that_is_left(limited):
    with Trace(str(limited)) as trace:
        kept = rows.kept_span(trace)
        runs, _ = scan.processes(trace, Window(0, 0.04), lanes.by_compute(trace), [], 40,
                                 Progress())
        assert 0 < runs.sum() < trace.activations and kept.length < 0.035
    (count, first_s, last_s), = query("SELECT count(*), min(sim_s), max(sim_s) FROM activations",
                                      db=limited)
    used = runs.sum(axis=0).nonzero()[0]
    assert runs.sum() == count
    assert (used[0] / 1000, used[-1] / 1000) == pytest.approx((first_s, last_s), abs=1e-3)


def test_each_command_names_the_span_and_keeps_to_it(tlmtrace, command, limited):
    with Trace(str(limited)) as trace:
        kept = rows.kept_span(trace)
    middle_us = round((kept.start + kept.end) / 2 * 1e6)
    span = " to ".join(map(duration, kept))
    narrow = ["--from", f"{middle_us}us", "--to", f"{middle_us + 99}.9us"]
    assert span in tlmtrace("export", limited, "-o", "out.json", *narrow).err
    assert sum(event["name"] == "top.poller.run"
               for event in json.loads(Path("out.json").read_text())["traceEvents"]) == 500
    assert len(list(csv.DictReader(tlmtrace("export", limited, "--csv", "-p", "top.poller",
                                            *narrow).out.splitlines()))) == 500
    assert span in command("plot_events.py", limited, "-o", "events.svg").err
    outside = ["--to", "1ms"] if kept.start else ["--from", "39ms"]
    for words in (["tlmtrace", "export"], ["plot_quantum.py"]):
        assert "in that span" in command(*words, limited, *outside, status=1).err


def test_the_report_greys_out_the_rest(tlmtrace, record):
    tlmtrace("report", record("poller", "unheard", max_size="2M", keep="last"))
    page = Path("report.html").read_text()
    assert "only its last rows" in page and page.count("no rows for the grey span") == 3
