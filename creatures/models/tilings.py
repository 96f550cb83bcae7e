"""Tilings. Cells are taken in order, and one that is still bare gets a tile that begins there."""

import dataclasses
import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from creatures.lattices.seams import Cell, Seams, as_cell
from creatures.lattices.strip import TWISTED, Strip
from creatures.models.model import Model, made_by
from creatures.models.pieces import Piece, as_piece, images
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
from creatures.plans.symmetries import Motion, Permutation
from creatures.questions.definition import Prepared
from creatures.rules.counters import as_numbers, clipped, counter_for, is_allowed
from creatures.rules.state import NOWHERE, Coding, fitting_form
from creatures.rules.tiles import Copies, Ring, Tiles
from markov.arguments import shown
from markov.compiled.jit import Array
from markov.running.memory import MemoryLimitError
from markov.running.watch import pulse

Tile = tuple[int, ...]  # the numbers of its cells, in order

Laid = dict[Tile, int]  # the tiles in order, each with the number of its piece

_MOST_NOTE_BITS = 62


@dataclass(frozen=True)
class Tilings(Model):
    """Ways to cover a board with copies of some pieces. The size is the number of tiles.

    A board is a graph whose vertices are pairs of integers (x, y), of any shape; its edges do not
    matter. Its attributes "wraps", "closed" and "twisted" join its sides, as in `Strip.graph`.
    A strip must be of the square lattice. Two tilings differ when their sets of cells do.

    pieces: each a set of cells (x, y), as `polyominoes` gives them.
    rotations: a piece may be turned.
    reflections: a piece may be turned over, about either axis.
    copies: how often each piece is used: a number, a collection of numbers, or None for any.
        A piece that is listed twice is used that often twice over.

    >>> from creatures import Strip
    >>> from creatures.models import polyominoes
    >>> Tilings(polyominoes(4)).series(5, Strip(4))
    [0, 1, 4, 23, 117, 454]
    """

    pieces: Iterable[Iterable[Cell]]
    rotations: bool = True
    reflections: bool = True
    copies: Any = dataclasses.field(default=None, kw_only=True)

    _noun, _is_on_a_board, _heeds_no_edge = "tilings", True, True

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.pieces, str) or not isinstance(self.pieces, Iterable):
            raise TypeError(f"pieces must be a list of sets of cells, not {shown(self.pieces)}")
        self._set("pieces", tuple(map(as_piece, self.pieces)))
        if not self.pieces:
            raise ValueError("tilings need at least one piece")
        if self.copies is not None:
            self._set("copies", as_numbers(self.copies, "copies"))

    @cached_property
    def _kinds(self) -> Counter[frozenset[Piece]]:
        """The images of each piece, and how often it is listed."""
        turns = self.rotations, self.reflections
        return Counter(frozenset(images(frozenset(piece), *turns)) for piece in self.pieces)

    @cached_property
    def _shapes(self) -> dict[Piece, int]:
        """Each with the number of its piece, if that matters."""
        matters = self.copies is not None
        return {shape: n * matters for n, kind in enumerate(self._kinds) for shape in kind}

    def _tiles(self, cells: Sequence[Cell], seams: Seams) -> Laid:
        """All the ways to lay a piece on these cells."""
        number = {cell: index for index, cell in enumerate(cells)}
        tiles: Laid = {}
        for shape, piece in self._shapes.items():
            left, bottom = min(shape)
            for x, y in cells:
                moved = ((x + dx - left, y + dy - bottom) for dx, dy in shape)
                tile = {number.get(seams.cell(*point), -1) for point in moved}
                fits = len(tile) == len(shape) and -1 not in tile
                if fits and tiles.setdefault(tuple(sorted(tile)), piece) != piece:
                    raise ValueError(
                        "two pieces cover the same cells as they go round this board, "
                        "so their copies cannot be counted"
                    )
            pulse()
        return dict(sorted(tiles.items()))

    def _counters(self, cells: int | None) -> tuple[Array, Array]:
        """As `Copies` has them. On a strip the cells are None."""
        own = counter_for(self.copies, cells, "copies")
        rows, allowed, shift = [], [], 0
        for times in self._kinds.values():
            is_endless = own.most > own.cap
            top = times * (own.cap if is_endless else max(0, own.most))
            once = np.array([is_allowed(own, count) for count in range(top + 1)])
            allowed.append(functools.reduce(np.convolve, [once] * times)[: top + 1])
            rows.append((shift, top.bit_length(), top, own.most if is_endless else top))
            shift += top.bit_length()
        if shift > _MOST_NOTE_BITS:
            raise MemoryLimitError(
                f"the copies of these pieces need {shift} bits, and a state has {_MOST_NOTE_BITS}"
            )
        table = np.zeros((len(rows), max(map(len, allowed))), np.bool_)
        for row, counts in zip(table, allowed, strict=True):
            row[: len(counts)] = counts
        return np.array(rows), table

    def _plan(
        self,
        tiles: list[tuple[Tile, list[int]]],
        period: int,
        phases: dict[str, Any],
        cells: int | None = None,
        is_ring: bool = False,
    ) -> Plan:
        """Cell c has the slot c modulo the period. Each tile comes with its pieces."""
        counters = None if self.copies is None and self._has_lone_tiles else self._counters(cells)
        notes = 1 if counters is None else max(1, int(counters[0][:, 1].sum()))
        coding, slots = Coding(2, 0, notes), max(phase.slots for phase in phases.values())
        masks = np.zeros((len(tiles), 64 * len(fitting_form(coding, slots).ones)), np.uint8)
        for mask, (tile, _) in zip(masks, tiles, strict=True):
            mask[[cell % period for cell in tile]] = 1
        ring = Ring(Tiles(np.packbits(masks, 1, "little").view("<i8")))
        if counters is None:
            return Plan(ring if is_ring else ring.tiles, coding, **phases)
        pieces = np.full((len(tiles), 1 + max((len(own) for _, own in tiles), default=0)), NOWHERE)
        for row, (_, own) in zip(pieces, tiles, strict=True):
            row[: len(own)] = own
        rule = Copies(ring, is_ring, pieces, *counters)
        return Plan(rule, coding, is_sparse=self.copies is not None, **phases)

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        board = [as_cell(vertex, "each vertex of a board to tile") for vertex in graph]
        seams = Seams.of(graph, board)
        self._check_twist(bool(seams.twisted))
        orders = sorted(board), sorted(board, key=lambda cell: cell[::-1])
        laid = ((cells, self._tiles(cells, seams)) for cells in orders)
        cells, tiles = min(laid, key=lambda pair: reach_of(pair[1]))
        slots = reach_of(tiles)
        phase = phase_of(len(cells), tiles, slots, Event(END))
        axis = 0 if cells is orders[0] else 1
        first_line = sum(cell[axis] == cells[0][axis] for cell in cells)
        phase.frontiers[:first_line] = _filling(slots, first_line)

        def read(choices: Iterable[tuple[Event, int, int]]) -> Tiling:
            listed = list(tiles)
            chosen = (listed[event.v + choice - 1] for event, _, choice in choices if choice)
            return within(graph, Tiling(frozenset(cells[i] for i in tile) for tile in chosen))

        return Prepared(self._plan(_alone(tiles), slots, {"whole": phase}, len(cells)), read)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        if strip.lattice != "square":
            raise ValueError(f"tilings need a strip of the square lattice, not {strip}")
        self._check_twist(strip.closed == TWISTED)
        return self

    def _within(self, columns: int, strip: Strip) -> Self:
        return dataclasses.replace(self, copies=clipped(self.copies, columns * len(strip.rows)))

    @property
    def _has_lone_tiles(self) -> bool:
        """Whether each choice lays just one."""
        return True

    @property
    def _columns_named(self) -> int:
        return 1 + max(x for shape in self._shapes for x, _ in shape)

    def _keeper(self, graph: Any) -> Callable[[Mapping[Any, Any]], bool]:
        """With `copies`, it must take each piece to one that is listed as often."""
        cells = list(graph)
        tiles, times = self._tiles(cells, Seams.named_by(graph, cells)), [*self._kinds.values()]
        number = {cell: index for index, cell in enumerate(cells)}

        def keeps(motion: Mapping[Any, Any]) -> bool:
            moved = _moved(tiles, np.array([number[motion[cell]] for cell in cells]))
            if moved.keys() != tiles.keys():
                return False
            pairs = {(moved[tile], tiles[tile]) for tile in tiles}
            return len(pairs) == len(dict(pairs)) and all(times[a] == times[b] for a, b in pairs)

        return keeps

    def _fixed_by(self, motion: Motion, renaming: Permutation) -> Model:
        settings = self.pieces, self.rotations, self.reflections
        return made_by("tied tilings", *settings, copies=self.copies, motion=motion)

    def _check_twist(self, is_twisted: bool) -> None:
        mirrored = {as_piece((x, -y) for x, y in shape): n for shape, n in self._shapes.items()}
        if is_twisted and mirrored != self._shapes:
            raise ValueError("a twisted board turns a piece over, so the pieces need reflections")

    def _on_strip(self, strip: Strip, merges: bool = True) -> Plan:
        self._on_columns(strip, 1)
        rows = len(strip.rows)
        length = self._columns_named
        fitting_form(Coding(2), rows * length)  # refuses a frontier that is too wide
        cells = list(itertools.product(range(length), range(rows)))
        laid = self._tiles(cells, Seams(rows if strip.cylinder else 0))
        tiles = {tile: piece for tile, piece in laid.items() if tile[0] < rows}
        if strip.closed:
            phases = _round_a_ring(tiles, rows, length, strip._twist)
            return self._plan(_alone(tiles), len(cells), phases, is_ring=True)
        turns = range(rows if strip.cylinder else 1)
        moves = [(np.arange(rows) + turn) % rows for turn in turns]
        starts = np.arange(length)[:, None] * rows
        maps = [(starts + move[::way]).ravel() for move in moves for way in (1, -1)]
        kept = [m for m in maps if _moved(tiles, m) == tiles]
        kept = kept if merges else kept[:1]
        column = phase_of(rows, tiles, len(cells), Event(SHIFT, choices=len(kept)))
        column.places = np.array(kept) - rows
        last = Phase([Event(END)], [0], [0], 0, columns=0)
        first = dataclasses.replace(column, frontiers=[*_filling(len(cells), rows), len(cells)])
        return self._plan(
            _alone(tiles), len(cells), {"first": first, "middle": column, "last": last}
        )


