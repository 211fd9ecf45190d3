"""Writes into the IR the branches that the code generator would make of its own.

RV64GC has no conditional move, so most selects become branches, and so do `&&` and `||`. The host
can tell which way such a branch goes only if the IR has it too. A trial compilation, with a line
number on every instruction, shows which instructions are concerned.
"""
import re
from collections import Counter
from itertools import count
from typing import Callable, Dict, List, NamedTuple, Optional, Set

from . import ir

FIRST_NODE = 100_000_000  # above the numbers of the module's own metadata
EVEN_ODDS = '!prof !{!"branch_weights", i32 1, i32 1}'
VALUE = re.compile(f"%{ir.NAME}")
SELECT = re.compile(rf"(%{ir.NAME}) = select (?:[a-z]+ )*?i1 (.*)")
LOGIC = re.compile(rf"(%{ir.NAME}) = (and|or) i1 (\S+), (\S+)$")
BRANCH = re.compile(rf"br i1 (\S+), label %({ir.NAME}), label %({ir.NAME})(.*)")
EXTREME = re.compile(rf"(%{ir.NAME}) = .*@llvm\.([su]m(?:in|ax)|u(?:add|sub)\.sat)\.i\d+\((.*)")
MACHINE_BRANCH = re.compile(r" (?:Select_\w+|B(?:EQ|NE|LTU?|GEU?)) .*debug-location "
                            r"(?:(!\d+)|!DILocation\(line: (\d+))")
PREDICATES = {"smin": "slt", "smax": "sgt", "umin": "ult", "umax": "ugt"}


class Select(NamedTuple):
    result: str
    condition: str
    kind: str
    if_true: str
    if_false: str


def parse_select(line: str) -> Optional[Select]:
    match = SELECT.match(line)
    if not match:
        return None
    condition, if_true, if_false = ir.split(match[2])[:3]
    kind = ir.leading_type(if_true)
    return Select(match[1], condition, kind, if_true[len(kind) + 1:], if_false[len(kind) + 1:])


def as_select(line: str) -> List[str]:
    """Spells out a minimum, a maximum or a saturating sum. The last line is the select."""
    match = EXTREME.match(line)
    if not match:
        return [line]
    result, name = match[1], match[2]
    (kind, _, a), (_, _, b) = (ir.bare(each).partition(" ") for each in ir.split(match[3]))
    test, exact = (f'%"{result[1:].strip(chr(34))}.{part}"' for part in ("test", "exact"))
    if name in PREDICATES:
        return [f"{test} = icmp {PREDICATES[name]} {kind} {a}, {b}",
                f"{result} = select i1 {test}, {kind} {a}, {kind} {b}"]
    predicate, limit = ("ult", -1) if name == "uadd.sat" else ("ugt", 0)
    return [f"{exact} = {name[1:4]} {kind} {a}, {b}",
            f"{test} = icmp {predicate} {kind} {exact}, {a}",
            f"{result} = select i1 {test}, {kind} {limit}, {kind} {exact}"]


def with_line_numbers(module: ir.Module) -> str:
    """The module, with its instructions on lines 1, 2 and so on."""
    unit, file, flag = (f"!{FIRST_NODE + number}" for number in range(3))
    lines, scopes = count(1), count(FIRST_NODE + 3)
    parts = []
    nodes = [f"!llvm.dbg.cu = !{{{unit}}}", f"!llvm.module.flags = !{{{flag}}}",
             f"{unit} = distinct !DICompileUnit(language: DW_LANG_C, file: {file}, "
             "emissionKind: LineTablesOnly)",
             f'{file} = !DIFile(filename: "trial", directory: "")',
             f'{flag} = !{{i32 2, !"Debug Info Version", i32 3}}']
    for part in module.parts:
        if isinstance(part, ir.Function):
            scope = f"!{next(scopes)}"
            nodes.append(f"{scope} = distinct !DISubprogram(file: {file}, unit: {unit}, "
                         "type: !DISubroutineType(types: !{}), spFlags: DISPFlagDefinition)")
            part = ir.Function(part.name, f"{part.header[:-1]}!dbg {scope} {{", {
                name: [f"{line}, !dbg !DILocation(line: {next(lines)}, scope: {scope})"
                       for line in block] for name, block in part.blocks.items()})
        parts.append(str(part))
    return "\n".join(parts + nodes)


def branches_by_line(mir: str) -> "Counter[int]":
    """Counts the conditional branches, and the selects that will become one."""
    lines = dict(re.findall(r"^ *(!\d+) = !DILocation\(line: (\d+)", mir, re.M))
    return Counter(int(line or lines[node]) for node, line in MACHINE_BRANCH.findall(mir))


