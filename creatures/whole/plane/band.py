"""A band: the sites between two heights, from a first column to as far as a creature can reach.

A column is a course. Sites are numbered in the order of the sweep: by column, and then by height,
so that the sweep follows a zigzag and its frontier stays short. A site is on the frontier from its
own turn until that of its last neighbour, and meanwhile has a *place*, which is its bit in a key.

For the bounds a site also has a *cell* on a board. Neighbours have the same cell, or cells that are
a king's move apart. On the built-in lattices no two sites share a cell.
"""

from typing import NamedTuple

import numpy as np

from creatures.lattices.lattice import Point
from creatures.whole.finite_lattice.layer import BOTTOM, MAX_PLACES, TOP, TooWideError
from creatures.whole.plane.axes import Pattern
from markov.compiled.bits import lowest_bit
from markov.compiled.jit import Array, kernel

NO_SITE = -1


class Band(NamedTuple):
    neighbours: Array  # [site, step]; NO_SITE for one outside the band
    last: Array  # the turn at which each site leaves the frontier
    place: Array
    sides: Array  # the flags BOTTOM and TOP, for the sites that lie there
    column: Array
    lane: Array  # the column of its cell
    row: Array  # and the row
    starts: Array  # the first site of each column, and then the number of sites
    lengths: Array  # of a box that ends in each column
    most_earlier: int  # neighbours, of any site


def band_of(pattern: Pattern, corner: Point, height: int, length: int) -> Band | None:
    """None if it has no site on its left side, its bottom or its top."""
    t, h, kinds = pattern.within(corner, (corner[0] + length, corner[1] + height)).T
    columns = pattern.courses(0)
    rows = pattern.courses(1)
    is_left = columns.start(t) == corner[0]
    is_bottom = rows.start(h) == corner[1]
    is_top = rows.end(h) == corner[1] + height
    if not (is_left.any() and is_bottom.any() and is_top.any()):
        return None
    ends = columns.end(t) - corner[0]
    lengths, starts, column = np.unique(ends, return_index=True, return_inverse=True)
    neighbours = _neighbours(pattern, t - corner[0], h - corner[1], kinds)
    sites = np.arange(len(t))
    last = np.maximum(neighbours.max(axis=1), sites)
    place = np.empty_like(last)
    if not _give_places(neighbours, last, place):
        raise TooWideError
    sides = np.where(is_bottom, BOTTOM, 0) | np.where(is_top, TOP, 0)
    cells = _lines(t, neighbours), _lines(h, neighbours)
    starts = np.append(starts, len(t))
    is_earlier = (neighbours != NO_SITE) & (neighbours < sites[:, None])
    most_earlier = int(is_earlier.sum(axis=1).max())
    return Band(neighbours, last, place, sides, column, *cells, starts, lengths, most_earlier)


def _neighbours(pattern: Pattern, t: Array, h: Array, kinds: Array) -> Array:
    """Of sites whose coordinates are not negative."""
    rows = h.max() + 1
    codes = t * rows + h
    by_code = np.argsort(codes)
    neighbours = np.full((len(t), max(map(len, pattern.steps))), NO_SITE)
    for kind, steps in enumerate(pattern.steps):
        sites = np.flatnonzero(kinds == kind)
        along, across = np.array(steps).T
        to_t = t[sites, None] + along
        to_h = h[sites, None] + across
        is_inside = (to_t >= 0) & (to_t <= t.max()) & (to_h >= 0) & (to_h < rows)
        ranks = np.searchsorted(codes, (to_t * rows + to_h)[is_inside], sorter=by_code)
        found = np.full(is_inside.shape, NO_SITE)
        found[is_inside] = by_code[ranks]
        neighbours[sites, : len(steps)] = found
    return neighbours


@kernel
def _give_places(neighbours: Array, last: Array, place: Array) -> bool:
    """Each site takes the lowest that is free. Returns whether there were enough."""
    taken = 0
    for site in range(len(last)):
        place[site] = lowest_bit(~taken)
        if place[site] >= MAX_PLACES:
            return False
        if last[site] > site:
            taken |= 1 << place[site]
        for other in neighbours[site]:
            if other != NO_SITE and last[other] == site:
                taken &= ~(1 << place[other])
    return True


def _lines(coordinate: Array, neighbours: Array) -> Array:
    """Number the values of a coordinate, merging just enough that no step skips a number."""
    values, rank = np.unique(coordinate, return_inverse=True)
    lowest = np.arange(len(values))  # the lowest rank that is a step away from each
    np.minimum.at(
        lowest, rank, np.where(neighbours == NO_SITE, len(values), rank[neighbours]).min(1)
    )
    lowest = np.minimum.accumulate(lowest[::-1])[::-1]  # and from any above it
    lines, start = [0], 0  # `start` is the rank at which the present line began
    for value, reached in enumerate(lowest.tolist()[1:], 1):
        is_new = reached >= start
        start = value if is_new else start
        lines.append(lines[-1] + is_new)
    return np.asarray(np.array(lines)[rank])


class Turn(NamedTuple):
    """The turn of one site. Sets of sites are masks of their places."""

    site: int
    own: int  # its own place
    sides: int
    earlier: int  # its neighbours that are swept
    before: int  # the frontier before the turn
    leaving: int  # what it then loses, of that and the site
    short: int  # what stays, but with only one neighbour to come
    ends_first: bool  # whether it is the last site of the first column
    far: int  # the first site of a column in which a creature is long enough
    holders: Array  # the site at each place of the frontier, with this one


@kernel
def frontier_at(band: Band, site: int, holders: Array) -> tuple[int, int, int, int]:
    """Fills in the holders. Returns the masks of a `Turn`."""
    earlier = before = leaving = short = 0
    for other in range(site + 1):
        if band.last[other] >= site:
            own = 1 << band.place[other]
            holders[band.place[other]] = other
            coming = 0
            for neighbour in band.neighbours[other]:
                coming += neighbour > site
                earlier |= own if neighbour == site else 0
            before |= own if other < site else 0
            leaving |= own if coming == 0 else 0
            short |= own if coming == 1 else 0
    return earlier, before, leaving, short
