"""Guest programs and their input, for the platform's tests."""
import os
from pathlib import Path

import pytest

from support import run

GUEST = Path(__file__).parent / "guest"


@pytest.fixture
def program(tmp_path):
    """Builds a file of guest/, or the body of a main(), into an ELF file."""
    def build(source, *flags, address=0x80000000):
        if source.endswith(".c"):
            source = (GUEST / source).read_text()
        else:
            source = f'#include "bare.h"\nint main(void) {{ {source} }}'
        run("riscv64-linux-gnu-gcc", "-O2", "-mcmodel=medany", "-ffreestanding", "-nostdlib",
            "-static", "-fno-pie", "-fno-toplevel-reorder", "-Wl,--no-relax",
            f"-Ttext={address:#x}", *flags, "-I", GUEST, "-x", "c", "-", "-o", "guest.elf",
            input=source)
        return tmp_path / "guest.elf"
    return build


@pytest.fixture
def assembly(tmp_path):
    """Builds a program that starts with these instructions. exit(n) and spin are macros."""
    def build(source):
        run("riscv64-linux-gnu-gcc", "-nostdlib", "-static", "-Wl,--no-relax,--build-id=none",
            "-Ttext=0x80000000", "-x", "assembler-with-cpp", "-", "-o", "guest.elf", input=f"""
            #define spin j .
            #define exit(n) li t0, 0x100000; li t1, n << 16 | 0x3333; sw t1, 0(t0); spin
            .option norvc
            .globl _start
            _start: {source}
            """)
        return tmp_path / "guest.elf"
    return build


@pytest.fixture
def hosted(tmp_path):
    """Builds a file of guest/, or the body of a main(), with picolibc for semihosting."""
    def build(source, placed=True):
        if source.endswith(".c"):
            source = (GUEST / source).read_text()
        else:
            headers = "errno fcntl semihost stdio stdlib string time unistd".split()
            source = "".join(f"#include <{name}.h>\n" for name in headers) + (
                f"int main(void) {{ {source} }}")
        addresses = ["-Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000"] * placed
        run("riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "--oslib=semihost",
            "--crt0=semihost", "-mcmodel=medany", "-O1", *addresses, "-x", "c", "-",
            "-o", "guest.elf", input=source)
        return tmp_path / "guest.elf"
    return build


@pytest.fixture
def filled_pipe():
    """Gives a pipe that holds a short text already, so that no countdown can end before it."""
    reading, writing = os.pipe()
    with open(reading) as source, open(writing, "w") as sink:
        def fill(text):
            sink.write(text)
            sink.close()
            return source
        yield fill
