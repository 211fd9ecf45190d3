"""Host code for the calls that go through the target's registers.

Those are calls of the library, which runs as RISC-V code, and the extra arguments of variadic
functions. Both use `struct annotation_registers`, which lies just below the task's stack pointer.
"""
import re
from typing import Iterator, List, Optional, Tuple

from . import ir
from .selects import WIDE_SHIFT

HOOKS = ["enter", "block", "leave", "read", "write", "modify", "allocate", "save_stack",
         "restore_stack", "registers", "library", "long_jump"]
HOOK_TYPE = "i64 (i8*, i64, i64)"
ARGUMENT_REGISTERS = 8
INTEGERS_AT = 8 * ARGUMENT_REGISTERS  # the floating-point registers come first
ALIGNED_PAIRS = ("i128", "fp128")

# The routines that the code generator calls for what RV64GC has no instruction for.
SUFFIXES = {"f32": "f", "f64": "", "f128": "l"}
INTRINSICS = {"minnum": "fmin", "maxnum": "fmax"}
OPERATIONS = {
    ("frem", "float"): "fmodf", ("frem", "double"): "fmod", ("frem", "fp128"): "fmodl",
    **{(f"f{name}", "fp128"): f"__{name}tf3" for name in ("add", "sub", "mul", "div")},
    ("sdiv", "i128"): "__divti3", ("udiv", "i128"): "__udivti3",
    ("srem", "i128"): "__modti3", ("urem", "i128"): "__umodti3",
}
SHIFTS = {"shl": "__ashlti3", "lshr": "__lshrti3", "ashr": "__ashrti3"}  # at -Oz
MODES = {"i32": "si", "i64": "di", "i128": "ti", "float": "sf", "double": "df", "fp128": "tf"}
CONVERSIONS = {"fpext": "__extend{}{}2", "fptrunc": "__trunc{}{}2", "fptosi": "__fix{}{}",
               "fptoui": "__fixuns{}{}", "sitofp": "__float{}{}", "uitofp": "__floatun{}{}"}
CONVERSION = re.compile(rf"(%{ir.NAME}) = (\w+) ((\w+) \S+) to (\w+)$")
OPERATION = re.compile(rf"(%{ir.NAME}) = (\w+) (?:[a-z]+ )*?(float|double|fp128|i128) (.*)")


def routine_for(line: str) -> Optional[ir.Call]:
    """The call that may stand for an instruction or an intrinsic on the target."""
    operation = OPERATION.match(line)
    if operation and (operation[2], operation[3]) in OPERATIONS:
        return ir.Call(operation[1], operation[3], "@" + OPERATIONS[operation[2], operation[3]],
                       [f"{operation[3]} {each}" for each in ir.split(operation[4])[:2]])
    if shift := WIDE_SHIFT.match(line):
        return ir.Call(shift[1], "i128", f"@{SHIFTS[shift[2]]}",
                       [f"i128 {shift[3]}", f"i128 {shift[4]}"])
    cast = CONVERSION.match(line)
    if cast and cast[2] in CONVERSIONS and cast[4] in MODES and cast[5] in MODES:
        name = CONVERSIONS[cast[2]].format(MODES[cast[4]], MODES[cast[5]])
        return ir.Call(cast[1], cast[5], f"@{name}", [cast[3]])
    intrinsic = re.search(r"@llvm\.(\w+)\.(?:i\d+\.)?(f32|f64|f128)\(", line)
    call = ir.parse_call(line) if intrinsic else None
    if intrinsic and call:
        name = INTRINSICS.get(intrinsic[1], intrinsic[1]) + SUFFIXES[intrinsic[2]]
        return call._replace(callee=f"@{name}")
    return None


def words(kind: str) -> int:
    return 2 if kind in (*ALIGNED_PAIRS, "[2 x i64]") else 1


def offsets(kinds: List[str], named: Optional[int] = None) -> Iterator[int]:
    """Where the LP64D convention puts each value. Those after the first `named` are variadic."""
    integers = reals = 0
    for place, kind in enumerate(kinds):
        is_variadic = named is not None and place >= named
        if kind in ("float", "double") and reals < ARGUMENT_REGISTERS and not is_variadic:
            yield 8 * reals
            reals += 1
            continue
        integers += integers % 2 * (is_variadic and kind in ALIGNED_PAIRS)
        yield INTEGERS_AT + 8 * integers
        integers += words(kind)


