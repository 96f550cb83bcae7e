"""A lower bound on the sites or bonds that finish an animal: Wong's dual ascent, on bit boards.

Direct a completion away from the last component. It must reach each *terminal*: every other
component, and the bottom, the top and the far column if those are still to be touched. So it enters
every set of cells that has a terminal and not the last component. We find such sets, no two of
which are entered by the same arc that has a price, and count them.

An arc joins two cells that are a king's move apart. A `Fan` has three boards, of the cells that are
entered from the row below, the same row and the row above. `Arcs` has a fan for the arcs that come
from the left, from the same column, and from the right.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import BOTTOM, TOP, Signatures
from creatures.whole.plane.band import NO_SITE, Band, Turn
from creatures.whole.plane.sets import Sets, set_at, sets_at
from markov.compiled.bits import highest_bit, lowest_bit, signed
from markov.compiled.boards import (
    BLOCK,
    Board,
    down,
    left,
    load_board,
    right,
    store_board,
    up,
)
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.vectors import has_any

Fan = tuple[Board, Board, Board]
Arcs = tuple[Fan, Fan, Fan]

# The rows of the array of boards. It begins with nine of arcs.
_EMPTY, _UNSWEPT, _BOTTOM, _TOP, _FAR, _CELLS = range(9, 15)
_COMPONENTS = _CELLS + 64
_BOARDS = _COMPONENTS + 64
_SHAPES = (1, np.uint32), (2, np.uint32), (4, np.uint64)  # blocks of lanes, and a lane's type


class _Boards(NamedTuple):
    array: Array
    blocks: tuple[int, ...]


def lower_sizes(band: Band, turn: Turn, bonds: bool, layer: Signatures, largest: Array) -> None:
    """Take from `largest` what each signature must still add, this turn included."""
    first_lane = max(0, band.lane[turn.site :].min() - 1)
    lanes = band.lane[max(turn.far, turn.site)] - first_lane + 1
    rows = band.row.max() + 1
    fitting = (s for s in _SHAPES if lanes < BLOCK * s[0] and rows <= np.iinfo(s[1]).bits)
    blocks, word = next(fitting, _SHAPES[-1])
    boards = _Boards(np.zeros((_BOARDS, BLOCK * blocks), word), (0,) * blocks)
    _draw(band, turn, first_lane, boards.array)
    _lower_sizes(boards, bonds, turn.site < turn.far, layer, largest)


@helper
def _cell(band: Band, site: int, first_lane: int, array: Array) -> tuple[int, int]:
    """The last lane and the last row stand for all that lies beyond them."""
    lane = min(band.lane[site] - first_lane, array.shape[1] - 1)
    return lane, min(band.row[site], 8 * array.itemsize - 1)


@kernel
def _draw(band: Band, turn: Turn, first_lane: int, array: Array) -> None:
    for site in range(turn.site, len(band.last)):
        lane, row = _cell(band, site, first_lane, array)
        array[_UNSWEPT, lane] |= 1 << row
        array[_BOTTOM, lane] |= signed(band.sides[site] & BOTTOM != 0) << row
        array[_TOP, lane] |= signed(band.sides[site] & TOP != 0) << row
        array[_FAR, lane] |= signed(site >= turn.far) << row
        for other in band.neighbours[site]:
            if other == NO_SITE:
                continue
            other_lane, other_row = _cell(band, other, first_lane, array)
            way = 3 * (other_lane - lane) + other_row - row
            array[4 + way, lane] |= 1 << row
            array[4 - way, other_lane] |= 1 << other_row
            if other < turn.site:
                array[_CELLS + band.place[other], other_lane] = 1 << other_row


@helper
def _board(boards: _Boards, index: int) -> Board:
    return load_board(boards.array, index, boards.blocks)


@helper
def _fan(boards: _Boards, first: int, heads: Board) -> Fan:
    below = _board(boards, first)
    level = _board(boards, first + 1)
    above = _board(boards, first + 2)
    return below & heads, level & heads, above & heads


@helper
def _arcs_into(boards: _Boards, heads: Board) -> Arcs:
    return _fan(boards, 0, heads), _fan(boards, 3, heads), _fan(boards, 6, heads)


@helper
def _fan_tails(fan: Fan, heads: Board) -> Board:
    return down(fan[0] & heads) | fan[1] & heads | up(fan[2] & heads)


@helper
def _with_tails(arcs: Arcs, heads: Board) -> Board:
    sideways = left(_fan_tails(arcs[0], heads)) | right(_fan_tails(arcs[2], heads))
    return heads | _fan_tails(arcs[1], heads) | sideways


@helper
def _fan_freed(free: Fan, entering: Fan, tails: Board) -> Fan:
    below = free[0] | entering[0] & ~up(tails)
    level = free[1] | entering[1] & ~tails
    above = free[2] | entering[2] & ~down(tails)
    return below, level, above


@helper
def _freed(free: Arcs, into: Arcs, inside: Board) -> Arcs:
    """Those of the arcs `into` a set that come from outside it become free."""
    return (
        _fan_freed(free[0], into[0], right(inside)),
        _fan_freed(free[1], into[1], inside),
        _fan_freed(free[2], into[2], left(inside)),
    )


@kernel
def _lower_sizes(
    boards: _Boards, bonds: bool, must_go_far: bool, layer: Signatures, largest: Array
) -> None:
    for source in range(len(layer.keys)):
        sets = sets_at(layer.keys, source)
        if sets.occupied:
            flags = layer.keys[source, 0]
            errands = flags & BOTTOM == 0, flags & TOP == 0, must_go_far
            spare = largest[source] - layer.lowest[source]
            largest[source] -= max(1, _least_cost(boards, bonds, sets, errands, spare))


@helper
def _draw_components(boards: _Boards, sets: Sets) -> tuple[int, Board]:
    """Returns their number, and all their cells."""
    count, rest, occupied = 0, sets.occupied, _board(boards, _EMPTY)
    while rest:
        places = set_at(sets, highest_bit(rest))
        rest &= ~places
        cells = _board(boards, _EMPTY)
        while places:
            cells |= _board(boards, _CELLS + lowest_bit(places))
            places &= places - 1
        store_board(boards.array, _COMPONENTS + count, cells)
        occupied |= cells
        count += 1
    return count, occupied


@helper
def _least_cost(
    boards: _Boards, bonds: bool, sets: Sets, errands: tuple[bool, bool, bool], spare: int
) -> int:
    """It stops as soon as the cost is more than can be spared."""
    count, occupied = _draw_components(boards, sets)
    usable = occupied | _board(boards, _UNSWEPT)
    free = _arcs_into(boards, _board(boards, _EMPTY) if bonds else occupied)
    cost = 0
    for terminal in range(count + 3):
        is_component = terminal < count
        if terminal == count - 1 or not (is_component or errands[terminal - count]):
            continue
        inside = _board(boards, terminal + (_COMPONENTS if is_component else _BOTTOM - count))
        goal = occupied
        if is_component:
            goal = _board(boards, _EMPTY)
            for later in range(terminal + 1, count):
                goal |= _board(boards, _COMPONENTS + later)
        while not has_any(inside & goal):
            grown = _with_tails(free, inside) & usable
            if has_any(grown & ~inside):
                inside = grown
                continue
            for earlier in range(terminal if is_component else 0):
                cells = _board(boards, _COMPONENTS + earlier)
                if has_any(cells & inside):
                    grown |= cells
            if not has_any(grown & ~inside):
                cost += 1
                if cost > spare:
                    return cost
                into = _arcs_into(boards, inside)
                free = _freed(free, into, inside)
                grown = _with_tails(into, inside) & usable
            inside = grown
    return cost
