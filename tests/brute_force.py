"""Creatures straight from their definitions, with no code of the project."""

import functools
import itertools

STEPS = (1, 0), (0, 1), (-1, 0), (0, -1)


def normalised(points):
    left, bottom = map(min, zip(*points, strict=True))
    return [(x - left, y - bottom) for x, y in points]


@functools.cache
def animals(size):
    if size <= 1:
        return {frozenset([(0, 0)])} if size else set()
    return {
        frozenset(normalised([*animal, (x + dx, y + dy)]))
        for animal in animals(size - 1)
        for x, y in animal
        for dx, dy in STEPS
        if (x + dx, y + dy) not in animal
    }


@functools.cache
def directed_walks(steps):
    if steps == 0:
        return [((0, 0),)]
    return [
        (*walk, point)
        for walk in directed_walks(steps - 1)
        for dx, dy in STEPS
        if (point := (walk[-1][0] + dx, walk[-1][1] + dy)) not in walk
    ]


def edge_set(vertices):
    return frozenset(map(frozenset, itertools.pairwise(normalised(vertices))))


@functools.cache
def creatures(family, size):
    """Each creature, as cells or as edges, with its points."""
    if family == "animals":
        return {animal: animal for animal in animals(size)}
    if family == "saw":
        return {edge_set(walk): walk for walk in directed_walks(size) if size}
    closable = (w for w in directed_walks(max(size - 1, 0)) if size >= 4 and w[-1] in STEPS)
    return {edge_set([*walk, (0, 0)]): walk for walk in closable}


def extent(family, values):
    return max(values) - min(values) + (family == "animals")


def columns(points):
    return [[y for _, y in group] for _, group in itertools.groupby(sorted(points), lambda p: p[0])]


def width(family, points, local=False):
    if local:
        return max(extent(family, rows) for rows in columns(points))
    return extent(family, [y for _, y in points])


def length(family, points):
    return extent(family, [x for x, _ in points])


def fits_boards(points, boards):
    for rows in columns(points):
        runs = sum(y - 1 not in rows for y in rows)
        if runs > len(boards) or extent("animals", rows) > boards[runs - 1]:
            return False
    return True


def skinny(family, size, bound, local=False):
    return {c for c, p in creatures(family, size).items() if width(family, p, local) <= bound}
