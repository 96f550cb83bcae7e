"""What the rules for a plane lattice share: a band, its turns, and when to prune."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from creatures.lattices.lattice import Point
from creatures.whole.finite_lattice.layer import MAX_PLACES
from creatures.whole.kinds import Kind
from creatures.whole.plane.axes import Pattern
from creatures.whole.plane.band import Band, Turn, band_of, frontier_at
from creatures.whole.plane.sets import WORDS

_kept_band = functools.lru_cache(maxsize=32)(band_of)


@dataclass(frozen=True)
class BandRule:
    """The creatures of one height, whose box has one class of corner."""

    kind: Kind
    upto: int
    where: str  # the lattice and the axes, in words
    pattern: Pattern
    corner: Point
    height: int
    length: int  # the most that a creature can have
    weights: tuple[int, int]  # what one stands for that is as long as it is high, or longer
    is_turned: bool  # whether the axes are exchanged
    prune: bool = True

    words, stride = WORDS, 1

    @property
    def name(self) -> str:
        return f"{self.kind} to {self.upto} of height {self.height} at {self.corner}, {self.where}"

    @property
    def band(self) -> Band:
        band = _kept_band(self.pattern, self.corner, self.height, self.length)
        assert band
        return band

    @property
    def has_room(self) -> bool:
        """Whether the band can hold a creature that counts."""
        band = _kept_band(self.pattern, self.corner, self.height, self.length)
        return band is not None and self.copies(self.columns - 1) > 0

    @property
    def columns(self) -> int:
        return len(self.band.lengths)

    @property
    def powers(self) -> int:
        return math.prod(self.kind.ceilings(self.upto))

    def rows(self, column: int) -> range:
        return range(*self.band.starts[column : column + 2]) if column < self.columns else range(0)

    def changing(self, rows: range) -> int:
        band = self.band
        near = band.neighbours[rows.start : rows.stop]
        sites = np.append(near[(near >= 0) & (near < rows.start)], rows)
        return int(np.bitwise_or.reduce(1 << band.place[sites]))

    def copies(self, column: int) -> int:
        excess = self.band.lengths[column] - self.height
        return 0 if excess < 0 else self.weights[int(excess > 0)]

    def turn(self, band: Band, site: int) -> Turn:
        holders = np.empty(MAX_PLACES, np.int64)
        masks = frontier_at(band, site, holders)
        far = band.starts[band.lengths.searchsorted(self.height + (self.weights[0] == 0))]
        own = 1 << int(band.place[site])
        ends_first = bool(site + 1 == band.starts[1])
        return Turn(site, own, int(band.sides[site]), *masks, ends_first, int(far), holders)
