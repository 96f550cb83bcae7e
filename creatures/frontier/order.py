"""Finding an order of the edges that keeps the frontier small.

The frontier is the vertices that have both decided and undecided edges. Several orders of the
vertices are tried, all made from the graph's shape, and the one of least estimated cost is taken:

- by distance from a landmark, which sweeps outwards from a corner;
- by the difference of the distances from two landmarks, which sweeps straight across;
- greedily, always taking the vertex that leaves the smallest frontier.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from markov.running.watch import pulse

Adjacency = list[list[int]]  # a parallel edge is listed once for each copy

_LANDMARKS = 5
_HOPELESS_FRONTIER = 64
# Logarithms of the states of a frontier vertex, which can be full only if two edges are decided.
_LOG_STATES = (0.0, math.log(3), math.log(4))


class EdgeOrder(NamedTuple):
    cost: float
    frontier: int  # the most vertices at once
    edges: list[tuple[int, int]]


def best_order(graph: Adjacency) -> EdgeOrder:
    """For a connected graph without loops."""
    candidates = (_edges(graph, vertices) for vertices in _vertex_orders(graph))
    return min(_costed(graph, edges[::way]) for edges in candidates for way in (1, -1))


def _distances(graph: Adjacency, source: int) -> list[int]:
    distance, queue = [-1] * len(graph), [source]
    distance[source] = 0
    for vertex in queue:  # which grows
        for neighbour in graph[vertex]:
            if distance[neighbour] < 0:
                distance[neighbour] = distance[vertex] + 1
                queue.append(neighbour)
    return distance


def _vertex_orders(graph: Adjacency) -> Iterator[list[int]]:
    vertices = range(len(graph))
    remoteness, maps = _distances(graph, 0), list[list[int]]()
    for _ in range(min(_LANDMARKS, len(graph))):
        landmark = max(vertices, key=lambda v: (remoteness[v], -len(graph[v])))
        maps.append(_distances(graph, landmark))
        remoteness = [min(distances) for distances in zip(*maps, strict=True)]
    for one, other in itertools.permutations(maps, 2):
        yield sorted(vertices, key=lambda v: (one[v], other[v]))
        yield sorted(vertices, key=lambda v: (one[v] - other[v], one[v]))
    for distance in maps:
        yield _greedy(graph, distance.index(0), oldest_first=True)
        yield _greedy(graph, distance.index(0), oldest_first=False)


def _greedy(graph: Adjacency, start: int, oldest_first: bool) -> list[int]:
    neighbours = [set(row) for row in graph]
    waiting_for = [len(row) for row in neighbours]
    order, placed, candidates = [], set[int](), {start: 0}  # with the time when each was met

    def growth(vertex: int) -> tuple[int, int, int]:
        freed = sum(waiting_for[n] == 1 for n in neighbours[vertex] & placed)
        age = candidates[vertex] if oldest_first else -candidates[vertex]
        return (waiting_for[vertex] > 0) - freed, age, waiting_for[vertex]

    while candidates:
        vertex = min(itertools.islice(candidates, 4 * _HOPELESS_FRONTIER), key=growth)
        del candidates[vertex]
        order.append(vertex)
        placed.add(vertex)
        for neighbour in neighbours[vertex]:
            waiting_for[neighbour] -= 1
            if neighbour not in placed:
                candidates.setdefault(neighbour, len(order))
    return order


def _edges(graph: Adjacency, vertices: list[int]) -> list[tuple[int, int]]:
    """Each vertex in turn is joined to the later ones. Reversed, it is joined to the earlier."""
    place = {vertex: i for i, vertex in enumerate(vertices)}
    rows = ((u, sorted(graph[u], key=place.__getitem__)) for u in vertices)
    return [(u, v) for u, row in rows for v in row if place[u] < place[v]]


def _costed(graph: Adjacency, edges: list[tuple[int, int]]) -> EdgeOrder:
    decided = [0] * len(graph)
    cost, log_states, frontier, widest = 0.0, 0.0, 0, 0
    for edge in edges:
        frontier += sum(decided[vertex] == 0 for vertex in edge)
        widest = max(widest, frontier)
        for vertex in edge:
            log_states -= _LOG_STATES[min(decided[vertex], 2)]
            decided[vertex] += 1
            if decided[vertex] == len(graph[vertex]):
                frontier -= 1
            else:
                log_states += _LOG_STATES[min(decided[vertex], 2)]
        cost += math.exp(min(log_states, 600))
    pulse()
    return EdgeOrder(cost, widest, edges)
