"""sim-pipeline as it is typed."""
import json
import shlex

import pytest

from support import query, run, traced

PAPER = "S1 >> S2 >> S3 >> S1 >> S3*2 >> S1 >> S2"


def test_help_has_examples_that_run(command):
    examples = command("--help").stdout.partition("Examples:\n")[2].splitlines()
    assert len(examples) == 3
    for example in examples:
        assert command(*shlex.split(example.partition("|")[0])[1:]).stdout
    assert command("--version").stdout.startswith("sim-pipeline ")


def test_analysis_as_text(command):
    assert command("analyze", "A >> B >> A").stdout == """\
Reservation table
  cycle 0 1 2
  A     X . X
  B     . X .

Forbidden latencies: 2
Collision vector:    10
State diagram:       2 states
  s0  10  1 -> s1, 3+ -> s0
  s1  11  3+ -> s0
Greedy cycles:       (1, 3)
Lower bound:         2
MAL:                 2
Optimal cycle:       (1, 3)
"""


def test_routes_are_analysed_in_pairs(command):
    text = command("analyze", "A >> B >> C", "A >> C").stdout
    assert "Route 1 after route 0\nForbidden latencies: 1\n" in text
    assert "Route 0 after route 1\nForbidden latencies: none\n" in text


def test_large_results_are_cut_short_unless_full(command):
    short, full = (command("analyze", "A >> B^9 >> A", *more).stdout for more in ([], ["--full"]))
    assert "512 states (--full prints it)" in short and "s511" not in short
    assert "s511" in full


def test_run_prints_statistics_and_a_chart(command):
    assert command("run", "--count", 3, "A >> B >> A").stdout == """\
Transactions: 3 in 7 cycles
Throughput:   0.5 per cycle, or one every 2
Latency:      3.00 cycles on average, 3 at most

  stage       uses  throughput   latency  utilisation     stalls  stall cycles
  A              6      0.8333      1.00        85.7%          0             0
  B              3      0.5000      1.00        42.9%          0             0

Space-time chart: the transaction in each stage
  cycle 0 1 2 3 4 5 6
  A     0 1 0 1 2 . 2
  B     . 0 1 . . 2 .
"""


@pytest.mark.parametrize("arbitration", ["oldest-first", "priority", "round-robin"])
def test_feedback_under_full_load_runs_at_the_pace_of_the_busiest_stage(report, arbitration):
    result = report("run", "--interval", 1, "--arbitration", arbitration, PAPER)
    assert result["transactions"] == 1000 and result["stalls"] > 0
    assert result["throughput"] == pytest.approx(1 / 3, rel=0.02)


def test_random_delays_follow_the_seed_and_deep_fifos_smooth_them(report):
    def throughput(*more):
        return report("run", "--cycles", "1..9", "A^4", *more)["throughput"]
    assert throughput("--seed", 5) == throughput("--seed", 5) != throughput("--seed", 6)
    assert throughput("--depth", 1) < throughput("--depth", 16) < 1 / 4.8


def test_an_untimed_run_takes_no_cycles(report):
    result = report("run", "--cycles", 0, PAPER)
    assert (result["transactions"], result["cycles"]) == (1000, 0)


@pytest.mark.parametrize("text", [
    "A>>B*2>>A", "  A\t>> B * 2\r\n>> A\r\n", "\ufeffA\u00a0>>\u202fB*2 >> A",
    "((A) >> (B)*02) >> A^1"])
def test_spelling_does_not_matter(report, text):
    assert report("analyze", text) == report("analyze", "A >> B >> B >> A")


def test_options_are_read_as_people_type_them(report):
    assert report("RUN", "A >> B", "--issue=Optimal", "--process", "Clocked_Thread", "--cycles",
                  " B = 2 ", "--count", " 10 ") == report("run", "--cycles=B=2", "--count=10",
                                                          "A >> B")


@pytest.mark.parametrize("text, column, problem", [
    ("", 1, 'expected a stage name or "(", found the end'),
    ("A >> ", 6, "found the end"),
    ("A > B", 3, 'found ">"'),
    ("A >> >> B", 6, 'found ">>"'),
    ("A B", 3, 'found "B"'),
    ("A >> (B >> C", 6, "never closed"),
    ("A) >> B", 2, "closes nothing"),
    ("()", 2, 'found ")"'),
    ("A*", 3, "expected a count"),
    ("A*B", 3, "expected a count"),
    ("A*2x", 3, 'found "2x"'),
    ("A^0", 3, "at least 1"),
    ("A*-1", 3, "expected a count"),
    ("3*A", 1, 'found "3"'),
    ("A\u00a0\u00bb B", 3, "not ASCII"),
    ("A >> \udcff", 6, "not ASCII"),
    ("A >> \x1b[2J", 6, "a control character"),
    ("B >> A + A", 10, "A is used twice in cycle 1"),
])
def test_an_error_points_at_its_column(command, text, column, problem):
    result = command("analyze", text, status=2)
    message, _, caret = result.stderr.splitlines()
    assert message.startswith(f"sim-pipeline: column {column}: ") and problem in message
    assert caret == " " * (column + 1) + "^"
    assert not result.stdout and "\x1b" not in result.stderr


def test_the_caret_follows_a_long_expression(command):
    _, shown, caret = command("run", "A >> " * 99 + "?" + " >> A" * 99,
                              status=2).stderr.splitlines()
    assert shown[caret.index("^")] == "?" and len(shown) < 100


