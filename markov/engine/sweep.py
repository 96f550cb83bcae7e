"""Evaluating a circuit size after size: modulo sixteen primes, or in upper bounds."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from markov.compiled import lanes
from markov.compiled.bits import prefetch
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import LANES, LINE_BYTES, load, load_field, plus, store, times
from markov.engine.ceilings import ONE, ceiling_of, ceiling_product, ceiling_sum
from markov.engine.circuit import (
    IMPULSE,
    INPUTS,
    LEFT,
    OUT,
    RIGHT,
    UNIT,
    Circuit,
    Wiring,
    address,
    turn_rings,
)
from markov.engine.polynomial import norm, powers_of, terms_of
from markov.modular.interpolation import power
from markov.running.watch import slices

_NO_POWER = -(2**61)
_LOOK_AHEAD = 24
_CACHED_CELLS = 1 << 18


def sweep_bytes(circuit: Circuit, terms: int) -> int:
    return LINE_BYTES * (circuit.cells + len(circuit.factors) + 4 * terms)


def sweep_seconds(gates: int, terms: int, primes: float) -> float:
    return 1e-8 * gates * terms * primes / LANES


def factors_at(circuit: Circuit, primes: Array, point: Mapping[str, Array]) -> Array:
    """The factors' residues in many lanes, given each lane's prime and its values of the marks."""
    moduli, place = np.unique(primes, return_inverse=True)
    raised = functools.cache(lambda mark, exponent: power(point[mark], exponent, primes))
    residues = np.zeros((len(circuit.factors), len(primes)), np.int64)
    for row, factor in zip(residues, circuit.factors, strict=True):
        for monomial, coefficient in terms_of(factor):
            term = np.array([coefficient % modulus for modulus in moduli.tolist()])[place]
            for mark, exponent in monomial:
                term = term * raised(mark, exponent) % primes
            row += term
    return residues % primes


class Sweep:
    """A circuit's series modulo sixteen primes, computed as far as it is asked for.

    `factors` has the residue of each of the circuit's factors in each lane. Integers need none.
    """

    def __init__(
        self, circuit: Circuit, primes: Sequence[int], factors: Array | None = None
    ) -> None:
        if factors is None:
            factors = factors_at(circuit, np.array(primes), {})
        self.constants = lanes.field_constants(primes)
        self._wiring = circuit.wiring
        self._factors = lanes.encoded(factors, primes)
        self._values = lanes.zeros(circuit.cells)
        self._offsets = np.empty(len(circuit.wiring.taps), np.int64)
        self._terms = lanes.zeros(0)

    def terms(self, count: int, work: float = 0) -> Array:
        """The first terms, in the form that kernels hold. `work` is reported for each new one."""
        known = len(self._terms)
        if count > known:
            terms = lanes.zeros(count)
            terms[:known] = self._terms
            state = self._values, self._offsets, terms
            for start, stop in slices(known, count, work):
                sweep_residues(self._wiring, self.constants, self._factors, state, start, stop)
            self._terms = terms
        return self._terms[:count]


@helper
def _look_ahead(wiring: Wiring, offsets: Array, values: Array, gate: int) -> None:
    if len(values) > _CACHED_CELLS:  # past the cache, the processor needs warning
        ahead = min(gate + _LOOK_AHEAD, len(wiring.factor) - 1)
        prefetch(values, address(wiring, offsets, ahead, LEFT))
        prefetch(values, address(wiring, offsets, ahead, RIGHT))


@kernel
def sweep_residues(
    wiring: Wiring,
    constants: Array,
    factors: Array,
    state: tuple[Array, Array, Array],
    start: int,
    stop: int,
) -> None:
    values, offsets, terms = state
    field, last = load_field(constants), len(wiring.factor) - 1
    for size in range(start, stop):
        turn_rings(wiring, size, offsets)
        store(values, address(wiring, offsets, IMPULSE, OUT), field.zero if size else field.one)
        for gate in range(INPUTS, last + 1):
            _look_ahead(wiring, offsets, values, gate)
            left = load(values, address(wiring, offsets, gate, LEFT))
            right = load(values, address(wiring, offsets, gate, RIGHT))
            if wiring.factor[gate] != UNIT:
                right = times(field, right, load(factors, wiring.factor[gate]))
            store(values, address(wiring, offsets, gate, OUT), plus(field, left, right))
        store(terms, size, load(values, address(wiring, offsets, last, OUT)))


def largest_ceiling(circuit: Circuit, count: int, work: float = 0) -> int:
    """A ceiling of the first terms of a circuit's series."""
    factors = np.array([ceiling_of(norm(factor) or 1) for factor in circuit.factors])
    values, terms = np.zeros(circuit.cells, np.int64), np.zeros(count, np.int64)
    state = values, np.empty(len(circuit.wiring.taps), np.int64), terms
    for start, stop in slices(0, count, work):
        _sweep_ceilings(circuit.wiring, factors, state, start, stop)
    return int(terms.max())


@kernel
def _sweep_ceilings(
    wiring: Wiring, factors: Array, state: tuple[Array, Array, Array], start: int, stop: int
) -> None:
    values, offsets, terms = state
    last = len(wiring.factor) - 1
    for size in range(start, stop):
        turn_rings(wiring, size, offsets)
        values[address(wiring, offsets, IMPULSE, OUT)] = 0 if size else ONE
        for gate in range(INPUTS, last + 1):
            _look_ahead(wiring, offsets, values, gate)
            left = values[address(wiring, offsets, gate, LEFT)]
            right = values[address(wiring, offsets, gate, RIGHT)]
            if wiring.factor[gate] != UNIT:
                right = ceiling_product(right, factors[wiring.factor[gate]])
            values[address(wiring, offsets, gate, OUT)] = ceiling_sum(left, right)
        terms[size] = values[address(wiring, offsets, last, OUT)]


def power_ranges(circuit: Circuit, mark: str, count: int) -> tuple[Array, Array]:
    """For each of the first terms, bounds on the least and the greatest power of a mark in it."""
    bounds = []
    for sign in -1, 1:
        powers = np.array([max(sign * k for k in powers_of(f, mark)) for f in circuit.factors])
        values, terms = np.full(circuit.cells, _NO_POWER), np.empty(count, np.int64)
        state = values, np.empty(len(circuit.wiring.taps), np.int64), terms
        for start, stop in slices(0, count):
            _sweep_powers(circuit.wiring, powers, state, start, stop)
        bounds.append(np.where(terms < _NO_POWER // 2, 0, sign * terms))
    return bounds[0], bounds[1]


@kernel
def _sweep_powers(
    wiring: Wiring, powers: Array, state: tuple[Array, Array, Array], start: int, stop: int
) -> None:
    values, offsets, terms = state
    last = len(wiring.factor) - 1
    for size in range(start, stop):
        turn_rings(wiring, size, offsets)
        values[address(wiring, offsets, IMPULSE, OUT)] = _NO_POWER if size else 0
        for gate in range(INPUTS, last + 1):
            left = values[address(wiring, offsets, gate, LEFT)]
            right = values[address(wiring, offsets, gate, RIGHT)] + powers[wiring.factor[gate]]
            values[address(wiring, offsets, gate, OUT)] = max(left, right)
        terms[size] = values[address(wiring, offsets, last, OUT)]
