"""sim-cache, as a user runs it."""
import gzip
import json
import platform
import random
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support import BUILD, run

SIM_CACHE = BUILD / "tools" / "cache" / "replay" / "sim-cache"
SMALL = ("--sets", 2, "--ways", 1, "--line", 16)
DIN = "0 0\n1 4\n2 20\n0 a\n0 1F\n"
LACKEY = "==7== Lackey\nI  00400000,3\n L 0000000e,4\n M 00000010,8\n S 00000020,4\n"


def replay(*options, text=None):
    return json.loads(run(SIM_CACHE, "--json", *options, input=text).stdout)


def counts(result):
    return result["accesses"], result["misses"]


def random_din(seed):
    generator = random.Random(seed)
    return "".join(f"{generator.randrange(3)} {generator.randrange(2048):x}\n"
                   for _ in range(10000))


def test_din_goes_through_a_unified_cache():
    result = replay(*SMALL, text=DIN)
    assert counts(result) == (5, 4)
    assert (result["format"], result["fetches"], result["write_backs"]) == ("din", 1, 1)


def test_lackey_counts_a_modify_once_and_a_straddling_access_as_one_miss():
    assert counts(replay(*SMALL, "-", text=LACKEY)) == (3, 2)
    assert counts(replay(*SMALL, "--stream", "all", text=LACKEY)) == (4, 3)
    assert counts(replay(*SMALL, "--stream", "Instructions", text=LACKEY)) == (1, 1)


def test_only_state_saves_are_cut_to_a_line():
    assert replay(*SMALL, text=" S 0,160\n")["fills"] == 1
    assert replay(*SMALL, "--whole-accesses", text=" S 0,160\n")["fills"] == 10


def test_flush_clean_and_invalidate_records():
    flushed = replay(*SMALL, text="1 0\n4 0\n0 0\n")
    assert (flushed["misses"], flushed["write_backs"]) == (2, 1)
    extended = replay(*SMALL, text="w 0 4\nw 10 4\nc 0 4\nv 10 4\nr 0 4\nr 10 4\n")
    assert (extended["format"], extended["misses"], extended["write_backs"]) == ("xdin", 3, 1)


@pytest.mark.parametrize("sets, ways", [("64k", 32), ("32k", 64), (1, "2M")])
def test_a_flush_costs_what_the_cache_holds_and_not_its_size(sets, ways):
    """Sweeping every way at each flush would take minutes. A busy host adds no CPU time."""
    text = "".join(f"1 {i * 4160:x}\n1 {i * 64:x}\n4 0\n" for i in range(1, 100001))
    result = json.loads(run("prlimit", "--cpu=60", SIM_CACHE, "--json", "--sets", sets,
                            "--ways", ways, "--line=64", input=text).stdout)
    assert result["misses"] == result["write_backs"] == 200000


def test_levels_policies_and_delays():
    result = replay(*SMALL, "--next", "4,4,16", "--hit-cycles", 1, "--miss-cycles", "10,100",
                    "--classify", text=DIN)
    assert counts(result["next"]) == (5, 3)
    assert result["cycles"] == 5 + 4 * 10 + 3 * 100
    assert (result["compulsory"], result["capacity"], result["conflict"]) == (3, 0, 1)
    passed_on = replay(*SMALL, "--write-through", "--no-write-allocate", "--write-cycles=7",
                       text="1 0\n0 0\n1 0\n")
    assert (passed_on["misses"], passed_on["write_throughs"], passed_on["cycles"]) == (2, 2, 14)


def test_a_sweep_equals_separate_runs():
    text = random_din(1)
    results = replay("--sets", "2..8", "--ways", "1, 3", "--line", "16,0x20", "--policy",
                     "LRU,random", text=text)["results"]
    assert len({(r["sets"], r["ways"], r["line"], r["policy"]) for r in results}) == 24
    for result in results:
        options = [f"--{name}={result[name]}" for name in ("sets", "ways", "line", "policy")]
        assert result.items() <= replay(*options, text=text).items()


