"""Walks and polygons in a rectangle, with Jensen's signatures of the future.

The cut line is that of `sites.arcs`, but here brackets say how the edges will be joined to the
right of it, and a loner is an edge that will run to an end of the walk. So the cheapest way to
finish can be read off the signature. A piece that starts at a vertex must be spliced at once into
one of the promised pieces that it can reach.

A key is (opens | loners | flags, closes | loners). Size is the number of edges, those on the cut
included. Section 4.4 of van den Dool's thesis describes the method.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creatures.frontier.arcs import Arcs, cleared, crossing, mirror_image, moved, paired, shifted
from creatures.frontier.motzkin import closer_above, opener_below
from creatures.whole.finite_lattice.layer import (
    BOTTOM,
    FLAGS,
    TOP,
    Layer,
    Site,
    offer,
    swapped_flags,
)
from markov.compiled.bits import below, bit, highest_bit, lowest_bit, signed
from markov.compiled.jit import Array, helper, kernel
from markov.engine.explore import FINISHED, Moves

_NEVER = 1000  # a cost beyond any size
_GO_DOWN, _GO_UP, _GO_RIGHT = 1, 2, 4  # errands that some piece must run
Costs = tuple[int, ...]  # of each set of errands


@dataclass(frozen=True)
class PathRectangle:
    """Polygons, or undirected walks, with max y − min y = `top` and max x − min x at least that."""

    top: int
    upto: int
    closed: bool
    prune: bool = True

    words = 2

    @property
    def name(self) -> str:
        return f"{'polygons' if self.closed else 'walks'} to {self.upto} of height {self.top}"

    @property
    def stride(self) -> int:
        return 2 if self.closed else 1

    @property
    def most_followers(self) -> int:
        return self.top // 2 + 12

    def rows(self, column: int) -> range:
        return range(self.top + 1)

    def places(self, rows: range) -> range:
        return range(rows[0], rows[-1] + 2)

    def copies(self, column: int) -> int:
        return 0 if column < self.top else 1 if column == self.top else 2

    def expand(self, column: int, row: int, layer: Layer, moves: Moves) -> None:
        site = Site(column, row, self.top, self.upto, self.prune)
        _expand(site, self.closed, layer, moves, np.empty(self.top + 4, np.int64))


@kernel
def _expand(site: Site, closed: bool, layer: Layer, moves: Moves, stack: Array) -> None:
    kink = site.row
    touch = BOTTOM * (kink == 0) | TOP * (kink == site.top)
    for source in range(len(layer.keys)):
        first, second = layer.keys[source, 0], layer.keys[source, 1]
        flags, loners = first & FLAGS, first & second
        arcs = Arcs(first & ~FLAGS & ~loners, second & ~loners, loners)
        begin = moves.used[0]
        arriving = crossing(arcs) >> kink & 3
        if arriving == 0:
            if 0 < kink < site.top:
                _pass_by(site, arcs, flags, source, moves)
                begin += 1
            else:
                _propose(moves, arcs, 0)
            if crossing(arcs) == 0:
                _begin(moves, kink, closed)
            else:
                _splice(moves, arcs, kink)
        elif arriving == 3 or bit(loners, kink + (arriving >> 1)):
            _propose(moves, cleared(arcs, 3 << kink), 0)  # an arc closes, or the walk ends
        if arriving == 1 or arriving == 2:
            for place in (kink, kink + 1):
                _propose(moves, moved(arcs, kink + (arriving >> 1), place), 1)
        proposed, moves.used[0] = moves.used[0], begin
        for move in range(begin, proposed):
            one, two, weight = moves.target[move, 0], moves.target[move, 1], moves.kind[move]
            used = arriving or weight
            after = Arcs(one & ~two, two & ~one, one & two)
            if used and one | two == 0:
                if flags | touch == FLAGS:
                    offer(moves, source, (FINISHED, FINISHED), 0, site.upto)
            else:
                spare = site.upto - signed(layer.lowest[source]) - weight
                touched = flags | touch if used else flags
                _judge(site, after, touched, _Step(source, weight, spare), moves, stack)


class _Step(NamedTuple):
    source: int
    weight: int
    spare: int  # the most edges that finishing may take


@helper
def _pass_by(site: Site, arcs: Arcs, flags: int, source: int, moves: Moves) -> None:
    """Leave a vertex empty. The cost of finishing stays as it was, so the same terms are needed."""
    offer(
        moves, source, (arcs.opens | arcs.loners | flags, arcs.closes | arcs.loners), 0, site.upto
    )


@helper
def _propose(moves: Moves, arcs: Arcs, weight: int) -> None:
    """Note a follower, for `_judge` to overwrite. This keeps the bound's code in one place."""
    offer(moves, 0, (arcs.opens | arcs.loners, arcs.closes | arcs.loners), weight, 0)


