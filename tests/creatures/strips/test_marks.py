"""Creatures in any strip, and their marks."""

import itertools
import random
from collections import Counter

import brute_force
import networkx as nx
import pytest
from known import KNOWN

import creatures
from creatures import Strip, Walks, gf_animals, gf_saw, series_animals, series_sap, series_saw

MARK = {"animals": "perimeter", "sap": "area", "saw": "contacts"}


def mark_of(family, points):
    touching = sum(
        abs(a - c) + abs(b - d) == 1 for (a, b), (c, d) in itertools.combinations(points, 2)
    )
    if family == "sap":
        sides = nx.utils.pairwise(points, cyclic=True)
        return abs(sum(a * d - b * c for (a, b), (c, d) in sides)) // 2
    return 4 * len(points) - 2 * touching if family == "animals" else touching - len(points) + 1


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("family", MARK)
def test_marks_agree_with_brute_force(family, width, local):
    upto, marks = 10 if family == "sap" else 8, [MARK[family], "length"]
    series, gf = (getattr(creatures, f"{kind}_{family}") for kind in ("series", "gf"))
    terms = series(upto, width, local=local, marks=marks)
    for size in range(1, upto + 1):
        shapes = brute_force.creatures(family, size).values()
        fitting = (p for p in shapes if brute_force.width(family, p, local) <= width)
        expected = Counter((mark_of(family, p), brute_force.length(family, p)) for p in fitting)
        assert terms[size].to_dict() == expected
    if width < 3:
        function = gf(width, local=local, marks=marks)
        assert function.series(upto) == terms
        assert function.subs(dict.fromkeys(marks, 1)) == gf(width, local=local)


@pytest.mark.parametrize("rows", [2, 3, 4, 5])
@pytest.mark.parametrize("family", MARK)
def test_square_strips_agree_with_the_families(family, rows):
    gf, series = (getattr(creatures, f"{kind}_{family}") for kind in ("gf", "series"))
    width = rows - (family != "animals")
    assert gf(strip=Strip(rows)) - gf(strip=Strip(rows - 1)) == gf(width)
    # A strip takes the area from the family's own rule, so the next test has that.
    marks = ["length"] if family == "sap" else [MARK[family], "length"]
    for upto, options in itertools.product([5, 16], [{"marks": [mark]} for mark in marks]):
        wide, narrow = (series(upto, strip=Strip(k), **options) for k in (rows, rows - 1))
        assert [a - b for a, b in zip(wide, narrow, strict=True)] == series(upto, width, **options)


@pytest.mark.parametrize("rows", [2, 3, 4])
def test_area_in_a_strip_agrees_with_the_shoelace_formula(rows):
    terms = series_sap(12, strip=Strip(rows), marks=["area"])
    for size in range(1, 13):
        expected = Counter()
        for points in brute_force.creatures("sap", size).values():
            placings = rows - brute_force.width("sap", points, False)
            expected[mark_of("sap", points),] += max(0, placings)
        assert terms[size].to_dict() == +expected


def test_walks_from_a_row_agree_with_the_family():
    for start, end in itertools.product(range(3), [None, 0, 1]):
        options = {"start": start, "end": end, "marks": ["contacts"]}
        assert series_saw(12, strip=Strip(3), **options) == series_saw(12, 2, **options)
    assert series_saw(6, strip=Strip(2), by_length=True)[1][:2] == [1, 2]


def strips():
    rng = random.Random(1)
    yield from (Strip(3, lattice, True) for lattice in ("square", "triangular"))
    yield from (Strip(2, "king"), Strip(3, "honeycomb"), Strip((2, 2), "cubic"))
    for seed in range(8):
        links = rng.sample(list(itertools.product(range(3), repeat=2)), rng.randint(1, 4))
        yield Strip(nx.gnp_random_graph(3, 0.5, seed), links=links)


