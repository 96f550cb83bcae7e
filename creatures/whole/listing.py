"""Backtracking for the other kinds of creature: list them, and read each off its definition.

The search goes depth first over batches, in which each row is one creature.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from creatures.lattices.lattice import Ball, Lattice
from creatures.whole.backtrack import precedes
from creatures.whole.kinds import Kind
from creatures.whole.timing import foresee_time
from markov.compiled.jit import Array
from markov.running.job import Job
from markov.running.watch import pulse

_BATCH = 4096
_NONE = -1


def count(kind: Kind, lattice: Lattice, upto: int, job: Job) -> list[Any]:
    """The term of each size."""
    foresee_time(partial(_terms, kind, lattice), upto, 1, job)
    job.progress.stage("backtracking")
    return _terms(kind, lattice, upto)


def _terms(kind: Kind, lattice: Lattice, upto: int) -> list[Any]:
    tallies: list[Counter[int]] = [Counter() for _ in range(upto + 1)]
    units = kind.units(upto)
    listed = _animals if kind.family == "animals" else _paths
    for size, ball, batch in listed(kind, lattice, upto):
        powers = np.zeros(len(batch), np.int64)
        for mark, unit in units.items():
            powers += unit * _mark(mark, ball, batch)
        if kind.symmetry != "fixed":
            powers = powers[_is_first_image(ball.points[batch], lattice, kind.symmetry)]
        tallies[size].update(dict(zip(*np.unique(powers, return_counts=True), strict=True)))
        pulse()
    rows = ([int(tally[power]) for power in range(max(tally, default=0) + 1)] for tally in tallies)
    return [kind.term(row, upto) for row in rows]


def _batches(rows: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH) for start in range(0, rows, _BATCH))


def _has(rows: Array, entries: Array) -> Array:
    """`[i, j]`: whether row i has `entries[i, j]`."""
    return np.asarray((entries[:, :, None] == rows[:, None, :]).any(axis=2))


def _paths(kind: Kind, lattice: Lattice, upto: int) -> Iterator[tuple[int, Ball, Array]]:
    """Walks from the origin; or polygons from their first vertex, in one direction."""
    ball = lattice._ball(upto + 1)
    x, y = ball.points.T
    allowed = {"plane": np.ones(len(x), np.bool_), "half-plane": y >= 0, "bridge": x > 0}[
        kind.region
    ]
    is_polygon = kind.family == "sap"
    if is_polygon:
        allowed = ~precedes(ball, 0)
    waiting = [np.zeros((1, 1), np.int32)]
    while waiting:
        walks = waiting.pop()
        steps = walks.shape[1] - 1
        if kind.region == "bridge":
            yield steps, ball, walks[x[walks[:, -1]] == x[walks].max(axis=1)]
        elif not is_polygon:
            yield steps, ball, walks
        elif 2 <= steps < upto:
            closes = (ball.depth[walks[:, -1]] == 1) & (walks[:, 1] < walks[:, -1])
            yield steps + 1, ball, walks[closes]
        if steps < upto:
            onward = ball.neighbours[walks[:, -1]]
            is_open = allowed[onward] & ~_has(walks, onward)
            if is_polygon:
                is_open &= ball.depth[onward] < upto - steps
            longer = np.column_stack([walks[is_open.nonzero()[0]], onward[is_open]])
            waiting += [longer[batch] for batch in _batches(len(longer))]


def _animals(kind: Kind, lattice: Lattice, upto: int) -> Iterator[tuple[int, Ball, Array]]:
    """The sites of each animal, which grows from its first site as in Redelmeier's algorithm.

    A creature has a queue of the *offers* that it has met: sites, or bonds, each as one
    number. It may take any offer after the last that it took.
    """
    for origin in range(len(lattice._sites)):
        ball = lattice._ball(upto + 1, origin)
        root = np.zeros((1, 1), np.int64)
        if upto and not kind.bonds:
            yield 1, ball, root
        allowed = ~precedes(ball, 0)
        queue = _with_offers(kind, ball, allowed, root, root[:, :0], root[:, 0])
        waiting = [(int(not kind.bonds), root, queue, np.zeros(1, int))]
        while waiting:
            size, sites, queue, first = waiting.pop()
            if size >= upto:
                continue
            is_open = (queue != _NONE) & (np.arange(queue.shape[1]) >= first[:, None])
            row, place = is_open.nonzero()
            sites, queue, offer = sites[row], queue[row], queue[row, place]
            new, closes_cycle = _taken(kind, ball, sites, offer)
            kept = ~closes_cycle if kind.trees else slice(None)
            sites = np.column_stack([sites, new])[kept]
            queue, place = queue[kept], place[kept]
            yield size + 1, ball, sites
            for batch in _batches(len(sites) if size + 1 < upto else 0):
                part = sites[batch]
                longer = _with_offers(kind, ball, allowed, part, queue[batch], part[:, -1])
                waiting.append((size + 1, part, longer, place[batch] + 1))


def _taken(kind: Kind, ball: Ball, sites: Array, offer: Array) -> tuple[Array, Array]:
    """The site that each offer brings, and whether it closes a cycle."""
    if not kind.bonds:
        return offer, _has(sites, ball.neighbours[offer]).sum(axis=1) > 1
    ends = np.column_stack(np.divmod(offer, len(ball.points)))
    is_old = _has(sites, ends)
    return np.where(is_old[:, 0], ends[:, 1], ends[:, 0]), is_old[:, 0] & is_old[:, 1]


def _with_offers(
    kind: Kind, ball: Ball, allowed: Array, sites: Array, queue: Array, new: Array
) -> Array:
    """The queues, and after each the offers that a new site is the first to meet."""
    offers = onward = ball.neighbours[new].astype(np.int64)
    is_fresh = allowed[onward] & (onward != new[:, None])
    if kind.bonds:
        low, high = np.minimum(onward, new[:, None]), np.maximum(onward, new[:, None])
        offers = low * len(ball.points) + high
    else:
        is_fresh &= ~_has(sites, offers)
    queue = np.column_stack([queue, np.where(is_fresh & ~_has(queue, offers), offers, _NONE)])
    queue = np.take_along_axis(queue, np.argsort(queue == _NONE, axis=1, kind="stable"), axis=1)
    return queue[:, : (queue != _NONE).sum(axis=1).max()]


def _mark(mark: str, ball: Ball, sites: Array) -> Array:
    count, length = sites.shape
    x, y = ball.points[sites].transpose(2, 0, 1)
    if mark == "area":
        twice = (x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)
        return np.asarray(abs(twice) // 2)
    if mark == "surface":
        return np.asarray((y[:, 1:] == 0).sum(axis=1))
    around = np.sort(ball.neighbours[sites].reshape(count, length * ball.neighbours.shape[1]))
    is_empty = ~_has(sites, around)
    if mark == "contacts":
        return np.asarray((~is_empty).sum(axis=1) // 2 - (length - 1))
    if mark == "site_perimeter":
        is_empty[:, 1:] &= around[:, 1:] != around[:, :-1]
    return np.asarray(is_empty.sum(axis=1))


def _is_first_image(cells: Array, lattice: Lattice, symmetry: str) -> Array:
    """Whether no image of each polyomino comes before it, as a sorted list of cells."""

    def listed(points: Array) -> Array:
        x, y = (points - points.min(axis=1, keepdims=True)).transpose(2, 0, 1)
        return np.sort(x * cells.shape[1] + y)

    own, is_first = listed(cells), np.ones(len(cells), np.bool_)
    for matrix in lattice.point_group:
        if symmetry == "free" or np.linalg.det(matrix) > 0:
            excess = listed(cells @ matrix) - own
            is_first &= excess[np.arange(len(cells)), (excess != 0).argmax(axis=1)] >= 0
    return is_first
