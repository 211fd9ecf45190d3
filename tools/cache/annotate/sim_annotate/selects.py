"""Spells out, with selects, the operations in which the code generator would hide a branch."""
import re
from typing import List

from . import ir

INTRINSIC = re.compile(rf"(%{ir.NAME}) = .*@llvm\.([su]m(?:in|ax)|[su](?:add|sub)\.sat|abs)"
                       r"\.i\d+\((.*)")
WIDE_SHIFT = re.compile(rf"(%{ir.NAME}) = (shl|lshr|ashr) (?:[a-z]+ )*i128 (\S+), (%\S+)$")
WIDE_COMPARISON = re.compile(rf"(%{ir.NAME}) = icmp ([su][lg][te]) i128 (\S+), (\S+)$")
PREDICATES = {"smin": "slt", "smax": "sgt", "umin": "ult", "umax": "ugt"}


class Sequence:
    """The instructions that take the place of the one that gives `result`."""

    def __init__(self, result: str) -> None:
        self.result = result
        self.lines: List[str] = []

    def value(self, instruction: str) -> str:
        stem = self.result[1:].strip('"')
        name = f'%"{stem}.part.{len(self.lines)}"'
        self.lines.append(f"{name} = {instruction}")
        return name

    def end_with(self, instruction: str) -> List[str]:
        return self.lines + [f"{self.result} = {instruction}"]

    def select(self, condition: str, kind: str, if_true: object, if_false: object) -> str:
        return f"select i1 {self.value(condition)}, {kind} {if_true}, {kind} {if_false}"

    def extreme(self, name: str, kind: str, a: str, b: object) -> str:
        return self.select(f"icmp {PREDICATES[name]} {kind} {a}, {b}", kind, a, b)

    def unsigned_saturation(self, operation: str, kind: str, a: str, b: str) -> str:
        exact = self.value(f"{operation} {kind} {a}, {b}")
        predicate, limit = ("ult", -1) if operation == "add" else ("ugt", 0)
        return self.select(f"icmp {predicate} {kind} {exact}, {a}", kind, limit, exact)

    def signed_saturation(self, operation: str, kind: str, a: str, b: str) -> str:
        bits = int(kind[1:])
        least = -(1 << bits - 1)
        if bits < 64:  # the exact result fits in a register
            a, b = (self.value(f"sext {kind} {each} to i64") for each in (a, b))
            exact = self.value(f"{operation} i64 {a}, {b}")
            capped = self.value(self.extreme("smin", "i64", exact, ~least))
            return f"trunc i64 {self.value(self.extreme('smax', 'i64', capped, least))} to {kind}"
        wrapped = self.value(f"{operation} {kind} {a}, {b}")
        fell = self.value(f"icmp slt {kind} {wrapped}, {a}")
        should_fall = self.value(f"icmp {'slt' if operation == 'add' else 'sgt'} {kind} {b}, 0")
        sign = self.value(f"ashr {kind} {wrapped}, {bits - 1}")
        return self.select(f"xor i1 {fell}, {should_fall}", kind,
                           self.value(f"xor {kind} {sign}, {least}"), wrapped)

    def intrinsic(self, name: str, arguments: str) -> str:
        (kind, _, a), (_, _, b) = (ir.bare(each).partition(" ") for each in ir.split(arguments))
        if name in PREDICATES:
            return self.extreme(name, kind, a, b)
        if name == "abs":
            return self.select(f"icmp slt {kind} {a}, 0", kind, self.value(f"sub {kind} 0, {a}"), a)
        saturation = self.signed_saturation if name[0] == "s" else self.unsigned_saturation
        return saturation(name[1:4], kind, a, b)

    def wide_shift(self, operation: str, value: str, count: str) -> str:
        """A shift needs no branch where it is known whether its count is below 64."""
        near, far = (self.value(f"{operation} i128 {value}, " + self.value(known))
                     for known in (f"and i128 {count}, 63", f"or i128 {count}, 64"))
        return self.select(f"icmp ult i64 {self.half(count, 0)}, 64", "i128", near, far)

    def half(self, value: str, first_bit: int) -> str:
        return self.value(f"trunc i128 {self.value(f'lshr i128 {value}, {first_bit}')} to i64")

    def wide_comparison(self, predicate: str, a: str, b: str) -> str:
        lows, highs = (f"i64 {self.half(a, bit)}, {self.half(b, bit)}" for bit in (0, 64))
        by_low, by_high = (self.value(f"zext i1 {self.value(test)} to i64") for test in
                           (f"icmp u{predicate[1:]} {lows}", f"icmp {predicate} {highs}"))
        answer = self.value(self.select(f"icmp eq {highs}", "i64", by_low, by_high))
        return f"icmp ne i64 {answer}, 0"


def spell_out(line: str) -> List[str]:
    """Gives the line itself if it is no such operation."""
    sequence = Sequence(line.partition(" = ")[0])
    if match := INTRINSIC.match(line):
        return sequence.end_with(sequence.intrinsic(*match.groups()[1:]))
    if match := WIDE_SHIFT.match(line):
        return sequence.end_with(sequence.wide_shift(*match.groups()[1:]))
    if match := WIDE_COMPARISON.match(line):
        return sequence.end_with(sequence.wide_comparison(*match.groups()[1:]))
    return [line]