@pytest.mark.parametrize("within, past, limit", [
    (["(" * 256 + "A" + ")" * 256], ["(" * 257 + "A" + ")" * 257], "limit of 256"),
    (["A" * 255], ["A" * 256], "limit of 255 characters"),
    (["(A^128)*128"], ["(A^128)*128 >> A"], "limit of 16384 stage uses"),
    (["(A^128)*64"] * 2, ["(A^128)*64"] * 2 + ["A"], "limit of 16384 stage uses"),
    (["A^4096"], ["A^4097"], "limit of 4096 stages"),
    (["+".join(f"s{i}" for i in range(4096))], ["+".join(f"s{i}" for i in range(4097))],
     "limit of 4096 stages"),
    (["A"] * 32, ["A"] * 33, "1 to 32 routes"),
    (["--cycles=524288", "A*2"], ["--cycles=524289", "A*2"], "limit of 1048576"),
], ids=["nesting", "name", "uses", "uses of all routes", "copies", "names", "routes", "cycles"])
def test_limits_are_exact(command, report, within, past, limit):
    assert report("run", "--count=1", "--process=method", *within)["transactions"] == 1
    assert limit in command("run", *past, status=2).stderr


@pytest.mark.parametrize("text", [
    "(" * 100000, "A*" + "9" * 1000, "A*4294967297", "A" + "*2" * 64, "A" + "^2" * 64,
    "((((A*999)*999)*999)*999)*999"], ids=range(6))
def test_huge_expressions_are_refused_without_being_unrolled(command, text):
    assert "limit" in command("analyze", text, status=2, timeout=60).stderr


@pytest.mark.parametrize("arguments, status, problem", [
    ([], 2, "a command is missing"),
    (["analyze"], 2, "an expression is missing"),
    (["analyze", "missing.txt"], 1, "cannot read missing.txt"),
    (["analyze", "--file=a", "A"], 2, "one file, or only expressions"),
    (["plot", "A"], 2, "plot"),
    (["analyze", "--count=3", "A"], 2, "analyze has no option --count"),
    (["analyze", "--cycles=Z=2", "A"], 2, 'no stage "Z"'),
    (["analyze", "--cycles=A B=2", "A >> B"], 2, 'no stage "A B"'),
    (["analyze", "--cycles=A#2=2", "A^3"], 2, "as long as its original"),
    (["analyze", "--cycles=1..2", "A"], 2, "needs a fixed number"),
    (["run", "--cycles=3..2", "A"], 2, "--cycles"),
    (["run", "--count=0", "A"], 2, "--count"),
    (["dot", "--states", "A", "B"], 2, "one route at a time"),
    (["run", "--communication=signal", "--interval=2", PAPER], 1, "forbidden latency 2"),
    (["run", "--issue=optimal", "--cycles=1..2", "A"], 1, "optimal issue needs"),
    (["analyze", "--cycles=A=2", "A + (B >> A)"], 1, "uses A twice in cycle 1"),
    (["dot", "--states", "A >> B^12 >> A"], 1, "too many for a picture"),
])
def test_misuse_is_explained(command, arguments, status, problem):
    result = command(*arguments, status=status)
    assert problem in result.stderr and not result.stdout


@pytest.mark.parametrize("blank", ["\ufeff", "\u00a0", "\t", "\r\n"])
def test_blanks_round_pasted_values_are_ignored(report, blank):
    def run_with(blank):
        return report("run", f"--issue={blank}optimal{blank}", f"--cycles={blank}B{blank}=3{blank}",
                      f"{blank}A >> B >> A{blank}")

    assert run_with(blank) == run_with("")


def drawn(dot_text):
    """The edges that Graphviz finds, as labels: tail, head and the edge's own."""
    result = run("dot", "-Tjson", input=dot_text)
    assert not result.stderr
    graph = json.loads(result.stdout)
    labels = {node["_gvid"]: node.get("label") for node in graph["objects"]}
    return sorted((labels[edge["tail"]], labels[edge["head"]], edge.get("label", "").strip())
                  for edge in graph["edges"])


def test_graphviz_reads_the_structure(command):
    assert drawn(command("dot", "node >> edge^2 + graph >> node").stdout) == sorted([
        ("issue", "router", "0"), ("router", "node", ""), ("node", "fork0", ""),
        ("fork0", "edge", "1"), ("edge", "edge#2", "2"), ("fork0", "graph", "1"),
        ("edge#2", "join0", ""), ("graph", "join0", ""), ("join0", "router", "3"),
        ("node", "done", "")])


def test_graphviz_reads_routes_and_repeats(command):
    edges = drawn(command("dot", "--cycles=B=2", "A*20 >> B", "B").stdout)
    assert ("A", "router", "r0: 1, 2, 3, 4, ..., 19") in edges
    assert ("issue", "router", "r1: 0") in edges and ("B\\n2 cycles", "done", "r1") in edges


def test_graphviz_reads_the_state_diagram(command):
    assert drawn(command("dot", "--states", "A >> B >> A").stdout) == [
        ("10", "10", "3+"), ("10", "11", "1"), ("11", "10", "3+")]


def test_libtrace_shows_the_generated_processes(build):
    traced(build / "tools/pipeline/sim-pipeline", "run", "--count=10", "--cycles=B=3",
           "A >> B + C^2 >> A")
    assert dict(query("SELECT process, kind FROM process_summary")) == {
        **{f"pipeline.{name}": "thread" for name in ["A", "B", "C", "C#2"]},
        **{f"pipeline.{name}": "method"
           for name in ["A:router", "fork0:router", "join0:router", "issue:control"]}}
    assert query("SELECT count(*), avg(duration_s) FROM quanta WHERE process = 'pipeline.B'") == [
        (10, pytest.approx(3e-9, abs=1e-15))]
    assert query("SELECT DISTINCT event FROM event_waits WHERE process = 'pipeline.B'") == [
        ("pipeline.B:wake",)]
