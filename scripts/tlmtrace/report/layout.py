"""Lays out a directed graph in columns, so that most edges point to the right."""
import statistics
from collections import defaultdict
from typing import Hashable, Sequence

Edge = tuple[str, str]
SWEEPS = 4


def _reaches(targets: dict[str, list[str]], start: str, goal: str) -> bool:
    seen, waiting = {start}, [start]
    while waiting:
        unseen = set(targets[waiting.pop()]) - seen
        seen |= unseen
        waiting += unseen
    return goal in seen


def _ranks(edges: Sequence[Edge]) -> dict[str, int]:
    """The longest path to each node. An edge that would close a cycle counts as reversed."""
    targets: dict[str, list[str]] = defaultdict(list)
    for source, target in edges:
        if not _reaches(targets, target, source):
            targets[source].append(target)
    rank = {node: 0 for edge in edges for node in edge}
    for _ in range(len(rank)):
        for source, later in targets.items():
            rank.update((target, max(rank[target], rank[source] + 1)) for target in later)
    return rank


class Layout:
    """Nodes are in the even columns. An edge has a slot of its own in each column that it
    crosses, so it never runs through a node, and one in an odd column has room for its label.

    The edges come in the order of their importance, and none leads from a node to itself.
    """

    def __init__(self, edges: Sequence[Edge]) -> None:
        self.column: dict[Hashable, int] = {node: 2 * rank for node, rank in _ranks(edges).items()}
        # Each edge's source, slots and target.
        self.route: dict[Edge, list[Hashable]] = {}
        self._neighbours: dict[Hashable, list[Hashable]] = defaultdict(list)
        for edge in edges:
            self._add_route(edge)
        self._columns: list[list[Hashable]] = [
            [slot for slot, column in self.column.items() if column == index]
            for index in range(max(self.column.values()) + 1)]
        self.row: dict[Hashable, float] = {
            slot: row for slots in self._columns for row, slot in enumerate(slots)}
        for _ in range(SWEEPS):
            for index in range(1, len(self._columns)):
                self._align(index, index - 1)
            for index in reversed(range(len(self._columns) - 1)):
                self._align(index, index + 1)
        top = min(self.row.values())
        self.row = {slot: row - top for slot, row in self.row.items()}

    def _add_route(self, edge: Edge) -> None:
        first, last = (self.column[node] for node in edge)
        step = 1 if last > first else -1
        slots = {(edge, column): column for column in range(first + step, last, step)}
        self.column.update(slots.items())
        route = self.route[edge] = [edge[0], *slots, edge[1]]
        for one, other in zip(route, route[1:]):
            self._neighbours[one].append(other)
            self._neighbours[other].append(one)

    def _align(self, index: int, fixed: int) -> None:
        """Moves a column's slots level with their neighbours, but at least a row apart."""
        wanted = {slot: statistics.fmean([self.row[other] for other in self._neighbours[slot]
                                          if self.column[other] == fixed] or [self.row[slot]])
                  for slot in self._columns[index]}
        self._columns[index].sort(key=wanted.__getitem__)
        # Slots that want the same rows form a block, which is centred on their wishes.
        blocks: list[tuple[float, list[Hashable]]] = []
        for slot in self._columns[index]:
            top, members = wanted[slot], [slot]
            while blocks and blocks[-1][0] + len(blocks[-1][1]) > top:
                members = blocks.pop()[1] + members
                top = statistics.fmean(wanted[one] - offset for offset, one in enumerate(members))
            blocks.append((top, members))
        self.row.update((slot, top + offset) for top, members in blocks
                        for offset, slot in enumerate(members))
