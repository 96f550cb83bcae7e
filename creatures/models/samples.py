"""What `sample` returns: plain sets and dicts, which remember their graph so as to be drawn."""

from typing import Any, TypeVar

from creatures.drawable import Drawable


class Sample(Drawable):
    graph: Any


class EdgeSet(frozenset[Any], Sample):
    """Edges, as the graph's `edges` lists them."""


class VertexSet(frozenset[Any], Sample):
    """Vertices."""


class Labelling(dict[Any, int], Sample):
    """A value for each vertex."""


class Tiling(frozenset[frozenset[tuple[int, int]]], Sample):
    """Tiles, each a set of cells."""


class Partition(frozenset[frozenset[Any]], Sample):
    """Parts, each a set of vertices."""


Kept = TypeVar("Kept", bound=Sample)


def within(graph: Any, sample: Kept) -> Kept:
    sample.graph = graph
    return sample
