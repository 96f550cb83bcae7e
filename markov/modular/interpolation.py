"""Polynomials from their values, modulo one prime below 2^31. Residues are held in `uint32`."""

from collections.abc import Sequence

import numpy as np
from flint import nmod_poly

from markov.compiled.jit import Array, kernel
from markov.running.watch import pulse, slices


def power(base: Array | int, exponent: Array | int, prime: Array | int) -> Array:
    """base^exponent, with numpy's broadcasting. A negative exponent inverts the base."""
    exponent = np.where(np.less(exponent, 0), exponent % (np.asarray(prime) - 1), exponent)
    result = np.ones(np.broadcast_shapes(np.shape(base), exponent.shape), np.int64)
    base = np.asarray(base, np.int64) % prime
    while exponent.any():
        result = np.where(exponent & 1, result * base % prime, result)
        base, exponent = base * base % prime, exponent >> 1
    return result


def matrix_product(left: Array, right: Array, prime: int) -> Array:
    left, right = (np.ascontiguousarray(matrix, np.uint32) for matrix in (left, right))
    result = np.empty((len(left), right.shape[1]), np.uint32)
    sums = np.empty(right.shape[1], int)
    for start, stop in slices(0, len(left), first=16):
        _multiply(left[start:stop], right, prime, result[start:stop], sums)
    return result


@kernel
def _multiply(left: Array, right: Array, prime: int, result: Array, sums: Array) -> None:
    square = prime * prime
    for row in range(len(left)):
        for column in range(len(sums)):
            sums[column] = 0
        for inner in range(len(right)):
            factor = np.int64(left[row, inner])
            if factor:
                for column in range(len(sums)):
                    excess = sums[column] + factor * np.int64(right[inner, column]) - square
                    sums[column] = excess + square if excess < 0 else excess
        for column in range(len(sums)):
            result[row, column] = sums[column] % prime


def lagrange_basis(nodes: Array, prime: int) -> Array:
    """Row j has the coefficients of the polynomial that is 1 at node j, and 0 at the others."""
    factors = [nmod_poly([-node, 1], prime) for node in nodes.tolist()]
    while len(factors) > 1:
        pairs = zip(factors[::2], factors[1::2], strict=False)
        factors = [one * other for one, other in pairs] + factors[len(factors) // 2 * 2 :]
    vanishing = [int(coefficient) for coefficient in factors[0].coeffs()]
    quotients = np.empty((len(nodes),) * 2, np.uint32)
    digit = nodes * 0
    value = nodes * 0
    for k in range(len(nodes) - 1, -1, -1):  # divide by each factor, and evaluate at its node
        quotients[k] = digit = (digit * nodes + vanishing[k + 1]) % prime
        value = (value * nodes + digit) % prime
    pulse()
    return (quotients * power(value, -1, prime) % prime).T.astype(np.uint32, order="C")


def interpolate(values: Array, nodes: Sequence[Array], lowest: Array, prime: int) -> Array:
    """The coefficients of one polynomial for each row, from its values on a grid.

    `values[row, i, j, …]` is at the point (nodes[0][i], nodes[1][j], …). In each variable a row's
    powers start at `lowest[row, variable]`, and the result is indexed from there.
    """
    for axis, points in enumerate(nodes):
        values = np.moveaxis(values, axis + 1, -1)
        shape = values.shape
        if lowest[:, axis].any():
            exponents, row_of = np.unique(lowest[:, axis], return_inverse=True)
            inverses = power(power(points, -1, prime), exponents[:, None], prime)[row_of]
            values = values.reshape(shape[0], -1, len(points)) * inverses[:, None] % prime
        found = matrix_product(
            values.reshape(-1, len(points)), lagrange_basis(points, prime), prime
        )
        values = np.moveaxis(found.reshape(shape), -1, axis + 1)
    return np.ascontiguousarray(values)
