"""Calls public functions with NULL for each of its pointers in turn. None may crash."""
import re

from support import ROOT, run

INCLUDE = ROOT / "libsim/include"

# Good arguments, by type. Any other is zero, so that it tests one more NULL.
SAMPLES = {
    "char *": '"1 ns"',
    "void *": "buffer",
    "sim_callback *": "nothing",
    "sim_time *": "&(sim_time){0}",
    "sim_phase *": "&(sim_phase){SIM_BEGIN_REQ}",
    "sim_dmi *": "&(sim_dmi){0}",
    "sim_keeper *": "&(sim_keeper){0}",
    "struct sim_amba *": "&(struct sim_amba){0}",
    "struct sim_cleanup *": "&(struct sim_cleanup){0}",
    "struct sim_extension_type *": '&(struct sim_extension_type){"x", 32}',
    "sim_event *": "sim_event_new(NULL, NULL)",
    "sim_process *": "sim_method_new(NULL, NULL, nothing, NULL)",
    "sim_signal *": "sim_signal_new(NULL, NULL, 1, 0)",
    "sim_fifo *": "sim_fifo_new(NULL, NULL, 1, 1)",
    "sim_vcd *": 'sim_vcd_open("/dev/null")',
    "sim_payload *": "sim_payload_new(SIM_READ, 0, 4)",
    "sim_bus *": "sim_bus_new(NULL, NULL, NULL)",
    "sim_irq_out *": "sim_irq_out_new(NULL, NULL)",
    "sim_irq_in *": "sim_irq_in_new(NULL, NULL, NULL, NULL, 0)",
    "sim_target *": "ram()",
    "sim_initiator *": "cpu()",
    "uint32_t": "4",
    "size_t": "1",
}

PROGRAM = """
#include <sys/wait.h>
#include <unistd.h>
static char buffer[4096];
static void nothing(void *data) {}
static sim_target *ram(void)
{
    return sim_memory_socket(sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = 64}));
}
static sim_initiator *cpu(void)
{
    sim_initiator *socket = sim_initiator_new(NULL, NULL, NULL, NULL);
    sim_bind(socket, ram());
    return socket;
}
#define TRY(text, ...) \\
    if (!fork()) { __VA_ARGS__; _exit(0); } else if (wait(&status), status) puts(text);
int main(void)
{
    int status;
    setbuf(stdout, NULL);
    %s
}
"""

# These are a tool's: libsim alone has their arguments.
FOR_TOOLS = {"sim_vcd_record_change", "sim_fail_null"}


def type_of(parameter):
    return re.sub(r"\w+$", "", " ".join(parameter.replace("const ", "").split())).strip()


def calls_with_null(text):
    text = re.sub(r"\s(SIM_PRINTF|__attribute__)\(.*\);", ";", text)
    for name, parameters in re.findall(r"^SIM_API [^(;]*?(sim_\w+)\(([^;]*)\);", text, re.M):
        parameters = [part for part in re.split(r",(?![^()]*\))", parameters) if "..." not in part]
        types = [type_of(parameter) for parameter in parameters]
        for place, parameter in enumerate(parameters):
            if "*" in parameter and name not in FOR_TOOLS and not parameter.endswith("*data"):
                arguments = ["NULL" if index == place else SAMPLES.get(kind, "0")
                             for index, kind in enumerate(types)]
                label = f"{name}: {' '.join(parameter.split())}"
                yield f'TRY("{label}", {name}({", ".join(arguments)}))'


def test_null_never_crashes(build, tmp_path):
    headers = sorted((INCLUDE / "sim").glob("*.h"))
    calls = [call for header in headers for call in calls_with_null(header.read_text())]
    assert len(calls) > 200
    source = "".join(f"#include <sim/{header.name}>\n" for header in headers)
    run("cc", "-w", "-I", INCLUDE, "-x", "c", "-", "-L", build / "libsim", "-lsim", "-o",
        tmp_path / "calls", input=source + PROGRAM % "\n".join(calls))
    result = run(tmp_path / "calls", env={"LD_LIBRARY_PATH": str(build / "libsim")}, cwd=tmp_path)
    assert result.stdout.splitlines() == []
    for message in ("sim_event_notify(): event", "sim_write(): initiator", "sim_irq_set(): out",
                    "sim_b_transport(): delay", "sim_nb_transport_bw(): phase"):
        assert f"{message} is NULL" in result.stderr
