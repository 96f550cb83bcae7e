"""The tasks of length doubling, and the sum of their results.

Sites are ordered by their distance from the origin, with equivalent ones together. The farthest
site of a set is its terminal site. One round uses walks of N and N − 1 steps, and gives the lengths
2N and 2N − 1.

For squared distances, |r − s|² = |r|² + |s|² − 2 r·s splits into products too. So a walk carries
features of its last site, (1, |r|², r), where a plain count has just (1).
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from creatures.whole.doubling.sets import Products, sum_over_sets
from creatures.whole.doubling.tree import LABEL_MASK, Field, Tree, grow_tree
from creatures.whole.lattice import Ball, Lattice
from markov.compiled.bits import wide_integers
from markov.compiled.jit import Array, kernel
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

_IMAGES_AT_ONCE = 48
_SPARE_PARTS = 1.3  # since the trees of the parts overlap
MOST_NODES = 2**24 - 1  # a larger tree is split
_BYTES_PER_NODE, _BYTES_PER_FEATURE = 56, 34  # of a tree, with the frames that are copied from it


class _Round(NamedTuple):
    steps: int
    ball: Ball
    rank: Array  # of each site's class, from the origin outwards
    group: Array
    features: Array
    products: Products


def count(lattice: Lattice, upto: int, job: Job, distances: bool = False) -> list[int]:
    """The number of walks of each length, or the sum of their squared end-to-end distances."""
    form, unit = lattice._metric
    if distances and unit is None:
        raise ValueError("squared distances need a lattice whose steps all have one length")
    _check_size(lattice, upto, distances)
    terms, scale = {(0, 0): 1}, 1  # the coefficient of each product of two features, over a scale
    if distances and unit:
        terms, scale = {(0, 1): 1, (1, 0): 1}, unit
        terms |= {(2 + i, 2 + j): -2 * int(g) for (i, j), g in np.ndenumerate(form) if g}
    width = 2 + lattice.dimension if distances else 1
    products = tuple((left, right + width * shorter) for left, right in terms for shorter in (0, 1))
    most_nodes = min(
        MOST_NODES, job.room() // (job.workers * (_BYTES_PER_NODE + _BYTES_PER_FEATURE * width))
    )
    name = f"doubling {'distances' if distances else 'walks'}, {lattice._definition}"
    results = [Fraction(not distances)]
    for steps in range(1, (upto + 1) // 2 + 1):
        ball = lattice._ball(steps)
        norms = (ball.points @ form * ball.points).sum(axis=1)
        features = np.column_stack([np.ones_like(norms), norms, ball.points])[:, :width].copy()
        rank = _ranks(norms, _classes(ball.points, lattice.point_group))
        this = _Round(steps, ball, rank, lattice.point_group, features, products)
        sums = _sum_round(this, most_nodes, name, job)
        even, odd = list(terms.values()) @ sums.reshape(-1, 2) / scale
        results += odd, even
    if any(result.denominator > 1 for result in results[: upto + 1]):
        raise ArithmeticError("the squared distances on this lattice do not sum to integers")
    return [int(result) for result in results[: upto + 1]]


def _check_size(lattice: Lattice, upto: int, distances: bool) -> None:
    """One weight must fit 64 bits with room for `copies`, and a sum of 2^N products 128."""
    steps = (upto + 1) // 2
    walks = lattice.degree * (lattice.degree - 1) ** min(max(steps - 1, 0), 400)
    reach = steps * int(abs(np.array(lattice._steps)).max())
    norm = sum(abs(entry) for entry in lattice._metric[0].ravel().tolist()) * reach**2
    weight = walks * (norm if distances else 1) * len(lattice.point_group)
    if max(norm, weight) >> 63 or (weight * walks << min(steps, 400)) >> 127:
        reserve(walks)  # which, with its estimate, is the more telling reason
        raise ValueError(f"length {upto} could overflow the counters of method 'doubling'")


def _classes(points: Array, group: Array) -> Array:
    """For each point a number that it shares with just its images under the group."""
    base = 2 * int(abs(points).max(initial=0)) + 1
    if base ** points.shape[1] >> 62:
        raise ValueError("the lattice has too many dimensions, or too large coordinates")
    codes, digits = np.full(len(points), 2**62), base ** np.arange(points.shape[1]) @ group
    for start in range(0, len(group), _IMAGES_AT_ONCE):
        images = digits[start : start + _IMAGES_AT_ONCE] @ points.T
        codes = np.minimum(codes, images.min(axis=0))
        pulse()
    return codes


def _ranks(major: Array, minor: Array) -> Array:
    order, ranks = np.lexsort([minor, major]), np.zeros(len(major), np.int64)
    ranks[order[1:]] = np.cumsum((np.diff(major[order]) != 0) | (np.diff(minor[order]) != 0))
    return ranks


def _sum_round(this: _Round, most_nodes: int, name: str, job: Job) -> Array:
    """Σ_S (−1)^|S| of each product, as fractions."""
    classes = [np.flatnonzero(this.rank == rank) for rank in range(1, this.rank.max() + 1)]
    job.progress.stage(f"length {2 * this.steps}", len(classes))
    results = job.results(
        Task(
            _sum_terminal,
            (this, int(sites[0]), most_nodes),
            f"{name}, {this.steps} steps, terminal site {this.ball.points[sites[0]].tolist()}",
            work=1,
        )
        for sites in classes
    )
    by_shared = np.zeros((this.steps + 2, len(this.products)), object)
    everything = np.outer([0, this.steps == 1], this.features[0]).ravel().astype(object)
    for sites, (words, total, ending) in zip(classes, results, strict=True):
        everything += np.outer(ending, this.features[sites].sum(axis=0)).ravel().tolist()
        wide = np.array(wide_integers(words), object)
        by_shared += len(sites) * wide.reshape(by_shared.shape)
        by_shared[1] -= len(sites) * _multiplied(total.astype(object), this.products)
    sums = sum(row * Fraction(1, shared) for shared, row in enumerate(by_shared) if shared)
    return sums + _multiplied(everything, this.products)


def _multiplied(weights: Array, products: Products) -> Array:
    return np.array([weights[left] * weights[right] for left, right in products], object)


def _sum_terminal(this: _Round, terminal: int, most_nodes: int) -> Result:
    """The sums over the sets with this terminal site, by j; and its tree's total and ending."""
    label, roles = _label_sites(this, terminal)
    distance = np.full(len(label), this.steps + 1)
    _measure_from(terminal, this.ball.neighbours, distance, np.empty_like(distance))
    words = np.zeros(((this.steps + 2) * len(this.products), 3), np.int64)
    spans, walks = [(1, len(roles))], None  # spans of the labels of the next site
    while spans:
        low, high = spans.pop()
        field = Field(this.ball.neighbours, label * (label < high), distance, this.features, low)
        tree, is_complete = grow_tree(field, this.steps, most_nodes if high - low > 1 else np.inf)
        if not is_complete:
            if walks is None:  # count them without a tree
                walks = grow_tree(field._replace(least=len(roles)), this.steps, np.inf)[0].total[0]
            spans += _split(tree, low, high, int(walks))
            del tree
            continue
        chosen = roles * (np.arange(len(roles)) >= low)[:, None]
        sum_over_sets(tree, chosen, this.products, this.steps, words)
        total, ending = tree.total, tree.ending
        del tree
    return words, total, ending


