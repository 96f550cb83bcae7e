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
from markov.compiled.short_sets import copy_with, highest, label_in
from markov.compiled.table import ABSENT, Table, new_slots, table_bytes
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


class _Backtracking(NamedTuple):
    waiting: Array  # the stack of steps that are yet to be taken
    path: Array  # the site at each depth
    depth: Array  # at which each site was last visited; it is on the path if the path agrees
    needs_terminal: Array  # before the site at each depth
    sets: Array  # likewise
    batch: Array
    in_order: Array  # 0, 1, 2, …
    ending: Array


class Grown(NamedTuple):
    rows: Array  # with room to spare
    used: int
    low: int
    ending: Array  # how many walks of each of the two lengths end at the terminal site


def grow_tree(field: Field, steps: int, shape: Shape, expected: int, most: int) -> Grown:
    """The tree has at most `most` rows, unless more than that have the same highest label."""
    sites, degree = field.neighbours.shape
    spare, low, waiting = BATCH + degree + 1, 0, 1
    search = _Backtracking(
        waiting=np.zeros((steps * degree, 2), np.int64),
        path=np.zeros(steps, np.int64),
        depth=np.zeros(sites, np.uint8),
        needs_terminal=np.ones(steps + 1, np.int64),
        sets=np.zeros((steps + 1, len(shape.words)), np.int64),
        batch=np.empty((spare, shape.columns), np.int64),
        in_order=np.arange(spare, dtype=np.int32),
        ending=np.zeros(2, np.int64),
    )
    capacity = _fitted(expected, most)
    tree = _new_tree(capacity + spare, shape)
    while waiting := _walk_on(field, search, waiting, tree, capacity, low, shape):
        pulse()
        if tree.used[0] <= capacity:
            continue
        rows, kept = tree.keys[: tree.used[0]], 0
        if capacity >= most:
            low, kept = _highest_labels(rows, int(_SHARE_KEPT * most))
        if capacity < most or kept > _SHARE_KEPT * capacity:
            capacity = _fitted(_GROWTH * capacity, most) if capacity < most else 2 * capacity
            reserve(rows.nbytes + table_bytes(capacity, 0))
            tree = _new_tree(capacity + spare, shape)
        _refill(tree, rows, low, shape)
        del rows
    return Grown(tree.keys, int(tree.used[0]), low, search.ending)


def _fitted(capacity: int, most: int) -> int:
    """A tree is copied when it grows, so one that is near the limit starts at the limit."""
    return capacity if _GROWTH * capacity <= most else most


def _new_tree(capacity: int, shape: Shape) -> Table:
    """Rows that are never written take no memory, and the sum stacks its frames there."""
    rows = np.empty((capacity + capacity // 2, shape.columns), np.int64)
    return Table(new_slots(capacity), rows, np.zeros(1, np.int64))


def _highest_labels(rows: Array, most: int) -> tuple[int, int]:
    """The lowest label to keep, and the rows that are then kept. One label is always kept."""
    from_here_up = np.bincount(label_in(rows[:, 0], 0))[::-1].cumsum()[::-1]
    low = min(int((from_here_up > most).sum()), len(from_here_up) - 1)
    return low, int(from_here_up[low])


def _refill(tree: Table, rows: Array, low: int, shape: Shape) -> None:
    """The rows may be the tree's own, since none moves to a later place."""
    tree.slots.fill(ABSENT)
    tree.used[0] = 0
    for start, stop in slices(0, len(rows), first=2**18):
        kept = np.flatnonzero(label_in(rows[start:stop, 0], 0) >= low)
        merge(tree, rows[start:stop], kept.astype(np.int32), shape)


@kernel
def _walk_on(
    field: Field,
    search: _Backtracking,
    waiting: int,
    tree: Table,
    capacity: int,
    low: int,
    shape: Shape,
) -> int:
    steps, rows = len(search.path), 0
    for _ in range(_VISITS_PER_CALL):
        if waiting == 0 or tree.used[0] > capacity:
            break
        waiting -= 1
        site = search.waiting[waiting, _SITE]
        depth = search.waiting[waiting, _DEPTH]
        search.path[depth], search.depth[site] = site, depth
        needs = search.needs_terminal[depth] & (field.distance[site] > 0)
        search.needs_terminal[depth + 1] = needs
        copy_with(search.sets, depth + 1, search.sets, depth, field.label[site], shape.words)
        if depth + 1 == steps:
            rows = _last_step(field, search, rows, low, shape)
            if rows >= BATCH:
                merge(tree, search.batch, search.in_order[:rows], shape)
                rows = 0
            continue
        for turn in range(field.neighbours.shape[1]):
            following = field.neighbours[site, turn]
            search.waiting[waiting, _SITE] = following
            search.waiting[waiting, _DEPTH] = depth + 1
            in_reach = depth + needs * field.distance[following] < steps
            waiting += in_reach & (search.path[min(search.depth[following], depth)] != following)
    merge(tree, search.batch, search.in_order[:rows], shape)
    return waiting


@helper
def _last_step(field: Field, search: _Backtracking, rows: int, low: int, shape: Shape) -> int:
    """Write a row for a walk of N − 1 steps, and one for each last step that adds a label."""
    batch, steps, own = search.batch, len(search.path), rows
    site = search.path[steps - 1]
    needs = search.needs_terminal[steps]
    full = len(shape.words)
    shorter = len(shape.words) + len(shape.features)
    copy_with(batch, own, search.sets, steps, 0, shape.words)
    for i in range(len(shape.features)):
        batch[own, full + i] = 0
        batch[own, shorter + i] = field.features[site, i] * (1 - needs)
    search.ending[1] += field.distance[site] == 0
    rows, top = rows + 1, highest(search.sets, steps)
    least = 1 if top >= low else low  # of the labels that earn a row
    for turn in range(field.neighbours.shape[1]):
        end = field.neighbours[site, turn]
        label = field.label[end]
        is_free = search.path[search.depth[end]] != end
        is_valid = is_free & (needs * field.distance[end] == 0)
        copy_with(batch, rows, search.sets, steps, label, shape.words)
        for i in range(len(shape.features)):
            feature = field.features[end, i]
            batch[rows, full + i], batch[rows, shorter + i] = feature, 0
            batch[own, full + i] += feature * (is_valid & (label == 0))
        rows += is_valid & (label >= least)
    search.ending[0] += needs * batch[own, full]
    if top < low or batch[own, full] | batch[own, shorter] == 0:
        rows -= 1
        copy_row(batch, own, batch, rows, shape)
    return rows
