"""sim-annotate and sim-tasks: unchanged C on the host, against its RISC-V code on the ISS."""
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from support import BUILD, query, run, traced

PROGRAMS = Path(__file__).parent / "programs"
SIM_ANNOTATE = BUILD / "tools" / "cache" / "sim-annotate"
SIM_TASKS = BUILD / "tools" / "cache" / "sim-tasks"
CACHES = ("--icache=16,2,32", "--dcache=32,2,32", "--write-cycles=8")
ALGORITHMS = ["sort", "crc", "tree", "interpret", "stencil(500)", "sieve"]
LIBRARY = ["order", "order_names", "curves(200)", 'classify("Hi, 2 you")', "variadic(9)",
           "jumps(300)", 'files("scratch.txt")', "wide_division(100)", "quadruple(100)"]

pytestmark = pytest.mark.xdist_group("annotate")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("annotated") / "program.so"
    run(SIM_ANNOTATE, "-o", path, *sorted(PROGRAMS.glob("*.c")))
    return path


def tasks(*arguments):
    return json.loads(run(SIM_TASKS, "--json", *arguments).stdout)


def results(report):
    return [task["result"] for task in report["tasks"]]


def assert_close_to_iss(*arguments):
    hosted, iss = tasks(*CACHES, *arguments), tasks("--iss", *CACHES, *arguments)
    assert results(hosted) == results(iss)
    assert hosted["untimed"] == iss["untimed"]
    assert hosted["cycles"] == pytest.approx(iss["cycles"], rel=0.02)
    assert hosted["dcache_fills"] == pytest.approx(iss["dcache_fills"], rel=0.02, abs=3)
    return hosted


@pytest.mark.parametrize("call", ALGORITHMS + ["copy_rows(200)", "depth(2000)", "churn(1)",
                                               "even(1000)"])
def test_results_and_cycles_follow_the_iss(program, call):
    assert_close_to_iss(program, call)


@pytest.mark.parametrize("call", [
    "clamp(0, 1000000)", "clamp(5, 9)", "highest(100)", "highest(-100)", "drain(1)", "drain(1000)",
    "limit(1000)", "limit(-1)", "windows(-1, 1000)", "windows(1000, 0)"])
def test_choices_that_go_one_way_follow_the_iss(program, call):
    assert_close_to_iss(program, call)


@pytest.mark.parametrize("call", LIBRARY)
def test_time_in_the_library_follows_the_iss(program, call):
    assert_close_to_iss(program, call)


def test_the_library_computes_what_c_says(program, monkeypatch):
    monkeypatch.setenv("SIZE", "12")
    expected = {'classify("a, \\"1")': 50 * (1 + sum(b'A, "1')), "jumps(9000)": sum(range(9000)),
                'files("a b.txt")': sum(range(100)), 'files("no/such")': -1, 'setting("SIZE")': 12,
                "variadic(5)": 1002 * sum(range(200)) - 200 * 971.25, "quadruple(10)": 12 + 20}
    for model in [], ["--iss"]:
        finished = run(SIM_TASKS, "--json", *model, program, *expected)
        assert results(json.loads(finished.stdout)) == list(expected.values())
        assert finished.stderr == ("no/such: No such file or directory\n"
                                   "kept -1 2.5 x 1099511627776 0.25 7 8 9")
        assert os.listdir() == []


def test_the_programs_clock_is_the_simulations(program):
    for model in [], ["--iss"]:
        report = tasks(*model, program, "nanoseconds")
        assert report["cycles"] - 100 < results(report)[0] <= report["cycles"]


def test_a_benchmark_times_itself_and_lists_a_folder(program):
    for model in [], ["--iss"]:
        report = tasks(*model, "--dcache=1,1,4", "--miss-cycles=1000000", program, "hundredths")
        assert 100 < results(report)[0] <= report["cycles"] // 10**7
        assert results(tasks(*model, program, 'folder("made")')) == [len(os.getcwd())]
        assert Path("made/file").read_bytes() == b"\0\0abc"
        shutil.rmtree("made")