@helper
def _begin(moves: Moves, kink: int, closed: bool) -> None:
    if closed:
        _propose(moves, Arcs(1 << kink, 2 << kink, 0), 2)
    else:
        for leaving in range(1, 4):
            _propose(moves, Arcs(0, 0, leaving << kink), 1 + (leaving == 3))


@helper
def _splice(moves: Moves, arcs: Arcs, kink: int) -> None:
    """Start a piece at an empty vertex, as part of each promised piece that borders its face."""
    rest = crossing(arcs) & below(kink)
    while rest:
        place = highest_bit(rest)
        if bit(arcs.opens, place):  # the arc that encloses the vertex
            other = closer_above(arcs.opens, arcs.closes, place)
            _propose(moves, paired(paired(arcs, place, kink), kink + 1, other), 2)
            break
        if bit(arcs.loners, place):
            _splice_loner(moves, arcs, kink, place)
        else:
            inner = place
            place = opener_below(arcs.opens, arcs.closes, inner)
            _propose(moves, paired(paired(arcs, inner, kink), place, kink + 1), 2)
        rest &= below(place)
    rest = crossing(arcs) & ~below(kink)
    while rest & -rest & ~arcs.closes:
        place = lowest_bit(rest)
        if bit(arcs.loners, place):
            _splice_loner(moves, arcs, kink, place)
        else:
            inner = place
            place = closer_above(arcs.opens, arcs.closes, inner)
            _propose(moves, paired(paired(arcs, kink + 1, inner), kink, place), 2)
        rest &= ~below(place + 1)


@helper
def _splice_loner(moves: Moves, arcs: Arcs, kink: int, loner: int) -> None:
    """The loner joins one new edge. The walk ends at this vertex, or goes on by the other edge."""
    for side in (0, 1):
        linked = paired(arcs, loner, kink + side)
        _propose(moves, linked, 1)
        _propose(moves, paired(linked, -1, kink + 1 - side), 2)


@helper
def _judge(site: Site, arcs: Arcs, flags: int, step: _Step, moves: Moves, stack: Array) -> None:
    """Offer a follower, unless it is impossible or too costly to finish."""
    kink, column = site.row + 1, site.column
    if site.row == site.top:
        if crossing(arcs) == 0 or bit(crossing(arcs), kink):
            return
        image, image_flags = mirror_image(arcs, kink), swapped_flags(flags)
        if (image_flags, image) < (flags, arcs):
            arcs, flags = image, image_flags
        arcs, kink, column = shifted(arcs, 1), 0, column + 1
    if crossing(arcs) >> kink & 3 == 3 and not bit(arcs.opens & arcs.closes >> 1, kink):
        return  # two edges would meet that were not promised to each other
    cost = 0
    if site.prune and crossing(arcs):
        cost = _least_cost(arcs, flags, kink, site.top, site.top - column, step.spare, stack)
    if cost <= step.spare:
        key = arcs.opens | arcs.loners | flags, arcs.closes | arcs.loners
        offer(moves, step.source, key, step.weight, site.upto - cost)


class _Loner(NamedTuple):
    row: int
    depth: int
    past_lower: int  # the depth at which it passes all that is below it
    past_higher: int


