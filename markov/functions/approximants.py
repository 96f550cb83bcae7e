"""Differential approximants: differential equations that a series satisfies, as far as it is known.

With θ = x·d/dx, an approximant of order K is

    Q_K(x) θ^K F + … + Q_1(x) θ F + Q_0(x) F = P(x).

Its solutions are singular at the roots of Q_K. Near a simple root z they behave as (1 − x/z)^λ,
where λ = K − 1 − Q_{K−1}(z) / (z · Q_K'(z)), and so the terms go as n^(−λ − 1) · z^(−n).
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpz_mat, fmpz_poly

from markov.compiled.jit import Array
from markov.functions.precision import precision
from markov.running.watch import pulse

MOST_TERMS = 100  # more would cost much and add little
_ORDERS, _FREE_DEGREES = (2, 3), (-1, 0, 1, 2, 4, 6, 8, 10)  # the latter of P
_BITS = 200
_EACH = 8  # approximants for each order and degree of P
_LEAST_SHARE = 0.75  # of the terms, that an approximant uses


class Equation(NamedTuple):
    order: int
    leading: fmpz_poly
    following: fmpz_poly
    roots: Array  # of the leading polynomial, roughly

    def singularity(self, rough: float) -> tuple[float, float]:
        """A real root, to a float's precision, and the power of n that goes with it."""
        with precision(_BITS):
            leading, root = arb_poly(self.leading), arb(rough)
            slope = leading.derivative()
            for _ in range(3):
                root = (root - leading(root) / slope(root)).mid()
            following = arb_poly(self.following)(root)
            return float(root), float(following / (root * slope(root))) - self.order


def equations(terms: list[int], root: Fraction | None) -> Iterator[Equation | None]:
    """With `root`, each is made singular there. None stands for one that the terms do not fix."""
    for order, free in itertools.product(_ORDERS, _FREE_DEGREES):
        for degrees in _shapes(order, len(terms) - free - (root is None), len(terms) - free):
            rows = [
                [
                    (m - j) ** k * terms[m - j] if j <= m else 0
                    for k, degree in enumerate(degrees)
                    for j in range(degree + 1)
                ]
                for m in range(free + 1, free + sum(degrees) + order + (root is None))
            ]
            top = degrees[-1]
            if root is not None:
                at_root = [
                    root.numerator**j * root.denominator ** (top - j) for j in range(top + 1)
                ]
                rows.append([0] * (len(rows[0]) - top - 1) + at_root)
            constant = [[-row.pop(-top - 1)] for row in rows]  # Q_K(0) = 1
            pulse()
            try:
                solution, common = fmpz_mat(rows).solve(fmpz_mat(constant)).numer_denom()
            except ZeroDivisionError:
                yield None
                continue
            entries = solution.entries()
            leading = fmpz_poly([common, *entries[-top:]])
            following = fmpz_poly(entries[-top - degrees[-2] - 1 : -top])
            yield Equation(order, leading, following, _roots(leading))


def _roots(polynomial: fmpz_poly) -> Array:
    """They crowd together near a singularity, where floats would lose them."""
    sizes = [abs(c).bit_length() for c in polynomial.coeffs() if c]
    spare = max(0, min(sizes) - _BITS)
    with precision(53):
        roots = fmpz_poly([c >> spare for c in polynomial.coeffs()]).complex_roots()
    return np.array([complex(root) for root, times in roots for _ in range(times)], complex)


def _shapes(order: int, most: int, available: int) -> list[tuple[int, ...]]:
    """Nearly equal degrees for Q_0 to Q_K, with the most unknowns that the terms can settle."""
    shapes = [
        (*[degree + low] * (order - 1), degree + middle, degree)
        for degree in range(2, available)
        for low, middle in itertools.product((0, 1, -1), repeat=2)
    ]
    fitting = [s for s in shapes if _LEAST_SHARE * available <= sum(s) + order <= most]
    return sorted(fitting, key=lambda shape: (-sum(shape), max(shape) - min(shape)))[:_EACH]