def test_tasks_take_turns_inside_callbacks(program):
    calls = "order", "order_names", "churn(1)"
    in_turn = results(tasks(program, *calls))
    for model in [], ["--iss"]:
        assert results(tasks(*model, "--slice=7", program, *calls)) == in_turn


def test_what_is_not_timed_is_named_with_its_calls(program):
    report = tasks(program, "above_a_third(30)", "main")
    assert results(report) == [19, 3]
    assert {"name": "__gttf2", "kind": "routine", "calls": 30} in report["untimed"]
    assert {"name": "write", "kind": "system call", "calls": 1} in report["untimed"]
    lines = run(SIM_TASKS, program, "above_a_third(30)", "main").stdout.splitlines()
    assert {"not timed: __gttf2, 30 calls", "not timed: system call write, 1 call"} < set(lines)
    assert tasks(program, "crc")["untimed"] == []


def test_a_program_that_links_little_of_the_library_has_a_locale():
    Path("small.c").write_text("#include <ctype.h>\nint lower(int c) { return tolower(c); }")
    run(SIM_ANNOTATE, "small.c")
    assert results(assert_close_to_iss("small.so", "lower(65)")) == [97]


def test_the_library_calls_the_programs_own_functions():
    Path("own.c").write_text("""#include <stdio.h>
        #include <string.h>
        static char pool[9000], *volatile kept;
        static long used, calls;
        void *malloc(size_t size) { calls++; used += size + 15 & -16; return pool + used - size; }
        void free(void *block) { kept = block; }
        long copies(const char *text) { kept = strdup(text); kept = strdup(text); return calls; }
        double floor(double x) { return 42 + x; }
        """)
    Path("user.c").write_text("double down(double x) { return __builtin_floor(x); }")
    run(SIM_ANNOTATE, "own.c", "user.c")
    assert results(assert_close_to_iss("own.so", 'copies("abc")', "down(0.5)")) == [2, 42.5]


@pytest.mark.parametrize("call, hosted, iss", [
    ("peek(8)", "invalid memory access at address 0x8", "at address 0x8, in peek"),
    ("length(0)", "at address 0x0, in strlen", "at address 0x0, in strlen"),
    ("length(0x5000)", "at address 0x5000", "at address 0x5000"),
    ("insist(0)", "abort()", "abort()"), ("trap", "a trap", "illegal instruction"),
])
def test_a_task_that_crashes_is_named(program, call, hosted, iss):
    for model, cause in ("--json", hosted), ("--iss", iss):
        errors = run(SIM_TASKS, model, program, "crc", call, status=1).stderr
        assert f"{call.partition('(')[0]} crashed: " in errors and cause in errors


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="only x86 traps on division")
def test_a_division_by_zero_is_named(program):
    errors = run(SIM_TASKS, program, "quotient(1, 0)", status=1).stderr
    assert "quotient crashed: an integer division by zero" in errors


def test_real_numbers_as_arguments_and_results(program):
    expected = {"halve(5)": 2.5, "halve(-1e-3)": -0.0005, "scale(0.1, 3, 2)": 2.3,
                "halve(inf)": "inf", "halve(nan)": "nan", "negate(1e1)": -10}
    for model in [], ["--iss"]:
        assert results(tasks(*model, program, *expected)) == list(expected.values())
        assert " 2.5\n" in run(SIM_TASKS, *model, program, "halve(5)").stdout


def test_unoptimized_code_follows_the_iss():
    run(SIM_ANNOTATE, "-O0",
        *(PROGRAMS / name for name in ("algorithms.c", "random.c", "library.c")))
    assert_close_to_iss("algorithms.so", *ALGORITHMS, *LIBRARY)


def test_every_instruction_pays_for_a_hit(program):
    assert_close_to_iss("--hit-cycles=3", program, "sort")


def test_tasks_pollute_the_cache_as_on_the_iss(program):
    calls = program, "stencil(50)", "stencil(40)"
    in_turn, sliced = assert_close_to_iss(*calls), assert_close_to_iss("--slice=1500", *calls)
    assert sliced["dcache_fills"] > 1.5 * in_turn["dcache_fills"]


