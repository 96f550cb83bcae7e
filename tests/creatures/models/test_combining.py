"""Models that combine, against plain predicates on every subset."""

import functools
import random
from collections import Counter

import brute_models
import networkx as nx
import pytest
import sympy
from brute_models import subsets
from known import KNOWN
from published import IN_ONE_LINE
from random_models import random_graph, random_rule, random_strip
from scipy.stats import chisquare
from sympy.utilities.iterables import multiset_partitions

from creatures import Strip, chromatic_polynomial, tutte_polynomial
from creatures.models import *  # noqa: F403
from markov import MemoryLimitError, Run

# ruff: noqa: F405


def spanning(graph, edges):
    result = nx.MultiGraph()
    result.add_nodes_from((vertex, {}) for vertex in graph)
    result.add_edges_from(edge[:2] for edge in edges)
    return result


def components(graph, edges, isolated=True):
    own = spanning(graph, edges)
    return [c for c in nx.connected_components(own) if isolated or own.degree(next(iter(c)))]


def built_in(model):
    test = (brute_models.OF_EDGES | brute_models.OF_VERTICES)[type(model)]

    def holds(graph, chosen):
        ends = getattr(model, "source", None), getattr(model, "target", None)
        return all(end is None or end in graph for end in ends) and test(model, graph, chosen)

    return model, holds


def edge_condition(rng, vertices):
    numbers, isolated = set(rng.sample(range(4), rng.randint(1, 3))), rng.random() < 0.5
    one, other = (rng.choices(vertices, k=rng.randint(1, 2)) for _ in range(2))
    return rng.choice(
        [
            (EdgeSets(), lambda *_: True),
            (Degrees(numbers), lambda g, s: {d for _, d in spanning(g, s).degree} <= numbers),
            (Degrees(lambda d: d % 3), lambda g, s: all(d % 3 for _, d in spanning(g, s).degree)),
            (
                Components(numbers, isolated),
                lambda g, s: len(components(g, s, isolated)) in numbers,
            ),
            (
                Joins(one, other),
                lambda g, s: any(c & {*one} and c & {*other} for c in components(g, s)),
            ),
            built_in(Paths(rng.choice([None, one[0]]), rng.choice([None, other[0]]), isolated)),
            built_in(Cycles(isolated)),
            built_in(rng.choice([Forests(), SpanningTrees()])),
            built_in(Matchings(isolated)),
        ]
    )


def vertex_condition(rng, vertices, edges, depth):
    if rng.random() < 0.4:
        model, holds = expression(rng, True, vertices, edges, min(depth, 1), is_induced=True)
        return Induced(model), lambda g, s: holds(own := g.subgraph([*s]), frozenset(own.edges))
    rule = random_rule(rng)

    def obeys(graph, chosen):
        inside = {v: len(chosen & set(graph[v])) for v in graph}
        return all(rule(int(v in chosen), (len(graph[v]) - k, k)) for v, k in inside.items())

    models = IndependentSets(), DominatingSets(), DominatingSets(True), ConnectedSets()
    others = (VertexSets(), lambda *_: True), (Labellings(2, rule), obeys)
    return rng.choice([*map(built_in, models), *others])


def plain(element):
    """An edge of a multigraph, either way round."""
    return (
        (frozenset(element[:2]), element[2])
        if isinstance(element, tuple) and element[2:]
        else element
    )


def expression(rng, on_edges, vertices, edges, depth, is_induced=False):
    """A model, and the same as a predicate of a graph and a set. On a strip `edges` is None."""
    if not depth:
        return (
            edge_condition(rng, vertices) if on_edges else vertex_condition(rng, vertices, edges, 0)
        )
    operand = functools.partial(expression, rng, on_edges, vertices, edges, is_induced=is_induced)
    (a, p), (b, q) = operand(depth - 1), operand(rng.randrange(depth))
    p, sizes = functools.cache(p), set(rng.sample(range(6), 4))
    pool = (edges if on_edges else vertices) if edges else []
    fixed = rng.sample(pool, min(len(pool), 1))
    marked = set(map(plain, fixed))

    def rivals(graph, chosen, is_rival):
        return any(
            is_rival(s, chosen) and p(graph, s) for s in subsets(graph.edges if on_edges else graph)
        )

    choices = [
        *[(a & b, lambda g, s: p(g, s) and q(g, s)), (a | b, lambda g, s: p(g, s) or q(g, s))] * 2,
        *[(~a, lambda g, s: not p(g, s))] * 2,
        (a.of_size(sizes), lambda g, s: p(g, s) and len(s) in sizes),
        (a.maximal(), lambda g, s: p(g, s) and not rivals(g, s, frozenset.__gt__)),
    ]
    if not is_induced:
        choices.append((a.minimal(), lambda g, s: p(g, s) and not rivals(g, s, frozenset.__lt__)))
    if edges is not None:
        choices.append((a.including(fixed), lambda g, s: p(g, s) and marked <= {*map(plain, s)}))
        choices.append((a.excluding(fixed), lambda g, s: p(g, s) and not marked & {*map(plain, s)}))
    return rng.choice(choices)


