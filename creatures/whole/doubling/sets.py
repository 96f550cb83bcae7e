"""Inclusion and exclusion over the sets of sites in a tree of walks.

A frame is the tree of the walks through all the sites chosen so far, cut off at the last one. Its
weights are cumulative, so its root has Z(S). Choosing a further label y gives the frame of the
parents of the nodes labelled y. Each frame is a compact copy, stacked after its parent frame, so
the deep ones, which are most, stay in the cache.

When a frame would have few walks, the sum over all the rest of S is found at once: it counts the
pairs of those walks that share no site, and bitmaps find those 64 at a time.

Symmetry. Of a class of equivalent sites only the highest is chosen first, and stands for `copies`
sites. A set with j sites in that class is then met j times too often, so sums are kept apart by j.
The class is the labels from `boundary` up.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.doubling.tree import LABEL_MASK, Tree
from markov.compiled.bits import add_wide_product, below, masked_sum
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse, reserve

FEW_WALKS = 256
_WORK_PER_CALL = 2 * 10**6
_LABEL, _PARENT, _NEXT, _COPY, _ORIGIN = range(5)  # of a node; _NEXT has the same label
_BASE, _TOP, _PENDING, _COPIES, _SHARED, _BOUNDARY = range(6)  # of a frame; _SHARED is j
_NONE = -1

Products = tuple[tuple[int, int], ...]  # pairs of columns of the weights


class _Stack(NamedTuple):
    nodes: Array  # int32[nodes, 5]
    weights: Array
    frames: Array
    head: Array  # [depth, label]: the last node with that label
    size: Array  # [depth, label]: how many have it
    pending: Array  # [depth, :]: the labels that the frame has


class _Pairs(NamedTuple):
    through: Array  # [label, word]: the walks that have the label
    weights: Array  # [column · FEW_WALKS + walk]
    labels: Array  # of all the walks in turn
    ends: Array  # of each walk's labels
    met: Array


def sum_over_sets(tree: Tree, roles: Array, products: Products, steps: int, sums: Array) -> None:
    """Add the terms of the sets that have the terminal site and at least one more.

    `roles[y]` is (copies, j, boundary) for the sets whose next site is y. `sums` has a two-word
    row for each j and each product.
    """
    count, columns = len(tree.keys), tree.weights.shape[1]
    reserve(20 * count)
    head = np.full((steps + 1, len(roles)), _NONE, np.int32)
    nodes = np.zeros((len(tree.weights), 5), np.int32)
    frames = np.zeros((steps + 1, 6), np.int64)
    stack = _Stack(nodes, tree.weights, frames, head, np.zeros_like(head), np.zeros_like(head))
    sizes = columns * FEW_WALKS, steps * FEW_WALKS, FEW_WALKS, FEW_WALKS // 64
    through = np.zeros((len(roles), FEW_WALKS // 64), np.int64)
    pairs = _Pairs(through, *(np.zeros(size, np.int64) for size in sizes))
    frames[0, _TOP], depth, shape = count, 0, (0,) * columns
    _first_frame(stack, tree.keys, shape)
    while depth >= 0:
        if (needed := 2 * frames[depth, _TOP] - frames[depth, _BASE]) > len(stack.nodes):
            reserve(stack.nodes.nbytes + stack.weights.nbytes)
            nodes, weights = (_longer(array, needed + count // 2) for array in stack[:2])
            stack = stack._replace(nodes=nodes, weights=weights)
        depth = _descend(stack, pairs, roles, products, shape, sums, depth)
        pulse()


def _longer(array: Array, rows: int) -> Array:
    longer = np.empty((rows, array.shape[1]), array.dtype)
    longer[: len(array)] = array
    return longer


@kernel
def _first_frame(stack: _Stack, keys: Array, shape: tuple[int, ...]) -> None:
    for node, key in enumerate(keys):
        stack.nodes[node, _LABEL], stack.nodes[node, _PARENT] = key & LABEL_MASK, key >> 32
    _index(stack, 0, shape)


@kernel
def _descend(
    stack: _Stack,
    pairs: _Pairs,
    roles: Array,
    products: Products,
    shape: tuple[int, ...],
    sums: Array,
    depth: int,
) -> int:
    frames, work = stack.frames, 0
    while depth >= 0 and work < _WORK_PER_CALL:
        if frames[depth, _PENDING] == 0:
            depth -= 1
            continue
        top = frames[depth, _TOP]
        if 2 * top - frames[depth, _BASE] > len(stack.nodes):
            break
        frames[depth, _PENDING] -= 1
        label = stack.pending[depth, frames[depth, _PENDING]]
        first, size = stack.head[depth, label], stack.size[depth, label]
        stack.head[depth, label], stack.size[depth, label] = _NONE, 0
        if depth == 0:
            copies, shared, boundary = roles[label, 0], roles[label, 1], roles[label, 2]
        else:
            copies, boundary = frames[depth, _COPIES], frames[depth, _BOUNDARY]
            shared = frames[depth, _SHARED] + (label >= boundary)
        if copies == 0:
            continue
        work += size
        factor, row = copies * (1 - 2 * (depth & 1)), shared * len(products)
        if size <= FEW_WALKS and label <= boundary:
            _add_disjoint_pairs(stack, pairs, first, products, shape, sums, row, factor)
            continue
        depth += 1
        frames[depth, _BASE], frames[depth, _TOP] = top, _copy_frame(stack, first, top, shape)
        frames[depth, _COPIES], frames[depth, _SHARED] = copies, shared
        frames[depth, _BOUNDARY] = boundary
        _index(stack, depth, shape)
        for i, (left, right) in enumerate(products):
            add_wide_product(
                sums, row + i, factor * stack.weights[top, left], stack.weights[top, right]
            )
    return depth


@helper
def _copy_frame(stack: _Stack, first: int, base: int, shape: tuple[int, ...]) -> int:
    """Copy the parents of a list of nodes, and their ancestors, to `base`. Returns the new top."""
    nodes, weights, top = stack.nodes, stack.weights, base + 1
    nodes[base, _LABEL] = 0
    for column in range(len(shape)):
        weights[base, column] = 0
    while first != _NONE:
        ancestor, missing = nodes[first, _PARENT], 0
        while nodes[ancestor, _LABEL] and not _is_copied(nodes, ancestor, base, top):
            ancestor, missing = nodes[ancestor, _PARENT], missing + 1
        anchor = nodes[ancestor, _COPY] if nodes[ancestor, _LABEL] else base
        ancestor = nodes[first, _PARENT]
        for copy in range(top + missing - 1, top - 1, -1):
            nodes[copy, _LABEL], nodes[copy, _ORIGIN] = nodes[ancestor, _LABEL], ancestor
            nodes[copy, _PARENT] = copy - 1 if copy > top else anchor
            nodes[ancestor, _COPY], ancestor = copy, nodes[ancestor, _PARENT]
            for column in range(len(shape)):
                weights[copy, column] = 0
        top += missing
        for column in range(len(shape)):
            weights[top - 1 if missing else anchor, column] += weights[first, column]
        first = nodes[first, _NEXT]
    return top


@helper
def _is_copied(nodes: Array, node: int, base: int, top: int) -> bool:
    """_COPY is never cleared. It is current only if the copy points back."""
    copy = nodes[node, _COPY]
    return base < copy < top and nodes[copy, _ORIGIN] == node


@helper
def _index(stack: _Stack, depth: int, shape: tuple[int, ...]) -> None:
    """Make a frame's weights cumulative, and list its nodes by label."""
    nodes, weights, labels = stack.nodes, stack.weights, 0
    for node in range(stack.frames[depth, _TOP] - 1, stack.frames[depth, _BASE], -1):
        if weights[node, 0] | weights[node, len(shape) // 2] == 0:
            continue  # no walk of either length has this set
        for column in range(len(shape)):
            weights[nodes[node, _PARENT], column] += weights[node, column]
        label = nodes[node, _LABEL]
        stack.pending[depth, labels] = label
        labels += stack.size[depth, label] == 0
        nodes[node, _NEXT], stack.head[depth, label] = stack.head[depth, label], node
        stack.size[depth, label] += 1
    stack.frames[depth, _PENDING] = labels


@helper
def _add_disjoint_pairs(
    stack: _Stack,
    pairs: _Pairs,
    first: int,
    products: Products,
    shape: tuple[int, ...],
    sums: Array,
    row: int,
    factor: int,
) -> None:
    nodes, walks, used = stack.nodes, 0, 0
    while first != _NONE:
        for column in range(len(shape)):
            pairs.weights[column * FEW_WALKS + walks] = stack.weights[first, column]
        node = nodes[first, _PARENT]
        while nodes[node, _LABEL]:
            label = nodes[node, _LABEL]
            pairs.through[label, walks >> 6] |= 1 << (walks & 63)
            pairs.labels[used], node = label, nodes[node, _PARENT]
            used += 1
        pairs.ends[walks], first = used, nodes[first, _NEXT]
        walks += 1
    start, words = 0, walks + 63 >> 6
    for walk in range(walks):
        for word in range(FEW_WALKS // 64):
            pairs.met[word] = 0
        pairs.met[words - 1] = ~below(walks & 63) if walks & 63 else 0
        for i in range(start, pairs.ends[walk]):
            label = pairs.labels[i]
            for word in range(FEW_WALKS // 64):
                pairs.met[word] |= pairs.through[label, word]
        start, summed, partners = pairs.ends[walk], _NONE, 0
        for i, (left, right) in enumerate(products):
            if left != summed:
                summed, partners = left, 0
                for word in range(words):
                    partners += masked_sum(
                        pairs.weights, left * FEW_WALKS + 64 * word, ~pairs.met[word]
                    )
            add_wide_product(
                sums, row + i, factor * partners, pairs.weights[right * FEW_WALKS + walk]
            )
    for i in range(used):
        for word in range(FEW_WALKS // 64):
            pairs.through[pairs.labels[i], word] = 0
