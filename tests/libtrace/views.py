"""Reads a trace's views in a form that is the same for both kernels."""
from collections import defaultdict

from support import query

NS = "round({} * 1e9, 3)".format


def rows(sql):
    """Without the module's name, and with libsim's names for the events of signals."""
    def plain(cell):
        return cell if not isinstance(cell, str) else cell.removeprefix("top.").removesuffix(
            "_event").replace("value_changed", "changed")
    return [tuple(map(plain, row)) for row in query(sql)]


def by_process(sql):
    found = defaultdict(list)
    for process, *rest in rows(sql):
        found[process].append(tuple(rest) if len(rest) > 1 else rest[0])
    return found