def counted(graph, on_edges, holds):
    return [own for own in subsets(graph.edges if on_edges else graph) if holds(graph, own)]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("both_sweeps")
def test_random_expressions_agree_with_predicates(seed):
    """One seed gives one shape of expression, on many graphs."""
    on_edges, rng = seed % 2 == 0, random.Random(seed)
    for _ in range(10):
        graph = random_graph(rng, 5, 6)
        model, holds = expression(random.Random(seed), on_edges, list(graph), list(graph.edges), 3)
        expected = counted(graph, on_edges, holds)
        sizes = Counter((len(own),) for own in expected)
        assert model.count(graph, marks=["size"]).to_dict() == sizes, (model, graph.edges)
    if len(expected) > 1:
        seen = Counter(model.sample(graph, rng) for _ in range(30 * len(expected)))
        assert set(seen) == set(expected) and chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize("seed", range(100, 106))
@pytest.mark.usefixtures("both_sweeps")
def test_random_expressions_on_strips(seed):
    rng = random.Random(seed)
    for _ in range(5):
        while len((strip := random_strip(rng)).rows) != 2:
            pass
        model, _ = expression(random.Random(seed), seed % 2 == 0, list(strip.rows), None, 2)
        counts = [model._on_columns(strip, n).count(strip.graph(n)) for n in range(1, 6)]
        assert model.gf(strip).series(5) == model.series(5, strip) == [0, *counts], model


@pytest.mark.parametrize(
    "case",
    [
        lambda rng, vertices: built_in(IndependentSets()),
        lambda rng, vertices: built_in(DominatingSets()),
        lambda rng, vertices: built_in(Matchings()),
        edge_condition,
    ],
)
def test_conditions_their_extremes_and_their_components(case):
    rng = random.Random(0)
    for _ in range(40):
        graph = random_graph(rng, rng.randint(1, 7), rng.randint(0, 8))
        model, holds = case(rng, list(graph))
        sets = counted(graph, model._chooses == "edges", holds)
        assert set(model.each(graph)) == set(sets), (model, graph.edges)
        assert set(model.maximal().each(graph)) == {s for s in sets if not any(s < t for t in sets)}
        assert set(model.minimal().each(graph)) == {s for s in sets if not any(t < s for t in sets)}


@pytest.mark.parametrize("model", [EdgeSets(), Forests(), DominatingSets()])
def test_the_mark_components(model):
    rng = random.Random(1)
    for _ in range(15):
        graph = random_graph(rng, rng.randint(1, 6), rng.randint(0, 7))
        parts = {
            s: spanning(graph, s) if model._chooses == "edges" else graph.subgraph([*s])
            for s in model.each(graph)
        }
        expected = Counter((len(s), nx.number_connected_components(parts[s])) for s in parts)
        assert model.count(graph, marks=["size", "components"]).to_dict() == expected
    marks, strip = ["components", "size"], Strip(2)
    counts = [model.count(strip.graph(n), marks=marks) for n in range(1, 5)]
    assert (
        model.gf(strip, marks=marks).series(4)[1:]
        == counts
        == model.series(4, strip, marks=marks)[1:]
    )


@pytest.mark.parametrize(
    "model",
    [
        IndependentSets().maximal(),
        Matchings().maximal(),
        DominatingSets().minimal(),
        Induced(Joins([0], [1, 2])),
        Joins([0, 2], [1]),
        Partitions(sizes=[1, 3, 4]),
        Partitions(parts=3),
    ],
)
@pytest.mark.slow
def test_symmetries_and_periods_change_nothing(model):
    for strip in Strip(4, cylinder=True), Strip(3, "king"), Strip(4, "honeycomb"):
        if strip.lattice != "honeycomb" or "Joins" not in repr(model):
            counts = [model._on_columns(strip, n).count(strip.graph(n)) for n in range(1, 7)]
            assert model.series(6, strip)[1:] == model.series(25, strip)[1:7] == counts
    if not isinstance(model, Partitions) or model.parts:
        strip = Strip(7)
        assert model._on_columns(strip, 14).count(strip.graph(14)) == model.series(14, strip)[14]


