"""Names for addresses, against binutils and the compiler's own layout."""
import random
import re
import shutil
import socket
import sys
from pathlib import Path

import pytest

from sampling.sampled import PROGRAMS, SOURCES, needs_libdw
from support import run

NAMER = PROGRAMS / "name_addresses"
SOURCE = SOURCES / "shapes.cpp"

pytestmark = needs_libdw


def compile_shapes(compiler="c++", *options):
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    run(compiler, "-O2", "-g", "-fPIC", *options, "-c", SOURCE, "-o", "shapes.o")
    run(compiler, "-shared", *options, "shapes.o", "-o", "libshapes.so")


def symbol(pattern):
    """The addresses that a symbol covers."""
    start, size = re.search(rf"^(\w+) (\w+) \w {pattern}", run("nm", "-SC", "libshapes.so").stdout,
                            re.M).groups()
    return range(int(start, 16), int(start, 16) + int(size, 16))


def ask(*words, **options):
    return run(NAMER, "./libshapes.so", *words, **options).stdout.splitlines()


def places(addresses, kind="places", **options):
    return [[tuple(place.split("|")) for place in line.split("\t")[:-1]]
            for line in ask(kind, *addresses, **options)]


def lines_by_addr2line(addresses):
    text = run("addr2line", "-aie", "libshapes.so", *map(hex, addresses)).stdout
    return [[int(line) for line in re.findall(r":(\d+)", part.replace(":?", ":0"))]
            for part in re.split(r"^0x\w+\n", text, flags=re.M)[1:]]


def check_inlining(found):
    assert {place[-1][0] for place in found} == {"chip::churn<unsigned int>"}
    deepest = max(found, key=len)
    assert [function for function, _, _ in deepest] == [
        "chip::(anonymous namespace)::Mixer::step", "chip::twice", "chip::churn<unsigned int>"]
    assert {file for _, file, _ in deepest} == {str(SOURCE)}


def check_members():
    printed = run(sys.executable, "-c",
                  "import ctypes; ctypes.CDLL('./libshapes.so').print_members()").stdout
    names, offsets = zip(*map(str.split, printed.splitlines()))
    vtable = symbol("vtable for chip::Core")[16]
    assert ask("members", vtable, *offsets, int(offsets[1]) + 3, 1 << 20) == [*names, "-", "-"]


@pytest.mark.parametrize("build", ["c++", "c++ -gdwarf-4 -gz", "clang++ -gdwarf-4"])
def test_lines_agree_with_addr2line_and_members_with_the_compiler(build):
    compile_shapes(*build.split())
    addresses = [*symbol(".*chip::churn"), *symbol(r"chip::run.*operator\(\)")]
    found = places(addresses)
    assert [[int(line) for _, _, line in place] for place in found] == lines_by_addr2line(addresses)
    check_inlining(found[:len(symbol(".*chip::churn"))])
    check_members()


@pytest.mark.parametrize("build", ["c++ -gsplit-dwarf", "clang++ -gdwarf-5"])
def test_other_kinds_of_dwarf(build):
    compile_shapes(*build.split())
    check_inlining(places(symbol(".*chip::churn")))
    check_members()


TAIL_CALLS = """void wait_a(void), wait_b(void), other(void);
void only(void) { wait_a();
    other(); }
void choice(int n) { if (n) other();
    else wait_b(); }
void either(int n) { if (n) wait_a(); else wait_b(); }
int none(void) { wait_a(); return 1; }
"""


@pytest.mark.parametrize("build", ["cc -gdwarf-5", "cc -gdwarf-4", "clang -gdwarf-5"])
def test_the_tail_call_of_a_function_is_found_unless_there_are_two_waits(build):
    if not shutil.which(build.split()[0]):
        pytest.skip(f"there is no {build}")
    Path("tails.c").write_text(TAIL_CALLS)
    run(*build.split(), "-O2", "-shared", "-fPIC", "-Wl,-z,lazy", "tails.c", "-o", "libshapes.so")
    found = places([symbol(name)[0] for name in ("only", "choice", "either", "none")], "tail_calls")
    assert [[(function, line) for function, _, line in place] for place in found] == [
        [("only", "3")], [("choice", "5")], [], []]


def test_less_and_less_information():
    compile_shapes()
    addresses = symbol(r"chip::run.*operator\(\)")
    whole = places(addresses)
    run("objcopy", "--only-keep-debug", "libshapes.so", "shapes.debug")
    shutil.copy("libshapes.so", "whole.so")
    run("objcopy", "--strip-all", "--add-gnu-debuglink=shapes.debug", "libshapes.so")
    assert places(addresses) == whole

    # A debug file from another build is not believed, and no server is asked for the right one.
    shutil.copy(NAMER, "shapes.debug")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        assert places(addresses[-1:], env={"DEBUGINFOD_URLS": address}) == [
            [(f"libshapes.so+{addresses[-1]:#x}", "", "0")]]
        server.setblocking(False)
        pytest.raises(BlockingIOError, server.accept)
    assert places(addresses[-1:], "functions") == [[(f"libshapes.so+{addresses[0]:#x}", "", "0")]]

    run("objcopy", "--strip-debug", "whole.so", "libshapes.so")
    assert places(addresses[-1:]) == [[(whole[-1][-1][0], "", "0")]]


def test_libdw_is_also_sought_on_the_platforms_library_path():
    compile_shapes()
    addresses = symbol(".*chip::churn")
    real = re.search(r"libdw\.so\.1 .*=> (.*)", run("/sbin/ldconfig", "-p").stdout)[1]
    Path("libdw.so.1").write_text("not a library, and found first")
    hidden = {"LD_LIBRARY_PATH": str(Path.cwd())}
    assert places(addresses[:1], env=hidden) == [[("chip::churn<unsigned int>", "", "0")]]
    check_inlining(places(addresses, env={
        **hidden, "TLMTRACE_LIBRARY_PATH": f":/nowhere:{Path(real).parent}"}))


def test_damaged_symbols_and_debug_information_do_no_harm():
    compile_shapes()
    addresses, vtable = symbol(".*chip::churn"), symbol("vtable for chip::Core")[16]
    image = Path("libshapes.so").read_bytes()
    unloaded = int(re.search(r"\.comment +\w+ +\w+ +(\w+)",
                             run("readelf", "-SW", "libshapes.so").stdout)[1], 16)
    for seed in range(40):
        dice, damaged = random.Random(seed), bytearray(image)
        for _ in range(1 + seed * 5):
            damaged[dice.randrange(unloaded, len(image))] = dice.randrange(256)
        Path("libshapes.so").write_bytes(damaged)
        for words in ("places", *addresses), ("members", vtable, *range(0, 900, 8)):
            run(NAMER, "./libshapes.so", *words).stdout.encode()  # fails if it is not UTF-8