class Splitter:
    """Cuts one block of a function into several."""

    def __init__(self, function: ir.Function, name: str, uses: "Counter[str]",
                 new_name: Callable[[], str]) -> None:
        self.function, self.name, self.uses, self.new_name = function, name, uses, new_name
        self.original = function.blocks[name]
        self.blocks: Dict[str, List[str]] = {name: []}
        self.last = name

    def split(self, branch_counts: List[int]) -> None:
        """`branch_counts` has the conditional branches that each instruction became."""
        *body, terminator = self.original
        lines = [each for line, branches in zip(body, branch_counts)
                 for each in (as_select(line) if branches else [line])]
        # An instruction that has swallowed a select stands for it.
        self.split_selects(lines, {
            value for line, branches in zip(body, branch_counts) if branches
            for value in VALUE.findall(line)[:1 if SELECT.match(line) else None]})
        self.blocks[self.last].append(terminator)
        if branch_counts[-1] > 1:
            self.split_condition(self.last)

    def split_selects(self, lines: List[str], results: Set[str]) -> None:
        """Selects on one condition share a branch, unless one's result is needed in between."""
        group: List[Select] = []
        for line in lines:
            select = parse_select(line)
            if select and (select.result not in results or select.kind == "i1"):
                select = None
            if group and (select and select.condition != group[0].condition or "call " in line
                          or {each.result for each in group} & set(VALUE.findall(line))):
                self.branch_for(group)
                group = []
            if select:
                group.append(select)
            else:
                self.blocks[self.last].append(line)
        if group:
            self.branch_for(group)

    def branch_for(self, group: List[Select]) -> None:
        head, other, self.last = self.last, self.new_name(), self.new_name()
        self.blocks[head].append(
            f"br i1 {group[0].condition}, label %{self.last}, label %{other}, {EVEN_ODDS}")
        self.blocks[other] = [f"br label %{self.last}"]
        self.blocks[self.last] = [f"{each.result} = phi {each.kind} [ {each.if_true}, %{head} ], "
                                  f"[ {each.if_false}, %{other} ]" for each in group]

    def take_logic(self, condition: str) -> Optional[List[str]]:
        """Removes the `and` or `or` that makes a condition. Returns operator and operands."""
        for line in self.original if self.uses[condition] == 2 else []:
            if not line.startswith(f"{condition} = "):
                continue
            logic, select = LOGIC.match(line), parse_select(line)
            if logic:
                parts = list(logic.groups()[1:])
            elif select and select.if_false == "false":
                parts = ["and", select.condition, select.if_true]
            elif select and select.if_true == "true":
                parts = ["or", select.condition, select.if_false]
            else:
                return None
            next(block for block in self.blocks.values() if line in block).remove(line)
            return parts
        return None

    def split_condition(self, name: str) -> None:
        branch = BRANCH.match(self.blocks[name][-1])
        logic = self.take_logic(branch[1]) if branch and branch[2] != branch[3] else None
        if not branch or not logic:
            return
        operator, first, second = logic
        middle = self.new_name()
        if_true, if_false = (middle, branch[3]) if operator == "and" else (branch[2], middle)
        self.blocks[name][-1] = f"br i1 {first}, label %{if_true}, label %{if_false}{branch[4]}"
        self.blocks[middle] = [f"br i1 {second}, label %{branch[2]}, label %{branch[3]}{branch[4]}"]
        self.split_condition(name)
        self.split_condition(middle)

    def mend_phis(self, blocks: Dict[str, List[str]]) -> None:
        """The old block's successors now come from one or more of the new ones."""
        for successor in set(self.function.successors(self.name)):
            sources = [name for name, lines in self.blocks.items()
                       if successor in ir.labels(lines[-1])]
            blocks[successor][:] = [self.mend_phi(line, sources) if " = phi " in line else line
                                    for line in blocks[successor]]

    def mend_phi(self, line: str, sources: List[str]) -> str:
        fields, ending = ir.split(line), f", %{self.name} ]"
        for place, field in enumerate(fields):
            if field.endswith(ending):
                entry = ir.split(field, " ")[-1]
                fields[place] = field[:-len(entry)] + ", ".join(
                    f"{entry[:-len(ending)]}, %{source} ]" for source in sources)
        return ", ".join(fields)


def split_function(function: ir.Function, branch_counts: Dict[str, List[int]]) -> None:
    uses = Counter(value for block in function.blocks.values() for line in block
                   for value in VALUE.findall(line))
    numbers = count()
    splitters = [Splitter(function, name, uses, lambda: f"sim.split.{next(numbers)}")
                 for name in function.blocks]
    blocks: Dict[str, List[str]] = {}
    for splitter in splitters:
        splitter.split(branch_counts[splitter.name])
        blocks.update(splitter.blocks)
    for splitter in splitters:
        if len(splitter.blocks) > 1:
            splitter.mend_phis(blocks)
    function.blocks = blocks


def make_explicit(text: str, trial: Callable[[str], str]) -> str:
    """`trial` selects instructions. Every value and block in `text` must have a name."""
    module = ir.parse(text)
    found, lines = branches_by_line(trial(with_line_numbers(module))), count(1)
    for function in module.functions:
        split_function(function, {name: [found[next(lines)] for _ in block]
                                  for name, block in function.blocks.items()})
    return "\n".join(map(str, module.parts))
