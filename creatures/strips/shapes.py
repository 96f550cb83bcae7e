"""Single creatures: immutable values, normalised so that their least x and least y are 0."""

import reprlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from creatures.drawable import Drawable

Point = tuple[int, int]


def _normalised(points: Iterable[Point]) -> list[Point]:
    points = list(points)
    left, bottom = (min(coordinates) for coordinates in zip(*points, strict=True))
    return [(x - left, y - bottom) for x, y in points]


@dataclass(frozen=True, repr=False)
class Animal(Drawable):
    """A fixed polyomino.

    cells: the points (x, y).
    """

    cells: frozenset[Point]

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", frozenset(_normalised(self.cells)))

    @property
    def size(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<Animal of {self.size} cells: {reprlib.repr(sorted(self.cells))}>"


@dataclass(frozen=True, repr=False)
class Walk(Drawable):
    """An undirected walk. Its vertices are in order, from the lesser end.

    vertices: the points (x, y), in order along it.
    """

    vertices: tuple[Point, ...]

    def __post_init__(self) -> None:
        vertices = _normalised(self.vertices)
        object.__setattr__(self, "vertices", tuple(min(vertices, vertices[::-1])))

    @property
    def size(self) -> int:
        return len(self.vertices) - 1

    @property
    def edges(self) -> tuple[tuple[Point, Point], ...]:
        return tuple(zip(self.vertices, self.vertices[1:], strict=False))

    def __repr__(self) -> str:
        return f"<Walk of {self.size} steps: {reprlib.repr(list(self.vertices))}>"


@dataclass(frozen=True, repr=False)
class Polygon(Drawable):
    """Its vertices are in clockwise order from the least, which is not repeated at the end.

    vertices: the points (x, y), in order round it.
    """

    vertices: tuple[Point, ...]

    def __post_init__(self) -> None:
        vertices = _normalised(self.vertices)
        first = vertices.index(min(vertices))
        rest = vertices[first + 1 :] + vertices[:first]
        object.__setattr__(self, "vertices", (vertices[first], *min(rest, rest[::-1])))

    @property
    def size(self) -> int:
        return len(self.vertices)

    @property
    def edges(self) -> tuple[tuple[Point, Point], ...]:
        return tuple(zip(self.vertices, self.vertices[1:] + self.vertices[:1], strict=True))

    def __repr__(self) -> str:
        return f"<Polygon of perimeter {self.size}: {reprlib.repr(list(self.vertices))}>"


def trace(edges: Sequence[tuple[Point, Point]]) -> tuple[Point, ...]:
    """The vertices of a path or cycle in order, from its edges in any order."""
    neighbours = defaultdict(list)
    for one, other in edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    path = [min(neighbours, key=lambda vertex: len(neighbours[vertex]))]
    while len(path) < len(neighbours):
        path.append(next(vertex for vertex in neighbours[path[-1]] if vertex not in path[-2:]))
    return tuple(path)
