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
from .selects import WIDE_COMPARISON, spell_out
from .switches import lower_switches, policy_for

FIRST_NODE = 100_000_000  # above the numbers of the module's own metadata
EVEN_ODDS = '!prof !{!"branch_weights", i32 1, i32 1}'
VALUE = re.compile(f"%{ir.NAME}")
SELECT = re.compile(rf"(%{ir.NAME}) = select (?:[a-z]+ )*?i1 (.*)")
LOGIC = re.compile(rf"(%{ir.NAME}) = (and|or) i1 (\S+), (\S+)$")
BRANCH = re.compile(rf"br i1 (\S+), label %({ir.NAME}), label %({ir.NAME})(.*)")
MACHINE_BRANCH = re.compile(r" (?:Select_\w+|B(?:EQ|NE|LTU?|GEU?)) .*debug-location "
                            r"(?:(!\d+)|!DILocation\(line: (\d+))")
TRANSPARENT = re.compile(rf"%{ir.NAME} = (?!phi |load |(?:\w*tail )?call )")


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


def is_select(line: str) -> bool:
    """A select between truth values does not count, since it becomes plain logic."""
    select = parse_select(line)
    return select is not None and select.kind != "i1"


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
        self.name, self.uses, self.new_name = name, uses, new_name
        self.original = function.blocks[name]
        self.definitions = {line.partition(" = ")[0]: line for line in self.original}
        self.blocks: Dict[str, List[str]] = {name: []}
        self.last = name

    def split(self, branch_counts: List[int]) -> None:
        """`branch_counts` has the conditional branches that each instruction became."""
        *body, terminator = self.original
        causes = {cause for line, branches in zip(body, branch_counts) if branches
                  for cause in self.causes(line, lambda each: is_select(each)
                                           or spell_out(each) != [each])}
        if branch_counts[-1] > 1:
            causes.update(self.causes(terminator, lambda each: bool(WIDE_COMPARISON.match(each))))
        spelled = {line: spell_out(line) for line in causes}
        selects = {each for lines in spelled.values() for each in lines if is_select(each)}
        self.split_selects([each for line in body for each in spelled.get(line, [line])], selects)
        self.blocks[self.last].append(terminator)
        if branch_counts[-1] > 1:
            self.split_condition(self.last)

    def causes(self, line: str, may_branch: Callable[[str], bool]) -> List[str]:
        """Finds what caused the branch on `line`: that instruction, or else the nearest of those
        behind its operands, which the code generator may have folded into it."""
        nearest, seen = {line}, {line}
        while nearest and not any(map(may_branch, nearest)):
            nearest = {self.definitions[value] for each in nearest
                       if each == line or TRANSPARENT.match(each)
                       for value in VALUE.findall(each) if value in self.definitions} - seen
            seen |= nearest
        return list(filter(may_branch, nearest))

    def split_selects(self, lines: List[str], chosen: Set[str]) -> None:
        """Selects on one condition share a branch, unless one's result is needed in between."""
        group: List[Select] = []
        for line in lines:
            select = parse_select(line) if line in chosen else None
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


def split_function(function: ir.Function, branch_counts: Dict[str, List[int]]) -> None:
    uses = Counter(value for block in function.blocks.values() for line in block
                   for value in VALUE.findall(line))
    numbers = count()
    splitters = [Splitter(function, name, uses, lambda: f"sim.split.{next(numbers)}")
                 for name in function.blocks]
    for splitter in splitters:
        splitter.split(branch_counts[splitter.name])
    function.replace_blocks({each.name: each.blocks for each in splitters if len(each.blocks) > 1})


def make_explicit(text: str, optimize: bool, trial: Callable[[str], str]) -> str:
    """`trial` selects instructions. Every value and block in `text` must have a name."""
    module = ir.parse(text)
    for function in module.functions:
        lower_switches(function, policy_for(module.attributes(function), optimize))
    found, lines = branches_by_line(trial(with_line_numbers(module))), count(1)
    for function in module.functions:
        split_function(function, {name: [found[next(lines)] for _ in block]
                                  for name, block in function.blocks.items()})
    return "\n".join(map(str, module.parts))
