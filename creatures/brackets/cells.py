"""The frontier of a partial animal: which cells are occupied, and which are connected behind it.

Each cell is linked to the next one of its component. Components cannot cross, so the links nest
like brackets:

    cell       0 1 2 3 4 5 6
    occupied   1 1 0 1 0 1 0        components {0, 1, 5} and {3}
    up         1 1 0 0 0 0 0        has a link to a higher cell
    down       0 1 0 0 0 1 0        has a link to a lower cell
"""

from typing import NamedTuple

from creatures.brackets.motzkin import closer_above, opener_below
from markov.compiled.bits import bit, mirrored, popcount
from markov.compiled.jit import helper


class Cells(NamedTuple):
    occupied: int
    up: int
    down: int


@helper
def components(cells: Cells) -> int:
    return popcount(cells.occupied & ~cells.down)


@helper
def is_alone(cells: Cells, place: int) -> bool:
    """Whether this cell is all that the frontier has of a component."""
    return bit(cells.occupied & ~cells.up & ~cells.down, place) == 1


@helper
def with_cell(cells: Cells, place: int) -> Cells:
    """An occupied cell stays in its component; an empty one starts a new component."""
    return Cells(cells.occupied | 1 << place, cells.up, cells.down)


@helper
def without_cell(cells: Cells, place: int) -> Cells:
    occupied, up, down = cells
    if bit(up & ~down, place):
        down ^= 1 << closer_above(up, down, place)
    elif bit(down & ~up, place):
        up ^= 1 << opener_below(up, down, place)
    others = ~(1 << place)
    return Cells(occupied & others, up & others, down & others)


@helper
def joined(cells: Cells, low: int, high: int) -> Cells:
    """Connect two occupied cells that have no occupied cell between them."""
    occupied, up, down = cells
    if bit(up, low) and not bit(down, high):  # the higher component is nested in the lower
        last = high
        while bit(up, last):
            last = closer_above(up, down, last)
        up |= 1 << last
    elif bit(down, high) and not bit(up, low):
        first = low
        while bit(down, first):
            first = opener_below(up, down, first)
        down |= 1 << first
    return Cells(occupied, up | 1 << low, down | 1 << high)


@helper
def grown(cells: Cells, place: int) -> Cells:
    """Occupy the cell that replaces `place`. It touches the old one, and the cell below."""
    cells = with_cell(cells, place)
    return joined(cells, place - 1, place) if place and bit(cells.occupied, place - 1) else cells


@helper
def shifted(cells: Cells, rise: int) -> Cells:
    if rise >= 0:
        return Cells(cells.occupied << rise, cells.up << rise, cells.down << rise)
    return Cells(cells.occupied >> -rise, cells.up >> -rise, cells.down >> -rise)


@helper
def mirror_image(cells: Cells, width: int) -> Cells:
    occupied, up, down = cells
    return Cells(mirrored(occupied, width), mirrored(down, width), mirrored(up, width))