def placed(call: ir.Call) -> List[Tuple[str, int]]:
    kinds = [ir.leading_type(argument) for argument in call.arguments]
    return list(zip(call.arguments, offsets(kinds, call.named)))


def stack_bytes(call: ir.Call) -> int:
    """The size of the arguments that get no register."""
    ends = [offset + 8 * words(ir.leading_type(argument)) for argument, offset in placed(call)]
    return max(0, max(ends, default=0) - INTEGERS_AT - 8 * ARGUMENT_REGISTERS)


class Writer:
    """Collects the lines of one host function."""

    def __init__(self) -> None:
        self.lines: List[str] = []

    def value(self, instruction: str) -> str:
        name = f"%sim.{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def hook(self, name: str, first: object = 0, second: object = 0) -> str:
        slot = (f"getelementptr ({HOOK_TYPE}*, {HOOK_TYPE}** @sim_hooks, "
                f"i64 {HOOKS.index(name)})")
        hook = self.value(f"load {HOOK_TYPE}*, {HOOK_TYPE}** {slot}")
        return self.value(f"call i64 {hook}(i8* %sim.frame, i64 {first}, i64 {second})")

    def integer(self, pointer: str) -> str:
        return self.value(f"ptrtoint {pointer} to i64")

    def pointer(self, kind: str, base: str, offset: int) -> str:
        """An operand, with its type."""
        address, pointer = self.value(f"add i64 {base}, {offset}"), ir.pointer_to(kind)
        return f"{pointer} " + self.value(f"inttoptr i64 {address} to {pointer}")

    def store(self, operand: str, base: str, offset: int) -> None:
        pointer = self.pointer(ir.leading_type(operand), base, offset)
        self.lines.append(f"store {operand}, {pointer}, align 8")

    def load(self, kind: str, base: str, offset: int) -> str:
        return self.value(f"load {kind}, {self.pointer(kind, base, offset)}, align 8")

    def pass_arguments(self, arguments: List[Tuple[str, int]]) -> str:
        """Returns the address of the registers."""
        registers = self.hook("registers")
        for argument, offset in arguments:
            operand = ir.bare(argument)
            if re.match("i(1|8|16|32) (?!\\()", operand):
                extend = "zext" if " zeroext " in argument else "sext"
                operand = "i64 " + self.value(f"{extend} {operand} to i64")
            elif ir.leading_type(operand) == "float":
                self.store("i64 -1", registers, offset)  # NaN boxing
            self.store(operand, registers, offset)
        return registers

    def take_result(self, call: ir.Call, registers: str) -> None:
        if not call.result:
            return
        fields = ir.split(call.kind[1:-1]) if re.fullmatch("{.*}", call.kind) else []
        whole = "undef" if fields else self.load(call.kind, registers, next(offsets([call.kind])))
        for place, (kind, offset) in enumerate(zip(fields, offsets(fields))):
            field = self.load(kind, registers, offset)
            whole = self.value(f"insertvalue {call.kind} {whole}, {kind} {field}, {place}")
        self.lines.append(f"{call.result} = freeze {call.kind} {whole}")

    def call_library(self, call: ir.Call, address: int, hook: str = "library") -> None:
        registers = self.pass_arguments(placed(call))
        self.hook(hook, address)
        self.take_result(call, registers)


def stub(declared: ir.Function, address: int) -> str:
    """A host function for a library function, which the program may take the address of."""
    result, parameters = declared.signature()
    named = [f"{each} %p{place}" for place, each in enumerate(parameters) if each != "..."]
    kind = ir.leading_type(ir.without_attributes(result))
    writer = Writer()
    writer.lines += [f"define hidden {result} @{declared.name}"
                     f"({', '.join(named + parameters[len(named):])}) {{",
                     "%sim.frame = inttoptr i64 0 to i8*"]
    writer.call_library(ir.Call("" if kind == "void" else "%result", kind, "", named), address)
    return "\n".join(writer.lines + ["ret void" if kind == "void" else f"ret {kind} %result", "}"])