def test_the_tracer_sees_each_tasks_time(program):
    report = json.loads(traced(SIM_TASKS, "--json", "--slice=5000", *CACHES, program, "sieve",
                               "stencil(50)").stdout)
    waited = dict(query("SELECT process, sum(duration_s) FROM quanta GROUP BY process"))
    assert waited == pytest.approx({
        "cpu." + task["function"]: 1e-9 * (task["base_cycles"] + task["cache_cycles"])
        for task in report["tasks"]})


@pytest.mark.parametrize("cycles", [1, 7, 23])
def test_the_heap_survives_preemption(program, cycles):
    report = tasks("--slice", cycles, program, "churn(1)", "churn(40)", "churn(80)")
    assert results(report) == [0, 0, 0]


@pytest.mark.parametrize("cycles", [1, 7, 23])
def test_compare_and_swap_survives_preemption(program, cycles):
    for model in [], ["--iss"]:
        first, second, apart = results(tasks(
            *model, "--slice", cycles, program, "take_tickets(300, 0)", "take_tickets(200, 0)",
            "take_tickets(400, 1)"))
        assert (first + second, apart) == (sum(range(500)), sum(range(400)))


def test_tail_calls_use_no_stack_and_other_calls_overflow_it(program):
    assert results(tasks(program, "even(2000000)")) == [1]
    assert "overflows its target stack" in run(SIM_TASKS, program, "depth(-1)", status=1).stderr


def test_both_models_convert_arguments_and_results_as_c_does(program):
    expected = {"\ufeff negate (\t5 )\r": -5, "negate(-0x10)": 16, "leave(42)": 42,
                "leave(-1)": -1, "set_size(9)": 0, "widen(257, 0xffffffff, 2)": 999001}
    for model in [], ["--iss"]:
        assert results(tasks(*model, program, *expected)) == list(expected.values())


def test_main_gets_a_command_line():
    Path("echo.c").write_text("""#include <stdio.h>
        int main(int argc, char **argv) { while (*argv) printf("[%s]", *argv++); return argc; }""")
    run(SIM_ANNOTATE, "echo.c")
    for model in [], ["--iss"]:
        finished = run(SIM_TASKS, "--json", *model, "--arg=-n", "--arg", "a b", "echo.so", "main",
                       r'main("(é, \"x\")" , "")')
        assert results(json.loads(finished.stdout)) == [3, 3]
        assert finished.stderr == '[main][-n][a b][main][(é, "x")][]'
        assert results(tasks(*model, "echo.so")) == [1]


def test_the_program_prints_before_the_report(program):
    lines = run(SIM_TASKS, program).stdout.splitlines()
    assert lines[0] == "host 3.50 4"
    assert re.fullmatch(r"main +\d+ +0 +3", lines[2])
    as_json = run(SIM_TASKS, "--json", program)
    assert results(json.loads(as_json.stdout)) == [3] and lines[0] in as_json.stderr
    assert run(SIM_TASKS, "--iss", program).stdout.splitlines()[0] == lines[0]


@pytest.mark.parametrize("call, status, cause", [
    ("missing", 1, "no function"), ("quicksort", 1, "static"), ("above(1)", 1, "integers"),
    ("depth(0.5)", 2, "must be an integer"), ('depth("a")', 2, "no pointer"),
    ('length("a)', 2, "closing quote"), ('length("a" b)', 2, "comma"), ("--arg=x", 2, "argv"),
    ("sort(1)", 1, "more arguments"), ("sort(1", 2, "does not end"), ("depth(x)", 2, "argument"),
    ("depth(-0x8000000000000001)", 2, "argument"),
    ("--dcache=4,1,33", 2, "power of two"),
])
@pytest.mark.parametrize("model", ["--json", "--iss"])
def test_a_bad_call_is_refused(program, model, call, status, cause):
    assert cause in run(SIM_TASKS, model, program, call, status=status).stderr


