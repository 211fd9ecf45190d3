"""What libsim exports, and which way the project's dependencies point."""
import json
import re
import sys
from pathlib import Path

import pytest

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
                for name in re.findall(r"^SIM_API [^(;]*?(sim_\w+)\(", header.read_text(), re.M)}
    assert "sim_run" in declared
    assert declared <= set(EXPORTS)


def test_each_header_stands_alone_in_c_and_in_cpp():
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I", ROOT / "libsim/include"]
    run("cc", "-std=c11", *flags, "-x", "c", *HEADERS)
    run("c++", "-O2", *flags, "-x", "c++", *HEADERS)


def symbols_of(build, layer):
    """The names that a layer's object files define, and those that they need."""
    objects = [path for target in ("libsim.so.*.p", "libsim_core.a.p")
               for path in build.glob(f"libsim/{target}/{layer}_*.o")]
    assert objects
    symbols = re.findall(r" (\w) (\w+)$", run("nm", "-g", *objects).stdout, re.M)
    return ({name for kind, name in symbols if kind != "U"},
            {name for kind, name in symbols if kind == "U"})


def test_dependencies_point_one_way(build):
    kernel, tlm, models = (symbols_of(build, layer) for layer in ("kernel", "tlm", "models"))
    assert kernel[1] & (tlm[0] | models[0]) == set()
    assert tlm[1] & models[0] == set()


def test_models_link_only_against_the_public_api(build):
    core = symbols_of(build, "kernel")[0] | symbols_of(build, "tlm")[0]
    used = symbols_of(build, "models")[1] & core
    assert "sim_b_transport" in used
    assert used <= set(EXPORTS)


@pytest.mark.parametrize("header", ["kernel/internal.h", "tlm/support.h", "tlm/socket.h"])
def test_a_model_cannot_include_a_private_header(build, header):
    commands = json.loads((build / "compile_commands.json").read_text())
    entitled = {Path(entry["file"]).parent.name for entry in commands
                if "-DLIBSIM_CORE" in entry["command"]}
    assert entitled == {"kernel", "tlm"}
    result = run("cc", "-E", "-I", ROOT / "libsim/include", "-I", ROOT / "common",
                 ROOT / "libsim" / header, status=1)
    assert "a model uses <sim/...> alone" in result.stderr


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_pipeline_macros_work_in_cpp(build, tmp_path, compiler):
    run(compiler, "-Wall", "-Wextra", "-Werror", "-I", ROOT / "libsim/include", "-x", "c++", "-",
        "-L", build / "libsim", "-lsim", "-o", tmp_path / "model", input="""
        #include <sim/kernel.h>
        #include <sim/pipeline.h>
        static void done(sim_pipeline_transaction *, void *)
        {
            puts(sim_time_format(sim_now()).text);
        }
        int main()
        {
            SIM_STAGE(nullptr, a, .cycles = 2);
            SIM_STAGE(nullptr, b);
            sim_pipeline_submit(SIM_PIPELINE(nullptr, a >> b, .done = done), nullptr, 0);
            return sim_run(SIM_FOREVER) == SIM_RUN_FAILED;
        }""")
    result = run(tmp_path / "model", env={"LD_LIBRARY_PATH": str(build / "libsim")})
    assert result.stdout == "3 ns\n"


def test_every_public_function_has_a_comment_and_is_indexed(tmp_path):
    run(sys.executable, ROOT / "scripts/api-index", "--output", tmp_path / "api.md")
    rows = re.findall(r"^\| (`sim_.*?) \| ", (tmp_path / "api.md").read_text(), re.M)
    indexed = set(re.findall(r"\w+", " ".join(rows)))
    declared = {name for header in HEADERS
                for name in re.findall(r"^SIM_API [^(;]*?(sim_\w+)\(", header.read_text(), re.M)}
    assert declared <= indexed


@pytest.mark.xdist_group("from_tarball")
def test_the_installed_examples_build_with_pkg_config(from_tarball):
    result = from_tarball.shell(from_tarball.new_folder(), """
        examples=$(pkg-config --variable=examplesdir libsim)
        for source in "$examples"/*.c; do
            cc -Wall -Werror "$source" $(pkg-config --cflags --libs libsim) \\
                -o "$(basename "$source" .c)"
        done
        test -f "$examples/slow_platform/slow_platform.cpp"
        ls
        ./quantum_keeper""")
    assert {path.stem for path in (ROOT / "tools/examples").glob("*.c")} <= set(
        result.stdout.split())
    assert "job 3 done at 325.05 us" in result.stdout
