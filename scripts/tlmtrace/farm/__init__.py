"""Collections: the totals and findings of many runs, in one database. See docs/farms.md."""
import os

from tlmtrace.database import COLLECTION_ID
from tlmtrace.output import SQLITE_MAGIC

# Where SQLite's file format has the application id.
APPLICATION_ID_BYTES = slice(68, 72)


def application_id(path: str) -> int | None:
    """None unless `path` is a readable SQLite database."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb", buffering=0) as file:
            header = file.read(APPLICATION_ID_BYTES.stop)
    except OSError:
        return None
    is_database = header.startswith(SQLITE_MAGIC)
    return int.from_bytes(header[APPLICATION_ID_BYTES], "big") if is_database else None


def is_collection(path: str) -> bool:
    return application_id(path) == COLLECTION_ID
