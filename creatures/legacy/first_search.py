"""The search checkpoints of the first release, which knew the square lattice only.

A key had the occupancy above two fields of (63 − width) // 2 bits. These said for each occupied
place in turn whether its component went on to a higher place, and whether it came from a lower one.
"""

import math

import numpy as np

from creatures.bounds.klarner.helix import NO_STATE, Helix, arranged, fill, key_of, new_scratch
from markov.compiled.bits import bit
from markov.compiled.jit import Array, kernel
from markov.running.watch import slices


def first_width(states: int, diagonal: bool) -> int:
    """The width that it chose for a budget."""
    width = 2.5 * math.log10(states)
    return min(round(width if diagonal else 1.25 * width), 28)


def first_name(helix: str, fold: bool, budget: int) -> str:
    return f"klarner search, {helix}, {'folded' if fold else 'pruned'}, {budget} states"


def converted(helix: Helix, keys: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The keys, flows and worths. Those that become one state pool their flows."""
    for start, stop in slices(0, len(keys), first=1 << 16):
        _convert(helix, keys[start:stop], *new_scratch()[:2])
    order = np.argsort(keys)[np.count_nonzero(keys == NO_STATE) :]
    keys, x, y = keys[order], x[order], y[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=NO_STATE))
    return keys[firsts], np.add.reduceat(x, firsts), np.maximum.reduceat(y, firsts)


@kernel
def _convert(helix: Helix, keys: Array, masks: Array, stack: Array) -> None:
    field = helix.room // 2
    for index in range(len(keys)):
        key, count, depth, rank = keys[index], 0, 0, 0
        for place in range(helix.width):
            if bit(key, 2 * field + place):
                if bit(key, rank):
                    depth -= 1
                else:
                    stack[depth], masks[count], count = count, 0, count + 1
                masks[stack[depth]] |= 1 << place
                depth, rank = depth + bit(key, field + rank), rank + 1
        if helix.fills:
            fill(helix, masks, count, 0)
        parts = arranged(masks, count, 0, -1)
        keys[index] = key_of(helix, parts, parts.occupied)
