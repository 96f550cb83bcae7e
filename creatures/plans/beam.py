"""An order of the vertices by beam search: many partial orders grow side by side.

Each grows by a vertex next to those that it has placed. The partial orders that leave the smallest
frontiers are kept; of those that have placed the same vertices, only one.
"""

from typing import NamedTuple

import numpy as np

from creatures.plans.order import Packed
from markov.compiled.bits import scrambled
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse

_FAR, _NEAR, _PLACED = range(3)  # a vertex is near if a neighbour has been placed
_PER_NEAR = 0.5  # what a near vertex adds to a score, beside 1 for a vertex of the frontier
_PER_PAST = 0.5  # how much of its score a partial order hands on
_TRIED = 4  # extensions that are looked at, for each that is kept


class _Beam(NamedTuple):
    """A row for each partial order."""

    status: Array  # of each vertex
    waiting: Array  # for each vertex, its neighbours that are not placed
    near: Array  # the near vertices, as many as `sizes` says
    sizes: Array  # the near vertices, and the frontier's
    scores: Array
    hashes: Array  # of the placed vertices


def _new_beam(rows: int, vertices: int) -> _Beam:
    status = np.zeros((rows, vertices), np.int8)
    waiting, near = np.zeros((2, rows, vertices), np.int32)
    sizes = np.zeros((rows, 2), np.int64)
    return _Beam(status, waiting, near, sizes, np.zeros(rows), np.zeros(rows, np.int64))


def beam_order(graph: Packed, breadth: int, rng: np.random.Generator) -> Array:
    """It starts from `breadth` random vertices."""
    count = len(graph.first) - 1
    beam, spare = _new_beam(breadth, count), _new_beam(breadth, count)
    beam.waiting[:] = np.diff(graph.first)
    steps = np.zeros((count, breadth, 2), np.int32)  # each row's parent, and its new vertex
    extensions, scores = np.empty((breadth * count, 2), np.int32), np.empty(breadth * count)
    starts, rows = rng.permutation(count), breadth
    for step in steps:
        found = _extensions(graph, beam, rows, starts, extensions, scores)
        best = np.argsort(scores[:found], kind="stable")[: _TRIED * breadth]
        rows = _extend(graph, beam, spare, extensions[best], scores[best], step)
        beam, spare = spare, beam
        pulse()
    order, row = np.empty(count, np.int64), 0
    for place in reversed(range(count)):
        row, order[place] = steps[place, row]
    return order


@kernel
def _extensions(
    graph: Packed, beam: _Beam, rows: int, starts: Array, extensions: Array, scores: Array
) -> int:
    """List each row with each vertex that it may take next. Returns how many there are."""
    found = 0
    for row in range(rows):
        status, near = beam.status[row], beam.sizes[row, 0]
        if not near:  # a new component begins
            start = row % len(starts)
            while status[starts[start]] == _PLACED:
                start = (start + 1) % len(starts)
            beam.near[row, 0], status[starts[start]] = starts[start], _NEAR
            beam.sizes[row, 0] = near = 1
        for vertex in beam.near[row, :near]:
            frontier, more = _after(graph, beam, row, vertex)
            extensions[found, 0], extensions[found, 1] = row, vertex
            scores[found] = _PER_PAST * beam.scores[row] + frontier + _PER_NEAR * (near + more)
            found += 1
    return found


@helper
def _after(graph: Packed, beam: _Beam, row: int, vertex: int) -> tuple[int, int]:
    """The size of the frontier once a vertex is placed, and how many vertices become near."""
    frontier, more = beam.sizes[row, 1] + (beam.waiting[row, vertex] > 0), 0
    for other in graph.neighbours[graph.first[vertex] : graph.first[vertex + 1]]:
        frontier -= (beam.status[row, other] == _PLACED) & (beam.waiting[row, other] == 1)
        more += beam.status[row, other] == _FAR
    return frontier, more


@kernel
def _extend(
    graph: Packed, old: _Beam, new: _Beam, extensions: Array, scores: Array, step: Array
) -> int:
    """Fill the new beam from the first extensions that differ. Returns its rows."""
    rows = 0
    for index in range(len(extensions)):
        parent, vertex = extensions[index, 0], extensions[index, 1]
        placed, is_new = old.hashes[parent] ^ scrambled(vertex + 1), rows < len(step)
        for row in range(rows):
            is_new &= new.hashes[row] != placed
        if is_new:
            step[rows, 0], step[rows, 1] = parent, vertex
            new.hashes[rows], new.scores[rows] = placed, scores[index]
            _place(graph, old, parent, vertex, new, rows)
            rows += 1
    return rows


@helper
def _place(graph: Packed, old: _Beam, parent: int, vertex: int, new: _Beam, row: int) -> None:
    status, waiting, near = new.status[row], new.waiting[row], 0
    for other in range(len(status)):
        status[other] = old.status[parent, other]
    for other in range(len(waiting)):
        waiting[other] = old.waiting[parent, other]
    for other in old.near[parent, : old.sizes[parent, 0]]:
        new.near[row, near] = other
        near += other != vertex
    status[vertex] = _PLACED
    for other in graph.neighbours[graph.first[vertex] : graph.first[vertex + 1]]:
        waiting[other] -= 1
        if status[other] == _FAR:
            status[other], new.near[row, near] = _NEAR, other
            near += 1
    new.sizes[row, 0], new.sizes[row, 1] = near, _after(graph, old, parent, vertex)[0]
