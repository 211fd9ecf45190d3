"""A picture of which model calls which, with the counts and the state of DMI."""
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Callable, Hashable, Sequence

from tlmtrace import names
from tlmtrace.report.layout import Edge, Layout
from tlmtrace.report.markup import escaped
from tlmtrace.text import printable, shorten
from tlmtrace.trace import Trace
from tlmtrace.units import counted, duration, percent, ratio

MOST_EDGES = 40
NAME_WIDTH = 26
NO_MODEL = "(no model)"
# In pixels.
NODE_WIDTH, NODE_HEIGHT, LABEL_WIDTH, GAP, ROW, MARGIN = 190, 40, 150, 34, 54, 6

DMI_STATES = {"granted": "DMI granted", "invalidated": "DMI granted and invalidated",
              "refused": "DMI refused", "offered": "DMI offered, not asked for",
              "unasked": "DMI not asked for"}


@dataclass
class Link:
    """The calls from an initiator's model to a target's, and those that came back."""
    calls: int = 0
    backward_calls: int = 0
    bytes: int = 0
    errors: int = 0
    hints: int = 0
    requests: int = 0
    grants: int = 0
    invalidations: int = 0
    total_s: float = 0.0

    @property
    def dmi(self) -> str:
        """A key of DMI_STATES."""
        if self.grants:
            return "invalidated" if self.invalidations else "granted"
        return "refused" if self.requests else "offered" if self.hints else "unasked"

    def label(self) -> tuple[str, str]:
        errors = f", {counted(self.errors, 'error')}" if self.errors else ""
        return counted(self.calls, "call") + errors, (
            f"DMI invalidated {self.invalidations:,}×" if self.dmi == "invalidated"
            else DMI_STATES[self.dmi])

    def details(self) -> str:
        return (f"{counted(self.calls, 'call')} in {duration(self.total_s)}, "
                f"{self.backward_calls:,} backward, {counted(self.bytes, 'byte')}, "
                f"{counted(self.errors, 'error')}. DMI: {counted(self.requests, 'request')}, "
                f"{counted(self.grants, 'grant')}, {counted(self.invalidations, 'invalidation')}.")


def _links(trace: Trace, node_of: Callable[[str], str]) -> dict[Edge, Link]:
    found: defaultdict[Edge, Link] = defaultdict(Link)
    for call in trace.calls:
        caller, callee = node_of(call.caller or NO_MODEL), node_of(call.callee or NO_MODEL)
        if call.direction == "backward":
            link = found[callee, caller]
            link.backward_calls += call.calls
        else:
            link = found[caller, callee]
            link.calls += call.calls
            link.total_s += call.total_s
        link.bytes += call.bytes
        link.errors += call.errors
        link.hints += call.dmi_hints
        link.requests += call.dmi_requests
        link.grants += call.dmi_grants
        link.invalidations += call.dmi_invalidations
    ranked = sorted(found, key=lambda edge: (-found[edge].total_s, -found[edge].calls, edge))
    return {edge: found[edge] for edge in ranked if edge[0] != edge[1]}


def _arrays_as_one(trace: Trace) -> Callable[[str], str]:
    members = names.by_family({name for call in trace.calls for name in (call.caller, call.callee)})
    node_of = {name: f"{pattern} ({len(family):,})" for pattern, family in members.items()
               for name in family if len(family) > 2}
    return lambda name: node_of.get(name, name)


def _box(layout: Layout, slot: Hashable) -> tuple[float, float, float]:
    """The left and the right end of a slot, and its height's middle."""
    pairs, is_label = divmod(layout.column[slot], 2)
    left = MARGIN + pairs * (NODE_WIDTH + LABEL_WIDTH + 2 * GAP) + is_label * (NODE_WIDTH + GAP)
    return (left, left + (LABEL_WIDTH if is_label else NODE_WIDTH),
            round(MARGIN + (layout.row[slot] + 0.5) * ROW, 1))


