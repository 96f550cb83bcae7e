"""`fixing`, `up_to_renaming` and `up_to_symmetry`, beside a listing of the orbits."""

import itertools
import math
import random
from collections import Counter

import networkx as nx
import pytest
from brute_models import objects
from random_models import MAKERS, random_graph, random_strip, random_tilings, seeds
from random_trees import on_random_trees
from sympy.abc import x

from creatures import Strip, models
from creatures.models import Arrays, Colourings, Labellings, Spins


def frozen(thing):
    return frozenset(thing.items()) if isinstance(thing, dict) else thing


def image(model, graph, thing, motion):
    if model._letters is not None:
        return frozenset((motion[vertex], value) for vertex, value in thing)
    if model._chooses == "vertices":
        return frozenset(map(motion.get, thing))
    if model._chooses == "edges":
        spelt = {(u, v, *key): (u, v, *key) for u, v, *key in graph.edges}
        if not graph.is_directed():
            spelt |= {(v, u, *key): (u, v, *key) for u, v, *key in graph.edges}
        return frozenset(spelt[motion[u], motion[v], *key] for u, v, *key in thing)
    return frozenset(frozenset(map(motion.get, part)) for part in thing)


def orbits(model, graph, group, things=None):
    things = set(map(frozen, model.each(graph))) if things is None else things
    return {frozenset(image(model, graph, own, motion) for motion in group) for own in things}


def automorphisms(graph):
    found = (dict(zip(graph, images, strict=True)) for images in itertools.permutations(graph))
    count = graph.number_of_edges
    return [m for m in found if all(count(u, v) == count(m[u], m[v]) for u, v in graph.edges())]


def symmetric_graph(rng, directed=False):
    """Some edges, with their images under a permutation."""
    graph = random_graph(rng, rng.randint(3, 6), 0, directed)
    vertices = list(graph)
    motion = dict(zip(vertices, rng.sample(vertices, len(vertices)), strict=True))
    while graph.size() < 4:
        first = pair = tuple(rng.choices(vertices, k=2))
        while True:
            graph.add_edge(*pair)
            pair = motion[pair[0]], motion[pair[1]]
            if pair == first or (pair[::-1] == first and not directed):
                break
    return graph


MORE = {
    "components": lambda *_: models.Components({1, 3}),
    "degrees": lambda *_: models.Degrees({0, 2}),
    "maximal matchings": lambda *_: models.Matchings().maximal(),
    "minimal domination": lambda *_: models.DominatingSets().minimal(),
    "maximal forests": lambda *_: models.Forests().maximal(),
    "induced": lambda *_: models.Induced(models.Forests()).of_size(range(3)),
    "negated": lambda *_: ~models.IndependentSets() | models.DominatingSets(),
    "partitions": lambda rng, _: models.Partitions(rng.choice([None, 2])),
}


@pytest.mark.parametrize("seed", seeds(1, 6))
@pytest.mark.parametrize("name", MAKERS | MORE)
def test_orbits_in_a_graph(name, seed):
    rng = random.Random(f"{name} {seed}")
    graph = symmetric_graph(rng)
    model, group = (MAKERS | MORE)[name](rng, list(graph)), automorphisms(graph)
    if isinstance(model, models.Paths):
        ends = {model.source, model.target} - {None}
        group = [motion for motion in group if set(map(motion.get, ends)) == ends]
    things = set(objects(model, graph)) if name in MAKERS else None
    found = orbits(model, graph, group, things)
    assert (
        model.up_to_symmetry().count(graph)
        == model.up_to_symmetry(group).count(graph)
        == len(found)
    )
    if model._letters is None:
        sizes = Counter((len(min(orbit)),) for orbit in found)
        assert model.up_to_symmetry().count(graph, marks=["size"]).to_dict() == sizes


NAMING = [
    lambda: models.Joins([0], [2]),
    lambda: models.Forests().including([(0, 1)]),
    lambda: models.EdgeSets().touching([0, 3]),
    lambda: models.IndependentSets().excluding([1]),
    lambda: Colourings(3).fixing({0: 1, 3: 1}),
    lambda: models.Reaches(0, [3]),
    lambda: models.Arborescences(0),
]


@pytest.mark.parametrize("make", NAMING)
def test_only_symmetries_of_the_model_act(make):
    model, graph = make(), nx.cycle_graph(6)
    graph = (
        graph.to_directed() if isinstance(model, models.Reaches | models.Arborescences) else graph
    )
    things = set(map(frozen, model.each(graph)))
    keeps = lambda motion: {image(model, graph, own, motion) for own in things} == things  # noqa: E731
    group = list(filter(keeps, automorphisms(graph)))
    assert len(group) in (2, 4)
    assert model.up_to_symmetry().count(graph) == len(orbits(model, graph, group))


