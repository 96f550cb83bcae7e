"""The largest eigenvalues of an operator on floats, each as often as it occurs.

A Krylov method meets only one copy of a repeated eigenvalue, but for rounding. So the eigenvectors
that have been found are projected out, and the search is made again, until it finds nothing larger.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from markov.compiled.jit import Array
from markov.running.watch import reserve

_FEW_STATES = 400  # whose matrix is written out
_TOLERANCE, _ROUGH = 1e-13, 1e-3  # of the search; and of one that only looks for a missed value
_MOST_RESTARTS = 300
_LEAST_BASIS = 12
_SAME = 1e-9  # share of the largest value, within which two are equal, or one is real


class Operator(NamedTuple):
    size: int
    apply: Callable[[Array], Array]
    is_symmetric: bool = False


def largest_eigenvalues(operator: Operator, count: int) -> list[Any]:
    if count > operator.size:
        raise ValueError(f"{count} eigenvalues are more than the {operator.size} states")
    operator = operator._replace(apply=_finite(operator.apply))
    if operator.size <= max(_FEW_STATES, 4 * count):
        reserve(40 * operator.size**2)
        matrix = np.array([operator.apply(row) for row in np.eye(operator.size)])
        values = np.linalg.eigvalsh(matrix) if operator.is_symmetric else np.linalg.eigvals(matrix)
    else:
        values = _searched(operator, count)
    grain = _SAME * abs(values).max() or 1.0
    plain = [z.real if abs(z.imag) <= grain else z for z in map(complex, values)]
    plain.sort(key=lambda z: -abs(z))
    # Among those of one modulus, the positive one comes first.
    ties = np.cumsum(np.diff(np.abs(plain), prepend=abs(plain[0])) < -grain).tolist()
    ranked = sorted(zip(ties, plain, strict=True), key=lambda p: (p[0], -p[1].real, -p[1].imag))
    return [value for _, value in ranked[:count]]


def _finite(apply: Callable[[Array], Array]) -> Callable[[Array], Array]:
    def checked(vector: Array) -> Array:
        if not np.isfinite((image := apply(vector)).sum()):
            raise OverflowError("the weights are too large for floats; divide them by a constant")
        return image

    return checked


def _searched(operator: Operator, count: int) -> Array:
    rng = np.random.default_rng(0)  # a start with no symmetry has a part in every sector
    values, vectors = _search(operator, count, rng.standard_normal(operator.size), _TOLERANCE)
    while count > 1:
        basis = _real_basis(vectors)
        rest = _without(operator, basis)
        least, grain = np.sort(abs(values))[-count], _SAME * abs(values).max()
        rough, start = _search(rest, 1, rng.standard_normal(operator.size), _ROUGH)
        if abs(rough[0]) < (1 - 10 * _ROUGH) * least:
            break
        more, others = _search(rest, 1, start.real.ravel() + start.imag.ravel(), _TOLERANCE)
        if abs(more[0]) <= least + grain:
            break
        values, vectors = np.append(values, more), np.hstack([basis, others])
    return values


def _search(operator: Operator, count: int, start: Array, tolerance: float) -> tuple[Array, Array]:
    """A complex value comes with its conjugate."""
    from scipy.sparse import linalg

    size, apply, is_symmetric = operator
    basis = min(size, max(_LEAST_BASIS if is_symmetric else 2 * _LEAST_BASIS, 3 * count))
    reserve(8 * size * (basis + 6 * count + 8))
    solve = linalg.eigsh if is_symmetric else linalg.eigs
    matrix = linalg.LinearOperator((size, size), lambda vector: apply(vector.ravel()), dtype=float)
    try:
        values, vectors = solve(
            matrix, count, v0=start, ncv=basis, tol=tolerance, maxiter=_MOST_RESTARTS
        )
    except linalg.ArpackError as error:
        raise ArithmeticError(f"the search for eigenvalues did not converge: {error}") from None
    lone = [z.conjugate() for z in values if z.imag and z.conjugate() not in values]
    return np.append(values, lone), vectors


def _real_basis(vectors: Array) -> Array:
    """Orthonormal, of the real space that these and their conjugates span."""
    from scipy.linalg import orth

    parts = np.hstack([vectors.real, vectors.imag[:, vectors.imag.any(axis=0)]])
    return np.asfortranarray(orth(parts, _SAME))


def _without(operator: Operator, basis: Array) -> Operator:
    """On the quotient by an invariant space, which has all the other eigenvalues."""

    def apply(vector: Array) -> Array:
        image = operator.apply(vector)
        return np.asarray(image - basis @ (basis.T @ image))

    return operator._replace(apply=apply)