def _path(boxes: Sequence[tuple[float, float, float]]) -> str:
    if boxes[0][0] > boxes[-1][0]:
        boxes = [(right, left, y) for left, right, y in boxes]
    steps = [f"M{boxes[0][1]} {boxes[0][2]}"]
    for (_, from_x, from_y), (to_x, beyond_x, to_y) in zip(boxes, boxes[1:]):
        bend = (from_x + to_x) / 2
        steps += [f"C{bend} {from_y} {bend} {to_y} {to_x} {to_y}", f"H{beyond_x}"]
    return "".join(steps[:-1])


def _edge(layout: Layout, edge: Edge, link: Link, most_calls: int) -> str:
    boxes = [_box(layout, slot) for slot in layout.route[edge]]
    left, right, y = boxes[-2]
    width = 1 + 3 * math.log1p(link.calls) / math.log1p(max(most_calls, 1))
    above, below = link.label()
    return (f'<g class="link {link.dmi}" data-caller="{escaped(edge[0])}" '
            f'data-callee="{escaped(edge[1])}">'
            f"<title>{escaped(f'{edge[0]} to {edge[1]}: {link.details()}')}</title>"
            f'<path d="{_path(boxes)}" stroke-width="{width:.1f}" '
            f'marker-end="url(#head-{link.dmi})"/>'
            f'<text x="{(left + right) / 2}" y="{y - 7}">{above}</text>'
            f'<text class="dmi" x="{(left + right) / 2}" y="{y + 16}">{below}</text></g>')


def _node(layout: Layout, name: str, self_s: float, real_s: float) -> str:
    left, _, y = _box(layout, name)
    share = min(1.0, ratio(self_s, real_s))
    return (f'<g class="model" transform="translate({left} {y - NODE_HEIGHT / 2})">'
            f'<title>{escaped(name)}</title><rect class="cost" width="{share * NODE_WIDTH:.1f}" '
            f'height="{NODE_HEIGHT}"/><rect width="{NODE_WIDTH}" height="{NODE_HEIGHT}" rx="4"/>'
            f'<text x="8" y="17">{escaped(shorten(printable(name), NAME_WIDTH))}</text>'
            f'<text class="own" x="8" y="33">{percent(share)}, {duration(self_s)}</text></g>')


def _picture(trace: Trace, links: dict[Edge, Link], node_of: Callable[[str], str]) -> str:
    layout = Layout(list(links))
    self_s: defaultdict[str, float] = defaultdict(float)
    for model in trace.models:
        self_s[node_of(model.name)] += model.self_s
    most_calls = max(link.calls for link in links.values())
    width = max(_box(layout, slot)[1] for slot in layout.column) + MARGIN
    height = round((max(layout.row.values()) + 1) * ROW) + 2 * MARGIN
    heads = "".join(
        f'<marker id="head-{state}" class="{state}" viewBox="0 0 10 10" refX="9" refY="5" '
        'markerUnits="userSpaceOnUse" markerWidth="11" markerHeight="11" orient="auto">'
        '<path d="M0 0L10 5L0 10z"/></marker>' for state in DMI_STATES)
    return (f'<svg id="call-graph" viewBox="0 0 {width} {height}" '
            f'style="max-width:{width}px;min-width:{0.7 * width:.0f}px"><defs>{heads}</defs>'
            + "".join(_edge(layout, edge, link, most_calls) for edge, link in links.items())
            + "".join(_node(layout, name, self_s[name], trace.real_s)
                      for name in dict.fromkeys(node for edge in links for node in edge))
            + "</svg>")


def render(trace: Trace) -> str:
    """Empty for a trace without transport calls."""
    node_of: Callable[[str], str] = str
    if len(links := _links(trace, node_of)) > MOST_EDGES:
        node_of = _arrays_as_one(trace)
        links = _links(trace, node_of)
    if not links:
        return ""
    more = (f" The picture lacks the {counted(len(links) - MOST_EDGES, 'cheapest link')}."
            if len(links) > MOST_EDGES else "")
    return ('<h2>Who calls whom</h2><div class="card"><p class="caption">Transport calls between '
            "models, each with its own real time. Accesses through a direct memory pointer (DMI) "
            f'need no call, and are not counted.{more}</p><div class="scroll">'
            f"{_picture(trace, dict(list(links.items())[:MOST_EDGES]), node_of)}</div></div>")