def motions_of(board):
    found = []
    for turn, flip in itertools.product((1, 1j, -1, -1j), (1, -1)):
        moved = {(i, j): complex(i, flip * j) * turn for i, j in board}
        corner = complex(min(z.real for z in moved.values()), min(z.imag for z in moved.values()))
        found.append(
            {c: (int((z - corner).real), int((z - corner).imag)) for c, z in moved.items()}
        )
    return [motion for motion in found if set(motion.values()) == set(board)]


SYMMETRIC_ARRAYS = [
    (Arrays(2).cells("king", lambda v, near: near.count(v) != 2), 8),
    (
        Arrays(2)
        .pairs("horizontal", lambda a, b: a + b < 2)
        .pairs("vertical", lambda a, b: a + b < 2),
        8,
    ),
    (Arrays(2).pairs("horizontal", lambda a, b: a <= b), 2),
    (Arrays(2).pairs("diagonal", lambda a, b: a == b, exceptions=1), 4),
    (
        Arrays(2)
        .map_blocks((2, 2), lambda b: b[0][0] + b[1][1] - b[0][1] - b[1][0])
        .blocks((1, 1), lambda b: abs(b[0][0]) != 1),
        8,
    ),
    (Arrays(2).fixing({(0, 1): 1}), 2),
]


@pytest.mark.parametrize(("model", "order"), SYMMETRIC_ARRAYS)
def test_orbits_of_arrays(model, order):
    board = nx.grid_2d_graph(3, 3)
    things = set(map(frozen, model.each(board)))
    group = [m for m in motions_of(board) if {image(model, board, t, m) for t in things} == things]
    assert len(group) == order
    assert model.up_to_symmetry().count(board) == len(orbits(model, board, group))


