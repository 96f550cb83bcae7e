"""Walks and polygons in a rectangle, with Jensen's signatures of the future.

The cut line is that of `frontier.arcs`, but here brackets say how the edges will be joined to the
right of it, and a loner is an edge that will run to an end of the walk. So the cheapest way to
finish can be read off the signature. A piece that starts at a vertex must be spliced at once into
one of the promised pieces that it can reach.

A key is (opens | loners | flags, closes | loners). Size is the number of edges, those on the cut
included. Section 4.4 of van den Dool's thesis describes the method.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creatures.brackets.arcs import Arcs, cleared, crossing, mirror_image, moved, paired, shifted
from creatures.brackets.motzkin import closer_above, opener_below
from creatures.whole.finite_lattice.layer import (
    BOTTOM,
    FLAGS,
    TOP,
    Signatures,
    Site,
    offer,
    swapped_flags,
)
from creatures.whole.finite_lattice.path_costs import Cut, least_costs
from markov.compiled.bits import below, bit, highest_bit, lowest_bit, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.shorts import SHORTS, store_shorts
from markov.engine.explore import FINISHED, Moves, emit, new_moves

_BATCH = 128  # signatures whose followers are judged together


@dataclass(frozen=True)
class PathRectangle:
    """Polygons, or undirected walks, with max y − min y = `top` and max x − min x at least that."""

    top: int
    upto: int
    closed: bool
    prune: bool = True

    words, powers = 2, 1

    @property
    def name(self) -> str:
        return f"{'polygons' if self.closed else 'walks'} to {self.upto} of height {self.top}"

    @property
    def stride(self) -> int:
        return 2 if self.closed else 1

    @property
    def most_followers(self) -> int:
        return self.top // 2 + 12

    @property
    def columns(self) -> int:
        return self.upto + 2

    def rows(self, column: int) -> range:
        return range(self.top + 1)

    def changing(self, rows: range) -> int:
        return (4 << rows[-1]) - (1 << rows[0])

    def copies(self, column: int) -> int:
        return 0 if column < self.top else 1 if column == self.top else 2

    def expand(self, column: int, row: int, layer: Signatures, moves: Moves) -> None:
        site = Site(column, row, self.top, self.upto, self.prune)
        proposals = new_moves(_BATCH * self.most_followers, self.words)
        _expand(site, self.closed, layer, moves, proposals, np.zeros((1, SHORTS), np.int16))


class _From(NamedTuple):
    """Where the followers of a signature wait to be judged, and what they have in common."""

    proposals: Moves
    source: int
    flags: int
    kink: int  # the next


@kernel
def _expand(
    site: Site, closed: bool, layer: Signatures, moves: Moves, proposals: Moves, scratch: Array
) -> None:
    for start in range(0, len(layer.keys), _BATCH):
        proposals.used[0] = 0
        cut = Cut(site.row + 1, site.top, site.top - site.column)
        for source in range(start, min(start + _BATCH, len(layer.keys))):
            _follow(site, closed, layer.keys, source, moves, proposals)
        if site.row == site.top:
            _end_column(cut.kink, proposals)
            cut = Cut(0, cut.top, cut.far - 1)
        _judge(site, cut, layer.lowest, proposals, moves, scratch)


@helper
def _arcs_of(keys: Array, row: int) -> Arcs:
    first, second = keys[row, 0], keys[row, 1]
    return Arcs(first & ~FLAGS & ~second, second & ~first, first & second)


@helper
def _follow(
    site: Site, closed: bool, keys: Array, source: int, moves: Moves, proposals: Moves
) -> None:
    kink = site.row
    arcs = _arcs_of(keys, source)
    flags = keys[source, 0] & FLAGS
    touched = flags | BOTTOM * (kink == 0) | TOP * (kink == site.top)
    origin = _From(proposals, source, touched, kink + 1)
    arriving = crossing(arcs) >> kink & 3
    if arriving == 0:
        if 0 < kink < site.top:  # an empty vertex leaves the cost of finishing as it was
            offer(moves, source, (keys[source, 0], keys[source, 1]), 0, site.upto)
        else:
            _propose(_From(proposals, source, flags, kink + 1), arcs, 0)
        if crossing(arcs) == 0:
            _begin(origin, kink, closed)
        else:
            _splice(origin, arcs, kink)
        return
    if arriving == 3 or arcs.loners >> kink & 3:  # an arc closes, or the walk ends
        if crossing(cleared(arcs, 3 << kink)):
            _propose(origin, cleared(arcs, 3 << kink), 0)
        elif touched == FLAGS:
            offer(moves, source, (FINISHED, FINISHED), 0, site.upto)
    if arriving != 3:
        for place in (kink, kink + 1):
            _propose(origin, moved(arcs, kink + (arriving >> 1), place), 1)


@helper
def _propose(origin: _From, arcs: Arcs, weight: int) -> None:
    """Note a follower, unless two edges would meet that were not promised to each other."""
    key = arcs.opens | arcs.loners | origin.flags, arcs.closes | arcs.loners
    emit(origin.proposals, origin.source, key, weight)
    meeting = crossing(arcs) & crossing(arcs) >> 1
    origin.proposals.used[0] -= bit(meeting & ~(arcs.opens & arcs.closes >> 1), origin.kink)


@helper
def _begin(origin: _From, kink: int, closed: bool) -> None:
    if closed:
        _propose(origin, Arcs(1 << kink, 2 << kink, 0), 2)
    else:
        for leaving in range(1, 4):
            _propose(origin, Arcs(0, 0, leaving << kink), 1 + (leaving == 3))


@helper
def _splice(origin: _From, arcs: Arcs, kink: int) -> None:
    """Start a piece at an empty vertex, as part of each promised piece that borders its face."""
    rest = crossing(arcs) & below(kink)
    while rest:
        place = highest_bit(rest)
        if bit(arcs.opens, place):  # the arc that encloses the vertex
            other = closer_above(arcs.opens, arcs.closes, place)
            _propose(origin, paired(paired(arcs, place, kink), kink + 1, other), 2)
            break
        if bit(arcs.loners, place):
            _splice_loner(origin, arcs, kink, place)
        else:
            inner = place
            place = opener_below(arcs.opens, arcs.closes, inner)
            _propose(origin, paired(paired(arcs, inner, kink), place, kink + 1), 2)
        rest &= below(place)
    rest = crossing(arcs) & ~below(kink)
    while rest & -rest & ~arcs.closes:
        place = lowest_bit(rest)
        if bit(arcs.loners, place):
            _splice_loner(origin, arcs, kink, place)
        else:
            inner = place
            place = closer_above(arcs.opens, arcs.closes, inner)
            _propose(origin, paired(paired(arcs, kink + 1, inner), kink, place), 2)
        rest &= ~below(place + 1)


@helper
def _splice_loner(origin: _From, arcs: Arcs, kink: int, loner: int) -> None:
    """The loner joins one new edge. The walk ends at this vertex, or goes on by the other edge."""
    for side in (0, 1):
        linked = paired(arcs, loner, kink + side)
        _propose(origin, linked, 1)
        _propose(origin, paired(linked, -1, kink + 1 - side), 2)


@helper
def _end_column(rows: int, proposals: Moves) -> None:
    """Move the proposals to the foot of the next column, each as the lesser of its two images."""
    count, proposals.used[0] = proposals.used[0], 0
    for i in range(count):
        arcs = _arcs_of(proposals.target, i)
        flags = proposals.target[i, 0] & FLAGS
        if 0 < crossing(arcs) < 1 << rows:
            image = mirror_image(arcs, rows)
            image_flags = swapped_flags(flags)
            if (image_flags, image) < (flags, arcs):
                arcs, flags = image, image_flags
            origin = _From(proposals, signed(proposals.source[i]), flags, 0)
            _propose(origin, shifted(arcs, 1), proposals.kind[i])


@helper
def _judge(
    site: Site, cut: Cut, lowest: Array, proposals: Moves, moves: Moves, scratch: Array
) -> None:
    """Offer the proposals that are cheap enough to finish."""
    for start in range(0, proposals.used[0], SHORTS):
        keys = proposals.target[start : min(start + SHORTS, proposals.used[0])]
        store_shorts(scratch, 0, least_costs(keys, cut, scratch))
        for lane in range(len(keys)):
            source = proposals.source[start + lane]
            weight = proposals.kind[start + lane]
            key = keys[lane, 0], keys[lane, 1]
            has_begun = key[0] | key[1] != 0
            largest = site.upto - scratch[0, lane] * (site.prune & has_begun)
            offer(moves, source, key, weight, largest)
            moves.used[0] -= signed(lowest[source]) + weight > largest
