"""Turns the target's module into the host's: its variables, its names and its library."""
import re
from itertools import count
from typing import Dict, List, Set

from . import calls, ir
from .edges import MAY_BE_EXPANDED, Blocks
from .elf import Addresses
from .host import HOST_PREFIX, LINKAGE, Annotator
from .machine import Code

# Keeps the program's memcpy() or malloc() from standing in for the host's.
PREFIX = "sim."
HOST_FUNCTIONS = {"_setjmp", *MAY_BE_EXPANDED}
# They describe the target, or promise that a function has no side effects.
UNTRUE_ATTRIBUTES = re.compile(r' (?:"(?:target|tune)-\w+"="[^"]*"|\w+memonly|read(?:none|only)'
                               r'|writeonly|memory\([^)]*\)|speculatable|nosync|willreturn)')


def align_as_on_target(name: str, definition: str, address: int) -> str:
    """Code such as memcpy() goes by an address's low bits, so the host's must be the same."""
    parts = re.fullmatch(r'(.*?)(?:, section "[^"]*")?, align ([1248])(, !.*)?', definition)
    if not parts:
        return definition
    kind = "bss" if parts[1].endswith(" zeroinitializer") else "data"
    section = f'section ".{kind}.sim.{address:x}"'
    writable = parts[1].replace("hidden constant ", "hidden global ", 1)
    return (f'@"padding.{name.strip(chr(34))}" = hidden global [{16 + address % 16} x i8] '
            f"zeroinitializer, {section}, align 16\n{writable}, {section}, align {parts[2]}")


def retarget(line: str, places: Addresses) -> str:
    """A line outside the functions."""
    if line.startswith(("target ", "!llvm.module.flags")):
        return ""
    if line.startswith("attributes "):
        return UNTRUE_ATTRIBUTES.sub("", line).replace("{ }", "{ nounwind }")
    variable = ir.VARIABLE.match(line)
    if not variable or "appending" in variable[2]:
        return line.replace("declare dso_local ", "declare ")
    qualifiers = ("" if "extern" in variable[2] else "hidden ") + LINKAGE.sub("", variable[2])
    line = line[:variable.start(2)] + qualifiers + line[variable.end(2):]
    name = variable[1]
    return align_as_on_target(name, line, places[name][0]) if name in places else line


def rename(text: str, defined: Set[str]) -> str:
    def replace(match: "re.Match[str]") -> str:
        name = match[1]
        if name in defined:
            return '@"' + PREFIX + name.strip('"') + '"'
        if name and name.startswith(HOST_PREFIX) and name[len(HOST_PREFIX):] in HOST_FUNCTIONS:
            return "@" + name[len(HOST_PREFIX):]
        # The target has a fused multiply-add, so the host must round once too.
        return match[0].replace("@llvm.fmuladd.", "@llvm.fma.") if name else match[0]

    lines = re.sub(f'"[^"\n]*"|@({ir.NAME})', replace, text).split("\n")
    fused = {line.partition("(")[0]: line for line in lines
             if re.match(r"declare .*@llvm\.fma\.", line)}
    return "\n".join([line for line in lines if line.partition("(")[0] not in fused]
                     + list(fused.values()))


class HostModule:
    """`places` has the program's variables, and `library` the addresses of all that it lacks."""

    def __init__(self, module: ir.Module, codes: List[Code], blocks: List[Blocks],
                 places: Addresses, library: Dict[str, int]) -> None:
        sites = count()
        annotators = [Annotator(function, code, numbers, sites, library)
                      for function, code, numbers in zip(module.functions, codes, blocks)]
        self.stubs = [each for each in module.declared_functions if ir.symbol(each.name) in library]
        self.library_variables = {name: library[ir.symbol(name)]
                                  for name in module.declared_variables
                                  if ir.symbol(name) in library}
        replaced, pending = {each.header for each in self.stubs}, iter(annotators)
        parts = [retarget(part, places) if isinstance(part, str) else next(pending).annotate()
                 for part in module.parts if not isinstance(part, str) or part not in replaced]
        parts += [calls.stub(each, library[ir.symbol(each.name)]) for each in self.stubs]
        parts += [each.header.replace("@", "@" + HOST_PREFIX).replace(" dso_local ", " ")
                  for each in self.stubs if each.name in MAY_BE_EXPANDED]
        parts += [f"declare i32 @{HOST_PREFIX}_setjmp(i8*) returns_twice",
                  f"@sim_hooks = external hidden global {calls.HOOK_TYPE}*"]
        self.text = rename("\n".join(parts), {
            *self.library_variables, *(each.name for each in module.functions + self.stubs),
            *(each.name for each in module.variables)})
        self.site_count = next(sites)
        self.uses_library = bool(self.stubs or self.library_variables
                                 or any(each.timed for each in annotators))
