"""The least lengths of routes from the frontier through the unswept sites of a band.

An *arc* joins two sites of the frontier. A *tail* starts at one, and ends anywhere. Either may run
*errands* on its way: to the bottom, to the top, and to the far column. A set of errands is a number
from 0 to 7. Routes may cross themselves, which only makes them shorter.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import BOTTOM, MAX_PLACES, TOP
from creatures.whole.plane.band import NO_SITE, Band, Turn
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.shorts import SHORTS, lesser, load_shorts, shorts, store_shorts
from markov.compiled.vectors import has_any

BOND = 4  # its length, so that a slack can be halved
NEVER = 500 * BOND
TO_BOTTOM, TO_TOP, TO_FAR, SETS = 1, 2, 4, 8


class Routes(NamedTuple):
    """Each row has a lane for each set of errands."""

    arcs: Array  # [place · MAX_PLACES + place]
    tails: Array  # [place]
    errands: int  # those that there can be


def routes_at(band: Band, turn: Turn) -> Routes:
    places, sites = turn.before.bit_length(), len(band.last) - turn.site
    arcs = np.empty((places * MAX_PLACES, SHORTS), np.int16)
    tails = np.empty((places + SHORTS, SHORTS), np.int16)
    routes = Routes(arcs, tails, TO_BOTTOM | TO_TOP | (TO_FAR if turn.site < turn.far else 0))
    for first in range(0, places, SHORTS):
        lengths = np.full((sites * SETS, SHORTS), NEVER, np.int16)
        _relax(band, turn, first, lengths, np.zeros(sites, np.bool_))
        _read_routes(band, turn, first, lengths, routes, np.empty((SETS, SHORTS), np.int16))
    return routes


@kernel
def _relax(band: Band, turn: Turn, first: int, lengths: Array, is_due: Array) -> None:
    """`lengths[unswept site · SETS + errands]`, with a lane for each place from the first."""
    for place in range(first, min(first + SHORTS, MAX_PLACES)):
        if turn.before >> place & 1:
            for site in band.neighbours[turn.holders[place]]:
                if site >= turn.site:
                    lengths[(site - turn.site) * SETS, place - first] = BOND
                    is_due[site - turn.site] = True
    sweeps, has_worked = 0, True
    while has_worked:
        has_worked = False
        for step in range(len(is_due)):
            index = len(is_due) - 1 - step if sweeps % 2 else step
            if is_due[index]:
                is_due[index], has_worked = False, True
                _pass_on(band, turn, index, lengths, is_due)
        sweeps += 1


@helper
def _pass_on(band: Band, turn: Turn, index: int, lengths: Array, is_due: Array) -> None:
    site, own = turn.site + index, index * SETS
    run = TO_FAR if site >= turn.far else 0
    run |= TO_BOTTOM if band.sides[site] & BOTTOM else 0
    run |= TO_TOP if band.sides[site] & TOP else 0
    if run:
        for errands in range(SETS):
            store_shorts(lengths, own + errands, load_shorts(lengths, own + (errands & ~run)))
    for other in band.neighbours[site]:
        if other != NO_SITE and other >= turn.site:
            gains, theirs = shorts(0), (other - turn.site) * SETS
            for errands in range(SETS):
                old = load_shorts(lengths, theirs + errands)
                new = lesser(old, load_shorts(lengths, own + errands) + BOND)
                store_shorts(lengths, theirs + errands, new)
                gains = gains | old ^ new
            is_due[other - turn.site] |= has_any(gains)


@kernel
def _read_routes(
    band: Band, turn: Turn, first: int, lengths: Array, routes: Routes, least: Array
) -> None:
    for errands in range(SETS):
        shortest = shorts(NEVER)
        for row in range(errands, len(lengths), SETS):
            shortest = lesser(shortest, load_shorts(lengths, row))
        store_shorts(least, errands, shortest)
        for lane in range(SHORTS):
            routes.tails[first + lane, errands] = least[errands, lane]
    for end in range(len(routes.arcs) // MAX_PLACES):
        if not turn.before >> end & 1:
            continue
        for errands in range(SETS):
            shortest = shorts(NEVER)
            for site in band.neighbours[turn.holders[end]]:
                if site >= turn.site:
                    row = (site - turn.site) * SETS + errands
                    shortest = lesser(shortest, load_shorts(lengths, row) + BOND)
            store_shorts(least, errands, shortest)
            for lane in range(min(SHORTS, MAX_PLACES - first)):
                routes.arcs[end * MAX_PLACES + first + lane, errands] = least[errands, lane]
