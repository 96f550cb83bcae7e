"""Pieces for tilings: sets of cells, up to translation."""

import itertools
from collections.abc import Iterable
from typing import Any

from creatures.lattices.seams import Cell, as_cell
from markov.arguments import integer, shown

Piece = frozenset[Cell]

MOST_CELLS = 10


def polyominoes(cells: int) -> list[Piece]:
    """The polyominoes of so many cells, one of each up to rotation and reflection.

    cells: from 1 to 10.

    >>> len(polyominoes(4)), len(polyominoes(5))
    (5, 12)
    """
    if integer(cells, "cells", 1) > MOST_CELLS:
        raise ValueError(f"polyominoes are listed up to {MOST_CELLS} cells, not {shown(cells)}")
    found = {frozenset([(0, 0)])}
    for _ in range(cells - 1):
        grown = {
            _at_origin(piece | {cell})
            for piece in found
            for x, y in piece
            for cell in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1))
            if cell not in piece
        }
        found = {min(images(piece, True, True), key=sorted) for piece in grown}
    return sorted(found, key=sorted)


def as_piece(cells: Any) -> Piece:
    if isinstance(cells, str) or not isinstance(cells, Iterable):
        raise TypeError(f"a piece must be a set of cells (x, y), not {shown(cells)}")
    listed = [as_cell(cell, "each cell of a piece") for cell in cells]
    if not listed:
        raise ValueError("a piece is empty, and it must have a cell")
    if len(set(listed)) < len(listed):
        raise ValueError(f"the piece {shown(listed)} has a cell twice")
    return _at_origin(listed)


def images(piece: Piece, rotations: bool, reflections: bool) -> set[Piece]:
    """Reflections alone are those in the two axes, and so bring the half turn with them."""
    found = {piece}
    if reflections:
        signs = itertools.product((1, -1), repeat=2)
        found = {_at_origin([(a * x, b * y) for x, y in piece]) for a, b in signs}
    for _ in range(3 * rotations):
        found |= {_at_origin([(-y, x) for x, y in image]) for image in found}
    return found


def _at_origin(cells: Iterable[Cell]) -> Piece:
    left, bottom = map(min, zip(*cells, strict=True))
    return frozenset((x - left, y - bottom) for x, y in cells)
