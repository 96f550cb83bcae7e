"""A chain as a circuit: a list of gates with their addresses, evaluated once for each size.

It has no loop of varying length, so a sweep over it mispredicts no branch.
"""

import math
from dataclasses import dataclass

import numpy as np

from markov.compiled.jit import Array
from markov.engine.arrays import FINISH, Arrays
from markov.engine.gates import ZERO, Gates, as_needed, gates_of, longest_delays, staggered
from markov.engine.lumping import lumped
from markov.engine.polynomial import Multiplicity, norm
from markov.engine.tape import OUT, lay_out
from markov.running.watch import reserve

_MANY_GATES = 10_000  # from which a function's sweeps repay a closer look at the gates
_PROBES = 3, 32  # how many sums, and of how many gates each


@dataclass(frozen=True)
class Circuit:
    """The chain's function is t^shift · g(t^period), where the output's series is g."""

    addresses: Array  # [gate, LEFT, RIGHT or OUT]; the last gate counts the paths from START
    factor: Array  # of each gate, as a place in `factors`
    factors: list[Multiplicity]
    cells: int  # on the tape
    probes: Array  # rows of cells; the sum of each is one more series, of the same denominator
    longest_delay: int
    shift: int
    period: int
    order_bound: int  # g = A/B with deg A < order_bound and deg B ≤ order_bound,
    height_bits: int  # and with coefficients below 2^height_bits

    @property
    def gates(self) -> int:
        return len(self.factor)

    def terms_upto(self, size: int) -> int:
        """How many terms of g give the chain's series up to a size."""
        return max(0, (size - self.shift) // self.period + 1)


def build_circuit(arrays: Arrays, upto: int | None = None) -> Circuit:
    """The circuit of a chain that has an accepted path, exact up to the size `upto` if given."""
    reserve(130 * len(arrays.target))
    shift, period, delay = _divide_by_period(arrays)
    multiplicities = [kind.multiplicity for kind in arrays.kinds]
    numbers = {factor: i for i, factor in enumerate(dict.fromkeys([1, *multiplicities]))}
    factor = np.array([numbers[each] for each in multiplicities], np.int32)[arrays.kind]
    gates = gates_of(arrays, delay, factor)
    if upto is None and len(gates.factor) > _MANY_GATES:
        gates = as_needed(lumped(gates, list(numbers)))
    gates = staggered(gates)
    if upto is not None:
        too_late = gates.delays > upto // period
        gates.reads[too_late], gates.delays[too_late] = ZERO, 0
    addresses, cells = lay_out(gates)
    order_bound, height_bits = _bounds(gates, [*map(norm, numbers)])
    probes = addresses[_probed(gates), OUT]
    tape = addresses, gates.factor, list(numbers), cells, probes, int(gates.delays.max())
    return Circuit(*tape, shift, period, order_bound, height_bits)


def _divide_by_period(arrays: Arrays) -> tuple[int, int, Array]:
    """Shift, period and delays. The paths from START to a state all weigh the same, mod period."""
    source, distance, weight = arrays.source, arrays.distance, arrays.weight
    period = int(np.gcd.reduce(distance[source] + weight - distance[arrays.target])) or 1
    phase = distance % period
    return int(phase[FINISH]), period, (phase[source] + weight) // period


def _probed(gates: Gates) -> Array:
    """Any gates whose values outlast a size, from all over the circuit."""
    lasting = np.append(np.flatnonzero(longest_delays(gates)), len(gates.factor) - 1)
    return lasting[np.random.default_rng(0).integers(len(lasting), size=_PROBES)]


def _bounds(gates: Gates, multiplicities: list[int]) -> tuple[int, int]:
    """By Cramer's rule g is a quotient of two determinants, with a row and a column for each gate.

    A column's degree is the longest delay at which its gate is read. No coefficient exceeds the
    product of the rows' 1-norms.
    """
    longest = longest_delays(gates)
    row_bits = np.array([math.log2(2 + multiplicity) for multiplicity in multiplicities])
    return int(longest.sum()) + 1, math.ceil(row_bits[gates.factor].sum() * (1 + 1e-9)) + 1