@pytest.mark.parametrize("strip", list(strips()), ids=str)
def test_any_strip_agrees_with_brute_force(strip):
    upto, graph = 5, strip.graph(7)

    def length(vertices):
        return max(vertices)[0] if min(vertices)[0] == 0 else None

    def inner(vertices):
        return graph.subgraph(vertices).number_of_edges()

    walks, animals = [(v,) for v in graph], {frozenset([(0, row)]) for row in strip.rows}
    animal_marks = ["length", "perimeter"][: 1 + bool(strip.lattice)]
    degree = (
        max(d for _, d in Strip(4, strip.lattice, True).graph(3).degree)
        if strip.lattice not in (None, "cubic")
        else 6
    )
    found = [
        series_saw(upto, strip=strip, directed=True, marks=["length", "contacts"]),
        series_saw(upto, strip=strip, start=strip.rows[1]),
        series_sap(upto + 1, strip=strip),
        series_animals(upto, strip=strip, marks=animal_marks),
    ]
    for size in range(upto + 1):
        placed = [walk for walk in walks if length(walk) is not None]
        assert found[0][size].to_dict() == Counter((length(w), inner(w) - size) for w in placed)
        assert found[1][size] == sum(walk[0][1] == strip.rows[1] for walk in placed)
        closed = sum(size > 1 and graph.has_edge(walk[0], walk[-1]) for walk in placed)
        assert 2 * (size + 1) * found[2][size + 1] == closed
        walks = [(*walk, v) for walk in walks for v in graph[walk[-1]] if v not in walk]
        if size:
            marks = ((length(a) + 1, degree * size - 2 * inner(a)) for a in animals)
            assert found[3][size].to_dict() == Counter(m[: len(animal_marks)] for m in marks)
            animals = {a | {v} for a in animals for u in a for v in graph[u] if v not in a}


def test_polygons_by_area():
    terms = series_sap(22, width=10, marks=["area"])
    for area in range(1, 11):
        published = KNOWN[f"A008855:area={area}"]
        assert [terms[2 * half][(area,)] for half in range(len(published))] == published


def test_walks_by_contacts():
    terms = series_saw(8, width=8, directed=True, marks=["contacts"])
    assert [term[(0,)] for term in terms] == KNOWN["A173380"][:9]
    assert [term[(1,)] for term in terms] == KNOWN["A033155"][:9]


def test_animals_by_perimeter():
    total = sum(series_animals(25, width=9, marks=["perimeter"]))
    assert [total[(2 * half,)] for half in range(2, 11)] == KNOWN["A391197"][2:11]


def test_growth_at_a_point_is_that_of_the_function():
    function = gf_saw(2, marks=["contacts"])
    assert Walks(2).growth(at={"contacts": 1.5}).overlaps(function.growth(at={"contacts": 1.5}))


def test_moments_are_the_slopes_of_the_series():
    function = gf_animals(3, marks=["perimeter"])

    def moments(size):
        term = function[size]
        mean, square = (
            sum(int(c * k**n) for (k,), c in term.terms()) / int(term(1)) for n in (1, 2)
        )
        return mean, square - mean**2

    slopes = [after - before for before, after in zip(moments(80), moments(81), strict=True)]
    assert [float(x) for x in function.moments("perimeter")] == pytest.approx(slopes, abs=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gf_saw(2, marks=["area"]), "unknown mark 'area' for walks"),
        (lambda: gf_saw(2, marks=["t"]), "named t"),
        (lambda: gf_saw(2, marks="contacts"), "list of names"),
        (lambda: gf_saw(), "need a width, or a strip"),
        (lambda: gf_saw(Strip(2)), "write strip="),
        (lambda: gf_saw(2, strip=Strip(2)), "width does not go with strip"),
        (lambda: gf_saw(strip=Strip(2), start=2), "start 2 is not a row"),
        (
            lambda: gf_animals(strip=Strip(nx.path_graph(2)), marks=["perimeter"]),
            "lattice's degree",
        ),
        (lambda: series_sap(8, strip=Strip(3, "king"), marks=["area"]), "plain square strips"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_pair_of_vertices_is_one_contact_at_most():
    doubled = Strip(nx.MultiGraph([(0, 1), (0, 1)]))
    assert series_saw(1, strip=doubled, marks=["contacts"]) == [0, 4]
    # Round a square, two walks miss a rung (2 ways each), and two miss a rail (4 ways each).
    assert series_saw(3, strip=doubled, marks=["contacts"])[3].to_dict()[1,] == 12
