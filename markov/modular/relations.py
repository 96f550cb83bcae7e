"""The common denominator of several series, from fewer terms than one of them would need.

A *relation* among series S₁, …, S_k and 1 is a list of k + 1 polynomials that combines them to 0.
If the series share a denominator of degree D, there are k independent relations of degree about
D/k, and that denominator is the determinant of their first k columns. They show after (1 + 1/k)·D
terms, where Berlekamp–Massey needs 2·D.

The lists that combine the series to a multiple of t^n have a basis of least degrees (Beckermann and
Labahn, 1994). It is found for half of the terms, then for what remains of the other half, and the
two matrices are multiplied. Its k lowest rows end up as the relations. Sixteen primes go in step,
and a lane that would fall behind the others is struck out.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from markov.compiled import lanes
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import (
    LANES,
    Field,
    Vector,
    inverse,
    load,
    load_field,
    minus,
    store,
    times,
)
from markov.modular.products import Multiplier, zero_matrix

_LEAF_DEGREE = 30  # a little under a power of two, as are then the degrees of all the halves
_NO_ROW = -1


def terms_needed(order: int, series: int) -> int:
    """With room for series whose numerators are a little longer."""
    return order + order // series + order // 200 + 100


def first_fraction(terms: Array, order: int, primes: Sequence[int]) -> tuple[Array, Array]:
    """The first of the series `terms[series, n]` as a fraction, like `Recurrence.fraction`.

    Only the primes remain for which the common denominator gives it at most this order.
    """
    search = _RelationSearch(primes, len(terms) + 1)
    count = terms.shape[1]
    series = zero_matrix(len(terms) + 1, 1, count)
    series[:-1, 0] = terms
    series[-1, 0, 0] = search.constants[lanes.ONE_ROW]
    basis = search.basis(series)
    denominator = search.determinant(basis[np.argsort(search.degrees)[:-1], :-1], order + 1)
    numerator = search.product(denominator, series[:1], 0, count)[0, 0]
    residues = lanes.decoded(np.vstack([numerator[:order], denominator[0, 0]]), primes)
    lucky = search.lucky & (residues[order] != 0) & ~numerator[order:].any(axis=0)
    kept, residues = np.array(primes)[lucky], residues[:, lucky]
    scale = [pow(int(a), -1, int(p)) for a, p in zip(residues[order], kept, strict=True)]
    return kept, (residues * np.array(scale, np.int64) % kept).astype(np.uint32)


class _RelationSearch(Multiplier):
    def __init__(self, primes: Sequence[int], rows: int) -> None:
        super().__init__(primes)
        self.lucky = np.ones(LANES, np.bool_)
        self.degrees = np.zeros(rows, np.int64)  # of the rows of the whole basis so far
        self.degrees[-1] = 1  # a numerator counts one more than its degree

    def basis(self, series: Array) -> Array:
        rows, _, count, _ = series.shape
        leaf = rows * _LEAF_DEGREE
        if count <= leaf:
            # The series ride along as a last column.
            matrix = zero_matrix(rows, rows + 1, count + 1)
            lengths = np.ones(rows, np.int64)
            matrix[range(rows), range(rows), 0] = self.constants[lanes.ONE_ROW]
            matrix[:, rows:, :count] = series
            _eliminate(self.constants, matrix, lengths, self.degrees, self.lucky, lanes.zeros(1))
            return _trimmed(matrix[:, :rows, : lengths.max()])
        half = leaf << ((count - 1) // leaf).bit_length() - 1
        early = self.basis(series[:, :, :half])
        late = self.basis(self.product(early, series, half, count))
        return _trimmed(self.product(late, early))

    def determinant(self, matrix: Array, count: int) -> Array:
        """Its first coefficients, from the minors of the first 1, 2, … rows."""
        matrix, size = _trimmed(matrix), len(matrix)
        negated = (np.array(self.primes, np.uint32) - matrix) * (matrix != 0)
        minors: dict[tuple[int, ...], Array] = {
            (column,): matrix[0, column] for column in range(size)
        }
        for row in range(1, size):
            smaller, minors = minors, {}
            for columns in itertools.combinations(range(size), row + 1):
                signed = [(negated if i % 2 else matrix)[row, c] for i, c in enumerate(columns)]
                rest = [smaller[columns[:i] + columns[i + 1 :]] for i in range(row + 1)]
                factors = np.stack(signed)[None], np.stack(rest)[:, None]
                product = self.product(*factors, 0, count if row == size - 1 else None)
                minors[columns] = product[0, 0]
        return product


def _trimmed(matrix: Array) -> Array:
    length = matrix.shape[2]
    while length > 1 and not matrix[:, :, length - 1].any():
        length -= 1
    return matrix[:, :, :length]


@kernel
def _eliminate(
    constants: Array, matrix: Array, lengths: Array, degrees: Array, lucky: Array, scratch: Array
) -> None:
    """Clear the last column term by term: the lowest row clears the others, and is moved up."""
    field = load_field(constants)
    rows = len(matrix)
    count = matrix.shape[2] - 1
    for n in range(count):
        pivot = _NO_ROW
        for row in range(rows):
            for lane in range(LANES):
                is_lower = pivot == _NO_ROW or degrees[row] < degrees[pivot]
                if is_lower and lucky[lane] and matrix[row, rows, n, lane]:
                    pivot = row
        if pivot == _NO_ROW:
            continue
        for lane in range(LANES):
            lucky[lane] &= matrix[pivot, rows, n, lane] != 0
        unit = inverse(field, constants, load(matrix[pivot, rows], n), scratch)
        for row in range(rows):
            if row != pivot:
                scale = times(field, unit, load(matrix[row, rows], n))
                lengths[row] = max(lengths[row], lengths[pivot])
                for column in range(rows):
                    entries = matrix[row, column], matrix[pivot, column]
                    _subtract(field, entries, scale, 0, lengths[pivot])
                _subtract(field, (matrix[row, rows], matrix[pivot, rows]), scale, n, count)
        for column in range(rows):
            _times_t(field, matrix[pivot, column], 0, lengths[pivot])
        _times_t(field, matrix[pivot, rows], n, count)
        lengths[pivot] += 1
        degrees[pivot] += 1


@helper
def _subtract(
    field: Field, entries: tuple[Array, Array], scale: Vector, start: int, stop: int
) -> None:
    target, source = entries
    for i in range(start, stop):
        store(target, i, minus(field, load(target, i), times(field, scale, load(source, i))))


@helper
def _times_t(field: Field, entry: Array, start: int, stop: int) -> None:
    for i in range(stop, start, -1):
        store(entry, i, load(entry, i - 1))
    store(entry, start, field.zero)
