"""Orders of the vertices from a tree decomposition, for graphs that branch like a tree.

Vertices are eliminated by least degree, and the parent of each is the next of its neighbours to
go. One branch of that tree is finished before the next is begun. While a light branch is swept, the
heavy one waits on the frontier, and that happens at most log n times at once.
"""

import heapq
from collections.abc import Iterator

from markov.running.watch import pulse

_WIDEST = 40  # neighbours of a vertex when it goes; a wider frontier would be of no use


def tree_orders(graph: list[list[int]]) -> Iterator[list[int]]:
    """The children before their parent, heaviest first; and the parent first, lightest first."""
    if not (found := _eliminated(graph)):
        return
    order, later = found
    place = {vertex: index for index, vertex in enumerate(order)}
    children: dict[int | None, list[int]] = {vertex: [] for vertex in [None, *order]}
    weight = dict.fromkeys(order, 1)
    for vertex in order:
        parent = min(later[vertex], key=place.__getitem__, default=None)
        children[parent].append(vertex)
        if parent is not None:
            weight[parent] += weight[vertex]
    waiting, downwards = children[None], []
    while waiting:
        downwards.append(vertex := waiting.pop())
        waiting += sorted(children[vertex], key=weight.__getitem__, reverse=True)
    yield downwards[::-1]
    yield downwards


def _eliminated(graph: list[list[int]]) -> tuple[list[int], list[set[int]]] | None:
    """The order of elimination, and each vertex's neighbours when it went. None if it is wide."""
    neighbours = [set(row) for row in graph]
    heap = sorted((len(row), vertex) for vertex, row in enumerate(neighbours))
    order: dict[int, None] = {}
    while heap:
        degree, vertex = heapq.heappop(heap)
        if vertex in order or degree != len(neighbours[vertex]):
            continue  # an old entry
        if degree > _WIDEST:
            return None
        order[vertex] = None
        for other in neighbours[vertex]:
            neighbours[other] |= neighbours[vertex]
            neighbours[other] -= {vertex, other}
            heapq.heappush(heap, (len(neighbours[other]), other))
        pulse()
    return list(order), neighbours
