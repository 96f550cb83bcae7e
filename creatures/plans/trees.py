"""A tree over the edges of a graph: a branch decomposition. Each inner node is a join.

The leaves are the edges, and then the vertices that have none. They are the nodes 0, 1, …; the
joins follow, and the last is the root. A node's frontier is the vertices that have leaves both
under it and elsewhere. The tree is stored as the two children of each join.

A vertex has one slot in all the nodes whose frontier it is on. So where the two sides of a join
share no vertex, the joined state is the bitwise OR of theirs.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array


class Leaf(NamedTuple):
    u: int
    v: int
    edge: int | None  # None for a vertex that has no edge
    is_first_of_u: bool  # its first leaf, where its own choice counts
    is_first_of_v: bool


class Meeting(NamedTuple):
    """A vertex that both sides of a join have, or that leaves the frontier there."""

    vertex: int
    on_left: int  # its leaves under each side
    on_right: int
    rest: int  # and elsewhere; if there are none, it leaves


class Join(NamedTuple):
    node: int
    left: int
    right: int
    meetings: list[Meeting]

    def mirrored(self) -> "Join":
        meetings = [Meeting(v, right, left, rest) for v, left, right, rest in self.meetings]
        return Join(self.node, self.right, self.left, meetings)


def leaf_ends(vertices: int, ends: Array) -> Array:
    lonely = np.setdiff1d(np.arange(vertices), ends)
    return np.vstack([ends, np.column_stack([lonely, lonely])]).astype(np.int64)


def leaves_at(leaves: Array, vertices: int = 0) -> Array:
    """How many leaves have each vertex, of at least so many. A loop counts once."""
    ends = np.append(leaves[:, 0], leaves[leaves[:, 0] != leaves[:, 1], 1])
    return np.bincount(ends, minlength=vertices)


def bottom_up(children: Array) -> list[int]:
    """The joins, each after its children. The larger child is first, so few results wait."""
    first, pairs = len(children) + 1, children.tolist()
    downwards = [2 * len(children)]
    for node in downwards:  # which grows
        downwards += (child for child in pairs[node - first] if child >= first)
    sizes = [1] * (first + len(children))
    for node in reversed(downwards):
        sizes[node] = sizes[pairs[node - first][0]] + sizes[pairs[node - first][1]]
    waiting, order = downwards[:1], []
    while waiting:
        order.append(node := waiting.pop())
        inner = (child for child in pairs[node - first] if child >= first)
        waiting += sorted(inner, key=sizes.__getitem__, reverse=True)
    return order[::-1]


def tree_of_elimination(leaves: Array, order: list[int], later: list[set[int]]) -> Array:
    """Each vertex in turn joins the subtrees that have it. `later` is as from `eliminated`."""
    place = {vertex: index for index, vertex in enumerate(order)}
    buckets: dict[int | None, list[tuple[int, int]]] = {vertex: [] for vertex in [*order, None]}
    for leaf, ends in enumerate(leaves.tolist()):
        buckets[min(ends, key=place.__getitem__)].append((0, leaf))
    children: list[tuple[int, int]] = []
    for vertex, bucket in buckets.items():
        if not bucket:
            continue
        node, *others = (node for _, node in sorted(bucket))
        for other in others:
            children.append((node, other))
            node = len(leaves) + len(children) - 1
        if vertex is not None:
            parent = min(later[vertex], key=place.__getitem__, default=None)
            buckets[parent].append((len(later[vertex]), node))
    return np.array(children, np.int64)


def _leaves(rows: list[list[int]], edges: int) -> Iterator[Leaf]:
    met = set[int]()
    for node, (u, v) in enumerate(rows):
        yield Leaf(u, v, node if node < edges else None, u not in met, v not in met and v != u)
        met.update((u, v))


class Tree:
    def __init__(self, vertices: int, ends: Array, children: Array) -> None:
        rows = leaf_ends(vertices, ends)
        self.children = children
        self.degrees: list[int] = leaves_at(rows).tolist()
        self.leaves = list(_leaves(rows.tolist(), len(ends)))
        # For each node, the leaves under it of each vertex of its frontier.
        self.frontiers = {node: {leaf.u: 1, leaf.v: 1} for node, leaf in enumerate(self.leaves)}
        self.joins = list(self._joins())
        self.root = self.joins[-1].node
        self.width = max(map(len, self.frontiers.values()))

    def _joins(self) -> Iterator[Join]:
        pairs = self.children.tolist()
        for node in bottom_up(self.children):
            left, right = pairs[node - len(self.leaves)]
            one, other = self.frontiers[left], self.frontiers[right]
            frontier, meetings = one | other, []
            for vertex in list(frontier):
                on_left, on_right = one.get(vertex, 0), other.get(vertex, 0)
                rest = self.degrees[vertex] - on_left - on_right
                frontier[vertex] = on_left + on_right
                if not rest:
                    del frontier[vertex]
                if not rest or (on_left and on_right):
                    meetings.append(Meeting(vertex, on_left, on_right, rest))
            self.frontiers[node] = frontier
            yield Join(node, left, right, meetings)

    @cached_property
    def slots(self) -> list[int]:
        """From the root down, a vertex takes the lowest slot that is free where it leaves."""
        slots = [0] * len(self.degrees)
        for join in reversed(self.joins):
            if leaving := [meeting.vertex for meeting in join.meetings if not meeting.rest]:
                taken = {slots[vertex] for vertex in self.frontiers[join.node]}
                free = (slot for slot in itertools.count() if slot not in taken)
                for vertex, slot in zip(leaving, free, strict=False):
                    slots[vertex] = slot
        return slots

    @cached_property
    def neighbours(self) -> list[set[int]]:
        neighbours = [set[int]() for _ in self.degrees]
        for u, v, *_ in self.leaves:
            neighbours[u].add(v)
            neighbours[v].add(u)
        return neighbours

    def edges_across(self, join: Join) -> list[tuple[int, int]]:
        """Between a vertex that only the left side has and one that only the right side has."""
        left, right = self.frontiers[join.left].keys(), self.frontiers[join.right].keys()
        on_right = right - left
        return [(u, v) for u in left - right for v in on_right & self.neighbours[u]]
