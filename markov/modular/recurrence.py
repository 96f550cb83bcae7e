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
    Field,
    Vector,
    is_zero,
    load,
    load_field,
    minus,
    plus,
    store,
    times,
)
from markov.modular.residues import chinese_remainder
from markov.running.watch import slices

_ORDER, _SPARE_ORDER, _GAP = 0, 1, 2


class _State(NamedTuple):
    denominator: Array
    spare: Array  # the denominator before the order last grew, divided by the error that it made
    counters: Array  # _ORDER, _SPARE_ORDER, and the _GAP of terms since the order grew
    error: Array  # one row of scratch
    lucky: Array  # for each lane


class Recurrence:
    def __init__(self, primes: Sequence[int]) -> None:
        self._primes = primes
        self._constants = lanes.field_constants(primes)
        self.seen = 0
        one = lanes.encoded(np.ones((1, LANES)), primes)
        self._state = _State(one, one, np.array([0, 0, 1]), one.copy(), np.ones(LANES, np.bool_))

    @property
    def order(self) -> int:
        return int(self._state.counters[_ORDER])

    def fit(self, terms: Array) -> None:
        """Take in the terms not yet seen."""
        denominator, spare = lanes.zeros(len(terms) + 2), lanes.zeros(len(terms) + 2)
        denominator[: self.order + 1] = self._state.denominator[: self.order + 1]
        spare[: self.order + 1] = self._state.spare[: self.order + 1]
        self._state = self._state._replace(denominator=denominator, spare=spare)
        for start, stop in slices(self.seen, len(terms)):
            _fit(self._state, self._constants, terms, start, stop)
        self.seen = len(terms)

    def fraction(self, terms: Array) -> tuple[Array, Array]:
        """The lucky primes, and a column for each: `order` coefficients of P, then those of Q."""
        numerator = lanes.zeros(self.order)
        denominator = self._state.denominator[: self.order + 1]
        for start, stop in slices(0, self.order):
            _multiply(self._constants, denominator, terms, numerator, start, stop)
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
def _coefficient(field: Field, polynomial: Array, degree: int, terms: Array, n: int) -> Vector:
    """The coefficient of t^n in the product of a polynomial and the series."""
    total = field.zero
    for i in range(min(degree, n) + 1):
        total = plus(field, total, times(field, load(polynomial, i), load(terms, n - i)))
    return total


@helper
def _inverse(field: Field, constants: Array, value: Vector, scratch: Array) -> Vector:
    """value^(p − 2), each lane with its own exponent."""
    power = field.one
    for place in range(30, -1, -1):
        store(scratch, 0, value)
        for lane in range(LANES):
            if not (constants[lanes.PRIMES_ROW, lane] - 2) >> place & 1:
                scratch[0, lane] = constants[lanes.ONE_ROW, lane]
        power = times(field, times(field, power, power), load(scratch, 0))
    return power


@kernel
def _fit(state: _State, constants: Array, terms: Array, start: int, stop: int) -> None:
    field = load_field(constants)
    denominator, spare, counters = state.denominator, state.spare, state.counters
    for n in range(start, stop):
        order, spare_order, gap = counters[_ORDER], counters[_SPARE_ORDER], counters[_GAP]
        counters[_GAP] += 1
        store(state.error, 0, _coefficient(field, denominator, order, terms, n))
        for lane in range(LANES):
            state.error[0, lane] *= state.lucky[lane]
        error = load(state.error, 0)
        if is_zero(error):
            continue
        if 2 * order > n:
            for i in range(spare_order + 1):
                fix = times(field, error, load(spare, i))
                store(denominator, i + gap, minus(field, load(denominator, i + gap), fix))
            continue
        for lane in range(LANES):
            state.lucky[lane] = state.error[0, lane] != 0
        inverse = _inverse(field, constants, error, state.error)
        for i in range(n + 1 - order, -1, -1):  # downwards, so that `spare` is read before written
            old = load(denominator, i)
            if gap <= i <= gap + spare_order:
                store(denominator, i, minus(field, old, times(field, error, load(spare, i - gap))))
            store(spare, i, times(field, old, inverse))
        counters[_ORDER], counters[_SPARE_ORDER], counters[_GAP] = n + 1 - order, order, 1


@kernel
def _multiply(
    constants: Array, polynomial: Array, terms: Array, product: Array, start: int, stop: int
) -> None:
    field = load_field(constants)
    for n in range(start, stop):
        store(product, n, _coefficient(field, polynomial, len(polynomial) - 1, terms, n))
