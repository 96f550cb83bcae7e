"""A lower bound on the bonds that finish a polygon or a walk: moats round the loose ends.

A completion is some arcs, and a tail for each end of the walk that is still to come; see `routes`.
It leaves every odd cluster of loose ends at least once, and at least twice every cluster that has
both ends of each of its pieces. Such clusters grow moats, all at one speed, and two clusters merge
when no slack is left between two of their ends.

The bound is the moats' widths times their crossings, and then the cheapest way for arcs and tails
to run the errands. The moats that an arc or a tail crosses are paid for already.

Branches would cost more than the arithmetic. So signatures with equally many ends and tails wait
for one another, and are judged together, one in each lane of a vector.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import BOTTOM, MAX_PLACES, TOP, Signatures
from creatures.whole.plane.routes import BOND, NEVER, SETS, TO_BOTTOM, TO_TOP, Routes
from creatures.whole.plane.sets import loners_of, set_at, sets_at
from markov.compiled.bits import highest_bit, lowest_bit, popcount, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.shorts import SHORTS, Shorts, lesser, load_shorts, shorts, store_shorts, where
from markov.compiled.vectors import has_any

_MOST_ENDS = 48  # a signature with more is not pruned
_WIDEST = 100 * BOND  # that moats grow at once, so that their price fits a lane
_ARC, _TAIL, _BEST, _PENDING, _ONE = range(0, 5 * SETS, SETS)  # where each starts, in the costs


class _Queues(NamedTuple):
    """One for each number of ends and of tails. Mates come together, and an only loner is last."""

    lengths: Array
    sources: Array  # [queue, lane]
    places: Array  # [queue, end, lane]


class _Moats(NamedTuple):
    """Each row is a vector."""

    cluster: Array  # for each end, the number of one end in its cluster
    crossings: Array  # how often its cluster must be left: 0, 1 or 2
    depth: Array  # the width of the moats round it
    slack: Array  # for each arc that a completion may have
    costs: Array  # for each set of errands


class _Batch(NamedTuple):
    routes: Routes
    places: Array  # [end, lane]
    ends: int
    tails: int


def lower_sizes(routes: Routes, ends: int, layer: Signatures, largest: Array) -> None:
    """Take from `largest` what each signature must still add, for creatures of so many ends."""
    count = 3 * (_MOST_ENDS + 1)
    sources = np.empty((count, SHORTS), np.int32)
    places = np.empty((count, _MOST_ENDS + 2, SHORTS), np.uint8)
    rows = _MOST_ENDS, _MOST_ENDS, _MOST_ENDS, _MOST_ENDS**2 // 2, _ONE + 1
    moats = _Moats(*(np.empty((each, SHORTS), np.int16) for each in rows))
    _lower_sizes(
        routes, ends, layer, largest, _Queues(np.zeros(count, int), sources, places), moats
    )


@kernel
def _lower_sizes(
    routes: Routes,
    walk_ends: int,
    layer: Signatures,
    largest: Array,
    queues: _Queues,
    moats: _Moats,
) -> None:
    signatures = len(layer.keys)
    for source in range(signatures + len(queues.lengths)):  # and last, what is left in each queue
        queue, is_last = source - signatures, source >= signatures
        if not is_last:
            queue = _enqueue(layer.keys, source, walk_ends, queues, moats.cluster)
        if queue >= 0 and queues.lengths[queue] >= (1 if is_last else SHORTS):
            _judge(routes, layer.keys, queue, queues, moats, largest)
            queues.lengths[queue] = 0


@helper
def _enqueue(keys: Array, source: int, walk_ends: int, queues: _Queues, scratch: Array) -> int:
    """Returns the queue, or −1. Two loners count as mates."""
    sets = sets_at(keys, source)
    loners = loners_of(sets)
    only_loner = loners if popcount(loners) == 1 else 0
    ends, rest = 0, sets.occupied & ~only_loner
    while rest:
        if ends + 2 >= _MOST_ENDS:
            return -1
        piece = set_at(sets, lowest_bit(rest))
        rest &= ~piece
        scratch[ends, 0] = lowest_bit(piece)
        scratch[ends + 1, 0] = highest_bit(piece)
        ends += 2
    scratch[ends, 0] = lowest_bit(only_loner)
    ends += only_loner != 0
    if ends == 0:
        return -1
    queue = 3 * ends + walk_ends - popcount(loners)
    lane = queues.lengths[queue]
    for end in range(ends):
        queues.places[queue, end, lane] = scratch[end, 0]
    queues.sources[queue, lane] = source
    queues.lengths[queue] += 1
    return queue


@helper
def _judge(
    routes: Routes, keys: Array, queue: int, queues: _Queues, moats: _Moats, largest: Array
) -> None:
    batch = _Batch(routes, queues.places[queue], queue // 3, queue % 3)
    lanes = queues.lengths[queue]
    for end in range(batch.ends):
        batch.places[end, lanes:] = batch.places[end, 0]
    price = _grow(batch, moats)
    for lane in range(lanes):
        flags = keys[queues.sources[queue, lane], 0]
        done = (TO_BOTTOM if flags & BOTTOM else 0) | (TO_TOP if flags & TOP else 0)
        moats.costs[_PENDING, lane] = routes.errands & ~done
        _price_runners(batch, moats, lane)
    store_shorts(moats.costs, _ONE, price + _shared_out(batch, moats.costs))
    for lane in range(lanes):
        cost = signed(moats.costs[_ONE, lane])
        largest[queues.sources[queue, lane]] -= max(1, (cost + BOND - 1) // BOND)


@helper
def _partners(batch: _Batch, end: int) -> int:
    """An arc may join this end to so many earlier ones: not to its mate, unless that ends all."""
    return end if batch.ends == 2 and batch.tails == 0 else end & ~1


@helper
def _arc(batch: _Batch, one: int, other: int, lane: int) -> int:
    return signed(batch.places[one, lane]) * MAX_PLACES + signed(batch.places[other, lane])


@helper
def _grow(batch: _Batch, moats: _Moats) -> Shorts:
    """Returns the price of the moats."""
    arc = 0
    for one in range(batch.ends):
        store_shorts(moats.cluster, one, shorts(one))
        store_shorts(moats.crossings, one, shorts(1))
        store_shorts(moats.depth, one, shorts(0))
        for other in range(_partners(batch, one)):
            for lane in range(SHORTS):
                moats.slack[arc, lane] = batch.routes.arcs[_arc(batch, one, other, lane), 0]
            arc += 1
    price, crossings = shorts(0), shorts(batch.ends)
    for _ in range(batch.ends - 1):
        width, first, second = _tightest(batch, moats)
        grows = (crossings > batch.tails) & (width < NEVER)  # a tail may save a crossing
        if not has_any(grows):
            break
        width = lesser(width & grows, _WIDEST)
        price = lesser(price + width * crossings, 4 * NEVER)
        _widen(batch, moats, width)
        crossings = crossings + _merge(
            batch, moats, where(grows, first, -1), where(grows, second, -1)
        )
    return price


@helper
def _speed(moats: _Moats, end: int) -> Shorts:
    """All ones where the end's cluster grows."""
    return load_shorts(moats.crossings, end) > 0


