"""Backtracking: visit every creature. It is slow, and it is the check on everything else.

The searches keep their stacks in arrays, so that they can return to Python and go on.
"""

from typing import NamedTuple

import numpy as np

from creatures.lattices.estimate import estimated_walks
from creatures.lattices.lattice import Ball, Lattice
from markov.compiled.jit import Array, kernel
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse

_VISITS_PER_CALL = 10**7
_SECONDS_PER_VISIT = 5e-9
_LEAST_TASKS = 64
_SPLIT_CELLS = 8


def check_counter(upto: int, growth: float, method: str) -> None:
    """Refuse a size at which up to growth^upto creatures could overflow a 64-bit counter."""
    if growth > 1 and upto > (limit := int(62 / np.log2(growth))):
        raise ValueError(
            f"method {method!r} stops at size {limit} here, long after it becomes too slow; "
            f"size {upto} has an estimated 10^{min(upto, 10**9) * np.log10(growth):.0f} creatures"
        )


class _Maze(NamedTuple):
    """Paths are scored by their last site, and must be able to reach one that scores."""

    neighbours: Array
    blocked: Array
    score: Array
    steps_needed: Array


def walks(lattice: Lattice, upto: int, job: Job) -> list[int]:
    """The thesis's recursion. Its eightfold symmetry is here the lattice's point group."""
    check_counter(upto, lattice.degree - 1, "backtrack")
    job.expect(_SECONDS_PER_VISIT * estimated_walks(lattice, upto) / len(lattice.point_group))
    ball = lattice._ball(upto)
    zeros = np.zeros(len(ball.points), np.int64)
    maze = _Maze(ball.neighbours, zeros.astype(np.bool_), zeros + 1, zeros)
    return _paths(maze, ball, [0], lattice.point_group, upto, f"walks, {lattice._definition}", job)


def polygons(square: Lattice, upto: int, job: Job) -> list[int]:
    """Leave the first vertex of the lowest row to the east, and come back from the north."""
    check_counter(upto, 3, "backtrack")
    job.expect(_SECONDS_PER_VISIT * estimated_walks(square, upto) / max(upto, 1) ** 2)
    ball = square._ball(max(upto, 1))
    x, y = ball.points.T
    distance = abs(x) + abs(y - 1)
    maze = _Maze(ball.neighbours, _precedes_origin(ball), (distance == 0) * 1, distance)
    east, identity = int(np.argmax((x == 1) & (y == 0))), np.eye(2, dtype=int)[None]
    return [0, *_paths(maze, ball, [0, east], identity, max(upto - 1, 1), "polygons", job)][
        : upto + 1
    ]


def _precedes_origin(ball: Ball) -> Array:
    x, y = ball.points.T
    return np.asarray((y < 0) | (y == 0) & (x < 0))


def _paths(
    maze: _Maze, ball: Ball, start: list[int], group: Array, upto: int, name: str, job: Job
) -> list[int]:
    """Short paths are found here, one for each symmetry class, and tasks go on from them."""
    counts = [0] * (upto + 1)
    prefixes = [(start, group, 1)]  # with the symmetries that fix each, and the size of its class
    while prefixes and len(prefixes[0][0]) <= upto and len(prefixes) < _LEAST_TASKS:
        longer = []
        for path, fixing, copies in prefixes:
            counts[len(path) - 1] += copies * int(maze.score[path[-1]])
            for site in maze.neighbours[path[-1]].tolist():
                images = [*map(tuple, (fixing @ ball.points[site]).tolist())]
                point = tuple(ball.points[site].tolist())
                if site not in path and not maze.blocked[site] and point == max(images):
                    still = fixing[[image == point for image in images]]
                    longer.append(([*path, site], still, copies * len(set(images))))
        prefixes = longer
    job.progress.stage("backtracking", len(prefixes))
    results = job.results(
        Task(_continuations, (maze, path, upto), f"{name}, to {upto}, after {path}", work=1)
        for path, _, _ in prefixes
    )
    for (_, _, copies), (found,) in zip(prefixes, results, strict=True):
        counts = [old + copies * new for old, new in zip(counts, found.tolist(), strict=True)]
    return counts


