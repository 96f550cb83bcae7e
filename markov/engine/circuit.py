"""A chain as a circuit: a list of two-term sums that is evaluated once for each size n.

    gate[n] = left[n − d] + factor · right[n − e]

Each edge starts as one gate: `right` counts the paths from its target, and `left` sums the later
edges of its state. Gates that merely copy are then bypassed, and equal gates merged. The result has
no loop of varying length, so a sweep over it mispredicts no branch.

Values sit on a tape. A gate that is read later has a run of cells there, one for each delay, and
the whole tape slides by one cell for each size. So each address is ready-made:

    address = the gate's first cell + delay − n

Runs overlap where they can: a new value takes the cell of an old one that has just been read for
the last time. A gate that is read only at once borrows a cell until its last reader, and such cells
stay in the cache. To make most gates of that kind, delays are put off to the end of a column where
they can be.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array, kernel
from markov.compiled.table import new_table, number_all
from markov.engine.arrays import FINISH, START, Arrays, depth_first_order
from markov.engine.polynomial import Multiplicity, norm
from markov.running.watch import pulse, reserve

ZERO, IMPULSE = 0, 1  # inputs: the series 0 and the series 1
INPUTS = 2
LEFT, RIGHT, OUT = 0, 1, 2
UNIT = 0  # the factor 1
_RUN = 1024
_FOR_GOOD = -1  # in place of a gate's last reader, if it has a run of its own
_NONE = -1
_PROBES = 3, 32  # how many sums, and of how many gates each
_WORTH_ANOTHER_ROUND = 0.02  # the share of gates that a round of merging must save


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


class _Gates(NamedTuple):
    reads: Array  # int32[gates, 2]: the left and the right gate
    delays: Array  # int64[gates, 2]
    factor: Array


def build_circuit(arrays: Arrays, upto: int | None = None) -> Circuit:
    """The circuit of a chain that has an accepted path, exact up to the size `upto` if given."""
    reserve(130 * len(arrays.target))
    shift, period, delay = _divide_by_period(arrays)
    delay = _put_off(arrays, delay)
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
    gates = _staggered(gates)
    addresses, cells = _lay_out(gates)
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


def _put_off(arrays: Arrays, delay: Array) -> Array:
    """Let each state owe the least delay from the start of its column, until the column ends.

    A column ends with an edge that has a length. Every accepted path keeps its total delay.
    """
    if not any(kind.weight and not kind.length for kind in arrays.kinds):
        return delay
    owed = np.full(arrays.states, 2**62)
    ends_column = np.array([kind.length for kind in arrays.kinds], np.bool_)[arrays.kind]
    owed[[START, FINISH]] = owed[arrays.target[ends_column]] = 0
    while _relax(arrays.first, arrays.target, delay, owed):
        pulse()
    later = owed[arrays.source] + delay - owed[arrays.target]
    # Unless a state tells what it owes, as an animal's does, delays remain and fewer gates merge.
    before, after = (np.count_nonzero(each[~ends_column]) for each in (delay, later))
    return later if 10 * after < before else delay


@kernel
def _relax(first: Array, target: Array, delay: Array, owed: Array) -> bool:
    is_changed = False
    for state in range(len(owed)):
        for edge in range(first[state], first[state + 1]):
            if owed[state] + delay[edge] < owed[target[edge]]:
                owed[target[edge]], is_changed = owed[state] + delay[edge], True
    return is_changed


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


def _staggered(gates: _Gates) -> _Gates:
    """Within each short run, the gates that wait for none in it come first, and so on.

    A processor works on several gates at once, unless each needs the one before.
    """
    turn = np.arange(len(gates.factor)) // _RUN * _RUN
    _take_turns(gates.reads, gates.delays, turn)
    turn[-1] = 2**62
    order = np.argsort(turn, kind="stable")
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    return _Gates(place[gates.reads[order]], gates.delays[order], gates.factor[order])


@kernel
def _take_turns(reads: Array, delays: Array, turn: Array) -> None:
    for gate in range(INPUTS, len(turn)):
        for side in range(2):
            if delays[gate, side] == 0 and reads[gate, side] >= INPUTS:
                turn[gate] = max(turn[gate], turn[reads[gate, side]] + 1)


def _lay_out(gates: _Gates) -> tuple[Array, int]:
    """The addresses at size 0, and the number of cells."""
    count, longest = len(gates.factor), _longest_delays(gates)
    reserve(8.0 * longest.sum(dtype=float))
    last_reader = np.zeros(count, np.int32)  # of a gate's oldest value
    for side in LEFT, RIGHT:
        readers = np.flatnonzero(gates.delays[:, side] == longest[gates.reads[:, side]])
        np.maximum.at(last_reader, gates.reads[readers, side], readers.astype(np.int32))
    last_reader[[ZERO, IMPULSE, -1]] = _FOR_GOOD
    has_run = (longest > 0) | (last_reader == _FOR_GOOD)
    heir, cell, free = np.full(count, _NONE), np.full(count, _NONE), np.empty(count, np.int64)
    _bequeath(gates.reads, np.where(has_run, last_reader, _FOR_GOOD), has_run, heir, free)
    heirs_last = np.argsort(np.isin(np.arange(count), heir[has_run], kind="table"), kind="stable")
    cells = _place_runs(heirs_last[has_run[heirs_last]], longest, heir, cell)
    cells = _lend(gates.reads, np.where(has_run, _FOR_GOOD, last_reader), cells, cell, free)
    addresses = np.column_stack([cell[gates.reads] + gates.delays, cell])
    pulse()
    return addresses.astype(np.int32 if cells < 2**30 else np.int64), cells


@kernel
def _bequeath(reads: Array, last_reader: Array, has_run: Array, heir: Array, free: Array) -> None:
    """Make each gate that has a run the heir of the run whose oldest cell was freed last."""
    spare = 0
    for gate in range(INPUTS, len(heir)):
        for source in reads[gate]:
            if last_reader[source] == gate:
                free[spare], last_reader[source], spare = source, 0, spare + 1
        if has_run[gate] and spare:
            spare -= 1
            heir[free[spare]] = gate


@kernel
def _place_runs(firsts: Array, longest: Array, heir: Array, cell: Array) -> int:
    """Start each heir's run on the last cell of the run before, unless that closes a circle."""
    cells = 0
    for gate in firsts:
        if cell[gate] == _NONE:
            while gate != _NONE and cell[gate] == _NONE:
                cell[gate] = cells
                cells, gate = cells + longest[gate], heir[gate]
            cells += 1
    return cells