@helper
def _tightest(batch: _Batch, moats: _Moats) -> tuple[Shorts, Shorts, Shorts]:
    """How far the moats can grow, and the two clusters that then meet."""
    width, first, second, arc = shorts(NEVER), shorts(0), shorts(0), 0
    for one in range(batch.ends):
        own, grows = load_shorts(moats.cluster, one), _speed(moats, one)
        for other in range(_partners(batch, one)):
            theirs, also_grows = load_shorts(moats.cluster, other), _speed(moats, other)
            room = load_shorts(moats.slack, arc) >> (grows & also_grows & 1)
            is_tighter = (room < width) & (grows | also_grows) & ((own == theirs) ^ -1)
            width = where(is_tighter, room, width)
            first = where(is_tighter, own, first)
            second = where(is_tighter, theirs, second)
            arc += 1
    return width, first, second


@helper
def _widen(batch: _Batch, moats: _Moats, width: Shorts) -> None:
    arc = 0
    for one in range(batch.ends):
        own, gain = load_shorts(moats.cluster, one), width & _speed(moats, one)
        store_shorts(moats.depth, one, load_shorts(moats.depth, one) + gain)
        for other in range(_partners(batch, one)):
            both = gain + (width & _speed(moats, other))
            loss = where(own == load_shorts(moats.cluster, other), 0, both)
            store_shorts(moats.slack, arc, load_shorts(moats.slack, arc) - loss)
            arc += 1


