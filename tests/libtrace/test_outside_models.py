"""Models that others wrote, built unmodified and stripped: the same output traced and untraced."""
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import run
from tlmtrace import findings
from tlmtrace.trace import Trace
from tracing import (TEST_ALL, check_consistency, column, count, environment, meta, needs_systemc,
                     outcome)

pytestmark = needs_systemc

EXAMPLES = Path("/usr/share/doc/libsystemc/examples")
COMPILER = [*["ccache"] * bool(shutil.which("ccache")), "c++", "-std=c++17", "-w"]

# Those of every run, each with a process and an event that its trace must name.
EXPECTED = {
    "simple_fifo": ("Top1.Producer1.main", "Top1.Fifo1.event_0"),
    "sc_rvd": ("dut.thread", "clock_0.posedge_event"),
    "lt": ("top.m_initiator_1.m_initiator.initiator_thread",
           "top.m_initiator_1.fifo_0.write_event"),
}
WITHOUT_INCLUDE_GUARDS = {"fft_flpt", "fft_fxpt", "fir", "fir_rtl", "risc_cpu"}


def find_examples():
    """The sources and the flags of each, as its CMakeLists.txt has them."""
    found = {}
    for path in sorted(EXAMPLES.rglob("CMakeLists.txt")):
        text = path.read_text()
        flags = [f"-D{name}" for name in re.findall(r"compile_definitions.*PRIVATE (\w+)", text)]
        for name, words in re.findall(r"^add_executable *\((\w+)(.*?)\)", text, re.M | re.S):
            found[name] = path.parent, re.findall(r"\S+\.cpp", words), flags
    return found


def systemc_flags(which):
    return shlex.split(run("pkg-config", which, "systemc").stdout)


def compile_together(name, sources, flags):
    """As one file, which is several times quicker."""
    text = "#define SC_INCLUDE_DYNAMIC_PROCESSES\n"
    for index, source in enumerate(sources):
        text += f"#define filename filename{index}\n"
        if declares_module_globally(source):
            text += f"#define SC_CURRENT_USER_MODULE module{index}\n"
        text += f'#include "{source}"\n'
    Path(f"{name}.cpp").write_text(text)
    run(*COMPILER, *flags, *systemc_flags("--cflags"), "-c", f"{name}.cpp", timeout=900)
    return f"{name}.o"


def declares_module_globally(source):
    return bool(re.search(rb"^SC_HAS_PROCESS", Path(source).read_bytes(), re.M))


def build(groups, flags):
    objects = [compile_together(f"group{index}", group, flags)
               for index, group in enumerate(groups) if group]
    # Some examples seed themselves with the time.
    Path("time.c").write_text("long time(long *unused) { return 1; }")
    run("c++", "-s", *objects, "-xc", "time.c", "-xnone", *systemc_flags("--libs"), "-pthread",
        "-o", "model")


def grouped(name, sources):
    if name in WITHOUT_INCLUDE_GUARDS:
        return [[source] for source in sources]
    return [[source for source in sources if declares_module_globally(source) == globally]
            for globally in (True, False)]


def check_same_behaviour(**options):
    untraced = run("./model", status=None, **options)
    traced = run("./model", status=untraced.returncode, env=environment(), **options)
    assert (traced.stdout, traced.stderr) == (untraced.stdout, untraced.stderr)
    assert untraced.stdout


def check_trace(process, event):
    assert (meta()["kernel"], outcome()[0]) == ("systemc", "complete")
    assert count("activations") > 0
    assert count("event_summary WHERE event LIKE '%$%' OR event = ''") == 0
    assert process is None or process in column("SELECT process FROM activations")
    assert event is None or event in column("SELECT woken_by FROM activations")
    check_consistency()
    # These are facts about the host's time: simple_async does wait for a host thread.
    timed = {"host_wait", "blocked", "slow_stretch", "dominant_process", "tracer_stall"}
    with Trace("trace.db") as trace:
        assert {finding.kind for finding in findings.of(trace)} <= timed


@pytest.mark.parametrize("name", find_examples() if TEST_ALL else EXPECTED)
def test_accellera_example(name):
    folder, sources, flags = find_examples()[name]
    for data in folder.iterdir():
        if data.is_file():
            shutil.copy(data, ".")
    includes = [folder, folder / "include", folder / "../include", folder / "../common/include"]
    build(grouped(name, [folder / source for source in sources]),
          flags + [f"-I{path}" for path in includes])
    typed = folder / "results/input.txt"
    check_same_behaviour(input=typed.read_text() if typed.exists() else "")
    if name == "rsa":  # never simulates
        assert not Path("trace.db").exists()
    elif name == "sc_report":  # has no process
        assert outcome()[0] == "complete"
    else:
        check_trace(*EXPECTED.get(name, (None, None)))


def test_verilator_model():
    here = Path(__file__).with_name("verilator")
    run("verilator", "--sc", "--Mdir", "made", shutil.copy(here / "counter.v", "."))
    runtime = Path(run("verilator", "--getenv", "VERILATOR_ROOT").stdout.strip(), "include")
    sources = [runtime / "verilated.cpp", runtime / "verilated_threads.cpp",
               *sorted(Path("made").glob("*.cpp")), here / "main.cpp"]
    build([[source for source in sources if source.exists()]],
          ["-DVM_SC=1", "-Imade", f"-I{runtime}", f"-I{runtime}/vltstd"])
    check_same_behaviour()
    check_trace("counter.eval", "clock.value_changed_event")
