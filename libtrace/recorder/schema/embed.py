"""Prints C that holds the schema, and a database that has been made from it. Takes the files."""
import sys
import tempfile
from contextlib import closing
from pathlib import Path

PAGE_SIZE = 4096


def blank_database(schema: str) -> bytes:
    """Empty where Python has no SQLite. The recorder then runs the schema, which takes longer."""
    try:
        import sqlite3
    except ImportError:
        return b""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "blank.db")
        with closing(sqlite3.connect(path)) as database:
            database.executescript(f"PRAGMA page_size = {PAGE_SIZE}; PRAGMA auto_vacuum = NONE; "
                                   f"PRAGMA synchronous = OFF; BEGIN; {schema}\nCOMMIT")
        return path.read_bytes()


def print_array(name: str, content: bytes) -> None:
    print(f'static const char {name}[] = ""')
    for start in range(0, len(content), 64):
        print('    "' + "".join(f"\\{byte:o}" for byte in content[start:start + 64]) + '"')
    print("    ;")


def main() -> None:
    schema = "".join(Path(name).read_text(encoding="utf-8") for name in sys.argv[1:])
    print(f"enum {{ BLANK_PAGE_SIZE = {PAGE_SIZE} }};")
    print_array("schema", schema.encode())
    print_array("blank", blank_database(schema))


if __name__ == "__main__":
    main()
