"""Reads as much of LLVM's textual IR as annotation needs."""
import re
from dataclasses import dataclass, field
from typing import Dict, List, NamedTuple, Optional, Tuple, Union

NAME = r'(?:"[^"]*"|[-\w$.]+)'
BRACKETS = {**dict.fromkeys("([{<", 1), **dict.fromkeys(")]}>", -1)}
VARIABLE = re.compile(rf"@({NAME}) = ((?:\S+ )*?)(global|constant|alias) ")
PHI = re.compile(f"%{NAME} = phi ")
CALL = re.compile(rf"((?:(%{NAME}) = )?(?:\w*tail )?call )(.*)")
# What may stand before a result's type, or after an argument's.
ATTRIBUTE = (r"(?:no[a-z]+|align \d+|[a-z_]+\((?:[^()]|\([^()]*\))*\)|\w+only|readnone|\w+ext|\w+cc"
             r"|returned|immarg|inreg|writable|dead_on_unwind|dso_local|hidden|internal|private"
             r"|weak|fast|nnan|ninf|nsz|arcp|contract|afn|reassoc)")


class Call(NamedTuple):
    result: str  # "" if it has none
    kind: str    # the result's type
    callee: str
    arguments: List[str]
    named: Optional[int] = None  # of a variadic function: how many parameters come before "..."
    head: str = ""               # the text before the arguments


@dataclass
class Variable:
    name: str
    qualifiers: List[str]


@dataclass
class Function:
    name: str
    header: str
    blocks: Dict[str, List[str]] = field(default_factory=dict)  # the entry is the first

    def __str__(self) -> str:
        return "\n".join([self.header, *(line for name, block in self.blocks.items()
                                         for line in (f"{name}:", *block)), "}"])

    def signature(self) -> Tuple[str, List[str]]:
        """The result and the parameters, with their attributes."""
        result, _, rest = self.header.partition(f" @{self.name}(")
        return (re.sub(r"^\w+ (dso_local |hidden )*", "", result),
                [parameter for parameter in split(rest) if parameter])

    def calls(self, block: str) -> Dict[int, str]:
        """The callees, by their place in the block; "" for an indirect call."""
        matches = (re.match(rf"(?:%{NAME} = )?(?:\w*tail )?call .*?([@%])({NAME})\(", line)
                   for line in self.blocks[block])
        return {place: symbol(match[2]) if match[1] == "@" else ""
                for place, match in enumerate(matches) if match}

    def successors(self, block: str) -> List[str]:
        return labels(self.blocks[block][-1])

    def replace_blocks(self, replacements: Dict[str, Dict[str, List[str]]]) -> None:
        """Puts several blocks in the place of one. The first of them keeps its name."""
        sources: Dict[str, Dict[str, List[str]]] = {}
        for old, blocks in replacements.items():
            for name, lines in blocks.items():
                for successor in labels(lines[-1]):
                    sources.setdefault(successor, {}).setdefault(old, []).append(name)
        originals = list(self.blocks)
        self.blocks = {name: lines for old in originals
                       for name, lines in replacements.get(old, {old: self.blocks[old]}).items()}
        for name in sources.keys() & originals:
            self.blocks[name] = [mend_phi(line, sources[name]) if PHI.match(line) else line
                                 for line in self.blocks[name]]


@dataclass
class Module:
    parts: List[Union[str, Function]]  # the lines outside functions, and the functions

    @property
    def functions(self) -> List[Function]:
        return [part for part in self.parts if isinstance(part, Function)]

    @property
    def declared_functions(self) -> List[Function]:
        """Those that the library must define."""
        matches = (re.match(rf"declare (?!extern_weak).*?@(?!llvm\.)({NAME})\(.*", part)
                   for part in self.parts if isinstance(part, str))
        return [Function(match[1], match[0]) for match in matches if match]

    @property
    def declared_variables(self) -> List[str]:
        matches = (VARIABLE.match(part) for part in self.parts if isinstance(part, str))
        return [match[1] for match in matches
                if match and "external" in match[2] and "thread_local" not in match[2]]

    @property
    def variables(self) -> List[Variable]:
        """Those that are defined here, at one address for the whole run."""
        matches = (VARIABLE.match(part) for part in self.parts if isinstance(part, str))
        return [Variable(match[1], match[2].split()) for match in matches
                if match and match[3] != "alias"
                and not re.search("extern|appending|thread_local", match[2])]

    def attributes(self, function: Function) -> List[str]:
        starts = tuple(f"attributes {group} = " for group in re.findall(r"#\d+", function.header))
        return [word for part in self.parts if isinstance(part, str) and part.startswith(starts)
                for word in part.split()]


