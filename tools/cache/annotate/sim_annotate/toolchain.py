"""Runs the compilers and the linker, in a scratch folder."""
import os
import pkgutil
import shutil
import subprocess
from pathlib import Path
from typing import List, Optional, Sequence, Tuple

from . import Failure
from .branches import make_explicit
from .elf import Executable
from .machine import LABEL_PREFIX, ir_in

TARGET = ["--target=riscv64-linux-gnu", "-march=rv64gc", "-mabi=lp64d", "-mcmodel=medany",
          "-fno-pic", "-fno-stack-protector", "-fno-discard-value-names"]
# The last three keep every block's code in one place.
CODE_GENERATION = ["-mattr=+m,+a,+f,+d,+c,+relax", "-code-model=medium", "-enable-tail-merge=false",
                   "-disable-tail-duplicate", "-disable-early-taildup", "-tail-dup-placement=false"]
RAM = 0x80000000
# glibc refers to the C locale's tables weakly, and leaves it to its start-up code to link this.
C_LOCALE = "_nl_C_locobj"
# sim-tasks --iss changes tasks only between these labels, since the library is not reentrant.
PROGRAM_TEXT = ".text\n__sim_program_start:\n{}\n.text\n__sim_program_end:\n"


def find(program: str, package: str) -> str:
    path = shutil.which(program)
    if not path:
        raise Failure(f"cannot find {program}; Debian has it in the package {package}")
    return os.path.abspath(path)


class Toolchain:
    def __init__(self, folder: Path, clang: str, cross_prefix: str) -> None:
        self.folder = folder
        self.clang = find(clang, "clang")
        self.opt, self.llc, self.link = (
            find(self.run(self.clang, f"-print-prog-name={name}").strip(), "llvm")
            for name in ("opt", "llc", "llvm-link"))
        self.gcc, self.objcopy = (find(cross_prefix + name, "gcc-riscv64-linux-gnu")
                                  for name in ("gcc", "objcopy"))
        self.headers = ["-nostdlibinc", *(f"-idirafter{each}" for each in self.header_folders())]

    def header_folders(self) -> List[str]:
        """Those of the library that is linked. clang might choose another RISC-V toolchain's."""
        listing = subprocess.run([self.gcc, "-E", "-Wp,-v", "-x", "c", os.devnull],
                                 capture_output=True).stderr
        private = os.path.dirname(self.run(self.gcc, "-print-file-name=include").strip())
        folders = [os.path.normpath(line[1:]) for line in os.fsdecode(listing).split("\n")
                   if line.startswith(" /")]
        return [each for each in folders if os.path.dirname(each) != os.path.normpath(private)]

    def run(self, *command: str, in_folder: bool = True) -> str:
        """The tool's own messages go straight to the user."""
        result = subprocess.run(command, cwd=self.folder if in_folder else None,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        if result.returncode:
            raise Failure(f"{Path(command[0]).name} failed")
        return result.stdout.decode("latin-1")

    def save(self, name: str, text: str) -> str:
        (self.folder / name).write_bytes(text.encode("latin-1"))
        return name

    def unpack(self, name: str) -> str:
        (self.folder / name).write_bytes(pkgutil.get_data(__package__ or "", name) or b"")
        return name

    def compile(self, source: str, flags: Sequence[str]) -> str:
        return self.run(self.clang, *TARGET, *self.headers, *flags, "-g0", "-S", "-emit-llvm",
                        "-o", "-", "-x", "c", os.path.join(".", source), in_folder=False)

    def join(self, modules: List[str]) -> str:
        files = [self.save(f"{number}.ll", text) for number, text in enumerate(modules)]
        return self.run(self.link, "-S", *files)

    def generate_code(self, module: str, optimize: bool) -> Tuple[str, str]:
        """Assembly, and the machine IR of the moment at which the frames are laid out."""
        def llc(text: str, *more: str) -> str:
            return self.run(self.llc, *flags, *more, "-o", "-", self.save("target.ll", text))

        flags = ["-O2" if optimize else "-O0", *CODE_GENERATION]
        if optimize:
            # The loop passes come first, so that they see the selects as they would in clang.
            module = ir_in(llc(module, "-stop-before=codegenprepare"))
            flags.append("-start-before=codegenprepare")
        module = self.run(self.opt, "-passes=instnamer", "-S", self.save("unnamed.ll", module))
        module = make_explicit(module, optimize,
                               lambda trial: llc(trial, "-stop-before=finalize-isel"))
        return llc(module), llc(module, "-stop-after=prologepilog")

    def link_target(self, assembly: str, entry: str, script: Optional[str]) -> Executable:
        """Makes target.elf. The result has the labels too."""
        self.run(self.clang, *TARGET[:3], "-c",
                 self.save("target.s", PROGRAM_TEXT.format(assembly)))
        self.run(self.gcc, *TARGET[1:3], "-O1", "-fPIE", "-ffreestanding", "-fno-stack-protector",
                 "-c", self.unpack("start.c"))
        layout = (["-T", os.path.abspath(script)] if script
                  else [f"-Wl,-Ttext-segment={RAM:#x}", "-e", entry])
        link = [self.gcc, "-static", "-nostartfiles", *layout, "target.o", "start.o", "-lm",
                "-Wl,--build-id=none,--wrap=exit,--emit-relocs", "-o", "labelled.elf"]
        self.run(*link)
        executable = Executable(self.folder / "labelled.elf")
        if "_nl_global_locale" in executable.symbols and C_LOCALE not in executable.symbols:
            self.run(*link, "-u", C_LOCALE)
            executable = Executable(self.folder / "labelled.elf")
        executable.describe_thread_locals()
        (self.folder / "labelled.elf").write_bytes(executable.data)
        self.run(self.objcopy, "--wildcard", f"--strip-symbol={LABEL_PREFIX}*",
                 "--remove-relocations=*", "--discard-locals", "labelled.elf", "target.elf")
        return executable

    def link_host(self, module: str, tables: str) -> Path:
        self.unpack("annotation.h")
        self.run(self.clang, "-O2", "-Xclang", "-disable-llvm-passes", "-Wno-override-module",
                 "-fPIC", "-shared", self.save("host.ll", module), self.save("tables.c", tables),
                 "-Wl,--no-undefined", "-lm", "-o", "host.so")
        return self.folder / "host.so"
