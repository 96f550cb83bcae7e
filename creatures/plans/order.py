"""Finding an order of the edges that keeps the frontier small.

The frontier is the vertices that have both decided and undecided edges. Several orders of the
vertices are tried, and the one of least estimated cost is taken:

- by distance from a landmark, which sweeps outwards from a corner;
- by the difference of the distances from two landmarks, which sweeps straight across;
- greedily, always taking the vertex that leaves the smallest frontier;
- by name;
- along a tree decomposition, for a graph that branches.

A hub, a vertex of high degree, makes all distances short and hides the shape of the rest. So the
orders are also made without the hubs, which then stay on the frontier throughout.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from creatures.plans.tree_orders import tree_orders
from markov.compiled.jit import Array
from markov.running.watch import pulse

Adjacency = list[list[int]]

_LANDMARKS = 5
_FEW_VERTICES = 6  # any order of them will do
_MOST_HUBS = 24
_FIRST_TRIALS = 2
_FEW_STATES, _MANY_EDGES = 100, 2000  # for each edge; and past which a search costs more than those
_MOST_EFFORT = 10**6  # orders times edges


class Cost(NamedTuple):
    """The logarithm of a model's number of states, as a sum over the frontier."""

    fresh: float  # for a vertex with one decided edge
    settled: float  # for one with more
    adjacent: float = 0  # less this for each decided edge between two of them
    # In a finite graph a fresh vertex is taken to cost as much as a settled one. That is so where
    # it names its group, which one edge can make any of them.
    is_even: bool = False

    @property
    def evened(self) -> "Cost":
        return self._replace(fresh=self.settled) if self.is_even else self


def adjacency(vertices: int, ends: Array) -> Adjacency:
    """The neighbours in order, leaving out loops. A parallel edge is listed for each copy."""
    graph: Adjacency = [[] for _ in range(vertices)]
    for u, v in ends[ends[:, 0] != ends[:, 1]].tolist():
        graph[u].append(v)
        graph[v].append(u)
    return [sorted(row) for row in graph]


class Packed(NamedTuple):
    """For kernels: the distinct neighbours of v are `neighbours[first[v]:first[v + 1]]`."""

    first: Array
    neighbours: Array

    @classmethod
    def of(cls, graph: Adjacency) -> "Packed":
        rows = [sorted(set(row)) for row in graph]
        first = np.cumsum([0, *map(len, rows)])
        return cls(first, np.fromiter(itertools.chain.from_iterable(rows), np.int64))


def best_order(vertices: int, ends: Array, cost: Cost) -> Array:
    """The numbers of the edges in a good order. `ends` has a row for each."""
    *_, best = regular_orders(vertices, ends, cost)
    return best


