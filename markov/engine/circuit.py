"""A chain as a circuit: a list of two-term sums that is evaluated once for each size n.

    gate[n] = left[n − d] + factor · right[n − e]

Each edge starts as one gate: `right` counts the paths from its target, and `left` sums the later
edges of its state. Gates that merely copy are then bypassed, and equal gates merged. The result has
no loop of varying length, so a sweep over it mispredicts no branch.

A gate's recent values sit in a ring just deep enough for its readers. Gates with rings of one depth
share a region, laid out time by time, so that a sweep writes consecutive cache lines:

    address = region's start + (n mod depth) · gates in the region + slot
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array, helper
from markov.compiled.table import distinct, new_table, number_all
from markov.engine.arrays import FINISH, START, Arrays, depth_first_order
from markov.engine.polynomial import Multiplicity, norm
from markov.running.watch import pulse, reserve

ZERO, IMPULSE = 0, 1  # inputs: the series 0 and the series 1
INPUTS = 2
LEFT, RIGHT, OUT = 0, 1, 2
UNIT = 0  # the factor 1
_WORTH_ANOTHER_ROUND = 0.02  # the share of gates that a round of merging must save


class Wiring(NamedTuple):
    """The circuit as kernels see it. A tap is a region together with a delay.

    The last gate is the output: it counts the paths from START.
    """

    slot: Array  # int32[gates, 3], for LEFT, RIGHT and OUT
    tap: Array  # int32[gates, 3]
    factor: Array  # int32[gates]
    taps: Array  # int64[taps, 4]: the region's start, its gates, its depth, and the delay


@helper
def turn_rings(wiring: Wiring, size: int, offsets: Array) -> None:
    for tap in range(len(wiring.taps)):
        start, gates, depth, delay = wiring.taps[tap]
        offsets[tap] = start + (size - delay) % depth * gates


@helper
def address(wiring: Wiring, offsets: Array, gate: int, side: int) -> int:
    return offsets[wiring.tap[gate, side]] + wiring.slot[gate, side]


@dataclass(frozen=True)
class Circuit:
    """The chain's function is t^shift · g(t^period), where the output's series is g."""

    wiring: Wiring
    factors: list[Multiplicity]
    cells: int  # values in all the rings
    shift: int
    period: int
    order_bound: int  # g = A/B with deg A < order_bound and deg B ≤ order_bound,
    height_bits: int  # and with coefficients below 2^height_bits

    @property
    def gates(self) -> int:
        return len(self.wiring.factor)

    def terms_upto(self, size: int) -> int:
        """How many terms of g give the chain's series up to a size."""
        return max(0, (size - self.shift) // self.period + 1)


class _Gates(NamedTuple):
    reads: Array  # int32[gates, 2]: the left and the right gate
    delays: Array  # int64[gates, 2]
    factor: Array


def build_circuit(arrays: Arrays, upto: int | None = None) -> Circuit:
    """The circuit of a chain that has an accepted path, exact up to the size `upto` if given."""
    reserve(130 * len(arrays.target))
    shift, period, delay = _divide_by_period(arrays)
    multiplicities = [kind.multiplicity for kind in arrays.kinds]
    numbers = {factor: i for i, factor in enumerate(dict.fromkeys([1, *multiplicities]))}
    factor = np.array([numbers[each] for each in multiplicities], np.int32)[arrays.kind]
    gates = _one_gate_per_edge(arrays, delay, factor)
    gates = _bypass_copies(gates)
    while True:
        before = len(gates.factor)
        gates = _merge_equal(gates)
        if len(gates.factor) >= (1 - _WORTH_ANOTHER_ROUND) * before:
            break
    if upto is not None:
        too_late = gates.delays > upto // period
        gates.reads[too_late], gates.delays[too_late] = ZERO, 0
    wiring, cells = _lay_out(gates)
    order_bound, height_bits = _bounds(gates, [*map(norm, numbers)])
    return Circuit(wiring, list(numbers), cells, shift, period, order_bound, height_bits)


def _divide_by_period(arrays: Arrays) -> tuple[int, int, Array]:
    """Shift, period and delays. The paths from START to a state all weigh the same, mod period."""
    source, distance, weight = arrays.source, arrays.distance, arrays.weight
    period = int(np.gcd.reduce(distance[source] + weight - distance[arrays.target])) or 1
    phase = distance % period
    return int(phase[FINISH]), period, (phase[source] + weight) // period


def _one_gate_per_edge(arrays: Arrays, delay: Array, factor: Array) -> _Gates:
    """Gates in an order in which a gate read without delay comes before its reader."""
    degree, source = np.diff(arrays.first), arrays.source
    head = np.empty(arrays.states, np.int64)  # the gate that sums all the edges of a state
    order = depth_first_order(arrays.first, arrays.target, delay == 0, arrays.order)
    head[order] = INPUTS - 1 + np.cumsum(degree[order])
    head[FINISH] = IMPULSE
    rank = np.arange(len(source)) - arrays.first[source]
    gate = head[source] - rank
    count = INPUTS + len(source) + 1
    gates = _Gates(
        np.zeros((count, 2), np.int32), np.zeros((count, 2), np.int64), np.zeros(count, np.int32)
    )
    gates.reads[gate, LEFT] = np.where(rank + 1 < degree[source], gate - 1, ZERO)
    gates.reads[gate, RIGHT] = head[arrays.target]
    gates.delays[gate, RIGHT] = delay
    gates.factor[gate] = factor
    gates.reads[-1, RIGHT] = head[START]
    return gates


def _replace(gates: _Gates, stand_in: Array) -> _Gates:
    """Read each gate's stand-in instead of it, and drop the gates that are no longer read."""
    kept = np.flatnonzero(stand_in == np.arange(len(stand_in)))
    renumbered = np.empty(len(stand_in), np.int32)
    renumbered[kept] = np.arange(len(kept))
    reads, delays, factor = (column.take(kept, axis=0) for column in gates)
    pulse()
    return _Gates(renumbered[stand_in][reads], delays, factor)


def _bypass_copies(gates: _Gates) -> _Gates:
    is_copy = (gates.reads[:, LEFT] == ZERO) & (gates.factor == UNIT)
    is_copy[[ZERO, IMPULSE, -1]] = False
    origin = np.where(is_copy, gates.reads[:, RIGHT], np.arange(len(is_copy), dtype=np.int32))
    lag = np.where(is_copy, gates.delays[:, RIGHT], 0)
    unsettled = np.flatnonzero(is_copy)
    while len(unsettled := unsettled[is_copy[origin[unsettled]]]):  # copies of copies
        lag[unsettled] += lag[origin[unsettled]]
        origin[unsettled] = origin[origin[unsettled]]
    gates.delays[:] += lag[gates.reads]
    return _replace(gates, origin)


def _merge_equal(gates: _Gates) -> _Gates:
    """Keep the first of each set of gates that compute the same sum."""
    count = len(gates.factor)
    left, right = gates.reads.T
    swap = (gates.factor == UNIT) & (left > right)
    keys = np.empty((count, 4), np.int64)
    keys[:, 0] = np.where(swap, right, left).astype(np.int64) << 32 | np.where(swap, left, right)
    keys[:, 1:3] = np.where(swap[:, None], gates.delays[:, ::-1], gates.delays)
    keys[:, 3] = gates.factor
    keys[[ZERO, IMPULSE, -1], 3] = -1, -2, -3  # these three equal no other
    classes = number_all(new_table(count, 4), keys)
    is_first = np.diff(np.maximum.accumulate(classes), prepend=-1) > 0
    return _replace(gates, np.flatnonzero(is_first)[classes])


def _lay_out(gates: _Gates) -> tuple[Wiring, int]:
    count = len(gates.factor)
    own = np.arange(count, dtype=np.int32)[:, None]
    # A reader that comes later in the sweep finds the ring already turned.
    depth = np.ones(count, np.int64)
    np.maximum.at(depth, gates.reads.ravel(), (gates.delays + (own > gates.reads)).ravel())
    depths, region = distinct(depth)
    sizes = np.bincount(region)
    reserve(8.0 * (sizes * depths.astype(float)).sum())
    starts = np.cumsum(sizes * depths) - sizes * depths
    slot = np.empty(count, np.int32)
    slot[np.argsort(region, kind="stable")] = np.concatenate([np.arange(size) for size in sizes])
    pulse()
    touched = np.hstack([gates.reads, own])
    delays = np.hstack([gates.delays, np.zeros_like(own)])
    codes, tap = distinct((delays * len(depths) + region[touched]).ravel())
    delay, tapped = np.divmod(codes, len(depths))
    taps = np.column_stack([starts[tapped], sizes[tapped], depths[tapped], delay])
    return Wiring(slot[touched], tap.reshape(-1, 3), gates.factor, taps), int(sizes @ depths)


def _bounds(gates: _Gates, multiplicities: list[int]) -> tuple[int, int]:
    """By Cramer's rule g is a quotient of two determinants, with a row and a column for each gate.

    A column's degree is the longest delay at which its gate is read. No coefficient exceeds the
    product of the rows' 1-norms.
    """
    longest = np.zeros(len(gates.factor), np.int64)
    np.maximum.at(longest, gates.reads.ravel(), gates.delays.ravel())
    row_bits = np.array([math.log2(2 + multiplicity) for multiplicity in multiplicities])
    return int(longest.sum()) + 1, math.ceil(row_bits[gates.factor].sum() * (1 + 1e-9)) + 1
