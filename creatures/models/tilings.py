"""Tilings. Cells are taken in order, and one that is still bare gets a tile whose first cell it is.

A slot is a cell ahead, and its one bit says whether a tile covers it already. The only event is a
cell's LEAVE. Its choice 0 is for a cell that is covered, and each other choice is a tile.
"""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from creatures.lattices.seams import Seams
from creatures.lattices.strip import TWISTED, Strip
from creatures.models.model import Model
from creatures.models.pieces import Cell, Piece, as_cell, as_piece, images
from creatures.models.samples import Tiling, within
from creatures.plans.numbered import Arrange, arranged
from creatures.plans.schedule import (
    EDGE,
    END,
    ENTER,
    LEAVE,
    MOST_CHOICES,
    SHIFT,
    Event,
    Phase,
    Plan,
)
from creatures.questions.definition import Prepared
from creatures.rules.state import (
    Coding,
    State,
    code,
    fitting_form,
    gained,
    has_code_from,
    only_if,
    put,
    with_words,
)
from creatures.rules.step import step_of, take_step
from markov.arguments import shown
from markov.compiled.bits import with_item
from markov.compiled.jit import Array
from markov.running.watch import pulse

Tile = tuple[int, ...]  # the numbers of its cells, in order

_CODING = Coding(plain=2)


class _Tiles(NamedTuple):
    masks: Array  # a row of words for each tile; those of an event begin at its v


@step_of(_Tiles, stored_as="_Tiles")
def _step(rule: _Tiles, event: Event, state: State, choice: int) -> State:
    if event.kind != LEAVE:
        return only_if(state, event.kind == SHIFT or not has_code_from(state, 1))
    if not choice:
        return only_if(state, code(state, event.u))
    words, overlap = state.words, 0
    for word in range(len(words)):
        mask = rule.masks[event.v + choice - 1, word]
        overlap |= words[word] & mask
        words = with_item(words, word, words[word] | mask)
    return only_if(gained(with_words(state, words), 1, 0), overlap == 0)


class _Ring(NamedTuple):
    tiles: _Tiles


@step_of(_Ring, "ring of tiles")
def _ring_step(rule: _Ring, event: Event, state: State, choice: int) -> State:
    if event.kind == ENTER:
        return put(put(state, event.u, choice), event.v, choice)
    if event.kind == EDGE:
        return only_if(state, code(state, event.u) == code(state, event.v))
    return take_step(rule.tiles, event, state, choice) if event.kind == LEAVE else state


@dataclass(frozen=True)
class Tilings(Model):
    """Ways to cover a board with copies of some pieces. The size is the number of tiles.

    A board is a graph whose vertices are pairs of integers (x, y), of any shape; its edges do not
    matter. Its attributes "wraps", "closed" and "twisted" join its sides, as in `Strip.graph`.
    A strip must be of the square lattice. Two tilings differ when their sets of cells do.

    pieces: each a set of cells (x, y), as `polyominoes` gives them.
    rotations: a piece may be turned.
    reflections: a piece may be turned over, about either axis.

    >>> from creatures import Strip
    >>> from creatures.models import polyominoes
    >>> Tilings(polyominoes(4)).series(5, Strip(4))
    [0, 1, 4, 23, 117, 454]
    """

    pieces: Iterable[Iterable[Cell]]
    rotations: bool = True
    reflections: bool = True

    _noun = "tilings"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.pieces, str) or not isinstance(self.pieces, Iterable):
            raise TypeError(f"pieces must be a list of sets of cells, not {shown(self.pieces)}")
        self._set("pieces", tuple(map(as_piece, self.pieces)))
        if not self.pieces:
            raise ValueError("tilings need at least one piece")

    @cached_property
    def _shapes(self) -> set[Piece]:
        return {
            i for p in self.pieces for i in images(frozenset(p), self.rotations, self.reflections)
        }

    def _tiles(self, cells: Sequence[Cell], seams: Seams) -> list[Tile]:
        """All the ways to lay a piece on these cells."""
        number = {cell: index for index, cell in enumerate(cells)}
        tiles = set()
        for shape in self._shapes:
            left, bottom = min(shape)
            for x, y in cells:
                moved = ((x + dx - left, y + dy - bottom) for dx, dy in shape)
                tile = {number.get(seams.cell(*point), -1) for point in moved}
                if len(tile) == len(shape) and -1 not in tile:
                    tiles.add(tuple(sorted(tile)))
            pulse()
        return sorted(tiles)

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        board = [as_cell(vertex, "each vertex of a board to tile") for vertex in graph]
        seams = Seams.of(graph, board)
        self._check_twist(bool(seams.twisted))
        orders = sorted(board), sorted(board, key=lambda cell: cell[::-1])
        laid = ((cells, self._tiles(cells, seams)) for cells in orders)
        cells, tiles = min(laid, key=lambda pair: _reach(pair[1]))
        slots = _reach(tiles)
        phase = _phase(len(cells), tiles, slots, Event(END))
        axis = 0 if cells is orders[0] else 1
        first_line = sum(cell[axis] == cells[0][axis] for cell in cells)
        phase.frontiers[:first_line] = _filling(slots, first_line)

        def read(choices: Iterable[tuple[Event, int, int]]) -> Tiling:
            chosen = (tiles[event.v + choice - 1] for event, _, choice in choices if choice)
            return within(graph, Tiling(frozenset(cells[i] for i in tile) for tile in chosen))

        return Prepared(_plan(tiles, slots, whole=phase), read)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        if strip.lattice != "square":
            raise ValueError(f"tilings need a strip of the square lattice, not {strip}")
        self._check_twist(strip.closed == TWISTED)
        return self

    def _check_twist(self, is_twisted: bool) -> None:
        mirrored = {as_piece((x, -y) for x, y in shape) for shape in self._shapes}
        if is_twisted and mirrored != self._shapes:
            raise ValueError("a twisted board turns a piece over, so the pieces need reflections")

    def _on_strip(self, strip: Strip, merges: bool = True) -> Plan:
        self._on_columns(strip, 1)
        rows = len(strip.rows)
        length = 1 + max(x for shape in self._shapes for x, _ in shape)
        _plan([], rows * length)  # refuses a frontier that is too wide
        cells = list(itertools.product(range(length), range(rows)))
        tiles = [t for t in self._tiles(cells, Seams(rows if strip.cylinder else 0)) if t[0] < rows]
        if strip.closed:
            return _round_a_ring(tiles, rows, length, strip._twist)
        turns = range(rows if strip.cylinder else 1)
        moves = [(np.arange(rows) + turn) % rows for turn in turns]
        starts = np.arange(length)[:, None] * rows
        maps = [(starts + move[::way]).ravel() for move in moves for way in (1, -1)]
        kept = [m for m in maps if {tuple(sorted(m[list(t)].tolist())) for t in tiles} == {*tiles}]
        kept = kept if merges else kept[:1]
        column = _phase(rows, tiles, len(cells), Event(SHIFT, choices=len(kept)))
        column.places = np.array(kept) - rows
        last = Phase([Event(END)], [0], [0], 0, columns=0)
        first = dataclasses.replace(column, frontiers=[*_filling(len(cells), rows), len(cells)])
        return _plan(tiles, len(cells), first=first, middle=column, last=last)