def test_partitions_agree_with_brute_force():
    rng = random.Random(2)
    for _ in range(80):
        graph = random_graph(rng, rng.randint(1, 7), rng.randint(2, 11))
        people = {vertex: rng.randint(0, 3) for vertex in graph} if rng.random() < 0.5 else None
        nx.set_node_attributes(graph, people or {}, "people")
        parts, sizes = (
            rng.choice([None, [2], range(1, 4), [1, 3], range(2, 99)]) for _ in range(2)
        )
        vertices, expected = list(graph), set()
        for blocks in multiset_partitions(list(range(len(graph)))):
            own = [[vertices[i] for i in block] for block in blocks]
            totals = [sum(map(people.get, part)) if people else len(part) for part in own]
            is_sized = sizes is None or all(total in sizes for total in totals)
            is_connected = all(nx.is_connected(graph.subgraph(part)) for part in own)
            if is_sized and is_connected and (parts is None or len(own) in parts):
                expected.add(frozenset(map(frozenset, own)))
        model = Partitions(parts, sizes, "people" if people else None)
        assert Counter(model.each(graph)) == Counter(expected)
        assert model.count(graph, marks=["size"]).to_dict() == Counter((len(p),) for p in expected)


@pytest.mark.parametrize("seed", range(15))
def test_polynomials_agree_with_networkx(seed):
    rng = random.Random(seed)
    graph = nx.convert_node_labels_to_integers(
        random_graph(rng, rng.randint(1, 6), rng.randint(0, 8))
    )
    x, y = sympy.symbols("x y")
    assert (
        tutte_polynomial(graph).to_dict() == sympy.Poly(nx.tutte_polynomial(graph), x, y).as_dict()
    )
    expected = sympy.Poly(nx.chromatic_polynomial(nx.Graph(graph)), x)
    if nx.number_of_selfloops(graph):
        expected *= 0
    assert chromatic_polynomial(graph).coeffs() == [*expected.all_coeffs()[::-1]] * bool(expected)
    assert Colourings(10**6).count(graph) == expected(10**6)


@pytest.mark.slow
def test_many_colours_take_the_polynomials_route():
    assert Colourings(65535).count(nx.path_graph(2)) == 65535 * 65534
    grid = nx.grid_2d_graph(5, 9)
    assert Colourings(5).count(grid) == Colourings(5).series(9, Strip(5))[9]
    assert chromatic_polynomial(nx.grid_2d_graph(4, 4)).coeffs()[::-1] == KNOWN["A182368:n=4"]


@pytest.mark.parametrize("name", IN_ONE_LINE)
@pytest.mark.slow
def test_published_counts_of_grids(name):
    term, last = IN_ONE_LINE[name]
    assert [term(n) for n in range(1, last + 1)] == KNOWN[name][1 : last + 1]


@pytest.mark.slow
def test_a_bound_on_the_size_prunes():
    assert Matchings().of_size(2).count(nx.complete_graph(60)) == 3 * 487635


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Forests() & IndependentSets(), "sets of edges with sets of vertices"),
        (lambda: Colourings(3) | Colourings(2), "colourings are neither"),
        (lambda: ~Partitions(), "partitions are neither"),
        (lambda: Tilings([[(0, 0)]]).maximal(), "do not go with maximal"),
        (lambda: Induced(IndependentSets()), "choose vertices"),
        (lambda: Degrees(-1), "must not be negative"),
        (lambda: Joins(0, 1), r"lists of vertices, such as \[0\]"),
        (lambda: (~Joins([0], [9])).count(nx.path_graph(3)), "terminal 9 is not in the graph"),
        (lambda: Forests().including([(0, 2)]).count(nx.path_graph(3)), r"\(0, 2\) is not in"),
        (lambda: VertexSets().excluding([7]).count(nx.path_graph(3)), "vertex 7 is not in"),
        (lambda: Forests().including([(0, 1)]).count(nx.MultiGraph([(0, 1)] * 2)), "name one"),
        (lambda: Forests().including([]).gf(Strip(2)), "no meaning on a strip"),
        (lambda: Partitions(population="p").series(3, Strip(2)), "no meaning on a strip"),
        (lambda: Partitions(population="p").count(nx.path_graph(2)), "0 has no population"),
        (lambda: Joins([0]).gf(Strip(2)), "two collections"),
        (lambda: Degrees(2).count(nx.DiGraph([(0, 1)])), "directed"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.slow
def test_a_combination_that_is_too_large_is_refused():
    with pytest.raises(MemoryLimitError, match="frontier"):
        (Forests() & Degrees({1, 3})).count(nx.grid_2d_graph(40, 40), run=Run(memory="2GB"))
