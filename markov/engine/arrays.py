"""A chain in arrays: the one form in which the engine sees every chain.

States are numbered. Each accepted path runs from state START to state FINISH, which has no edges of
its own. The edges out of state s are `first[s]` to `first[s + 1]`; each has a target and a kind.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from markov.compiled.jit import Array, lazy_kernel
from markov.engine.polynomial import Multiplicity, Polynomial
from markov.running.watch import pulse, reserve

START, FINISH = 0, 1
MAX_WEIGHT = 2**31 - 1
_UNSEEN, _OPEN, _DONE = 0, 1, 2


class Kind(NamedTuple):
    """All that distinguishes edges, apart from their ends."""

    weight: int
    multiplicity: Multiplicity = 1
    length: int = 0  # 0 or 1: what the edge adds to the length of a path


class ZeroCycleError(ValueError):
    """A cycle of weight 0 lies on an accepted path."""

    def __init__(self, states: list[int]) -> None:
        super().__init__(states)
        self.states = states


@dataclass(frozen=True)
class Arrays:
    """A chain in which every state but START and FINISH lies on an accepted path."""

    first: Array
    target: Array
    kind: Array
    kinds: Sequence[Kind]
    original_edge: Array  # for each edge, its number before the useless ones were dropped
    order: Array  # the states, each after all that it reaches by edges of weight 0
    distance: Array  # for each state, the weight of some path from START to it
    marks: tuple[str, ...] = ()  # the variables of the multiplicities

    @property
    def states(self) -> int:
        return len(self.first) - 1

    @property
    def source(self) -> Array:
        return np.repeat(np.arange(self.states, dtype=np.int32), np.diff(self.first))

    @property
    def weight(self) -> Array:
        return _weights(self.kinds)[self.kind]

    @cached_property
    def digest(self) -> str:
        """Names the chain in a checkpoint."""
        parts = [_spelt(part) for kind in self.kinds for part in kind]
        digest = hashlib.sha256(" ".join([*parts, *self.marks]).encode())
        for array in (self.first, self.target, self.kind):
            digest.update(array.astype("<i8").data)
        return f"chain {digest.hexdigest()[:32]}"

    def check_weights(self) -> None:
        if self.weight.max(initial=0) >= MAX_WEIGHT:
            raise ValueError(f"a weight of {MAX_WEIGHT:,} or more is too large, except in a series")


def _spelt(value: Multiplicity) -> str:
    if isinstance(value, Polynomial):
        return "+".join(f"{coefficient:x}{powers}" for powers, coefficient in value.terms)
    return f"{value:x}"


def _weights(kinds: Sequence[Kind]) -> Array:
    """The weights, of which the larger ones all exceed any size that can be asked for."""
    return np.array([min(kind.weight, MAX_WEIGHT) for kind in kinds], np.int64)


def pack(
    states: int,
    source: Array,
    target: Array,
    kind: Array,
    kinds: Sequence[Kind],
    marks: tuple[str, ...] = (),
) -> Arrays:
    """The arrays of a list of edges, without the states that no accepted path visits."""
    reserve(40 * states + 24 * len(source))
    weights = _weights(kinds)
    first, edges = _grouped(states, target)
    useful = _distances(first, source[edges], edges, np.zeros(len(kinds), int), kind, FINISH) >= 0
    first, edges = _grouped(states, source)
    target = target[edges]
    distance = _distances(first, target, edges, weights, kind, START)
    useful &= distance >= 0
    original = np.arange(states, dtype=np.int32)
    if not useful.all():
        kept = np.repeat(useful, np.diff(first)) & useful[target]
        useful[[START, FINISH]] = True
        renumbered = (np.cumsum(useful) - 1).astype(np.int32)
        original = original[useful]
        edges = edges[kept]
        target = renumbered[target[kept]]
        distance = distance[useful]
        first = _firsts(len(original), renumbered[source[edges]])
    kind = kind[edges]
    try:
        order = depth_first_order(
            first, target, (weights == 0)[kind], np.arange(len(original))[::-1]
        )
    except ZeroCycleError as cycle:
        raise ZeroCycleError(original[cycle.states].tolist()) from None
    return Arrays(first, target, kind, kinds, edges, order, distance, marks)


def _firsts(states: int, source: Array) -> Array:
    first = np.zeros(states + 1, np.int64)
    _count(source, first)
    return first


def _grouped(states: int, source: Array) -> tuple[Array, Array]:
    """`first`, and the edges in order of their source."""
    first = _firsts(states, source)
    edges = np.empty(len(source), np.int32)
    _place(source, first.astype(np.int32), edges)
    pulse()
    return first, edges


@lazy_kernel(lambda source, first: (len(source) + len(first)) / 4)
def _count(source: Array, first: Array) -> None:
    for state in source:
        first[state + 1] += 1
    for state in range(1, len(first)):
        first[state] += first[state - 1]


@lazy_kernel(lambda source, *_: len(source) / 2)
def _place(source: Array, free: Array, edges: Array) -> None:
    for edge in range(len(source)):
        edges[free[source[edge]]] = edge
        free[source[edge]] += 1


def _distances(
    first: Array, target: Array, edges: Array, weights: Array, kind: Array, root: int
) -> Array:
    """For each state the weight of some path to it from the root, or −1."""
    states = len(first) - 1
    distance = np.full(states, -1, np.int64)
    seen = np.zeros(states, np.bool_)
    _search((first, target, edges, weights, kind), root, distance, seen, np.empty(states, np.int32))
    pulse()
    return distance


@lazy_kernel(lambda graph, *_: len(graph[1]))
def _search(graph: Any, root: int, distance: Array, seen: Array, queue: Array) -> None:
    first, target, edges, weights, kind = graph
    distance[root], seen[root], queue[0], head, tail = 0, True, root, 0, 1
    while head < tail:
        state = queue[head]
        head += 1
        for edge in range(first[state], first[state + 1]):
            if not seen[target[edge]]:
                seen[target[edge]], queue[tail] = True, target[edge]
                distance[target[edge]] = distance[state] + weights[kind[edges[edge]]]
                tail += 1


class _Descent(NamedTuple):
    mark: Array  # _UNSEEN, _OPEN or _DONE
    next_edge: Array
    stack: Array
    order: Array


def depth_first_order(
    first: Array, target: Array, followed: Array, roots: Array, allow_cycles: bool = False
) -> Array:
    """The states in the order in which a search along the `followed` edges leaves them."""
    states = len(first) - 1
    stack = np.empty(states + 1, np.int32)
    order = np.empty(states, np.int32)
    descent = _Descent(np.zeros(states, np.int8), first.copy(), stack, order)
    depth = _descend(first, target, followed, roots.astype(np.int32), descent, allow_cycles)
    if depth:
        path = stack[: depth + 1].tolist()
        raise ZeroCycleError(path[path.index(path[-1]) :])
    pulse()
    return order


@lazy_kernel(lambda first, target, *_: len(first) + len(target))
def _descend(
    first: Array, target: Array, followed: Array, roots: Array, descent: _Descent, lenient: bool
) -> int:
    """Returns 0, or the depth at which the stack closes a cycle."""
    mark, next_edge, stack, order = descent
    done = 0
    for root in roots:
        if mark[root] != _UNSEEN:
            continue
        mark[root], stack[0], depth = _OPEN, root, 1
        while depth:
            state = stack[depth - 1]
            edge = next_edge[state]
            next_edge[state] += 1
            if edge == first[state + 1]:
                mark[state], order[done] = _DONE, state
                done += 1
                depth -= 1
            elif followed[edge]:
                stack[depth] = target[edge]
                if mark[target[edge]] == _UNSEEN:
                    mark[target[edge]] = _OPEN
                    depth += 1
                elif mark[target[edge]] == _OPEN and not lenient:
                    return depth
    return 0
