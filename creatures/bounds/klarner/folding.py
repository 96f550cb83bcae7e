"""Links between the chosen states.

`targets[s]` has the state that follows s by an empty cell, and by an occupied one. A successor
outside the set is folded onto the most valuable shadow inside: one that gives up a coming cell of
one component, or else two. NO_STATE marks a successor that is dropped.
"""

from typing import NamedTuple

import numpy as np

from creatures.bounds.klarner.helix import (
    NO_STATE,
    Helix,
    Parts,
    Scratch,
    key_of,
    key_without,
    reach_of,
    successor,
    unpacked,
)
from creatures.bounds.klarner.states import Lookup, in_pieces, locate, lookup_of
from markov.compiled.bits import lowest_bit
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job

FOLD_COST = 100  # beside a sweep


class Chosen(NamedTuple):
    helix: Helix
    lookup: Lookup
    y: Array


class Links(NamedTuple):
    targets: Array
    levels: list[int]  # where each run of states with the same newest cell begins, and their end


def link(helix: Helix, keys: Array, y: Array, fold: bool, job: Job) -> Links:
    targets = np.empty((len(y), 2), np.int32)
    chosen = Chosen(helix, lookup_of(keys), y)
    in_pieces(job, _link, (0, len(y)), chosen, targets, fold, cost=FOLD_COST)
    levels = np.searchsorted(keys, 1 << np.arange(helix.room, 63))
    return Links(targets, sorted({*levels.tolist(), len(keys)}))


@kernel
def _link(
    chosen: Chosen, targets: Array, fold: bool, scratch: Scratch, start: int, stop: int
) -> None:
    helix, lookup, _ = chosen
    for index in range(start, stop):
        parts = unpacked(helix, lookup.keys[index], scratch.here)
        for cell in range(2):
            after = successor(helix, parts, scratch.here, cell, scratch.there)
            target = locate(lookup, key_of(helix, after, after.occupied))
            if target == NO_STATE and after.components and fold:
                target = best_fold(chosen, after, scratch.there, scratch.listed, True)
            targets[index, cell] = target


@helper
def _cuts(helix: Helix, parts: Parts, masks: Array, cuts: Array) -> tuple[int, int]:
    """List the sets of places whose loss costs a component a coming cell, the least sets first.

    Returns how many of them contain no other, and how many there are.
    """
    singles, count, spare = 0, 0, len(cuts)
    for index in range(parts.components):
        mask = masks[index]
        reach = reach_of(helix, parts.phase, mask) if mask & mask - 1 else 0
        while reach:
            cut = mask & helix.touchers[parts.phase, lowest_bit(reach)]
            reach &= reach - 1
            is_single = cut & cut - 1 == 0
            singles |= cut * is_single
            cuts[spare - 1] = cut
            spare -= not is_single and cut != mask
    rest = singles
    while rest:
        cuts[count] = rest & -rest
        rest = rest & rest - 1
        count = count + 1
    least = count
    for index in range(spare, len(cuts)):
        cut = cuts[index]
        cuts[count], count = cut, count + 1
        if cut & singles == 0:
            cuts[least], cuts[count - 1], least = cut, cuts[least], least + 1
    return least, count


@helper
def best_fold(chosen: Chosen, parts: Parts, masks: Array, cuts: Array, twice: bool) -> int:
    """The most valuable of the nearest shadows in the set, or NO_STATE."""
    helix, lookup, y = chosen
    least, count = _cuts(helix, parts, masks, cuts)
    best, most = NO_STATE, np.float32(0)
    for first in range(-1, least if twice else 0):  # −1 is for the shadows that cut once
        gone = cuts[first] if first >= 0 else 0
        for second in range(first + 1, count if first == least - 1 else least):
            places = cuts[second] | (gone if second < least else 0)
            index = locate(lookup, key_without(helix, parts, masks, places))
            if index != NO_STATE and y[index] > most:
                best, most = index, y[index]
        if first < 0 and best != NO_STATE:
            break
    return best
