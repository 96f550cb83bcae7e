"""A user's chain as plain lists: what graphs, profiles and follower functions are all read into."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from markov.arguments import integer, shown
from markov.engine.arrays import FINISH, START, Arrays, Kind, ZeroCycleError, pack
from markov.running.watch import pulse

if TYPE_CHECKING:
    import networkx as nx

FIRST_VERTEX = 2  # vertex i is state i + 2, after START and FINISH
_MOST_DRAWN_OUT = 100  # parallel edges; more become one edge with a "multiplicity"


class Edge(NamedTuple):
    source: int
    target: int
    weight: int  # 0 in a vertex-weighted chain
    multiplicity: int


class Path(NamedTuple):
    """An accepted path. Its edges are as networkx names them: (u, v), or (u, v, key)."""

    vertices: tuple[Any, ...]
    edges: tuple[tuple[Any, ...], ...]


def _drawn_out(multiplicity: int) -> int:
    return multiplicity if multiplicity <= _MOST_DRAWN_OUT else 1


@dataclass
class Blueprint:
    vertices: list[Any]
    start: list[int]
    finish: list[int]
    edges: list[Edge]
    weights: list[int] | None  # of the vertices, in types I and II
    type: int
    keys: list[Any] | None = None  # of the edges, in a user's graph; none if it is simple

    def __post_init__(self) -> None:
        self.start, self.finish = sorted(set(self.start)), sorted(set(self.finish))
        if self.keys:
            self.keys = [
                k for k, edge in zip(self.keys, self.edges, strict=True) if edge.multiplicity
            ]
        self.edges = [edge for edge in self.edges if edge.multiplicity]

    def arrays(self) -> Arrays:
        """In the arrays, an edge also carries the weight of the vertex that it enters."""
        weights = self.weights or [0] * len(self.vertices)
        kinds = {(0, 1): 0}

        def kind(weight: int, multiplicity: int = 1) -> int:
            return kinds.setdefault((weight, multiplicity), len(kinds))

        rows = [(START, v + FIRST_VERTEX, kind(weights[v])) for v in self.start]
        rows += [(v + FIRST_VERTEX, FINISH, kind(0)) for v in self.finish]
        rows += [
            (u + FIRST_VERTEX, v + FIRST_VERTEX, kind(weight + weights[v], multiplicity))
            for u, v, weight, multiplicity in self.edges
        ]
        source, target, kind_of = np.array(rows, np.int32).reshape(-1, 3).T.copy()
        described = [Kind(weight, count, length=min(weight, 1)) for weight, count in kinds]
        try:
            return pack(len(self.vertices) + FIRST_VERTEX, source, target, kind_of, described)
        except ZeroCycleError as cycle:
            vertices = [self.vertices[state - FIRST_VERTEX] for state in cycle.states]
            raise ValueError(
                f"the cycle {shown(vertices)} has weight 0 and lies on an accepted path, so "
                "infinitely many paths have the same weight"
            ) from None

    def path(self, steps: list[tuple[int, int]]) -> Path:
        """From the steps of a path in the arrays: an edge's original number, and which copy."""
        before = len(self.start) + len(self.finish)  # the edges that `arrays` puts first
        vertices, edges = [self.vertices[self.start[steps[0][0]]]], []
        for number, copy in steps[1:-1]:
            edge = self.edges[number - before]
            vertices.append(self.vertices[edge.target])
            if self.keys is not None:
                key = [self.keys[number - before]] if self.keys else []
            elif self.type in (2, 4):
                key = [self._first_keys[number - before] + copy % _drawn_out(edge.multiplicity)]
            else:
                key = []
            edges.append((*vertices[-2:], *key))
        return Path(tuple(vertices), tuple(edges))

    @cached_property
    def _first_keys(self) -> list[int]:
        """For each edge, the key that its first copy gets in `graph`."""
        used, keys = Counter[tuple[int, int]](), []
        for edge in self.edges:
            keys.append(used[edge[:2]])
            used[edge[:2]] += _drawn_out(edge.multiplicity)
        return keys

    def graph(self) -> "nx.DiGraph[Any]":
        import networkx as nx

        graph: Any = nx.MultiDiGraph() if self.type in (2, 4) else nx.DiGraph()
        graph.add_nodes_from((vertex, {}) for vertex in self.vertices)
        for vertex, weight in zip(self.vertices, self.weights or [], strict=False):
            graph.nodes[vertex]["weight"] = weight
        for source, target, weight, multiplicity in self.edges:
            attributes = {"weight": weight} if self.weights is None else {}
            if _drawn_out(multiplicity) < multiplicity:
                attributes["multiplicity"] = multiplicity
            for _ in range(_drawn_out(multiplicity)):
                graph.add_edge(self.vertices[source], self.vertices[target], **attributes)
        return graph