def _alone(tiles: Laid) -> list[tuple[Tile, list[int]]]:
    return [(tile, [piece]) for tile, piece in tiles.items()]


def _moved(tiles: Laid, places: Array) -> Laid:
    return {tuple(sorted(places[list(tile)].tolist())): piece for tile, piece in tiles.items()}


def _round_a_ring(tiles: Laid, rows: int, length: int, twist: range) -> dict[str, Phase]:
    """Guess the cells that tiles from the last column cover, keep a copy, and compare at the end.

    It is for rings on which no piece can meet itself: those of 2 · length − 1 columns or more.
    """
    slots, guessed = rows * length, range(rows * (length - 1))
    column = phase_of(rows, tiles, slots + len(guessed), Event(SHIFT))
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
    return {"first": first, "middle": column, "last": last}


def _filling(slots: int, line: int) -> list[int]:
    """The first line fills the frontier by degrees, which tells how many states it gets."""
    return [-(-slots * done // line) for done in range(1, line + 1)]


def reach_of(tiles: Iterable[Tile]) -> int:
    return 1 + max((tile[-1] - tile[0] for tile in tiles), default=0)


def phase_of(cells: int, tiles: Iterable[Tile], slots: int, ending: Event, first: int = 0) -> Phase:
    """`first` is the number of its first tile."""
    starting = np.bincount(np.array([tile[0] for tile in tiles], int), minlength=cells).tolist()
    if max(starting, default=0) >= MOST_CHOICES:
        raise ValueError(f"the pieces fit on one cell in {MOST_CHOICES:,} ways or more")
    firsts = list(itertools.accumulate(starting, initial=first))
    events = [Event(LEAVE, cell % slots, firsts[cell], 1 + starting[cell]) for cell in range(cells)]
    return Phase([*events, ending], list(range(cells + 1)), [slots] * (cells + 1), slots)
