"""Works out what the target runs between one IR block and the next."""
from collections import Counter
from dataclasses import dataclass
from typing import Callable, Dict, Iterable, List, Optional, Set, Tuple

from .ir import Function
from .machine import Code, Piece

# The code generator turns some calls of these into instructions, and makes others of its own.
MAY_BE_EXPANDED = {"memcpy", "memmove", "memset", "memcmp", "bcmp", *(
    name + suffix for suffix in ("", "f", "l")
    for name in "sqrt fabs copysign fmin fmax floor ceil trunc round rint nearbyint".split())}


@dataclass
class Edge:
    source: int
    target: int
    shares: Dict[Piece, float]  # how often each runs, on average
    taken: float                # likewise the jumps, calls and taken branches


@dataclass
class Blocks:
    """The numbers of a function's blocks. The entry is 0; one that has no code has no number."""
    numbers: Dict[str, int]
    after_calls: Dict[Tuple[str, int], int]  # the rest of a block, by the call's place in it
    end: int


def in_flow_order(start: Piece, successors: Callable[[Piece], Iterable[Piece]]) -> List[Piece]:
    """Reverse postorder: but for loops, a piece comes after all that lead to it."""
    order, seen, stack = [], {start}, [(start, iter(successors(start)))]
    while stack:
        following = next((piece for piece in stack[-1][1] if piece not in seen), None)
        if following:
            seen.add(following)
            stack.append((following, iter(successors(following))))
        else:
            order.append(stack.pop()[0])
    return order[::-1]


def pieces_by_block(function: Function, code: Code) -> Dict[str, List[Piece]]:
    """Each list starts with its block's head."""
    entry, *others = in_flow_order(code.pieces[0], lambda piece: piece.successors)
    pieces = {next(iter(function.blocks)): [entry]}
    for piece in others:
        if piece.block and piece.block in function.blocks:
            pieces.setdefault(piece.block, []).append(piece)
    return pieces


def find_returns(calls: Dict[int, str], pieces: List[Piece], timed: Set[str]) -> Dict[int, Piece]:
    """Where a block's calls return to. A cut there charges the code before the callee's."""
    places = [place for place, callee in calls.items() if callee in timed]
    callers = [piece for piece in pieces if piece.call in timed and not piece.ends_in_tail_call]
    if [piece.call for piece in callers] != [calls[place] for place in places[:len(callers)]]:
        return {}
    return {place: next(iter(piece.successors)) for place, piece in zip(places, callers)}


def next_heads(function: Function, block: str, heads: Dict[str, Piece], end: Piece) -> Set[Piece]:
    """Where the host can arrive from `block`, through blocks that have no code."""
    found, seen, pending = set(), {block}, [block]
    while pending:
        successors = function.successors(pending.pop())
        if not successors:
            found.add(end)
        for name in successors:
            if name in heads:
                found.add(heads[name])
            elif name not in seen:
                seen.add(name)
                pending.append(name)
    return found


class Region:
    """The pieces that can run after a head and before the next."""

    def __init__(self, head: Piece, stops: Set[Piece]) -> None:
        order = in_flow_order(head, lambda piece: (following for following in piece.successors
                                                   if following not in stops))
        self.head = head
        self.rank = {piece: rank for rank, piece in enumerate(order)}
        self.predecessors: Dict[Piece, List[Piece]] = {}
        for piece in order:
            for following in piece.successors:
                if following in stops or self.rank[following] > self.rank[piece]:
                    self.predecessors.setdefault(following, []).append(piece)

    def ways_to(self, goal: Piece, last: Optional[List[Piece]]) -> Dict[Piece, List[Piece]]:
        """For each piece that leads to the goal, the successors by which it does."""
        ways: Dict[Piece, List[Piece]] = {}
        pending = [goal]
        while pending:
            following = pending.pop()
            sources = self.predecessors.get(following, [])
            for piece in last if last and following is goal else sources:
                if piece not in ways and piece is not self.head:
                    pending.append(piece)
                ways.setdefault(piece, []).append(following)
        return ways

    def edge(self, source: int, target: int, goal: Piece,
             last: Optional[List[Piece]] = None) -> Edge:
        """Averages the ways to the goal, or only those that reach it from a piece in `last`."""
        ways = self.ways_to(goal, last)
        edge = Edge(source, target, {self.head: 1.0}, 0.0)
        for piece in sorted(ways, key=self.rank.__getitem__):
            share = edge.shares[piece] / len(ways[piece])
            for following in ways[piece]:
                edge.taken += share * piece.successors[following]
                if following is not goal:
                    edge.shares[following] = edge.shares.get(following, 0) + share
        edge.shares = {piece: edge.shares[piece]
                       for piece in sorted(edge.shares, key=self.rank.__getitem__)}
        return edge


def detours(function: Function, heads: Dict[str, Piece]) -> Dict[Tuple[str, Piece], str]:
    """The blocks without code that lead from a block to a head which it also reaches directly."""
    arrivals = Counter(name for block in function.blocks for name in function.successors(block))
    found = {}
    for block in heads:
        successors = function.successors(block)
        for name in successors if len(successors) == 2 else []:
            goal, *others = function.successors(name) or [""]
            if (name not in heads and arrivals[name] == 1 and not others and goal in successors
                    and goal in heads):
                found[block, heads[goal]] = name
    return found


class Graph:
    """The edges of a whole program."""

    def __init__(self, functions: Set[str]) -> None:
        self.timed = (functions | {""}) - MAY_BE_EXPANDED
        self.edges: List[Edge] = []
        self.block_count = 1

    def add_function(self, function: Function, code: Code) -> Blocks:
        pieces = pieces_by_block(function, code)
        heads = {block: own[0] for block, own in pieces.items()}
        returns = {block: find_returns(function.calls(block), own, self.timed)
                   for block, own in pieces.items()}
        chains = {block: [heads[block], *returns[block].values()] for block in heads}
        numbered = [piece for chain in chains.values() for piece in chain] + [code.end]
        numbers = {piece: self.block_count + place - 1 if place else 0
                   for place, piece in enumerate(numbered)}
        self.block_count += len(numbered) - 1
        blocks = Blocks({block: numbers[head] for block, head in heads.items()},
                        {(block, place): numbers[piece] for block in heads
                         for place, piece in returns[block].items()}, numbers[code.end])
        stops, empty_blocks = set(numbered), detours(function, heads)
        for block, chain in chains.items():
            for start, goal in zip(chain, chain[1:]):
                self.edges.append(Region(start, stops).edge(numbers[start], numbers[goal], goal))
            region, source = Region(chain[-1], stops), numbers[chain[-1]]
            for goal in next_heads(function, block, heads, code.end):
                if (block, goal) in empty_blocks and len(region.predecessors.get(goal, [])) > 1:
                    blocks.numbers[empty_blocks[block, goal]] = self.add_detour(
                        region, source, numbers[goal], goal)
                else:
                    self.edges.append(region.edge(source, numbers[goal], goal))
        return blocks

    def add_detour(self, region: Region, source: int, target: int, goal: Piece) -> int:
        """Tells two ways to the goal apart, and returns a number for the empty block on one.

        The code generator puts the direct way's register moves in a piece that has no IR block.
        """
        number, last = self.block_count, region.predecessors[goal]
        self.block_count += 1
        self.edges += [region.edge(source, target, goal, [each for each in last if not each.block]),
                       region.edge(source, number, goal, [each for each in last if each.block]),
                       Edge(number, target, {}, 0.0)]
        return number
