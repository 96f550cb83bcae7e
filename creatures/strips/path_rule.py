"""Skinny polygons and walks, one vertex at a time.

A state is the frontier's `Arcs`, and a last word with the kink, which is the row of the next
vertex. At kink = width + 1 a line of vertices is complete, and place i is the edge that leaves row
i to the east. Otherwise the vertex takes in places kink (from the south) and kink + 1 (from the
west), and gives out the same two places (to the east, and to the north).

Each vertex weighs 1, except the last of a walk. A locally skinny line is placed with its lowest
vertex in row 0, so between lines the frontier is shifted in every way that fits.

To count contacts, the last word also says in which rows the latest vertex is on the walk.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from creatures.brackets.arcs import (
    Arcs,
    cleared,
    crossing,
    mate,
    mirror_image,
    moved,
    paired,
    shifted,
)
from creatures.brackets.motzkin import motzkin_number
from markov.compiled.bits import below, bit, highest_bit, lowest_bit, mirrored, popcount, signed
from markov.compiled.jit import Array, helper, lazy_kernel
from markov.engine.arrays import Kind
from markov.engine.explore import FINISHED, Moves, emit
from markov.engine.polynomial import monomial

# Kinds. A used vertex is VERTEX + its edges; a shift by `rise` is NEXT_LINE + rise. The list
# repeats for each number of contacts that a vertex makes, or each area that a shift passes.
UNUSED, VERTEX, NEXT_LINE = 0, 1, 5
EAST, NORTH = 1, 2
ANY_ROW = -1
_KINK, _HAS_START, _VISITED = 255, 256, 9  # in the last word of a state: two masks and a place
WIDEST_WITH_CONTACTS = 50


class _Settings(NamedTuple):
    width: int
    closed: bool
    local: bool
    mirror: bool
    start_row: int
    end_row: int
    area: bool
    contacts: bool


@dataclass(frozen=True)
class PathRule:
    """Polygons or walks placed in 0 ≤ y ≤ width, or locally skinny ones up to translation.

    With `start_row`, walks are directed and start in that row.
    """

    width: int
    closed: bool
    local: bool = False
    start_row: int = ANY_ROW
    end_row: int = ANY_ROW
    mirror: bool = True  # whether mirror images share a state, where the rule is symmetric
    marks: tuple[str, ...] = ()

    start = (0, 0, 0, 0)

    @property
    def name(self) -> str:
        creatures = (
            f"{'local' if self.local else 'placed'} {'polygons' if self.closed else 'walks'}"
        )
        rows = (" from", self.start_row), (" to", self.end_row)
        ends = "".join(f"{word} row {row}" for word, row in rows if row != ANY_ROW)
        return f"{creatures}{ends}, width {self.width}"

    @property
    def kinds(self) -> list[Kind]:
        kinds = []
        for count in range(max(3, self.width + 1) if self.marks else 1):
            vertex = monomial({"contacts": count}, self.marks)
            line = monomial({"area": count, "length": 1}, self.marks)
            kinds += [
                Kind(0, vertex),
                *[Kind(1, vertex)] * 4,
                *[Kind(0, line, 1)] * (self.width + 1),
            ]
        return kinds

    @property
    def most_followers(self) -> int:
        return max(2 * self.width + 1, 6) if self.local else 6

    @property
    def letters(self) -> int:
        """About how many letters there are, for estimates."""
        rows = min(self.width, 500) + 1
        letters = motzkin_number(rows)
        if not self.closed:
            letters += (
                rows * (2 * motzkin_number(rows - 1) + (rows - 1) * motzkin_number(rows - 2)) // 2
            )
        return letters * 2

    def edges(self, kinds: Iterable[int]) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """The creature that a path with these kinds of edge spells, if `mirror` is off."""
        x, y, leaving = 0, 0, list[int]()
        for kind in kinds:
            if kind >= NEXT_LINE:
                x = x + 1
                y = leaving[0] - (kind - NEXT_LINE) if self.local else 0
                leaving = []
                continue
            if kind > VERTEX and kind - VERTEX & EAST:
                leaving.append(y)
                yield (x, y), (x + 1, y)
            if kind > VERTEX and kind - VERTEX & NORTH:
                yield (x, y), (x, y + 1)
            y += 1

    def expand(self, states: Array, moves: Moves) -> None:
        mirror = self.mirror and self.start_row == ANY_ROW
        rows = (self.start_row, self.end_row)
        marks = ("area" in self.marks, "contacts" in self.marks)
        if "contacts" in self.marks and self.width > WIDEST_WITH_CONTACTS:
            raise ValueError(f"contacts are counted up to width {WIDEST_WITH_CONTACTS}")
        rule = _Settings(self.width, self.closed, self.local, mirror, *rows, *marks)
        _expand(rule, states, moves)


class _Site(NamedTuple):
    source: int
    kink: int
    has_start: int  # 0 or _HAS_START
    visited: int
    contacts: int  # that the vertex makes if it is used


@lazy_kernel(lambda _, states, __: 40 * len(states), compile_seconds=2)
def _expand(rule: _Settings, states: Array, moves: Moves) -> None:
    for source in range(len(states)):
        opens, closes, loners, last = states[source]
        arcs = Arcs(opens, closes, loners)
        kink = last & _KINK
        visited = last >> _VISITED
        arriving = crossing(arcs) >> kink & 3
        contacts = popcount(visited << 1 >> kink & 3 & ~arriving)
        site = _Site(source, kink, last & _HAS_START, visited, contacts)
        if kink > rule.width:
            _next_line(rule, arcs, site, moves)
            continue
        if arriving == 3:
            _join(rule, arcs, site, moves)
            continue
        _pass_through(rule, arcs, site, arriving, moves)
        if not rule.closed and popcount(loners) < 2:
            _end_here(rule, arcs, site, arriving, moves)


@helper
def _join(rule: _Settings, arcs: Arcs, site: _Site, moves: Moves) -> None:
    one, other = mate(arcs, site.kink), mate(arcs, site.kink + 1)
    rest = cleared(arcs, 3 << site.kink)
    is_loop, is_walk = one == site.kink + 1, one < 0 and other < 0
    if not is_loop and not is_walk:
        _advance(rule, paired(rest, one, other), site, VERTEX, moves)
    elif crossing(rest) == 0 and is_loop == rule.closed:
        _finish(rule, site, moves)


@helper
def _pass_through(rule: _Settings, arcs: Arcs, site: _Site, arriving: int, moves: Moves) -> None:
    """The vertex ends up with two edges, or none."""
    kink = site.kink
    for leaving in (EAST, NORTH) if arriving else (0, EAST | NORTH):
        after = arcs
        if arriving:
            after = moved(arcs, kink + lowest_bit(arriving), kink + lowest_bit(leaving))
        elif leaving:
            after = paired(arcs, kink, kink + 1)
        elif rule.local and kink == 0:
            continue
        _advance(rule, after, site, VERTEX + leaving if leaving else UNUSED, moves)


@helper
def _end_here(rule: _Settings, arcs: Arcs, site: _Site, arriving: int, moves: Moves) -> None:
    """The vertex is an end of the walk: its start if `role` is _HAS_START, or else its last."""
    kink, directed = site.kink, rule.start_row != ANY_ROW
    has_last = directed and popcount(arcs.loners) > (site.has_start != 0)
    may_start = kink == rule.start_row and not site.has_start
    may_stop = not has_last and (rule.end_row == ANY_ROW or rule.end_row == kink)
    for role in (0, _HAS_START):
        if not (may_start if role else may_stop):
            continue
        marked = _Site(site.source, kink, site.has_start | role, site.visited, site.contacts)
        other = mate(arcs, kink + lowest_bit(arriving)) if arriving else -1
        rest = cleared(arcs, 3 << kink)
        if not arriving:
            for leaving in (EAST, NORTH):
                after = paired(rest, -1, kink + lowest_bit(leaving))
                _advance(rule, after, marked, VERTEX + leaving, moves)
        elif other >= 0:
            _advance(rule, paired(rest, -1, other), marked, VERTEX, moves)
        elif crossing(rest) == 0:
            _finish(rule, site, moves)


@helper
def _advance(rule: _Settings, arcs: Arcs, site: _Site, kind: int, moves: Moves) -> None:
    is_used = kind != UNUSED
    visited = site.visited & ~(1 << site.kink) | signed(rule.contacts and is_used) << site.kink
    if site.kink == rule.width:
        edges = crossing(arcs)
        if edges == 0 or bit(edges, rule.width + 1):
            return
        rows = rule.width + 1
        if rule.local:
            low = lowest_bit(edges | visited)
            arcs = shifted(arcs, -low)
            rows = highest_bit(edges | visited) - low + 1
        if rule.mirror:
            image = mirror_image(arcs, rows)
            seen = mirrored(visited, rows)
            if image < arcs or (image == arcs and seen < visited):
                arcs, visited = image, seen
    last = site.kink + 1 | site.has_start | visited << _VISITED
    kind = _marked(rule, kind, site.contacts * is_used)
    emit(moves, site.source, (arcs.opens, arcs.closes, arcs.loners, last), kind)


@helper
def _marked(rule: _Settings, kind: int, count: int) -> int:
    return kind + count * (NEXT_LINE + rule.width + 1)


@helper
def _finish(rule: _Settings, site: _Site, moves: Moves) -> None:
    kind = _marked(rule, VERTEX if rule.closed else UNUSED, site.contacts)
    emit(moves, site.source, (FINISHED, FINISHED, FINISHED, FINISHED), kind)


@helper
def _next_line(rule: _Settings, arcs: Arcs, site: _Site, moves: Moves) -> None:
    edges, area = crossing(arcs), 0
    for row in range(rule.width if rule.area else 0):
        area += popcount(edges & below(row + 1)) & 1
    low = lowest_bit(edges) if rule.local else 0
    for rise in range(rule.width - highest_bit(edges) + low + 1 if rule.local else 1):
        opens, closes, loners = shifted(arcs, rise - low + 1)
        visited = site.visited >> low - rise if rise < low else site.visited << rise - low
        last = site.has_start | (visited & below(rule.width + 1)) << _VISITED
        emit(
            moves, site.source, (opens, closes, loners, last), _marked(rule, NEXT_LINE + rise, area)
        )
