"""Each kind of value against brute force, in one share and in several."""

import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from brute_models import objects
from flint import fmpq
from known import KNOWN
from random_models import MAKERS, random_graph, random_tilings
from scipy.stats import chisquare

from creatures import Strip, models
from creatures.sweep import route, shares
from markov import Run

DRAWS = {
    int: lambda rng: rng.choice([-3, 0, 1, 2, 5, 10**30]),
    Fraction: lambda rng: Fraction(rng.randint(-9, 9), rng.choice([1, 2, 7, 10**20 + 1])),
    float: lambda rng: rng.choice([0.0, 0.1, 1.5, 1e300, 1e-300, 3e-130]),
}


@pytest.fixture(params=[1, 3])
def run(request, monkeypatch):
    monkeypatch.setattr(route, "WORTH_SHARING", 2)
    monkeypatch.setattr(route, "_FEW_MOVES", 20)
    return Run(workers=request.param)


def frozen(thing):
    return frozenset(thing.items()) if isinstance(thing, dict) else thing


def case(name, rng):
    if name == "tilings":
        return random_tilings(rng), Strip(2).graph(rng.randint(1, 4))
    directed = name.startswith(("paths", "cycles")) and rng.random() < 0.3
    graph = random_graph(rng, rng.randint(1, 6), rng.randint(0, 8), directed)
    return MAKERS[name](rng, list(graph)), graph


def weighed(model, graph, draw, rng):
    """The weights, which are also put in the graph; and each object as a set of its elements."""
    elements = graph.edges if model._chooses == "edges" else graph.nodes
    weights = {element: draw(rng) for element in elements}
    for element, weight in weights.items():
        elements[element]["w"] = weight
    things = list(objects(model, graph))
    if isinstance(model, models.Labellings):
        things = [frozenset(vertex for vertex, value in thing if value) for thing in things]
    return {element: Fraction(weight) for element, weight in weights.items()}, things


def is_value(found, exact):
    if isinstance(found, int | Fraction):
        return found == exact
    number = fmpq(*Fraction(exact).as_integer_ratio())
    is_inside = abs(found.mid().fmpq() - number) <= found.rad().fmpq()
    return is_inside and found.rad().fmpq() <= number / 10**11


@pytest.mark.parametrize("name", [*MAKERS, "tilings"])
@pytest.mark.usefixtures("both_sweeps")
def test_sizes_and_lists(name, run):
    rng = random.Random(name)
    for _ in range(12):
        model, graph = case(name, rng)
        sizes = objects(model, graph)
        assert Counter(map(frozen, model.each(graph))) == Counter(list(sizes))
        marked = model.count(graph, marks=["size"], run=run).to_dict()
        assert marked == Counter((size,) for size in sizes.values())
        for best, pick in (
            (model.smallest(graph, run=run), min),
            (model.largest(graph, run=run), max),
        ):
            assert (best is None) == (not sizes)
            if best:
                assert best.value == pick(sizes.values()) == sizes[frozen(best.example)]
                assert best.count == list(sizes.values()).count(best.value)


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize("name", sorted(MAKERS.keys() - {"colourings"}))
@pytest.mark.usefixtures("both_sweeps")
def test_weights(name, kind, run):
    rng = random.Random(name)
    for _ in range(8):
        model, graph = case(name, rng)
        if model._chooses is None:
            continue
        weights, things = weighed(model, graph, DRAWS[kind], rng)
        products = {thing: math.prod(weights[e] for e in thing) for thing in things}
        total, found = sum(products.values()), model.count(graph, weight="w", run=run)
        assert is_value(found, total) and (not weights or kind is float or type(found) is kind)
        if kind is not float:
            polynomial = model.count(graph, weight="w", marks=["size"], run=run)
            expected = sum(product * 2 ** len(thing) for thing, product in products.items())
            assert polynomial(2) == fmpq(*Fraction(expected).as_integer_ratio())
        if total:
            parts = {e: sum(p for thing, p in products.items() if e in thing) for e in weights}
            exact = {element: Fraction(part) / total for element, part in parts.items()}
            found = model.marginals(graph, "w", run=run)
            assert found == (
                pytest.approx(exact, rel=1e-12, abs=1e-300) if kind is float else exact
            )
        sums = [sum(weights[element] for element in thing) for thing in things]
        for ask, pick in (model.smallest, min), (model.largest, max):
            if best := ask(graph, "w", run=run):
                example = best.example
                if isinstance(example, dict):
                    example = frozenset(vertex for vertex in example if example[vertex])
                assert is_value(best.value, pick(sums)) and best.count == sums.count(pick(sums))
                assert sums[things.index(example)] == pick(sums)


