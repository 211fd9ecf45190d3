"""The rows of a trace's views of totals, as Python values. docs/schema.md describes the columns.

A field is named after its column, unless COLUMN_OF says otherwise. One with a default may be
missing from the view, as in a trace of an earlier format.
"""
import dataclasses
import os
from dataclasses import dataclass, field
from functools import cache
from operator import itemgetter
from typing import Any, Callable, NamedTuple, NewType, Optional, Sequence, TypeVar

from tlmtrace.database import Database
from tlmtrace.text import brief_function
from tlmtrace.units import ratio

Row = TypeVar("Row")
Address = NewType("Address", int)

# Stands for the process of samples that were taken outside every process.
KERNEL = "(kernel)"
# What a waiter waits for if its sensitivity has no events.
STATIC = "its static sensitivity"
# The function of a wait site of which the compiler left no frame.
TAIL_CALL = "(tail call)"


def place(function: str, file: str, line: int) -> str:
    """As in "Uart::write at uart.cpp:31", with as much as is known."""
    name = os.path.basename(file)
    source = f"{name}:{line}" if name and line else name
    return " at ".join(filter(None, [brief_function(function), source]))


class Bar(NamedTuple):
    """Of a histogram of quanta. Waits of zero have one of their own."""
    low_s: float
    high_s: float
    waits: int


@dataclass(eq=False, slots=True)
class Process:
    id: int
    name: str
    kind: str
    activations: int
    compute_s: float
    timed_waits: int
    timed_wait_s: float
    delta_activations: int
    longest_burst: int
    burst_sim_s: float
    notifications: int
    model: str = ""
    blocked_s: float = 0.0
    preempted_s: float = 0.0
    timeouts: int = 0
    first_sim_s: float = 0.0
    last_sim_s: float = 0.0
    last_real_s: float = 0.0
    burst: int = 0
    longest_wait_s: float = 0.0
    histogram: list[Bar] = field(default_factory=list)

    @property
    def mean_s(self) -> float:
        return ratio(self.compute_s, self.activations)

    @property
    def mean_wait_s(self) -> float:
        return ratio(self.timed_wait_s, self.timed_waits)

    @property
    def cpu_s(self) -> float:
        """The part of compute_s in which the host ran it."""
        return max(0.0, self.compute_s - self.blocked_s - self.preempted_s)


class Event(NamedTuple):
    id: int
    name: str
    notifications: int
    triggers: int
    wakeups: int
    idle_triggers: int
    kind: str = "model"
    last_sim_s: float = 0.0


@dataclass(slots=True)
class Interval:
    """An RTF sample. `sim_s` and `real_s` are its end."""
    sim_s: float
    real_s: float
    sim_span_s: float
    real_span_s: float
    delta_cycles: int
    activations: int
    sim_start_s: float = 0.0
    # The tracer keeps only the busiest few processes of each interval.
    compute_s: dict[str, float] = field(default_factory=dict)
    listed_activations: int = 0
    id: int = 0


class Traffic(NamedTuple):
    initiator: str
    target: str
    command: str
    transactions: int
    bytes: int
    errors: int
    latency_s: float
    compute_s: float


class Waiter(NamedTuple):
    process: str
    events: list[str]
    since_s: float


class Wait(NamedTuple):
    """What a process waits for at the end of the trace: a row for each event."""
    process: str
    event: str
    sim_s: float
    has_timeout: int
    static: int

    @property
    def is_open_ended(self) -> bool:
        """Only an event can end it."""
        return not self.has_timeout and bool(self.event or self.static)


class Model(NamedTuple):
    name: str
    self_s: float
    calls: int
    served_s: float
    preempted_s: float = 0.0


class Call(NamedTuple):
    """The transport calls between two sockets, in one direction, that one model's processes began.

    On a backward row the caller owns the target socket.
    """
    origin: str
    initiator: str
    target: str
    direction: str
    caller: str
    callee: str
    calls: int
    transactions: int
    reads: int
    writes: int
    bytes: int
    errors: int
    error_address: Optional[Address]
    error_response: str
    low_address: Optional[Address]
    high_address: Optional[Address]
    debug_calls: int
    dmi_hints: int
    dmi_requests: int
    dmi_grants: int
    dmi_invalidations: int
    self_s: float
    total_s: float
    blocking_calls: int = 0
    last_sim_s: float = 0.0


