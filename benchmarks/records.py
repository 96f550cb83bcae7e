"""Terms past the last that we found published. Each is counted twice, in two orders of the edges.

The second order is the reverse of the first, so that a vertex is joined to the earlier ones where
it was joined to the later; or else it snakes along the rows.
Run as `python benchmarks/records.py 'A287595 13'`.
"""

from unittest import mock

import networkx as nx
from harness import clock, job, main

from creatures import chromatic_polynomial
from creatures.models import Components, Matchings
from creatures.plans import order
from creatures.plans.search import Shape
from creatures.questions import planning
from markov import Run


def backwards(graph, cost, _):
    return Shape(order.best_order(len(graph.vertices), graph.ends, cost)[::-1])


def snaking(graph, *_):
    """Every other row from its far end. It stays as narrow for the chromatic polynomial."""
    vertices, ends = len(graph.vertices), graph.ends
    side = round(vertices**0.5)
    rows = (range(row * side, (row + 1) * side)[:: (-1) ** row] for row in range(side))
    return Shape(order.edge_order(ends, [vertex for row in rows for vertex in row])[::-1])


def term(count, other_order, side):
    grid, run = nx.grid_2d_graph(side, side), Run(memory="20GB")
    with clock():
        found = count(grid, run=run)
    with mock.patch.object(planning, "searched", other_order):
        assert count(grid, run=run) == found
    return found


SEQUENCES = {
    "A287595": (Matchings().maximal().count, backwards, [13, 14, 15]),
    "A359992": (Components(1).count, backwards, [16]),
    "A080690": (lambda graph, run: abs(chromatic_polynomial(graph, run=run)(-1)), snaking, [15]),
}
for name, (count, other_order, sides) in SEQUENCES.items():
    for side in sides:
        job(f"{name} {side}", term, count, other_order, side, long=True)

if __name__ == "__main__":
    main()
