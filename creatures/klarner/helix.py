"""The twisted cylinder: cells along a helix, of which a state remembers the last `width`.

Place 0 is the oldest cell. The next cell touches that one, and one more: the newest on the upright
cylinder, or the second oldest on the diagonal one, whose lattice is turned by 45°.

A state is one word. Links, as in `frontier.cells`, are kept for the occupied cells only:

    [ occupied: width bits | up: room bits | down: room bits ]        room = (63 − width) // 2

Sorting states as numbers sorts them by occupancy. So the successors of a sorted run of states are
themselves in a few sorted runs, and the successor by an empty cell always comes earlier.
"""

from typing import NamedTuple

import numpy as np

from creatures.frontier.cells import Cells, is_alone, joined, without_cell
from creatures.frontier.motzkin import closer_above
from markov.compiled.bits import below, bit, popcount, signed
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import slices

NO_STATE = -1


class Helix(NamedTuple):
    width: int
    diagonal: bool
    room: int

    @classmethod
    def of(cls, width: int, diagonal: bool) -> "Helix":
        return cls(width, diagonal, (63 - width) // 2)

    @property
    def name(self) -> str:
        return f"{'diagonal ' * self.diagonal}twisted cylinder of width {self.width}"

    @property
    def one_cell(self) -> int:
        return 1 << self.width - 1 + 2 * self.room


class StateSet(NamedTuple):
    keys: Array  # sorted
    start: Array  # for each occupancy, where its states start; and then their number


@helper
def unpacked(helix: Helix, state: int) -> tuple[int, Cells]:
    """The occupancy, and the occupied cells side by side."""
    occupied, mask = state >> 2 * helix.room, below(helix.room)
    return occupied, Cells(below(popcount(occupied)), state >> helix.room & mask, state & mask)


@helper
def _packed(helix: Helix, occupied: int, cells: Cells, gone: int) -> int:
    """The state of these cells, closing the gap that one of them has left."""
    lower = below(gone)
    up, down = (
        cells.up & lower | cells.up >> 1 & ~lower,
        cells.down & lower | cells.down >> 1 & ~lower,
    )
    return (occupied << helix.room | up) << helix.room | down


@helper
def successor(helix: Helix, state: int, cell: int) -> int:
    """NO_STATE if a component would leave the frontier, or if there is no room for the links."""
    occupied, cells = unpacked(helix, state)
    if occupied & 1 == 0:  # a blank stands in for the oldest cell
        cells = Cells(cells.occupied << 1, cells.up << 1, cells.down << 1)
    after, newest = occupied >> 1 | cell << helix.width - 1, popcount(occupied >> 1) + 1
    if cell:
        # The new cell first takes the oldest one's place, and then moves round to the top.
        cells = Cells(cells.occupied | 1 | 1 << newest, cells.up, cells.down)
        if helix.diagonal and occupied & 2:
            cells = joined(cells, 0, 1)
        last = 0
        while bit(cells.up, last):
            last = closer_above(cells.up, cells.down, last)
        cells = Cells(cells.occupied, cells.up | 1 << last, cells.down | 1 << newest)
        if not helix.diagonal and bit(occupied, helix.width - 1):
            cells = joined(cells, newest - 1, newest)
    if is_alone(cells, 0) or popcount(after) > helix.room:
        return NO_STATE
    return _packed(helix, after, without_cell(cells, 0), 0)


def successors(helix: Helix, states: Array) -> Array:
    found = np.empty(2 * len(states), np.int64)
    _successors(helix, states, found)
    return found


@kernel
def _successors(helix: Helix, states: Array, found: Array) -> None:
    for i in range(len(found)):
        found[i] = successor(helix, states[i >> 1], i & 1)


def cell_counts(helix: Helix, states: Array) -> Array:
    return np.asarray(np.bitwise_count(states >> 2 * helix.room))


@helper
def forgetting(helix: Helix, state: int, cell: int) -> int:
    """The state without a cell, given as a mask; NO_STATE if it is all of its component."""
    occupied, cells = unpacked(helix, state)
    rank = popcount(occupied & cell - 1)
    if is_alone(cells, rank):
        return NO_STATE
    return _packed(helix, occupied ^ cell, without_cell(cells, rank), rank)


@helper
def locate(helix: Helix, states: StateSet, state: int) -> int:
    """The state's index, or NO_STATE."""
    occupied = state >> 2 * helix.room
    low, size = (
        signed(states.start[occupied]),
        signed(states.start[occupied + 1] - states.start[occupied]),
    )
    if size == 0:
        return NO_STATE
    while size > 1:
        half = size >> 1
        low += half * (states.keys[low + half] <= state)
        size -= half
    return low if states.keys[low] == state else NO_STATE


def indexed(helix: Helix, keys: Array) -> StateSet:
    """The set of some states that are already sorted."""
    start = np.full(2**helix.width + 1, len(keys), np.int32)
    for low, high in slices(0, 2**helix.width):
        start[low:high] = np.searchsorted(keys, np.arange(low, high) << 2 * helix.room)
    return StateSet(keys, start)


def state_set(helix: Helix, *parts: Array) -> StateSet:
    """The set of some distinct states. They are sorted in pieces, so that Ctrl-C is seen."""
    start = np.zeros(2**helix.width + 1, np.int32)
    keys = np.empty(sum(map(len, parts)), np.int64)
    for is_placing in (False, True):
        for part in parts:
            for low, high in slices(0, len(part)):
                _deal(helix, part[low:high], start, keys, is_placing)
        if not is_placing:
            np.cumsum(start, out=start)
    for low, high in slices(0, len(keys)):
        ends = np.searchsorted(start, np.array([low, high], np.int32))
        keys[start[ends[0]] : start[ends[1]]].sort()
    return StateSet(keys, start)


@kernel
def _deal(helix: Helix, part: Array, start: Array, keys: Array, is_placing: bool) -> None:
    """Count the states of each occupancy; or place them, which turns the ends into starts."""
    for state in part:
        occupied = state >> 2 * helix.room
        start[occupied] += -1 if is_placing else 1
        if is_placing:
            keys[start[occupied]] = state
