"""Each shortcut against the sweep, and on a problem that only it can do."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from flint import arb, ctx

from creatures import Strip, models
from creatures.models.paths import PieceModel
from creatures.questions.count import _by_size
from creatures.sweep.layers import Sweep
from creatures.sweep.totals import swept_total
from creatures.sweep.values.polynomials import Polynomials
from markov.running.job import start_job


def swept(model, graph):
    with start_job(None, "a sweep") as job:
        return _by_size(swept_total(model._on_graph(graph).plan, Polynomials(), job)).coeffs()


def by_size(model, graph):
    counts = model.count(graph, marks=["size"]).to_dict()
    return [counts.get((size,), 0) for size in range(max(counts, default=(-1,))[0] + 1)]


@pytest.fixture
def no_sweep(monkeypatch):
    monkeypatch.setattr(Sweep, "total", lambda *_: pytest.fail("a sweep was begun"))


def random_planar(rng):
    graph = nx.MultiGraph(Strip(rng.randint(2, 5), rng.choice(["square", "triangular"])).graph(4))
    edges = list(graph.edges())
    graph.remove_edges_from(rng.sample(edges, rng.randint(0, 4)))
    graph.add_edges_from([*rng.sample(edges, 2), (edges[0][0],) * 2])
    graph.remove_nodes_from(rng.sample(list(graph), rng.choice([0, 2])))
    return graph


@pytest.mark.parametrize("model", [models.SpanningTrees(), models.Matchings(perfect=True)])
@pytest.mark.slow
def test_determinants_agree_with_the_sweep(model):
    rng = random.Random(1)
    for _ in range(40):
        graph = random_planar(rng)
        assert by_size(model, graph) == swept(model, graph)
        for *_, data in graph.edges(data=True):
            data["w"] = Fraction(rng.randint(0, 5), rng.randint(1, 3))
        by_sweep = model.count(graph, weight="w", marks=["size"])(1)
        assert model.count(graph, weight="w") == Fraction(int(by_sweep.p), int(by_sweep.q))


def test_determinants_that_no_sweep_could_do(no_sweep):
    assert models.SpanningTrees().count(nx.complete_graph(80)) == 80**78
    with ctx.workprec(600):  # Kasteleyn's product
        cosines = [(arb(k) / 31).cos_pi() ** 2 for k in range(1, 16)]
        product = math.prod(4 * (a + b) for a, b in itertools.product(cosines, repeat=2))
    assert models.Matchings(perfect=True).count(nx.grid_2d_graph(30, 30)) == product.unique_fmpz()


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.slow
def test_directed_graphs_agree_with_the_sweep(is_wide, monkeypatch):
    monkeypatch.setattr(PieceModel, "_is_wide", lambda *_: is_wide)
    rng = random.Random(is_wide)
    for _ in range(150):
        count = rng.randint(2, 9)
        graph = nx.empty_graph(count, nx.MultiDiGraph)
        graph.add_edges_from(
            rng.choices(range(count), k=2) for _ in range(rng.randint(0, 2 * count))
        )
        if hamiltonian := rng.random() < 0.3:
            nx.add_path(graph, range(count))
        ends = rng.choice([None, 0, 1]), rng.choice([None, 1, count - 1])
        paths = models.Paths(*ends, hamiltonian, rng.choice([None, None, 0, 3]))
        for model in paths, models.Cycles(hamiltonian):
            assert by_size(model, graph) == swept(model, graph), (model, graph.edges)
            assert model.count(graph) == sum(swept(model, graph))


def test_an_acyclic_graph_needs_no_frontier(no_sweep):
    graph = nx.DiGraph(itertools.combinations(range(60), 2))
    assert models.Paths(0, 59).count(graph) == 2**58
    assert models.Paths().count(graph) == 2**60 - 61
    assert models.Cycles().count(graph) == 0


def test_few_cycles_are_listed(no_sweep):
    """Each of 25 sources leads to each of 25 sinks, and all go back through one vertex."""
    graph = nx.DiGraph(itertools.product(range(25), range(25, 50)))
    graph.add_edges_from([*((v, "hub") for v in range(25, 50)), *(("hub", u) for u in range(25))])
    sizes = Counter((len(cycle),) for cycle in nx.simple_cycles(graph))
    assert models.Cycles().count(graph, marks=["size"]).to_dict() == sizes == {(3,): 625}


def test_a_graph_that_branches_gets_a_narrow_frontier():
    rng, graph = random.Random(0), nx.complete_graph(3)
    for vertex in range(3, 300):
        graph.add_edges_from((vertex, end) for end in rng.choice(list(graph.edges)))
    assert models.Colourings(3)._on_graph(graph).plan.slots < 14
    assert models.Colourings(4).count(graph) == 4 * 3 * 2**298


@pytest.mark.parametrize("model", [models.Matchings(), models.Paths(0, 9), models.Cycles()])
def test_a_wide_strip_is_swept_across(model):
    assert model.series(2, Strip(10)) == model.chain(Strip(10)).series(2)
    assert models.Matchings().series(2, Strip(60))[2] == models.Matchings().gf(Strip(2))[60]