@helper
def _merge(batch: _Batch, moats: _Moats, first: Shorts, second: Shorts) -> Shorts:
    """Returns the change in the crossings."""
    size = before = is_open = shorts(0)
    for end in range(batch.ends):
        cluster = load_shorts(moats.cluster, end)
        is_inside = (cluster == first) | (cluster == second)
        before = before + (is_inside & (cluster == end) & load_shorts(moats.crossings, end))
        store_shorts(moats.cluster, end, where(is_inside, first, cluster))
        size = size + (is_inside & 1)
    for end in range(0, batch.ends - 1, 2):
        mates = load_shorts(moats.cluster, end), load_shorts(moats.cluster, end + 1)
        is_open = is_open | (mates[0] == first) ^ (mates[1] == first)
    is_all = size == (0 if batch.tails else batch.ends)  # a polygon need not leave all its ends
    after = where(size & 1 == 1, 1, where(is_open | is_all | (size == 0), 0, 2))
    for end in range(batch.ends):
        is_inside = load_shorts(moats.cluster, end) == first
        store_shorts(
            moats.crossings, end, where(is_inside, after, load_shorts(moats.crossings, end))
        )
    return after - before


@helper
def _price_runners(batch: _Batch, moats: _Moats, lane: int) -> None:
    """For each set of errands, the least that is left to pay for an arc and for a tail."""
    routes, by_arc, by_tail, index = batch.routes, shorts(NEVER), shorts(NEVER), 0
    for one in range(batch.ends):
        tail = load_shorts(routes.tails, signed(batch.places[one, lane]))
        by_tail = lesser(by_tail, tail - signed(moats.depth[one, lane]))
        for other in range(_partners(batch, one)):
            arc = _arc(batch, one, other, lane)
            paid = signed(routes.arcs[arc, 0]) - signed(moats.slack[index, lane])
            by_arc = lesser(by_arc, load_shorts(routes.arcs, arc) - paid)
            index += 1
    for first, least in (_ARC, by_arc), (_TAIL, by_tail):
        store_shorts(moats.costs, _ONE, least)
        for errands in range(SETS):
            moats.costs[first + errands, lane] = moats.costs[_ONE, errands]


@helper
def _shared_out(batch: _Batch, costs: Array) -> Shorts:
    """The least that the tails and the arcs pay, when they share the errands that are pending."""
    for errands in range(SETS):
        store_shorts(costs, _BEST + errands, shorts(NEVER if errands else 0))
    arcs = (batch.ends - batch.tails) // 2
    for runner in range(batch.tails + min(arcs, 3)):
        own = _TAIL if runner < batch.tails else _ARC
        for whole in range(SETS - 1, -1, -1):  # so that the smaller sets still have their old costs
            least = shorts(NEVER)
            for part in range(whole + 1):
                if part & ~whole == 0:
                    others = load_shorts(costs, _BEST + whole - part)
                    least = lesser(least, others + load_shorts(costs, own + part))
            store_shorts(costs, _BEST + whole, least)
    cost, pending = shorts(0), load_shorts(costs, _PENDING)
    for errands in range(SETS):
        cost = where(pending == errands, load_shorts(costs, _BEST + errands), cost)
    return cost
