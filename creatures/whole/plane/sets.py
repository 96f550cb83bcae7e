"""A key: disjoint sets of the frontier's sites, which may cross.

Each set has a label, which is its lowest place. Six planes hold the bits of the label of each
occupied place. So a family of sets has just one key, and changing one set leaves the others alone.

    word 0      the occupied places, and the flags BOTTOM and TOP
    words 1–6   the planes
    word 7      notes, which each rule uses in its own way
"""

from typing import NamedTuple

from creatures.whole.finite_lattice.layer import FLAGS
from markov.compiled.bits import lowest_bit
from markov.compiled.jit import Array, helper
from markov.engine.explore import FINISHED

WORDS, NOTES = 8, 7
LONERS = 63  # a label that is no place
ALL_FINISHED = (FINISHED,) * WORDS


class Sets(NamedTuple):
    occupied: int
    planes: tuple[int, int, int, int, int, int]


@helper
def sets_at(keys: Array, row: int) -> Sets:
    planes = keys[row, 1], keys[row, 2], keys[row, 3], keys[row, 4], keys[row, 5], keys[row, 6]
    return Sets(keys[row, 0] & ~FLAGS, planes)


@helper
def key_of(sets: Sets, flags: int, notes: int) -> tuple[int, ...]:
    a, b, c, d, e, f = sets.planes
    return sets.occupied | flags, a, b, c, d, e, f, notes


@helper
def _spread(word: int, place: int) -> int:
    """One bit of a word, in every place."""
    return -(word >> place & 1)


@helper
def set_at(sets: Sets, place: int) -> int:
    """The set that has an occupied place."""
    unlike = 0
    for plane in sets.planes:
        unlike |= plane ^ _spread(plane, place)
    return sets.occupied & ~unlike


@helper
def loners_of(sets: Sets) -> int:
    a, b, c, d, e, f = sets.planes
    return a & b & c & d & e & f


@helper
def without(sets: Sets, places: int) -> Sets:
    """A set that loses only some of its places must be labelled again."""
    a, b, c, d, e, f = sets.planes
    kept = ~places
    return Sets(sets.occupied & kept, (a & kept, b & kept, c & kept, d & kept, e & kept, f & kept))


@helper
def labelled(sets: Sets, places: int, label: int) -> Sets:
    a, b, c, d, e, f = without(sets, places).planes
    planes = (
        a | places & _spread(label, 0),
        b | places & _spread(label, 1),
        c | places & _spread(label, 2),
        d | places & _spread(label, 3),
        e | places & _spread(label, 4),
        f | places & _spread(label, 5),
    )
    return Sets(sets.occupied | places, planes)


@helper
def with_set(sets: Sets, places: int) -> Sets:
    """These places become one set."""
    return labelled(sets, places, lowest_bit(places))
