"""The transfer matrix of spins, where each row is linked only to itself: no states need be listed.

It is a diagonal matrix, of a column's own weights, times the bond table on each row in turn. With
the root of that diagonal on either side it is symmetric, and has the same eigenvalues.
"""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np

from markov.compiled.bits import window
from markov.compiled.jit import Array, helper, kernel, lazy_kernel
from markov.engine.krylov import Operator
from markov.running.job import Job
from markov.running.watch import pulse, reserve

_IN_CACHE = 1 << 15  # floats, on which the lower rows are all done at once


def spin_operator(
    bond: Array, field: Array, rows: int, edges: Sequence[tuple[int, int]], job: Job
) -> Operator:
    """For positive weights."""
    values = len(field)
    reserve(8 * 4 * float(values) ** min(rows, 60))
    root = _column_weights(np.sqrt(bond), np.sqrt(field), rows, edges)
    low = max(k for k in range(rows + 1) if values**k <= _IN_CACHE or k == 0)
    strides = values ** np.arange(rows)
    blocks = values ** (rows - low)
    scratch = np.empty((job.threads, max(_IN_CACHE, values**low, values)))

    def shares(count: int) -> list[tuple[Array, tuple[int, int]]]:
        cuts = np.linspace(0, count, min(job.threads, count) + 1).astype(int).tolist()
        return list(zip(scratch, itertools.pairwise(cuts), strict=False))

    def apply(vector: Array) -> Array:
        image = root * vector
        job.together([partial(_lower_rows, image, bond, strides[:low], *s) for s in shares(blocks)])
        for stride in strides[low:].tolist():
            job.together([partial(_one_row, image, bond, stride, *s) for s in shares(stride)])
        image *= root
        pulse()
        return np.asarray(image)

    return Operator(values**rows, apply, is_symmetric=True)


def _column_weights(
    bond: Array, field: Array, rows: int, edges: Sequence[tuple[int, int]]
) -> Array:
    """An axis is added for each row, with the edges from it to the rows before."""
    weights = np.ones(())
    for row in range(rows):
        factor = field.reshape(-1, *[1] * row)
        for earlier in (min(edge) for edge in edges if max(edge) == row):
            shape = [1] * (row + 1)
            shape[0] = shape[row - earlier] = len(field)
            factor = factor * (bond.diagonal() if earlier == row else bond).reshape(shape)
        weights = weights * factor
    return weights.ravel()


@lazy_kernel(
    lambda image, bond, strides, *_: len(image) * len(bond) * len(strides), compile_seconds=0.8
)
def _lower_rows(
    image: Array, bond: Array, strides: Array, scratch: Array, blocks: tuple[int, int]
) -> None:
    length = len(bond) ** len(strides)
    for block in range(blocks[0], blocks[1]):
        for stride in strides:
            _mix(image[block * length : (block + 1) * length], bond, stride, scratch, (0, stride))


@kernel
def _one_row(image: Array, bond: Array, stride: int, scratch: Array, span: tuple[int, int]) -> None:
    piece = len(scratch) // len(bond)
    for start in range(span[0], span[1], piece):
        _mix(image, bond, stride, scratch, (start, min(start + piece, span[1])))


@helper
def _mix(image: Array, bond: Array, stride: int, scratch: Array, span: tuple[int, int]) -> None:
    """The bond table on the row whose value changes every `stride` places, for a span of those."""
    values, count = len(bond), span[1] - span[0]
    for base in range(span[0], len(image), values * stride):
        if values == 2:
            same, other, last = bond[0, 0], bond[0, 1], bond[1, 1]
            low, high = window(image, base, count), window(image, base + stride, count)
            for i in range(count):
                low[i], high[i] = same * low[i] + other * high[i], other * low[i] + last * high[i]
            continue
        for value in range(values):
            for i in range(count):
                scratch[value * count + i] = image[base + value * stride + i]
        for value in range(values):
            for i in range(count):
                total = 0.0
                for old in range(values):
                    total += bond[value, old] * scratch[old * count + i]
                image[base + value * stride + i] = total