@kernel
def _lend(reads: Array, last_reader: Array, cells: int, cell: Array, free: Array) -> int:
    """Give each gate that has no run the cell that was freed last."""
    spare = 0
    for gate in range(INPUTS, len(cell)):
        for source in reads[gate]:
            if last_reader[source] == gate:
                free[spare], last_reader[source], spare = cell[source], 0, spare + 1
        if last_reader[gate] == _FOR_GOOD:
            continue
        if spare == 0:
            free[0], spare, cells = cells, 1, cells + 1
        spare -= 1
        cell[gate] = free[spare]
    return cells


def _probed(gates: _Gates) -> Array:
    """Any gates whose values outlast a size, from all over the circuit."""
    lasting = np.append(np.flatnonzero(_longest_delays(gates)), len(gates.factor) - 1)
    return lasting[np.random.default_rng(0).integers(len(lasting), size=_PROBES)]


def _longest_delays(gates: _Gates) -> Array:
    longest = np.zeros(len(gates.factor), np.int64)
    np.maximum.at(longest, gates.reads.ravel(), gates.delays.ravel())
    return longest


def _bounds(gates: _Gates, multiplicities: list[int]) -> tuple[int, int]:
    """By Cramer's rule g is a quotient of two determinants, with a row and a column for each gate.

    A column's degree is the longest delay at which its gate is read. No coefficient exceeds the
    product of the rows' 1-norms.
    """
    longest = _longest_delays(gates)
    row_bits = np.array([math.log2(2 + multiplicity) for multiplicity in multiplicities])
    return int(longest.sum()) + 1, math.ceil(row_bits[gates.factor].sum() * (1 + 1e-9)) + 1
