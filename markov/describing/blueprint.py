"""A user's chain in one form: what graphs, profiles and follower functions are all read into."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from markov.arguments import shown
from markov.compiled.jit import Array
from markov.compiled.table import distinct
from markov.describing.edges import Edge, Edges, Label
from markov.describing.multiplicities import Multiplicities, natural
from markov.engine.arrays import FINISH, START, Arrays, Kind, ZeroCycleError, pack
from markov.engine.polynomial import Multiplicity, as_sympy
from markov.running.job import make_room

if TYPE_CHECKING:
    import networkx as nx

FIRST_VERTEX = 2  # vertex i is state i + 2, after START and FINISH
_BYTES_IN_NETWORKX = 600
_MOST_DRAWN_OUT = 100  # parallel edges; more become one edge with a "multiplicity"


class Path(NamedTuple):
    """An accepted path. Its edges are as networkx names them: (u, v), or (u, v, key)."""

    vertices: tuple[Any, ...]
    edges: tuple[tuple[Any, ...], ...]


def _drawn_out(multiplicity: Multiplicity) -> int:
    return (
        multiplicity if isinstance(multiplicity, int) and 0 < multiplicity <= _MOST_DRAWN_OUT else 1
    )


@dataclass
class Blueprint:
    vertices: Sequence[Any]
    start: Any  # numbers of vertices, which become a sorted array
    finish: Any
    edges: Edges
    weights: list[int] | None  # of the vertices, in types I and II
    type: int
    keys: list[Any] | None = None  # of the edges, in a user's graph; none if it is simple
    marks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.start = np.unique(np.asarray(self.start, np.int32))
        self.finish = np.unique(np.asarray(self.finish, np.int32))
        if any(count == 0 for _, count in self.edges.labels):
            present = self.edges.present()
            self.keys = self.keys and list(itertools.compress(self.keys, present))
            self.edges = self.edges.only(present)

    def arrays(self) -> Arrays:
        """In the arrays, an edge also carries the weight of the vertex that it enters."""
        edges, weights = self.edges, self.weights
        if weights:
            edges = Edges.of(edge._replace(weight=weights[edge.target]) for edge in edges)
        kinds: dict[Label, int] = {(0, 1): 0}

        def numbered(labels: Iterable[Label]) -> Array:
            return np.array([kinds.setdefault(label, len(kinds)) for label in labels], np.int32)

        entering = numbered((weights[v] if weights else 0, 1) for v in self.start)
        if len(edges.labels) > 1:
            used, label = distinct(edges.label)
        else:
            used, label = np.zeros(min(len(edges), 1), int), edges.label
        inner = numbered(edges.labels[i] for i in used)[label]
        kind = np.concatenate([entering, np.zeros_like(self.finish), inner])
        source = np.concatenate(
            [np.full_like(self.start, START - FIRST_VERTEX), self.finish, edges.source]
        )
        target = np.concatenate(
            [self.start, np.full_like(self.finish, FINISH - FIRST_VERTEX), edges.target]
        )
        source += FIRST_VERTEX
        target += FIRST_VERTEX
        del label, inner
        described = [Kind(weight, count, length=min(weight, 1)) for weight, count in kinds]
        try:
            return pack(
                len(self.vertices) + FIRST_VERTEX, source, target, kind, described, self.marks
            )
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

        make_room(_BYTES_IN_NETWORKX * (len(self.vertices) + len(self.edges)), "the chain's graph")
        graph: Any = nx.MultiDiGraph() if self.type in (2, 4) else nx.DiGraph()
        graph.add_nodes_from((vertex, {}) for vertex in self.vertices)
        for vertex, weight in zip(self.vertices, self.weights or [], strict=False):
            graph.nodes[vertex]["weight"] = weight
        for source, target, weight, multiplicity in self.edges:
            attributes: dict[str, Any] = {"weight": weight} if self.weights is None else {}
            if _drawn_out(multiplicity) != multiplicity:
                is_number = isinstance(multiplicity, int)
                attributes["multiplicity"] = multiplicity if is_number else as_sympy(multiplicity)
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
        vertices = listed_states(vertices, role)
        for vertex in vertices:
            if vertex not in numbers:
                raise ValueError(f"{role} vertex {shown(vertex)} is not in the graph")
        return [numbers[vertex] for vertex in vertices]

    ends = numbered(start, "start"), numbered(finish, "finish")
    multiplicities = Multiplicities()
    edges = Edges.of(
        Edge(
            numbers[u],
            numbers[v],
            natural(data.get("weight", 1), "weight of the edge", u, v) if on_edges else 0,
            multiplicities.read(data.get("multiplicity", 1), "multiplicity of the edge", u, v),
        )
        for u, v, data in graph.edges(data=True)
    )
    weights = None
    if not on_edges:
        weights = [natural(w, "weight of vertex", v) for v, w in graph.nodes("weight", 1)]
    multiple = graph.is_multigraph() or any(count not in (0, 1) for _, count in edges.labels)
    keys = [key for *_, key in graph.edges] if graph.is_multigraph() else []
    chain_type = 1 + 2 * on_edges + multiple
    return Blueprint(list(numbers), *ends, edges, weights, chain_type, keys, multiplicities.marks())


def listed_states(states: Any, role: str) -> list[Hashable]:
    if isinstance(states, str | bytes) or not isinstance(states, Iterable):
        raise TypeError(f"{role} must be a collection of vertices, such as [{shown(states)}]")
    for state in (listed := list(states)):
        try:
            hash(state)
        except TypeError:
            raise TypeError(
                f"{role} has the state {shown(state)}, which cannot be hashed; use a tuple for "
                "a list, and a frozenset for a set"
            ) from None
    return listed