def read_graph(graph: Any, start: Any, finish: Any, weighted: str) -> Blueprint:
    import networkx as nx

    if not isinstance(graph, nx.DiGraph):
        raise TypeError(
            f"a chain needs a networkx DiGraph or MultiDiGraph, not {type(graph).__name__}"
        )
    if weighted not in ("edges", "vertices"):
        raise ValueError(f"weighted must be 'edges' or 'vertices', not {shown(weighted)}")
    on_edges = weighted == "edges"
    numbers = {vertex: i for i, vertex in enumerate(graph)}

    def numbered(vertices: Any, role: str) -> list[int]:
        vertices = _states(vertices, role)
        for vertex in vertices:
            if vertex not in numbers:
                raise ValueError(f"{role} vertex {shown(vertex)} is not in the graph")
        return [numbers[vertex] for vertex in vertices]

    ends = numbered(start, "start"), numbered(finish, "finish")
    edges = [
        Edge(
            numbers[u],
            numbers[v],
            _natural(data.get("weight", 1), "weight of the edge", u, v) if on_edges else 0,
            _natural(data.get("multiplicity", 1), "multiplicity of the edge", u, v),
        )
        for u, v, data in graph.edges(data=True)
    ]
    weights = None
    if not on_edges:
        weights = [_natural(w, "weight of vertex", v) for v, w in graph.nodes("weight", 1)]
    multiple = graph.is_multigraph() or any(edge.multiplicity > 1 for edge in edges)
    keys = [key for *_, key in graph.edges] if graph.is_multigraph() else []
    return Blueprint(list(numbers), *ends, edges, weights, 1 + 2 * on_edges + multiple, keys)


def read_followers(
    start: Any, followers: Callable[[Any], Iterable[Any]], is_final: Callable[[Any], Any]
) -> Blueprint:
    for function, name in (followers, "followers"), (is_final, "is_final"):
        if not callable(function):
            raise TypeError(f"{name} must be a function of a state, not {shown(function)}")
    vertices = list(dict.fromkeys(_states(start, "start")))
    numbers = {vertex: i for i, vertex in enumerate(vertices)}
    starts, edges, multiple = list(numbers.values()), [], False
    for source, state in enumerate(vertices):  # which grows as states are found
        bundles: Counter[tuple[int, int]] = Counter()
        for move in followers(state):
            if not isinstance(move, tuple | list) or len(move) not in (2, 3):
                raise ValueError(
                    f"followers({shown(state)}) must yield (state, weight) or "
                    f"(state, weight, multiplicity), not {shown(move)}"
                )
            follower, weight, multiplicity = (*move, 1)[:3]
            if (target := numbers.setdefault(follower, len(vertices))) == len(vertices):
                vertices.append(follower)
            weight = _natural(weight, "weight of the edge", state, follower)
            bundles[target, weight] += _natural(multiplicity, "multiplicity", state, follower)
        edges += [Edge(source, *bundle, count) for bundle, count in bundles.items()]
        multiple |= bundles.total() > len({target for target, _ in +bundles})
        pulse()
    finish = [i for i, state in enumerate(vertices) if is_final(state)]
    return Blueprint(vertices, starts, finish, edges, None, 3 + multiple)


def _states(states: Any, role: str) -> list[Hashable]:
    if isinstance(states, str | bytes) or not isinstance(states, Iterable):
        raise TypeError(f"{role} must be a collection of vertices, such as [{shown(states)}]")
    return list(states)


def _natural(value: Any, role: str, *vertices: Any) -> int:
    if type(value) is int and value >= 0:  # spares spelling out the name
        return value
    return integer(value, f"the {role} {' -> '.join(map(shown, vertices))}")
