import pickle
import random
from collections import Counter

import brute_force
import pytest
from known import KNOWN, SQUARE_LATTICE
from scipy.stats import chisquare

import creatures
from creatures import (
    FINISH,
    START,
    AnimalLetter,
    Animals,
    PathLetter,
    Polygons,
    Walks,
    gf_animals,
    gf_sap,
    gf_saw,
    series_animals,
    series_sap,
    series_saw,
)
from markov import MemoryLimitError, Run

FAMILIES = {"animals": Animals, "sap": Polygons, "saw": Walks}
SMALL = {"animals": 8, "sap": 12, "saw": 9}
six_families = pytest.mark.parametrize(
    ("name", "local"), [(name, local) for name in FAMILIES for local in (False, True)]
)


def functions(name):
    return getattr(creatures, f"gf_{name}"), getattr(creatures, f"series_{name}")


def test_walks_of_width_4():
    f = gf_saw(width=4)
    assert (f.numerator.degree(), f.denominator.degree()) == (292, 286)
    assert f.series(7) == [0, 2, 6, 18, 50, 141, 377, 995]
    assert abs(f.growth() - 2.19896566175411) < 1e-14 and f.growth().overlaps(Walks(4).growth())
    assert gf_saw(4, proof=True) == f and gf_saw(4, proof=True).status == "proved"
    form = f.asymptotics()
    assert abs(f[3000] / (form.amplitude * form.growth**3000) - 1) < 1e-9


@pytest.mark.parametrize("key", [key[:-7] for key in KNOWN if key.endswith(":series")])
def test_reference_strips(key):
    family, width = key.split(":")
    name, _, variant = family.partition("-")
    widths = list(map(int, width.split(",")))
    options = (
        {"boards": widths} if variant == "boards" else {"width": widths[0], "local": bool(variant)}
    )
    (gf, series), expected = functions(name), KNOWN[f"{key}:series"]
    f = gf(**options)
    assert f.series(len(expected) - 1) == series(len(expected) - 1, **options) == expected
    if f"{key}:numerator" in KNOWN:
        assert f.numerator.coeffs() == KNOWN[f"{key}:numerator"]
        assert f.denominator.coeffs() == KNOWN[f"{key}:denominator"]


@pytest.mark.parametrize(
    ("sequence", "name", "options"),
    [
        ("A038577", "saw", {"width": 1, "start": 0}),
        ("A302408", "saw", {"width": 2, "start": 0}),
        ("A027053", "animals", {"width": 2, "exact": True}),
        ("A335606", "animals", {"width": 3, "exact": True}),
        ("A001169", "animals", {"boards": [28]}),
    ],
)
def test_published_strips(sequence, name, options):
    (gf, series), upto = functions(name), len(KNOWN[sequence]) - 1
    assert series(upto, **options) == gf(**options).series(upto) == KNOWN[sequence]


@six_families
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_definition_letters_and_site_rules_agree(name, local, width):
    (gf, series), upto, family = functions(name), SMALL[name], FAMILIES[name]
    expected = [len(brute_force.skinny(name, size, width, local)) for size in range(upto + 1)]
    assert series(upto, width, local=local) == expected
    by_letters = family(width, local).chain().gf()
    if not local and (width > 1 or name == "saw"):
        by_letters -= family(width - 1).chain().gf()
    assert by_letters == gf(width, local=local) and by_letters.series(upto) == expected


@six_families
@pytest.mark.parametrize("width", [1, 3])
def test_exact_width_by_length(name, local, width):
    upto = SMALL[name]
    expected = [[0] * (upto + 1) for _ in range(upto + 1)]
    for size, row in enumerate(expected):
        for points in brute_force.creatures(name, size).values():
            row[brute_force.length(name, points)] += brute_force.width(name, points, local) == width
    assert functions(name)[1](upto, width, local=local, exact=True, by_length=True) == expected


@pytest.mark.parametrize("boards", [[1], [4], [2, 5], [5, 3], [3, 1, 5]])
def test_boards(boards):
    expected = [
        sum(brute_force.fits_boards(a, boards) for a in brute_force.animals(n)) for n in range(9)
    ]
    assert series_animals(8, boards=boards) == Animals(boards=boards).chain().series(8) == expected


@pytest.mark.parametrize(
    ("width", "start", "end"),
    [(0, 0, 0), (3, 1, None), (3, 0, 3), (2, 1, 1), (40, 30, 33), (40, 0, 20)],
)
def test_walks_from_a_fixed_row(width, start, end):
    def counts(walk):
        return all(0 <= start + y <= width for _, y in walk) and end in (None, start + walk[-1][1])

    expected = [sum(map(counts, brute_force.directed_walks(steps))) for steps in range(7)]
    assert series_saw(6, width, start=start, end=end) == expected
    if width < 4:
        assert gf_saw(width, start=start, end=end).series(6) == expected


