"""Perfect matchings of a planar graph, by the method of Fisher, Kasteleyn and Temperley.

Direct the edges so that every face but one has an odd number that go its way round. Then all the
matchings have one sign in the Pfaffian of the signed adjacency matrix, whose square is the
determinant. In a bipartite graph the Pfaffian is itself a determinant, of half the size.
"""

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from creatures.plans.order import Cost
from creatures.questions.shortcuts.blocks import merged
from creatures.questions.shortcuts.determinants import (
    Number,
    beats_a_sweep,
    determinant,
    is_nearly_a_tree,
)
from markov.running.job import Job


def perfect_matchings(
    graph: Any, weights: Mapping[Any, Number] | None, cost: Cost, job: Job
) -> Number | None:
    """Their total weight; or None if the method does not apply, or a sweep would be quicker."""
    import networkx as nx

    if is_nearly_a_tree(graph):
        return None
    simple = merged(graph, weights)
    parts = list(nx.connected_components(simple))
    if any(len(part) % 2 for part in parts):
        return 0
    if weights and min(weights.values()) < 0:  # the sign of the total would be lost
        return None
    rows = max(map(len, parts), default=0) // (2 if nx.is_bipartite(simple) else 1)
    if simple.size() > 3 * len(simple) or not beats_a_sweep(rows, simple, cost):
        return None
    is_planar, plane = nx.check_planarity(simple)
    if not is_planar:
        return None
    return math.prod(_connected(simple.subgraph(part), plane, job) for part in parts)


def _connected(graph: Any, plane: Any, job: Job) -> Fraction:
    import networkx as nx

    signed = {}
    for u, v in _arrows(graph, plane):
        signed[u, v] = graph.edges[u, v]["weight"]
        signed[v, u] = -signed[u, v]
    is_bipartite = nx.is_bipartite(graph)
    sides = _sides(graph) if is_bipartite else (graph, graph)
    rows, columns = ({vertex: index for index, vertex in enumerate(side)} for side in sides)
    if len(rows) != len(columns):
        return Fraction(0)
    entries = {(rows[u], columns[v]): entry for (u, v), entry in signed.items() if u in rows}
    total = abs(determinant(len(rows), entries, job))
    return total if is_bipartite else Fraction(*map(math.isqrt, total.as_integer_ratio()))


def _sides(graph: Any) -> tuple[list[Any], list[Any]]:
    """Each in order of distance from a remote vertex, which keeps the entries near the diagonal."""
    import networkx as nx

    *_, (remote, *_) = nx.bfs_layers(graph, [next(iter(graph))])
    layers = list(nx.bfs_layers(graph, [remote]))
    return [*itertools.chain(*layers[::2])], [*itertools.chain(*layers[1::2])]


def _arrows(graph: Any, plane: Any) -> set[tuple[Any, Any]]:
    """The edges of a spanning tree go any way. Each other edge then settles one face."""
    import networkx as nx

    arrows = set(nx.dfs_edges(graph))
    face_of: dict[tuple[Any, Any], int] = {}
    faces: list[list[tuple[Any, Any]]] = []
    for side in ((u, v) for u in graph for v in graph[u]):
        if side not in face_of:
            faces.append(list(nx.utils.pairwise(plane.traverse_face(*side), cyclic=True)))
            face_of |= dict.fromkeys(faces[-1], len(faces) - 1)
    dual: Any = nx.empty_graph(len(faces))  # the other edges form a tree of the faces
    for u, v in graph.edges:
        if (u, v) not in arrows and (v, u) not in arrows:
            dual.add_edge(face_of[u, v], face_of[v, u], edge=(u, v))
    for parent, face in reversed(list(nx.bfs_edges(dual, 0))):
        u, v = dual.edges[parent, face]["edge"]
        along = (u, v) if face_of[u, v] == face else (v, u)
        is_odd = sum(side in arrows for side in faces[face]) % 2
        arrows.add(along[::-1] if is_odd else along)
    return arrows