def test_orbits_of_the_arrays_of_a_map():
    model = Arrays(2).map_blocks((2, 2), lambda b: sum(b[0] + b[1]) // 2).distinct()
    inner = nx.grid_2d_graph(2, 3)
    things = set(map(frozen, model.each(nx.grid_2d_graph(3, 4))))
    expected = len(orbits(model, inner, motions_of(inner), things))
    assert model.up_to_symmetry().count(nx.grid_2d_graph(3, 4)) == expected
    assert model.up_to_symmetry().gf(Strip(2)).series(13) == model.up_to_symmetry().series(
        13, Strip(2)
    )


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_orbits_of_tilings(seed):
    rng = random.Random(seed)
    pieces = [*random_tilings(rng).pieces, [(0, 0)]]
    model = models.Tilings(pieces, seed % 2 == 0, seed % 3 != 0)
    board = nx.grid_2d_graph(*rng.choice([(3, 3), (2, 4), (3, 4)]))
    board.remove_nodes_from([(1, 1)] if len(board) == 9 and seed % 4 == 0 else [])
    things = set(objects(model, board))
    group = [m for m in motions_of(board) if {image(model, board, t, m) for t in things} == things]
    sizes = Counter((len(min(orbit)),) for orbit in orbits(model, board, group, things))
    assert model.up_to_symmetry().count(board, marks=["size"]).to_dict() == sizes
    strip = Strip(3, cylinder=seed % 2 == 1)
    assert model.up_to_symmetry().gf(strip).series(11) == model.up_to_symmetry().series(11, strip)


@pytest.mark.slow
def test_the_twelve_pentominoes():
    model = models.Tilings(models.polyominoes(5), copies=1).up_to_symmetry()
    assert model.count(nx.grid_2d_graph(6, 10)) == 2339  # Haselgrove and Haselgrove, 1960


@pytest.mark.parametrize("seed", seeds(0, 4))
@pytest.mark.parametrize("name", MAKERS | MORE)
def test_orbits_on_a_strip(name, seed):
    rng = random.Random(f"{name} {seed}")
    strip = random_strip(rng) if seed % 2 else Strip(2, rng.choice(["square", "triangular"]))
    strip = Strip(2) if len(strip.rows) > 3 or name == "maximal forests" else strip
    model = (MAKERS | MORE)[name](rng, strip.rows).up_to_symmetry()
    assert model.gf(strip).series(10) == model.series(10, strip)


@pytest.mark.parametrize("model", [models.Matchings(), Colourings(3), SYMMETRIC_ARRAYS[0][0]])
def test_a_strip_has_the_symmetries_of_a_rectangle(model):
    strip, counts = Strip(2), []
    for columns in range(1, 5):
        graph = strip.graph(columns)
        ways = itertools.product((range(columns), range(columns)[::-1]), ((0, 1), (1, 0)))
        group = [{(i, j): (xs[i], ys[j]) for i, j in graph} for xs, ys in ways]
        counts.append(len(orbits(model, graph, group)))
    function = model.up_to_symmetry().gf(strip, marks=["size"]).subs(size=1)
    assert function.series(4)[1:] == counts
    assert function.series(30) == model.up_to_symmetry().series(30, strip)


def test_bracelets():
    ring, beads = Strip(1, closed=True), models.VertexSets().up_to_symmetry()
    assert beads.series(8, ring, empty=True) == [1, 2, 3, 4, 6, 8, 13, 18, 30]  # A000029
    turn = {i: (i + 1) % 6 for i in range(6)}
    assert models.VertexSets().up_to_symmetry([turn]).count(nx.cycle_graph(6)) == 14  # A000031


def test_spins_weigh_each_orbit_once():
    model, ring = Spins([[x, 1], [1, x]]), nx.cycle_graph(4)
    assert str(model.up_to_symmetry().count(ring)) == "2*x^4 + 3*x^2 + 1"
    assert str(model.up_to_renaming().up_to_symmetry().count(ring)) == "x^4 + 2*x^2 + 1"


VALUED = [
    Colourings(4),
    Labellings(3, lambda value, around: around[value] != 1),
    Spins([[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
    Arrays(3).pairs("horizontal vertical", lambda a, b: a != b, exceptions={0, 2}),
]


@pytest.mark.parametrize("letters", [None, [0, 2]])
@pytest.mark.parametrize("model", VALUED)
def test_renaming(model, letters):
    strip = Strip(2)
    graph, moved = strip.graph(3), letters or range(model._values)
    names = [dict(zip(moved, own, strict=True)) for own in itertools.permutations(moved)]
    things = set(map(frozen, model.each(graph)))
    classes = {
        frozenset(frozenset((v, n.get(a, a)) for v, a in own) for n in names) for own in things
    }
    renamed = model.up_to_renaming(letters)
    shown = set(map(frozen, renamed.each(graph)))
    assert renamed.gf(strip)[3] == renamed.count(graph) == len(classes)
    assert all(len(own & shown) == 1 for own in classes)
    both = {frozenset().union(*orbits(model, graph, motions_of(graph), own)) for own in classes}
    assert (
        renamed.up_to_symmetry().count(graph) == renamed.up_to_symmetry().gf(strip)[3] == len(both)
    )
    assert renamed.up_to_symmetry().gf(strip).series(9) == renamed.up_to_symmetry().series(9, strip)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("model", [*VALUED, Spins([[2, 1], [1, 3]])])
def test_fixing(model, closed):
    strip, given = Strip(2, "triangular", closed=closed), {(0, 1): 1, (3, 0): 1}
    fixed, graph = model.fixing(given), strip.graph(4)
    things = [own for own in model.each(graph) if given.items() <= own.items()]
    bond = getattr(model, "bond", [[1] * 4] * 4)
    total = sum(math.prod(bond[own[u]][own[v]] for u, v in graph.edges()) for own in things)
    with on_random_trees():
        assert fixed.count(graph) == total
    counts = [fixed.count(strip.graph(n)) for n in range(4, 8)]
    assert fixed.gf(strip).series(7) == fixed.series(7, strip) == [0, 0, 0, 0, *counts]
    assert counts[0] == total


@pytest.mark.parametrize(
    ("model", "count"),
    [(models.Matchings(), 1), (models.SpanningTrees(), 0), (models.Paths(0, 1), 0), (Arrays(2), 1)],
)
def test_the_empty_term(model, count):
    strip, marks = Strip(2), ["size"]
    series = model.series(3, strip, empty=True)
    assert series == [count, *model.series(3, strip)[1:]] == model.gf(strip, empty=True).series(3)
    assert model.gf(strip, marks=marks, empty=True).series(3) == model.series(
        3, strip, marks=marks, empty=True
    )


PATH = nx.path_graph(3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.Forests().up_to_symmetry().count(nx.empty_graph(9)), "more than 10,000"),
        (lambda: models.Forests().up_to_symmetry([{0: 1, 1: 0}]).count(PATH), "does not keep"),
        (lambda: models.Forests().up_to_symmetry([{0: 1}]).count(PATH), "two vertices to one"),
        (lambda: models.Forests().up_to_symmetry([{0: 7}]).count(PATH), "names 7"),
        (lambda: models.Forests().up_to_symmetry({0: 2, 2: 0}), "a list of generators"),
        (lambda: models.Forests().up_to_symmetry("board").count(PATH), "pair of integers"),
        (lambda: models.Forests().up_to_symmetry().sample(PATH), "answers only count"),
        (lambda: models.Forests().up_to_symmetry().growth(Strip(2)), "answers only count"),
        (lambda: models.Forests().up_to_symmetry().gf(Strip(2, closed=True)), "no rational"),
        (lambda: models.Forests().fixing({0: 1}), "give no values"),
        (lambda: Colourings(2).fixing({9: 1}).count(PATH), "the vertex 9 is not"),
        (lambda: Colourings(2).fixing({0: 1}).gf(Strip(2)), "a column and a row"),
        (lambda: Labellings(2, lambda v, _: v).up_to_renaming().count(PATH), "rule tells them"),
        (lambda: Spins([[1, 2], [2, 3]]).up_to_renaming().count(PATH), "weights tell them"),
        (lambda: Colourings(2).up_to_renaming().fixing({0: 0}).count(PATH), "`fixing` tells"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
