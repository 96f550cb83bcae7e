"""A chain as gates: two-term sums of series, made as few and as short-lived as can be.

    gate[n] = left[n − d] + factor · right[n − e]

Each edge starts as one gate: `right` counts the paths from its target, and `left` sums the later
edges of its state. Gates that merely copy are then bypassed, and equal gates merged. Delays are put
off to the end of a column where they can be, so that most gates are read only at once.
"""

from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array, lazy_kernel
from markov.compiled.table import new_table, number_all
from markov.engine.arrays import FINISH, START, Arrays, depth_first_order
from markov.running.watch import pulse

ZERO, IMPULSE = 0, 1  # inputs: the series 0 and the series 1
INPUTS = 2
LEFT, RIGHT = 0, 1
UNIT = 0  # the factor 1
_RUN = 1024
_WORTH_ANOTHER_ROUND = 0.02  # the share of gates that a round of merging must save


class Gates(NamedTuple):
    """A gate that is read without delay comes before its reader. The last gate is the output."""

    reads: Array  # int32[gates, 2]: the left and the right gate
    delays: Array  # int64[gates, 2]
    factor: Array
    starts_column: Array  # whether it counts the paths from a state between columns


def gates_of(arrays: Arrays, delay: Array, factor: Array) -> Gates:
    """Given the delay and the factor of each edge."""
    ends_column = np.array([kind.length for kind in arrays.kinds], np.bool_)[arrays.kind]
    starts_column = np.zeros(arrays.states, np.bool_)
    starts_column[[START, FINISH]] = starts_column[arrays.target[ends_column]] = True
    has_inner_delays = bool(delay[~ends_column].any())
    if has_inner_delays:
        later = _put_off(arrays.first, arrays.target, delay, starts_column)
        # Unless a state tells what it owes, as an animal's does, delays remain and fewer gates
        # merge. Then it is better to merge first.
        before, after = (np.count_nonzero(each[~ends_column]) for each in (delay, later))
        if 10 * after < before:
            delay, has_inner_delays = later, False
    gates = _merged(_bypass_copies(_one_gate_per_edge(arrays, delay, factor, starts_column)))
    return _retimed(gates) if has_inner_delays else gates


def longest_delays(gates: Gates) -> Array:
    """At which each gate is read."""
    longest = np.zeros(len(gates.factor), np.int64)
    np.maximum.at(longest, gates.reads.ravel(), gates.delays.ravel())
    return longest


def _put_off(first: Array, target: Array, delay: Array, starts_column: Array) -> Array:
    """Let each node owe the least delay from the start of its column, until the column ends.

    Every path between the starts of columns keeps its total delay.
    """
    owed = np.where(starts_column, 0, 2**62)
    while _relax(first, target, delay, owed):
        pulse()
    return owed.repeat(np.diff(first)) + delay - owed[target]


@lazy_kernel(lambda first, target, *_: (len(first) + len(target)) / 2)
def _relax(first: Array, target: Array, delay: Array, owed: Array) -> bool:
    is_changed = False
    for state in range(len(owed)):
        for edge in range(first[state], first[state + 1]):
            if owed[state] + delay[edge] < owed[target[edge]]:
                owed[target[edge]] = owed[state] + delay[edge]
                is_changed = True
    return is_changed


def _retimed(gates: Gates) -> Gates:
    """With the delays put off, if that shortens them in all."""
    count, target = len(gates.factor), gates.reads.ravel()
    first = 2 * np.arange(count + 1)
    delays = _put_off(first, target, gates.delays.ravel(), gates.starts_column)
    delays[target == ZERO] = 0
    later = gates._replace(delays=delays.reshape(count, 2))
    if longest_delays(later).sum() >= longest_delays(gates).sum():
        return gates
    return _reordered(
        later, depth_first_order(first, target, (delays == 0) & (target != ZERO), np.arange(count))
    )


def _reordered(gates: Gates, order: Array) -> Gates:
    place = np.empty(len(gates.factor), np.int32)
    place[order] = np.arange(len(order))
    return Gates(place[gates.reads[order]], *(column[order] for column in gates[1:]))


