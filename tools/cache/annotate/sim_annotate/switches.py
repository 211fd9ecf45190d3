"""Writes a switch as the comparisons, bit tests and jump tables that it becomes.

Those may reach one label in several ways of different cost, above all the default. The host can
tell the ways apart only if each test is a block of the IR. The thresholds are LLVM's for RISC-V.
"""
import re
from collections import Counter
from itertools import count
from typing import Dict, Iterator, List, NamedTuple, Tuple

from . import ir

SWITCH = re.compile(rf"switch i(\d+) (%{ir.NAME}), label %({ir.NAME}) \[")
CASE = re.compile(rf"i\d+ (-?\d+), label %({ir.NAME})")
REGISTER_BITS = 64
FEWEST_TABLE_RANGES = 5
COMPARISONS_WORTH_BIT_TESTS = {1: 3, 2: 5, 3: 6}  # by the number of labels
LONGEST_CHAIN = 3


class Policy(NamedTuple):
    optimize: bool
    least_density: int  # the percentage of a table's entries that must be cases
    bisects: bool       # or else all clusters are tested in turn


def policy_for(attributes: List[str], optimize: bool) -> Policy:
    """-Os gives a function `optsize`, and -Oz `minsize` too."""
    smallest = "minsize" in attributes
    return Policy(optimize, 40 if smallest or "optsize" in attributes else 10,
                  optimize and not smallest)


class Range(NamedTuple):
    low: int
    high: int
    label: str


Cluster = List[Range]  # one range is a comparison; several are bit tests or a table


def case_count(ranges: List[Range]) -> int:
    return sum(each.high - each.low + 1 for each in ranges)


def merged(cases: List[Tuple[int, str]]) -> List[Range]:
    ranges: List[Range] = []
    for value, label in sorted(cases):
        if ranges and ranges[-1][1:] == (value - 1, label):
            ranges[-1] = ranges[-1]._replace(high=value)
        else:
            ranges.append(Range(value, value, label))
    return ranges


def suits_bit_tests(ranges: List[Range]) -> bool:
    if ranges[-1].high - ranges[0].low >= REGISTER_BITS:
        return False
    least = COMPARISONS_WORTH_BIT_TESTS.get(len({each.label for each in ranges}))
    return least is not None and sum(1 + (each.low < each.high) for each in ranges) >= least


def clustered(ranges: List[Range], policy: Policy) -> Iterator[Cluster]:
    """Takes the longest run that suits a table, or else bit tests, again and again.

    Unoptimized code has no bit tests, and one table at most.
    """
    optimize, density = policy.optimize, policy.least_density
    start, most_entries = 0, 100 * case_count(ranges) // density
    while start < len(ranges):
        table_end = bits_end = start + 1
        cases = 0
        for end in range(start + 1, len(ranges) + 1):
            cases += case_count(ranges[end - 1:end])
            entries = ranges[end - 1].high - ranges[start].low + 1
            if entries > max(most_entries, REGISTER_BITS):
                break
            if (end - start >= FEWEST_TABLE_RANGES and density * entries <= 100 * cases
                    and (optimize or end - start == len(ranges) and not suits_bit_tests(ranges))):
                table_end = end
            if optimize and entries <= REGISTER_BITS and suits_bit_tests(ranges[start:end]):
                bits_end = end
        yield ranges[start:max(table_end, bits_end)]
        start = max(table_end, bits_end)


