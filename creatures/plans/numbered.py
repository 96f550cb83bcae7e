"""A networkx graph as numbers, and its edges in a good order."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from creatures.plans.order import Cost, best_order, estimate
from creatures.plans.periods import with_periods
from creatures.plans.schedule import Item, Phase
from markov.compiled.jit import Array


class Numbered(NamedTuple):
    """A graph with its vertices in order of name, so that a checkpoint is found again."""

    vertices: list[Any]
    edges: list[Any]
    ends: Array

    @classmethod
    def of(cls, graph: Any, edges: Iterable[Any], key: Any = None) -> "Numbered":
        try:
            vertices = sorted(graph, key=key)
        except TypeError:
            vertices = sorted(graph, key=repr)
        number = {vertex: index for index, vertex in enumerate(vertices)}
        edges = list(edges)
        ends = np.array([number[end] for edge in edges for end in edge[:2]], int).reshape(-1, 2)
        if not graph.is_directed():
            ends.sort(axis=1)
        order = np.lexsort(ends.T[::-1])
        return cls(vertices, [edges[index] for index in order.tolist()], ends[order])

    def items(self, order: Array) -> list[Item]:
        """For a schedule with the edges in this order. Lonely vertices come first."""
        lonely = np.setdiff1d(np.arange(len(self.vertices)), self.ends)
        edges = np.column_stack([self.ends[order], order])
        return [*map(tuple, lonely[:, None].tolist()), *map(tuple, edges.tolist())]

    def log_states(self, cost: Cost) -> float:
        """The logarithm of about how many states a sweep would meet in all."""
        count = len(self.vertices)
        return estimate(count, self.ends[best_order(count, self.ends, cost)], cost)


Scheduler = Callable[[list[Item]], Phase]
Arrange = Callable[[Numbered, Cost, Scheduler], Phase]


def arranged(
    graph: Numbered, cost: Cost, scheduler: Scheduler, order: Array | None = None
) -> Phase:
    """In this order of the edges, or else in the best regular one."""
    order = best_order(len(graph.vertices), graph.ends, cost) if order is None else order
    return with_periods(scheduler(graph.items(order)))
