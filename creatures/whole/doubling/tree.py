"""The tree of the walks through one terminal site.

A walk matters only as the set of its labelled sites. A node of the tree is such a set, and its
parent is the same set without its highest label. The hash table is the tree: node i has the key
parent << 32 | label, and node 0 is the empty set. Parents come before their children.
"""

from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import Table, new_table, number, number_all, resized, table_bytes
from markov.running.watch import pulse, reserve

LABEL_MASK = 2**32 - 1
_GROWTH = 8
_VISITS_PER_CALL = 2 * 10**6


class Field(NamedTuple):
    """What the walks see. Sites with label 0 are left out of the sets."""

    neighbours: Array
    label: Array
    distance: Array  # in steps, to the terminal site
    features: Array  # int64[sites, f]: what a walk that ends there adds to its node's weights
    least: int  # a walk with no label this high is left out of the tree


class _Walk(NamedTuple):
    """For each number of steps."""

    site: Array
    turn: Array
    needs_terminal: Array
    highest: Array
    node: Array  # 0 for the empty set; −1 until a longer walk asks for it
    visited: Array  # for each site
    scratch: Array


class Tree(NamedTuple):
    """Weights have f columns for the walks of full length, then f for those one step shorter."""

    keys: Array
    weights: Array
    total: Array  # of all the walks through the terminal site, in the tree or not
    ending: Array  # how many of the two lengths end at the terminal site


def grow_tree(field: Field, steps: int, most_nodes: float) -> tuple[Tree, bool]:
    """The tree, and whether it is complete. It stops short of having more nodes than that."""
    columns = 2 * field.features.shape[1]
    site, turn, needs, highest, node, scratch = np.zeros((6, steps + 1), np.int64)
    walk = _Walk(site, turn, needs, highest, node, np.zeros(len(field.label), np.bool_), scratch)
    needs[0] = walk.visited[0] = True
    table, weights = new_table(2**12 - 1, 1), np.zeros((2**12, columns), np.int64)
    number_all(table, np.zeros((1, 1), np.int64))
    total, ending, depth = np.zeros(columns, np.int64), np.zeros(2, np.int64), 0
    while depth >= 0:
        if table.used[0] + steps**2 > len(table.keys):
            if len(table.keys) >= most_nodes:
                break
            capacity = int(min(_GROWTH * (len(table.keys) + 1) - 1, max(most_nodes, 2**14)))
            reserve(table_bytes(capacity, 0) + 8 * (1 + columns) * len(table.keys))
            table = resized(table, capacity)
            # Rows that are never written take no memory, and the sum stacks its frames there.
            weights, old = np.zeros((3 * capacity, columns), np.int64), weights[: table.used[0]]
            weights[: len(old)] = old
            del old
        depth = _walk_on(field, walk, table, Tree(table.keys, weights, total, ending), depth)
        pulse()
    return Tree(table.keys[: table.used[0], 0], weights, total, ending), depth < 0


@kernel
def _walk_on(field: Field, walk: _Walk, table: Table, tree: Tree, depth: int) -> int:
    steps, degree = len(walk.site) - 1, field.neighbours.shape[1]
    for _ in range(_VISITS_PER_CALL):
        if depth < 0 or table.used[0] + steps**2 > len(table.keys):
            break
        if walk.turn[depth] == degree:
            walk.visited[walk.site[depth]] = False
            depth -= 1
            continue
        site, after = field.neighbours[walk.site[depth], walk.turn[depth]], depth + 1
        walk.turn[depth] += 1
        distance = field.distance[site] * walk.needs_terminal[depth]
        if walk.visited[site] or after + distance > steps:
            continue
        walk.site[after], walk.node[after] = site, -1
        walk.highest[after] = max(walk.highest[depth], field.label[site])
        if distance == 0 and after >= steps - 1:
            _record(field, walk, table, tree, after)
        if after < steps:
            walk.turn[after], walk.needs_terminal[after], walk.visited[site] = 0, distance > 0, True
            depth = after
    return depth


@helper
def _record(field: Field, walk: _Walk, table: Table, tree: Tree, depth: int) -> None:
    site, shorter = walk.site[depth], len(walk.site) - 1 - depth
    width = field.features.shape[1]
    tree.ending[shorter] += field.distance[site] == 0
    for column in range(width):
        tree.total[shorter * width + column] += field.features[site, column]
    if walk.highest[depth] < field.least:
        return
    known = depth
    while walk.node[known] < 0:
        known -= 1
    for step in range(known + 1, depth + 1):
        label = field.label[walk.site[step]]
        walk.node[step] = _with_label(table, walk.node[step - 1], label, walk.scratch)
    for column in range(width):
        tree.weights[walk.node[depth], shorter * width + column] += field.features[site, column]


@helper
def _with_label(table: Table, node: int, label: int, higher: Array) -> int:
    if label == 0:
        return node
    count = 0
    while table.keys[node, 0] & LABEL_MASK > label:
        higher[count], node = table.keys[node, 0] & LABEL_MASK, table.keys[node, 0] >> 32
        count += 1
    higher[count] = label
    for i in range(count, -1, -1):
        node = number(table, (node << 32 | higher[i],))
    return node
