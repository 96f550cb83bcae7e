"""Eigenvalues are right at any scale of the weights, or are refused."""

import contextlib
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from random_models import random_strip

from creatures import Strip
from creatures.models import (
    Components,
    DominatingSets,
    Forests,
    IndependentSets,
    Joins,
    Matchings,
    SpanningTrees,
    Spins,
)
from markov.engine import spectrum
from markov.engine.krylov import Operator


def agree(found, expected):
    return np.allclose(found, expected, rtol=0, atol=2e-11 * abs(expected[0]))


def small_strip(rng):
    while len((strip := random_strip(rng)).rows) < 2:
        pass
    return strip


@pytest.mark.parametrize("few_states", [0, 400])
def test_eigenvalues_scale_with_the_weights(few_states, monkeypatch):
    """A column has so many edges; and in a tree or a perfect matching so many are chosen."""
    monkeypatch.setattr(spectrum, "_FEW_STATES", few_states)
    rng, answered = random.Random(few_states), 0
    for _ in range(60):
        strip, factor = small_strip(rng), 10.0 ** rng.randint(-6, 6)
        a, b, c = rng.choices([0.5, 1, 2, 3.5], k=3)
        table, rows = np.array([[a, b], [b, c]]), len(strip.rows)
        edges = strip.graph(3).size() - strip.graph(2).size()
        model, power = rng.choice(
            [(SpanningTrees(), rows), (Matchings(True), rows / 2), (None, edges)]
        )
        with contextlib.suppress(ArithmeticError, ValueError):
            if model:
                plain, scaled = (model.eigenvalues(strip, 2, {"size": x}) for x in (1, factor))
            else:
                plain, scaled = (Spins(table * x).eigenvalues(strip, 2) for x in (1, factor))
            answered += 1
            assert agree(np.array(scaled) / factor**power, plain), (model, vars(strip), factor)
    assert answered > 30


def test_the_first_eigenvalue_is_the_growth_at_any_weight():
    rng = random.Random(2)
    for _ in range(80):
        strip, at = small_strip(rng), {"size": Fraction(10) ** rng.randint(-6, 6)}
        joins = Joins(strip.rows[:1], strip.rows[-1:])
        others = SpanningTrees(), Forests(), DominatingSets(), IndependentSets(), Components(2)
        model = rng.choice([joins, Matchings(True), *others])
        if growth := float(model.growth(strip, at=at)):
            assert model.eigenvalues(strip, 1, at) == pytest.approx([growth], rel=1e-9, abs=0), (
                model
            )


def test_trees_of_light_edges():
    """Kirchhoff's theorem gives a factor for each mode of the column, or its inverse."""
    cosines = [2 - math.cos(math.pi * k / 8) for k in range(1, 8)]
    modes = [c + math.sqrt(c * c - 1) for c in cosines]
    expected = [1e-24 * math.prod(modes), 1e-24 * math.prod(modes) / modes[0] ** 2]
    assert agree(SpanningTrees().eigenvalues(Strip(8), 2, {"size": 0.001}), expected)


def test_a_small_ising_table():
    table, cylinder = np.array([[1 + 2**0.5, 1], [1, 1 + 2**0.5]]), Strip(16, cylinder=True)
    found = Spins(table * 0.05).eigenvalues(cylinder, 3)
    assert agree(np.array(found) / 0.05**32, Spins(table).eigenvalues(cylinder, 3))


@pytest.mark.parametrize("rows", [3, 11, 13])
def test_of_equal_moduli_the_positive_comes_first(rows):
    cosines = [math.cos(math.pi * k / (rows + 1)) for k in range(1, rows // 2 + 1)]
    kasteleyn = math.prod(c + math.sqrt(1 + c * c) for c in cosines)
    for count in 1, 2:
        found = Matchings(perfect=True).eigenvalues(Strip(rows), count)
        assert agree(found, [kasteleyn, -kasteleyn][:count])


def test_states_that_never_finish_add_only_zeros():
    assert Joins([0], [0]).eigenvalues(Strip(1), 2, {"size": 1}) == [1, 0]


def operator_of(matrix):
    sizes = abs(matrix)
    return Operator(len(matrix), matrix.dot, magnitudes=lambda x, y: (sizes @ x, y @ sizes))


def test_a_jordan_block_is_joined_if_it_is_small_and_else_refused():
    turn = np.linalg.qr(np.random.default_rng(1).standard_normal((8, 8)))[0]
    small = np.diag([3.0, 2, 2, 1, 0.5, 0.4, 0.3, 0.2]) + np.diag([0, 1, 0, 0, 0, 0, 0], 1)
    assert agree(spectrum.largest_eigenvalues(operator_of(turn @ small @ turn.T), 4), [3, 2, 2, 1])
    with pytest.raises(ArithmeticError, match="rounding moves"):
        spectrum.largest_eigenvalues(operator_of(turn @ (np.eye(8) + np.eye(8, k=1)) @ turn.T), 2)


@pytest.mark.parametrize("size", [1e-80, Fraction(1, 10**400), 1e80])
def test_weights_beyond_floats_are_refused(size):
    with pytest.raises(ArithmeticError, match="for floats"):
        SpanningTrees().eigenvalues(Strip(5), 1, {"size": size})
