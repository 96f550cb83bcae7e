"""Paths and cycles in an undirected networkx graph.

A path or a cycle is a set of edges. So parallel edges give different paths, two parallel edges form
a cycle, and so does a loop. Weights and other attributes are ignored.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from creatures.graphs import frontier
from markov.arguments import flag, shown
from markov.running.job import Job, start_job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx


def count_paths(
    graph: "nx.Graph[Any]",
    source: Hashable,
    target: Hashable,
    hamiltonian: bool = False,
    *,
    run: Run | None = None,
) -> int:
    """The number of simple paths from source to target; or of those through every vertex.

    From a vertex to itself there is one path, of no edges. The cost is exponential in the width of
    the graph's widest block, and does not depend on the order of its nodes and edges.

    >>> import networkx as nx
    >>> count_paths(nx.petersen_graph(), 0, 1)
    29
    """
    import networkx as nx

    simple, hamiltonian = _simple(graph), flag(hamiltonian, "hamiltonian")
    for vertex, role in (source, "source"), (target, "target"):
        if vertex not in graph:
            raise ValueError(f"the {role} {shown(vertex)} is not in the graph")
    with start_job(run, "counting paths") as job:
        if not nx.has_path(simple, source, target):
            return 0
        # Every path passes through the same blocks, and enters and leaves each where this one does.
        route = nx.shortest_path(simple, source, target)
        place = {vertex: i for i, vertex in enumerate(route)}
        crossed = []
        for block in nx.biconnected_components(simple):
            if len(places := sorted(place[vertex] for vertex in block if vertex in place)) > 1:
                crossed.append((block, (route[places[0]], route[places[-1]])))
        if hamiltonian and 1 + sum(len(block) - 1 for block, _ in crossed) < len(graph):
            return 0
        product = 1
        for block, ends in crossed:
            product *= _in_block(graph, block, ends, hamiltonian, job)
        return product


def count_cycles(
    graph: "nx.Graph[Any]", hamiltonian: bool = False, *, run: Run | None = None
) -> int:
    """The number of simple cycles; or of those through every vertex.

    >>> import networkx as nx
    >>> count_cycles(nx.complete_graph(5)), count_cycles(nx.dodecahedral_graph(), hamiltonian=True)
    (37, 30)
    """
    import networkx as nx

    simple, hamiltonian = _simple(graph), flag(hamiltonian, "hamiltonian")
    with start_job(run, "counting cycles") as job:
        loops = 0 if hamiltonian and len(graph) > 1 else nx.number_of_selfloops(graph)
        blocks = nx.biconnected_components(simple)
        wanted = (block for block in blocks if not hamiltonian or len(block) == len(graph))
        return int(loops) + sum(_in_block(graph, block, (), hamiltonian, job) for block in wanted)


def _simple(graph: Any) -> "nx.Graph[Any]":
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise TypeError(f"the graph must be a networkx Graph or MultiGraph, not {shown(graph)}")
    if graph.is_directed():
        raise DirectedGraphError(
            "the graph is directed; pass graph.to_undirected() if that is meant"
        )
    simple: nx.Graph[Any] = nx.Graph()
    simple.add_nodes_from((vertex, {}) for vertex in graph)
    simple.add_edges_from((u, v) for u, v in graph.edges() if u != v)
    return simple


class DirectedGraphError(TypeError, ValueError):
    """Only undirected graphs are counted."""


def _in_block(
    graph: Any, block: set[Any], ends: tuple[Any, ...], hamiltonian: bool, job: Job
) -> int:
    if len(block) == 2:
        parallel = int(graph.number_of_edges(*block))
        return parallel if ends else parallel * (parallel - 1) // 2
    # Numbered by name, so that a checkpoint is found again however the graph was put together.
    numbers = {vertex: i for i, vertex in enumerate(sorted(block, key=repr))}
    adjacency = [
        sorted(numbers[v] for _, v in graph.edges([u]) if v in block and v != u) for u in numbers
    ]
    return frontier.count(adjacency, tuple(numbers[end] for end in ends), hamiltonian, job)
