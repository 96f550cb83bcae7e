"""A lower bound on the bonds that finish a polygon or a walk: moats round the loose ends.

A completion is some *arcs*, each between two loose ends, and a *tail* from a loose end to each end
of the walk that is still to come. It leaves every odd cluster of ends at least once, and at least
twice every cluster that has both ends of each of its pieces. Such clusters grow moats, all at one
speed, and two clusters merge when no slack is left between two of their ends.

The bound is the moats' widths times their crossings, and then the cheapest way for arcs and tails
to run the *errands*: to the bottom, to the top, and to the far column. The moats that an arc or a
tail crosses are paid for already. A set of errands is a number from 0 to 7.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import BOTTOM, MAX_PLACES, TOP, Signatures
from creatures.whole.plane.band import Band, Turn
from creatures.whole.plane.sets import Sets, loners_of, set_at, sets_at
from markov.compiled.bits import below, lowest_bit, popcount, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.shorts import SHORTS, Shorts, lesser, load_shorts, shorts, store_shorts

_BOND = 4  # its length, so that a slack can be halved
_NEVER = 500 * _BOND
_TO_BOTTOM, _TO_TOP, _TO_FAR, _SETS = 1, 2, 4, 8
_MOST_ENDS = 62  # a signature with more is not pruned
_NO_END = 1 << _MOST_ENDS  # the mate of an only loner


class Tables(NamedTuple):
    """The least lengths through unswept sites, with a lane for each set of errands."""

    arcs: Array  # [place · MAX_PLACES + place]
    tails: Array  # [place]
    errands: int  # those that there can be


def tables_at(band: Band, turn: Turn) -> Tables:
    places = turn.before.bit_length()
    lengths = np.full((len(band.last) - turn.site, _SETS * places), _NEVER, np.int16)
    _relax(band, turn, lengths, places)
    tables = Tables(
        np.empty((places * MAX_PLACES, SHORTS), np.int16),
        np.empty((places, SHORTS), np.int16),
        _TO_BOTTOM | _TO_TOP | (_TO_FAR if turn.site < turn.far else 0),
    )
    tables.tails[:, :_SETS] = lengths.min(axis=0).reshape(_SETS, places).T
    _close_arcs(band, turn, lengths, places, tables.arcs)
    return tables


@kernel
def _relax(band: Band, turn: Turn, lengths: Array, places: int) -> None:
    """`lengths[site − the turn's, errands · places + place]`, by sweeps to and fro."""
    sweeps, has_changed = 0, True
    while has_changed:
        has_changed = False
        for step in range(len(lengths)):
            index = len(lengths) - 1 - step if sweeps % 2 else step
            has_changed |= _relax_site(band, turn, lengths, places, index)
        sweeps += 1


@helper
def _relax_site(band: Band, turn: Turn, lengths: Array, places: int, index: int) -> bool:
    site, own, gain = turn.site + index, lengths[index], np.int16(0)
    for other in band.neighbours[site]:
        if other >= turn.site:
            theirs = lengths[other - turn.site]
            for i in range(len(own)):
                least = min(own[i], np.int16(theirs[i] + _BOND))
                gain = np.int16(gain | own[i] ^ least)
                own[i] = least
        elif other >= 0 and own[band.place[other]] > _BOND:
            own[band.place[other]] = _BOND
            gain = np.int16(1)
    run = _TO_FAR if site >= turn.far else 0
    run |= _TO_BOTTOM if band.sides[site] & BOTTOM else 0
    run |= _TO_TOP if band.sides[site] & TOP else 0
    if gain and run:
        for errands in range(1, _SETS):
            own_row = own[errands * places : (errands + 1) * places]
            others = own[(errands & ~run) * places :]
            for place in range(places):
                own_row[place] = min(own_row[place], others[place])
    return bool(gain)


@kernel
def _close_arcs(band: Band, turn: Turn, lengths: Array, places: int, arcs: Array) -> None:
    for end in range(places):
        for start in range(places):
            store_shorts(arcs, end * MAX_PLACES + start, shorts(_NEVER))
        if not turn.before >> end & 1:
            continue
        for site in band.neighbours[turn.holders[end]]:
            if site >= turn.site:
                for start in range(places):
                    row = end * MAX_PLACES + start
                    for errands in range(_SETS):
                        length = lengths[site - turn.site, errands * places + start] + _BOND
                        arcs[row, errands] = min(arcs[row, errands], length)


class _Ends(NamedTuple):
    """Scratch space. Ends are numbered, and a cluster is a mask of their numbers."""

    place: Array
    mates: Array  # of all the ends of each end's cluster
    cluster: Array
    depth: Array  # the width of the moats round each
    speed: Array  # 1 while its cluster grows
    pairs: Array  # the ends, and the slack, of each arc that is between two clusters
    costs: Array  # rows of a cost for each set of errands


def lower_sizes(tables: Tables, ends: int, layer: Signatures, largest: Array) -> None:
    """Take from `largest` what each signature must still add, for creatures of so many ends."""
    pairs = np.empty((_MOST_ENDS**2 // 2, 3), np.int64)
    place, mates, cluster, depth, speed = np.empty((5, _MOST_ENDS), np.int64)
    scratch = _Ends(place, mates, cluster, depth, speed, pairs, np.empty((4, SHORTS), np.int16))
    _lower_sizes(tables, ends, layer, largest, scratch)


@kernel
def _lower_sizes(
    tables: Tables, walk_ends: int, layer: Signatures, largest: Array, ends: _Ends
) -> None:
    for source in range(len(layer.keys)):
        sets = sets_at(layer.keys, source)
        if not 0 < 2 * popcount(sets.occupied) <= _MOST_ENDS:
            continue
        flags = layer.keys[source, 0]
        done = (_TO_BOTTOM if flags & BOTTOM else 0) | (_TO_TOP if flags & TOP else 0)
        tails = walk_ends - popcount(loners_of(sets))
        count = _list_ends(sets, ends)
        cost = _grow_moats(tables, ends, count, tails)
        cost += _errand_cost(tables, ends, count, tails, tables.errands & ~done)
        largest[source] -= max(1, (cost + _BOND - 1) // _BOND)


@helper
def _list_ends(sets: Sets, ends: _Ends) -> int:
    """Returns their number. Mates come together, and two loners count as mates."""
    loners = loners_of(sets)
    only_loner = loners if popcount(loners) == 1 else 0
    count, rest = 0, sets.occupied & ~only_loner
    while rest:
        piece = set_at(sets, lowest_bit(rest))
        rest &= ~piece
        ends.place[count] = lowest_bit(piece)
        ends.place[count + 1] = lowest_bit(piece & piece - 1 or piece)
        count += 2
    for end in range(count):
        ends.mates[end] = 1 << (end ^ 1)
    if only_loner:
        ends.place[count] = lowest_bit(only_loner)
        ends.mates[count] = _NO_END
        count += 1
    for end in range(count):
        ends.cluster[end] = 1 << end
        ends.depth[end] = 0
        ends.speed[end] = 1
    return count


@helper
def _arc(ends: _Ends, one: int, other: int) -> int:
    return signed(ends.place[one] * MAX_PLACES + ends.place[other])


@helper
def _crossings(ends: _Ends, end: int, everything: int) -> int:
    """How often a completion must leave the cluster of an end."""
    cluster = ends.cluster[end]
    if popcount(cluster) & 1:
        return 1
    return 2 if ends.mates[end] == cluster and cluster != everything else 0


@helper
def _grow_moats(tables: Tables, ends: _Ends, count: int, tails: int) -> int:
    """Returns their price. Row 0 of the costs gets the least that is left to pay for an arc."""
    pairs, live = ends.pairs, 0
    closes = count == 2 and tails == 0  # otherwise no arc may join two mates
    for one in range(count):
        for other in range(one if closes else one & ~1):
            pairs[live, 0], pairs[live, 1] = one, other
            pairs[live, 2] = tables.arcs[_arc(ends, one, other), 0]
            live += 1
    everything = below(count) if tails == 0 else 0
    price, crossings, cheapest = 0, count, shorts(_NEVER)
    while crossings > tails and live:  # a tail may end inside a moat, and so save a crossing
        width, tightest = _NEVER, -1
        for pair in range(live):
            speed = ends.speed[pairs[pair, 0]] + ends.speed[pairs[pair, 1]]
            room = pairs[pair, 2] >> (speed >> 1) if speed else _NEVER
            tightest = pair if room < width else tightest
            width = min(width, room)
        if tightest < 0:
            break
        price += width * crossings
        if width:
            for pair in range(live):
                pairs[pair, 2] -= width * (ends.speed[pairs[pair, 0]] + ends.speed[pairs[pair, 1]])
            for end in range(count):
                ends.depth[end] += width * ends.speed[end]
        crossings += _merge(ends, pairs[tightest, 0], pairs[tightest, 1], everything)
        kept = 0
        for pair in range(live):
            one, other, slack = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
            pairs[kept, 0], pairs[kept, 1], pairs[kept, 2] = one, other, slack
            kept += ends.cluster[one] != ends.cluster[other]
            cheapest = lesser(cheapest, _left_to_pay(tables, ends, one, other, slack))
        live = kept
    if price == 0 or tails:
        for pair in range(live):
            one, other, slack = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
            cheapest = lesser(cheapest, _left_to_pay(tables, ends, one, other, slack))
    store_shorts(ends.costs, 0, cheapest)
    return price


@helper
def _left_to_pay(tables: Tables, ends: _Ends, one: int, other: int, slack: int) -> Shorts:
    arc = _arc(ends, one, other)
    return load_shorts(tables.arcs, arc) + (slack - tables.arcs[arc, 0])


@helper
def _merge(ends: _Ends, one: int, other: int, everything: int) -> int:
    """Returns the change in the crossings."""
    before = _crossings(ends, one, everything) + _crossings(ends, other, everything)
    ends.cluster[one] |= ends.cluster[other]
    ends.mates[one] |= ends.mates[other]
    cluster, mates, after = ends.cluster[one], ends.mates[one], _crossings(ends, one, everything)
    rest = cluster
    while rest:
        end = lowest_bit(rest)
        rest &= rest - 1
        ends.cluster[end], ends.mates[end], ends.speed[end] = cluster, mates, after > 0
    return after - before


@helper
def _errand_cost(tables: Tables, ends: _Ends, count: int, tails: int, errands: int) -> int:
    costs, arcs = ends.costs, (count - tails) // 2
    cheapest = shorts(_NEVER)
    for end in range(count if tails else 0):
        cheapest = lesser(cheapest, load_shorts(tables.tails, ends.place[end]) - ends.depth[end])
    store_shorts(costs, 1, cheapest)
    store_shorts(costs, 2, shorts(_NEVER))
    costs[2, 0] = 0
    for runner in range(tails + min(arcs, popcount(errands))):
        own = costs[1 if runner < tails else 0]
        whole = errands
        while True:  # downwards, so that the smaller sets still have their old costs
            least, part = costs[2, whole] + own[0], whole
            while part:
                least = min(least, costs[2, whole - part] + own[part])
                part = part - 1 & whole
            costs[2, whole] = min(least, _NEVER)
            if whole == 0:
                break
            whole = whole - 1 & errands
    return signed(costs[2, errands])
