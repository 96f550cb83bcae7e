"""Products of matrices of long polynomials, modulo sixteen primes in step.

A matrix is `uint32[rows, columns, coefficients, LANES]`, in the form that kernels hold. Polynomials
are cut into pieces, which are multiplied by number-theoretic transforms short enough to stay in the
cache. So each prime must be 1 modulo `LONGEST_TRANSFORM`.
"""

from collections.abc import Sequence

import numpy as np

from markov.compiled import lanes
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import LANES, Field, load, load_field, minus, plus, store, times
from markov.modular.residues import LONGEST_TRANSFORM
from markov.running.watch import pulse


def zero_matrix(rows: int, columns: int, coefficients: int) -> Array:
    return lanes.zeros(rows * columns * coefficients).reshape(rows, columns, coefficients, LANES)


class Multiplier:
    def __init__(self, primes: Sequence[int]) -> None:
        self.primes = primes
        self.constants = lanes.field_constants(primes)
        roots = [_root_of_unity(prime) for prime in primes]
        self._roots = _twiddles(roots, primes)
        inverses = [pow(root, -1, prime) for root, prime in zip(roots, primes, strict=True)]
        self._inverses = _twiddles(inverses, primes)

    def product(self, left: Array, right: Array, start: int = 0, stop: int | None = None) -> Array:
        """The coefficients of the product from t^start up to t^stop, or to its end."""
        skipped = max(0, start - left.shape[2] + 1)  # these coefficients reach none that is wanted
        if stop is None:
            stop = left.shape[2] + right.shape[2] - 1
        left, right = left[:, :, :stop], right[:, :, skipped:stop]
        shorter = min(left.shape[2], right.shape[2])
        piece = min(LONGEST_TRANSFORM // 2, 1 << (shorter - 1).bit_length())
        scale = np.array([[pow(2 * piece, -1, prime) for prime in self.primes]])
        factors = self._transformed(left, piece), self._transformed(right, piece)
        product = zero_matrix(len(left), right.shape[1], stop - start)
        total = lanes.zeros(2 * piece)
        fixed = self.constants, self._inverses, lanes.encoded(scale, self.primes)
        for row in range(len(left)):
            _multiply(fixed, factors[0][row], factors[1], start - skipped, total, product[row])
            pulse()
        return product

    def _transformed(self, matrix: Array, piece: int) -> Array:
        """Shaped [rows, columns, pieces, 2 · piece, LANES]."""
        rows, columns, length, _ = matrix.shape
        pieces = -(-length // piece)
        padded = zero_matrix(rows * columns, pieces, 2 * piece)
        padded = padded.reshape(rows, columns, *padded.shape[1:])
        for index in range(pieces):
            part = matrix[:, :, index * piece : (index + 1) * piece]
            padded[:, :, index, : part.shape[2]] = part
        _transform_all(self.constants, self._roots, padded.reshape(-1, 2 * piece, LANES))
        return padded


def _root_of_unity(prime: int) -> int:
    non_square = next(base for base in range(2, prime) if pow(base, prime // 2, prime) != 1)
    return pow(non_square, prime // LONGEST_TRANSFORM, prime)


def _twiddles(roots: Sequence[int], primes: Sequence[int]) -> Array:
    """The first half of the roots' powers, with the bits of their exponents reversed."""
    powers = np.ones((1, LANES), np.int64)
    exponent = LONGEST_TRANSFORM // 4
    while exponent:
        step = [pow(root, exponent, prime) for root, prime in zip(roots, primes, strict=True)]
        powers = np.vstack([powers, powers * step % primes])
        exponent = exponent // 2
    return lanes.encoded(powers, primes)


@kernel
def _transform_all(constants: Array, roots: Array, pieces: Array) -> None:
    """Split each remainder modulo t^2h − w² into those modulo t^h − w and t^h + w, until h = 1."""
    field = load_field(constants)
    for values in pieces:
        half, blocks = len(values) // 2, 1
        while half:
            for block in range(blocks):
                root = load(roots, block)
                for i in range(2 * block * half, (2 * block + 1) * half):
                    low = load(values, i)
                    high = times(field, root, load(values, i + half))
                    store(values, i, plus(field, low, high))
                    store(values, i + half, minus(field, low, high))
            half, blocks = half // 2, 2 * blocks


@helper
def _transform_back(field: Field, inverses: Array, values: Array) -> None:
    """Undo the transform, but for a factor of its length."""
    half, blocks = 1, len(values) // 2
    while blocks:
        for block in range(blocks):
            inverse = load(inverses, block)
            for i in range(2 * block * half, (2 * block + 1) * half):
                low, high = load(values, i), load(values, i + half)
                store(values, i, plus(field, low, high))
                store(values, i + half, times(field, inverse, minus(field, low, high)))
        half, blocks = 2 * half, blocks // 2


@kernel
def _multiply(
    fixed: tuple[Array, Array, Array],
    row: Array,
    matrix: Array,
    start: int,
    total: Array,
    product: Array,
) -> None:
    """Add up a row times a matrix, both transformed, from the coefficient `start` on."""
    field = load_field(fixed[0])
    inverses = fixed[1]
    scale = load(fixed[2], 0)
    piece, length = len(total) // 2, product.shape[1]
    for column in range(len(product)):
        for place in range(max(0, start // piece - 1), (start + length - 1) // piece + 1):
            for i in range(len(total)):
                store(total, i, field.zero)
            for inner in range(len(row)):
                for a in range(max(0, place - matrix.shape[2] + 1), min(place + 1, row.shape[1])):
                    left, right = row[inner, a], matrix[inner, column, place - a]
                    for i in range(len(total)):
                        term = times(field, load(left, i), load(right, i))
                        store(total, i, plus(field, load(total, i), term))
            _transform_back(field, inverses, total)
            entry, offset = product[column], place * piece - start
            for i in range(max(0, -offset), min(len(total), length - offset)):
                term = times(field, scale, load(total, i))
                store(entry, offset + i, plus(field, load(entry, offset + i), term))
