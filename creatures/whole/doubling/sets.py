"""Inclusion and exclusion over the sets of sites in a tree of walks.

A frame is the tree of the walks through all the sites chosen so far, with only the labels below
those. Its highest label y is either in the set or not. The rows that have y drop it, and a merged
copy of them is the frame for the sets that have y. Then the frame goes on without y, until it has
few enough rows for `pairs`. Frames are stacked in one array, so the deep ones stay in the cache.

Symmetry is used twice. The terminal site stands for its whole class, its peers, so a set with j
of those is met j times too often. Under the symmetries that fix the terminal site, the next site
too stands for its class, its mates, and a set with k of those is met k times too often. So sums are
kept apart by j·k, and a frame cannot go to `pairs` while it has peers or mates.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.doubling.pairs import FEW_ROWS, Bitmaps, Products, add_disjoint_pairs
from creatures.whole.doubling.tree import LOOK_AHEAD, Shape, copy_row, merge
from creatures.whole.doubling.walks import Grown
from markov.compiled.bits import prefetch
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.short_sets import drop_highest, highest
from markov.compiled.table import ABSENT, Table, slot_count
from markov.running.watch import pulse, reserve

_WORK_PER_CALL = 10**6
_STRANDS = 8  # of each list, so that eight of its links can be fetched at once

# Of a frame: where its rows end, how many are listed, and a bound on their highest label;
# then its term's sign times the sites that it stands for, j, k, and the label of the first mate.
_TOP, _LIVE, _LABEL, _FACTOR, _PEERS, _MATES, _FIRST_MATE = range(7)


class Roles(NamedTuple):
    """The classes of the labels. Peers have the highest labels."""

    copies: Array  # the size of its class for the highest label of each, and 0 for the others
    first_mate: Array
    first_peer: int


class Lists(NamedTuple):
    """The rows of each frame, by their highest label. All are empty between sums."""

    length: Array  # [depth, label]
    last: Array  # [depth, label, strand]


class _Stack(NamedTuple):
    rows: Array
    earlier: Array  # for each row, the one before it on its strand
    chosen: Array
    slots: Array
    used: Array
    frames: Array


def new_lists(labels: int, steps: int) -> Lists:
    shape = steps + 1, labels
    return Lists(np.zeros(shape, np.int32), np.empty((*shape, _STRANDS), np.int32))


def sum_over_sets(
    tree: Grown,
    roles: Roles,
    lists: Lists,
    maps: Bitmaps,
    products: Products,
    sums: Array,
    shape: Shape,
) -> None:
    """Add to the wide sums [j·k, product] the terms whose next site is at least `tree.low`."""
    earlier = np.empty(len(tree.rows), np.int32)
    chosen = np.empty(tree.used, np.int32)
    slots = np.empty(slot_count(tree.used), np.int32)
    frames = np.zeros((len(lists.length), 7), np.int64)
    stack = _Stack(tree.rows, earlier, chosen, slots, np.zeros(1, np.int64), frames)
    labels = len(roles.copies)
    frames[0] = tree.used, tree.used, labels - 1, -1, 1, 1, labels  # the terminal site alone
    _open(stack, lists, 0)
    depth = 0
    while depth >= 0:
        if _is_cramped(stack, lists, depth):
            reserve(stack.rows.nbytes)
            rows, earlier = (_longer(array, frames[depth, _TOP]) for array in stack[:2])
            stack = stack._replace(rows=rows, earlier=earlier)
        depth = _descend(stack, depth, tree.low, roles, lists, maps, products, sums, shape)
        pulse()


@helper
def _is_cramped(stack: _Stack, lists: Lists, depth: int) -> bool:
    """Whether the next copy, of one label's rows or of all the last few, may not fit."""
    frame = stack.frames[depth]
    copied = min(frame[_LIVE], max(FEW_ROWS, lists.length[depth, frame[_LABEL]]))
    return frame[_TOP] + copied > len(stack.rows)


def _longer(array: Array, used: int) -> Array:
    longer = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    longer[:used] = array[:used]
    return longer


