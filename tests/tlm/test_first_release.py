"""Programs that were compiled with the first release's headers run on today's library."""
import pytest

from support import ROOT, run
from tlm.test_examples import EXPECTED

FIRST_RELEASE = "c003a0c"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    if run("git", "-C", ROOT, "archive", "-o", folder / "tree.tar", FIRST_RELEASE, "common",
           "libsim/include", "tools/examples", "tests/bench/kernel", status=None).returncode:
        pytest.skip("this copy of the source has no history")
    run("tar", "-xf", "tree.tar", cwd=folder)
    return folder


def run_old(build, release, source, *arguments):
    program = release / source.replace(".c", "")
    if not program.exists():
        run("cc", "-O1", "-Ilibsim/include", "-Icommon", source, "-L", build / "libsim", "-lsim",
            "-o", program, cwd=release)
    return run(program, *arguments, env={"LD_LIBRARY_PATH": str(build / "libsim")}).stdout


@pytest.mark.parametrize("name", ["lt", "lt_dmi", "temporal_decoupling", "at_four_phase", "amba"])
def test_an_old_example(build, release, name):
    assert run_old(build, release, f"tools/examples/{name}.c") == EXPECTED[name]


@pytest.mark.parametrize("workload", ["threads30", "ping-pong", "methods", "signals", "fifo"])
def test_an_old_model_of_the_kernel_alone(build, release, workload):
    assert run_old(build, release, "tests/bench/kernel/libsim_kernel.c", workload, 9000) == run(
        build / "tests/bench/kernel/libsim_kernel", workload, 9000).stdout