class Lowering:
    """The blocks that take the place of one that ends in a switch."""

    def __init__(self, name: str, body: List[str], default: str, numbers: Iterator[int],
                 policy: Policy) -> None:
        self.blocks: Dict[str, List[str]] = {name: body}
        self.default, self.numbers, self.policy = default, numbers, policy

    def new_block(self) -> str:
        name = f"sim.case.{next(self.numbers)}"
        self.blocks[name] = []
        return name

    def value(self, block: str, instruction: str) -> str:
        name = f"%sim.case.{next(self.numbers)}"
        self.blocks[block].append(f"{name} = {instruction}")
        return name

    def branch(self, block: str, test: str, if_true: str, if_false: str, odds: Tuple[int, int]
               ) -> None:
        """As in LLVM, the odds take every case to be as likely, and the default too."""
        condition = self.value(block, f"icmp {test}")
        self.blocks[block].append(f"br i1 {condition}, label %{if_true}, label %{if_false}, "
                                  f'!prof !{{!"branch_weights", i32 {odds[0]}, i32 {odds[1]}}}')

    def search(self, block: str, key: str, clusters: List[Cluster]) -> None:
        weights = [case_count(each) for each in clusters]
        if len(clusters) <= LONGEST_CHAIN or not self.policy.bisects:
            self.chain(block, key, sorted(clusters, key=case_count, reverse=True)
                       if self.policy.optimize else clusters, sum(weights))
            return
        middle, below, total = 1, weights[0], sum(weights)
        while middle < len(clusters) - 1 and 2 * below + weights[middle] <= total:
            middle, below = middle + 1, below + weights[middle]
        lower, upper = self.new_block(), self.new_block()
        self.branch(block, f"slt i64 {key}, {clusters[middle][0].low}", lower, upper,
                    (below, total - below))
        self.search(lower, key, clusters[:middle])
        self.search(upper, key, clusters[middle:])

    def chain(self, block: str, key: str, clusters: List[Cluster], cases_left: int) -> None:
        for cluster in clusters:
            otherwise = self.default if cluster is clusters[-1] else self.new_block()
            cases_left -= case_count(cluster)
            self.test(block, key, cluster, otherwise, (case_count(cluster), cases_left + 1))
            block = otherwise

    def test(self, block: str, key: str, cluster: Cluster, otherwise: str, odds: Tuple[int, int]
             ) -> None:
        low, high = cluster[0].low, cluster[-1].high
        if low == high:
            self.branch(block, f"eq i64 {key}, {low}", cluster[0].label, otherwise, odds)
            return
        tests_bits = len(cluster) > 1 and self.policy.optimize and suits_bit_tests(cluster)
        if tests_bits and low > 0 and high < REGISTER_BITS:
            low = 0  # saves the subtraction
        index = self.value(block, f"sub i64 {key}, {low}")
        inside = self.new_block() if len(cluster) > 1 else cluster[0].label
        # Bit tests that start from 0 may cover other clusters, so a failure goes on to those.
        self.branch(block, f"ule i64 {index}, {high - low}", inside, otherwise, odds)
        labels = {value - low: each.label for each in cluster
                  for value in range(each.low, each.high + 1)}
        if tests_bits:
            self.test_bits(inside, index, labels, otherwise)
        elif len(cluster) > 1:
            self.jump(inside, index, [labels.get(at, self.default) for at in range(high - low + 1)])

    def test_bits(self, block: str, index: str, labels: Dict[int, str], otherwise: str) -> None:
        bit, cases_left = self.value(block, f"shl i64 1, {index}"), len(labels)
        for label, cases in Counter(labels.values()).most_common():
            mask = sum(1 << at for at in labels if labels[at] == label)
            cases_left -= cases
            following = self.new_block() if cases_left else otherwise
            self.branch(block, f"ne i64 {self.value(block, f'and i64 {bit}, {mask}')}, 0", label,
                        following, (cases, cases_left + 1))
            block = following

    def jump(self, block: str, index: str, table: List[str]) -> None:
        """A switch whose default is unreachable gets no range check of its own."""
        nowhere = self.new_block()
        self.blocks[nowhere].append("unreachable")
        cases = " ".join(f"i64 {at}, label %{label}" for at, label in enumerate(table))
        self.blocks[block].append(f"switch i64 {index}, label %{nowhere} [ {cases} ]")

    def has_ways_that_meet(self, function: ir.Function) -> bool:
        arrivals = Counter(label for lines in self.blocks.values()
                           for label in set(ir.labels(lines[-1])))
        return any(ways > 1 and function.blocks.get(label) != ["unreachable"]
                   for label, ways in arrivals.items())


def lower_switches(function: ir.Function, policy: Policy) -> None:
    """Leaves a switch to the code generator if there is only one way to each label."""
    numbers, replacements = count(), {}
    for name, (*body, terminator) in function.blocks.items():
        switch, cases = SWITCH.match(terminator), CASE.findall(terminator)
        if not switch or not cases or int(switch[1]) > REGISTER_BITS:
            continue
        bits, key = int(switch[1]), switch[2]
        lowering = Lowering(name, body, switch[3], numbers, policy)
        # A register holds a 32-bit integer with its sign extended, and a byte without.
        is_signed = bits >= 32
        if bits < REGISTER_BITS:
            key = lowering.value(name, f"{'sext' if is_signed else 'zext'} i{bits} {key} to i64")
        ranges = merged([(int(value) if is_signed else int(value) % (1 << bits), label)
                         for value, label in cases])
        lowering.search(name, key, list(clustered(ranges, policy)))
        if lowering.has_ways_that_meet(function):
            replacements[name] = lowering.blocks
    function.replace_blocks(replacements)
