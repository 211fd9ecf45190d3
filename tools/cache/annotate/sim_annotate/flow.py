"""From C source to an annotated shared object."""
import re
from pathlib import Path
from typing import Dict, List, NamedTuple, Optional

from . import Failure, ir, machine, tables
from .edges import Graph
from .elf import Executable
from .host_module import HostModule
from .toolchain import Toolchain

# What the host cannot run as the target would, by how it shows in the IR.
UNSUPPORTED = {
    r"^module asm|\basm (\w+ )*\"[^\"]": "assembly code",
    r"@llvm\.global_[cd]tors|@atexit\(": "a constructor, a destructor or atexit()",
    r"@(pthread|thrd)_create\(": "threads; make them tasks",
    r"@(get|set|make|swap)context\(%struct\.ucontext_t": "a switch of contexts; make them tasks",
    r"@llvm\.riscv\.masked": "an atomic operation on fewer than 32 bits",
    r"@llvm\.riscv\.": "a RISC-V intrinsic",
    r"^%\S+ = type \{.*\bi128\b": "a structure with a 128-bit integer in it",
    r"^ +indirectbr ": "a computed goto",
}


class Program(NamedTuple):
    library: Path
    executable: Path
    untimed: List[str]  # the library routines whose time is left out


def refuse_unsupported(module: str, source: str = "") -> None:
    code = re.sub(r'\bc"[^"]*"', "", module)
    for pattern, what in UNSUPPORTED.items():
        if found := re.search(pattern, code, re.M):
            before = code[:found.start()].rpartition("\n}\n")[2]
            function = re.search(rf"^define .*?@({ir.NAME})\(", before, re.M)
            place = [source] * bool(source) + ([f"in {ir.symbol(function[1])}"] if function else [])
            raise Failure(": ".join([*place, f"cannot annotate {what}"]))


def compile_all(tools: Toolchain, sources: List[str], flags: List[str]) -> str:
    modules = [tools.compile(source, flags) for source in sources]
    if not any(re.search("^define ", module, re.M) for module in modules):
        raise Failure("the program has no functions")
    for module, source in zip(modules, sources):
        refuse_unsupported(module, source)
    return tools.join(modules)


def library_symbols(module: ir.Module, codes: List[machine.Code],
                    executable: Executable) -> Dict[str, int]:
    """The addresses of what the program uses and does not define."""
    defined = {ir.symbol(match[1]) for part in module.parts
               if isinstance(part, str) and (match := ir.VARIABLE.match(part))
               and "external" not in match[2]}
    defined |= {ir.symbol(function.name) for function in module.functions}
    used = {*(piece.call or "" for code in codes for piece in code.pieces),
            *(ir.symbol(function.name) for function in module.declared_functions),
            *map(ir.symbol, module.declared_variables)}
    known = {**executable.symbols, "exit": executable.symbols["__wrap_exit"]}
    return {name: known[name][0] for name in used - defined if name and name in known}


def annotate(tools: Toolchain, sources: List[str], flags: List[str],
             script: Optional[str]) -> Program:
    assembly, mir = tools.generate_code(compile_all(tools, sources, flags),
                                        optimize="-O0" not in flags)
    selected = machine.ir_in(mir)
    refuse_unsupported(selected)
    module = ir.parse(selected)
    listing = machine.Listing(assembly, machine.frames_in(mir))
    codes = listing.functions
    if len(codes) != len(module.functions):
        raise Failure("cannot read the assembly that this version of LLVM writes")

    labels = {each.name: listing.alias(".L" * ("private" in each.qualifiers) + ir.symbol(each.name))
              for each in module.variables}
    labels.update((each.name, code.pieces[0].start) for each, code in zip(module.functions, codes))
    names = [ir.symbol(function.name) for function in module.functions]
    executable = tools.link_target(listing.text(), "main" if "main" in names else "0", script)
    places = {name: executable.symbols[label] for name, label in labels.items()}

    graph = Graph({*names, *(ir.symbol(each.name) for each in module.declared_functions)})
    blocks = [graph.add_function(*pair) for pair in zip(module.functions, codes)]
    host = HostModule(module, codes, blocks, places, library_symbols(module, codes, executable))
    library = tools.link_host(host.text, tables.write(module, graph, host, executable, places))
    untimed = {piece.call or "" for code in codes for piece in code.pieces if piece.call_is_untimed}
    return Program(library, tools.folder / "target.elf", sorted(untimed))