@helper
def _least_cost(
    arcs: Arcs, flags: int, kink: int, top: int, far: int, spare: int, stack: Array
) -> int:
    """A lower bound on the edges that finish a signature; any value over `spare` may stand for it.

    Depth counts columns from the kink's, so an edge under the kink arrives at depth 1, and any
    other at depth 0. An arc must go one deeper than all that it encloses. Some piece must also
    reach the bottom, the top, and the depth `far`; only an outermost piece is worth sending.
    """
    cost, level, rest = 0, 0, crossing(arcs)
    clear = 0  # the least depth that passes all the pieces so far at this level
    low_row, low_depth, high_row, high_depth, deepest = -1, 0, 0, 0, 0  # of the outermost arcs
    one = two = _Loner(-1, 0, 0, 0)
    while rest:
        place = lowest_bit(rest)
        rest &= rest - 1
        row, depth = place - (place > kink), signed(place < kink)
        if bit(arcs.opens, place):
            stack[level] = clear << 1 | depth
            level, clear, cost = level + 1, depth, cost - row - depth
            if low_row < 0:
                low_row = row
            continue
        if bit(arcs.closes, place):
            level -= 1
            cost += row - depth + 2 * clear
            depth, clear = clear, stack[level] >> 1
            if level == 0:
                low_depth = low_depth or depth + 1
                high_row, high_depth, deepest = row, depth - (place < kink), max(deepest, depth)
        if level == 0:
            one = _Loner(one.row, one.depth, one.past_lower, max(one.past_higher, depth + 1))
            two = _Loner(two.row, two.depth, two.past_lower, max(two.past_higher, depth + 1))
            if bit(arcs.loners, place):
                one, two = _Loner(row, depth, max(clear, signed(kink > 0)), 0), one
        clear = max(clear, depth + 1)
    if cost > spare:
        return cost

    # An arc that detours to the bottom or top must go and come back in different columns.
    down, up, right = 2 * low_row, 2 * (top - high_row), 2 * max(0, far - deepest)
    turn_down = 2 * (low_row > 0 and low_depth - 1 <= (kink > 0))
    turn_up = 2 * (high_row < top and high_depth == 0)
    errands = _GO_DOWN * (flags & BOTTOM == 0) | _GO_UP * (flags & TOP == 0) | _GO_RIGHT * (far > 0)
    if errands == 0:
        return cost
    never = _NEVER * (low_row < 0)
    down, up, right = down + never, up + never, right + never
    by_arcs: Costs = (
        0,
        down + turn_down,
        up + turn_up,
        down + up + max(turn_down, turn_up),
        right,
        down + max(turn_down, right),
        up + max(turn_up, right),
        down + up + max(turn_down, turn_up, right),
    )
    if one.row >= 0:
        by_loners = _shared_out(_loner_costs(one, top, far), _loner_costs(two, top, far))
        by_arcs = _shared_out(by_arcs, by_loners)
    return cost + by_arcs[errands]


@helper
def _loner_costs(loner: _Loner, top: int, far: int) -> Costs:
    never, down, up = _NEVER * (loner.row < 0), max(0, loner.row), top - loner.row
    low = max(0, loner.past_lower * (down > 0) - loner.depth) + never
    high = max(0, loner.past_higher * (up > 0) - loner.depth) + never
    right, both = max(0, far - loner.depth) + never, down + up + min(down, up)
    return (
        0,
        down + low,
        up + high,
        both + max(low, high),
        right,
        down + max(low, right),
        up + max(high, right),
        both + max(low, high, right),
    )


@helper
def _shared_out(a: Costs, b: Costs) -> Costs:
    """The least cost of each set of errands, when two pieces may share them."""
    splits = a[1] + b[6], a[6] + b[1], a[2] + b[5], a[5] + b[2], a[3] + b[4], a[4] + b[3]
    return (
        0,
        min(a[1], b[1]),
        min(a[2], b[2]),
        min(a[3], b[3], a[1] + b[2], a[2] + b[1]),
        min(a[4], b[4]),
        min(a[5], b[5], a[1] + b[4], a[4] + b[1]),
        min(a[6], b[6], a[2] + b[4], a[4] + b[2]),
        min(a[7], b[7], *splits),
    )