def test_the_walk_of_no_steps_has_width_0():
    assert series_saw(2, 0, directed=True, exact=True) == [1, 2, 2]
    assert series_saw(2, 1, directed=True, exact=True) == [0, 2, 8]
    assert series_saw(0, 5, directed=True, by_length=True) == [[1]]


@six_families
def test_a_strip_wider_than_its_creatures_costs_no_more(name, local):
    options = {"local": local, "run": Run(memory="500MB")}
    options |= {"directed": True} if name == "saw" else {}
    assert functions(name)[1](8, 10**9, **options) == SQUARE_LATTICE[name][:9]
    assert functions(name)[1](8, 10**9, exact=True, **options) == [0] * 9


def test_long_series_agrees_with_the_function():
    assert series_sap(900, 6) == gf_sap(6).series(900)


def test_the_papers_letters():
    assert [
        family(3, local).chain().type for family in FAMILIES.values() for local in (False, True)
    ] == [1, 2, 3, 4, 4, 4]
    polygons = Polygons(4)
    assert [len(letters) for letters in (polygons.alphabet(), polygons.first_letters())] == [20, 15]
    assert {letter.brackets for letter in polygons.last_letters()} == {"LR", "LLRR"}
    assert polygons.chain().graph[START][PathLetter("LRLR", (0, 1, 2, 4))]["weight"] == 7
    assert set(polygons.chain().graph) == {START, FINISH, *polygons.alphabet()}
    assert len(Animals(3).first_letters()) == len(Animals(3).last_letters()) == 7
    apart, together = AnimalLetter([[(0, 0)], [(2, 2)]]), AnimalLetter([[(0, 0), (2, 2)]])
    family, board = Animals(4, local=True), AnimalLetter([[(0, 3)]])
    assert [family.followers(letter).count(board) for letter in (apart, together)] == [2, 6]
    assert family.chain().graph.number_of_edges(apart, board) == 2
    assert str(apart) == "{{[0,0]},{[2,2]}}" and pickle.loads(pickle.dumps(apart)) == apart


@six_families
def test_sampling_is_uniform_over_the_family(name, local):
    size, width = {"animals": (6, 3), "sap": (12, 2), "saw": (5, 2)}[name]
    family, rng = FAMILIES[name](width, local), random.Random(1)
    expected = brute_force.skinny(name, size, width, local)
    seen = Counter(family.sample(size, rng) for _ in range(25 * len(expected)))
    shapes = [c.cells if name == "animals" else frozenset(map(frozenset, c.edges)) for c in seen]
    assert len(shapes) == len(expected) and set(shapes) == expected
    assert chisquare(list(seen.values())).pvalue > 0.001


@six_families
def test_long_sample(name, local):
    creature = FAMILIES[name](4, local).sample(300, seed=7)
    points = creature.cells if name == "animals" else creature.vertices
    assert creature.size == 300 and len(set(points)) == 300 + (name == "saw")
    assert brute_force.width(name, points, local) <= 4 and len(repr(creature)) < 200
    assert creature == FAMILIES[name](4, local).sample(300, seed=7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gf_animals(0), "width must be at least 1"),
        (lambda: gf_saw(-1), "width must not be negative"),
        (lambda: gf_sap(2.5), "width must be an integer"),
        (lambda: gf_saw(True), "width must be an integer"),
        (lambda: gf_saw(2, local="no"), "True or False"),
        (lambda: gf_animals(), "need a width"),
        (lambda: gf_animals(3, boards=[3]), "either width or boards"),
        (lambda: gf_animals(boards=[]), "at least one"),
        (lambda: gf_animals(boards=[3], exact=True), "exact does not go with boards"),
        (lambda: gf_saw(3, end=1), "end needs start"),
        (lambda: gf_saw(3, start=4), "from 0 to the width"),
        (lambda: gf_saw(3, start=0, local=True), "does not go with local"),
        (lambda: gf_saw(3, run=2), "markov.Run"),
        (lambda: Polygons(2).followers("L"), "not a letter"),
        (lambda: Polygons(2).sample(7), "no polygons of size 7"),
        (lambda: Walks(2).sample(0), "no walks of size 0"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: gf_saw(100),
        lambda: gf_sap(10**30, local=True),
        lambda: gf_animals(boards=[60, 60, 60, 60]),
        lambda: series_animals(200, 100),
        lambda: series_saw(10**13, 2),
        lambda: Walks(100).alphabet(),
        lambda: gf_animals(9, run=Run(memory="1MB")),
    ],
)
def test_too_large_a_job_is_refused_with_an_estimate(call):
    with pytest.raises(MemoryLimitError, match=r"needs an estimated .*B"):
        call()
