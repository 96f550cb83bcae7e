"""Counting the paths between two vertices from one end, where the frontier method is hopeless.

A state is the vertex that a path has come to, and the set of vertices that it may still use: those
not yet visited that lie on some way to the target that is short enough. Paths of one length with
the same state are counted together. So a bound on the length makes the sets small and alike.

Twins, which have the same neighbours, are numbered consecutively. A path takes the first free one,
and stands for one through any of them.
"""

import hashlib
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_poly

from creatures.legacy.second_walker import saved_paths
from markov.compiled import wide
from markov.compiled.bits import bit, lowest_bit, popcount, wide_integers, wide_rows
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import new_table, number_all, table_bytes, with_room
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

MOST_VERTICES = 1024
_MOVES_PER_TASK = 1 << 18
_LAST_STEPS = 3  # are counted at once
_TARGET = 0  # the vertex; the source is 1


class _Graph(NamedTuple):
    """Each row is a set of vertices, in words."""

    neighbours: Array  # with the vertex itself, if it is a neighbour of its twins
    twins: Array
    first_twin: Array  # a number


def twin_classes(graph: Any, ends: tuple[Hashable, Hashable]) -> list[list[Any]]:
    """The ends have no twins."""
    joined: dict[frozenset[Any], list[Any]] = {}
    for vertex in sorted(graph, key=repr):  # so that a checkpoint is found again
        if vertex not in ends:
            joined.setdefault(frozenset([vertex, *graph[vertex]]), []).append(vertex)
    apart: dict[frozenset[Any], list[Any]] = {}
    for vertex, *_ in (each for each in joined.values() if len(each) == 1):
        apart.setdefault(frozenset(graph[vertex]), []).append(vertex)
    return [[ends[1]], [ends[0]], *(c for c in joined.values() if len(c) > 1), *apart.values()]


def count_by_length(
    graph: Any, classes: list[list[Any]], bound: int, patience: float, job: Job
) -> fmpz_poly | None:
    """For a simple graph. Gives up, with None, once it has met so many states."""
    tables = _tables(graph, classes)
    free = np.bitwise_or.reduce(tables.twins[2:], axis=0)
    keys = np.array([[*free, 1]])
    counts = np.ones((1, 1), np.int64)
    totals, met = [0] * (bound + _LAST_STEPS + 1), 0
    degree = max(degree for _, degree in graph.degree)
    digest = hashlib.sha256(tables.neighbours.tobytes() + tables.twins.tobytes())
    done = 0
    problem = f"{digest.hexdigest()[:32]}, to length {bound}"
    name = f"walker, {problem}"
    if saved := job.load(name) or saved_paths(problem, job):
        (done,), stored_totals, keys, counts = saved
        totals = wide_integers(stored_totals)
    job.progress.stage("steps", bound - done)
    for length in range(done, bound):
        if not len(keys):
            break
        layer = _step(tables, (keys, counts), bound - length, degree, patience - met, job)
        if layer is None:
            return None
        keys, counts, endings = layer
        for steps, count in enumerate(endings, length + 1):
            totals[steps] += count
        met += len(keys)
        state = np.array([length + 1]), wide_rows(totals), keys, counts
        (job.snapshot if len(keys) else job.save)(name, state)
        job.progress.note(f"{len(keys):,} states")
        pulse(1)
    return fmpz_poly(totals[: bound + 1])


