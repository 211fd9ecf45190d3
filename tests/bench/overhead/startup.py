"""What it costs to find a kernel as a program starts, and to enter the hooks by redirection."""
import os
import re
import runpy
import shutil
import subprocess
from functools import partial
from pathlib import Path

from harness import BUILD, PRELOAD, ROOT, medians, wall_time

HEADER = ["run", "untraced", "added by `libtrace.so`"]

# It ends before it simulates, so that no recorder starts.
PLATFORM = """
#include <sim/kernel.h>
int main(int count, char **words) { return count > 1 && sim_run(SIM_FOREVER); }
"""

# Many constructors and a call of getenv() are what make a program look most like SystemC's.
LOOKALIKE = """
#include <stdlib.h>
static void nothing(void) {}
__attribute__((section(".init_array"), used, aligned(8)))
static void (*constructors[100])(void) = {[0 ... 99] = nothing};
int main(void) { return getenv("") != NULL; }
"""


def _bulk(megabytes: float) -> str:
    """An object file that is, like a large C++ program, half symbols and half code and data."""
    count = int(megabytes * 5000)
    name = "_ZN8platform10peripheral{0}register_fileINS_6detail5field{0}EE15update_registersEv"
    functions = "".join(f".globl {name.format(index)}\n.type {name.format(index)}, %function\n"
                        f"{name.format(index)}: .skip 60\n" for index in range(count))
    subprocess.run(["cc", "-c", "-xassembler", "-", "-Wa,--noexecstack", "-o", "bulk.o"], text=True,
                   input=f"{functions}.section .rodata\n.skip {count * 32}\n", check=True)
    return "bulk.o"


def _build(name: str, source: str, *inputs: str | Path) -> str:
    subprocess.run(["cc", "-o", name, f"-I{ROOT / 'libsim/include'}", "-xc", "-", "-xnone", *inputs,
                    "-lm"], input=source, text=True, check=True)
    return f"./{name}"


def _row(label: str, command: list[str], runs: int, settings: dict[str, str] | None = None,
         libraries: str = "") -> list[str]:
    folders = filter(None, [libraries, PRELOAD["LD_LIBRARY_PATH"]])
    path = {"LD_LIBRARY_PATH": os.pathsep.join(folders)}
    tracing = {**PRELOAD, **path, **(settings or {})}
    times = medians({"untraced": partial(wall_time, command, path),
                     "traced": partial(wall_time, command, tracing)}, runs)
    return [label, f"{times['untraced'] * 1e3:.2f} ms",
            f"{(times['traced'] - times['untraced']) * 1e3:.2f} ms"]


def _bind_own_calls(program: Path) -> str:
    """Returns a folder with a copy of the program's kernel that the tracer has to patch."""
    libraries = subprocess.check_output(["ldd", program], text=True)
    for name, path in re.findall(r"(lib(?:systemc|sim\.so)\S*) => (.*) \(", libraries):
        runpy.run_path(str(ROOT / "tests/self_binding.py"))["copy_self_binding"](path, name)
    return os.getcwd()


def _activation_rows(kernel: str, count: int, runs: int) -> list[list[str]]:
    program = BUILD / f"tests/bench/overhead/{kernel.lower()}_load"
    if not program.exists():
        return []
    command = [str(program), "ping-pong", str(count), "0"]
    ways = {"bound by the loader": "", "redirected": _bind_own_calls(program)}
    return [_row(f"{count:,} empty activations of {kernel} under `summary`, {way}", command, runs,
                 {"TLMTRACE_TRACES": "summary", "TLMTRACE_DB": "startup.db"}, folder)
            for way, folder in ways.items()]


def rows(quick: bool) -> list[list[str]]:
    """The rows of a table. Leaves its programs in the working directory."""
    bulk, runs = _bulk(0.2 if quick else 100), 1 if quick else 61
    kernel = BUILD / "libsim/libsim.a"
    large = _build("large_platform", PLATFORM, bulk, kernel)
    small = _build("small_platform", PLATFORM, kernel)
    lookalike = _build("large_program", LOOKALIKE, bulk)
    size = f"{Path(large).stat().st_size / 1e6:.0f} MB"
    commands = {
        "`true`": [shutil.which("true") or "/bin/true"],
        "`c++ -E` of nothing, two processes": ["c++", "-E", "-xc++", "/dev/null"],
        f"a program of {size} with no kernel, doing nothing": [lookalike],
        "a small platform with `libsim.a`, not simulating": [small],
        f"the same of {size}": [large],
    }
    table = [_row(label, command, runs) for label, command in commands.items()]
    for name in "SystemC", "libsim":
        table += _activation_rows(name, *((1000, 1) if quick else (10_000_000, 5)))
    return table
