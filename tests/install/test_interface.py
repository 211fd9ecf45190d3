"""What libsim exports, and which way the project's dependencies point."""
import re

from support import ROOT, run

HEADERS = sorted((ROOT / "libsim/include/sim").glob("*.h"))
EXPORTS = sorted(name for part in (ROOT / "libsim/exports").glob("*.txt")
                 for name in part.read_text().split())


def test_libsim_exports_its_list(build):
    """A name may join the list, and never leave it: programs of earlier releases need it."""
    symbols = run("nm", "--dynamic", "--defined-only", "--format=just-symbols",
                  build / "libsim/libsim.so").stdout.split()
    assert sorted(symbols) == EXPORTS


def test_every_declared_function_is_exported():
    declared = {name for header in HEADERS
                for name in re.findall(r"^SIM_API [^(;]*?(\w+)\(", header.read_text(), re.M)}
    assert "sim_run" in declared
    assert declared <= set(EXPORTS)


def test_each_header_stands_alone_in_c_and_all_compile_as_cpp():
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I", ROOT / "libsim/include"]
    run("cc", "-std=c11", *flags, "-x", "c", *HEADERS)
    run("c++", *flags, "-x", "c++", "-",
        input="".join(f"#include <sim/{header.name}>\n" for header in HEADERS))


def test_dependencies_point_one_way(build):
    """By the symbols that each object file of libsim needs and defines."""
    layers = ["kernel", "tlm", "models"]
    defined_in, needs = {}, set()
    for level, layer in enumerate(layers):
        objects = list(build.glob(f"libsim/libsim.so.*.p/{layer}_*.o"))
        assert objects
        for kind, name in re.findall(r" (\w) (\w+)$", run("nm", "-g", *objects).stdout, re.M):
            if kind == "U":
                needs.add((level, name))
            else:
                defined_in[name] = level
    assert [(layers[level], name) for level, name in needs if defined_in.get(name, 0) > level] == []
