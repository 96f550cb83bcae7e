"""Arcs, cuts, few parts and copies of tiles, against brute force."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from brute_models import objects, subsets
from random_models import random_graph, seeds
from random_trees import on_random_trees

from creatures import Strip, models
from creatures.models.pieces import as_piece, images


def reached(graph, arcs, source):
    part = nx.MultiDiGraph([arc[:2] for arc in arcs])
    part.add_node(source)
    return nx.descendants(part, source) | {source}


def by_size(sets):
    return Counter((len(own),) for own in sets)


@pytest.mark.parametrize("seed", seeds(8, 25))
def test_reaches(seed, both_sweeps):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(2, 6), rng.randint(4, 9), directed=True)
    source = max(graph, key=graph.out_degree)
    near = [v for v in graph if v in reached(graph, graph.edges, source) or seed % 5 == 0]
    targets = rng.sample(near, rng.randint(1, len(near)))
    sets = [own for own in subsets(graph.edges) if {*targets} <= reached(graph, own, source)]
    assert models.Reaches(source, targets).count(graph, marks=["size"]).to_dict() == by_size(sets)


@pytest.mark.slow
def test_reaching_along_both_ways_is_joining():
    """Each edge is tried in one direction only, so the chances are the same."""
    graph, half = nx.grid_2d_graph(8, 7), Fraction(1, 2)
    arcs = nx.DiGraph(edge for edge in graph.edges)
    paths = models.Reaches((0, 0), [(7, 6)]).smallest(arcs)
    assert (paths.value, paths.count) == (13, 1716)
    graph = nx.grid_2d_graph(3, 4)
    chance = models.Reaches((0, 0), graph).probability(graph.to_directed(), half)
    assert chance == models.Components(1).probability(graph, half)


@pytest.mark.parametrize("seed", seeds(4, 12))
def test_arborescences(seed):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(1, 5), rng.randint(4, 10), directed=True)
    root = max(graph, key=graph.out_degree)
    arcs = itertools.combinations(graph.edges, len(graph) - 1)
    sets = [own for own in arcs if len(reached(graph, own, root)) == len(graph)]
    model = models.Arborescences(root)
    assert model.count(graph, weight=-2) == len(sets) * (-2) ** (len(graph) - 1)
    assert set(model.each(graph)) == set(map(frozenset, sets))
    with on_random_trees(seed):
        assert (model & models.EdgeSets()).count(graph) == len(sets)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.Arborescences(9).count(nx.DiGraph([(0, 1)])), "the root 9 is not in"),
        (lambda: models.Reaches(0, [9]).count(nx.DiGraph([(0, 1)])), "the target 9 is not in"),
        (lambda: models.Reaches(9, [0]).count(nx.DiGraph([(0, 1)])), "the source 9 is not in"),
        (lambda: models.Reaches(0, [1]).count(nx.path_graph(2)), "Reaches needs a directed"),
        (lambda: models.Arborescences(0).gf(Strip(2)), "a strip is undirected"),
        (lambda: models.Reaches(0, 1), r"a list of targets, such as \[1\]"),
        (lambda: models.Forests().touching([9]).count(nx.path_graph(2)), "the vertex 9 is not"),
        (lambda: models.Forests().touching([0]).series(3, Strip(2)), "no meaning on a strip"),
        (lambda: models.IndependentSets().touching([0]), "use including"),
        (lambda: models.Forests().smallest(nx.path_graph(2), by="cut"), "cut"),
        (lambda: models.Forests().smallest(nx.path_graph(2), 2, by="size"), "`weight` or `by`"),
        (lambda: models.Tilings([[(0, 0)]], copies=-1), "copies"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def partitions(items):
    if not items:
        yield []
    for rest in partitions(items[1:]) if items else ():
        yield [{items[0]}, *rest]
        yield from ([*rest[:i], rest[i] | {items[0]}, *rest[i + 1 :]] for i in range(len(rest)))


@pytest.mark.parametrize("seed", seeds(9, 24))
def test_partitions_by_their_cuts(seed, both_sweeps):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(3, 7), rng.randint(5, 11))
    unit = rng.choice([1, 10**5])
    population = {vertex: unit * rng.randint(0, 3) for vertex in graph}
    nx.set_node_attributes(graph, population, "people")
    parts, sizes = 2 + seed % 3, rng.choice([None, range(unit, 7 * unit), range(2 * unit, 10**9)])
    cuts = {}
    for own in partitions(list(graph)):
        is_even = sizes is None or all(sum(map(population.get, part)) in sizes for part in own)
        if (
            len(own) == parts
            and is_even
            and all(nx.is_connected(graph.subgraph([*p])) for p in own)
        ):
            inner = sum(graph.subgraph([*part]).size() for part in own)
            cuts[frozenset(map(frozenset, own))] = graph.size() - inner
    model = models.Partitions(parts, sizes, "people")
    assert model.count(graph) == len(cuts)
    assert set(model.each(graph)) == set(cuts)
    marked = model.count(graph, marks=["size", "cut"]).to_dict()
    assert marked == Counter((parts, cut) for cut in cuts.values())
    if best := model.smallest(graph, by="cut"):
        assert best.value == cuts[best.example] == min(cuts.values())
        assert best.count == [*cuts.values()].count(best.value)


@pytest.mark.slow
def test_halves_of_the_grid():
    counts = [models.Partitions(2, n * n // 2).count(nx.grid_2d_graph(n, n)) for n in (2, 4, 6, 8)]
    assert counts == [2, 70, 80518, 7157114189]  # A348456


def test_cuts_on_a_strip():
    strip, model = Strip(nx.MultiGraph([(0, 1), (0, 1)])), models.Partitions(2)
    terms = [model.count(strip.graph(n), marks=["cut"]) for n in range(1, 5)]
    assert model.series(4, strip, marks=["cut"])[1:] == terms


@pytest.mark.parametrize("seed", seeds(4, 12))
def test_copies_of_tiles(seed, both_sweeps):
    rng = random.Random(seed)
    shapes = [[(0, 0)], [(0, 0), (0, 1)], [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 1)]]
    pieces, turns = rng.choices(shapes, k=3), (seed % 2 == 0, seed % 3 == 0)
    copies = rng.choice([{1}, {0, 2}, {1, 2, 3}, range(1, 10**9)])
    kinds = Counter(frozenset(images(as_piece(piece), *turns)) for piece in pieces)
    few = [count for count in range(10) if count in copies]

    def is_right(tiling):
        return all(
            sum(as_piece(tile) in kind for tile in tiling)
            in map(sum, itertools.product(few, repeat=times))
            for kind, times in kinds.items()
        )

    model, strip = models.Tilings(pieces, *turns, copies=copies), Strip(3)
    boards = [strip.graph(columns) for columns in (1, 2, 3)]
    counts = [sum(map(is_right, objects(model, board))) for board in boards]
    assert [model.count(board) for board in boards] == model.series(3, strip)[1:] == counts


def test_copies_round_a_ring():
    model = models.Tilings([[(0, 0)], [(0, 0), (1, 0)]], copies={0, 2, 3})
    ring = Strip(2, closed=True)
    assert model.gf(ring).series(5)[3:] == [model.count(ring.graph(n)) for n in (3, 4, 5)]


@pytest.mark.slow
def test_the_twelve_pentominoes():
    model = models.Tilings(models.polyominoes(5), copies=1)
    assert model.count(nx.grid_2d_graph(6, 10)) == 4 * 2339  # Haselgrove and Haselgrove, 1960
