"""Tilings. Cells are taken in order, and one that is still bare gets a tile whose first cell it is.

A slot is a cell ahead, and its one bit says whether a tile covers it already. The only event is a
cell's LEAVE. Its choice 0 is for a cell that is covered, and each other choice is a tile.
"""

import dataclasses
import itertools
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from creatures.frontier.numbered import Arrange, arranged
from creatures.frontier.schedule import END, LEAVE, MOST_CHOICES, SHIFT, Event, Phase, Plan
from creatures.frontier.state import (
    Coding,
    State,
    code,
    fitting_form,
    gained,
    has_code_from,
    only_if,
    with_words,
)
from creatures.frontier.step import step_of
from creatures.lattices.strip import Strip
from creatures.models.base import Prepared
from creatures.models.model import Model
from creatures.models.pieces import Cell, Piece, as_cell, as_piece, images
from creatures.models.samples import Tiling, within
from markov.arguments import integer, shown, unfloated
from markov.compiled.jit import Array
from markov.running.watch import pulse

Tile = tuple[int, ...]  # the numbers of its cells, in order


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
        words = tuple_setitem(words, word, words[word] | mask)
    return only_if(gained(with_words(state, words), 1, 0), overlap == 0)


@dataclass(frozen=True)
class Tilings(Model):
    """Ways to cover a board with copies of some pieces. The size is the number of tiles.

    A board is a graph whose vertices are pairs of integers (x, y), of any shape; its edges do not
    matter. If its attribute "wraps" is k, y is taken modulo k. A strip must be of the square
    lattice. Two tilings differ when their sets of cells do.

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

    def _tiles(self, cells: Sequence[Cell], wraps: int | None) -> list[Tile]:
        """All the ways to lay a piece on these cells."""
        number = {cell: index for index, cell in enumerate(cells)}
        tiles = set()
        for shape in self._shapes:
            left, bottom = min(shape)
            for x, y in cells:
                moved = ((x + dx - left, y + dy - bottom) for dx, dy in shape)
                tile = {number.get((a, b % wraps if wraps else b), -1) for a, b in moved}
                if len(tile) == len(shape) and -1 not in tile:
                    tiles.add(tuple(sorted(tile)))
            pulse()
        return sorted(tiles)

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        board = [as_cell(vertex, "each vertex of a board to tile") for vertex in graph]
        wraps = _wraps_of(graph, board)
        orders = sorted(board), sorted(board, key=lambda cell: cell[::-1])
        laid = ((cells, self._tiles(cells, wraps)) for cells in orders)
        cells, tiles = min(laid, key=lambda pair: _reach(pair[1]))
        slots = _reach(tiles)
        phase = _phase(len(cells), tiles, slots, Event(END))

        def read(choices: Iterable[tuple[Event, int, int]]) -> Tiling:
            chosen = (tiles[event.v + choice - 1] for event, _, choice in choices if choice)
            return within(graph, Tiling(frozenset(cells[i] for i in tile) for tile in chosen))

        return Prepared(_plan(tiles, slots, whole=phase), read)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        if strip.lattice != "square":
            raise ValueError(f"tilings need a strip of the square lattice, not {strip}")
        return self

    def _on_strip(self, strip: Strip) -> Plan:
        self._on_columns(strip, 1)
        rows = len(strip.rows)
        length = 1 + max(x for shape in self._shapes for x, _ in shape)
        _plan([], rows * length)  # refuses a frontier that is too wide
        cells = list(itertools.product(range(length), range(rows)))
        tiles = [t for t in self._tiles(cells, rows if strip.cylinder else None) if t[0] < rows]
        turns = range(rows if strip.cylinder else 1)
        moves = [(np.arange(rows) + turn) % rows for turn in turns]
        starts = np.arange(length)[:, None] * rows
        maps = [(starts + move[::way]).ravel() for move in moves for way in (1, -1)]
        kept = [m for m in maps if {tuple(sorted(m[list(t)].tolist())) for t in tiles} == {*tiles}]
        column = _phase(rows, tiles, len(cells), Event(SHIFT, choices=len(kept)))
        column.places = np.array(kept) - rows
        last = Phase([Event(END)], [0], [0], 0, is_column=False)
        # The first column fills the frontier by degrees, which tells how many states it will have.
        filling = [length * min(row + 1, rows) for row in range(rows + 1)]
        first = dataclasses.replace(column, frontiers=filling)
        return _plan(tiles, len(cells), first=first, middle=column, last=last)


def _wraps_of(graph: Any, board: list[Cell]) -> int | None:
    """The rows round the board, if it says that it wraps. Warns of edges that say otherwise."""
    wraps = graph.graph.get("wraps")
    if wraps is not None:
        wraps = integer(unfloated(wraps), "the board's attribute 'wraps'", 1)
        if not all(0 <= y < wraps for _, y in board):
            raise ValueError(f"the board wraps at {wraps}, so each y must be from 0 to {wraps - 1}")
    for (x, y), (to_x, to_y) in graph.edges():
        rise = abs(y - to_y)
        if wraps:
            rise = min(rise, wraps - rise)
        if max(abs(x - to_x), rise) > 1:
            warnings.warn(
                f"the board has an edge from {(x, y)} to {(to_x, to_y)}, but no tile crosses it: "
                "edges do not matter to a tiling, and y wraps only by the attribute 'wraps'",
                stacklevel=1,
            )
            break
    return wraps


def _reach(tiles: list[Tile]) -> int:
    return 1 + max((tile[-1] - tile[0] for tile in tiles), default=0)


def _phase(cells: int, tiles: list[Tile], slots: int, ending: Event) -> Phase:
    starting = np.bincount(np.array([tile[0] for tile in tiles], int), minlength=cells).tolist()
    if max(starting, default=0) >= MOST_CHOICES:
        raise ValueError(f"the pieces fit on one cell in {MOST_CHOICES:,} ways or more")
    firsts = [0, *itertools.accumulate(starting)]
    events = [Event(LEAVE, cell % slots, firsts[cell], 1 + starting[cell]) for cell in range(cells)]
    return Phase([*events, ending], list(range(cells + 1)), [slots] * (cells + 1), slots)


def _plan(tiles: list[Tile], slots: int, **phases: Phase) -> Plan:
    coding = Coding(plain=2)
    masks = np.zeros((len(tiles), 64 * len(fitting_form(coding, slots).ones)), np.uint8)
    for mask, tile in zip(masks, tiles, strict=True):
        mask[[cell % slots for cell in tile]] = 1
    return Plan(_Tiles(np.packbits(masks, 1, "little").view("<i8")), coding, **phases)