def test_files_that_are_no_programs():
    assert "cannot load" in run(SIM_TASKS, PROGRAMS / "random.c", status=1).stderr
    shutil.copy(BUILD / "libsim" / "libsim.so", "other.so")
    assert "sim-annotate" in run(SIM_TASKS, "other.so", status=1).stderr


def test_a_program_in_the_first_format_still_runs():
    Path("target.s").write_text(""".globl main, leave
        main: auipc a1, 1; ld a1, (a1); add a0, a0, a1; ret
        leave: li a7, 93; ecall
        .balign 4096; .dword 40""")
    run("riscv64-linux-gnu-gcc", "-march=rv64g", "-nostdlib", "-static", "-Ttext=0x80000000",
        "-Wl,-e,main,--build-id=none,--no-relax", "-o", "target.elf", "target.s")
    run("cc", "-shared", "-fPIC", "-o", "old.so", PROGRAMS.parent / "first_format.c")
    for model in [], ["--iss"]:
        finished = run(SIM_TASKS, "--json", *model, "old.so", "main", "leave(253)")
        assert results(json.loads(finished.stdout)) == [41, -3]
        assert "old.so is from an earlier sim-annotate" in finished.stderr
    hosted, iss = (tasks("--dcache=4,1,32", *model, "old.so") for model in ([], ["--iss"]))
    assert hosted == iss and hosted["dcache_fills"] == 1


def test_a_program_in_a_platform_of_ones_own():
    Path("my headers").mkdir()
    Path("my headers/type.h").write_text("typedef long number;\n")
    Path("sum.c").write_text("""\ufeff#include <type.h>\r
        int getpid(void);
        number offset = START;
        int pid(void) { return getpid(); }
        number sum(number *table, long count)
        {
            number total = offset;
            while (count--)
                total += *table++;
            return total;
        }""", encoding="utf-8")
    Path("layout.ld").write_text("SECTIONS { . = 0x20000; .text : { *(.text) } }")
    made = run(SIM_ANNOTATE, "sum.c", "-I", "my headers", "-DSTART=100", "-T", "layout.ld",
               "--elf", "sum.elf")
    assert "no simulated time" not in made.stderr
    assert results(tasks("sum.so", "pid")) == results(tasks("--iss", "sum.so", "pid")) == [1]
    assert re.search(r"^0+200\w\w T sum$", run("riscv64-linux-gnu-nm", "sum.elf").stdout, re.M)

    total, cycles, misses, held, new_total, slow_cycles, mapped_misses, mapped_held = map(
        int, run(BUILD / "tests" / "cache" / "embedder").stdout.split())
    assert total == new_total == 116
    assert slow_cycles - cycles == 65 * 100
    assert (misses, held, mapped_misses, mapped_held) == (1, 0, 17, 1)


@pytest.mark.parametrize("source, cause", [
    ("int main(void) { return }", "bad.c:1:"),
    ("", "no functions"),
    ("int missing(void); int main(void) { return missing(); }", "missing"),
    ('int main(void) { __asm__("wfi"); }', "bad.c: in main: cannot annotate assembly"),
    ("#include <ucontext.h>\nint f(ucontext_t *c) { return setcontext(c); }",
     "in f: cannot annotate a switch of contexts"),
    ("volatile int x; __attribute__((constructor)) void f(void) { x++; }", "constructor"),
])
def test_what_cannot_be_annotated_is_refused_and_the_old_output_stays(source, cause):
    Path("bad.c").write_text(source)
    Path("bad.so").write_text("old")
    errors = run(SIM_ANNOTATE, "bad.c", status=1).stderr
    assert cause in errors and "Traceback" not in errors
    assert Path("bad.so").read_text() == "old"


def test_misuse_of_the_command():
    assert "would replace" in run(SIM_ANNOTATE, "-o", "a.c", "b.c", status=2).stderr
    assert "package clang" in run(SIM_ANNOTATE, "--clang", "./none", "a.c", status=1).stderr
