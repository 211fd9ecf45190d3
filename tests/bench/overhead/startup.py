"""What libtrace.so adds to the start of a program, with a kernel to find and without."""
import shutil
import subprocess
from functools import partial
from pathlib import Path

from harness import BUILD, PRELOAD, ROOT, medians, wall_time

HEADER = ["start of", "untraced", "added by `libtrace.so`"]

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


def _row(label: str, command: list[str], runs: int) -> list[str]:
    times = medians({"untraced": partial(wall_time, command),
                     "traced": partial(wall_time, command, PRELOAD)}, runs)
    return [label, f"{times['untraced'] * 1e3:.2f} ms",
            f"{(times['traced'] - times['untraced']) * 1e3:.2f} ms"]


def rows(quick: bool) -> list[list[str]]:
    """The rows of a table. Leaves its programs in the working directory."""
    bulk, runs = _bulk(0.2 if quick else 100), 1 if quick else 101
    kernel = BUILD / "libsim/libsim.a"
    large = _build("large_platform", PLATFORM, bulk, kernel)
    size = f"{Path(large).stat().st_size / 1e6:.0f} MB"
    commands = {
        "`true`": [shutil.which("true") or "/bin/true"],
        "`c++ -E` of nothing, two processes": ["c++", "-E", "-xc++", "/dev/null"],
        f"a program of {size} with no kernel": [_build("large_program", LOOKALIKE, bulk)],
        "a small platform with `libsim.a`": [_build("small_platform", PLATFORM, kernel)],
        f"a platform of {size} with `libsim.a`": [large],
    }
    return [_row(label, command, runs) for label, command in commands.items()]
