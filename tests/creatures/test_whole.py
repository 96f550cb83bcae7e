import math
import random
from collections import Counter

import brute_force
import numpy as np
import pytest
from known import KNOWN, SQUARE_LATTICE

from creatures import Lattice, check, count_sap, count_saw, saw_squared_distances
from creatures.cli import main
from creatures.whole import backtrack, tiles
from creatures.whole.counts import count
from creatures.whole.doubling import count as doubling
from creatures.whole.finite_lattice import sweep
from creatures.whole.lattices import DEFINITIONS
from markov import MemoryLimitError, Run

PUBLISHED = {
    "square": "A001411",
    "triangular": "A001334",
    "honeycomb": "A001668",
    "cubic": "A001412",
    "bcc": "A001666",
    "fcc": "A001336",
    "diamond": "A001394",
    "hypercubic4": "A010575",
}


@pytest.mark.parametrize(
    ("family", "method", "upto"),
    [
        ("saw", "finite-lattice", 29),
        ("sap", "finite-lattice", 51),
        ("animals", "finite-lattice", 26),
        ("saw", "strips", 15),
        ("sap", "strips", 34),
        ("animals", "strips", 18),
        ("saw", "backtrack", 19),
        ("sap", "backtrack", 22),
        ("animals", "backtrack", 14),
        ("saw", "doubling", 27),
        ("saw", "tiles", 19),
    ],
)
def test_published_counts(family, method, upto):
    for size in [*range(10), upto]:
        assert count(family, size, "square", method, None) == SQUARE_LATTICE[family][: size + 1]


@pytest.mark.parametrize(("family", "largest"), [("saw", 15), ("sap", 28), ("animals", 12)])
def test_pruning_loses_nothing_in_any_rectangle(family, largest):
    for upto in range(1, largest + 1):
        rules = sweep.rectangles(family, upto), sweep.rectangles(family, upto, prune=False)
        for pair in zip(*rules, strict=True):
            pruned, whole = (sweep.sweep_while_small(r, (2**61,), upto, math.inf)[1] for r in pair)
            lengths = [column for column in range(upto + 2) if pair[0].copies(column)]
            assert np.array_equal(pruned[lengths], whole[lengths]), pair[0].name


def test_rectangles_hold_the_walks_that_span_them():
    boxes = Counter(
        (brute_force.width("saw", walk), brute_force.length("saw", walk))
        for walk in brute_force.creatures("saw", 9).values()
    )
    for rule in sweep.rectangles("saw", 9):
        table = sweep.sweep_while_small(rule, (2**61,), 9, math.inf)[1][rule.top : 10, 9, 0]
        assert table.tolist() == [boxes[rule.top, length] for length in range(rule.top, 10)]


@pytest.mark.parametrize(("family", "upto"), [("saw", 20), ("sap", 36), ("animals", 17)])
@pytest.mark.parametrize("workers", [1, 3])
def test_split_rectangles_and_many_primes(family, upto, workers, monkeypatch):
    for name, value in {"LARGE_LAYER": 100, "_CACHED_GROUP": 40, "PRIME_BITS": 13}.items():
        monkeypatch.setattr(sweep, name, value)
    assert count(family, upto, "square", "auto", Run(workers)) == SQUARE_LATTICE[family][: upto + 1]


@pytest.mark.parametrize("family", SQUARE_LATTICE)
def test_the_bound_on_counts_holds_for_all_published_ones(family):
    assert all(
        n <= sweep.count_bound(family, size) for size, n in enumerate(SQUARE_LATTICE[family])
    )


@pytest.mark.parametrize("name", DEFINITIONS)
def test_doubling_and_backtracking_on_every_lattice(name):
    upto = {"fcc": 8, "honeycomb": 24, "square": 14, "kagome": 15, "diamond": 15}.get(name, 9)
    expected = count_saw(upto, name, "backtrack")
    assert count_saw(upto, name, "doubling") == expected
    assert count_saw(upto - 1, name, "doubling") == expected[:-1]
    if name in PUBLISHED:
        longer = min(upto + 5, len(KNOWN[PUBLISHED[name]]) - 1)
        assert count_saw(longer, name) == KNOWN[PUBLISHED[name]][: longer + 1]


