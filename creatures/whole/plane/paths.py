"""Polygons and walks in a band.

What has been swept is some pieces of path. A set of a key is the two ends of one piece, or a site
that has no bond yet, and so is both ends of its piece. A piece of a walk may have an end that is an
end of the whole walk; its other end is then a *loner*. The loners are one set, with its own label.

At its turn a site is left out, or is added with up to two bonds to swept sites. Size is the number
of bonds. The notes have the visited sites of the frontier, if contacts are marked, and two flags.

A walk in a region is directed. Its origin is on a wall: the bottom, or with the axes exchanged, the
first column. The other end of a bridge is on the opposite side of its box.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import BOTTOM, FLAGS, TOP, Signatures, offer
from creatures.whole.plane import moats
from creatures.whole.plane.band import Turn
from creatures.whole.plane.routes import Routes, routes_at
from creatures.whole.plane.rule import BandRule
from creatures.whole.plane.sets import (
    ALL_FINISHED,
    LONERS,
    NOTES,
    Sets,
    key_of,
    labelled,
    loners_of,
    set_at,
    sets_at,
    with_set,
    without,
)
from markov.compiled.bits import lowest_bit, popcount
from markov.compiled.jit import Array, helper, kernel
from markov.engine.explore import Moves

_TURNS_BETWEEN_BOUNDS = 2
_FEW_SIGNATURES, _TURNS_WHILE_FEW = 2000, 6  # the tables of distances then cost the most
_ORIGIN = _INSIDE = 1 << 61  # a walk has its origin; or the face over the last site is enclosed
_CLOSING = 1 << 62  # a bridge has ended in this column, which must be its last


class _Style(NamedTuple):
    """What a site may be, and what it gains."""

    ends: int  # of a creature
    is_directed: bool
    may_start: bool  # whether a directed walk may have its origin here
    may_end: bool
    passing: int  # the flags that any visit sets
    start_flags: int  # those that the origin sets too
    end_flags: int
    end_notes: int
    fatal: int  # notes that no signature may have after this turn
    needed: int  # and those that it must have
    contacts: int  # what a unit of the mark adds to the power, or 0
    surface: int  # that of a visit to this site
    area: int
    behind: int  # the place of the neighbour in the last column


@dataclass(frozen=True)
class PathBand(BandRule):
    @property
    def most_followers(self) -> int:
        earlier = self.band.most_earlier
        return 1 + 3 * (1 + earlier) + earlier * (earlier - 1) // 2

    def expand(self, column: int, site: int, layer: Signatures, moves: Moves) -> None:
        turn = self.turn(self.band, site)
        largest = np.full(len(layer.keys), self.upto)
        style = self._style(column, turn)
        every = _TURNS_WHILE_FEW if len(largest) < _FEW_SIGNATURES else _TURNS_BETWEEN_BOUNDS
        if self.prune and site % every == 0:
            moats.lower_sizes(_routes(self, site), style.ends, layer, largest)
        _expand(turn, style, layer, largest, self.upto, moves)

    def _style(self, column: int, turn: Turn) -> _Style:
        band, region, units = self.band, self.kind.region, self.kind.units(self.upto)
        is_directed, is_bridge = region != "plane", region == "bridge"
        upright = is_directed and not self.is_turned
        turned = is_directed and self.is_turned
        is_on_wall = column == 0 if turned else turn.sides & BOTTOM != 0
        start_flags = BOTTOM if upright else 0
        end_flags = TOP if upright and is_bridge else 0
        below = 0 if turn.sides & BOTTOM else 1 << int(band.place[turn.site - 1])
        return _Style(
            ends=2 if self.kind.family == "saw" else 0,
            is_directed=is_directed,
            may_start=is_directed and is_on_wall,
            may_end=turn.sides & end_flags == end_flags,
            passing=turn.sides & ~start_flags & ~end_flags,
            start_flags=start_flags,
            end_flags=end_flags,
            end_notes=_CLOSING if turned and is_bridge else 0,
            fatal=_CLOSING if turn.site + 1 == band.starts[column + 1] else 0,
            needed=_ORIGIN if turned and turn.ends_first else 0,
            contacts=units.get("contacts", 0),
            surface=units.get("surface", 0) if is_on_wall else 0,
            area=units.get("area", 0),
            behind=turn.earlier & ~below,
        )


@functools.lru_cache(maxsize=32)
def _routes(rule: PathBand, site: int) -> Routes:
    """A stage takes its groups of signatures through the same few turns."""
    return routes_at(rule.band, rule.turn(rule.band, site))


class _From(NamedTuple):
    """A signature whose followers are being found."""

    turn: Turn
    style: _Style
    moves: Moves
    source: int
    spare: int  # the bonds that it can still take
    largest: int
    upto: int


@kernel
def _expand(
    turn: Turn, style: _Style, layer: Signatures, largest: Array, upto: int, moves: Moves
) -> None:
    for source in range(len(layer.keys)):
        lowest = layer.lowest[source]
        if lowest > largest[source]:
            continue
        origin = _From(turn, style, moves, source, upto - lowest, largest[source], upto)
        sets = sets_at(layer.keys, source)
        flags = layer.keys[source, 0] & FLAGS
        notes = layer.keys[source, NOTES]
        if sets.occupied or not turn.ends_first:
            _pass_on(origin, sets, flags, notes, 0, 0)
        flags |= style.passing
        touched = sets.occupied & turn.earlier
        due = touched & turn.leaving  # which must take their bond now
        ended = popcount(loners_of(sets))
        firsts = touched
        while True:  # over the first bond, and last of all none
            first = firsts & -firsts
            firsts -= first
            if due & ~first == 0:
                _join(origin, sets, flags, notes, first, False, 0)
                if ended < style.ends:
                    _end_here(origin, sets, flags, notes, first, ended)
            seconds = firsts
            while seconds:
                second = seconds & -seconds
                seconds -= second
                if due & ~first & ~second == 0:
                    _join(origin, sets, flags, notes, first | second, False, 0)
            if first == 0:
                break


@helper
def _end_here(origin: _From, sets: Sets, flags: int, notes: int, bond: int, ended: int) -> None:
    """The site is an end of the walk, which has so many already."""
    style = origin.style
    has_origin = notes & _ORIGIN != 0
    if style.may_start and not has_origin:
        _join(origin, sets, flags | style.start_flags, notes | _ORIGIN, bond, True, -style.surface)
    if style.may_end and (not style.is_directed or has_origin or ended == 0):
        _join(origin, sets, flags | style.end_flags, notes | style.end_notes, bond, True, 0)


@helper
def _join(
    origin: _From, sets: Sets, flags: int, notes: int, bonds: int, is_end: bool, gain: int
) -> None:
    """Add the site, with bonds to these places."""
    turn, style, weight = origin.turn, origin.style, popcount(bonds)
    if weight > origin.spare:
        return
    gain += style.surface
    if style.contacts:
        gain += style.contacts * (popcount(notes & turn.earlier) - weight)
        notes |= turn.own
    if style.area and bonds & style.behind:
        notes ^= _INSIDE
    loners = loners_of(sets)
    walk_ends = is_end + popcount(bonds & loners)  # on the new piece
    loose = turn.own if weight + is_end < 2 else 0  # its other ends
    rest = bonds & ~loners
    while rest:
        piece = set_at(sets, lowest_bit(rest))
        loose |= piece if piece & piece - 1 == 0 else piece & ~bonds
        rest &= ~piece
    sets = without(sets, bonds)
    if loose:
        sets = labelled(sets, loose, LONERS) if walk_ends else with_set(sets, loose)
        _pass_on(origin, sets, flags, notes, weight, gain)
        return
    is_whole = sets.occupied == 0 and walk_ends == style.ends
    if is_whole and flags == FLAGS and turn.site >= turn.far:
        offer(origin.moves, origin.source, ALL_FINISHED, weight, origin.upto, gain)


@helper
def _pass_on(origin: _From, sets: Sets, flags: int, notes: int, weight: int, gain: int) -> None:
    """Offer a follower, unless a site needs more bonds than it has neighbours to come."""
    turn, style = origin.turn, origin.style
    if sets.occupied & turn.leaving or notes & style.fatal or ~notes & style.needed:
        return
    short = sets.occupied & turn.short & (turn.earlier | turn.own) & ~loners_of(sets)
    while short:
        if set_at(sets, lowest_bit(short)) == short & -short:
            return
        short &= short - 1
    if style.area and notes & _INSIDE:
        gain += style.area
    key = key_of(sets, flags, notes & ~turn.leaving)
    offer(origin.moves, origin.source, key, weight, min(origin.largest + weight, origin.upto), gain)
