"""Turns a function of the target's IR into the host's, with calls to the hooks of annotation.h."""
import re
from collections import Counter
from typing import Dict, Iterator, List, Optional, Set

from . import calls, ir
from .edges import MAY_BE_EXPANDED, Blocks
from .machine import Code

HOST_PREFIX = "host."  # marks a name that must reach the host's own library
FRAME_WORDS = 4
FRAME_BLOCK_AT = 24
JUMP_CONTEXT_AT = 336
HOST_JUMP_BUFFER_SIZE = 512
SETJMPS = ("setjmp", "_setjmp", "__sigsetjmp")
LONGJMPS = ("longjmp", "_longjmp", "siglongjmp", "__longjmp_chk")
LINKAGE = re.compile(r"\b(?:private|internal|weak|common|hidden|protected|dso_local"
                     r"|(?:local_)?unnamed_addr) ")
ORDERING = re.compile(r'( syncscope\("\w*"\))? (unordered|monotonic|acquire|release|seq_cst)$')
RESULT = re.compile(rf"(?:(%{ir.NAME}) = )?(?:(?:no|must)?tail )?(\w+) ?(.*)")
COPY = re.compile(r"call void @llvm\.(memcpy|memmove|memset)\.p[\w.]*\((.*)")
COMPARISONS = ("memcmp", "bcmp")
COMPARISON = re.compile(rf"call (?:\w+ )*i32 @({'|'.join(COMPARISONS)})\((.*)")