@kernel
def _descend(
    stack: _Stack,
    depth: int,
    low: int,
    roles: Roles,
    lists: Lists,
    maps: Bitmaps,
    products: Products,
    sums: Array,
    shape: Shape,
) -> int:
    work = 0
    while depth >= 0 and work < _WORK_PER_CALL:
        frame = stack.frames[depth]
        while frame[_LABEL] and lists.length[depth, frame[_LABEL]] == 0:
            frame[_LABEL] -= 1
        label = frame[_LABEL]
        top = frame[_TOP]
        is_part = depth == 0 and low > 0
        if is_part and label < low:
            lists.length[0] = 0
            return -1
        if _is_cramped(stack, lists, depth):
            break
        # The first frame can finish only between two classes, and only if it has all the walks.
        is_whole = depth > 0 or (roles.copies[label] > 0 and not is_part)
        may_finish = is_whole and _suits_pairs(frame, roles)
        if label == 0 or may_finish:
            count = _merge_on_top(stack, depth, _take(stack, lists, depth, 0, label), shape)
            depth -= 1
        else:
            count = _drop(stack, lists, depth, label, shape)
            frame = stack.frames[depth + 1]
            _describe_next_frame(stack, roles, depth, count)
            if frame[_FACTOR] == 0:  # another label stands for this one
                continue
            if not _suits_pairs(frame, roles):
                depth, work = depth + 1, work + count
                _open(stack, lists, depth)
                continue
        rows = stack.rows[top : top + count]
        too_often = frame[_PEERS] * frame[_MATES]
        add_disjoint_pairs(maps, rows, products, frame[_FACTOR], sums[too_often], shape)
        work += count
    return depth


@helper
def _suits_pairs(frame: Array, roles: Roles) -> bool:
    return frame[_LIVE] <= FEW_ROWS and frame[_LABEL] < min(roles.first_peer, frame[_FIRST_MATE])


@kernel
def _open(stack: _Stack, lists: Lists, depth: int) -> None:
    """List the rows of a new frame."""
    frame = stack.frames[depth]
    for row in range(frame[_TOP] - frame[_LIVE], frame[_TOP]):
        _put(stack, lists, depth, row)


@helper
def _put(stack: _Stack, lists: Lists, depth: int, row: int) -> None:
    label = highest(stack.rows, row)
    strand = lists.length[depth, label] & _STRANDS - 1
    stack.earlier[row] = lists.last[depth, label, strand]
    lists.last[depth, label, strand] = row
    lists.length[depth, label] += 1


@helper
def _take(stack: _Stack, lists: Lists, depth: int, lowest: int, top: int) -> int:
    """Empty the lists of some labels into `chosen`, and give the number of their rows."""
    taken = 0
    for label in range(lowest, top + 1):
        length = lists.length[depth, label]
        for i in range(length - 1, -1, -1):
            if i + _STRANDS >= length:
                stack.chosen[taken + i] = lists.last[depth, label, i & _STRANDS - 1]
            else:
                stack.chosen[taken + i] = stack.earlier[stack.chosen[taken + i + _STRANDS]]
        lists.length[depth, label], taken = 0, taken + length
    return taken


@kernel
def _merge_on_top(stack: _Stack, depth: int, taken: int, shape: Shape) -> int:
    """Put a merged copy of the chosen rows above their frame, and give its length."""
    above = stack.rows[stack.frames[depth, _TOP] :]
    tree = Table(stack.slots[: slot_count(taken)], above, stack.used)
    tree.slots[:], tree.used[0] = ABSENT, 0
    merge(tree, stack.rows, stack.chosen[:taken], shape)
    return tree.used[0]


@helper
def _drop(stack: _Stack, lists: Lists, depth: int, label: int, shape: Shape) -> int:
    """Move the rows with this label to their parents, and leave a copy of those above the frame."""
    chosen = stack.chosen[: _take(stack, lists, depth, label, label)]
    for i in range(len(chosen)):
        prefetch(stack.rows, chosen[min(i + LOOK_AHEAD, len(chosen) - 1)])
        drop_highest(stack.rows, chosen[i], shape.words)
    parents = _merge_on_top(stack, depth, len(chosen), shape)
    for i in range(parents):
        copy_row(stack.rows, chosen[i], stack.rows, stack.frames[depth, _TOP] + i, shape)
        _put(stack, lists, depth, chosen[i])
    stack.frames[depth, _LIVE] -= len(chosen) - parents
    return parents


@helper
def _describe_next_frame(stack: _Stack, roles: Roles, depth: int, count: int) -> None:
    """The frame for the sets that also have this frame's highest label."""
    old, new = stack.frames[depth], stack.frames[depth + 1]
    label, top_label = old[_LABEL], 0
    for row in range(old[_TOP], old[_TOP] + count):
        top_label = max(top_label, highest(stack.rows, row))
    new[_TOP] = old[_TOP] + count
    new[_LIVE] = count
    new[_LABEL] = top_label
    new[_FACTOR] = -old[_FACTOR] * (1 if depth else roles.copies[label])
    new[_PEERS] = old[_PEERS] + (label >= roles.first_peer)
    new[_MATES] = old[_MATES] + (label >= old[_FIRST_MATE])
    new[_FIRST_MATE] = old[_FIRST_MATE] if depth else roles.first_mate[label]
