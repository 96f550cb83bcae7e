"""Dense joins. A node is a tensor with an axis for each vertex of its frontier.

A join is a batch of matrix products. The vertices that stay on both sides make up the batch, those
that leave are summed over, and those of one side alone are the rows or the columns. The entries are
doubles: residues modulo a prime, each at most half of it in size; or, if the prime is 0, numbers
that are not negative.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from creatures.rules.joins.part import DEAD
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse, reserve, slices

PRIME_BITS = 22
_MOST_TERMS = 1024  # products of residues, whose sum is still exact in a double
_WORTH_BLAS = 3  # products for each entry that must be copied
_ENTRIES_IN_CACHE = 1 << 17
_ABSENT = np.zeros(1, np.int64)  # the codes of a vertex that a side lacks


class Tensor(NamedTuple):
    codes: dict[int, Array]  # for each vertex in the order of the axes, the code at each place
    entries: Array
    roundings: int = 0  # the most on any way to an entry

    def offsets(self, places: dict[int, Array]) -> Array:
        """In the flat entries, of each combination of these places along some axes."""
        strides = dict(zip(self.codes, self.entries.strides, strict=True))
        return _outer_sums(own * (strides[vertex] // 8) for vertex, own in places.items())


class _Side(NamedTuple):
    """Entry [b, i, k] of a side is at the sum of three offsets."""

    entries: Array
    batch: Array
    own: Array
    inner: Array


def _outer_sums(rows: Iterable[Array]) -> Array:
    sums = np.zeros(1, np.int64)
    for row in reversed(list(rows)):
        sums = np.add.outer(row, sums).ravel()
    return sums


def joined(
    left: Tensor, right: Tensor, meetings: list[tuple[int, Array, bool]], prime: int
) -> Tensor:
    """A meeting is a vertex, its table of joined codes, and whether it stays."""
    if left.entries.size < right.entries.size:
        return joined(right, left, [(v, table.T, stays) for v, table, stays in meetings], prime)
    batch: tuple[dict[int, Array], ...] = {}, {}, {}  # the places in each side, and in the result
    inner: tuple[dict[int, Array], ...] = {}, {}
    codes = {}
    for vertex, whole, stays in meetings:
        table = whole[np.ix_(left.codes.get(vertex, _ABSENT), right.codes.get(vertex, _ABSENT))]
        lives = table != DEAD
        if stays:
            batch[0][vertex], batch[1][vertex] = np.nonzero(lives)
            codes[vertex], batch[2][vertex] = np.unique(table[lives], return_inverse=True)
        elif vertex not in left.codes or vertex not in right.codes or _is_a_matching(lives):
            inner[0][vertex], inner[1][vertex] = np.nonzero(lives)
        else:
            right = _transformed(right, vertex, lives, prime)
            inner[0][vertex] = inner[1][vertex] = np.arange(len(lives))
    sides = []
    for tensor, places, summed in zip((left, right), batch, inner, strict=False):
        own = {v: at for v, at in tensor.codes.items() if v not in places and v not in summed}
        codes |= own
        every = {vertex: np.arange(len(at)) for vertex, at in own.items()}
        lacking = {vertex: np.zeros(1) for vertex in summed if vertex not in tensor.codes}
        shape = tensor.entries.shape + (1,) * len(lacking)
        padded = Tensor(tensor.codes | lacking, tensor.entries.reshape(shape))
        sides.append(_Side(tensor.entries.ravel(), *map(padded.offsets, (places, every, summed))))
    shape = tuple(map(len, codes.values()))
    reserve(8 * math.prod(shape))
    result = Tensor(codes, np.zeros(shape))
    if not result.entries.size:
        return result
    starts = result.offsets(batch[2])
    _add_products(result.entries.reshape(-1), starts, (sides[0], sides[1]), prime)
    terms, sums = len(sides[0].inner), int(np.unique(starts, return_counts=True)[1].max())
    roundings = min(terms, _MOST_TERMS) + sums * (1 + terms // _MOST_TERMS) + 1
    return result._replace(roundings=left.roundings + right.roundings + roundings)


def _is_a_matching(lives: Array) -> bool:
    return bool(lives.sum(axis=0).max(initial=0) <= 1 and lives.sum(axis=1).max(initial=0) <= 1)


def _transformed(tensor: Tensor, vertex: int, matrix: Array, prime: int) -> Tensor:
    """With a matrix of 0 and 1 applied along one axis."""
    axis, shape = list(tensor.codes).index(vertex), tensor.entries.shape
    before, after = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
    entries = np.zeros((before, len(matrix), after))
    _apply(entries, tensor.entries.reshape(before, shape[axis], after), np.argwhere(matrix), prime)
    entries = entries.reshape(*shape[:axis], len(matrix), *shape[axis + 1 :])
    codes = tensor.codes | {vertex: np.arange(len(matrix))}
    return Tensor(codes, entries, tensor.roundings + shape[axis])


def _add_products(totals: Array, starts: Array, sides: tuple[_Side, _Side], prime: int) -> None:
    """The matrix of each item of the batch is added from its start on."""
    left, right = sides
    rows, columns = len(left.own), len(right.own)
    for first in range(0, len(left.inner), _MOST_TERMS):
        left, right = (s._replace(inner=s.inner[first : first + _MOST_TERMS]) for s in sides)
        terms = len(left.inner)
        copied = rows * terms + terms * columns + rows * columns
        if rows * columns * terms < _WORTH_BLAS * copied:
            for span in slices(0, len(starts) * rows, first=1 + 2**20 // (columns * terms)):
                _multiply(totals, starts, left, right, span, prime)
            continue
        items = max(1, _ENTRIES_IN_CACHE // copied)
        each = max(_MOST_TERMS // 4, _ENTRIES_IN_CACHE // (terms + columns))
        for item in range(0, len(starts), items):
            batch = slice(item, item + items)
            others = _gathered(right, batch, slice(None)).swapaxes(1, 2)
            for row in range(0, rows, each):
                products = _gathered(left, batch, slice(row, row + each)) @ others
                flat = products.reshape(len(products), -1)
                _add_rows(totals, starts[batch] + row * columns, flat, prime)
                pulse()


def _gathered(side: _Side, batch: slice, own: slice) -> Array:
    side = side._replace(batch=side.batch[batch], own=side.own[own])
    matrices = np.empty((len(side.batch), len(side.own), len(side.inner)))
    _gather(side, matrices)
    return matrices


@helper
def _reduced(number: float, prime: int) -> float:
    reciprocal = 1 / prime if prime else 0.0
    return number - np.rint(number * reciprocal) * prime  # type: ignore[no-any-return]


@kernel
def _gather(side: _Side, matrices: Array) -> None:
    for item in range(len(side.batch)):
        for row in range(len(side.own)):
            start = side.batch[item] + side.own[row]
            for term in range(len(side.inner)):
                matrices[item, row, term] = side.entries[start + side.inner[term]]


@kernel
def _add_rows(totals: Array, starts: Array, rows: Array, prime: int) -> None:
    for item in range(len(starts)):
        own = totals[starts[item] : starts[item] + rows.shape[1]]
        for place in range(len(own)):
            own[place] = _reduced(own[place] + rows[item, place], prime)


@kernel
def _multiply(
    totals: Array, starts: Array, left: _Side, right: _Side, span: tuple[int, int], prime: int
) -> None:
    """Without BLAS, for matrices that are too thin to pay for their copies."""
    item, row = divmod(span[0], len(left.own))
    for _ in range(span[0], span[1]):
        one, start = left.batch[item] + left.own[row], starts[item] + row * len(right.own)
        for column in range(len(right.own)):
            other, total = right.batch[item] + right.own[column], totals[start + column]
            for term in range(len(left.inner)):
                factor = right.entries[other + right.inner[term]]
                total += left.entries[one + left.inner[term]] * factor
            totals[start + column] = _reduced(total, prime)
        row += 1
        if row == len(left.own):
            item, row = item + 1, 0


@kernel
def _apply(totals: Array, entries: Array, ones: Array, prime: int) -> None:
    for before in range(len(totals)):
        for index in range(len(ones)):
            total, term = totals[before, ones[index, 0]], entries[before, ones[index, 1]]
            for after in range(len(total)):
                total[after] = _reduced(total[after] + term[after], prime)