class Annotator(calls.Writer):
    """Rewrites one function. `library` has the target's functions that the program lacks."""

    def __init__(self, function: ir.Function, code: Code, blocks: Blocks, sites: Iterator[int],
                 library: Dict[str, int]) -> None:
        super().__init__()
        self.function, self.code, self.blocks, self.sites = function, code, blocks, sites
        self.library = library
        self.calls = Counter((piece.block, piece.call) for piece in code.pieces)
        self.callees = {piece.call for piece in code.pieces}
        self.tail_callers = {piece.block for piece in code.pieces if piece.ends_in_tail_call}
        self.timed: Set[str] = set()  # the library functions that it calls on the hart
        self.host_locals: List[str] = []
        self.frame_grows = any(re.search(r" = alloca .*, i\d+ %", line)
                               for block in function.blocks.values() for line in block)

    def access(self, hook: str, pointer: str, size: str) -> None:
        self.hook(hook, self.integer(ORDERING.sub("", pointer)),
                  self.value(f"or i64 {size}, {next(self.sites) << 32}"))

    def widened(self, operand: str) -> str:
        kind, _, value = operand.partition(" ")
        return value if kind == "i64" else self.value(f"zext {operand} to i64")

    def annotate(self) -> str:
        self.lines.append("define hidden " + LINKAGE.sub("", self.function.header[7:]))
        for place, (block, instructions) in enumerate(self.function.blocks.items()):
            phis = [line for line in instructions if ir.PHI.match(line)]
            self.lines += [f"{block}:", *phis]
            if not place:
                self.enter()
            elif block in self.blocks.numbers:
                self.hook("block", self.blocks.numbers[block])
            self.annotate_block(block, instructions, len(phis))
        for piece in self.code.pieces:
            piece.call_is_untimed = piece.call in self.library and piece.call not in self.timed
        return "\n".join(self.lines[:2] + self.host_locals + self.lines[2:] + ["}"])

    def enter(self) -> None:
        self.lines.append(f"%sim.frame = alloca i8, i64 {8 * FRAME_WORDS}, align 8")
        if self.function.signature()[1][-1:] == ["..."]:
            self.lines.append(f"%sim.registers = add i64 {self.hook('registers')}, 0")
        base = self.hook("enter", self.code.frame.size, self.code.frame.alignment)
        self.lines.append(f"%sim.base = add i64 {base}, 0")

    def copies_that_are_calls(self, block: str, instructions: List[str]) -> Set[int]:
        """The code generator expands a block's smallest copies and comparisons only."""
        sizes: Dict[str, Dict[int, float]] = {}
        for place, line in enumerate(instructions):
            if copy := COPY.search(line) or COMPARISON.search(line):
                size = ir.split(copy[2])[2].split()[-1]
                sizes.setdefault(copy[1], {})[place] = float(size if size.isdigit() else "inf")
        return {place for name, copies in sizes.items()
                for rank, place in enumerate(sorted(copies, key=lambda at: -copies[at]))
                if copies[place] >= 1 << 32 or rank < self.calls[block, name]}

    def annotate_block(self, block: str, instructions: List[str], first: int) -> None:
        called_copies = self.copies_that_are_calls(block, instructions)
        exit_place = len(instructions) - 1 if instructions[-1].startswith("ret ") else None
        if exit_place and block in self.tail_callers:
            # The target gives up its frame before a tail call.
            exit_place = max((place for place, line in enumerate(instructions)
                              if re.match(rf"(%{ir.NAME} = )?(must)?tail call ", line)
                              and (block, place) not in self.blocks.after_calls
                              and (place in called_copies or "@llvm." not in line
                                   or self.routine_for(line))),
                             default=exit_place)
        for place, line in enumerate(instructions[first:], first):
            if (block, place) in self.blocks.after_calls:
                self.hook("block", self.blocks.after_calls[block, place])
            if place == exit_place:
                self.hook("leave", self.blocks.end)
            if copy := COPY.search(line):
                self.copy(line, copy[1], ir.split(copy[2]), place in called_copies)
            elif ((comparison := COMPARISON.search(line)) and comparison[1] in self.library
                  and place not in called_copies):
                self.compare_in_line(line)
            else:
                self.instruction(block, line)

    def copy(self, line: str, name: str, arguments: List[str], is_call: bool) -> None:
        to, source, size = map(ir.bare, arguments[:3])
        size = self.widened(size)
        if is_call:
            if name == "memset":
                source = "i32 " + self.value(f"zext {source} to i32")
            self.call_routine(ir.Call("", "i8*", f"@{name}", [to, source, f"i64 {size}"]))
            return
        if name != "memset":
            self.access("read", source, size)
        self.access("write", to, size)
        self.lines.append(line)

    def compare_in_line(self, line: str) -> None:
        call = ir.parse_call(line)
        assert call
        *pointers, size = map(ir.bare, call.arguments)
        for pointer in pointers:
            self.access("read", pointer, self.widened(size))
        self.call_host(call)

    def call_host(self, call: ir.Call) -> None:
        head = call.head.replace("@", "@" + HOST_PREFIX)
        self.lines.append(f"{head}({', '.join(call.arguments)})")

    def routine_for(self, line: str) -> Optional[ir.Call]:
        call = calls.routine_for(line)
        return call if call and call.callee[1:] in self.callees else None

    def instruction(self, block: str, line: str) -> None:
        result, operation, rest = next(RESULT.finditer(line)).groups("")
        if routine := self.routine_for(line):
            self.call_routine(routine)
            return
        if operation == "alloca" and self.allocate(result, ir.split(rest)):
            return
        call = ir.parse_call(line)
        if call and (self.replace_intrinsic(call) or self.replace_call(block, call)):
            return
        if operation in ("load", "store", "atomicrmw", "cmpxchg"):
            self.memory_instruction(operation, re.sub("^((atomic|volatile|weak) )*", "", rest))
        self.lines.append(line)

    def memory_instruction(self, operation: str, operands: str) -> None:
        first, second = ir.split(operands.partition(" ")[2] if operation == "atomicrmw"
                                 else operands)[:2]
        if operation in ("load", "store"):
            self.access("read" if operation == "load" else "write", second,
                        ir.size_of(ir.leading_type(first)))
        else:
            self.access("modify", first, ir.size_of(ir.leading_type(second)))

    def allocate(self, result: str, operands: List[str]) -> bool:
        """Moves a local variable to its place in the image of the target's stack."""
        kind, offset = operands[0], self.code.frame.variables.get(ir.symbol(result[1:]))
        if offset is not None:
            address = self.value(f"add i64 %sim.base, {offset}")
        elif not operands[1].startswith("align"):
            size = self.value(f"mul i64 {self.widened(operands[1])}, {ir.size_of(kind)}")
            address = self.hook("allocate", size, operands[2].split()[1])
        else:
            return False
        self.lines.append(f"{result} = inttoptr i64 {address} to {ir.pointer_to(kind)}")
        return True

    def replace_intrinsic(self, call: ir.Call) -> bool:
        name = call.callee.split(".")[1] if call.callee.startswith("@llvm.") else ""
        if name == "stacksave":
            self.lines.append(f"{call.result} = inttoptr i64 {self.hook('save_stack')} to i8*")
        elif name == "stackrestore":
            self.hook("restore_stack", self.integer(ir.bare(call.arguments[0])))
        elif name == "va_start":
            self.start_arguments(self.integer(ir.bare(call.arguments[0])))
        elif name == "va_copy":
            to, source = (self.integer(ir.bare(argument)) for argument in call.arguments)
            self.store("i64 " + self.load("i64", source, 0), to, 0)
        else:
            return name in ("lifetime", "va_end")
        return True

    def start_arguments(self, va_list: str) -> None:
        """The caller has put them where the target's prologue saves its argument registers."""
        kinds = [ir.leading_type(each) for each in self.function.signature()[1][:-1]]
        *_, first = calls.offsets(kinds + ["i64"], len(kinds))
        for offset in range(first, calls.INTEGERS_AT + 8 * calls.ARGUMENT_REGISTERS, 8):
            self.access("write", self.pointer("i8", "%sim.registers", offset), "8")
        self.store(self.pointer("i8", "%sim.registers", first), va_list, 0)

    def replace_call(self, block: str, call: ir.Call) -> bool:
        callee = re.search(f"@({ir.NAME})", call.callee)
        name = ir.symbol(callee[1]) if callee else ""
        if (name in self.library and name in MAY_BE_EXPANDED and name not in COMPARISONS
                and not self.calls[block, name]):
            self.call_host(call)
            return True
        if name not in self.library and call.named is None:
            return False
        # A frame of fixed size has room for the arguments that do not fit in registers.
        room = calls.stack_bytes(call) if self.frame_grows else 0
        saved = self.hook("save_stack") if room else None
        if saved:
            self.hook("allocate", room, 16)
        if name in self.library:
            self.library_call(call._replace(callee=f"@{name}"))
        else:
            self.pass_arguments(calls.placed(call)[call.named:])
            self.lines.append(f"{call.head}({', '.join(call.arguments[:call.named])})")
        if saved:
            self.hook("restore_stack", saved)
        return True

    def call_routine(self, call: ir.Call) -> None:
        """Makes a call that only the code generator wrote. The program may define the callee."""
        if call.callee[1:] in self.library:
            self.library_call(call)
        else:
            self.lines.append(f"{call.result} = " * bool(call.result)
                              + f"call {call.kind} {call.callee}({', '.join(call.arguments)})")

    def library_call(self, call: ir.Call) -> None:
        name = call.callee[1:]
        self.timed.add(name)
        if name in SETJMPS:
            self.call_library(call._replace(result=""), self.library[name])
            self.set_jump(call)
        else:
            self.call_library(call, self.library[name],
                              "long_jump" if name in LONGJMPS else "library")

    def set_jump(self, call: ir.Call) -> None:
        """The host's context goes in the host's frame, and the program's jmp_buf points to it."""
        context, block = (f"%sim.{each}.{len(self.lines)}" for each in ("context", "block"))
        self.host_locals += [f"{context} = alloca i8, i64 {HOST_JUMP_BUFFER_SIZE}, align 16",
                             f"{block} = alloca i64"]
        self.store(f"i8* {context}", self.integer(ir.bare(call.arguments[0])), JUMP_CONTEXT_AT)
        latest = self.load("i64", self.integer("i8* %sim.frame"), FRAME_BLOCK_AT)
        self.lines.append(f"store volatile i64 {latest}, i64* {block}")
        value = self.value(f"call i32 @{HOST_PREFIX}_setjmp(i8* {context}) returns_twice")
        self.store("i64 " + self.value(f"load volatile i64, i64* {block}"),
                   self.integer("i8* %sim.frame"), FRAME_BLOCK_AT)
        if call.result:
            self.lines.append(f"{call.result} = add i32 {value}, 0")