@pytest.mark.parametrize("sets", [3, 12288])
def test_any_number_of_sets(sets):
    def misses(*lines):
        text = "".join(f"0 {64 * line:x}\n" for line in lines)
        return replay("--sets", sets, "--ways=1", "--line=64", text=text)["misses"]
    assert misses(0, 0) == 1
    assert misses(0, sets, 0) == 3
    assert misses(*range(sets), *range(sets)) == sets


def test_a_size_stands_for_its_sets():
    text = random_din(5)
    assert (replay("--size= 1.5 kB", "--ways=2", "--line=16", "--next=size=12K,3,32", text=text)
            == replay("--sets=48", "--ways=2", "--line=16", "--next=128,3,32", text=text))
    assert "no whole number" in run(SIM_CACHE, "--size=32K", "--ways=3", "--line=64",
                                    status=2).stderr


def test_a_sweep_of_sizes_leaves_out_what_cannot_be_built():
    result = run(SIM_CACHE, "--json", "--size=32..128", "--ways=4,Full", "--line=16", input=DIN)
    assert [(r["sets"], r["ways"]) for r in json.loads(result.stdout)["results"]] == [
        (1, 2), (1, 4), (1, 4), (2, 4), (1, 8)]
    assert "left out 1 of 6" in result.stderr


def test_dinero_counts_each_line_of_a_straddling_access():
    options, text = ("--sets=64", "--ways=1", "--line=32"), "r 1c 8\nr 5c 8\n"
    assert counts(replay(*options, text=text)) == (2, 2)
    assert counts(replay(*options, "--split-accesses", text=text)) == (4, 4)
    below = replay(*options, "--split-accesses", "--next=64,1,16", text=text)["next"]
    assert counts(below) == (8, 8)


