"""The frontier method: decide the edges one by one, and merge the choices that look alike.

A state has a byte for each frontier vertex, in a slot that the vertex keeps while it is there:

    UNUSED      no chosen edge touches it
    FULL        two do; a free slot is marked so too
    TERMINAL    it ends a piece whose other end is the source or target, as those two do at first
    MATE + s    it ends a piece whose other end is in slot s

Counts are exact, in as many limbs as they need so far.
"""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creatures.frontier.order import Adjacency, EdgeOrder, best_order
from markov.compiled.bits import below, prefetch, row_tuple, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import Table, home_slot, new_table, number, table_bytes
from markov.running.job import Job
from markov.running.watch import pulse, reserve

UNUSED, FULL, TERMINAL, MATE = range(4)
_SPOILED, _GOES_ON, _COMPLETE = range(3)
_LIMB_BITS = 62
_HEADROOM_BITS = 16  # no state has so many predecessors as 2^16
_BATCH = 4096
_BATCHES_PER_PULSE = 64
_LOOK_AHEAD = 8
_BYTES_PER_STATE = 100


class Step(NamedTuple):
    """One edge. The pairs are for its two ends."""

    slots: tuple[int, int]
    entering: tuple[int, int]  # what an end that is new to the frontier starts as, or else −1
    leaving: tuple[bool, bool]
    closed: bool  # cycles, not paths
    hamiltonian: bool
    may_finish: bool  # no vertex that must be visited is still to come


class _Batch(NamedTuple):
    source: Array
    keys: Array  # the followers' states, as words
    codes: Array  # the same, as bytes
    target: Array