class WaitSite(NamedTuple):
    process: str
    model: str
    function: str
    file: str
    line: int
    waits: int
    mean_quantum_s: float
    timed_waits: int
    timeouts: int
    compute_s: float
    event: str
    via: str
    is_waiting: int

    @property
    def place(self) -> str:
        return place("" if self.function == TAIL_CALL else self.function, self.file, self.line)


class HostFunction(NamedTuple):
    """A function of the platform's own code, within one process. The kernel's process is ""."""
    process: str
    function: str
    self_s: float
    total_s: float
    object: str = ""
    file: str = ""
    line: int = 0


class GuestFunction(NamedTuple):
    process: str
    function: str
    self_s: float


class Frame(NamedTuple):
    """A node in the tree of sampled call stacks. A root's parent_id is 0."""
    id: int
    parent_id: int
    function: str
    object: str


class Stack(NamedTuple):
    """The time with one frame innermost. The kernel's process is ""."""
    process: str
    model: str
    frame_id: int
    self_s: float
    blocked_s: float = 0.0  # the part of self_s in which it slept


class RunningFrame(NamedTuple):
    depth: int
    function: str
    file: str
    line: int

    @property
    def place(self) -> str:
        return place(self.function, self.file, self.line)


class BlockedSite(NamedTuple):
    """Where the host's thread slept. `call` is the C library's function."""
    process: str
    model: str
    function: str
    file: str
    line: int
    call: str
    blocked_s: float

    @property
    def place(self) -> str:
        return place(self.function, self.file, self.line)


COLUMN_OF: dict[type, dict[str, str]] = {
    Process: {"id": "process_id", "name": "process"},
    Event: {"id": "event_id", "name": "event"},
    Traffic: {"transactions": "count"},
    Model: {"name": "model"},
    WaitSite: {"waits": "count"},
}


def amount(value: Any) -> float:
    """Reads NULL as 0, and raises ValueError or TypeError for what no trace holds."""
    number = float(value or 0)
    if not 0 <= number < 1e30:
        raise ValueError(value)
    return number


def whole(value: Any) -> int:
    return value if type(value) is int and value >= 0 else int(amount(value))


def text(value: Any) -> str:
    return str(value or "")


def _address(value: Any) -> int | None:
    """SQLite's integers are signed."""
    return None if value is None else int(value) % 2**64


_READERS: dict[object, Callable[[Any], Any]] = {
    int: whole, float: amount, str: text, Optional[Address]: _address}


@cache
def _plan(kind: type, columns: tuple[str, ...]) -> list[tuple[str, int, Callable[[Any], Any]]]:
    """For each field that the view has: its name, its column's index, and its reader."""
    types = ({each.name: each.type for each in dataclasses.fields(kind)}
             if dataclasses.is_dataclass(kind) else kind.__annotations__)
    column_of = {name: COLUMN_OF.get(kind, {}).get(name, name) for name in types}
    return [(name, columns.index(column), _READERS[types[name]])
            for name, column in column_of.items() if column in columns and types[name] in _READERS]


def convert(kind: type[Row], columns: tuple[str, ...], rows: Sequence[Any]) -> list[Row]:
    """Each row as a `kind`. Call it within Database.reading(), since a value may be damaged."""
    plan = _plan(kind, columns)  # type: ignore[arg-type]
    names = [name for name, _, _ in plan]
    if names != list(kind.__annotations__)[:len(names)] or not names:
        return [kind(**{name: reader(row[index]) for name, index, reader in plan}) for row in rows]
    # By position and a column at a time is twice as quick.
    return list(map(kind, *(map(reader, map(itemgetter(index), rows))
                            for _, index, reader in plan)))


def read(database: Database, kind: type[Row], source: str, *parameters: object) -> list[Row]:
    """The rows of `SELECT * FROM source`, each as a `kind`. Raises Failure if one is damaged."""
    with database.reading():
        return convert(kind, *database.table(f"SELECT * FROM {source}", *parameters))
