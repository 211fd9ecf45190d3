"""Reads what the RISC-V code generator made: assembly, cut into pieces, and stack frames."""
import re
import textwrap
from dataclasses import dataclass, field
from typing import Dict, List, Optional, Set, Tuple

LABEL_PREFIX = "__sim_annotate_"
ACCESS_SIZES = {"b": 1, "h": 2, "w": 4, "d": 8}
# A larger frame is opened in two moves, with the registers saved after the first.
FIRST_MOVE = 2032


@dataclass
class Frame:
    size: int
    alignment: int
    variables: Dict[str, int]  # offsets from the lowest address, as are the next
    saved: Set[int]
    spilled: List[int]


@dataclass(eq=False)
class Piece:
    """Code that runs straight through."""
    start: str  # labels
    end: str
    block: Optional[str]  # the IR block that it came from
    successors: Dict["Piece", bool] = field(default_factory=dict)  # whether a jump leads there
    call: Optional[str] = None  # what it calls at its end; "" if that is indirect
    ends_in_tail_call: bool = False
    call_is_untimed: bool = False
    constants: List[Tuple[str, int]] = field(default_factory=list)  # label, size
    stack: List[Tuple[bool, int, int]] = field(default_factory=list)  # writes, offset, size


@dataclass
class Code:
    """A function."""
    frame: Frame
    pieces: List[Piece]  # the first is the entry
    end: Piece           # empty; every return leads to it


def ir_in(mir: str) -> str:
    """The IR with which a file of machine IR starts."""
    return textwrap.dedent(mir.partition("\n")[2].partition("\n...\n")[0])


def frames_in(mir: str) -> List[Frame]:
    return [read_frame(text) for text in re.split(r"^\.\.\.\n---\n", mir, flags=re.M)[1:]]


def read_frame(mir: str) -> Frame:
    size, alignment = (int(re.findall(rf"^  {key}: +(\d+)", mir, re.M)[0])
                       for key in ("stackSize", "maxAlignment"))
    frame = Frame(size, max(alignment, 16), {}, set(), [])
    for name, kind, offset, register in re.findall(
            r"\{ id: \d+, name: '?(.*?)'?,\s+type: (\S+),\s+offset: (-?\d+),[^}]*?"
            r"callee-saved-register: '(.*?)'", mir):
        if register:
            frame.saved.add(size + int(offset))
        elif kind == "spill-slot":
            frame.spilled.append(size + int(offset))
        elif kind == "default":
            frame.variables[name] = size + int(offset)
    return frame


def spill_offset(frame: Frame, offset: int, base: str) -> int:
    if base == "sp":
        early = frame.size - FIRST_MOVE + offset
        return early if frame.size > FIRST_MOVE and early in frame.saved else offset
    if base == "s0" and offset < 0:
        return frame.size + offset
    return min(frame.spilled, default=0)  # reached through a computed address


class Listing:
    """An assembly file, with labels added from which the linked addresses can be read."""

    def __init__(self, assembly: str, frames: List[Frame]) -> None:
        self.lines: List[str] = []
        self.aliases: Dict[str, str] = {}
        self.functions: List[Code] = []
        tables: Dict[str, List[str]] = {
            name: re.findall(r"(\.LBB\w+)(?:-\S+)?$", entries, re.M) for name, entries
            in re.findall(r"^(\.LJTI\w+):\n((?:\t\.\w+\t\.LBB.*\n)+)", assembly, re.M)}
        parts = re.split(r"(?ms)^((?:# %bb\.0:).*?)(?=^\.Lfunc_end)", assembly)
        for number, (between, body) in enumerate(zip(parts[::2], parts[1::2])):
            self.lines.append(between)
            own = {name: labels for name, labels in tables.items()
                   if name.startswith(f".LJTI{number}_")}
            self.functions.append(self.read_function(body, frames[number], own))
        self.lines.append(parts[-1])

    def alias(self, symbol: str) -> str:
        return self.aliases.setdefault(symbol, f"{LABEL_PREFIX}alias_{len(self.aliases)}")

    def text(self) -> str:
        aliases = [f'.set {label}, "{symbol}"' for symbol, label in self.aliases.items()]
        return "\n".join(self.lines + aliases) + "\n"

    def label(self) -> str:
        label = f"{LABEL_PREFIX}{len(self.lines)}"
        self.lines.append(f"{label}:")
        return label

    def read_function(self, body: str, frame: Frame, tables: Dict[str, List[str]]) -> Code:
        code = Code(frame, [], Piece("", "", None))
        labelled = {"return": code.end}
        jumps: List[Tuple[Piece, str]] = []
        falls_through = False

        def start_piece(block: Optional[str]) -> Piece:
            piece = Piece(self.label(), "", block)
            if code.pieces:
                code.pieces[-1].end = piece.start
            if falls_through:
                code.pieces[-1].successors[piece] = code.pieces[-1].call is not None
            code.pieces.append(piece)
            return piece

        for line in body.split("\n"):
            if head := re.match(r"(\.LBB\w+|# %bb\.\d+):(?: +# %(.+))?", line):
                labelled[head[1]] = start_piece(head[2])
                falls_through = True
            self.lines.append(line)
            instruction = re.match(r"\t([a-z][\w.]*)\s*([^#]*?)\s*(?:#(.*))?$", line)
            if not instruction:
                continue
            piece, (operation, operands, remark) = code.pieces[-1], instruction.groups("")
            self.note_effects(piece, frame, operation, operands, remark)
            targets = self.jump_targets(piece, operation, operands, tables)
            if targets or piece.call is not None:
                jumps += [(piece, target) for target in targets]
                falls_through = operation.startswith("b") or not targets
                start_piece(piece.block)
        code.pieces[-1].end = self.label()
        for piece, target in jumps:
            piece.successors[labelled[target]] = True
        return code

    def note_effects(self, piece: Piece, frame: Frame, operation: str, operands: str,
                     remark: str) -> None:
        slot = re.search(r"(-?\d+)\((\w+)\)$", operands)
        if operation in ("call", "tail", "jalr"):
            piece.call = "" if operation == "jalr" else operands.replace("@plt", "").strip('"')
        elif constant := re.search(r"hi\((\.LCPI\w+)\)", operands):
            piece.constants.append((self.alias(constant[1]), 4))
        elif slot and re.search("Spill|Reload", remark):
            piece.stack.append(("Spill" in remark, spill_offset(frame, int(slot[1]), slot[2]),
                                ACCESS_SIZES[operation[-1]]))

    def jump_targets(self, piece: Piece, operation: str, operands: str,
                     tables: Dict[str, List[str]]) -> List[str]:
        if operation in ("ret", "tail"):
            piece.ends_in_tail_call = operation == "tail"
            return ["return"]
        if operation == "jr":
            # Which table it uses is not written here; without one it is an indirect tail call.
            piece.constants += [(self.alias(name), 4) for name in list(tables)[:1]]
            piece.ends_in_tail_call = True
            return [label for labels in tables.values() for label in labels] + ["return"]
        is_jump = operation.startswith("b") or operation in ("j", "jump")
        return re.findall(r"\.LBB\w+", operands) if is_jump else []
