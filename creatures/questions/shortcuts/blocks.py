"""Paths and cycles block by block. A block is a part that no one vertex can cut in two."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from flint import fmpz_poly

from markov.running.collector import building


class Ends(NamedTuple):
    """Which paths are wanted. An end that is None is free."""

    source: Hashable
    target: Hashable
    hamiltonian: bool
    max_length: int | None


# Counts the paths of a smaller graph: as a polynomial in the length if marked, or else a constant.
PathCounter = Callable[[Any, Ends, bool], fmpz_poly]


def edges_of(count: int, marked: bool) -> fmpz_poly:
    """So many paths of one edge."""
    return fmpz_poly([0, count] if marked else [count])


def _blocks(simple: Any) -> list[set[Any]]:
    import networkx as nx

    with building(len(simple)):
        return list(nx.biconnected_components(simple))


def merged(graph: Any, weights: Mapping[Any, Any] | None = None) -> Any:
    """The simple graph, where an edge's "weight" is the sum over those that it stands for."""
    import networkx as nx

    totals: dict[tuple[Any, Any], Any] = {}
    for edge in graph.edges:
        u, v = edge[:2]
        if u != v:
            pair = (v, u) if (v, u) in totals else (u, v)
            totals[pair] = totals.get(pair, 0) + (1 if weights is None else weights[edge])
    simple: Any = nx.Graph()
    with building(len(totals)):
        simple.add_nodes_from((vertex, {}) for vertex in graph)
        simple.add_edges_from((u, v, {"weight": total}) for (u, v), total in totals.items())
    return simple


def paths_by_blocks(graph: Any, ends: Ends, marked: bool, in_block: PathCounter) -> fmpz_poly:
    """Between two given vertices."""
    import networkx as nx

    simple = merged(graph)
    if ends.max_length is not None:
        _drop_far_edges(simple, ends.source, ends.target, ends.max_length)
    if not nx.has_path(simple, ends.source, ends.target):
        return fmpz_poly()
    # Every path passes through the same blocks, and enters and leaves each where this one does.
    route = nx.shortest_path(simple, ends.source, ends.target)
    place = {vertex: i for i, vertex in enumerate(route)}
    crossed = []
    for block in _blocks(simple):
        if len(places := sorted(place[vertex] for vertex in block if vertex in place)) > 1:
            crossed.append((block, route[places[0]], route[places[-1]]))
    if ends.hamiltonian and 1 + sum(len(block) - 1 for block, *_ in crossed) < len(graph):
        return fmpz_poly()
    bound = None if ends.max_length is None else min(ends.max_length, len(graph))
    marked |= bound is not None and len(crossed) > 1
    product = fmpz_poly([1])
    for block, source, target in crossed:
        if len(block) == 2:
            product *= edges_of(graph.number_of_edges(source, target), marked)
            continue
        # The other blocks take their share of the length.
        others = len(route) - 1 - (place[target] - place[source])
        own = None if bound is None or bound - others >= len(block) - 1 else bound - others
        own_ends = Ends(source, target, ends.hamiltonian, own)
        product *= in_block(part_of(graph, block, simple), own_ends, marked)
    return product if bound is None else product.truncate(bound + 1)


def cycles_by_blocks(
    graph: Any, hamiltonian: bool, marked: bool, in_block: Callable[[Any], fmpz_poly]
) -> fmpz_poly:
    import networkx as nx

    loops = 0 if hamiltonian and len(graph) > 1 else nx.number_of_selfloops(graph)
    total = edges_of(loops, marked)
    for block in _blocks(simple := merged(graph)):
        if len(block) == 2 and not graph.is_multigraph() and not graph.is_directed():
            continue
        if not hamiltonian or len(block) == len(graph):
            part = part_of(graph, block, simple)
            if part.size() == len(block) and not graph.is_directed():  # it is one cycle
                total += fmpz_poly([1]).left_shift(len(block) if marked else 0)
            else:
                total += in_block(part)
    return total


def part_of(graph: Any, vertices: set[Any], simple: Any = None) -> Any:
    """The graph on these vertices; or only with the edges that a simple graph has too."""
    import networkx as nx

    if simple is not None and len(vertices) == len(graph) and simple.size() == graph.size():
        return graph
    edges = ((u, v) for u, v in graph.edges(list(vertices)) if v in vertices)
    part: Any = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    part.add_nodes_from((vertex, {}) for vertex in vertices)
    part.add_edges_from(edge for edge in edges if simple is None or simple.has_edge(*edge))
    return part


def _drop_far_edges(graph: Any, source: Hashable, target: Hashable, bound: int) -> None:
    """Those that lie on no walk between the ends that is short enough."""
    import networkx as nx

    there, back = (nx.single_source_shortest_path_length(graph, end) for end in (source, target))

    def through(u: Hashable, v: Hashable) -> float:
        return there.get(u, math.inf) + 1 + back.get(v, math.inf)

    graph.remove_edges_from([e for e in graph.edges if min(through(*e), through(*e[::-1])) > bound])