@pytest.mark.parametrize("most_rows", [1, 2000])
def test_doubling_with_split_trees(most_rows, monkeypatch):
    monkeypatch.setattr(doubling, "MOST_ROWS", most_rows)
    assert count_saw(17, "cubic") == KNOWN["A001412"][:18]
    assert saw_squared_distances(15, "cubic") == KNOWN["A118313"][:16]


@pytest.mark.parametrize("seed", range(12))
def test_doubling_on_random_lattices_with_some_symmetries(seed, monkeypatch):
    rng = random.Random(seed)
    candidates = [[[0, -1], [1, 0]], [[0, 1], [1, 0]], [[-1, 0], [0, 1]], [[-1, 0], [0, -1]]]
    symmetries = rng.sample(candidates, rng.randint(0, 2))
    steps = {(1, 0), (rng.randint(-2, 2), rng.randint(1, 2))}
    for matrix in [*symmetries, candidates[-1]] * 3:
        steps |= {tuple(np.dot(matrix, step).tolist()) for step in steps}
    lattice, upto = Lattice(sorted(steps), symmetries=symmetries), int(15 / math.log(len(steps)))
    monkeypatch.setattr(doubling, "MOST_ROWS", rng.choice([1, 50, 10**6]))
    assert count_saw(upto, lattice, "doubling") == count_saw(upto, lattice, "backtrack")


def test_doubling_with_frames_too_large_for_the_bitmaps():
    assert count_saw(22, "cubic") == KNOWN["A001412"][:23]


def test_doubling_with_more_labels_than_four_words_hold():
    ladder = Lattice(
        {(0, 0): [(1, 0), (-1, 0), (0, 1)], (0, 1): [(1, 0), (-1, 0), (0, -1)]},
        cell=[(1, 0), (0, 5)],
        symmetries=[[[1, 0], [0, -1]], [[-1, 0], [0, 1]]],
    )
    assert count_saw(36, ladder) == KNOWN["A038577"]


def test_published_squared_distances():
    assert saw_squared_distances(20, "cubic") == KNOWN["A118313"][:21]
    assert saw_squared_distances(22) == [4 * total for total in KNOWN["A078797"][:23]]


@pytest.mark.parametrize("name", DEFINITIONS)
def test_squared_distances_by_brute_force(name):
    steps, cell = DEFINITIONS[name]["steps"], DEFINITIONS[name].get("cell")
    is_hexagonal = name in ("triangular", "honeycomb", "kagome")

    def squared(point):
        return sum(x * x for x in point) + is_hexagonal * point[0] * point[1]

    def steps_from(point):
        if cell is None:
            return steps
        offsets = {
            site: np.linalg.solve(np.transpose(cell), np.subtract(point, site)) for site in steps
        }
        return next(steps[site] for site, x in offsets.items() if np.allclose(x, np.round(x)))

    first = steps_from(origin := (0,) * len(next(iter(steps))))[0]
    walks, expected = [(origin,)], [0]
    for _ in range(4 if cell is None else 6):
        moves = (
            (walk, tuple(map(sum, zip(walk[-1], step, strict=True))))
            for walk in walks
            for step in steps_from(walk[-1])
        )
        walks = [(*walk, point) for walk, point in moves if point not in walk]
        expected.append(sum(squared(walk[-1]) for walk in walks) / squared(first))
    assert saw_squared_distances(len(expected) - 1, name) == expected


@pytest.mark.parametrize("method", ["doubling", "backtrack"])
def test_a_users_lattices(method):
    skewed = Lattice([(1, 0), (-1, 0), (1, 1), (-1, -1)])
    brick_wall = Lattice(
        {(0, 0): [(1, 0), (-1, 0), (0, 1)], (1, 0): [(1, 0), (-1, 0), (0, -1)]},
        cell=[(1, 1), (2, 0)],
        symmetries=[[[1, 0], [0, -1]]],
    )
    assert count_saw(11, skewed, method) == KNOWN["A001411"][:12]
    assert count_saw(15, brick_wall, method) == KNOWN["A001668"][:16]
    assert count_saw(5, Lattice([(1,), (-1,)]), method) == [1, 2, 2, 2, 2, 2]
    assert saw_squared_distances(7, skewed) == [4 * total for total in KNOWN["A078797"][:8]]


