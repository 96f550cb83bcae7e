"""Animals and trees, of sites or of bonds, in a band.

The sets of a key are the components. At its turn a site is left out, or is added with its bonds to
swept sites. A creature is finished at the turn of its last site.

For the site perimeter, the notes are the empty sites of the frontier that have been counted.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import FLAGS, MAX_PLACES, Signatures, offer
from creatures.whole.plane import steiner
from creatures.whole.plane.band import NO_SITE, Band, Turn
from creatures.whole.plane.rule import BandRule
from creatures.whole.plane.sets import (
    ALL_FINISHED,
    NOTES,
    Sets,
    key_of,
    set_at,
    sets_at,
    with_set,
    without,
)
from markov.compiled.bits import lowest_bit, next_subset, popcount
from markov.compiled.jit import Array, helper, kernel
from markov.engine.explore import Moves

_TURNS_BETWEEN_BOUNDS = 3


class _Style(NamedTuple):
    bonds: bool
    trees: bool
    fills: bool
    perimeter: int  # what a unit of the mark adds to the power, or 0
    site_perimeter: int


@dataclass(frozen=True)
class AnimalBand(BandRule):
    @property
    def most_followers(self) -> int:
        """Each set of bonds is a follower, and may be finished too."""
        return 1 + 2 * (2**self.band.most_earlier if self.kind.bonds else 1)

    def expand(self, column: int, site: int, layer: Signatures, moves: Moves) -> None:
        kind, band, units = self.kind, self.band, self.kind.units(self.upto)
        turn = self.turn(band, site)
        largest = np.full(len(layer.keys), self.upto)
        if self.prune and site % _TURNS_BETWEEN_BOUNDS == 0:
            steiner.lower_sizes(band, turn, kind.bonds, layer, largest)
        fills = self.prune and not (kind.bonds or kind.trees or kind.marks)
        marks = units.get("perimeter", 0), units.get("site_perimeter", 0)
        style = _Style(kind.bonds, kind.trees, fills, *marks)
        touching = np.empty((MAX_PLACES, band.neighbours.shape[1] + 1), np.int64)
        _expand(band, turn, style, layer, largest, self.upto, moves, touching)


class _Scene(NamedTuple):
    """What the followers of all signatures have in common."""

    turn: Turn
    style: _Style
    moves: Moves
    touching: Array  # [place]: for each neighbour to come, the places next to it; and then 0
    near: int  # the places that the turn can make fit to be filled, unless it joins components
    outside: int  # how many neighbours of the site are outside the band
    upto: int


@kernel
def _expand(
    band: Band,
    turn: Turn,
    style: _Style,
    layer: Signatures,
    largest: Array,
    upto: int,
    moves: Moves,
    touching: Array,
) -> None:
    scene = _scene(band, turn, style, moves, touching, upto)
    for source in range(len(layer.keys)):
        spare = largest[source] - layer.lowest[source]
        if spare < 0:
            continue
        sets = sets_at(layer.keys, source)
        flags = layer.keys[source, 0] & FLAGS
        notes = layer.keys[source, NOTES]
        touched = sets.occupied & turn.earlier
        if sets.occupied or not turn.ends_first:
            counted = turn.own if touched and style.site_perimeter else 0
            gain = style.site_perimeter if counted else 0
            _pass_on(scene, source, sets, flags, notes | counted, (0, largest[source], gain), False)
        links = 0 if style.bonds else touched
        while True:
            weight = popcount(links) if style.bonds else 1
            if layer.lowest[source] + weight <= upto:
                _add_site(scene, source, sets, flags | turn.sides, notes, links, largest[source])
            if links == touched:
                break
            links = next_subset(links, touched)


@helper
def _scene(
    band: Band, turn: Turn, style: _Style, moves: Moves, touching: Array, upto: int
) -> _Scene:
    near = turn.own | turn.earlier
    rest = turn.before | turn.own
    while rest:
        place, count = lowest_bit(rest), 0
        rest &= rest - 1
        for coming in band.neighbours[turn.holders[place]]:
            if coming > turn.site:
                places = 0
                for other in band.neighbours[coming]:
                    if NO_SITE < other <= turn.site:
                        places |= 1 << band.place[other]
                near |= places if places & turn.own else 0
                touching[place, count] = places
                count += 1
        touching[place, count] = 0
    outside = 0
    for neighbour in band.neighbours[turn.site]:
        outside += neighbour == NO_SITE
    return _Scene(turn, style, moves, touching, near, outside, upto)


@helper
def _add_site(
    scene: _Scene, source: int, sets: Sets, flags: int, notes: int, links: int, largest: int
) -> None:
    turn, style = scene.turn, scene.style
    component, rest, joined = turn.own, links, 0
    while rest:
        component |= set_at(sets, lowest_bit(rest))
        rest &= ~component
        joined += 1
    if style.trees and joined < popcount(links):
        return
    weight = popcount(links) if style.bonds else 1
    counted = turn.earlier & ~sets.occupied & ~notes if style.site_perimeter else 0
    gain = style.perimeter * (4 - 2 * popcount(links))  # marks are for the square lattice
    gain += style.site_perimeter * (popcount(counted) + scene.outside)
    sets = with_set(sets, component)
    if component == sets.occupied and flags == FLAGS and turn.site >= turn.far:
        ahead = _sites_ahead(scene, component) if style.site_perimeter else 0
        last_gain = gain + style.site_perimeter * ahead
        offer(scene.moves, source, ALL_FINISHED, weight, scene.upto, last_gain)
    move = weight, min(largest + weight, scene.upto), gain
    _pass_on(scene, source, sets, flags, notes | counted, move, joined > 1)


@helper
def _sites_ahead(scene: _Scene, occupied: int) -> int:
    """How many sites to come are next to an occupied one. Each is counted at its lowest."""
    count, rest = 0, occupied
    while rest:
        for places in scene.touching[lowest_bit(rest)]:
            if places == 0:
                break
            count += lowest_bit(places & occupied) == lowest_bit(rest)
        rest &= rest - 1
    return count


@helper
def _pass_on(
    scene: _Scene,
    source: int,
    sets: Sets,
    flags: int,
    notes: int,
    move: tuple[int, int, int],
    has_joined: bool,
) -> None:
    """Offer a follower, unless a component leaves the frontier. `move` is as for `offer`."""
    turn = scene.turn
    while sets.occupied & turn.leaving:
        component = set_at(sets, lowest_bit(sets.occupied & turn.leaving))
        if component & ~turn.leaving == 0:
            return
        sets = with_set(without(sets, component), component & ~turn.leaving)
    if scene.style.fills:
        empty = (turn.before | turn.own) & ~turn.leaving & ~sets.occupied
        sets = _filled(sets, empty if has_joined else empty & scene.near, scene.touching)
    offer(scene.moves, source, key_of(sets, flags, notes & ~turn.leaving), *move)


@helper
def _filled(sets: Sets, empty: int, touching: Array) -> Sets:
    """An empty site joins a component that already touches all its neighbours to come.

    That changes no future, and makes one key of several.
    """
    while empty:
        place = lowest_bit(empty)
        empty &= empty - 1
        near = touching[place, 0] & sets.occupied
        while near:
            component = set_at(sets, lowest_bit(near))
            near &= ~component
            index = 1
            while touching[place, index] & component:
                index += 1
            if touching[place, index] == 0:
                sets = with_set(sets, component | 1 << place)
                break
    return sets
