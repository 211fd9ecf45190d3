"""Hierarchical names: globs on them, and roll-ups by module."""
import fnmatch
import re
from dataclasses import dataclass, field
from typing import Callable, Iterable, Iterator, Mapping, Sequence

from tlmtrace.totals import Process
from tlmtrace.units import counted

TOP_LEVEL = "(top level)"
STANDS_OUT = 0.02


def matcher(globs: Sequence[str]) -> Callable[[str], bool]:
    """A glob matches a name or one of its modules. Brackets also match themselves: irq[0]."""
    if not globs:
        return lambda name: True
    parts = {part.strip() for glob in globs for part in [glob, *glob.split(",")]}
    forms = {form + below for part in parts for form in (part, part.replace("[", "[[]"))
             for below in ("", ".*")}
    patterns = [re.compile(fnmatch.translate(form)) for form in forms]
    return lambda name: any(pattern.match(name) for pattern in patterns)


def split(name: str) -> tuple[str, str]:
    """As (module, own name)."""
    module, _, leaf = name.rpartition(".")
    return module, leaf


def natural_order(name: str) -> list[str]:
    """A sort key that puts cpu2 before cpu10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def family(name: str) -> str:
    """What the instances of an array have in common: top.cpu12.run gives top.cpu*.run."""
    return re.sub(r"\d+", "*", name)


def by_family(names: Iterable[str]) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for name in names:
        members.setdefault(family(name), []).append(name)
    return members


def families(names: Iterable[str]) -> list[str]:
    """The names, with three or more of one family as a single entry."""
    return [entry for pattern, members in by_family(names).items()
            for entry in ([f"{pattern} ({len(members):,})"] if len(members) > 2 else members)]


@dataclass(frozen=True)
class Lane:
    """One name, or several that a plot draws as one."""
    label: str
    members: Sequence[str]
    remainder: bool = False


def lanes(weights: Mapping[str, float], most: int, noun: str) -> list[Lane]:
    """At most `most` lanes that hold every name, the heaviest first and the remainder last.

    Where there are too many names, the instances of an array share a lane, apart from any that
    stands out by itself.
    """
    ranked = sorted(weights, key=lambda name: -weights[name])
    if len(ranked) <= most:
        return [Lane(name, [name]) for name in ranked]
    least = STANDS_OUT * sum(weights.values())
    found = []
    for pattern, members in by_family(ranked).items():
        typical = weights[members[len(members) // 2]]
        apart = sum(weights[name] > max(least, 2 * typical) for name in members[:most // 2])
        found += [Lane(name, [name]) for name in members[:apart]]
        rest = members[apart:]
        found.append(Lane(f"{pattern} ({len(rest):,})" if len(rest) > 1 else rest[0], rest))
    found.sort(key=lambda lane: -sum(weights[name] for name in lane.members))
    if len(found) <= most:
        return found
    rest = [name for lane in found[most - 1:] for name in lane.members]
    return found[:most - 1] + [Lane(counted(len(rest), "other " + noun), rest, remainder=True)]


def lane_numbers(shown: Sequence[Lane]) -> dict[str, int]:
    return {name: index for index, lane in enumerate(shown) for name in lane.members}


@dataclass
class Module:
    """The totals of all the processes in and below a module."""
    name: str
    processes: int = 0
    activations: int = 0
    compute_s: float = 0.0
    children: dict[str, "Module"] = field(default_factory=dict)


def _depth_first(parent: Module) -> Iterator[Module]:
    stack = [parent]
    while stack:
        module = stack.pop()
        if module is not parent:
            yield module
        stack += sorted(module.children.values(), key=lambda child: child.compute_s)


def roll_up(processes: Iterable[Process]) -> list[Module]:
    """Every module, each before those inside it, and the costliest siblings first."""
    root = Module("")
    for process in processes:
        module = root
        for part in (split(process.name)[0] or TOP_LEVEL).split("."):
            if part not in module.children:
                module.children[part] = Module(f"{module.name}.{part}" if module.name else part)
            module = module.children[part]
            module.processes += 1
            module.activations += process.activations
            module.compute_s += process.compute_s
    return list(_depth_first(root))
