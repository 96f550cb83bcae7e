"""Orders of the vertices from a tree decomposition, for graphs that branch like a tree.

Vertices are eliminated by least degree, and the parent of each is the next of its neighbours to
go. One branch of that tree is finished before the next is begun. While a light branch is swept, the
heavy one waits on the frontier, and that happens at most log n times at once.
"""

import heapq
from collections.abc import Callable, Iterator

from markov.running.watch import pulse

Score = Callable[[list[set[int]], int], float]  # of a vertex, from the neighbours of all

_WIDEST = 40  # neighbours of a vertex when it goes; a wider frontier would be of no use


def tree_orders(graph: list[list[int]]) -> Iterator[list[int]]:
    """The children before their parent, heaviest first; and the parent first, lightest first."""
    if not (found := eliminated(graph)):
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


def degree(neighbours: list[set[int]], vertex: int) -> int:
    return len(neighbours[vertex])


def fill(neighbours: list[set[int]], vertex: int) -> int:
    """The edges that its neighbours lack of being a clique; or a bound, if they are very many."""
    own = neighbours[vertex]
    if len(own) > _WIDEST:
        return len(own) ** 2
    return sum(len(own - neighbours[other]) - 1 for other in own) // 2


def eliminated(
    graph: list[list[int]], score: Score = degree
) -> tuple[list[int], list[set[int]]] | None:
    """The vertices by least score, and each one's neighbours when it went. None if it is wide."""
    neighbours = [set(row) for row in graph]
    scores = [score(neighbours, vertex) for vertex in range(len(graph))]
    heap = sorted((own, vertex) for vertex, own in enumerate(scores))
    order: dict[int, None] = {}
    while heap:
        own, vertex = heapq.heappop(heap)
        if vertex in order or own != scores[vertex]:
            continue  # an old entry
        if len(neighbours[vertex]) > _WIDEST:
            return None
        order[vertex] = None
        for other in neighbours[vertex]:
            neighbours[other] |= neighbours[vertex]
            neighbours[other] -= {vertex, other}
        for other in neighbours[vertex]:
            scores[other] = score(neighbours, other)
            heapq.heappush(heap, (scores[other], other))
        pulse()
    return list(order), neighbours
