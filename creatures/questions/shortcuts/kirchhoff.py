"""Spanning trees, by Kirchhoff's theorem: a minor of the Laplacian matrix, for each block."""

import math
from collections import defaultdict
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


def spanning_trees(
    graph: Any, weights: Mapping[Any, Number] | None, cost: Cost, job: Job
) -> Number | None:
    """Their total weight, or None if a sweep would be quicker."""
    import networkx as nx

    if is_nearly_a_tree(graph):
        return None
    simple = merged(graph, weights)
    if not simple or not nx.is_connected(simple):
        return 0
    blocks = list(nx.biconnected_component_edges(simple))
    rows = max((len({v for edge in block for v in edge}) for block in blocks), default=0)
    if not beats_a_sweep(rows, simple, cost):
        return None
    return math.prod(_in_block(simple, block, job) for block in blocks)


def _in_block(simple: Any, edges: list[Any], job: Job) -> Fraction:
    if len(edges) == 1:
        return Fraction(simple.edges[edges[0]]["weight"])
    number: dict[Any, int] = {}
    laplacian: dict[tuple[int, int], Number] = defaultdict(int)
    for edge in edges:
        i, j = (number.setdefault(end, len(number)) for end in edge)
        for row, column, sign in (i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1):
            laplacian[row, column] += sign * simple.edges[edge]["weight"]
    size = len(number) - 1
    return determinant(size, {at: entry for at, entry in laplacian.items() if size not in at}, job)


def arborescences(
    graph: Any, root: Any, weights: Mapping[Any, Number] | None, cost: Cost, job: Job
) -> Number | None:
    """The same for trees that are directed away from a root, by Tutte's form of the theorem."""
    if is_nearly_a_tree(undirected := graph.to_undirected(as_view=True)):
        return None
    if not beats_a_sweep(len(graph), merged(undirected), cost):
        return None
    number = {vertex: index for index, vertex in enumerate(v for v in graph if v != root)}
    laplacian: dict[tuple[int, int], Number] = defaultdict(int)
    for edge in graph.edges:
        tail, head = (number.get(end, -1) for end in edge[:2])
        weight = 1 if weights is None else weights[edge]
        laplacian[head, head] += weight
        laplacian[head, tail] -= weight
    entries = {at: entry for at, entry in laplacian.items() if -1 not in at}
    return determinant(len(number), entries, job)
