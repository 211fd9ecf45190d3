"""The layout of the call picture, on seeded graphs with cycles."""
import itertools
import random

from tlmtrace.report.layout import Layout


def test_nothing_overlaps_and_each_edge_has_room_for_its_label():
    rng = random.Random(4)
    for _ in range(100):
        pairs = list(itertools.permutations("abcdefghi"[:rng.randrange(2, 10)], 2))
        edges = rng.sample(pairs, rng.randint(1, min(len(pairs), 25)))
        layout = Layout(edges)
        places = sorted((layout.column[slot], layout.row[slot]) for slot in layout.column)
        assert all(a[0] != b[0] or b[1] - a[1] > 0.999 for a, b in zip(places, places[1:]))
        for edge in edges:
            columns = [layout.column[slot] for slot in layout.route[edge]]
            assert columns[-2] % 2 == 1 and len(columns) == abs(columns[-1] - columns[0]) + 1
        assert layout.column[edges[0][0]] < layout.column[edges[0][1]]
