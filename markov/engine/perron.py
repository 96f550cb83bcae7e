"""A better positive vector for a matrix whose powers settle slowly. It need not be exact.

The matrix is scaled by the present vector, so that its entries are modest and its Perron vector is
near to all ones. Its radius is just below 1.
"""

from typing import Any

import numpy as np

from markov.compiled.jit import Array

MOST_TO_FACTOR = 5000  # states
_RESTARTS = 100


def correction(matrix: Any) -> Array | None:
    """The factor for each entry of the vector, or None if none is found."""
    from scipy import sparse
    from scipy.sparse import linalg

    size = matrix.shape[0]
    try:
        if size <= MOST_TO_FACTOR:  # inverse iteration, which no small gap can slow down
            solver = linalg.splu(sparse.csc_array(sparse.eye_array(size) - matrix))
            vector = solver.solve(np.ones(size))
            vector = solver.solve(vector / vector.max())
        else:
            vector = linalg.eigs(matrix, 1, which="LR", v0=np.ones(size), maxiter=_RESTARTS)[1][
                :, 0
            ]
    except (RuntimeError, linalg.ArpackError):  # the matrix is singular, or the search has failed
        return None
    vector = abs(vector) / abs(vector).max()
    return vector if np.isfinite(vector).all() and vector.min() > 0 else None
