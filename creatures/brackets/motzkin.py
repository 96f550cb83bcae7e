"""Motzkin words: brackets and blanks, which say how the pieces on a frontier are paired.

A word is two bit masks, `opens` and `closes`, read from bit 0 up.
"""

import functools

from markov.compiled.bits import below, bit, highest_bit, lowest_bit
from markov.compiled.jit import helper


@functools.cache
def motzkin_number(length: int) -> int:
    """How many balanced words there are of this length."""
    previous, current = 1, 1
    for n in range(2, length + 1):
        previous, current = current, ((2 * n + 1) * current + 3 * (n - 1) * previous) // (n + 2)
    return current


@helper
def closer_above(opens: int, closes: int, place: int) -> int:
    """The first bracket above `place` that closes one opened at or below it.

    A place may both close a bracket and open the next.
    """
    rest, depth = (opens | closes) & ~below(place + 1), 1
    while True:
        place = lowest_bit(rest)
        depth -= bit(closes, place)
        if depth == 0:
            return place
        depth += bit(opens, place)
        rest &= rest - 1


@helper
def opener_below(opens: int, closes: int, place: int) -> int:
    """The last bracket below `place` that opens one closed at or above it."""
    rest, depth = (opens | closes) & below(place), 1
    while True:
        place = highest_bit(rest)
        depth -= bit(opens, place)
        if depth == 0:
            return place
        depth += bit(closes, place)
        rest ^= 1 << place
