import math
from collections import Counter

import brute_force
import numpy as np
import pytest
from known import SQUARE_LATTICE

from creatures.whole.counts import count
from creatures.whole.finite_lattice import square, sweep
from markov import Run


@pytest.mark.parametrize(("family", "largest"), [("saw", 15), ("sap", 28), ("animals", 12)])
def test_pruning_loses_nothing_in_any_rectangle(family, largest):
    for upto in range(1, largest + 1):
        rules = square.rectangles(family, upto), square.rectangles(family, upto, prune=False)
        for pair in zip(*rules, strict=True):
            pruned, whole = (sweep.sweep_while_small(r, (2**61,), upto, math.inf)[1] for r in pair)
            lengths = [column for column in range(upto + 2) if pair[0].copies(column)]
            assert np.array_equal(pruned[lengths], whole[lengths]), pair[0].name


def test_rectangles_hold_the_walks_that_span_them():
    boxes = Counter(
        (brute_force.width("saw", walk), brute_force.length("saw", walk))
        for walk in brute_force.creatures("saw", 9).values()
    )
    for rule in square.rectangles("saw", 9):
        table = sweep.sweep_while_small(rule, (2**61,), 9, math.inf)[1][rule.top : 10, 9, 0]
        assert table.tolist() == [boxes[rule.top, length] for length in range(rule.top, 10)]


@pytest.mark.parametrize(("family", "upto"), [("saw", 20), ("sap", 36), ("animals", 17)])
@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.slow
def test_split_rectangles_and_many_primes(family, upto, workers, monkeypatch):
    for name, value in {"LARGE_LAYER": 5, "_CACHED_GROUP": 40, "PRIME_BITS": 13}.items():
        monkeypatch.setattr(sweep, name, value)
    assert count(family, upto, "square", "auto", Run(workers)) == SQUARE_LATTICE[family][: upto + 1]


@pytest.mark.parametrize("family", SQUARE_LATTICE)
def test_the_bound_on_counts_holds_for_all_published_ones(family):
    assert all(
        n <= square.count_bound(family, size) for size, n in enumerate(SQUARE_LATTICE[family])
    )