def _round_a_ring(tiles: list[Tile], rows: int, length: int, twist: range) -> Plan:
    """Guess the cells that tiles from the last column cover, keep a copy, and compare at the end.

    It is for rings on which no piece can meet itself: those of 2 · length − 1 columns or more.
    """
    slots, guessed = rows * length, range(rows * (length - 1))
    column = _phase(rows, tiles, slots + len(guessed), Event(SHIFT))
    column.events[:-1] = (event._replace(u=row) for row, event in enumerate(column.events[:-1]))
    column.places = np.array([[*range(-rows, slots - rows), *range(slots, column.slots)]])
    first = Phase([], [], [], column.slots, column.places, columns=2 * length - 1)
    for cell in guessed:
        first.append(Event(ENTER, cell, slots + cell, choices=2), 0, 2 * cell + 2)
    for event in column.events * first.columns:
        first.append(event, 0, column.slots)
    last = Phase([], [], [], column.slots, columns=0)
    for cell in guessed:
        x, y = divmod(cell, rows)
        last.append(Event(EDGE, cell, slots + x * rows + twist[y]), 0, column.slots)
    last.append(Event(END), 0, 0)
    rule = _Ring(_masks(tiles, slots, column.slots))
    return Plan(rule, _CODING, first=first, middle=column, last=last)


def _filling(slots: int, line: int) -> list[int]:
    """The first line fills the frontier by degrees, which tells how many states it gets."""
    return [-(-slots * done // line) for done in range(1, line + 1)]


def _reach(tiles: list[Tile]) -> int:
    return 1 + max((tile[-1] - tile[0] for tile in tiles), default=0)


def _phase(cells: int, tiles: list[Tile], slots: int, ending: Event) -> Phase:
    starting = np.bincount(np.array([tile[0] for tile in tiles], int), minlength=cells).tolist()
    if max(starting, default=0) >= MOST_CHOICES:
        raise ValueError(f"the pieces fit on one cell in {MOST_CHOICES:,} ways or more")
    firsts = [0, *itertools.accumulate(starting)]
    events = [Event(LEAVE, cell % slots, firsts[cell], 1 + starting[cell]) for cell in range(cells)]
    return Phase([*events, ending], list(range(cells + 1)), [slots] * (cells + 1), slots)


def _plan(tiles: list[Tile], slots: int, **phases: Any) -> Plan:
    return Plan(_masks(tiles, slots, slots), _CODING, **phases)


def _masks(tiles: list[Tile], period: int, slots: int) -> _Tiles:
    masks = np.zeros((len(tiles), 64 * len(fitting_form(_CODING, slots).ones)), np.uint8)
    for mask, tile in zip(masks, tiles, strict=True):
        mask[[cell % period for cell in tile]] = 1
    return _Tiles(np.packbits(masks, 1, "little").view("<i8"))