@pytest.mark.parametrize("name", sorted(MAKERS.keys() - {"colourings", "labellings"}))
def test_probabilities(name, run):
    rng = random.Random(name)
    for chances in [[0, 1, Fraction(1, 3), Fraction(6, 7)], [0.0, 0.1, 0.9, 1.0, 1e-200]] * 4:
        model, graph = case(name, rng)
        weights, things = weighed(model, graph, lambda rng, own=chances: rng.choice(own), rng)
        exact = sum(math.prod(p if e in t else 1 - p for e, p in weights.items()) for t in things)
        assert is_value(model.probability(graph, "w", run=run), exact)
        half = Fraction(len(things), 2 ** len(weights))
        assert model.probability(graph, Fraction(1, 2), run=run) == half


@pytest.mark.parametrize("model", [models.Matchings(), models.DominatingSets(), models.Cycles()])
@pytest.mark.parametrize("choices", [[0, 1, 2, 3], [Fraction(1, 2), 1], [0.75, 1.1]])
def test_weighted_samples(model, choices):
    rng, graph = random.Random(4), nx.wheel_graph(5)
    weights, things = weighed(model, graph, lambda rng: rng.choice(choices), rng)
    products = {thing: math.prod(weights[element] for element in thing) for thing in things}
    seen = Counter(model.sample(graph, rng, weight="w") for _ in range(4000))
    assert set(seen) <= {thing for thing in things if products[thing]}
    expected = [float(4000 * products[t] / sum(products.values())) for t in things if products[t]]
    assert chisquare([seen[t] for t in things if products[t]], expected).pvalue > 0.001


@pytest.mark.slow
def test_floats_do_not_overflow():
    found = models.IndependentSets().count(nx.path_graph(3000), weight=1e200)
    assert is_value(found, models.IndependentSets().count(nx.path_graph(3000), weight=int(1e200)))


@pytest.mark.parametrize("side", range(1, 12))
def test_least_dominating_sets_of_grids(side):
    best = models.DominatingSets().smallest(nx.grid_2d_graph(side, side))
    assert (best.value, best.count) == (KNOWN["A104519"][side], KNOWN["A347632"][side])
    assert nx.is_dominating_set(nx.grid_2d_graph(side, side), best.example)


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.compiled
@pytest.mark.slow
def test_layers_that_repeat_are_replayed(workers, monkeypatch):
    hashed, honest = [], shares.linked
    monkeypatch.setattr(route, "WORTH_SHARING", 1000)
    monkeypatch.setattr(route, "_WORTH_RECORDING", 0)
    monkeypatch.setattr(shares, "linked", lambda *task: hashed.append(1) or honest(*task))
    model, run = models.IndependentSets(), Run(workers=workers)
    assert model.count(nx.grid_2d_graph(15, 15), run=run) == KNOWN["A006506"][15]
    assert len(hashed) < 100 * workers
    for model in models.Forests(), models.Cycles(), models.DominatingSets(connected=True):
        by_chain = model.chain(Strip(7, "triangular")).series(12)[12]
        assert model.count(Strip(7, "triangular").graph(12), run=run) == by_chain
        assert model.series(12, Strip(7, "triangular"), run=run)[12] == by_chain


def triangle(*weights):
    return nx.Graph((i, (i + 1) % 3, {"w": w}) for i, w in enumerate(weights))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.count(triangle(1, None, 2), weight="w"), r"edge \(1, 2\) has no weight 'w'"),
        (
            lambda m: m.count(triangle(1, math.inf, 2), weight="w"),
            r"\(1, 2\) is inf, .* not finite",
        ),
        (lambda m: m.smallest(triangle(math.nan, 1, 2), "w"), r"\(0, 1\) is nan"),
        (lambda m: m.count(triangle(1, -0.5, 2), weight="w"), r"\(1, 2\) is -0.5"),
        (lambda m: m.count(triangle(1, -1, 0.5), weight="w"), r"\(1, 2\) is -1"),
        (lambda m: m.count(triangle(1, "2", 2), weight="w"), r"\(1, 2\) must be an integer"),
        (lambda m: m.sample(triangle(1, -1, 2), weight="w"), r"\(1, 2\) is -1.* for a sample"),
        (lambda m: m.probability(triangle(1, 1.5, 0), "w"), r"\(1, 2\) is 1.5.* from 0 to 1"),
        (lambda m: m.probability(triangle(1, 1, 1), -1), "from 0 to 1"),
        (lambda m: m.marginals(triangle(0, 0, 1), "w"), "weigh 0 in all"),
        (lambda m: models.Colourings(3).count(triangle(1, 1, 1), weight=2), "neither sets"),
    ],
)
def test_bad_weights_name_their_element(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(models.SpanningTrees())
