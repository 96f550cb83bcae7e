"""The tilings that a motion fixes. They cover the orbits of the cells by orbits of tiles."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from creatures.lattices.seams import Cell, Seams
from creatures.lattices.strip import Strip
from creatures.models.model import operation
from creatures.models.tilings import Tile, Tilings, phase_of, reach_of
from creatures.plans.numbered import Arrange, arranged
from creatures.plans.schedule import END, SHIFT, Event, Plan
from creatures.plans.symmetries import Motion, StripMotion, cycles
from creatures.questions.definition import Prepared

Orbits = list[tuple[Tile, list[int]]]  # the orbits of cells that one covers, and its tiles' pieces


@operation("tied tilings")
@dataclass(frozen=True, kw_only=True)
class TiedTilings(Tilings):
    motion: Motion

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        assert isinstance(self.motion, StripMotion)
        return dataclasses.replace(self, motion=self.motion.on(strip, columns))

    def _orbits(
        self, graph: Any, motion: Mapping[Cell, Cell], key: Callable[[Cell], Cell]
    ) -> tuple[int, Orbits]:
        """How many orbits the cells have, which go by this key; and those of the tiles."""
        cells = sorted(graph, key=key)
        places = {cell: index for index, cell in enumerate(cells)}
        images = tuple(places[motion[cell]] for cell in cells)
        of_cells = cycles(images, range(len(cells)))
        number = {cell: index for index, orbit in enumerate(of_cells) for cell in orbit}
        tiles = self._tiles(cells, Seams.named_by(graph, cells))
        moved = {tile: tuple(sorted(images[cell] for cell in tile)) for tile in tiles}
        found = []
        for orbit in cycles(moved, tiles):
            covered = [cell for tile in orbit for cell in tile]
            if len(set(covered)) == len(covered):
                own = tuple(sorted({number[cell] for cell in covered}))
                found.append((own, [tiles[tile] for tile in orbit]))
        return len(of_cells), sorted(found)

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        motion = self.motion
        assert isinstance(motion, Mapping)
        keys: list[Callable[[Cell], Cell]] = [lambda cell: cell, lambda cell: cell[::-1]]
        options = (self._orbits(graph, motion, key) for key in keys)
        cells, orbits = min(options, key=lambda pair: reach_of([tile for tile, _ in pair[1]]))
        tiles = [tile for tile, _ in orbits]
        phases = {"whole": phase_of(cells, tiles, reach_of(tiles), Event(END))}
        return Prepared(self._plan(orbits, reach_of(tiles), phases, len(graph)), list)

    def _on_strip(self, strip: Strip, merges: bool = True) -> Plan:
        """It is cut from a short strip, whose last phase has all but its outermost columns."""
        assert isinstance(self.motion, StripMotion)
        sides = 1 + self.motion.is_reversed
        length = sides * (1 + self._columns_named) + self.motion.parity
        motion = self.motion.on(strip, length)
        cells, orbits = self._orbits(strip.graph(length), motion, lambda cell: cell)
        outer = len(cycles(motion, ((0, row) for row in strip.rows)))
        first = [(tile, pieces) for tile, pieces in orbits if tile[0] < outer]
        rest = [(tuple(c - outer for c in tile), pieces) for tile, pieces in orbits[len(first) :]]
        column = phase_of(outer, [tile for tile, _ in first], cells, Event(SHIFT))
        column.places, column.columns = np.arange(cells)[None] - outer, sides
        last = phase_of(cells - outer, [tile for tile, _ in rest], cells, Event(END), len(first))
        last.columns = length - sides
        phases = {"first": column, "middle": dataclasses.replace(column), "last": last}
        return self._plan(first + rest, cells, phases)

    @property
    def _has_lone_tiles(self) -> bool:
        return False
