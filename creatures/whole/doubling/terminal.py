"""One task: the sum over the sets whose farthest site, the terminal site, is given.

The other sites of such a set come before it or are its peers, and they get labels. Any order of
the labels would do, but the sum is shortest if the sites that most walks visit come first. Those
are the ones that make the least detour between the origin and the terminal site.

One round uses walks of N and N − 1 steps, and gives the lengths 2N and 2N − 1.
"""

import math
from typing import NamedTuple

import numpy as np

from creatures.lattices.lattice import Ball
from creatures.whole.doubling.pairs import Products, new_bitmaps
from creatures.whole.doubling.sets import Roles, new_lists, sum_over_sets
from creatures.whole.doubling.tree import Shape
from creatures.whole.doubling.walks import BATCH, Field, grow_tree
from markov.compiled.bits import WIDE_WORDS, wide_integers, wide_rows
from markov.compiled.jit import Array, kernel
from markov.compiled.short_sets import MOST_LABELS
from markov.running.checkpoint import Result
from markov.running.watch import pulse

_IMAGES_AT_ONCE = 48


class Setting(NamedTuple):
    """What all the tasks share."""

    steps: int  # in the last round
    ball: Ball
    rank: Array  # of each site's class, from the origin outwards
    group: Array
    form: Array  # that gives squared distances
    features: Array
    products: Products
    shape: Shape
    most_rows: int

    @property
    def denominator(self) -> int:
        """A multiple of every number of times that a set can be met."""
        return math.lcm(*range(1, self.steps + 1)) ** 2


def sum_terminal(setting: Setting, terminal: int) -> Result:
    """The numerator of each round's sum of each product; and the walks that end at the site."""
    steps, ball, shape, products = setting.steps, setting.ball, setting.shape, setting.products
    distance = _distances_from(terminal, ball, steps)
    label, roles = _label_sites(setting, terminal, distance)
    labels = len(roles.copies)
    lists = new_lists(labels, steps)
    maps = new_bitmaps(labels, shape)
    sums = np.zeros((steps + 1, steps**2 + 1, len(products), WIDE_WORDS), np.int64)
    ending, rows = np.zeros((steps + 1, 2), np.int64), 0
    for length in range(distance[ball.neighbours[0]].min() + 1, steps + 1):
        expected = BATCH + rows * ball.neighbours.shape[1]
        high = labels
        rows = 0
        while high:  # a tree for each span of labels
            field = Field(ball.neighbours, label * (label < high), distance, setting.features)
            tree = grow_tree(field, length, shape, expected, setting.most_rows)
            sum_over_sets(tree, roles, lists, maps, products, sums[length], shape)
            high = tree.low
            rows = rows + tree.used
            ending[length] = tree.ending
            del tree
    numerators = np.zeros((steps + 1, len(products)), object)
    places = np.nonzero(sums.any(axis=3))
    parts = setting.denominator // places[1].astype(object) * wide_integers(sums[places])
    np.add.at(numerators, (places[0], places[2]), parts)
    return wide_rows(numerators.ravel().tolist()), ending


def _distances_from(site: int, ball: Ball, steps: int) -> Array:
    """The steps from a site to each other, on paths that avoid the origin; or `steps`, if fewer."""
    distance = np.full(len(ball.points), steps)
    _measure_from(site, ball.neighbours, distance, np.empty_like(distance))
    return distance


@kernel
def _measure_from(site: int, neighbours: Array, distance: Array, queue: Array) -> None:
    distance[site], queue[0], head, tail = 0, site, 0, 1
    while head < tail:
        for neighbour in neighbours[queue[head]]:
            if neighbour and distance[neighbour] > distance[queue[head]] + 1:
                distance[neighbour] = distance[queue[head]] + 1
                queue[tail] = neighbour
                tail += 1
        head += 1


def norms(points: Array, form: Array) -> Array:
    return np.asarray((points @ form * points).sum(axis=1))


def classes(points: Array, group: Array) -> Array:
    """For each point a number that it shares with just its images under the group."""
    base = 2 * int(abs(points).max(initial=0)) + 1
    if base ** points.shape[1] >> 62:
        raise ValueError("the lattice has too many dimensions, or too large coordinates")
    codes = np.full(len(points), 2**62)
    digits = base ** np.arange(points.shape[1]) @ group
    for start in range(0, len(group), _IMAGES_AT_ONCE):
        images = digits[start : start + _IMAGES_AT_ONCE] @ points.T
        codes = np.minimum(codes, images.min(axis=0))
        pulse()
    return codes


def _label_sites(setting: Setting, terminal: int, distance: Array) -> tuple[Array, Roles]:
    rank, group = setting.rank, setting.group
    points, depth = setting.ball.points, setting.ball.depth
    in_reach = np.minimum(depth, depth[terminal]) + distance <= setting.steps
    sites = np.flatnonzero(in_reach & (rank > 0) & (rank <= rank[terminal]) & (distance > 0))
    if len(sites) > MOST_LABELS:
        raise ValueError(f"a tree of method 'doubling' is limited to {MOST_LABELS:,} sites")
    near, target = points[sites], points[terminal]
    codes = classes(near, group[(group @ target == target).all(axis=1)])
    detour = np.sqrt(norms(near, setting.form)) + np.sqrt(norms(near - target, setting.form))
    is_peer = rank[sites] == rank[terminal]
    order = np.lexsort([codes, detour, is_peer])
    label = np.zeros(len(rank), np.int64)
    label[sites[order]] = labels = np.arange(1, len(sites) + 1)
    is_last = np.append(codes[order[1:]] != codes[order[:-1]], True)[: len(sites)]
    first_mate = np.maximum.accumulate(np.append(0, labels * is_last))[:-1] + 1
    copies = (labels + 1 - first_mate) * is_last
    first_peer = len(sites) + 1 - int(is_peer.sum())
    return label, Roles(np.append(1, copies), np.append(0, first_mate), first_peer)
