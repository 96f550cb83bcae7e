"""Evaluating a circuit size after size: modulo sixteen primes, or in upper bounds."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from markov.compiled import lanes
from markov.compiled.bits import prefetch
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import LANES, LINE_BYTES, Field, load, load_field, plus, store, times
from markov.compiled.patience import Patience
from markov.engine.ceilings import ONE, ceiling_of, ceiling_product, ceiling_sum
from markov.engine.circuit import Circuit
from markov.engine.gates import IMPULSE, INPUTS, LEFT, RIGHT, UNIT, ZERO
from markov.engine.plain import MICROSECONDS_PER_GATE
from markov.engine.polynomial import norm, powers_of, terms_of
from markov.engine.tape import OUT
from markov.modular.interpolation import power
from markov.running.watch import slices

_NO_POWER = -(2**61)
_LOOK_AHEAD = 96
_BITS_PER_ADDITION = 20_000  # that take the interpreter as long as a gate
_GATES_PER_TERM = 30  # that take it as long as the rest of a term
_CACHED_BYTES = 6 << 20  # of tape, past which the processor needs warning of what will be read


def _tape_cells(circuit: Circuit) -> int:
    return circuit.cells + circuit.cells // 16 + 256


def _slide(
    circuit: Circuit, tape: Array, start: int, stop: int, work: float = 0
) -> Iterator[tuple[Array, int, int]]:
    """Runs of sizes, each with the part of the tape on which its last size starts at cell 0.

    When the values have slid to the start of the tape, they are moved back to its end.
    """
    slack = len(tape) - circuit.cells
    for low, high in slices(start, stop, work):
        while low < high:
            if low and low % slack == 0:
                tape[slack:] = tape[: circuit.cells]
            end = min(high, low - low % slack + slack)
            yield tape[slack - 1 - (end - 1) % slack :], low, end
            low = end


def sweep_bytes(circuit: Circuit, terms: int) -> int:
    return LINE_BYTES * (_tape_cells(circuit) + len(circuit.factors) + 4 * terms)


def sweep_seconds(gates: int, terms: int, primes: float) -> float:
    return 5e-9 * gates * terms * primes / LANES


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


class CircuitSweep:
    """A circuit's series modulo sixteen primes, computed as far as it is asked for.

    `factors` has the residue of each of the circuit's factors in each lane. Integers need none.
    """

    def __init__(
        self,
        circuit: Circuit,
        primes: Sequence[int],
        factors: Array | None = None,
        probed: bool = False,
    ) -> None:
        if factors is None:
            factors = factors_at(circuit, np.array(primes), {})
        self.constants = lanes.field_constants(primes)
        self._circuit = circuit
        self._factors = lanes.encoded(factors, primes)
        self._tape = lanes.zeros(_tape_cells(circuit))
        self._probes = circuit.probes if probed else circuit.probes[:0]
        self._series = np.zeros((1 + len(self._probes), 0, LANES), np.uint32)

    def terms(self, count: int, work: float = 0) -> Array:
        """The first terms, in the form that kernels hold. `work` is reported for each new one."""
        return self.series(count, work)[0]

    def series(self, count: int, work: float = 0) -> Array:
        """The same for the output and, if the sweep is `probed`, each of the probes."""
        outputs, known, _ = self._series.shape
        if count > known:
            series = lanes.zeros(outputs * count).reshape(outputs, count, LANES)
            series[:, :known] = self._series
            circuit = self._circuit
            gates = circuit.addresses, circuit.factor, self._factors, self._probes
            for run in _slide(circuit, self._tape, known, count, work):
                _sweep_residues(gates, self.constants, series, *run)
            self._series = series
        return self._series[:, :count]


@helper
def _warned_until(addresses: Array, tape: Array) -> int:
    """The first gate that does not `_look_ahead`."""
    is_far = tape.size * tape.itemsize > _CACHED_BYTES
    return max(INPUTS, len(addresses) - _LOOK_AHEAD) if is_far else INPUTS


@helper
def _look_ahead(addresses: Array, values: Array, gate: int) -> None:
    prefetch(values, addresses[gate + _LOOK_AHEAD, LEFT])
    prefetch(values, addresses[gate + _LOOK_AHEAD, RIGHT])


@helper
def _add(field: Field, addresses: Array, values: Array, gate: int) -> None:
    left, right, out = _cells(addresses, gate)
    store(values, out, plus(field, load(values, left), load(values, right)))


@helper
def _cells(addresses: Array, gate: int) -> tuple[int, int, int]:
    return addresses[gate, LEFT], addresses[gate, RIGHT], addresses[gate, OUT]


@kernel
def _sweep_residues(
    gates: tuple[Array, Array, Array, Array],
    constants: Array,
    series: Array,
    tape: Array,
    start: int,
    stop: int,
) -> None:
    addresses, factor, factors, probes = gates
    field = load_field(constants)
    count, warned = len(addresses), _warned_until(addresses, tape)
    for size in range(start, stop):
        values = tape[stop - 1 - size :]
        store(values, addresses[ZERO, OUT], field.zero)
        store(values, addresses[IMPULSE, OUT], field.zero if size else field.one)
        if len(factors) == 1:
            for gate in range(INPUTS, warned):
                _look_ahead(addresses, values, gate)
                _add(field, addresses, values, gate)
            for gate in range(warned, count):
                _add(field, addresses, values, gate)
        else:
            for gate in range(INPUTS, count):
                if gate < warned:
                    _look_ahead(addresses, values, gate)
                left, right, out = _cells(addresses, gate)
                term = load(values, right)
                if factor[gate] != UNIT:
                    term = times(field, term, load(factors, factor[gate]))
                store(values, out, plus(field, load(values, left), term))
        store(series[0], size, load(values, addresses[count - 1, OUT]))
        for probe in range(len(probes)):
            total = field.zero
            for cell in probes[probe]:
                total = plus(field, total, load(values, cell))
            store(series[1 + probe], size, total)


_patience = Patience(_sweep_residues, compile_seconds=3)  # with the recurrence and the rest


def is_worth_interpreting(circuit: Circuit, terms: int) -> bool:
    """Whether so many terms, which grow longer, are found sooner by `markov.engine.plain`."""
    _patience.is_loaded = bool(getattr(_sweep_residues, "overloads", None))
    length = 1 + terms * circuit.height_bits / circuit.order_bound / _BITS_PER_ADDITION
    work = MICROSECONDS_PER_GATE * (circuit.gates + _GATES_PER_TERM) * terms * length
    return _patience.allows(work, None)


def largest_ceiling(circuit: Circuit, count: int, work: float = 0) -> int:
    """A ceiling of the first terms of a circuit's series."""
    factors = np.array([ceiling_of(norm(factor) or 1) for factor in circuit.factors])
    tape = np.zeros(_tape_cells(circuit), np.int64)
    terms = np.zeros(count, np.int64)
    for run in _slide(circuit, tape, 0, count, work):
        _sweep_ceilings(circuit.addresses, circuit.factor, factors, terms, *run)
    return int(terms.max())


