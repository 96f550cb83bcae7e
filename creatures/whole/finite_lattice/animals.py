"""Animals in a rectangle that is turned by 45°, an idea of Barequet and Ben-Shachar.

In the turned picture a column has cells in every second row, and a cell touches the rows just above
and below it in the neighbouring columns. Cells of one column never touch, so a crowded frontier is
dear, and far fewer signatures survive pruning than in an upright rectangle.

    row 4    o           o  old column        The new cell at the kink, in row 3, touches rows 2 and
    row 3      ?         n  new column        4. After it, the old cell in row 2 leaves the
    row 2    o                                frontier.
    row 1      n

A key is the frontier's `Cells`, with a place for each row, and the flags in the first word.
"""

from dataclasses import dataclass

import numpy as np

from creatures.brackets.cells import Cells, is_alone, joined, mirror_image, with_cell, without_cell
from creatures.whole.finite_lattice.layer import (
    BOTTOM,
    FLAGS,
    TOP,
    Signatures,
    Site,
    offer,
    swapped_flags,
)
from markov.compiled.bits import bit, highest_bit, lowest_bit, signed
from markov.compiled.jit import Array, helper, kernel
from markov.engine.explore import FINISHED, Moves


@dataclass(frozen=True)
class AnimalRectangle:
    """Animals in rows 0 to `top`, with at least as many columns, that start in rows of a parity.

    When `top` is odd the two parities are mirror images, and parity 0 stands for both.
    """

    top: int
    upto: int
    parity: int
    prune: bool = True

    words, stride, powers, most_followers = 3, 1, 1, 2

    @property
    def name(self) -> str:
        return f"turned animals to {self.upto} of height {self.top} and parity {self.parity}"

    @property
    def columns(self) -> int:
        return self.upto + 2

    def rows(self, column: int) -> range:
        """A site above the top holds no cell, but lets the old cell under it leave."""
        return range((column + self.parity) % 2, self.top + 2, 2)

    def changing(self, rows: range) -> int:
        return (2 << rows[-1]) - (1 << max(0, rows[0] - 1))

    def copies(self, column: int) -> int:
        """An animal is finished when its last cell leaves, in the column after its last."""
        return (0 if column <= self.top else 1 if column == self.top + 1 else 2) << self.top % 2

    def expand(self, column: int, row: int, layer: Signatures, moves: Moves) -> None:
        site = Site(column, row, self.top, self.upto, self.prune)
        _expand(site, layer, moves, np.empty(self.top + 2, np.int64))


@kernel
def _expand(site: Site, layer: Signatures, moves: Moves, stack: Array) -> None:
    row = site.row
    ends_column = row >= site.top
    for source in range(len(layer.keys)):
        first, up, down = layer.keys[source]
        spare = site.upto - signed(layer.lowest[source])
        for weight in range(1 + (row <= site.top)):
            cells, flags = Cells(first & ~FLAGS, up, down), first & FLAGS
            if weight:
                cells = _with_new_cell(cells, row)
                flags |= BOTTOM * (row == 0) | TOP * (row == site.top)
            if row and is_alone(cells, row - 1):
                if cells.occupied == 1 << row - 1 and flags == FLAGS:
                    offer(moves, source, (FINISHED, FINISHED, FINISHED), 0, site.upto)
                continue
            if row:
                cells = without_cell(cells, row - 1)
            if ends_column and cells.occupied == 0:
                continue
            cost = _least_cost(site, cells, flags, stack) if site.prune and cells.occupied else 0
            if weight + cost > spare:
                continue
            if ends_column and site.top % 2 == 0:
                image = mirror_image(cells, site.top + 1)
                image_flags = swapped_flags(flags)
                if (image_flags, image) < (flags, cells):
                    cells, flags = image, image_flags
            key = cells.occupied | flags, cells.up, cells.down
            offer(moves, source, key, weight, site.upto - cost)


@helper
def _with_new_cell(cells: Cells, row: int) -> Cells:
    cells = with_cell(cells, row)
    for low in range(max(0, row - 1), row + 1):
        if cells.occupied >> low & 3 == 3:
            cells = joined(cells, low, low + 1)
    return cells


@helper
def _least_cost(site: Site, cells: Cells, flags: int, stack: Array) -> int:
    """A lower bound on the cells that finish a signature, once the site is past.

    Joining. To bridge the gap between two neighbouring frontier cells takes a cell in each row
    between them. The gaps between one link's ends form a cycle, of which all but one must be
    bridged; outside every link, all must be. The old cell next to the kink can be reached only from
    above, so the gap under it costs one more.

    Touching the bottom and top takes a cell in each row beyond the frontier's.

    Length. Count depth from the new column, so that old cells are at depth −1. Some connected set
    of new cells reaches the depth `far`. If it touches the frontier from row a to row b, at depths
    p and q, it has at least far − 1 + (b − a − p − q) / 2 cells; it saves the bridges between a and
    b, and perhaps all the touching. `reach` is twice the most by which that can fall short of
    `far`.
    """
    exposed, rest = site.row + 1, cells.occupied
    lowest, highest = lowest_bit(rest), highest_bit(rest)
    joining, level, widest = 0, 0, 0  # `widest` is the dearest gap of the innermost cycle so far
    previous, depth = lowest, -signed(lowest > site.row)
    reach, open_reach = 2 * depth, depth + 2
    while True:
        if bit(cells.up, previous):
            stack[level], level, widest = widest, level + 1, 0
        rest &= rest - 1
        if rest == 0:
            break
        place = lowest_bit(rest)
        gap = place - previous - 1 + (place == exposed)
        depth = -signed(place > site.row)
        joining, widest = joining + gap, max(widest, gap)
        useless = bit(cells.up, previous) & bit(cells.down, place)
        open_reach += 2 * gap * (1 - useless) - (place - previous)
        reach = max(reach, open_reach + depth)
        open_reach = max(open_reach, depth + 2)
        if bit(cells.down, place):
            joining, level, widest = joining - widest, level - 1, stack[level - 1]
        previous = place
    to_bottom = 0 if flags & BOTTOM else lowest + (lowest == exposed)
    to_top = 0 if flags & TOP else site.top - highest
    far = site.top - site.column
    return joining + max(to_bottom + to_top, far - (reach >> 1))
