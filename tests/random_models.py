"""Seeded models, graphs and strips."""

import itertools
import random

import networkx as nx
import pytest

from creatures import Strip, models


def seeds(quick, every):
    """Those after the first few run only with the slow tests."""
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, every))]


def random_rule(rng):
    salt = rng.randrange(10**6)
    return lambda value, around: random.Random(f"{salt} {value} {around}").random() < 0.8


def random_paths(rng, ends):
    source, target = (rng.choice([None, rng.choice(ends)]) for _ in range(2))
    return models.Paths(source, target, rng.random() < 0.3, rng.choice([None, None, 0, 2, 3]))


MAKERS = {
    "paths": random_paths,
    "paths between": lambda rng, ends: models.Paths(
        *rng.choices(ends, k=2), rng.random() < 0.3, rng.choice([None, None, 1, 3])
    ),
    "cycles": lambda rng, _: models.Cycles(rng.random() < 0.5),
    "trees": lambda *_: models.SpanningTrees(),
    "forests": lambda *_: models.Forests(),
    "matchings": lambda rng, _: models.Matchings(rng.random() < 0.5),
    "independent": lambda *_: models.IndependentSets(),
    "dominating": lambda rng, _: models.DominatingSets(rng.random() < 0.5),
    "connected": lambda *_: models.ConnectedSets(),
    "colourings": lambda rng, _: models.Colourings(rng.randint(1, 3)),
    "labellings": lambda rng, _: models.Labellings(rng.randint(1, 3), random_rule(rng)),
}


def random_graph(rng, vertices, edges, directed=False):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    names = rng.sample([0, 1, "a", "1", (0, 1), frozenset(), 2.5, -3], vertices)
    graph.add_nodes_from(names)
    for _ in range(edges):
        is_loop = vertices == 1 or rng.random() < 0.05
        graph.add_edge(*(names[:1] * 2 if is_loop else rng.sample(names, 2)))
    return graph


def random_strip(rng):
    if rng.random() < 0.3:
        lattice = rng.choice(["square", "triangular", "king", "honeycomb"])
        return Strip(4 if lattice == "honeycomb" else 3, lattice, cylinder=rng.random() < 0.5)
    column = random_graph(rng, rng.randint(1, 4), rng.randint(0, 4))
    pairs = list(itertools.product(column, repeat=2))
    links = rng.sample(pairs, rng.randint(0, min(4, len(pairs))))
    return Strip(column, links=links if rng.random() < 0.7 else None)


def random_tilings(rng):
    box = list(itertools.product(range(3), range(2)))
    pieces = [rng.sample(box, rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
    return models.Tilings(pieces, rng.random() < 0.5, rng.random() < 0.5)