@kernel
def _sweep_ceilings(
    addresses: Array,
    factor: Array,
    factors: Array,
    terms: Array,
    tape: Array,
    start: int,
    stop: int,
) -> None:
    warned = _warned_until(addresses, tape)
    for size in range(start, stop):
        values = tape[stop - 1 - size :]
        values[addresses[ZERO, OUT]] = 0
        values[addresses[IMPULSE, OUT]] = 0 if size else ONE
        for gate in range(INPUTS, len(addresses)):
            if gate < warned:
                _look_ahead(addresses, values, gate)
            left, right, out = _cells(addresses, gate)
            term = values[right]
            if factor[gate] != UNIT:
                term = ceiling_product(term, factors[factor[gate]])
            values[out] = ceiling_sum(values[left], term)
        terms[size] = values[addresses[len(addresses) - 1, OUT]]


def power_ranges(circuit: Circuit, mark: str, count: int) -> tuple[Array, Array]:
    """For each of the first terms, bounds on the least and the greatest power of a mark in it."""
    bounds = []
    for sign in -1, 1:
        powers = np.array([max(sign * k for k in powers_of(f, mark)) for f in circuit.factors])
        tape = np.full(_tape_cells(circuit), _NO_POWER)
        terms = np.empty(count, np.int64)
        for run in _slide(circuit, tape, 0, count):
            _sweep_powers(circuit.addresses, circuit.factor, powers, terms, *run)
        bounds.append(np.where(terms < _NO_POWER // 2, 0, sign * terms))
    return bounds[0], bounds[1]


@kernel
def _sweep_powers(
    addresses: Array, factor: Array, powers: Array, terms: Array, tape: Array, start: int, stop: int
) -> None:
    for size in range(start, stop):
        values = tape[stop - 1 - size :]
        values[addresses[ZERO, OUT]] = _NO_POWER
        values[addresses[IMPULSE, OUT]] = _NO_POWER if size else 0
        for gate in range(INPUTS, len(addresses)):
            left, right, out = _cells(addresses, gate)
            values[out] = max(values[left], values[right] + powers[factor[gate]])
        terms[size] = values[addresses[len(addresses) - 1, OUT]]
