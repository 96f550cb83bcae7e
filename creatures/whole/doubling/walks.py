"""Collecting the walks through one terminal site, in a tree of bounded size.

A depth-first search writes rows to a batch, and each batch is merged into the tree. It does so
without branching: a step or a row is always written, and kept only if it is valid.

When the tree is full, it gives up the rows whose highest label is lowest, and takes no more like
them. What it ends with is complete for the labels from some `low` upwards. The rest is left to
another tree, to which those labels are invisible.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.doubling.tree import Shape, copy_row, merge
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.short_sets import MOST_LABELS, copy_with, highest
from markov.compiled.table import Table, new_slots, table_bytes
from markov.running.watch import pulse, reserve, slices

BATCH = 256
_GROWTH = 4
_SHARE_KEPT = 0.7  # of a full tree
_VISITS_PER_CALL = 2 * 10**6
_SITE, _DEPTH = range(2)


class Field(NamedTuple):
    """What the walks see. Sites with label 0 are left out of the sets."""

    neighbours: Array
    label: Array
    distance: Array  # in steps, to the terminal site
    features: Array  # int64[sites, f]: what a walk that ends there adds to its weights


class _Search(NamedTuple):
    waiting: Array  # the stack of steps that are yet to be taken
    path: Array  # the site at each depth
    depth: Array  # at which each site was last visited; it is on the path if the path agrees
    needs_terminal: Array  # at each depth
    sets: Array  # at each depth, from 1
    batch: Array
    in_order: Array  # 0, 1, 2, …
    ending: Array


class Grown(NamedTuple):
    rows: Array  # with room to spare
    count: int
    low: int
    ending: Array  # how many walks of each of the two lengths end at the terminal site


def grow_tree(field: Field, steps: int, shape: Shape, expected: int, most: int) -> Grown:
    """The tree has at most `most` rows, unless more than that have the same highest label."""
    sites, degree = field.neighbours.shape
    spare, low, waiting = BATCH + degree + 1, 0, 1
    search = _Search(
        waiting=np.zeros((steps * degree, 2), np.int64),
        path=np.zeros(steps, np.int64),
        depth=np.zeros(sites, np.uint8),
        needs_terminal=np.ones(steps + 1, np.int64),
        sets=np.zeros((steps + 1, len(shape.words)), np.int64),
        batch=np.empty((spare, shape.columns), np.int64),
        in_order=np.arange(spare, dtype=np.int32),
        ending=np.zeros(2, np.int64),
    )
    capacity = min(expected, most)
    tree = _new_tree(capacity + spare, shape)
    while waiting:
        if tree.used[0] > capacity:
            old = tree.keys[: tree.used[0]]
            if capacity >= most:
                low = max(low, _lowest_kept(old, int(_SHARE_KEPT * most)))
            if capacity < most or (old[:, 0] & MOST_LABELS >= low).sum() > capacity:
                capacity = min(_GROWTH * capacity, most) if capacity < most else 2 * capacity
                reserve(old.nbytes + table_bytes(capacity, 0))
                tree = _new_tree(capacity + spare, shape)
            _refill(tree, old, low, shape)
            del old
        else:
            waiting = _walk_on(field, search, waiting, tree, capacity, low, shape)
            pulse()
    return Grown(tree.keys, int(tree.used[0]), low, search.ending)


def _new_tree(capacity: int, shape: Shape) -> Table:
    """Rows that are never written take no memory, and the sum stacks its frames there."""
    rows = np.empty((2 * capacity, shape.columns), np.int64)
    return Table(new_slots(capacity), rows, np.zeros(1, np.int64))


def _lowest_kept(rows: Array, most: int) -> int:
    from_here_up = np.bincount(rows[:, 0] & MOST_LABELS)[::-1].cumsum()[::-1]
    return min(int((from_here_up > most).sum()), len(from_here_up) - 1)


def _refill(tree: Table, rows: Array, low: int, shape: Shape) -> None:
    """The rows may be the tree's own, since none moves to a later place."""
    tree.slots.fill(-1)
    tree.used[0] = 0
    for start, stop in slices(0, len(rows), first=2**18):
        kept = np.flatnonzero(rows[start:stop, 0] & MOST_LABELS >= low).astype(np.int32)
        _merge(tree, rows[start:stop], kept, shape)


@kernel
def _merge(tree: Table, rows: Array, chosen: Array, shape: Shape) -> None:
    merge(tree, rows, chosen, shape)


@kernel
def _walk_on(
    field: Field, search: _Search, waiting: int, tree: Table, capacity: int, low: int, shape: Shape
) -> int:
    steps, rows = len(search.path), 0
    for _ in range(_VISITS_PER_CALL):
        if waiting == 0 or tree.used[0] > capacity:
            break
        waiting -= 1
        site, depth = search.waiting[waiting, _SITE], search.waiting[waiting, _DEPTH]
        search.path[depth], search.depth[site] = site, depth
        needs = search.needs_terminal[depth] & (field.distance[site] > 0)
        search.needs_terminal[depth + 1] = needs
        copy_with(search.sets, depth + 1, search.sets, depth, field.label[site], shape.words)
        if depth + 1 == steps:
            rows = _last_step(field, search, rows, low, shape)
            if rows >= BATCH:
                _merge(tree, search.batch, search.in_order[:rows], shape)
                rows = 0
            continue
        for turn in range(field.neighbours.shape[1]):
            following = field.neighbours[site, turn]
            search.waiting[waiting, _SITE], search.waiting[waiting, _DEPTH] = following, depth + 1
            in_reach = depth + needs * field.distance[following] < steps
            waiting += in_reach & _is_free(search, following, depth)
    _merge(tree, search.batch, search.in_order[:rows], shape)
    return waiting


@helper
def _is_free(search: _Search, site: int, depth: int) -> bool:
    return search.path[min(search.depth[site], depth)] != site


@helper
def _last_step(field: Field, search: _Search, rows: int, low: int, shape: Shape) -> int:
    """Write the rows of a walk of N − 1 steps, and of those that continue it."""
    batch, steps, own = search.batch, len(search.path), rows
    site, needs = search.path[steps - 1], search.needs_terminal[steps]
    full, shorter = len(shape.words), len(shape.words) + len(shape.features)
    copy_with(batch, own, search.sets, steps, 0, shape.words)
    for i in range(len(shape.features)):
        batch[own, full + i], batch[own, shorter + i] = 0, field.features[site, i] * (1 - needs)
    search.ending[1] += field.distance[site] == 0
    rows, top = rows + 1, highest(search.sets, steps)
    for turn in range(field.neighbours.shape[1]):
        end = field.neighbours[site, turn]
        label = field.label[end]
        is_valid = _is_free(search, end, steps - 1) & (needs * field.distance[end] == 0)
        copy_with(batch, rows, search.sets, steps, label, shape.words)
        for i in range(len(shape.features)):
            batch[rows, full + i], batch[rows, shorter + i] = field.features[end, i], 0
            batch[own, full + i] += field.features[end, i] * (is_valid & (label == 0))
        search.ending[0] += is_valid & needs
        rows += is_valid & (label > 0) & (max(label, top) >= low)
    if top < low or batch[own, full] | batch[own, shorter] == 0:
        rows -= 1
        copy_row(batch, own, batch, rows, shape)
    return rows
