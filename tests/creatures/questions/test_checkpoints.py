"""One folder serves any number of jobs, and never gives one the answer of another."""

import random
from fractions import Fraction

import networkx as nx
import pytest

from creatures import Strip, chromatic_polynomial, tutte_polynomial
from creatures.models import (
    Components,
    Degrees,
    DominatingSets,
    Forests,
    IndependentSets,
    Joins,
    Matchings,
    Partitions,
    Paths,
    Spins,
)
from markov import Run

SHAPES = nx.path_graph(4), nx.cycle_graph(4), nx.star_graph(3), nx.lollipop_graph(3, 1)


def relabelled(rng):
    """Few shapes and few weights, so that many jobs differ only in what stands where."""
    shape, names = rng.choice(SHAPES), rng.sample(range(4), 4)
    edges = sorted(sorted((names[u], names[v])) for u, v in shape.edges)
    weighted = list(zip(edges, [2, 3, 5, rng.choice([7, 2])], strict=False))
    graph = nx.Graph()
    for (u, v), weight in rng.sample(weighted, len(weighted)):
        graph.add_edge(u, v, w=weight, p=Fraction(1, weight), x=weight / 10)
    for vertex, weight in enumerate([2, 3, 5, 7]):
        graph.nodes[vertex].update(w=weight, p=Fraction(1, weight), x=weight / 10)
    return graph


def random_job(rng):
    graph, end = relabelled(rng), rng.randrange(1, 4)
    by_edges = (
        Matchings(),
        Forests(),
        Components(1),
        Degrees({1, 2}),
        Joins([0], [end]),
        Paths(0, end),
    )
    model = rng.choice([*by_edges, *[IndependentSets(), DominatingSets()] * 2])
    table = [[rng.randint(1, 2), 1], [1, rng.randint(1, 2)]]
    strip = Strip(rng.randint(1, 2), rng.choice(["square", "king"]))

    def best(run):
        found = model.largest(graph, "w", run=run)
        return found and (found, sorted(found.example))

    return rng.choice(
        [
            lambda run: model.count(graph, run=run),
            lambda run: model.count(graph, weight="w", run=run),
            lambda run: model.count(graph, weight="x", run=run),
            lambda run: model.count(graph, weight="w", marks=["size"], run=run),
            lambda run: model.including([*graph.edges][:1] if model in by_edges else [end]).count(
                graph, run=run
            ),
            lambda run: model.probability(graph, "p", run=run),
            best,
            lambda run: Spins(table, [1, end]).count(graph, run=run),
            lambda run: Partitions(sizes=range(end + 7), population="w").count(graph, run=run),
            lambda run: (tutte_polynomial(graph, run=run), chromatic_polynomial(graph, run=run)),
            lambda run: Matchings().of_size(range(end)).series(end + 1, strip, run=run),
            lambda run: Spins(table).series(end * 6, strip, run=run),
        ]
    )


@pytest.mark.slow
def test_hundreds_of_jobs_share_a_folder(tmp_path):
    rng = random.Random(29)
    for _ in range(600):
        job = random_job(rng)
        assert repr(job(Run(checkpoint=tmp_path))) == repr(job(None))
    assert len(list(tmp_path.iterdir())) > 200
