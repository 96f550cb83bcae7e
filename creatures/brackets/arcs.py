"""The frontier of a partial walk or polygon: the edges that cross the cut line.

Behind the line, an edge is either paired with another (the paper's L and R) or runs to an end of
the walk (a loner, the paper's A). The cut has a kink at the next vertex v. When v is in row 1:

    before            after            v takes in place 1 from the south and place 2 from the west.
    3 ── ·            3 ── ·           It gives out place 1 to the east and place 2 to the north.
                           │ 2
    2 ── v                 v ── 1
         │ 1
         · ── 0            · ── 0
"""

from typing import NamedTuple

from creatures.brackets.motzkin import closer_above, opener_below
from markov.compiled.bits import bit, mirrored
from markov.compiled.jit import helper


class Arcs(NamedTuple):
    opens: int
    closes: int
    loners: int


@helper
def crossing(arcs: Arcs) -> int:
    """The mask of the places that have an edge."""
    return arcs.opens | arcs.closes | arcs.loners


@helper
def mate(arcs: Arcs, place: int) -> int:
    """The other end of the piece at `place`, or −1 for a loner."""
    if bit(arcs.opens, place):
        return closer_above(arcs.opens, arcs.closes, place)
    return opener_below(arcs.opens, arcs.closes, place) if bit(arcs.closes, place) else -1


@helper
def cleared(arcs: Arcs, mask: int) -> Arcs:
    return Arcs(arcs.opens & ~mask, arcs.closes & ~mask, arcs.loners & ~mask)


@helper
def paired(arcs: Arcs, one: int, other: int) -> Arcs:
    """Make two places the ends of one piece. If one is −1, the other becomes a loner."""
    low, high = min(one, other), max(one, other)
    if low < 0:
        opens, closes, loners = cleared(arcs, 1 << high)
        return Arcs(opens, closes, loners | 1 << high)
    opens, closes, loners = cleared(arcs, 1 << low | 1 << high)
    return Arcs(opens | 1 << low, closes | 1 << high, loners)


@helper
def moved(arcs: Arcs, old: int, new: int) -> Arcs:
    """Move an edge to a free place, with no other edge in between."""
    opens, closes, loners = cleared(arcs, 1 << old)
    return Arcs(
        opens | bit(arcs.opens, old) << new,
        closes | bit(arcs.closes, old) << new,
        loners | bit(arcs.loners, old) << new,
    )


@helper
def shifted(arcs: Arcs, rise: int) -> Arcs:
    if rise >= 0:
        return Arcs(arcs.opens << rise, arcs.closes << rise, arcs.loners << rise)
    return Arcs(arcs.opens >> -rise, arcs.closes >> -rise, arcs.loners >> -rise)


@helper
def mirror_image(arcs: Arcs, width: int) -> Arcs:
    opens, closes, loners = arcs
    return Arcs(mirrored(closes, width), mirrored(opens, width), mirrored(loners, width))
