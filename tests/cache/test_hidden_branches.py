"""Code in which only the code generator makes the branches. sim-annotate rewrites it for both
models, so the results are checked against the host's own compiler too."""
import ctypes
import json
import random
from pathlib import Path

import pytest

from support import BUILD, run

TOOLS = BUILD / "tools" / "cache"
TYPES = {"unsigned char": (0, 8), "short": (-1 << 15, 16), "int": (-1 << 31, 32),
         "unsigned": (0, 32), "long": (-1 << 63, 64), "unsigned long": (0, 64)}
EDGES = [0, 1, -1, 2, 63, 64, 65, 127, 128, -128, 32767, -32768, 2**31 - 1, -2**31, 2**63 - 1,
         -2**63 + 1]
PRELUDE = """
#include <string.h>
typedef unsigned long word;
typedef unsigned __int128 wide;
volatile word sink;
char text[64] = "abcdefgh";
#define WIDE(high, low) ((wide)(high) << 64 | (word)(low))
#define FOLD(x) ((word)((wide)(x) >> 64) * 31 + (word)(x))
#define CLAMP(x, least, most) ((x) > (most) ? (most) : (x) < (least) ? (least) : (x))
"""
EXPRESSIONS = [
    "CLAMP((signed char)a + (signed char)b, -128, 127)",
    "CLAMP((short)a - (short)b, -32768, 32767)",
    "CLAMP((long)(int)a + (int)b, -2147483648L, 2147483647L)",
    "CLAMP((__int128)a + b, -__LONG_MAX__ - 1, __LONG_MAX__)",
    "CLAMP((__int128)a - b, -__LONG_MAX__ - 1, __LONG_MAX__)",
    "(word)a + b < (word)a ? -1UL : (word)a + b", "(word)a > (word)b ? (word)a - b : 0",
    "__builtin_ffs(a) + (word)b", "FOLD(WIDE(a, ~a) << (b & 127))",
    "FOLD(WIDE(a, ~a) >> (b & 127))", "FOLD((__int128)WIDE(a, ~a) >> (b & 127))",
    "(__int128)WIDE(a, b) < (__int128)WIDE(b & -2, a)",
    "WIDE(a, b) >= WIDE(b & -2, a) ? sink = a : 3",
    "FOLD((__int128)WIDE(a, b) < 0 ? -(__int128)WIDE(a, b) : (__int128)WIDE(a, b))",
    '(text[a & 1] = b, !memcmp(text, "ab", 2) + 2 * !memcmp(text, text + 20, 40))',
]


def switch(generator):
    """A function's body, and the values next to its cases. Some runs are dense and some sparse."""
    kind, (least, bits) = generator.choice(list(TYPES.items()))
    offsets = set()
    for _ in range(generator.randint(1, 5)):
        start = generator.choice([-least, 0, (1 << bits) - 9, generator.getrandbits(bits)])
        spread = generator.choice([4, 12, 60, 200])
        offsets |= {(start + generator.randrange(spread)) % (1 << bits)
                    for _ in range(generator.choice([1, 4, 12]))}
    labels = [""] * generator.choice([1, 2, 3, 8])
    for offset in offsets:
        labels[generator.randrange(len(labels))] += f"case ({kind}){(least + offset) % 2**64}UL: "
    arms = "".join(f"{cases}{'sink = a; ' * (number % 3)}b = b * {number + 3} + sink; break;\n"
                   for number, cases in enumerate(labels) if cases)
    return (f"switch (({kind})a) {{ {arms} }} return b;",
            [least + offset + step for offset in sorted(offsets) for step in (-1, 0, 1)])


def function(number, body, firsts, seconds):
    def array(values):
        return "{" + ", ".join(f"{value % 2**64}UL" for value in values) + "}"

    return f"""
        __attribute__((noinline)) word step{number}(long a, long b) {{ {body} }}
        long case{number}(void) {{
            static const word firsts[] = {array(firsts)}, seconds[] = {array(seconds)};
            word hash = sink = 0;
            for (int i = 0; i < {len(firsts) * len(seconds)}; i++)
                hash = hash * 33 + step{number}(firsts[i / {len(seconds)}],
                                                seconds[i % {len(seconds)}]);
            return hash;
        }}"""


@pytest.mark.parametrize("level", ["-O2", "-O0", "-Oz"])
def test_results_are_the_host_compilers_and_cycles_are_the_harts(level):
    generator = random.Random(level)
    cases = [(f"return {each};", EDGES, EDGES) for each in EXPRESSIONS]
    cases += [(*switch(generator), [1]) for _ in range(15)]
    Path("cases.c").write_text(PRELUDE + "".join(function(number, *case)
                                                 for number, case in enumerate(cases)))
    run("cc", "-shared", "-fPIC", "-fwrapv", "-o", "native.so", "cases.c")
    run(TOOLS / "sim-annotate", level, "--cflag=-fwrapv", "cases.c")
    native, names = ctypes.CDLL(str(Path("native.so").resolve())), []
    for number in range(len(cases)):
        names.append(f"case{number}")
        getattr(native, names[-1]).restype = ctypes.c_long
    hosted, iss = (json.loads(run(TOOLS / "sim-tasks", "--json", *model, "cases.so", *names).stdout)
                   for model in ([], ["--iss"]))
    for name, (body, *_), estimate, reference in zip(names, cases, hosted["tasks"], iss["tasks"]):
        assert estimate["result"] == reference["result"] == getattr(native, name)(), body
        assert estimate["base_cycles"] == pytest.approx(reference["base_cycles"], rel=0.005), body


@pytest.mark.parametrize("level, has_table", [("-O2", True), ("-Os", False)])
def test_a_sparse_switch_gets_a_table_only_where_clang_gives_it_one(level, has_table):
    arms = "".join(f"case {5 * number}: sink = a + {number * number}; return {number};"
                   for number in range(8))
    Path("sparse.c").write_text(f"volatile int sink; int f(int a) {{ switch (a) {{ {arms} }} "
                                "return -1; }")
    run(TOOLS / "sim-annotate", level, "--elf", "sparse.elf", "sparse.c")
    code = run("riscv64-linux-gnu-objdump", "--disassemble=f", "sparse.elf").stdout
    clangs = run("clang", "--target=riscv64-linux-gnu", level, "-S", "-o", "-", "sparse.c").stdout
    assert ("\tjr\t" in code) == ("\tjr\t" in clangs) == has_table