def regular_orders(vertices: int, ends: Array, cost: Cost) -> Iterator[Array]:
    """The best of the first few orders; and then, unless that will do, the best of all."""
    graph = adjacency(vertices, ends)
    orders = vertex_orders(graph)
    least, best = best_of(itertools.islice(orders, _FIRST_TRIALS), vertices, ends, cost)
    yield best
    is_easy = least < math.log(_FEW_STATES * max(1, len(ends)))
    if is_easy and len(ends) > _MANY_EDGES:
        return
    others = itertools.islice(orders, _MOST_EFFORT // max(1, len(ends)))
    trees = () if is_easy else tree_orders(graph)
    other_least, other = best_of(itertools.chain(others, trees), vertices, ends, cost)
    yield other if other_least < least else best


def best_of(
    orders: Iterable[list[int]], vertices: int, ends: Array, cost: Cost
) -> tuple[float, Array]:
    """The least estimate, over these orders of the vertices taken both ways; and its edges."""
    both_ways = (edge_order(ends, order)[::way] for order in orders for way in (1, -1))
    estimates = ((estimate(vertices, ends[order], cost.evened), order) for order in both_ways)
    return min(estimates, key=lambda pair: pair[0], default=(math.inf, ends))


def edge_order(ends: Array, vertices: list[int]) -> Array:
    """Each vertex in turn is joined to the later ones. Reversed, it is joined to the earlier."""
    u, v = np.argsort(vertices)[ends].T
    return np.argsort(np.minimum(u, v) * len(vertices) + np.maximum(u, v), kind="stable")


def estimate(vertices: int, ends: Array, cost: Cost) -> float:
    """The logarithm of the number of states in all, when the edges are decided in this order."""
    pulse()
    if not (edges := len(ends)):
        return 0
    times, touched = np.repeat(np.arange(edges), 2), ends.ravel()
    first = np.full(vertices, edges)
    second = np.full(vertices, edges)
    last = np.zeros(vertices, int)
    np.minimum.at(first, touched, times)
    np.minimum.at(second, touched, np.where(times > first[touched], times, edges))
    np.maximum.at(last, touched, times)

    def present(since: Array, until: Array) -> Array:
        begun, ended = (np.bincount(t[since < until], minlength=edges) for t in (since, until))
        return np.cumsum(begun - ended)

    frontier = present(first, last)
    inner = np.minimum(present(np.arange(edges), last[ends].min(axis=1)), 2 * frontier)
    logs = cost.fresh * frontier + (cost.settled - cost.fresh) * present(second, last)
    logs -= cost.adjacent * inner
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def vertex_orders(graph: Adjacency) -> Iterator[list[int]]:
    """Checkpoints of earlier releases are recognised by these orders: add others elsewhere."""
    if len(graph) > _FEW_VERTICES:
        for hubs in _hubs(graph):
            rest = _components(graph, hubs)
            for orders in _in_step([_orders_of(part, graph) for part in rest]):
                yield [vertex for order in orders for vertex in order] + hubs
    yield list(range(len(graph)))


def _in_step(sources: list[Iterator[list[int]]]) -> Iterator[list[list[int]]]:
    """One order from each source, until all have run out. Those that run out first start again."""
    given: list[list[list[int]]] = [[] for _ in sources]
    for index in itertools.count():
        for own, source in zip(given, sources, strict=True):
            own.extend(itertools.islice(source, 1))
        if all(len(own) <= index for own in given):
            return
        yield [own[index % len(own)] for own in given]


def _hubs(graph: Adjacency) -> Iterator[list[int]]:
    """No vertices; and those of the highest degrees, down to each wide gap between degrees."""
    degree = [len(set(row)) for row in graph]
    ranked = sorted(range(len(graph)), key=lambda v: -degree[v])[: _MOST_HUBS + 1]
    yield []
    for count in range(1, len(ranked)):
        if 2 * degree[ranked[count - 1]] >= 3 * degree[ranked[count]] + 2:
            yield ranked[:count]


def _components(graph: Adjacency, hubs: list[int]) -> list[list[int]]:
    seen, parts = set(hubs), []
    for root in range(len(graph)):
        if root not in seen:
            seen.add(root)
            parts.append(part := [root])
            for vertex in part:  # which grows
                part += (fresh := set(graph[vertex]) - seen)
                seen |= fresh
    return [sorted(part) for part in parts]


def _orders_of(part: list[int], graph: Adjacency) -> Iterator[list[int]]:
    if len(part) <= _FEW_VERTICES:
        yield part
        return
    place = {vertex: index for index, vertex in enumerate(part)}
    for order in connected_orders([[place[v] for v in graph[u] if v in place] for u in part]):
        yield [part[index] for index in order]


def _distances(graph: Adjacency, source: int) -> list[int]:
    distance, queue = [-1] * len(graph), [source]
    distance[source] = 0
    for vertex in queue:  # which grows
        for neighbour in graph[vertex]:
            if distance[neighbour] < 0:
                distance[neighbour] = distance[vertex] + 1
                queue.append(neighbour)
    return distance


def connected_orders(graph: Adjacency) -> Iterator[list[int]]:
    vertices = range(len(graph))
    remoteness, maps = _distances(graph, 0), list[list[int]]()
    for _ in range(min(_LANDMARKS, len(graph))):
        landmark = max(vertices, key=lambda v: (remoteness[v], -len(graph[v])))
        maps.append(_distances(graph, landmark))
        remoteness = [min(distances) for distances in zip(*maps, strict=True)]
    for one, other in itertools.permutations(np.array(maps), 2):
        yield np.lexsort((other, one)).tolist()
        yield np.lexsort((one, one - other)).tolist()
    for distance in maps:
        yield _greedy(graph, distance.index(0), oldest_first=True)
        yield _greedy(graph, distance.index(0), oldest_first=False)


def _greedy(graph: Adjacency, start: int, oldest_first: bool) -> list[int]:
    neighbours = [set(row) for row in graph]
    waiting_for = [len(row) for row in neighbours]
    frees = [0] * len(graph)  # the placed vertices that wait for this one alone
    order, placed, met = list[int](), set[int](), {start: (0, 0)}

    def growth(vertex: int) -> tuple[int, ...]:
        time, rank = met[vertex]
        grows = (waiting_for[vertex] > 0) - frees[vertex]
        return grows, time if oldest_first else -time, waiting_for[vertex], rank, vertex

    candidates = [growth(start)]
    while len(order) < len(graph):
        if (vertex := heapq.heappop(candidates)[-1]) in placed:
            continue  # a growth only ever falls, so this entry is an old one
        order.append(vertex)
        placed.add(vertex)
        changed = []
        for neighbour in neighbours[vertex]:
            waiting_for[neighbour] -= 1
            if neighbour not in placed:
                met.setdefault(neighbour, (len(order), len(met)))
                changed.append(neighbour)
        for other in [vertex, *neighbours[vertex]]:
            if waiting_for[other] == 1 and other in placed:
                (awaited,) = neighbours[other] - placed
                frees[awaited] += 1
                changed.append(awaited)
        for other in changed:
            heapq.heappush(candidates, growth(other))
    pulse()
    return order