def _continuations(maze: _Maze, prefix: list[int], upto: int) -> Result:
    path, turn, counts = np.zeros((3, upto + 1), np.int64)
    maze = maze._replace(blocked=maze.blocked.copy())
    path[: len(prefix)], maze.blocked[prefix] = prefix, True
    steps = floor = len(prefix) - 1
    counts[steps] = maze.score[prefix[-1]]
    while floor <= steps < upto:
        steps = _extend(maze, path, turn, counts, steps, floor)
        pulse()
    return (counts,)


@kernel
def _extend(maze: _Maze, path: Array, turn: Array, counts: Array, steps: int, floor: int) -> int:
    upto, degree = len(counts) - 1, maze.neighbours.shape[1]
    for _ in range(_VISITS_PER_CALL):
        if steps + 1 == upto:
            for site in maze.neighbours[path[steps]]:
                counts[upto] += maze.score[site] * (not maze.blocked[site])
        elif turn[steps] < degree:
            site = maze.neighbours[path[steps], turn[steps]]
            turn[steps] += 1
            if not maze.blocked[site] and steps + maze.steps_needed[site] < upto:
                steps += 1
                path[steps], turn[steps], maze.blocked[site] = site, 0, True
                counts[steps] += maze.score[site]
            continue
        maze.blocked[path[steps]] = False
        steps -= 1
        if steps < floor:
            break
    return steps


class _Growth(NamedTuple):
    """Redelmeier's search. With n cells placed, `untried[first[n]:last[n]]` may come next."""

    neighbours: Array
    seen: Array
    untried: Array
    first: Array
    last: Array
    counts: Array
    ticket: Array  # numbers the animals of _SPLIT_CELLS cells, to deal them out to the tasks


def animals(square: Lattice, upto: int, job: Job) -> list[int]:
    """Redelmeier's algorithm: grow each animal once, from the first cell of its lowest row."""
    check_counter(upto, 4.65, "backtrack")  # Klarner and Rivest's bound
    job.expect(_SECONDS_PER_VISIT * 4.06 ** (upto - 3))
    ball, parts = square._ball(upto), _LEAST_TASKS if upto > _SPLIT_CELLS else 1
    job.progress.stage("backtracking", parts)
    results = job.results(
        Task(_animals, (ball, upto, part, parts), f"animals to {upto}, {part} of {parts}", work=1)
        for part in range(parts)
    )
    counts = np.array([found for (found,) in results])
    return [*counts[0, : _SPLIT_CELLS + 1].tolist(), *counts[:, _SPLIT_CELLS + 1 :].sum(0).tolist()]


def _animals(ball: Ball, upto: int, part: int, parts: int) -> Result:
    first, last, counts = np.zeros((3, upto + 1), np.int64)
    untried, seen = np.zeros(4 * upto + 1, np.int64), _precedes_origin(ball)
    seen[0], last[0] = True, upto > 0
    growth = _Growth(ball.neighbours, seen, untried, first, last, counts, np.array([part]))
    cells = 0
    while cells >= 0:
        cells = _grow(growth, cells, parts)
        pulse()
    return (counts,)


@kernel
def _grow(growth: _Growth, cells: int, parts: int) -> int:
    neighbours, seen, untried, first, last, counts, ticket = growth
    for _ in range(_VISITS_PER_CALL):
        if first[cells] == last[cells]:
            if cells == 0:
                return -1
            for i in range(last[cells - 1], last[cells]):
                seen[untried[i]] = False
            cells -= 1
        elif cells + 2 == len(counts):
            counts[cells + 1] += last[cells] - first[cells]
            first[cells] = last[cells]
        else:
            cell = untried[first[cells]]
            first[cells] += 1
            counts[cells + 1] += 1
            if cells + 1 == _SPLIT_CELLS:
                ticket[0] += 1
                if ticket[0] % parts:
                    continue
            cells += 1
            first[cells], last[cells] = first[cells - 1], last[cells - 1]
            for neighbour in neighbours[cell]:
                if not seen[neighbour]:
                    seen[neighbour], untried[last[cells]] = True, neighbour
                    last[cells] += 1
    return cells
