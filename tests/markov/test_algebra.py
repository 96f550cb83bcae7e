"""Far terms, quotients, powers, slices, and functions and chains from other libraries."""

import random

import numpy as np
import pytest
import scipy.sparse
import sympy
from flint import fmpz_mat, nmod_mat

from markov import Chain, MemoryLimitError, RationalGF

MATRIX = [[1, 2, 0], [0, 0, 3], [1, 0, 1]]


def random_function(rng):
    top, bottom = ([rng.randint(-3, 3) for _ in range(rng.randint(0, 5))] for _ in range(2))
    return RationalGF(top, [1, *bottom])


@pytest.mark.parametrize("seed", range(30))
def test_operations_agree_with_the_series(seed):
    rng = random.Random(seed)
    f, g = random_function(rng), 1 + RationalGF([0, 1]) * random_function(rng)
    terms, start, step = f.series(120), rng.randint(0, 9), rng.randint(1, 4)
    for modulus in 1, 2, 12, 10**30:
        assert [f.term(n, modulus) for n in range(40)] == [term % modulus for term in terms[:40]]
    assert f[start:50:step] == terms[start:50:step] and f[:0] == []
    assert f[start::step].series(25) == terms[start::step][:26]
    assert f / g * g == f and f**3 == f * f * f and g**-2 * g * g == 1 == f**0
    assert RationalGF.from_sympy(f.as_sympy("x")) == f
    assert RationalGF(sympy.Symbol("x") * g.as_sympy("x")) == RationalGF([0, 1]) * g


def test_a_far_term_agrees_with_a_power_of_the_matrix():
    far = (nmod_mat(MATRIX, 10**9 + 7) ** 10**18)[0, 2]
    assert Chain.from_matrix(MATRIX, [0], [2]).gf().term(10**18, modulus=10**9 + 7) == int(far)


@pytest.mark.parametrize(
    "kind",
    [list, np.array, lambda m: np.array(m, float), scipy.sparse.csr_array, sympy.Matrix, fmpz_mat],
)
def test_matrices_of_each_library(kind):
    powers = (fmpz_mat(MATRIX) ** n for n in range(8))
    expected = [power[0, 1] + power[0, 2] for power in powers]
    assert Chain.from_matrix(kind(MATRIX), [0], [1, 2]).series(7) == expected


def test_a_matrix_with_marks():
    y = sympy.Symbol("y")
    assert (
        str(Chain.from_matrix(sympy.Matrix([[1, y], [1, 0]]), [0], [0]).gf())
        == "(1)/(1 - t - t^2*y)"
    )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: RationalGF([1]) / RationalGF([0, 1]), ValueError, "not a power series"),
        (lambda: RationalGF([1]) / 0, ZeroDivisionError, "function 0"),
        (lambda: RationalGF([1, 1]) ** 10**12, MemoryLimitError, "to the power"),
        (lambda: RationalGF([1])[-3:], ValueError, "negative"),
        (lambda: RationalGF([1]).term(5, 0), ValueError, "modulus must be at least 1"),
        (lambda: RationalGF.from_sympy("1/(1-x)"), TypeError, "sympy expression"),
        (lambda: RationalGF.from_sympy(sympy.exp(sympy.Symbol("x"))), ValueError, "quotient"),
        (lambda: Chain.from_matrix([[1, 1]], [0], [0]), ValueError, "square"),
        (lambda: Chain.from_matrix([[0.5]], [0], [0]), ValueError, "integer"),
        (lambda: Chain.from_matrix(MATRIX, [1, 0, 0], [0]), ValueError, "not a vector"),
        (lambda: Chain.from_matrix(MATRIX, [0], [3]), ValueError, "from 0 to 2"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
