"""Free and one-sided polyominoes, by Burnside's lemma from the fixed ones that have a symmetry.

A polyomino that a symmetry g keeps is a set of g's orbits. Those sets are grown as in Redelmeier's
algorithm, each from its first cell on a *ray* that all of them meet: the axis of a reflection, or a
half line from the centre of a rotation. Each orbit is added by a cell next to one added before, so
the added cells are connected. The whole is *joined* once they touch their image under g,
and is a polyomino just then.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from creatures.whole.timing import foresee_time
from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper, kernel
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse

_LARGEST = 60  # so that the counts fit a word
_VISITS_PER_CALL = 10**7
_SPLIT_ORBITS, _PARTS = 6, 16


class _Symmetry(NamedTuple):
    """It takes the cell v to matrix · v + shift."""

    matrix: tuple[tuple[int, int], tuple[int, int]]
    shift: tuple[int, int]
    copies: int  # of it, among the symmetries of the square and up to translation
    ray: tuple[int, int]  # the step along it, from the cell (0, 0)


_HALF, _QUARTER = ((-1, 0), (0, -1)), ((0, -1), (1, 0))
_ROTATIONS = {
    "a half turn about a cell": _Symmetry(_HALF, (0, 0), 1, (1, 0)),
    "a half turn about an edge": _Symmetry(_HALF, (-1, 0), 2, (1, 0)),
    "a half turn about a corner": _Symmetry(_HALF, (-1, -1), 1, (1, 0)),
    "a quarter turn about a cell": _Symmetry(_QUARTER, (0, 0), 2, (1, 0)),
    "a quarter turn about a corner": _Symmetry(_QUARTER, (-1, 0), 2, (1, 0)),
}
_REFLECTIONS = {
    "a mirror through cells": _Symmetry(((1, 0), (0, -1)), (0, 0), 2, (1, 0)),
    "a mirror between cells": _Symmetry(((1, 0), (0, -1)), (0, -1), 2, (1, 0)),
    "a diagonal mirror": _Symmetry(((0, 1), (1, 0)), (0, 0), 2, (1, 1)),
}
_SYMMETRIES = _ROTATIONS | _REFLECTIONS


def _searches(symmetry: str, upto: int, parts: int) -> list[tuple[str, int, int]]:
    """The symmetry, root and part of each."""
    names = _SYMMETRIES if symmetry == "free" else _ROTATIONS
    roots = {name: range(upto // 4 + 1 if name in _ROTATIONS else 1) for name in names}
    return [(name, root, part) for name in names for root in roots[name] for part in range(parts)]


def classes(count_fixed: Callable[[], list[int]], symmetry: str, upto: int, job: Job) -> list[int]:
    """The "free" or "one-sided" polyominoes of each size, given a way to count the fixed ones."""

    def trial(size: int) -> None:
        for name, root, _ in _searches(symmetry, size, 1):
            _kept_by(name, root, size, 0, 1)

    if upto > _LARGEST:
        raise ValueError(f"{symmetry} polyominoes are counted up to {_LARGEST} cells")
    foresee_time(trial, upto, job.at_once, job)
    totals = np.array(count_fixed(), object)
    parts = _PARTS if upto > 4 * _SPLIT_ORBITS else 1
    searches = _searches(symmetry, upto, parts)
    job.progress.stage("symmetric polyominoes", len(searches))
    results = job.results(
        Task(
            _kept_by,
            (name, root, upto, part, parts),
            f"polyominoes to {upto} with {name}, from cell {root}, {part} of {parts}",
            work=1,
        )
        for name, root, part in searches
    )
    for (name, _, _), (found,) in zip(searches, results, strict=True):
        totals += _SYMMETRIES[name].copies * found.astype(object)
    return list(totals // (8 if symmetry == "free" else 4))


class _SymmetricSearch(NamedTuple):
    """With k orbits added, `untried[first[k]:last[k]]` may come next."""

    side: int  # of the board
    x: Array  # of each cell
    y: Array
    image: Array
    orbit: Array  # its first cell
    weight: Array  # its number of cells
    seen: Array  # for each orbit
    untried: Array
    first: Array
    last: Array
    added: Array
    size: Array  # with k orbits
    gap: Array  # the cells that it takes to join them, at the least; −1 once they are joined
    counts: Array
    ticket: Array  # numbers the sets of _SPLIT_ORBITS orbits, to deal them out to the tasks


def _kept_by(name: str, root: int, upto: int, part: int, parts: int) -> Result:
    """Those whose first cell on the ray is so many steps along it."""
    symmetry, is_mirror = _SYMMETRIES[name], name in _REFLECTIONS
    reach = upto + 2
    side = 2 * reach + 1

    def number(points: Array) -> Array:
        return np.asarray((np.clip(points, -reach, reach) + reach) @ (side, 1))

    cells = np.column_stack(np.divmod(np.arange(side**2), side)) - reach
    image = number(cells @ np.array(symmetry.matrix).T + symmetry.shift)
    images = np.sort(list(_powers_of(image)), axis=0)
    orbit = images[0]
    weight = 1 + np.count_nonzero(np.diff(images, axis=0), axis=0)
    ray = number(np.arange(-reach if is_mirror else 0, root + 1)[:, None] * symmetry.ray)
    seen = np.isin(np.arange(side**2), orbit[ray])
    first, last, added, size, gap = np.zeros((5, upto + 2), np.int64)
    last[0], gap[0] = 1, side
    untried = np.full(4 * upto + 5, ray[-1])
    counts = np.zeros(upto + 1, np.int64)
    x, y = cells.T.copy()
    board = side, x, y, image, orbit, weight, seen
    search = _SymmetricSearch(
        *board, untried, first, last, added, size, gap, counts, np.array([part])
    )
    depth = 0
    while depth >= 0:
        depth = _grow(search, depth, part == 0, parts)
        pulse()
    return (counts,)


def _powers_of(image: Array) -> Iterator[Array]:
    cells = np.arange(len(image))
    for _ in range(4):
        yield cells
        cells = image[cells]


@kernel
def _grow(search: _SymmetricSearch, depth: int, counts_small: bool, parts: int) -> int:
    first, last, upto = search.first, search.last, len(search.counts) - 1
    for _ in range(_VISITS_PER_CALL):
        if first[depth] == last[depth]:
            if depth == 0:
                return -1
            for i in range(last[depth - 1], last[depth]):
                search.seen[search.orbit[search.untried[i]]] = False
            depth -= 1
            continue
        cell = search.untried[first[depth]]
        first[depth] += 1
        size = search.size[depth] + search.weight[cell]
        gap = -1 if search.gap[depth] < 0 else _gap_with(search, depth, cell)
        if size + 2 * max(gap, 0) > upto:  # each cell of the gap brings an image
            continue
        if gap < 0 and (counts_small or depth >= _SPLIT_ORBITS):
            search.counts[size] += 1
        if depth + 1 == _SPLIT_ORBITS:
            search.ticket[0] += 1
            if search.ticket[0] % parts:
                continue
        if size < upto:
            _add(search, depth, cell, size, gap)
            depth += 1
    return depth


@helper
def _add(search: _SymmetricSearch, depth: int, cell: int, size: int, gap: int) -> None:
    search.added[depth], search.size[depth + 1], search.gap[depth + 1] = cell, size, gap
    last = search.last[depth]
    for step in 1, -1, search.side, -search.side:
        orbit = search.orbit[cell + step]
        search.untried[last] = cell + step
        last += not search.seen[orbit]
        search.seen[orbit] = True
    search.first[depth + 1], search.last[depth + 1] = search.first[depth], last


@helper
def _gap_with(search: _SymmetricSearch, depth: int, cell: int) -> int:
    """The cells between the added ones, with this one, and their images; −1 if there are none."""
    search.added[depth] = cell
    nearest = search.gap[depth] + 1
    for i in range(depth + 1):
        nearest = min(nearest, _distance(search, search.image[cell], search.added[i]))
        nearest = min(nearest, _distance(search, search.image[search.added[i]], cell))
    return nearest - 1 if nearest > 1 else -1


@helper
def _distance(search: _SymmetricSearch, cell: int, other: int) -> int:
    return signed(abs(search.x[cell] - search.x[other]) + abs(search.y[cell] - search.y[other]))
