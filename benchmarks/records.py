"""Terms past the last that we found published. Each is counted twice, in two orders of the edges.

The second order is the reverse of the first, so that a vertex is joined to the earlier ones where
it was joined to the later; or else it snakes along the rows.
Run as `python benchmarks/records.py 'A287595 13'`.
"""

from unittest import mock

import networkx as nx
from harness import clock, job, main

from creatures import chromatic_polynomial
from creatures.models import Components, Matchings, polynomials
from creatures.plans import numbered, order
from markov import Run

SEQUENCES = {
    "A287595": (Matchings().maximal().count, [13, 14, 15]),
    "A359992": (Components(1).count, [16]),
    "A080690": (lambda graph, run: abs(chromatic_polynomial(graph, run=run)(-1)), [15]),
}


def backwards(*problem):
    return order.best_order(*problem)[::-1]


def snaking(vertices, ends, _):
    """Every other row from its far end. It stays as narrow for the chromatic polynomial."""
    side = round(vertices**0.5)
    rows = (range(row * side, (row + 1) * side)[:: (-1) ** row] for row in range(side))
    return order.edge_order(ends, [vertex for row in rows for vertex in row])[::-1]


def term(count, side):
    grid, run = nx.grid_2d_graph(side, side), Run(memory="20GB")
    with clock():
        found = count(grid, run=run)
    with (
        mock.patch.object(numbered, "best_order", backwards),
        mock.patch.object(polynomials, "best_order", snaking),
    ):
        assert count(grid, run=run) == found
    return found


for name, (count, sides) in SEQUENCES.items():
    for side in sides:
        job(f"{name} {side}", term, count, side, long=True)

if __name__ == "__main__":
    main()
