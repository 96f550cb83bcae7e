"""The offsets and shapes that a user gives to the rules of arrays."""

import itertools
from collections.abc import Iterable
from typing import Any

from creatures.lattices.seams import Cell
from creatures.limits import MOST_OFFSETS
from markov.arguments import integer, listed, shown

WORDS = {
    "horizontal": [(0, 1)],
    "vertical": [(1, 0)],
    "diagonal": [(1, 1)],
    "antidiagonal": [(1, -1)],
    "king": [(0, 1), (1, -1), (1, 0), (1, 1)],
    "knight": [(1, -2), (1, 2), (2, -1), (2, 1)],
}


def as_offsets(given: Any, both_signs: bool = False) -> tuple[Cell, ...]:
    """From a list of pairs, or from words; with `both_signs`, a word stands for both."""
    if not isinstance(given, str):
        return _listed(given)
    words = given.replace(",", " ").split()
    for unknown in (word for word in words or [given] if word not in WORDS):
        raise ValueError(
            f"{shown(unknown)} is no word for an offset; choose from {', '.join(WORDS)}"
        )
    signs = (1, -1) if both_signs else (1,)
    offsets = {(sign * i, sign * j) for word in words for i, j in WORDS[word] for sign in signs}
    return tuple(sorted(offsets))


def as_shape(given: Any) -> tuple[tuple[Cell, ...], int | None]:
    """The offsets of a block; and the width of its rows, unless it is a flat list."""
    sides = listed(given, "a shape") if isinstance(given, Iterable) else ()
    if isinstance(given, str) or not sides:
        raise TypeError(f"a shape is a pair (h, w) or a list of offsets, not {shown(given)}")
    if len(sides) != 2 or any(isinstance(side, Iterable) for side in sides):
        return _listed(sides), None
    height, width = (integer(side, "each side of a shape", 1) for side in sides)
    _check_count(height * width)
    return tuple(itertools.product(range(height), range(width))), width


def _listed(given: Any) -> tuple[Cell, ...]:
    if not isinstance(given, Iterable):
        raise TypeError(f"offsets are a list of pairs (di, dj), or words, not {shown(given)}")
    offsets = []
    for offset in listed(given, "the offsets"):
        if not isinstance(offset, tuple | list) or len(offset) != 2:
            raise TypeError(f"each offset must be a pair (di, dj), not {shown(offset)}")
        offsets.append(
            (integer(offset[0], "an offset", None), integer(offset[1], "an offset", None))
        )
    if len(set(offsets)) < len(offsets):
        raise ValueError(f"the offsets {shown(offsets)} have one of them twice")
    _check_count(len(offsets))
    return tuple(offsets)


def _check_count(offsets: int) -> None:
    if offsets > MOST_OFFSETS:
        raise ValueError(f"a window can have at most {MOST_OFFSETS} cells, not {offsets:,}")