def count(graph: Adjacency, ends: tuple[int, ...], hamiltonian: bool, job: Job) -> int:
    """The paths between two vertices, or the cycles if `ends` is empty."""
    order = best_order(graph)
    # Even in a plane graph the pieces can be paired in about as many ways as a Motzkin word's.
    width = min(order.frontier, 500)
    job.progress.note(f"a frontier of {order.frontier} vertices")
    try:
        reserve(_BYTES_PER_STATE * 3 ** (width - 1) // int(width**1.5))
    except MemoryError as error:
        raise type(error)(
            f"{error}: the best frontier found has {order.frontier} vertices"
        ) from None
    problem = repr((order.edges, ends, hamiltonian)).encode()
    name = f"frontier method, graph {hashlib.sha256(problem).hexdigest()[:32]}"
    nothing, keys = (
        np.zeros((1, 1), np.int64),
        np.full((1, -(-order.frontier // 8) * 8), FULL, np.uint8).view(np.int64),
    )
    done, keys, counts, total = job.load(name) or (nothing[0], keys, nothing + 1, nothing.copy())
    job.progress.stage("edges", len(order.edges))
    for edge, step in enumerate(_steps(graph, order, ends, hamiltonian)):
        if edge >= done[0]:
            if max(counts[:, -1].max(initial=0), total[0, -1]) >> _LIMB_BITS - _HEADROOM_BITS:
                counts, total = (np.pad(limbs, ((0, 0), (0, 1))) for limbs in (counts, total))
            keys, counts = _decide(step, keys, counts, total)
            job.snapshot(name, (np.array([edge + 1]), keys, counts, total))
        pulse(1)
    job.save(name, (np.array([len(order.edges)]), keys, counts, total))
    return sum(limb << _LIMB_BITS * i for i, limb in enumerate(total[0].tolist()))


def _steps(
    graph: Adjacency, order: EdgeOrder, ends: tuple[int, ...], hamiltonian: bool
) -> Iterator[Step]:
    undecided, unseen = [len(row) for row in graph], len(graph)
    slots, free = dict[int, int](), list(range(order.frontier))
    for u, v in order.edges:
        entering = [-1 if w in slots else TERMINAL if w in ends else UNUSED for w in (u, v)]
        for vertex in u, v:
            undecided[vertex] -= 1
            if vertex not in slots:
                slots[vertex], unseen = free.pop(), unseen - 1
        yield Step(
            (slots[u], slots[v]),
            (entering[0], entering[1]),
            (not undecided[u], not undecided[v]),
            not ends,
            hamiltonian,
            not (hamiltonian and unseen),
        )
        free += [slots.pop(vertex) for vertex in (u, v) if not undecided[vertex]]


def _decide(step: Step, keys: Array, counts: Array, total: Array) -> tuple[Array, Array]:
    """The next states and their counts. What this edge completes is added to `total`."""
    (states, words), limbs = keys.shape, counts.shape[1]
    if states > _BATCH * _BATCHES_PER_PULSE:
        reserve(table_bytes(states, words) + 8 * limbs * states)
    table, sums = new_table(2 * states, words), np.empty((2 * states, limbs), np.int64)
    followers = np.empty((2 * min(states, _BATCH), words), np.int64)
    source, target = np.empty((2, len(followers)), np.int64)
    batch = _Batch(source, followers, followers.view(np.uint8), target)
    for start in range(0, states, _BATCH * _BATCHES_PER_PULSE):
        part = slice(start, start + _BATCH * _BATCHES_PER_PULSE)
        _advance(step, keys[part], counts[part], batch, table, sums, total, (0,) * words)
        pulse()
    return table.keys[: table.used[0]], sums[: table.used[0]]


@kernel
def _advance(
    step: Step,
    keys: Array,
    counts: Array,
    batch: _Batch,
    table: Table,
    sums: Array,
    total: Array,
    shape: tuple[int, ...],
) -> None:
    for start in range(0, len(keys), _BATCH):
        found = 0
        for state in range(start, min(start + _BATCH, len(keys))):
            for chosen in (False, True):
                for word in range(len(shape)):
                    batch.keys[found, word] = keys[state, word]
                batch.source[found], codes = state, batch.codes[found]
                for end in range(2):
                    if step.entering[end] >= 0:
                        codes[step.slots[end]] = step.entering[end]
                outcome = _choose(step, codes) if chosen else _GOES_ON
                if outcome == _COMPLETE:
                    _add(total, 0, counts, state, False)
                found += outcome == _GOES_ON and _retire(step, codes)
        known = table.used[0]
        for move in range(found):
            ahead = row_tuple(batch.keys, min(move + _LOOK_AHEAD, found - 1), shape)
            prefetch(table.slots, home_slot(table, ahead))
            batch.target[move] = number(table, row_tuple(batch.keys, move, shape))
        for move in range(found):
            is_new = batch.target[move] == known
            _add(sums, batch.target[move], counts, batch.source[move], is_new)
            known += is_new


@helper
def _choose(step: Step, codes: Array) -> int:
    u, v = step.slots
    at_u, at_v = signed(codes[u]), signed(codes[v])
    if at_u == FULL or at_v == FULL:
        return _SPOILED
    codes[u] = codes[v] = FULL
    if at_u == MATE + v or at_u == at_v == TERMINAL:
        if (at_u == TERMINAL) == step.closed or not step.may_finish:
            return _SPOILED
        for code in codes:
            if code > FULL or (code == UNUSED and step.hamiltonian):
                return _SPOILED
        return _COMPLETE
    far_u, far_v = at_u or MATE + u, at_v or MATE + v  # the two ends of the joined piece
    if far_u != TERMINAL:
        codes[far_u - MATE] = far_v
    if far_v != TERMINAL:
        codes[far_v - MATE] = far_u
    return _GOES_ON


@helper
def _retire(step: Step, codes: Array) -> bool:
    """Take off the ends that have no more edges, unless one is left loose or wrongly unused."""
    for end in range(2):
        if step.leaving[end]:
            code = codes[step.slots[end]]
            if code > FULL or (code == UNUSED and step.hamiltonian):
                return False
            codes[step.slots[end]] = FULL
    return True


@helper
def _add(sums: Array, row: int, counts: Array, source: int, is_new: bool) -> None:
    carry = 0
    for limb in range(counts.shape[1]):
        carry += counts[source, limb] + (0 if is_new else sums[row, limb])
        sums[row, limb], carry = carry & below(_LIMB_BITS), carry >> _LIMB_BITS
