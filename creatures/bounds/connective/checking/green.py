"""The Green function of the hypercubic lattice, to within 2^−30.

With Δ = 2d neighbours, H₀(x) is (Δ − 1)/2 times the integral over t > 0 of Π e^−t · I(x_i, t).
Here I is the modified Bessel function. The integral is summed by the trapezoid rule in log t, in
ball arithmetic. docs/connective-proofs.md bounds the error of that rule.
"""

import functools
import itertools
import math

import numpy as np
from flint import arb

from markov.compiled.jit import Array
from markov.functions.precision import precision
from markov.running.watch import pulse

BITS = 30
_NODES_PER_UNIT, _EARLIEST, _LATEST = 4, -26, 54


@functools.lru_cache(maxsize=4)
def green_table(dimension: int, reach: int) -> Array:
    """Integers within 1 of 2^BITS · H₀(x), for 0 ≤ x_i ≤ reach."""
    table = np.empty((reach + 1,) * dimension, np.int64)
    with precision(96):
        logs = range(_EARLIEST * _NODES_PER_UNIT, _LATEST * _NODES_PER_UNIT + 1)
        times = np.array([(arb(log) / _NODES_PER_UNIT).exp() for log in logs])
        chances = np.array([[t.bessel_i(k, scaled=True) for t in times] for k in range(reach + 1)])
        aliasing = 12 / ((2 * arb.pi() ** 2 * _NODES_PER_UNIT / 3).exp() - 1)
        error = aliasing + arb(_EARLIEST).exp() + 2 * (arb(-_LATEST) / 2).exp()
        for point in itertools.combinations_with_replacement(range(reach + 1), dimension):
            integral = math.prod((chances[k] for k in point), start=times).sum() / _NODES_PER_UNIT
            value = (integral + arb(0, error.upper())) * (2 * dimension - 1) * 2 ** (BITS - 1)
            nearest = round(float(value))
            if not abs(value - nearest) < 1:
                raise ArithmeticError(f"the Green function at {point} is not enclosed")
            for image in set(itertools.permutations(point)):
                table[image] = nearest
            pulse()
    return table
