"""The sweep along a tree, beside the line and brute force."""

import itertools
import math
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import networkx as nx
import pytest
from brute_models import objects, subsets
from flint import arb, fmpq
from random_models import random_graph, random_rule, seeds
from random_trees import on_random_trees, random_children
from scipy.stats import chisquare

from creatures import models, tutte_polynomial
from creatures.plans.search import Shape
from creatures.questions import planning
from creatures.sweep.tree import dense, joining
from markov import Run
from markov.running import job


def components(graph, edges):
    part = nx.MultiGraph([edge[:2] for edge in edges])
    part.add_nodes_from((vertex, {}) for vertex in graph)
    return list(nx.connected_components(part))


def known(model):
    return lambda rng, graph: (own := model(rng), set(objects(own, graph)))


def by_test(make):
    def case(rng, graph):
        model, test = make(rng, graph)
        things = graph.edges if model._chooses == "edges" else graph
        return model, set(filter(test, subsets(things)))

    return case


def maximal(model):
    def case(rng, graph):
        sets = objects(model, graph)
        return model.maximal(), {one for one in sets if not any(one < other for other in sets)}

    return case


def with_degrees(rng, graph):
    allowed = set(rng.sample(range(4), 2))
    return models.Degrees(allowed), lambda edges: all(
        sum(edge[:2].count(vertex) for edge in edges) in allowed for vertex in graph
    )


def with_components(rng, graph):
    counts, isolated = set(rng.sample(range(5), 2)), rng.random() < 0.5
    return models.Components(
        counts, isolated
    ), lambda edges: len(components(graph if isolated else [], edges)) in counts


def with_joins(rng, graph):
    collections = [rng.sample(list(graph), rng.randint(1, 2)) for _ in range(rng.randint(1, 3))]
    return models.Joins(*collections), lambda edges: any(
        all(part & set(own) for own in collections) for part in components(graph, edges)
    )


def touching(rng, graph):
    wanted = rng.sample(list(graph), 2)
    return models.EdgeSets().touching(wanted), lambda edges: all(
        any(vertex in edge[:2] for edge in edges) for vertex in wanted
    )


def narrowed(every):
    def make(rng, graph):
        things = list(graph.edges if every._chooses == "edges" else graph)
        inside, outside = set(rng.sample(things, 1)), set(rng.sample(things, 1))
        sizes = rng.choice([{1, 2}, range(2, 99)])
        model = every.of_size(sizes).including(inside).excluding(outside)
        return model, lambda own: len(own) in sizes and inside <= own and not outside & own

    return make


OF_EDGES = {
    "matchings": known(lambda rng: models.Matchings(rng.random() < 0.3)),
    "forests": known(lambda _: models.Forests()),
    "spanning trees": known(lambda _: models.SpanningTrees()),
    "degrees": by_test(with_degrees),
    "components": by_test(with_components),
    "joins": by_test(with_joins),
    "touching": by_test(touching),
    "narrowed edges": by_test(narrowed(models.EdgeSets())),
}
OF_VERTICES = {
    "independent sets": known(lambda _: models.IndependentSets()),
    "maximal independent sets": maximal(models.IndependentSets()),
    "dominating sets": known(lambda rng: models.DominatingSets(rng.random() < 0.3)),
    "connected sets": known(lambda _: models.ConnectedSets()),
    "narrowed vertices": by_test(narrowed(models.VertexSets())),
}


def combined(cases, every):
    def case(rng, graph):
        (a, one), (b, other), (c, third) = (rng.choice(cases)(rng, graph) for _ in range(3))
        if rng.random() < 0.5:
            return (a | b) & ~c, (one | other) - third
        return ~a | (b & c), (set(subsets(every(graph))) - one) | (other & third)

    return case


SETS = {
    **OF_EDGES,
    **OF_VERTICES,
    "maximal matchings": maximal(models.Matchings()),
    "combined edges": combined([*OF_EDGES.values()], lambda graph: graph.edges),
    "combined vertices": combined([*OF_VERTICES.values()], list),
}


