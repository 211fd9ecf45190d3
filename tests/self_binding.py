"""Makes a copy of a shared library that binds its own calls, as -Bsymbolic-functions would."""
import os
import struct
from pathlib import Path

SHT_DYNSYM, STT_FUNC, STV_PROTECTED, SYMBOL_SIZE = 11, 2, 3, 24


def copy_self_binding(library, copy):
    image = bytearray(Path(library).read_bytes())
    table, = struct.unpack_from("=Q", image, 40)
    header_size, count = struct.unpack_from("=HH", image, 58)
    for header in range(table, table + count * header_size, header_size):
        kind, start, size = struct.unpack_from("=4xI16xQQ", image, header)
        for symbol in range(start, start + size, SYMBOL_SIZE) if kind == SHT_DYNSYM else ():
            info, section = struct.unpack_from("=4xBxH", image, symbol)
            if info & 15 == STT_FUNC and section:
                image[symbol + 5] = STV_PROTECTED
    # Tests that run side by side may each make it.
    draft = Path(f"{copy}.{os.getpid()}")
    draft.write_bytes(image)
    draft.replace(copy)
