"""Writes the tables of annotation.h as C."""
import re
from typing import Dict, Iterator, List, Tuple

from . import ir
from .calls import HOOKS
from .edges import Edge, Graph
from .elf import Addresses, Executable
from .host import FRAME_BLOCK_AT, FRAME_WORDS, JUMP_CONTEXT_AT
from .host_module import PREFIX, HostModule

ONE = 256
MOST_PARAMETERS = 6
REAL_BITS = {"float": 32, "double": 64}


def quoted(text: str) -> str:
    return '"' + "".join(each if each.isascii() and each.isalnum() else f"\\{ord(each):03o}"
                         for each in text) + '"'


def integer_bits(kind: str) -> int:
    if kind == "ptr" or kind.endswith("*"):
        return 64
    return int(kind[1:]) if re.fullmatch("i(1|8|16|32|64)", kind) else 0


def describe_type(text: str) -> str:
    """`text` is a parameter or a result, with its attributes."""
    kind = ir.leading_type(ir.without_attributes(text))
    bits = REAL_BITS.get(kind) or integer_bits(kind)
    flags = "signext" in text.split(), kind in REAL_BITS, kind == "ptr" or kind.endswith("*")
    return f"{{{bits}, {', '.join(str(int(flag)) for flag in flags)}}}"


def describe_function(function: ir.Function) -> str:
    result, parameters = function.signature()
    callable_ = len(parameters) <= MOST_PARAMETERS and all(
        (integer_bits(kind) or kind in REAL_BITS) and "sret" not in parameter
        for parameter, kind in zip(parameters, map(ir.leading_type, parameters)))
    types = [describe_type(parameter) for parameter in parameters if callable_]
    return (f".is_function = 1, .parameter_count = {len(parameters) if callable_ else -1}, "
            f".result = {describe_type(result)}, .parameters = {{{', '.join(types)}}}")


def symbols(module: ir.Module, host: HostModule, places: Addresses) -> List[Tuple[str, str]]:
    """Each symbol's name, and the members of its entry."""
    def located(text: str, qualifiers: List[str]) -> str:
        is_static = "internal" in qualifiers or "private" in qualifiers
        return (f".name = {0 if is_static else quoted(ir.symbol(text))}, "
                f".address = {places[text][0]:#x}, .size = {places[text][1]}")

    return [
        *((each.name, f"{located(each.name, each.header.split()[:3])}, {describe_function(each)}")
          for each in module.functions),
        *((each.name, f".is_stub = 1, {describe_function(each)}") for each in host.stubs),
        *((each.name, located(each.name, each.qualifiers)) for each in module.variables)]


def steps(edge: Edge, addresses: Addresses, untimed: Dict[str, int]) -> Iterator[str]:
    """`untimed` gains a number for each routine that the edge calls at no cost."""
    shares = {piece: round(share * ONE) for piece, share in edge.shares.items()}
    for piece, share in shares.items():
        start, end = addresses[piece.start][0], addresses[piece.end][0]
        if end > start:
            yield f"STEP_CODE, {start:#x}, {end - start}, {share}"
    for piece, share in shares.items():
        for label, size in piece.constants:
            yield f"STEP_CONSTANT, {addresses[label][0]:#x}, {size}, {share}"
        for writes, offset, size in piece.stack:
            yield f"STEP_STACK_{'WRITE' if writes else 'READ'}, {offset}, {size}, {share}"
        if piece.call and piece.call_is_untimed:
            yield f"STEP_UNTIMED, {untimed.setdefault(piece.call, len(untimed))}, 0, {share}"


def array(kind: str, rows: List[str]) -> str:
    lines = "".join(f"    {{{row}}},\n" for row in rows)
    return f"static const struct annotation_{kind} {kind}s[] = {{\n{lines}}};"


def image(host: HostModule, executable: Executable) -> List[str]:
    """Room for the executable, in which the host's code finds the library's variables."""
    size = executable.end - executable.start if host.uses_library else 0
    lines = [".pushsection .bss.sim_image, \"aw\", %nobits", ".balign 4096",
             f"sim_image: .skip {size}", ".popsection"]
    for name, address in host.library_variables.items():
        symbol = f'"{PREFIX}{ir.symbol(name)}"'
        lines += [f".globl {symbol}", f".hidden {symbol}",
                  f".set {symbol}, sim_image + {address - executable.start}"]
    pointers = executable.pointers() if size else []
    return [f"__asm__({quoted(chr(10).join(lines))});",
            f"static const unsigned long pointers[] = {{{', '.join(map(hex, pointers))}}};",
            f"#define IMAGE {{sim_image, {executable.start:#x}, {size}, pointers, "
            f"{len(pointers)}}}"]


def write(module: ir.Module, graph: Graph, host: HostModule, executable: Executable,
          places: Addresses) -> str:
    """`places` has the program's variables and functions. The executable must be in target.elf."""
    entries = symbols(module, host, places)
    edge_rows: List[str] = []
    step_rows: List[str] = []
    untimed: Dict[str, int] = {}
    for edge in sorted(graph.edges, key=lambda edge: (edge.target, edge.source)):
        rows = list(steps(edge, executable.symbols, untimed))
        edge_rows.append(f"{edge.source}, {edge.target}, {round(edge.taken * ONE)}, "
                         f"{len(step_rows)}, {len(rows)}")
        step_rows += rows
    return "\n".join([
        '#include "annotation.h"',
        f"_Static_assert(ANNOTATION_ONE == {ONE} && HOOK_COUNT == {len(HOOKS)} &&",
        f"    ANNOTATION_JUMP_CONTEXT_AT == {JUMP_CONTEXT_AT} &&",
        f"    __builtin_offsetof(struct annotation_frame, block) == {FRAME_BLOCK_AT} &&",
        f'    sizeof(struct annotation_frame) == {8 * FRAME_WORDS}, "annotation.h has changed");',
        r'__asm__(".pushsection .rodata\nsim_elf_start: .incbin \"target.elf\"\n"',
        r'        "sim_elf_end:\n.popsection");',
        "#pragma GCC visibility push(hidden)",
        "extern const unsigned char sim_elf_start[], sim_elf_end[];",
        "extern unsigned char sim_image[];",
        "annotation_hook *sim_hooks[HOOK_COUNT];",
        *(f"extern char symbol_{number}[] __asm__({quoted(PREFIX + ir.symbol(name))});"
          for number, (name, _) in enumerate(entries)),
        "#pragma GCC visibility pop",
        *image(host, executable),
        array("symbol", [f".host = symbol_{number}, {members}"
                         for number, (_, members) in enumerate(entries)]),
        array("edge", edge_rows),
        array("step", step_rows),
        f"static const char *const untimed[] = {{{', '.join(map(quoted, untimed))}}};",
        "const struct annotation ANNOTATION_SYMBOL = {",
        "    sim_elf_start, sim_elf_end, sim_hooks, symbols, edges, steps, untimed, IMAGE,",
        f"    {len(entries)}, {len(edge_rows)}, {len(step_rows)}, {len(untimed)},",
        f"    {graph.block_count}, {host.site_count}}};\n"])
