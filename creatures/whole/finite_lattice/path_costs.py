"""A lower bound on the edges that finish a walk or polygon, for sixteen signatures at once.

Depth counts columns from the kink's, so an edge under the kink arrives at depth 1, and any other at
depth 0. An arc must go one deeper than all that it encloses. Some piece must also run each of three
*errands*: to the bottom, to the top, and to the depth `far`. Only an outermost piece is worth
sending. Branching on each bracket would cost more than all the rest of the sweep, so nothing here
branches on a signature.
"""

from typing import NamedTuple

from creatures.whole.finite_lattice.layer import BOTTOM, TOP
from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper
from markov.compiled.shorts import Shorts, greater, lesser, load_shorts, shorts, where

_NEVER = 1000  # a cost beyond any size
_BITS, _NOTE_BITS = 16, 8

# Of no errand, down, up, both of those, and then the same with the errand to the right.
Costs = tuple[Shorts, ...]


class Cut(NamedTuple):
    kink: int
    top: int
    far: int


class _Arcs(NamedTuple):
    """The outermost ones. Each field is 0 if there is none."""

    start: Shorts  # the rows from where the lowest opens to the top
    lowest: Shorts  # a `_note` of the depth that passes it
    highest: Shorts  # a `_note` of what it adds to the depth at which it arrives
    deepest: Shorts


class _Loner(NamedTuple):
    note: Shorts  # of the depth at which it passes all that is below it; 0 if there is none
    past_higher: Shorts


@helper
def _note(place: int, depth: Shorts) -> Shorts:
    """The greatest of several is that of the highest place; counted down, that of the lowest."""
    return depth + (place + 1 << _NOTE_BITS)


@helper
def _noted(note: Shorts) -> tuple[Shorts, Shorts]:
    return (note >> _NOTE_BITS) - 1, note & (1 << _NOTE_BITS) - 1


@helper
def least_costs(keys: Array, cut: Cut, scratch: Array) -> Shorts:
    """For each of at most SHORTS keys. `scratch` is `int16[1, SHORTS]`."""
    zero = cost = level = first = second = shorts(0)
    clear = zero  # the least depth that passes all the pieces so far at this level
    stack = zero  # that of the four enclosing levels; to forget the others only lowers the bound
    arcs = _Arcs(zero, zero, zero, zero)
    low = _Loner(zero, zero)
    high = _Loner(zero, zero)
    for place in range(cut.top + 2):
        if place % _BITS == 0:
            first = _bits(keys, 0, place, scratch)
            second = _bits(keys, 1, place, scratch)
        symbol = first & 1 | (second & 1) << 1
        first = first >> 1
        second = second >> 1
        opens = symbol == 1
        closes = symbol == 2
        is_loner = symbol == 3
        row = place - (place > cut.kink)
        depth = signed(place < cut.kink)
        down = cut.top + 1 - place
        cost = cost + (closes & row - depth + 2 * clear) - (opens & row + depth)
        level = level - opens + closes
        past = (closes & clear + 1) | (is_loner & depth + 1)  # the depth that passes this piece
        is_outer = level == 0
        ends, arrives = closes & is_outer, is_loner & is_outer
        arcs = _Arcs(
            greater(arcs.start, opens & cut.top + 1 - row),
            greater(arcs.lowest, ends & _note(down, past)),
            greater(arcs.highest, ends & _note(row, clear - depth)),
            greater(arcs.deepest, ends & clear),
        )
        low = _Loner(
            greater(low.note, arrives & _note(down, clear)),
            greater(low.past_higher, past & is_outer & (low.note > 0)),
        )
        high = _Loner(
            greater(high.note, arrives & _note(place, clear)),
            greater(high.past_higher, past & is_outer) & (arrives ^ -1),
        )
        next_clear = where(opens, depth, greater(where(closes, stack & 15, clear), past))
        stack = where(opens, stack << 4 | lesser(clear, 15), where(closes, stack >> 4, stack))
        clear = next_clear
    low_place = cut.top + 1 - _noted(low.note)[0]
    high_place = _noted(high.note)[0]
    by_low = _loner_costs(low, low_place, low_place < high_place, cut)
    by_loners = _shared_out(by_low, _loner_costs(high, high_place, high.note > 0, cut))
    costs = _shared_out(_arc_costs(arcs, cut), by_loners)
    flags = _bits(keys, 0, 3 * _BITS, scratch)
    must_sink = flags & BOTTOM >> 3 * _BITS == 0
    must_rise = flags & TOP >> 3 * _BITS == 0
    neither, sink, rise, both = costs[4:] if cut.far > 0 else costs[:4]
    return cost + where(must_rise, where(must_sink, both, rise), where(must_sink, sink, neither))


@helper
def _bits(keys: Array, word: int, place: int, scratch: Array) -> Shorts:
    for lane in range(len(keys)):
        scratch[0, lane] = keys[lane, word] >> place
    return load_shorts(scratch, 0)


@helper
def _arc_costs(arcs: _Arcs, cut: Cut) -> Costs:
    """An arc that detours to the bottom or top must go and come back in different columns."""
    never = (arcs.start == 0) & _NEVER
    low_row = cut.top + 1 - arcs.start
    _, low_depth = _noted(arcs.lowest)
    high_row, high_depth = _noted(arcs.highest)
    down = 2 * low_row + never
    up = 2 * (cut.top - high_row) + never
    right = 2 * greater(0, cut.far - arcs.deepest) + never
    low = (low_row > 0) & (low_depth < 2 + (cut.kink > 0)) & 2
    high = (high_row < cut.top) & (high_depth == 0) & 2
    return _errands((down, up, down + up), low, high, right)


@helper
def _loner_costs(loner: _Loner, place: Shorts, exists: Shorts, cut: Cut) -> Costs:
    never = where(exists, 0, _NEVER)
    depth = (place < cut.kink) & 1
    down = exists & place - ((place > cut.kink) & 1)
    up = cut.top - down
    past_lower = greater(_noted(loner.note)[1], signed(cut.kink > 0))
    low = greater(0, ((down > 0) & past_lower) - depth) + never
    high = greater(0, ((up > 0) & loner.past_higher) - depth) + never
    right = greater(0, cut.far - depth) + never
    return _errands((down, up, down + up + lesser(down, up)), low, high, right)


@helper
def _errands(vertical: Costs, low: Shorts, high: Shorts, right: Shorts) -> Costs:
    """From the vertical edges to go down, up or both, and the horizontal ones for each errand."""
    (down, up, both), turns = vertical, greater(low, high)
    return (
        shorts(0),
        down + low,
        up + high,
        both + turns,
        right,
        down + greater(low, right),
        up + greater(high, right),
        both + greater(turns, right),
    )


@helper
def _shared_out(a: Costs, b: Costs) -> Costs:
    """The least cost of each set of errands, when two pieces may share them."""
    splits = lesser(lesser(_split(a, b, 1, 6), _split(a, b, 2, 5)), _split(a, b, 3, 4))
    return (
        a[0],
        lesser(a[1], b[1]),
        lesser(a[2], b[2]),
        lesser(lesser(a[3], b[3]), _split(a, b, 1, 2)),
        lesser(a[4], b[4]),
        lesser(lesser(a[5], b[5]), _split(a, b, 1, 4)),
        lesser(lesser(a[6], b[6]), _split(a, b, 2, 4)),
        lesser(lesser(a[7], b[7]), splits),
    )


@helper
def _split(a: Costs, b: Costs, some: int, others: int) -> Shorts:
    return lesser(a[some] + b[others], a[others] + b[some])
