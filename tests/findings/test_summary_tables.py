"""Models, wait sites and functions in the summary, and what a trace says that it lacks."""
import json
import re
import sqlite3
from contextlib import closing

import pytest

from support import BUILD, ROOT, run
from tlmtrace.text import brief_function, plain_function
from tlmtrace.trace import Trace

TLMTRACE = BUILD / "scripts/tlmtrace"


def test_the_tables_as_text_json_and_csv(known):
    known.healthy_processor(compute_s=0.99)
    known.calls("top.bus", "top.uart", 1000, 0.1)
    known.stack("top.cpu.run", ["Cpu::run()", "Uart::write(int)"], 0.1, model="top.uart")
    known.add("guest_profile", process="top.cpu.run", function="memset", self_s=0.5)
    text = " ".join(known.text().split())
    for row in ("top.uart 100 ms 1,000 100 µs 10.0%", "memset top.cpu.run 500 ms 50.0%",
                "Uart::write top.cpu.run 100 ms 100 ms 10.0%",
                "top.cpu.run top.cpu Cpu::run cpu.cpp:10 1,000 1 ms"):
        assert row in text
    found = json.loads(run(TLMTRACE, "summary", "known.db", "--json").stdout)
    assert found["models"][1] == {"model": "top.uart", "self_s": 0.1, "percent": 10.0,
                                  "calls": 1000, "served_s": 0.1, "preempted_s": 0}
    assert found["wait_sites"][0]["file"] == "/src/cpu.cpp"
    assert found["functions"][0]["function"] == "Uart::write(int)"
    assert run(TLMTRACE, "summary", "known.db", "--csv", "--table", "guest-functions"
               ).stdout.splitlines()[1] == "memset,top.cpu.run,0.5,50.0"


def test_a_trace_of_format_1_says_what_it_lacks():
    with closing(sqlite3.connect("first.db")) as first:
        first.executescript((ROOT / "tests/libtrace/first_release.sql").read_text())
    found = json.loads(run(TLMTRACE, "summary", "first.db", "--json").stdout)
    assert found["processes"] and found["models"] == found["functions"] == []
    assert any("format 1" in note for note in found["notes"])
    assert "top.producer" in run(TLMTRACE, "top", "first.db").stdout


@pytest.mark.parametrize("meta, note", [
    ({"status": "truncated", "end_reason": "size_limit", "rows_stopped": "size_limit",
      "run_end_reason": "stopped"}, "MAX_SIZE: they go from 250 ms to 500 ms. Totals"),
    ({"rows_dropped": 7}, "only its last rows, from 250 ms to 500 ms"),
    ({"status": "truncated", "end_reason": "write_error"}, "truncated at 1 s, as a write failed"),
])
def test_rows_that_were_lost_get_a_note(known, meta, note):
    known.healthy_processor()
    known.meta.update(meta, rows_from_sim_s=0.25, rows_to_sim_s=0.5)
    assert note in " ".join(known.text().split())


def test_a_running_trace_with_no_recorder_says_that_its_end_is_missing(running):
    with running("libsim", "spin"), Trace("trace.db") as trace:
        assert "still going" in trace.gaps()[0]
        trace.database.rows("VACUUM INTO 'copy.db'")
    with Trace("copy.db") as copy:
        assert re.match("The end of the trace is missing", copy.gaps()[0])


@pytest.mark.parametrize("name, brief, plain", [
    ("Bus::route(Payload&, void (*)(int)) const", "Bus::route", "Bus::route"),
    ("void (anonymous namespace)::put<std::pair<int, int> >(int) [clone .isra.0]",
     "void put<std::pair<int, int> >", "put"),
    ("Less::operator()(int, int)", "Less::operator()", "Less::operator()"),
    ("Less::operator()", "Less::operator()", "Less::operator()"),
    (f"Fifo<Array<{'Long' * 20}> >::put", "Fifo<Array<…> >::put", "Fifo::put"),
    ("platform+0x1234", "platform+0x1234", "platform+0x1234"),
])
def test_function_names(name, brief, plain):
    assert (brief_function(name), plain_function(name)) == (brief, plain)