def case_of(name, seed):
    rng = random.Random(f"{name} {seed}")
    graph = random_graph(rng, rng.randint(3, 6), rng.randint(2, 8))
    model, sets = SETS[name](rng, graph)
    elements = graph.edges if model._chooses == "edges" else graph.nodes
    for data in elements.values():
        data["signed"] = rng.choice([-3, -1, 0, 1, 2, 10**30, Fraction(2, 3)])
        data["positive"] = rng.choice([1, 2, 3])
        data["real"] = rng.choice([0.0, 0.1, 1.5, 1e-20, 1e30])
    return model, graph, sets, elements


def weight_of(chosen, elements, name):
    return math.prod(Fraction(elements[element][name]) for element in chosen)


def encloses(ball, exact):
    ratio = arb(fmpq(*exact.as_integer_ratio()))
    return ball.overlaps(ratio) and ball.rad() <= 1e-11 * ratio


@pytest.mark.parametrize("seed", seeds(1, 12))
@pytest.mark.parametrize("name", SETS)
def test_each_kind_of_value(name, seed):
    model, graph, sets, elements = case_of(name, seed)
    marks = ["size", "components"]
    along_a_line = model.count(graph, marks=marks), model.smallest(graph, by="components")
    totals = {w: sum(weight_of(own, elements, w) for own in sets) for w in ("signed", "real")}
    for is_dense in False, True:
        with on_random_trees(seed, is_dense):
            assert model.count(graph) == len(sets)
            assert model.count(graph, weight="signed") == totals["signed"]
            assert encloses(model.count(graph, weight="real"), totals["real"])
    with on_random_trees(seed) as trees:
        sizes = model.count(graph, marks=["size"]).to_dict()
        assert sizes == Counter((len(own),) for own in sets)
        assert (
            model.count(graph, marks=marks),
            model.smallest(graph, by="components"),
        ) == along_a_line
        assert trees
        if not sets:
            assert model.largest(graph) is None
            return
        costs = {own: sum(elements[element]["signed"] for element in own) for own in sets}
        best, least = model.smallest(graph, "signed"), min(costs.values())
        assert (best.value, best.count) == (least, [*costs.values()].count(least))
        assert costs[best.example] == least
        assert len(model.largest(graph).example) == max(map(len, sets))
        weights = {own: weight_of(own, elements, "positive") for own in sets}
        assert model.marginals(graph, "positive") == {
            element: sum(weights[own] for own in sets if element in own)
            / Fraction(sum(weights.values()))
            for element in elements
        }
        assert model.sample(graph, seed) in sets
        shares = model.marginals(graph, Fraction(3, 2))
        assert model.marginals(graph, 1.5) == pytest.approx(
            {k: float(v) for k, v in shares.items()}
        )


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_models_of_values(seed):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(3, 5), rng.randint(2, 7))
    bond = [[2, -1, 0], [-1, 3, 5], [0, 5, 1]]
    spins = 0
    for values in itertools.product(range(3), repeat=len(graph)):
        at = dict(zip(graph, values, strict=True))
        bonds = math.prod(bond[at[u]][at[v]] for u, v in graph.edges())
        spins += bonds * math.prod(value + 1 for value in values)
    for is_dense in False, True:
        with on_random_trees(seed, is_dense):
            assert models.Spins(bond, [1, 2, 3]).count(graph) == spins
            for model in models.Colourings(3), models.Labellings(3, random_rule(rng)):
                sizes = objects(model, graph)
                assert model.count(graph) == len(sizes)
                marked = model.count(graph, marks=["size"]).to_dict()
                assert marked == Counter((size,) for size in sizes.values())
                assert not sizes or frozenset(model.sample(graph, seed).items()) in sizes


@pytest.mark.parametrize("seed", range(6))
def test_the_tutte_polynomial(seed):
    graph = random_graph(random.Random(seed), 6, 9)
    terms = Counter()
    for edges in subsets(graph.edges):
        parts = len(components(graph, edges))
        terms[parts - nx.number_connected_components(graph), len(edges) - len(graph) + parts] += 1
    with on_random_trees(seed) as trees:
        polynomial = tutte_polynomial(graph)
    x, y = polynomial.context().gens()
    assert trees
    assert polynomial == sum(n * (x - 1) ** a * (y - 1) ** b for (a, b), n in terms.items())


