"""sim-pipeline with its description in a file: expressions, and reservation tables."""
import json
import random
from pathlib import Path

import pytest

ROUTES = """\
# Two routes.
A >> (B
      + C) >>   // both at once

  A*2
  >> D
A >> D  # a bypass
"""
TABLE = """\
     1  2  3  4  5  6
S1   X              X
S2      X     X
S3            X
"""
MARKS = {"S1": [0, 5], "S2": [1, 3], "S3": [3]}


@pytest.fixture
def piped(command):
    return lambda text, *more: json.loads(command(*(more or ["analyze"]), "--json",
                                                  input=text).stdout)


def test_a_file_and_standard_input_read_as_arguments_do(report, piped):
    expected = report("analyze", "A >> (B + C) >> A*2 >> D", "A >> D")
    for name in "routes", "my routes.txt":
        Path(name).write_text(ROUTES)
    assert report("analyze", "my routes.txt") == report("analyze", "--file=routes") == expected
    assert piped(ROUTES) == piped(ROUTES, "analyze", "-") == expected


def test_a_stage_named_as_a_file_is_a_stage(command):
    Path("alu").write_text(ROUTES)
    result = command("analyze", "alu")
    assert "alu   X\n" in result.stdout and "--file" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", [ROUTES, TABLE.replace("X", "×")], ids=["routes", "table"])
def test_encodings_and_line_ends_read_alike(report, piped, encoding, text):
    saved = text.replace("\n", "\r\n").replace("  ", " \u00a0")
    Path("saved.txt").write_bytes(saved.encode(encoding))
    assert report("analyze", "saved.txt") == piped(text)


@pytest.mark.parametrize("text", [
    f"```text\n{TABLE}```\n",
    "S1 X . . . . X\nS2 . X . X . .\nS3 . . . X . .\n",
    "S1: x....x\nS2: .x.x..\nS3: ...x..\n",
    "1 1 0 0 0 0 1\n2 0 1 0 1 0 0\n3 0 0 0 1 0 0\n",
    "Figure 3: a table\n   Time →\n   t0 t1 t2 t3 t4 t5\nS₁ ×  ·  ·  ·  ·  ×\n\n"
    "S₂    ×     ×\nS₃          ×\nS₄\n",
    "\t1\t2\t3\t4\t5\t6\nS1\tX\t\t\t\t\tX\nS2\t\tX\t\tX\nS3\t\t\t\tX\t\t\n",
    'Title,,,,,,\nstage,1,2.0,3,4,5,6\n"S1",X,,,,,"X"\n,,,,,,\n'
    'S2,,X,,X,,\nS3,,,,X,,\n',
    "|    | 1 | 2 | 3 | 4 | 5 | 6 |\n|:---|---|---|---|---|---|---|\n"
    "| S1 | X |   |   |   |   | X |\n| S2 | | X | | X | | |\n| S3 | | | | X | | |\n",
    "   │ 1 2 3 4 5 6\n───┼────────────\nS1 │ X         X\nS2 │   X   X\nS3 │       X\n",
    "cycle 0 1 2\nS1    X . .\nS2    . X .\n\ncycle 3 4 5\nS1    . . X\nS2    X . .\nS3    X . .\n",
], ids=["aligned", "dots", "compact", "bits", "book", "tabs", "csv", "markdown", "box", "blocks"])
def test_tables_read_as_they_are_printed(piped, text):
    result = piped(text)
    assert (result["reservation_table"], result["cycles"]) == (MARKS, 6)
    assert result["forbidden"] == [2, 5]


def test_names_of_several_words(piped):
    text = "             1 2 3\nStage 1      X   X\nWrite back     X\n"
    assert piped(text)["reservation_table"] == {"Stage_1": [0, 2], "Write_back": [1]}


def test_the_printed_table_reads_back(command):
    printed = command("analyze", "A >> B^2 + C >> D*40 >> A").stdout
    assert command("analyze", input=printed.partition("Forbidden")[0]).stdout == printed.replace(
        "B#2", "B_2")