def parse(text: str) -> Module:
    module = Module([])
    lines = iter(text.split("\n"))
    for line in lines:
        definition = re.match(rf"define .*?@({NAME})\(", line)
        module.parts.append(Function(definition[1], line) if definition else line)
        block: List[str] = []
        while isinstance(module.parts[-1], Function) and (line := next(lines)) != "}":
            if label := re.match(f"({NAME}):", line):
                block = module.parts[-1].blocks[label[1]] = []
            elif line.startswith(("    ", "  ]")):  # the cases of a switch
                block[-1] += line
            elif line.strip():
                block.append(line.strip())
    return module


def labels(terminator: str) -> List[str]:
    return re.findall(rf"label %({NAME})", terminator)


def mend_phi(line: str, sources: Dict[str, List[str]]) -> str:
    """`sources` has, for an old predecessor, the new one on each edge. A phi lists every edge."""
    first, *others = split(line)
    *head, entry = split(first, " ")
    fields, mended = [], set()
    for each in [entry, *others]:
        value, _, old = each[:-len(" ]")].rpartition(", %")
        if old not in sources:
            fields.append(each)
        elif old not in mended:
            fields += [f"{value}, %{source} ]" for source in sources[old]]
            mended.add(old)
    return " ".join([*head, ", ".join(fields)])


def without_attributes(result: str) -> str:
    return re.sub(f"^(?:{ATTRIBUTE} )*", "", result)


def parse_call(line: str) -> Optional[Call]:
    match = CALL.match(line)
    if not match:
        return None
    text = re.sub(r" #\d+$", "", split(match[3])[0])
    start, depth = len(text), 0
    while start and (depth or start == len(text)):
        start -= 1
        depth += BRACKETS.get(text[start], 0)
    typed_callee = without_attributes(text[:start])
    kind = leading_type(typed_callee)
    callee, (*result, last), named = typed_callee[len(kind) + 1:], split(kind, " "), None
    if last.endswith("...)"):
        kind, named = " ".join(result), len(split(last[1:])) - 1
    return Call(match[2] or "", kind, callee, [each for each in split(text[start + 1:]) if each],
                named, match[1] + text[:start])


def symbol(name: str) -> str:
    """A name as the linker has it, one character a byte."""
    return re.sub(r"\\([0-9A-F]{2})", lambda code: chr(int(code[1], 16)), name.strip('"'))


def split(text: str, separator: str = ",") -> List[str]:
    """Splits outside brackets and quotes. Stops at a bracket that closes what was not opened."""
    fields: List[str] = []
    start, depth, quoted = 0, 0, False
    for at, character in enumerate(text):
        quoted ^= character == '"'
        depth += 0 if quoted else BRACKETS.get(character, 0)
        if depth < 0:
            return fields + [text[start:at].strip()]
        if character == separator and not depth and not quoted:
            fields.append(text[start:at].strip())
            start = at + 1
    return fields + [text[start:].strip()]


def leading_type(text: str) -> str:
    """The type in an operand such as `i32 (i8*)* @f`."""
    words = split(text, " ")
    length = 1
    while length < len(words) and words[length].startswith("("):
        length += 1
    return " ".join(words[:length])


def bare(argument: str) -> str:
    """An argument of a call, without its attributes."""
    kind = leading_type(argument)
    return kind + re.sub(f"^(?: {ATTRIBUTE})*(?= )", "", argument[len(kind):])


def pointer_to(kind: str) -> str:
    """LLVM 14 needs typed pointers. Later versions read them as `ptr`, all but `ptr*`."""
    return kind if kind == "ptr" else f"{kind}*"


def size_of(kind: str) -> str:
    pointer = pointer_to(kind)
    return f"ptrtoint ({pointer} getelementptr ({kind}, {pointer} null, i32 1) to i64)"