def _step(
    graph: _Graph, layer: tuple[Array, Array], left: int, degree: int, patience: float, job: Job
) -> tuple[Array, Array, list[int]] | None:
    """The next keys and counts, and the paths that end in 1, 2 and 3 steps; or None to give up."""
    keys, counts = layer
    table = new_table(0, keys.shape[1])
    sums = np.zeros((0, counts.shape[1] + 2), np.int64)
    ended = np.zeros((_LAST_STEPS, 1), np.int64)
    each = min(_MOVES_PER_TASK // degree, 1 << 15)
    starts = range(0, len(keys), each)
    tasks = (Task(_moves, (graph, keys[i : i + each], left, degree)) for i in starts)
    for index, found in job.stream(tasks, in_place=True, brief=len(starts) == 1):
        followers, sources, factors, endings = found
        own = counts[starts[index] :]
        states, steps = np.nonzero(endings)
        ended = wide.add_products(ended, steps, (own, states), _as_factors(endings[states, steps]))
        if (needed := int(table.used[0]) + len(followers)) > len(table.keys):
            reserve(table_bytes(needed, keys.shape[1]) + 8 * sums.shape[1] * needed)
            table = with_room(table, len(followers))
            old = sums
            sums = np.zeros((len(table.keys), old.shape[1]), np.int64)
            sums[: len(old)] = old
        numbers = number_all(table, followers)
        sums = wide.add_products(sums, numbers, (own, sources), _as_factors(factors))
        if table.used[0] > patience:
            return None
        pulse()
    states = table.used[0]
    return table.keys[:states], wide.trimmed(sums[:states]), wide.integers_of(ended)


def _as_factors(numbers: Array) -> tuple[Array, Array]:
    return numbers.reshape(-1, 1), np.arange(len(numbers))


def _tables(graph: Any, classes: list[list[Any]]) -> _Graph:
    number = {vertex: i for i, vertex in enumerate(v for twins in classes for v in twins)}
    words = 1 << ((len(number) - 1) // 64).bit_length()
    sets = np.zeros((2, len(number), 64 * words), np.uint8)
    for twins in classes:
        own = [number[vertex] for vertex in twins]
        around = {number[other] for vertex in twins[:2] for other in graph[vertex]}
        sets[0][np.ix_(own, list(around))] = sets[1][np.ix_(own, own)] = 1
    neighbours, twins = np.packbits(sets, 2, "little").view("<i8")
    return _Graph(neighbours, twins, sets[1].argmax(axis=1))


def _moves(graph: _Graph, keys: Array, left: int, degree: int) -> tuple[Array, ...]:
    """The followers, their sources and factors; and each state's endings in 1, 2 and 3 steps."""
    words = keys.shape[1] - 1
    followers = np.empty((len(keys) * degree, words + 1), np.int64)
    sources, factors = np.empty((2, len(followers)), np.int64)
    endings = np.zeros((len(keys), _LAST_STEPS), np.int64)
    found = (followers, sources, factors, endings)
    scratch = np.empty((left + 4, words), np.int64)
    count = _expand(graph, keys, left, found, scratch, (0,) * words)
    return followers[:count], sources[:count], factors[:count], endings


@helper
def _spread(graph: _Graph, ring: Array, reached: Array, like: Any) -> None:
    """`reached` becomes all the neighbours of the ring."""
    for word in range(len(like)):
        reached[word] = 0
    for word in range(len(like)):
        rest = ring[word]
        while rest:
            vertex, rest = 64 * word + lowest_bit(rest), rest & rest - 1
            for other in range(len(like)):
                reached[other] |= graph.neighbours[vertex, other]


@helper
def _grow(ring: Array, reached: Array, allowed: Array, taken: Array, like: Any) -> bool:
    """The next ring is what is reached, allowed and not yet taken. Returns whether it has any."""
    union = 0
    for word in range(len(like)):
        ring[word] = reached[word] & allowed[word] & ~taken[word]
        taken[word] = taken[word] | ring[word]
        union = union | ring[word]
    return union != 0


@helper
def _finish(graph: _Graph, free: Array, here: int, endings: Array, like: Any) -> None:
    """The ways to the target in two steps, and in three."""
    last = graph.neighbours[_TARGET]
    for word in range(len(like)):
        rest = graph.neighbours[here, word] & free[word]
        endings[1] += popcount(rest & last[word])
        endings[2] -= popcount(rest & last[word] & _own_neighbours(graph, word, rest))
        while rest:
            vertex, rest = 64 * word + lowest_bit(rest), rest & rest - 1
            for other in range(len(like)):
                endings[2] += popcount(graph.neighbours[vertex, other] & free[other] & last[other])


@helper
def _own_neighbours(graph: _Graph, word: int, vertices: int) -> int:
    own = 0
    while vertices:
        own |= graph.neighbours[64 * word + lowest_bit(vertices), word] & vertices & -vertices
        vertices &= vertices - 1
    return own


@kernel
def _expand(graph: _Graph, keys: Array, left: int, found: Any, scratch: Array, like: Any) -> int:
    followers, sources, factors, endings = found
    words = len(like)
    count = 0
    ring, reached, near = scratch[0], scratch[1], scratch[2:]  # near[k]: within k of the target
    for source in range(len(keys)):
        free, here = keys[source], keys[source, words]
        endings[source, 0] = bit(graph.neighbours[here, 0], _TARGET)
        if left <= _LAST_STEPS:
            _finish(graph, free, here, endings[source], like)
            continue
        for word in range(words):
            ring[word], near[0, word] = word == 0, 0
        for farthest in range(1, left):
            for word in range(words):
                near[farthest, word] = near[farthest - 1, word]
            _spread(graph, ring, reached, like)
            if not _grow(ring, reached, free, near[farthest], like):
                break
        for word in range(words):
            rest = graph.neighbours[here, word] & near[farthest, word]
            while rest:
                vertex = 64 * word + lowest_bit(rest)
                copies = 0
                usable = followers[count]
                rest, is_first = rest & ~graph.twins[vertex, word], True
                for other in range(words):
                    twins = graph.twins[vertex, other] & free[other]
                    copies = copies + popcount(twins)
                    is_first = is_first & (other >= word or twins == 0)
                    usable[other] = ring[other] = (other == word) << (vertex & 63)
                if not is_first:
                    continue
                for steps in range(left - 2, 0, -1):  # those left after reaching the next ring
                    _spread(graph, ring, reached, like)
                    if not _grow(ring, reached, near[min(steps, farthest)], usable, like):
                        break
                usable[word] ^= 1 << (vertex & 63)
                usable[words] = graph.first_twin[vertex]
                sources[count] = source
                factors[count] = copies
                count += 1
    return count