def test_split_accesses_equal_a_trace_that_was_split_beforehand():
    generator = random.Random(6)
    accesses = [(generator.choice("rwi"), generator.randrange(512), generator.randint(1, 40))
                for _ in range(2000)]
    whole = "".join(f"{kind} {start:x} {size:x}\n" for kind, start, size in accesses)
    parts = "".join(f"{kind} {16 * line:x} 1\n" for kind, start, size in accesses
                    for line in range(start // 16, (start + size - 1) // 16 + 1))
    options = "--sets=3,4", "--ways=1,4", "--line=16", "--classify", "--hit-cycles=1"
    assert (replay(*options, "--split-accesses", text=whole)["results"]
            == replay(*options, text=parts)["results"])


@pytest.mark.parametrize("name, read, write", [
    ("rw", "R 0x{:x}", "W 0x{:x}"), ("rw", "r {:x}", "w {:x}"), ("rw", "{:08x} R", "{:08X} W"),
    ("rw", "0x{:x} READ", "0x{:x}\tWrite"), ("rw", "l 0x{:x} 0", "s 0x{:x} 7"),
    ("rw", "R,0x{:x}", "W; 0x{:x}"), ("rw", "0x{:x}", "W: 0x{:x}"),
    ("pin", "0x400512: R 0x{:x}", "0x400516: W 0x{:x}"),
    ("pin", "0x400512 R 0x{:x}", "0x400516 W 0x{:x}"),
    ("pin", "0x400512: R 0x{:x}  1  0x2a", "0x400516: W 0x{:x}  1  0"),
])
def test_traces_of_courses_and_pin_count_as_din_does(name, read, write):
    generator = random.Random(7)
    accesses = [(0, 0xabc)] + [(generator.randrange(2), generator.randrange(256))
                               for _ in range(500)]
    text = "".join((read, write)[kind].format(address) + "\n" for kind, address in accesses)
    din = "".join(f"{kind} {address:x}\n" for kind, address in accesses)
    assert replay(*SMALL, text=text + "#eof\n") == {**replay(*SMALL, text=din), "format": name}


def test_pins_sizes_and_null_address():
    assert replay(*SMALL, text="0x4: R (nil) 17 0x0\n")["fills"] == 2


def test_what_a_course_trace_leaves_open_is_said():
    text = "R 16\nR 31\n"
    assert "--radix" in run(SIM_CACHE, *SMALL, input=text).stderr
    assert [replay(*SMALL, "--radix", radix, text=text)["misses"] for radix in (10, 16)] == [1, 2]
    assert "ignored" in run(SIM_CACHE, *SMALL, input="0x10 R 8\n").stderr
    assert run(SIM_CACHE, *SMALL, input="R 0x16\nR 31\n").stderr == ""


@pytest.mark.parametrize("tool", ["gzip", "xz", "zstd", "bzip2", "lz4"])
def test_compressed_traces_read_alike_unless_cut_short(tool):
    text = random_din(8) * 3
    run("sh", "-c", f"{tool} -c >packed", input=text)
    expected = replay(*SMALL, text=text)
    assert replay(*SMALL, "packed") == expected
    piped = run("sh", "-c", 'cat packed | "$@"', "sh", SIM_CACHE, "--json", *SMALL)
    assert json.loads(piped.stdout) == expected
    Path("cut").write_bytes(Path("packed").read_bytes()[:-10])
    result = run(SIM_CACHE, *SMALL, "cut", status=1)
    assert "could not decompress all of cut" in result.stderr and not result.stdout


def test_a_missing_decompressor_is_named():
    Path("trace.gz").write_bytes(gzip.compress(DIN.encode()))
    result = run(SIM_CACHE, *SMALL, "trace.gz", env={"PATH": "/nonexistent"}, status=1)
    assert "needs the command gzip" in result.stderr


def svg_elements(name):
    return ElementTree.parse("rates.svg").findall(".//{http://www.w3.org/2000/svg}" + name)


def test_the_plot_shows_each_design_in_its_place():
    name = "<é&'>\udcff\x01"
    Path(name).write_text(random_din(9))
    results = replay("--size=1024,256,512", "--ways=1,full", "--line=16", "--plot=rates.svg",
                     name)["results"]
    assert svg_elements("text")[0].text == "Miss rate of <é&'>\ufffd\ufffd"
    assert len(svg_elements("polyline")) == 2
    dots = sorted(svg_elements("circle"), key=lambda dot: float(dot.get("cy")))
    results.sort(key=lambda result: -result["miss_rate"])
    assert (sorted(dot[0].text.split()[-1] for dot in dots)
            == sorted(f"{100 * result['miss_rate']:.3f}%" for result in results))
    columns = sorted({float(dot.get("cx")) for dot in dots})
    assert [256 << columns.index(float(dot.get("cx"))) for dot in dots] == [
        result["bytes"] for result in results]


@pytest.mark.parametrize("lists, text, axis", [
    (["--size=64", "--ways=1"], "", "cache size in bytes"),
    (["--size=64", "--ways=1..4"], DIN, "ways"),
    (["--size=32,64", "--ways=1"], "0 0\n0 20\n" * 200, "miss rate (logarithmic)"),
], ids=["empty", "ways", "logarithmic"])
def test_the_axes_suit_the_sweep(lists, text, axis):
    replay(*lists, "--line=16", "--plot=rates.svg", text=text)
    assert axis in [element.text for element in svg_elements("text")]
    assert all(70 <= float(dot.get("cy")) <= 480 for dot in svg_elements("circle"))


def test_a_plot_that_cannot_be_written_is_refused_before_the_pass():
    assert "cannot write" in run(SIM_CACHE, *SMALL, "--plot=no/rates.svg", "missing",
                                 status=1).stderr


def test_the_seed_settles_random_replacement():
    misses = [replay("--sets=4", "--ways=4", "--line=16", "--policy=random", "--seed", seed,
                     text=random_din(2))["misses"] for seed in (1, 1, 2)]
    assert misses[0] == misses[1] != misses[2]


def test_the_table_has_the_counts():
    row = run(SIM_CACHE, *SMALL, input=DIN).stdout.splitlines()[1].split()
    assert row == ["L1", "2", "1", "16", "32", "lru", "5", "4", "80.000%", "1"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_alike(encoding, line_end):
    text = random_din(3)
    Path("a trace").write_bytes(text.rstrip().replace("\n", line_end).encode(encoding))
    assert replay(*SMALL, "a trace") == replay(*SMALL, text=text)


@pytest.mark.parametrize("text, cause", [
    ("0 10\n\n9 10\n", "label"),
    ("0 10\r\n# remark\r\n0 1g\r\n", "address"),
    ("0 10\n0 10\n0 10000000000000000\n", "64 bits"),
    ("0 10\n0 10\n0 1\x000\n", "address"),
    ("0 10\n0 10\n L 10,4\n", "label"),
    (" L 10,4\n S 10,4\n L 10", "size"),
    (" L 10,4\n S 10,4\n L 10,0\n", "size"),
    (" L 10,4\n S 10,4\n L ffffffffffffffff,2\n", "address space"),
    ("R 0x10\nW 0x10\nX 0x10\n", "kind of access"),
    ("R 0x10\nW 0x10\nR 0x1g\n", "address"),
    ("0x10 R\n0x10 W\n0x10 4\n", "kind of access"),
    ("0x4: R 0x10\n0x4: W 0x10\n0x4: W\n", "address"),
    ("0x4: R 0x10\n0x4: W 0x10\n0x4: W 0x10 0\n", "size"),
    ("==1==\n==1==\nhello\n", "neither"),
    pytest.param("0 10\n0 10\n" + "0" * 2000000, "longer", id="long"),
])
def test_a_bad_line_is_reported_with_its_number(text, cause):
    result = run(SIM_CACHE, *SMALL, input=text, status=1)
    assert "line 3:" in result.stderr and cause in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("option, cause", [
    ("--size=1K", "not both"), ("--ways=0", "--ways"), ("--line=24", "power of two"),
    ("--ways=-1", "--ways"), ("--sets=4,", "--sets"), ("--sets=4..24", "doubling"),
    ("--ways=64M", "lines"), ("--policy=best", "lru"), ("--next=4,4", "SETS,WAYS,LINE"),
    ("--ways=full", "needs --size"), ("--next=size=1000,4,16", "no whole number"),
    ("--plot=rates.png", ".svg"), ("--ways=2.5", "whole"),
    ("--sets=15e-1", "whole"), ("--next=4,4,31.7", "whole"),
])
def test_an_impossible_geometry_is_refused(option, cause):
    assert cause in run(SIM_CACHE, *SMALL, option, status=2).stderr


def test_files_that_are_no_traces():
    Path("trace").write_text(DIN)
    run("tar", "czf", "trace.tgz", "trace")
    assert "tar archive" in run(SIM_CACHE, *SMALL, "trace.tgz", status=1).stderr
    assert "No such file" in run(SIM_CACHE, *SMALL, "missing", status=1).stderr
    assert "directory" in run(SIM_CACHE, *SMALL, ".", status=1).stderr
    assert "no accesses" in run(SIM_CACHE, *SMALL, input="").stderr


def cachegrind_totals(path):
    text = Path(path).read_text()
    names, values = (re.search(f"^{key}: (.*)", text, re.M)[1].split()
                     for key in ("events", "summary"))
    return dict(zip(names, map(int, values)))


def test_misses_of_a_real_program_equal_cachegrinds():
    Path("input").write_text(random_din(4)[:600])
    # Both tools must see the very same run. The loader's strcspn() indexes a table with the bytes
    # after LD_PRELOAD, which are random if it comes last. sort would ask how much memory is free.
    valgrind = ["env", "-i", "LD_PRELOAD=", "LC_ALL=C", shutil.which("valgrind"), "--log-file=log"]
    program = [shutil.which("sort"), "--buffer-size=1M", "--parallel=1", "input"]
    run(*valgrind, "--tool=lackey", "--trace-mem=yes", *program)
    Path("log").rename("trace")
    for sets, ways, line in (64, 8, 64), (32, 1, 32 if platform.machine() == "x86_64" else 64):
        geometry = f"{sets * ways * line},{ways},{line}"
        run(*valgrind, "--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=counts",
            f"--I1={geometry}", f"--D1={geometry}", "--LL=1048576,8,64", *program)
        expected = cachegrind_totals("counts")
        options = ("--sets", sets, "--ways", ways, "--line", line, "trace")
        data, code = replay(*options), replay("--stream=instructions", *options)
        assert expected["D1mr"] > 1000
        assert [data[key] for key in ("reads", "read_misses", "writes", "write_misses")] == [
            expected[key] for key in ("Dr", "D1mr", "Dw", "D1mw")]
        assert counts(code) == (expected["Ir"], expected["I1mr"])
