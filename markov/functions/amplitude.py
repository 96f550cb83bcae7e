"""The amplitude C in a(n) ~ C · n^power · growth^n, by extrapolating the quotients."""

import math

import numpy as np

_SMOOTHINGS, _STRIDE, _ORDERS = 4, 2, (1, 2, 3)
_LAST = _SMOOTHINGS + _STRIDE * max(_ORDERS) + 1  # terms that are used


def amplitude_of(
    terms: list[int], shift: int, period: int, growth: float, power: float, scale: int
) -> tuple[float, float]:
    """C, and how much it varies with the order. `terms[m] / scale` is a(shift + period · m).

    Means of neighbouring quotients damp a part that alternates. A polynomial in 1/n then goes
    through the last few.
    """
    sizes = shift + period * np.arange(len(terms))[-_LAST:]
    if not all(terms[-_LAST:]):
        return math.nan, math.nan
    logs = np.array([math.log(abs(term)) for term in terms[-_LAST:]]) - math.log(scale)
    logs -= power * np.log(sizes) + sizes * math.log(growth)
    quotients = np.exp(logs - logs[-1])
    for _ in range(_SMOOTHINGS):
        quotients = (quotients[1:] + quotients[:-1]) / 2
        sizes = (sizes[1:] + sizes[:-1]) / 2
    limits = []
    for order in _ORDERS:
        nodes = -1 - _STRIDE * np.arange(order + 1)
        limits.append(_at_infinity(sizes[nodes].tolist(), quotients[nodes].tolist()))
    with np.errstate(over="ignore"):
        unit = float(np.exp(logs[-1]))
    sign = 1 if terms[-1] > 0 else -1
    return sign * unit * float(np.median(limits)), unit * float(np.std(limits))


def _at_infinity(sizes: list[float], values: list[float]) -> float:
    """The limit of the polynomial in 1/n that has these values, by Lagrange's formula."""
    return sum(
        value * math.prod(size / (size - other) for other in sizes if other != size)
        for size, value in zip(sizes, values, strict=True)
    )
