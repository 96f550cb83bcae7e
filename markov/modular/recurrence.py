"""The Berlekamp–Massey algorithm, modulo sixteen primes in step.

It finds the fraction P/Q of least order that fits the terms so far, where Q(0) = 1 and the order is
max(deg Q, deg P + 1). The lanes share one order. A lane that would fall behind the others has an
unlucky prime, and is struck out.

The cost is quadratic, but lanes and threads more than make up for that: flint's `minpoly` takes
one prime at a time, and holds the interpreter lock while it does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markov.compiled import lanes
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import (
    LANES,
    Vector,
    convolution,
    inverse,
    is_zero,
    load,
    load_field,
    minus,
    store,
    times,
)
from markov.modular.residues import chinese_remainder
from markov.running.watch import slices

_ORDER, _SPARE_ORDER, _GAP, _CURRENT = range(4)
_ERROR, _INVERSE, _SCRATCH_ROWS = 5, 6, 7  # the first five rows are for a convolution


class _State(NamedTuple):
    """The spare is the denominator before the order last grew. _INVERSE is that of its error."""

    polynomials: tuple[Array, Array]  # the denominator, which is number _CURRENT, and the spare
    counters: Array  # _ORDER, _SPARE_ORDER, the _GAP of terms since the order grew, and _CURRENT
    scratch: Array
    lucky: Array  # for each lane


class Recurrence:
    def __init__(self, primes: Sequence[int]) -> None:
        self._primes = primes
        self._constants = lanes.field_constants(primes)
        self.seen = 0
        ones = lanes.encoded(np.ones((_SCRATCH_ROWS, LANES)), primes)
        polynomials = ones[:1].copy(), ones[:1].copy()
        self._state = _State(polynomials, np.array([0, 0, 1, 0]), ones, np.ones(LANES, np.bool_))

    @property
    def order(self) -> int:
        return int(self._state.counters[_ORDER])

    def fit(self, terms: Array) -> None:
        """Take in the terms not yet seen."""
        polynomials = lanes.zeros(len(terms) + 2), lanes.zeros(len(terms) + 2)
        for new, old in zip(polynomials, self._state.polynomials, strict=True):
            new[: self.order + 1] = old[: self.order + 1]
        self._state = self._state._replace(polynomials=polynomials)
        for start, stop in slices(self.seen, len(terms)):
            _fit(self._state, self._constants, terms, start, stop)
        self.seen = len(terms)

    def fraction(self, terms: Array) -> tuple[Array, Array]:
        """The lucky primes, and a column for each: `order` coefficients of P, then those of Q."""
        numerator = lanes.zeros(self.order)
        denominator = self._state.polynomials[self._state.counters[_CURRENT]][: self.order + 1]
        for start, stop in slices(0, self.order):
            _multiply(
                self._constants, denominator, terms, numerator, self._state.scratch, start, stop
            )
        residues = lanes.decoded(np.vstack([numerator, denominator]), self._primes)
        return np.array(self._primes)[self._state.lucky], residues[:, self._state.lucky]


class Fractions:
    """The fractions of the highest order so far. Any of a lower order came from unlucky primes."""

    def __init__(self) -> None:
        self.order = 0
        self.primes: list[int] = []
        self._columns: list[Array] = []

    def add(self, primes: Array, residues: Array) -> None:
        """Take a result of `Recurrence.fraction`."""
        order = len(residues) // 2
        if order > self.order:
            self.order, self.primes, self._columns = order, [], []
        if order == self.order:
            self.primes += primes.tolist()
            self._columns.append(residues)

    def lifted(self, rows: slice = slice(None)) -> list[int]:
        """The coefficients that are nearest to zero."""
        residues = np.hstack([column[rows] for column in self._columns])
        return chinese_remainder(residues, self.primes, signed=True)


@helper
def _coefficient(
    constants: Array, polynomial: Array, degree: int, terms: Array, n: int, scratch: Array
) -> Vector:
    """The coefficient of t^n in the product of a polynomial and the series."""
    degree = min(degree, n)
    return convolution(constants, polynomial, terms[n - degree :], degree + 1, scratch)


@kernel
def _fit(state: _State, constants: Array, terms: Array, start: int, stop: int) -> None:
    field = load_field(constants)
    counters = state.counters
    scratch = state.scratch
    for n in range(start, stop):
        order = counters[_ORDER]
        spare_order = counters[_SPARE_ORDER]
        gap = counters[_GAP]
        first, second = state.polynomials
        denominator, spare = (second, first) if counters[_CURRENT] else (first, second)
        counters[_GAP] += 1
        store(scratch, _ERROR, _coefficient(constants, denominator, order, terms, n, scratch))
        for lane in range(LANES):
            scratch[_ERROR, lane] *= state.lucky[lane]
        error = load(scratch, _ERROR)
        if is_zero(error):
            continue
        scale = times(field, error, load(scratch, _INVERSE))
        if 2 * order > n:
            for i in range(spare_order + 1):
                fix = times(field, scale, load(spare, i))
                store(denominator, i + gap, minus(field, load(denominator, i + gap), fix))
            continue
        for lane in range(LANES):
            state.lucky[lane] = scratch[_ERROR, lane] != 0
        store(scratch, _INVERSE, inverse(field, constants, error, scratch))
        # The next denominator takes the spare's place: downwards, so that it is read first.
        for i in range(spare_order + gap, gap - 1, -1):
            fix = times(field, scale, load(spare, i - gap))
            store(spare, i, minus(field, load(denominator, i), fix))
        for i in range(gap):
            store(spare, i, load(denominator, i))
        counters[_ORDER] = n + 1 - order
        counters[_SPARE_ORDER] = order
        counters[_GAP] = 1
        counters[_CURRENT] ^= 1


@kernel
def _multiply(
    constants: Array,
    polynomial: Array,
    terms: Array,
    product: Array,
    scratch: Array,
    start: int,
    stop: int,
) -> None:
    for n in range(start, stop):
        store(
            product, n, _coefficient(constants, polynomial, len(polynomial) - 1, terms, n, scratch)
        )
