"""What `sample` returns: plain sets and dicts, which remember their graph so as to be drawn."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from creatures.drawable import Drawable


class Sample(Drawable):
    graph: Any


class EdgeSet(frozenset[Any], Sample):
    """Edges, as the graph's `edges` lists them."""


class VertexSet(frozenset[Any], Sample):
    """Vertices."""


class Labelling(dict[Any, Any], Sample):
    """A value for each vertex."""


class FilledArray(Labelling):
    """A value for each cell (i, j), in the order of the rows."""


class Tiling(frozenset[frozenset[tuple[int, int]]], Sample):
    """Tiles, each a set of cells."""


class Partition(frozenset[frozenset[Any]], Sample):
    """Parts, each a set of vertices."""


Kept = TypeVar("Kept", bound=Sample)


def within(graph: Any, sample: Kept) -> Kept:
    sample.graph = graph
    return sample


def renamed_in_order(values: Labelling, vertices: Iterable[Any], names: Sequence[Any]) -> Labelling:
    """With these names first used in their order, as the vertices go."""
    met = dict.fromkeys(values[vertex] for vertex in vertices if values[vertex] in names)
    new = dict(zip(met, names, strict=False))
    return within(values.graph, type(values)((v, new.get(own, own)) for v, own in values.items()))