def _split(partial: Tree, low: int, high: int, walks: int) -> list[tuple[int, int]]:
    """Spans whose trees should fit, judging by the part of this one that did."""
    parts = max(2, math.ceil(_SPARE_PARTS * walks / max(1, partial.total[0])))
    nodes = np.bincount(partial.keys & LABEL_MASK, minlength=high)[low:].cumsum()
    cuts = low + np.searchsorted(nodes, nodes[-1] * np.arange(1, parts) / parts)
    return list(itertools.pairwise([low, *np.unique(cuts.clip(low + 1, high - 1)).tolist(), high]))


@kernel
def _measure_from(site: int, neighbours: Array, distance: Array, queue: Array) -> None:
    """Lower each distance to the steps from a site, on paths that avoid the origin."""
    distance[site], queue[0], head, tail = 0, site, 0, 1
    while head < tail:
        for neighbour in neighbours[queue[head]]:
            if neighbour and distance[neighbour] > distance[queue[head]] + 1:
                distance[neighbour], queue[tail] = distance[queue[head]] + 1, neighbour
                tail += 1
        head += 1


def _label_sites(this: _Round, terminal: int) -> tuple[Array, Array]:
    """Labels from 1 for the sites that can be in a set with this terminal site, and their roles.

    The symmetries that fix the terminal site still apply to the next site, unless that one is of
    the terminal site's own class.
    """
    points, rank = this.ball.points, this.rank
    sites = np.flatnonzero(
        (rank > 0) & (rank <= rank[terminal]) & (np.arange(len(rank)) != terminal)
    )
    fixing = this.group[(this.group @ points[terminal] == points[terminal]).all(axis=1)]
    is_peer = rank[sites] == rank[terminal]
    classes = _ranks(rank[sites], _classes(points[sites], fixing) * ~is_peer)
    order = np.argsort(classes, kind="stable")
    label = np.zeros(len(rank), np.int64)
    label[sites[order]] = np.arange(1, len(sites) + 1)
    classes, is_peer = classes[order], is_peer[order]
    first, after = np.searchsorted(classes, classes), np.searchsorted(classes, classes, "right")
    copies = np.where(is_peer, 1, (after - first) * (after - 1 == np.arange(len(sites))))
    return label, np.vstack([[0, 0, 0], np.column_stack([copies, 1 + is_peer, first + 1])])
