"""Reads the linked RISC-V executable: its symbols, its extent and the addresses in its data."""
import struct
from pathlib import Path
from typing import Dict, Iterator, List, NamedTuple, Tuple

PT_LOAD, PT_TLS = 1, 7
SHT_SYMTAB, SHT_RELA = 2, 4
SHF_ALLOC = 2
R_RISCV_64 = 2
PAGE_SIZE = 4096

Addresses = Dict[str, Tuple[int, int]]  # address and size, by name


class Segment(NamedTuple):
    kind: int
    flags: int
    offset: int
    address: int
    physical_address: int
    file_size: int
    memory_size: int
    alignment: int


class Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int


class Executable:
    """A file that was linked with --emit-relocs."""

    def __init__(self, path: Path) -> None:
        self.data = bytearray(path.read_bytes())
        segments_at, sections_at = struct.unpack_from("<QQ", self.data, 32)
        segment_count, _, section_count, self.names = struct.unpack_from("<4H", self.data, 56)
        self.segments = [Segment(*row) for row
                         in self.table("<IIQQQQQQ", segments_at, 56 * segment_count)]
        self.sections = [Section(*row) for row
                         in self.table("<IIQQQQIIQQ", sections_at, 64 * section_count)]
        self.loaded = [each for each in self.segments if each.kind == PT_LOAD and each.memory_size]
        self.start = min(each.address for each in self.loaded) & -PAGE_SIZE
        self.end = max(each.address + each.memory_size for each in self.loaded)
        self.symbols = self.read_symbols()

    def table(self, layout: str, offset: int, size: int) -> Iterator[Tuple[int, ...]]:
        return struct.iter_unpack(layout, self.data[offset:offset + size])

    def string(self, section: int, offset: int) -> str:
        start = self.sections[section].offset + offset
        return self.data[start:self.data.index(0, start)].decode("latin-1")

    def read_symbols(self) -> Addresses:
        """Global symbols come last, so they replace local ones of the same name."""
        return {self.string(section.link, name): (address, size)
                for section in self.sections if section.kind == SHT_SYMTAB
                for name, _, _, home, address, size
                in self.table("<IBBHQQ", section.offset, section.size) if home}

    def offset_of(self, address: int) -> int:
        return next(each.offset + address - each.address for each in self.loaded
                    if 0 <= address - each.address < each.file_size)

    def pointers(self) -> List[int]:
        """The addresses of the words that must change when the executable is moved."""
        words = set()
        for section in self.sections:
            if section.kind == SHT_RELA and self.sections[section.info].flags & SHF_ALLOC:
                words |= {address for address, kind, _, _
                          in self.table("<QIIq", section.offset, section.size)
                          if kind == R_RISCV_64}
            elif self.string(self.names, section.name) == ".got":
                words |= set(range(section.address, section.address + section.size, 8))
        values = {word: struct.unpack_from("<Q", self.data, self.offset_of(word))[0]
                  for word in words}
        return sorted(word for word, value in values.items()
                      if value and self.start <= value <= self.end)

    def describe_thread_locals(self) -> None:
        """Fills in the variable of start.c."""
        variable = self.symbols["__sim_thread_locals"][0]
        for segment in self.segments:
            if segment.kind == PT_TLS:
                struct.pack_into("<qqq", self.data, self.offset_of(variable),
                                 segment.address - variable, segment.file_size, segment.memory_size)
