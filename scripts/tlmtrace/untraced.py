"""Says why a program that ran with the tracer preloaded left no trace."""
import mmap
import os
import re
import shutil
import stat
import struct

RELINK = "link it with $(pkg-config --libs tlmtrace-static)"
NO_RUN = "it ended before it simulated, or the tracer gave up for the reason above"
SHARED_KERNEL = re.compile(rb"\0(lib(?:systemc[-.\d]*|sim)\.so[.\d]*)\0")

# What each kernel carries even when it is stripped: the name of a class, and an ELF note.
KERNEL_MARKS = {"SystemC": b"N7sc_core17sc_thread_processE",
                "libsim": struct.pack("=III", 7, 0, 1) + b"libsim\0"}

ELF_TARGET = (slice(4, 6), slice(18, 20))  # class and byte order; machine
PT_INTERP = 3
SHT_SYMTAB = 2


def _has_interpreter(image: mmap.mmap) -> bool:
    table, = struct.unpack_from("=Q", image, 32)
    size, count = struct.unpack_from("=HH", image, 54)
    return any(struct.unpack_from("=I", image, table + index * size)[0] == PT_INTERP
               for index in range(count))


def _has_symbols(image: mmap.mmap) -> bool:
    table, = struct.unpack_from("=Q", image, 40)
    size, count = struct.unpack_from("=HH", image, 58)
    return any(struct.unpack_from("=I", image, table + index * size + 4)[0] == SHT_SYMTAB
               for index in range(count))


def _from_contents(name: str, image: mmap.mmap, library: str) -> str | None:
    if image[:4] != b"\x7fELF":
        return (f"{name} is a script; nothing that it started ran SystemC or libsim, or it "
                "changed LD_PRELOAD, or the tracer gave up for the reason above")
    with open(library, "rb") as ours:
        header = ours.read(20)
    if any(image[field] != header[field] for field in ELF_TARGET):
        return f"{name} is built for another architecture than libtrace.so"
    if not _has_interpreter(image):
        return (f"{name} has no dynamic loader, so it ignores LD_PRELOAD; link it without "
                f"-static, or {RELINK}")
    shared = SHARED_KERNEL.search(image)
    if shared:
        return f"{name} uses {shared[1].decode()}, but {NO_RUN}"
    for kernel, mark in KERNEL_MARKS.items():
        if image.find(mark) < 0:
            continue
        if _has_symbols(image):
            return f"{name} has {kernel} linked in, but {NO_RUN}"
        return (f"{name} has {kernel} linked in, and no symbols of its own; unless it ended before "
                f"it simulated, use a copy that is not stripped, or {RELINK}")
    return None


def reason(program: str, library: str) -> str:
    path = shutil.which(program) or program
    found = None
    try:
        if os.stat(path).st_mode & (stat.S_ISUID | stat.S_ISGID):
            return f"{program} is set-user-ID or set-group-ID, so the loader ignores LD_PRELOAD"
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as image:
            found = _from_contents(program, image, library)
    except (OSError, ValueError, struct.error):
        pass
    return found or f"{program} ran no SystemC or libsim that the tracer could reach"
