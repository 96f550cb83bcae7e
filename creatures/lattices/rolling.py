"""Rolling a lattice into a helix: numbering its sites by a linear map onto the integers.

With k sites to the unit cell, site j of the cell at n gets the number k · (slopes · n) + shifts[j].
The shifts differ modulo k, so a number's remainder, its phase, says which site it is. Sites of one
number become one cell of the helix.
"""

import functools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creatures.lattices.lattice import Lattice
from markov.compiled.jit import Array

_THRIFT = 1.3  # measured: remembering more cells costs a little more than in proportion
_TRIES = 200_000
_MOST_POINTS = 20_000


@dataclass(frozen=True)
class Rolling:
    lattice: Lattice
    slopes: tuple[int, ...]
    shifts: tuple[int, ...] = (0,)

    @cached_property
    def offsets(self) -> list[list[int]]:
        """For each phase, how far ahead a cell's later neighbours are."""
        steps = _steps(self.lattice, np.array([self.slopes]), np.array([self.shifts]))[0].tolist()
        by_phase = {shift % len(steps): row for shift, row in zip(self.shifts, steps, strict=True)}
        return [sorted({d for d in by_phase[phase] if d > 0}) for phase in range(len(steps))]

    @property
    def width(self) -> int:
        return max(d for row in self.offsets for d in row)

    @property
    def is_connected(self) -> bool:
        import networkx as nx

        phases = len(self.offsets)
        reach = 2 * len(self.offsets) * self.width
        cells = range(-reach, reach)
        graph = nx.Graph([(i, i + d) for i in cells for d in self.offsets[i % phases]])
        return {*range(phases + 1)} <= nx.node_connected_component(graph, 0)


def _in_cells(lattice: Lattice, points: Array) -> Array:
    return np.asarray(points @ np.linalg.inv(lattice._cell))


def _steps(lattice: Lattice, slopes: Array, shifts: Array) -> Array:
    """`[rolling, site, step]`: what each step adds to the number."""
    sites = np.array(lattice._sites)
    arrival = np.array(lattice._arrival)
    moves = np.rint(_in_cells(lattice, sites[:, None] + lattice._steps - sites[arrival]))
    along = len(sites) * np.einsum("rd,jsd->rjs", slopes, moves.astype(int))
    return np.asarray(along + shifts[:, arrival] - shifts[:, :, None])


@functools.lru_cache(8)
def rollings(lattice: Lattice, width: int, count: int) -> list[Rolling]:
    """Some of the best whose farthest neighbours are `width` apart, or nearly.

    A helix's girth is the shortest way round it, and its width is the cells that a state must
    remember. The best have the greatest girth for their width.
    """
    slopes, shifts = _candidates(lattice, width)
    steps = np.sort(_steps(lattice, slopes, shifts))
    phases = len(lattice._sites)
    short = width - steps.max(axis=(1, 2))
    fits = (short >= 0) & (short < phases) & steps.all(axis=(1, 2))
    fits &= (np.sort(shifts % phases) == np.arange(phases)).all(axis=1)
    shapes = np.sort(abs(steps[fits]).reshape(-1, phases * lattice.degree))
    ahead = np.sort((steps[fits] > 0).sum(axis=2))
    _, firsts = np.unique(np.hstack([shapes, ahead]), axis=0, return_index=True)
    slopes, shifts = slopes[fits][firsts], shifts[fits][firsts]
    remembered = np.maximum(steps[fits][firsts].max(axis=2), 0).sum(axis=1)
    found: list[Rolling] = []
    for index in np.argsort(
        np.log(_tightness(lattice, slopes, width)) / remembered**_THRIFT, kind="stable"
    ):
        rolling = Rolling(lattice, tuple(slopes[index].tolist()), tuple(shifts[index].tolist()))
        found += [rolling] if rolling.is_connected else []
        if len(found) == count:
            break
    return found


def _candidates(lattice: Lattice, width: int) -> tuple[Array, Array]:
    """Maps in random directions, scaled to about that width, and rounded."""
    rng, phases = np.random.RandomState(0), len(lattice._sites)
    tries = min(_TRIES, 20 * phases**5 * width ** (lattice.dimension - 1) * 2**lattice.dimension)
    slopes = rng.normal(size=(tries, lattice.dimension))
    steps = _in_cells(lattice, np.concatenate(lattice._steps))
    slopes *= (width / phases / abs(slopes @ steps.T).max(axis=1))[:, None]
    slopes *= rng.uniform(1 / min(phases, 2), 1, (tries, 1))
    slopes = np.rint(slopes + rng.uniform(-1, 1, slopes.shape))
    shifts = phases * slopes @ _in_cells(lattice, np.array(lattice._sites)).T
    shifts += rng.uniform(-1, 1, shifts.shape) * rng.uniform(1, width / 2 + 1, (tries, 1))
    return slopes.astype(int), np.rint(shifts - shifts[:, :1]).astype(int)


def _tightness(lattice: Lattice, slopes: Array, width: int) -> Array:
    """A sum over the translations that get the number 0, in which the shortest count most."""
    reach = max(1, int(min(width, (_MOST_POINTS ** (1 / lattice.dimension) - 1) / 2)))
    moves = np.indices([2 * reach + 1] * lattice.dimension).reshape(lattice.dimension, -1).T - reach
    moves, form = moves[: len(moves) // 2], lattice._metric[0]
    points = moves @ lattice._cell
    step = np.array(lattice._steps[0])
    unit = math.sqrt((step @ form * step).sum(axis=1).min())
    weights = np.exp(-np.sqrt((points @ form * points).sum(axis=1)) / unit)
    pieces = np.array_split(slopes, len(slopes) // 1000 + 1)
    sums = np.concatenate([(piece @ moves.T == 0) @ weights for piece in pieces])
    return np.where(np.gcd.reduce(slopes, axis=1) == 1, sums + 1e-300, np.inf)