def test_letters_and_further_tables_are_routes(report, piped):
    expected = report("analyze", "S1 >> S2 >> S1", "S2 >> S2 >> S1")
    assert piped("    1  2  3\nS1  A     AB\nS2  B  AB\n") == expected
    assert piped("S1 X.X\nS2 .X.\n\nS1 ..X\nS2 XX.\n") == expected
    assert piped("Function X\n   1 2 3\nS1 X . X\nS2 . X .\n"
                 "Function Y\n   1 2 3\nS1 . . Y\nS2 Y Y .\n") == expected


@pytest.mark.parametrize("seed", range(20))
def test_any_table_forbids_the_distances_in_its_rows_and_runs_at_its_mal(piped, seed):
    generator = random.Random(seed)
    width = generator.randint(3, 10)
    rows = {f"S{row}": sorted(generator.sample(range(width), generator.randint(1, 3)))
            for row in range(generator.randint(1, 4))}
    text = "".join(name + "".join(" X" if cycle in marks else " ." for cycle in range(width)) + "\n"
                   for name, marks in rows.items())
    result = piped(text)
    assert list(result["reservation_table"].items()) == list(rows.items())
    assert result["forbidden"] == sorted({b - a for marks in rows.values()
                                          for a in marks for b in marks if a < b})
    run = piped(text, "run", "--issue=optimal")
    assert (run["stalls"], run["max_latency"], list(run["stages"])) == (0, width, list(rows))
    assert 1 / run["throughput"] == pytest.approx(result["mal"], rel=0.01)


@pytest.mark.parametrize("text, line, column, problem", [
    ("# é\nA >>\n\n\tB > C\n", 4, 4, 'found ">"'),
    ("A >> B\nA >> (B\n>> C\n", 2, 6, "never closed"),
    ("A >> B >>  # and?\n\n", 1, 12, "found the end"),
    ("A\u00a0>> B » C\n", 1, 8, "not ASCII"),
    ("A B\n", 1, 3, 'found "B"'),
    ("A\n" * 33, 33, 1, "32 routes"),
    ("   1 2 3\nS1 X ? X\n", 2, 6, "expected a mark"),
    ("   1  2  3\nS1  X    X\n", 2, 5, "under no cycle"),
    ("   1 2\nS1 X . X\n", 2, 8, "past the table's 2 cycles"),
    ("S1 X . X\nS2 . X\n", 2, 7, "expected 3 cells"),
    ("S1 X   X\nS2   X X\n", 1, 1, "does not show its empty cells"),
    ("S1 X . X\nS1 . X .\n", 2, 1, "has a row already"),
    ("S1 . . .\n", 1, 1, "no marks"),
    (",1,2,3\n,X,,X\n", 2, 2, "the stage's name"),
    ("Sé X . X\n", 1, 2, "ASCII"),
    ("S1 " + "X" * 4097, 1, 1, "4096 cycles"),
], ids=range(16))
def test_an_error_gives_its_line_and_column(command, text, line, column, problem):
    Path("bad.txt").write_text(text)
    result = command("analyze", "bad.txt", status=2)
    message, _, caret = result.stderr.splitlines()
    assert message.startswith(f"sim-pipeline: bad.txt: line {line}, column {column}: ")
    assert problem in message and caret == " " * (column + 1) + "^" and not result.stdout


def test_damaged_descriptions_give_a_result_or_a_message(command):
    generator = random.Random(1)
    for _ in range(150):
        text = list(generator.choice([ROUTES, TABLE, TABLE.replace("  ", ",")]))
        for _ in range(generator.randint(1, 6)):
            text[generator.randrange(len(text))] = generator.choice(
                [*'X.|,\t\n"01A(#×\udcff\0', ""])
        result = command("analyze", input="".join(text), status=None)
        assert (result.returncode, bool(result.stdout), bool(result.stderr)) in [
            (0, True, False), (1, False, True), (2, False, True)], text