def _one_gate_per_edge(arrays: Arrays, delay: Array, factor: Array, starts_column: Array) -> Gates:
    degree, source = np.diff(arrays.first), arrays.source
    head = np.empty(arrays.states, np.int64)  # the gate that sums all the edges of a state
    order = depth_first_order(arrays.first, arrays.target, delay == 0, arrays.order)
    head[order] = INPUTS - 1 + np.cumsum(degree[order])
    head[FINISH] = IMPULSE
    rank = np.arange(len(source)) - arrays.first[source]
    gate = head[source] - rank
    count = INPUTS + len(source) + 1
    gates = Gates(
        np.zeros((count, 2), np.int32),
        np.zeros((count, 2), np.int64),
        np.zeros(count, np.int32),
        np.zeros(count, np.bool_),
    )
    gates.reads[gate, LEFT] = np.where(rank + 1 < degree[source], gate - 1, ZERO)
    gates.reads[gate, RIGHT] = head[arrays.target]
    gates.delays[gate, RIGHT] = delay
    gates.factor[gate] = factor
    gates.reads[-1, RIGHT] = head[START]
    gates.starts_column[[ZERO, -1]] = gates.starts_column[head[starts_column]] = True
    return gates


def _replace(gates: Gates, stand_in: Array) -> Gates:
    """Read each gate's stand-in instead of it, and drop the gates that are no longer read."""
    kept = np.flatnonzero(stand_in == np.arange(len(stand_in)))
    renumbered = np.empty(len(stand_in), np.int32)
    renumbered[kept] = np.arange(len(kept))
    gates.starts_column[stand_in[gates.starts_column]] = True
    reads, *rest = (column.take(kept, axis=0) for column in gates)
    pulse()
    return Gates(renumbered[stand_in][reads], *rest)


def _bypass_copies(gates: Gates) -> Gates:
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


def _merged(gates: Gates) -> Gates:
    while True:
        before, gates = len(gates.factor), _merge_equal(gates)
        if len(gates.factor) >= (1 - _WORTH_ANOTHER_ROUND) * before:
            return gates


def _merge_equal(gates: Gates) -> Gates:
    """Keep the first of each set of gates that compute the same sum."""
    count = len(gates.factor)
    left, right = gates.reads.T
    swap = (gates.factor == UNIT) & (left > right)
    keys = np.empty((count, 4), np.int64)
    keys[:, 0] = np.where(swap, right, left).astype(np.int64) << 32 | np.where(swap, left, right)
    keys[:, 1:3] = np.where(swap[:, None], gates.delays[:, ::-1], gates.delays)
    keys[:, 3] = gates.factor
    keys[[ZERO, IMPULSE, -1], 3] = -1, -2, -3  # these three equal no other
    return first_of_each(gates, number_all(new_table(count, 4), keys))


def first_of_each(gates: Gates, classes: Array) -> Gates:
    """Keep one gate of each class. The classes are numbered as they first appear."""
    is_first = np.diff(np.maximum.accumulate(classes), prepend=-1) > 0
    return _replace(gates, np.flatnonzero(is_first)[classes])


def as_needed(gates: Gates) -> Gates:
    """Without the gates that the output does not need, and each just before its first reader."""
    count, target = len(gates.factor), gates.reads.ravel()
    first, output = 2 * np.arange(count + 1), count - 1

    def reached(followed: Array, roots: Array) -> Array:
        roots = np.concatenate([[ZERO, IMPULSE], roots, [output]])
        order = depth_first_order(first, target, followed, roots, allow_cycles=True)
        return order[: np.argmax(order == output) + 1]

    needed = reached(np.ones(len(target), np.bool_), np.zeros(0, int))
    lasting = np.unique(gates.reads[needed][gates.delays[needed] > 0])
    return _reordered(gates, reached(gates.delays.ravel() == 0, lasting))


def staggered(gates: Gates) -> Gates:
    """Within each short run, the gates that wait for none in it come first, and so on.

    A processor works on several gates at once, unless each needs the one before.
    """
    turn = np.arange(len(gates.factor)) // _RUN * _RUN
    _take_turns(gates.reads, gates.delays, turn)
    turn[-1] = 2**62
    return _reordered(gates, np.argsort(turn, kind="stable"))


@lazy_kernel(lambda reads, *_: reads.size / 2)
def _take_turns(reads: Array, delays: Array, turn: Array) -> None:
    for gate in range(INPUTS, len(turn)):
        for side in range(2):
            if delays[gate, side] == 0 and reads[gate, side] >= INPUTS:
                turn[gate] = max(turn[gate], turn[reads[gate, side]] + 1)
