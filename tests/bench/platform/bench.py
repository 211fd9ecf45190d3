"""The bundled platform beside qemu-system-riscv64 on the same binaries, and the cost of tracing.

The Linux images are those of scripts/linux-demo, which builds them if they are not cached.
"""
import argparse
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Dict, List, NamedTuple, Tuple

from harness import (BUILD, LIBTRACE, PRELOAD, ROOT, machine, medians, output_of, print_table,
                     timed_run, wall_time)

GUEST = Path(__file__).resolve().parent / "guest"
PLATFORM = [BUILD / "tools/platform/platform", "--memory", "256M"]
QEMU = ["qemu-system-riscv64", "-machine", "virt", "-m", "256M", "-nodefaults",
        "-display", "none", "-serial", "stdio"]
COMPILER = ["riscv64-linux-gnu-gcc", "-O2", "-Wall", "-Wextra", "-Werror", "-fno-math-errno",
            "-static", "-I", ROOT / "common"]
BARE_METAL = ["-mcmodel=medany", "-ffreestanding", "-fno-pie", "-nostdlib",
              "-Wl,--no-relax,--build-id=none", "-T", ROOT / "tests/riscv/guest/link.ld"]
INTERPRETER = ["--engine", "interpreter"]

TRACING_RUNS = 40

# Enough rounds of each that QEMU's start is a small part of its time.
WORKLOADS = {"integer": 150, "hash": 200, "memory": 150, "scatter": 10, "branches": 80,
             "floating": 100, "calls": 60, "indirect": 200, "footprint": 25}
USER_MODE_WORKLOADS = ["hash", "memory", "branches", "calls"]

Command = List[object]


class Row(NamedTuple):
    title: str
    ours: float
    interpreter: float
    qemu: float

    def cells(self) -> List[str]:
        return [self.title, f"{self.ours:.3f}", f"{self.interpreter:.3f}", f"{self.qemu:.3f}",
                f"{self.ours / self.qemu:.2f}x"]


def median_times(ours: Command, theirs: Command, runs: int) -> Dict[str, float]:
    return medians({"ours": partial(wall_time, ours), "qemu": partial(wall_time, theirs)}, runs)


def compare(title: str, ours: Command, theirs: Command, runs: int) -> Row:
    """The interpreter runs once, and must print just what the default engine does."""
    interpreter, output, _ = timed_run([*ours, *INTERPRETER])
    if output != output_of(ours):
        raise SystemExit(f"{title}: the two engines print different results")
    return Row(title, interpreter=interpreter, **median_times(ours, theirs, runs))


def compile_workload(name: str, rounds: int, folder: Path) -> Path:
    output_of([*COMPILER, *BARE_METAL, f"-DROUNDS={rounds}", GUEST / "main.c", GUEST / f"{name}.c",
               "-o", folder / name])
    return folder / name


def compute_row(name: str, image: Path, runs: int) -> Row:
    ours, theirs = [*PLATFORM, "--bios", image], [*QEMU, "-bios", image]
    checksum, instructions = output_of(ours).split()
    if output_of(theirs).split()[0] != checksum:
        raise SystemExit(f"{name}: the checksum differs from QEMU's")
    title = f"{name}, {int(instructions, 16) / 1e6:,.0f} million instructions"
    return compare(title, ours, theirs, runs)


def check_boot(command: Command) -> Command:
    if "init: done" not in output_of(command):
        raise SystemExit(f"Linux did not finish its init on {command[0]}")
    return command


def linux_commands(images: Path, initrd: Path, harts: int) -> Tuple[Command, Command]:
    """QEMU's board has no SD host, so both boot from a RAM disk."""
    options = {"bios": images / "opensbi.bin", "kernel": images / "Image", "initrd": initrd,
               "append": "console=ttyS0 -- harts"}
    ours, theirs = [*PLATFORM, "--cpus", harts], [*QEMU, "-smp", harts]
    for option, value in options.items():
        ours += [f"--{option}", value]
        theirs += [f"-{option}", value]
    return ours, theirs


def boot_row(images: Path, harts: int) -> Row:
    ours, theirs = linux_commands(images, images / "initrd.cpio", harts)
    title = f"Linux boot, {harts} hart{'s' * (harts > 1)}"
    return compare(title, check_boot(ours), check_boot(theirs), 9)


def run_as_init(images: Path, name: str, rounds: int, folder: Path) -> Row:
    output_of([*COMPILER, f"-DROUNDS={rounds}", GUEST / "linux_main.c", GUEST / f"{name}.c",
               "-o", folder / "init"])
    subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-O", "initrd"], input=b"init\n",
                   cwd=folder, check=True)
    commands = linux_commands(images, folder / "initrd", 1)
    ours, theirs = (output_of(command).partition("checksum ")[2][:16] for command in commands)
    if not ours or ours != theirs:
        raise SystemExit(f"{name}, under Linux: the checksum is missing, or differs from QEMU's")
    return compare(f"{name}, in Linux user mode", *commands, 3)


def user_mode_rows(images: Path, folder: Path) -> List[Row]:
    """Each time is less that of a boot with no rounds, which would otherwise favour us."""
    boot = run_as_init(images, USER_MODE_WORKLOADS[0], 0, folder)
    rows = [run_as_init(images, name, WORKLOADS[name], folder) for name in USER_MODE_WORKLOADS]
    return [Row(row.title, row.ours - boot.ours, row.interpreter - boot.interpreter,
                row.qemu - boot.qemu) for row in rows]


def card_boot(images: Path) -> Command:
    return check_boot([*PLATFORM, "--bios", images / "opensbi.bin", "--kernel", images / "Image",
                       "--sd", images / "card.img", "--sd-read-only",
                       "--append", (images / "append.txt").read_text().strip()])


def report_tracing(title: str, command: Command, folder: Path, runs: int) -> None:
    """Runs are compared in pairs, because the machine drifts by more than the cost."""
    trace = folder / "trace.db"
    plain, costs = [], []
    for _ in range(runs):
        trace.unlink(missing_ok=True)
        plain.append(wall_time(command))
        traced = wall_time(command, {**PRELOAD, "TLMTRACE_DB": str(trace)})
        if not trace.exists():
            raise SystemExit(f"{LIBTRACE} wrote no trace")
        costs.append(traced / plain[-1] - 1)
    low, cost, high = statistics.quantiles(costs, method="inclusive")
    print(f"Tracing {title} ({statistics.median(plain):.3f} s) costs {cost:+.1%}, quartiles "
          f"{low:+.1%} and {high:+.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench platform", description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="tiny sizes and no Linux, to check that it runs")
    quick = parser.parse_args().quick

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rows = [compute_row(name, compile_workload(name, 1 if quick else rounds, folder),
                            1 if quick else 3) for name, rounds in WORKLOADS.items()]
        ratios = [row.ours / row.qemu for row in rows]
        if not quick:
            images = Path(output_of([ROOT / "scripts/linux-demo", "--images"]).strip())
            rows += user_mode_rows(images, folder)
            rows += [boot_row(images, harts) for harts in (1, 4)]
        print(machine())
        print_table(["workload", "sim-platform, s", "its interpreter, s", "QEMU, s",
                     "share of QEMU's time"], [row.cells() for row in rows])
        print(f"Bare-metal workloads: geometric mean {statistics.geometric_mean(ratios):.2f}x, "
              f"worst {max(ratios):.2f}x")
        if quick:
            report_tracing("a workload", [*PLATFORM, "--bios", folder / "integer"], folder, 2)
        else:
            report_tracing("the boot from the SD card", card_boot(images), folder, TRACING_RUNS)


if __name__ == "__main__":
    main()
