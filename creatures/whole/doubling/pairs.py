"""The pairs of walks that share no labelled site, which is the sum over all sets of labels.

Rows are taken in blocks, as the bits of a bitmap. A label's bitmap has the rows that have it, so
the union of a few bitmaps is the rows that one walk meets.

The weights of the other rows are then summed by counting bits. In a block, a weight is the least
one plus some powers of two, and each of those parts has a bitmap, its plane. Rows are first sorted
by weight, so that a block needs few planes.
"""

from typing import NamedTuple

import numpy as np

from creatures.whole.doubling.tree import Shape
from markov.compiled import bitmaps
from markov.compiled.bitmaps import (
    BITS,
    load,
    nothing,
    store,
    tallied,
    total,
    union,
    without,
)
from markov.compiled.bits import add_wide_product, highest_bit, lowest_bit
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.short_sets import LABELS_PER_WORD, label_in

FEW_ROWS = 8 * BITS
_GRADES = 4 * 64
_MOST_PLANES = 65

Products = tuple[tuple[int, int], ...]  # pairs of weights; the left is of the walks of N steps


class Bitmaps(NamedTuple):
    through: Array  # for each label; empty between blocks
    planes: Array
    values: Array  # what each plane stands for
    ends: Array  # [feature + 1]: where its planes end
    order: Array
    places: Array  # in that order, of each grade of weight
    weights: Array  # of the block
    partners: Array  # [row, feature]: the weight of the rows that it does not meet


def new_bitmaps(labels: int, shape: Shape) -> Bitmaps:
    features = len(shape.features)
    planes = _MOST_PLANES * features
    sizes = planes, features + 1, FEW_ROWS, _GRADES + 1, BITS, (FEW_ROWS, features)
    arrays = (np.zeros(size, np.int64) for size in sizes)
    return Bitmaps(bitmaps.zeros(labels), bitmaps.zeros(planes), *arrays)


@kernel
def add_disjoint_pairs(
    maps: Bitmaps, rows: Array, products: Products, factor: int, sums: Array, shape: Shape
) -> None:
    """Add to the wide sum of each product, for at most `FEW_ROWS` rows."""
    _sort_by_weight(maps, rows, shape)
    maps.partners[: len(rows)] = 0
    for start in range(0, len(rows), BITS):
        block = maps.order[start : min(start + BITS, len(rows))]
        _mark(maps, rows, block, 1, shape)
        _make_planes(maps, rows, block, shape)
        for row in maps.order[: len(rows)]:
            _add_partners(maps, rows, row, shape)
        _mark(maps, rows, block, 0, shape)
    for i, (left, right) in enumerate(products):
        for row in range(len(rows)):
            weight = rows[row, len(shape.words) + right]
            add_wide_product(sums, i, factor * maps.partners[row, left], weight)


@helper
def _grade(weight: int) -> int:
    """Like a logarithm, with four grades to each power of two."""
    dropped = max(0, highest_bit(weight) - 2)
    return 4 * dropped + (weight >> dropped)


@helper
def _sort_by_weight(maps: Bitmaps, rows: Array, shape: Shape) -> None:
    if len(rows) <= BITS:
        for row in range(len(rows)):
            maps.order[row] = row
        return
    maps.places[:] = 0
    for row in range(len(rows)):
        maps.places[_grade(rows[row, len(shape.words)]) + 1] += 1
    for grade in range(_GRADES):
        maps.places[grade + 1] += maps.places[grade]
    for row in range(len(rows)):
        grade = _grade(rows[row, len(shape.words)])
        maps.order[maps.places[grade]] = row
        maps.places[grade] += 1


@helper
def _mark(maps: Bitmaps, rows: Array, block: Array, is_on: int, shape: Shape) -> None:
    for i, row in enumerate(block):
        for word in range(len(shape.words)):
            labels = rows[row, word]
            if labels == 0:
                break
            for place in range(LABELS_PER_WORD):
                label = label_in(labels, place)
                marks = maps.through[label, i >> 6] | 1 << (i & 63)
                maps.through[label, i >> 6] = marks if is_on else 0
    store(maps.through, 0, nothing())


@helper
def _make_planes(maps: Bitmaps, rows: Array, block: Array, shape: Shape) -> None:
    weights, plane = maps.weights[: len(block)], 0
    for feature in range(len(shape.features)):
        least, powers = rows[block[0], len(shape.words) + feature], 0
        for i, row in enumerate(block):
            weights[i] = rows[row, len(shape.words) + feature]
            least = min(least, weights[i])
        for i in range(len(block)):
            powers |= weights[i] - least
            weights[i] = (weights[i] - least) << 1 | 1
        powers = powers << 1 | (least != 0)
        while powers:
            power = lowest_bit(powers)
            store(maps.planes, plane, nothing())
            for word in range(len(block) + 63 >> 6):
                marks = 0
                for i in range(min(64, len(block) - 64 * word)):
                    marks |= (weights[64 * word + i] >> power & 1) << i
                maps.planes[plane, word] = marks
            maps.values[plane] = 1 << power - 1 if power else least
            plane, powers = plane + 1, powers & powers - 1
        maps.ends[feature + 1] = plane


@helper
def _add_partners(maps: Bitmaps, rows: Array, row: int, shape: Shape) -> None:
    met = nothing()
    for word in range(len(shape.words)):
        labels = rows[row, word]
        if labels == 0:
            break
        for place in range(LABELS_PER_WORD):
            met = union(met, load(maps.through, label_in(labels, place)))
    for feature in range(len(shape.features)):
        tally = nothing()
        for plane in range(maps.ends[feature], maps.ends[feature + 1]):
            tally = tallied(tally, without(load(maps.planes, plane), met), maps.values[plane])
        maps.partners[row, feature] += total(tally)