@pytest.mark.parametrize("model", [models.Matchings(), models.DominatingSets(), models.Forests()])
def test_samples_follow_their_weights(model):
    graph, rng = nx.house_graph(), random.Random(1)
    elements = graph.edges if model._chooses == "edges" else graph.nodes
    for data in elements.values():
        data["w"] = rng.randint(1, 2)
    weights = {own: weight_of(own, elements, "w") for own in objects(model, graph)}
    with on_random_trees(3) as trees:
        drawn = Counter(model.sample(graph, rng, weight="w") for _ in range(3000))
    expected = [float(3000 * weight / sum(weights.values())) for weight in weights.values()]
    assert len(trees) == 1
    assert chisquare([drawn[own] for own in weights], expected).pvalue > 0.001


TABLES = [models.IndependentSets(), models.Matchings(), models.DominatingSets()]


@pytest.mark.parametrize("model", [*TABLES, models.Components(1)])
def test_threads_share_a_join(model, monkeypatch):
    graph = nx.petersen_graph()
    expected = model.count(graph), model.smallest(graph)
    monkeypatch.setattr(joining, "_WORTH_SHARING", 3)
    monkeypatch.setattr(joining.Joiner, "_is_worth_sharing", lambda *_: True)
    with on_random_trees():
        run = Run(workers=3)
        assert (model.count(graph, run=run), model.smallest(graph, run=run)) == expected


@pytest.mark.parametrize("model", TABLES)
def test_slices_add_up(model, monkeypatch):
    graph, slices, contracted = nx.petersen_graph(), [], dense._contracted
    expected = model.count(graph, weight=Fraction(-7, 3))
    entries = 3000 if model == models.DominatingSets() else 100
    monkeypatch.setattr(job.Job, "task_room", lambda _: dense.BYTES_PER_ENTRY * entries)
    monkeypatch.setattr(dense, "_contracted", lambda *a: slices.append(a[1]) or contracted(*a))
    with on_random_trees(dense=True):
        assert model.count(graph, weight=Fraction(-7, 3)) == expected
    assert all(slices) and len(slices) > 2


@pytest.mark.slow
def test_dense_passes_run_in_other_processes():
    graph = nx.cycle_graph(20)  # whose count is a Lucas number
    with ProcessPoolExecutor(2, get_context("spawn")) as pool, on_random_trees(dense=True):
        assert models.IndependentSets().count(graph, run=Run(executor=pool)) == 15127


def test_uneven_floats_take_the_sparse_sweep():
    graph = nx.cycle_graph(6)
    with on_random_trees(dense=True):
        total = models.IndependentSets().count(graph, weight=1e-200)
    assert encloses(total, Fraction(1))


@pytest.mark.parametrize("marks", [None, ["size"]])
def test_a_tree_resumes(marks, tmp_path, monkeypatch):
    graph, model, joins = nx.petersen_graph(), models.Matchings(), []
    expected, joined = model.count(graph, marks=marks), joining.Joiner.joined

    def interrupted(joiner, join, *sides):
        joins.append(join.node)
        if len(set(joins)) == 8 and not is_resumed:
            raise KeyboardInterrupt
        return joined(joiner, join, *sides)

    monkeypatch.setattr(job.Job, "wants_snapshot", lambda *_, **__: True)
    monkeypatch.setattr(joining.Joiner, "joined", interrupted)
    with on_random_trees():
        is_resumed = False
        with pytest.raises(KeyboardInterrupt):
            model.count(graph, marks=marks, run=Run(checkpoint=tmp_path))
        is_resumed = True
        joins.clear()
        assert model.count(graph, marks=marks, run=Run(checkpoint=tmp_path)) == expected
    assert len(set(joins)) == graph.size() - 1 - 7


def test_a_dense_plan_in_a_checkpoint_binds_no_other_model(tmp_path, monkeypatch):
    graph, run = nx.petersen_graph(), Run(checkpoint=tmp_path)
    shape = Shape(random_children(graph.size(), random.Random(0)), offer=1, seconds=1)
    monkeypatch.setattr(planning, "searched", lambda *_: shape)
    assert models.Colourings(3).count(graph, run=run) == 120
    assert models.Colourings(3).fixing({0: 1}).count(graph, run=run) == 40