SQUARE = [(1, 0), (-1, 0), (0, 1), (0, -1)]
HUGE = [np.multiply(s, v) for s in (1, -1) for v in [(997, 1, 0), (0, 991, 2), (3, 0, 883)]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lattice([(1, 0), (-1, 0), (0, 1)]), r"\(0, 1\) .* one-way"),
        (lambda: Lattice(SQUARE, symmetries=[[[1, 1], [0, 1]]]), "not a symmetry"),
        (lambda: Lattice(SQUARE, symmetries=[[[1, 1], [1, 1]]]), "not an invertible"),
        (lambda: Lattice([*SQUARE, (1, 0)]), "listed twice"),
        (lambda: Lattice([(1, 0), (-1,)]), "2 coordinates"),
        (lambda: Lattice(SQUARE, cell=[(2, 0), (0, 1)]), "does not arrive"),
        (lambda: Lattice({(0, 0): SQUARE, (1, 0): SQUARE[:2]}, [(2, 0), (0, 1)]), "not all alike"),
        (lambda: count_saw(12, Lattice(HUGE)), "could overflow"),
        (lambda: count_saw(257, Lattice([(1,), (-1,)])), "stops at length 256"),
        (lambda: count_saw(5, "round"), "unknown lattice 'round'; choose from square, tri"),
        (lambda: count_saw(5, method="magic"), "unknown.*finite-lattice, doubling"),
        (lambda: count_saw(5, "cubic", "tiles"), "choose from auto, doubling, backtrack"),
        (lambda: count_sap(5, "cubic"), "square lattice only"),
        (lambda: count_saw(5, method="tiles", tile=(5, 1)), "at most 4"),
        (lambda: count_saw(5, tile=(2, 2)), "tile goes with"),
        (lambda: count_saw(500, method="backtrack"), "stops at size"),
        (lambda: count_saw(500, method="tiles"), "stops at 39"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("family", "method"),
    [*((f, "auto") for f in SQUARE_LATTICE), ("saw", "strips"), ("saw", "doubling")],
)
@pytest.mark.parametrize("upto", [500, 10**12])
def test_too_large_a_job_is_refused_with_an_estimate(family, method, upto):
    with pytest.raises(MemoryLimitError, match="needs an estimated"):
        count(family, upto, "square", method, None)


@pytest.mark.parametrize("tile", [(w, h) for w in range(1, 5) for h in range(1, 5)])
def test_every_tile(tile):
    assert count_saw(13, method="tiles", tile=tile) == KNOWN["A001411"][:14]


@pytest.mark.parametrize(
    ("tile", "thesis"), [((1, 1), 12), ((2, 2), 468), ((3, 3), 21978), ((3, 4), 156870)]
)
def test_signatures_against_table_1_of_the_thesis(tile, thesis):
    """The thesis also keeps those with both ends of the walk in a tile without the origin."""
    table = tiles.tabulate(tiles.make_tile(*tile, origin=0)).table
    ends = table.keys[: table.used[0], 1]
    assert len(ends) + np.count_nonzero(ends > tiles._HAS_ORIGIN) == thesis


def test_all_five_methods_agree_to_19_steps():
    outcomes = check("saw", 19, seconds=math.inf).outcomes
    assert [outcome.counts for outcome in outcomes.values()] == [KNOWN["A001411"][:20]] * 5


def test_check_finds_a_planted_error(monkeypatch, capsys):
    def spoiled(*arguments, honest=backtrack.animals):
        return [n + (size >= 7) for size, n in enumerate(honest(*arguments))]

    assert main(["check", "animals", "--upto", "9"]) == 0
    monkeypatch.setattr(backtrack, "animals", spoiled)
    assert not check("animals", 9) and check("animals", 9).first_disagreement == 7
    assert main(["check", "animals", "--upto", "9"]) == 1
    assert "size 7: 760 by finite-lattice and strips; 761 by backtrack" in capsys.readouterr().out
