"""The states of a helix, and their steps. docs/klarner-proof.md defines the words.

A state remembers the last `width` cells; place 0 is the oldest. A component is a mask of places.
Only its reach matters: the cells to come that it touches. So it is filled out with every free place
that adds nothing to its reach, and states with the same future become one.

    key = [ occupied: width bits | … | plane 1 | plane 0 | phase of the next cell ]

Components are numbered in order of their oldest cells. Plane b has bit b of that number, for each
occupied place but the first. A state whose planes do not fit has no key.

Sorting keys sorts states by occupancy. So the successors of a sorted run of states are themselves
in a few sorted runs, and the successor by an empty cell always comes earlier.
"""

from typing import NamedTuple

import numpy as np

from creatures.lattices.rolling import Rolling
from markov.compiled.bits import below, bit, highest_bit, popcount
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.packing import gather, scatter

NO_STATE = -1
MOST_COMPONENTS = 16  # four planes


class Helix(NamedTuple):
    width: int
    phases: int
    phase_bits: int
    room: int  # the bits under the occupancy
    fills: bool
    lags: Array  # for each offset d, width − d: place p touches the coming cell p − lag
    having: Array  # [phase, offset]: the places whose cells have that offset
    live: Array  # [phase]: the places that touch some coming cell
    touchers: Array  # [phase, coming cell]: the places that touch it

    @classmethod
    def of(cls, rolling: Rolling, fills: bool = True) -> "Helix":
        width, phases = rolling.width, len(rolling.offsets)
        offsets = sorted({d for row in rolling.offsets for d in row})
        having, touchers = (np.zeros((phases, n), np.int64) for n in (len(offsets), width))
        for phase, place in np.ndindex(phases, width):
            for offset in rolling.offsets[(phase - width + place) % phases]:
                having[phase, offsets.index(offset)] |= 1 << place
                if place + offset >= width:
                    touchers[phase, place + offset - width] |= 1 << place
        tables = width - np.array(offsets), having, np.bitwise_or.reduce(touchers, axis=1), touchers
        return cls(width, phases, (phases - 1).bit_length(), 63 - width, fills, *tables)


class Parts(NamedTuple):
    """A state, apart from the masks of its components, which are in an array beside it."""

    components: int  # 0 if it is dead
    phase: int
    occupied: int
    firsts: int  # the oldest place of each component
    planes: tuple[int, int, int, int]  # spread out over the places


class Scratch(NamedTuple):
    here: Array
    there: Array
    listed: Array
    near: Array


def new_scratch() -> Scratch:
    return Scratch(
        np.zeros(64, np.int64),
        np.zeros(64, np.int64),
        np.zeros(512, np.int64),
        np.zeros(64, np.uint8),
    )


@helper
def unpacked(helix: Helix, key: int, masks: Array) -> Parts:
    occupied = key >> helix.room
    labels = (key & below(helix.room)) >> helix.phase_bits
    size = popcount(occupied) - 1
    places = occupied & occupied - 1
    first, labels = scatter(labels, places), labels >> size
    second, labels = scatter(labels, places), labels >> size
    third = scatter(labels, places)
    fourth = scatter(labels >> size, places)
    rest, count, firsts = occupied, 0, 0
    while rest:
        mask = rest & (first ^ bit(count, 0) - 1) & (second ^ bit(count, 1) - 1)
        mask &= (third ^ bit(count, 2) - 1) & (fourth ^ bit(count, 3) - 1)
        masks[count] = mask
        rest = rest ^ mask
        count = count + 1
        firsts = firsts | mask & -mask
    phase = key & below(helix.phase_bits)
    return Parts(count, phase, occupied, firsts, (first, second, third, fourth))


@helper
def arranged(masks: Array, count: int, phase: int, kept: int) -> Parts:
    """The state of these components on the places that are kept. It is dead if one has none."""
    occupied = firsts = first = second = third = fourth = 0
    for index in range(count):
        mask = masks[index] & kept
        occupied, firsts = occupied | mask, firsts | mask & -mask
    for index in range(count):
        mask = masks[index] & kept
        label = popcount(firsts & (mask & -mask) - 1)
        first = first | mask & -bit(label, 0)
        second = second | mask & -bit(label, 1)
        third = third | mask & -bit(label, 2)
        fourth = fourth | mask & -bit(label, 3)
    count = count if popcount(firsts) == count else 0
    return Parts(count, phase, occupied, firsts, (first, second, third, fourth))


