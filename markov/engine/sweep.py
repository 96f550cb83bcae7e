"""Evaluating a circuit size after size: modulo sixteen primes, or in upper bounds."""

from collections.abc import Sequence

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
from markov.running.watch import slices

_LOOK_AHEAD = 24
_CACHED_CELLS = 1 << 18


def sweep_bytes(circuit: Circuit, terms: int) -> int:
    return LINE_BYTES * (circuit.cells + len(circuit.factors) + 4 * terms)


def sweep_seconds(gates: int, terms: int, primes: float) -> float:
    return 1e-8 * gates * terms * primes / LANES


class Sweep:
    """A circuit's series modulo sixteen primes, computed as far as it is asked for.

    In each lane, a unit of length counts as a factor of that lane's `point`.
    """

    def __init__(
        self, circuit: Circuit, primes: Sequence[int], points: Sequence[int] = (1,) * LANES
    ) -> None:
        factors = [
            [multiplicity * point**length % p for p, point in zip(primes, points, strict=True)]
            for multiplicity, length in circuit.factors
        ]
        self.constants = lanes.field_constants(primes)
        self._wiring = circuit.wiring
        self._factors = lanes.encoded(np.array(factors), primes)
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
    factors = np.array([ceiling_of(multiplicity) for multiplicity, _ in circuit.factors])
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
