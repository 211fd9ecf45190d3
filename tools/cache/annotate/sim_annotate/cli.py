"""The command line of sim-annotate."""
import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from . import Failure
from .flow import annotate
from .toolchain import Toolchain

DESCRIPTION = """\
Compiles unchanged C source for RISC-V and, annotated with that code's delays and addresses,
for this host. Run the result with sim-tasks, or load it with sim_program_new().

The estimates hold for clang's code only. GCC's code for the same source can differ by a factor
of two; the cross GCC is used only to link, and for its C library."""
EXAMPLE = """\
example:
  sim-annotate -o filter.so filter.c
  sim-tasks --dcache 64,4,32 filter.so main"""


def parse_arguments(version: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="sim-annotate", description=DESCRIPTION, epilog=EXAMPLE,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("sources", nargs="+", metavar="FILE.c")
    add("-o", "--output", type=Path, metavar="FILE",
        help="the shared object (default: the first source's name, with .so)")
    add("--elf", type=Path, metavar="FILE", help="also saves the RISC-V executable")
    add("-O", dest="level", choices=list("0123sz"), default="2", help="optimization (default: 2)")
    add("-I", dest="folders", action="append", default=[], metavar="FOLDER", help="for #include")
    add("-D", dest="macros", action="append", default=[], metavar="NAME[=VALUE]",
        help="defines a macro")
    add("--cflag", action="append", default=[], metavar="FLAG",
        help="another flag for clang, as in --cflag=-ffast-math")
    add("-T", dest="script", metavar="SCRIPT",
        help="the target's linker script (default: everything from 0x80000000 on)")
    add("--clang", default="clang", metavar="COMMAND", help="default: %(default)s")
    add("--cross-prefix", default="riscv64-linux-gnu-", metavar="PREFIX",
        help="of the target's gcc and binutils (default: %(default)s)")
    add("--version", action="version", version=f"sim-annotate {version}")
    arguments = parser.parse_intermixed_args()
    arguments.output = arguments.output or Path(Path(arguments.sources[0]).stem + ".so")
    taken = {os.path.realpath(path) for path in [*arguments.sources, arguments.script] if path}
    for output in filter(None, (arguments.output, arguments.elf)):
        if os.path.realpath(output) in taken or output.suffix in (".c", ".h"):
            parser.error(f"writing {output} would replace a source or the other output")
        taken.add(os.path.realpath(output))
    return arguments


def deliver(made: Path, output: Path) -> None:
    """Gives a new file, since a running simulation may have the old one mapped."""
    if output.is_file():
        output.unlink()
    shutil.copyfile(made, output)


def run(arguments: argparse.Namespace) -> None:
    flags = [f"-O{arguments.level}", *(f"-I{folder}" for folder in arguments.folders),
             *(f"-D{macro}" for macro in arguments.macros), *arguments.cflag]
    with tempfile.TemporaryDirectory(prefix="sim-annotate-") as folder:
        tools = Toolchain(Path(folder), arguments.clang, arguments.cross_prefix)
        program = annotate(tools, arguments.sources, flags, arguments.script)
        deliver(program.library, arguments.output)
        if arguments.elf:
            deliver(program.executable, arguments.elf)
    if program.untimed:
        print("sim-annotate: warning: these run on the host and take no simulated time: "
              + ", ".join(program.untimed), file=sys.stderr)


def main(version: str) -> None:
    try:
        run(parse_arguments(version))
    except (Failure, OSError) as error:
        sys.exit(f"sim-annotate: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
