"""Wide integers in limbs of another width."""

import numpy as np

from markov.compiled import wide
from markov.compiled.jit import Array


def from_limbs(old: Array, bits: int) -> Array:
    """Each row has the limbs of one integer, the lowest first."""
    count, limbs = old.shape
    units = wide.rows_of([1 << bits * place for place in range(limbs)])
    totals, rows = np.zeros((count, 1), np.int64), np.arange(count)
    for place in range(limbs):
        column = np.ascontiguousarray(old[:, place : place + 1])
        totals = wide.add_products(totals, rows, (column, rows), (units, np.full(count, place)))
    return wide.trimmed(totals)