@helper
def key_of(helix: Helix, parts: Parts, occupied: int) -> int:
    """With only these places occupied, among which must be the oldest of each component."""
    places = occupied & occupied - 1
    first, second, third, fourth = parts.planes
    size = popcount(places)
    bits = size * (highest_bit(parts.components - 1) + 1) + helix.phase_bits
    if not 0 < parts.components <= MOST_COMPONENTS or bits > helix.room:
        return NO_STATE
    labels = (gather(fourth, places) << size | gather(third, places)) << size
    labels = (labels | gather(second, places)) << size | gather(first, places)
    return occupied << helix.room | labels << helix.phase_bits | parts.phase


@helper
def key_without(helix: Helix, parts: Parts, masks: Array, places: int) -> int:
    """The key of the shadow that forgets some places, or NO_STATE."""
    if places & parts.firsts:
        parts = arranged(masks, parts.components, parts.phase, ~places)
    return key_of(helix, parts, parts.occupied & ~places)


@helper
def reach_of(helix: Helix, phase: int, mask: int) -> int:
    reach = 0
    for offset in range(len(helix.lags)):
        reach |= (mask & helix.having[phase, offset]) >> helix.lags[offset]
    return reach


@helper
def fill(helix: Helix, masks: Array, count: int, phase: int) -> None:
    occupied = 0
    for index in range(count):
        occupied |= masks[index]
    free = helix.live[phase] & ~occupied & below(max(0, highest_bit(occupied)))
    for index in range(count):
        beyond, extra = ~reach_of(helix, phase, masks[index]), free
        for offset in range(len(helix.lags)):
            extra &= ~(beyond << helix.lags[offset] & helix.having[phase, offset])
        masks[index], free = masks[index] | extra, free ^ extra


@helper
def successor(helix: Helix, parts: Parts, masks: Array, cell: int, after: Array) -> Parts:
    phase = parts.phase + 1 if parts.phase + 1 < helix.phases else 0
    touching = helix.touchers[parts.phase, 0] * cell
    live = helix.live[phase]
    merged, count, is_alive = cell << helix.width, 0, True
    for index in range(parts.components):
        is_joined = masks[index] & touching != 0
        merged |= masks[index] * is_joined
        after[count] = masks[index] >> 1 & live
        is_alive &= is_joined | (after[count] != 0)
        count += not is_joined
    after[count] = merged >> 1 & live
    count = (count + cell) * (is_alive & (after[count] >= cell))
    if helix.fills:
        fill(helix, after, count, phase)
    return arranged(after, count, phase, -1)


def successors(helix: Helix, keys: Array) -> Array:
    """`[state, letter]`, with NO_STATE for one that is dead or has no key."""
    found = np.empty((len(keys), 2), np.int64)
    _successors(helix, keys, found, new_scratch())
    return found


@kernel
def _successors(helix: Helix, keys: Array, found: Array, scratch: Scratch) -> None:
    for index in range(len(keys)):
        parts = unpacked(helix, keys[index], scratch.here)
        for cell in range(2):
            after = successor(helix, parts, scratch.here, cell, scratch.there)
            found[index, cell] = key_of(helix, after, after.occupied)


def filled(helix: Helix, keys: Array) -> Array:
    found = np.empty_like(keys)
    _filled(helix, keys, found, new_scratch().here)
    return found


@kernel
def _filled(helix: Helix, keys: Array, found: Array, masks: Array) -> None:
    for index in range(len(keys)):
        parts = unpacked(helix, keys[index], masks)
        fill(helix, masks, parts.components, parts.phase)
        parts = arranged(masks, parts.components, parts.phase, -1)
        found[index] = key_of(helix, parts, parts.occupied)


def single_cells(helix: Helix) -> Array:
    places = np.ndindex(helix.phases, helix.width)
    return np.array(
        [1 << p + helix.room | phase for phase, p in places if helix.live[phase] >> p & 1]
    )
