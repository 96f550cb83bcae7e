import math
import random

import numpy as np
import pytest
from known import KNOWN

from creatures import Lattice, count_saw, saw_squared_distances
from creatures.lattices.built_in import DEFINITIONS
from creatures.whole.doubling import count as doubling

pytestmark = pytest.mark.slow

ALIKE = [name for name in DEFINITIONS if name not in ("lieb", "dice")]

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


@pytest.mark.parametrize("name", ALIKE)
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


@pytest.mark.parametrize("name", sorted({*ALIKE} - {"king"}))  # whose steps differ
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
