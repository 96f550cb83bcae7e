"""The mean and the variance of a mark, from the motion of the dominant pole.

Write the mark as y = y₀·e^s, and let x(s) be the dominant root of the denominator Q(t, s). If it is
simple, then the mark's total over the objects of size n has a mean of about n·L′ and a variance of
about n·L″, where L = −log x. Differentiating Q(x(s), s) = 0 twice gives both.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly, fmpz_mpoly, fmpz_poly

from markov.functions.asymptotics import real_pole
from markov.functions.multivariate import at_point
from markov.functions.poles import dominant_roots, squarefree
from markov.functions.precision import precision

_BITS = 64
_TRIES = 8


class Moments(NamedTuple):
    """Certified enclosures, for each power of t: both grow in proportion to the size."""

    mean: arb
    variance: arb


def moments(
    numerator: fmpz_mpoly, denominator: fmpz_mpoly, mark: str, point: Mapping[str, Fraction]
) -> Moments:
    found = _of_simple_pole(numerator, denominator, denominator, mark, point)
    if found is None:  # a repeated factor moves as one, so it may be taken once
        repeated = denominator.gcd(denominator.derivative("t"))
        found = _of_simple_pole(numerator, denominator, denominator / repeated, mark, point)
    if found is None:
        raise ValueError(
            f"two poles meet at these values, and part as {mark} changes; its mean and variance "
            "then do not grow in proportion to the size"
        )
    return found


def poles_at(
    numerator: fmpz_mpoly, denominator: fmpz_mpoly, point: Mapping[str, Fraction]
) -> tuple[fmpz_poly, int]:
    """The polynomial with a root at each pole divided by a scale, and that scale."""
    (top, bottom), scale = at_point([numerator, denominator], point)
    return _poles(top, bottom), scale


def _poles(top: fmpz_poly, bottom: fmpz_poly) -> fmpz_poly:
    bottom = bottom // bottom.gcd(top)
    bottom //= bottom.content()
    return squarefree(bottom * bottom[0])


def _of_simple_pole(
    numerator: fmpz_mpoly,
    denominator: fmpz_mpoly,
    moving: fmpz_mpoly,
    mark: str,
    point: Mapping[str, Fraction],
) -> Moments | None:
    """None if the dominant pole is a multiple root of `moving`, which has all the poles."""
    y = moving.context().gen(moving.context().variable_to_index(mark))
    once = y * moving.derivative(mark)
    parts = [numerator, denominator, moving, once, y * once.derivative(mark)]
    top, bottom, plain, first, second = at_point(parts, point)[0]
    if (poles := _poles(top, bottom)).degree() < 1:
        raise ValueError("the function has finitely many terms here, so a mark has no mean")
    common = poles.gcd(plain.derivative())
    dominant = dominant_roots(poles, _BITS)
    for bits in (4 * _BITS << doubling for doubling in range(_TRIES)):
        with precision(bits):
            if not (found := real_pole(poles, dominant)):
                continue
            x = found[0][0].real
            if x < 0:
                break
            if 0 not in arb_poly(poles // common)(x):
                return None
            q_t = arb_poly(plain.derivative())(x)
            q_tt = arb_poly(plain.derivative().derivative())(x)
            q_s, q_st, q_ss = (arb_poly(p)(x) for p in (first, first.derivative(), second))
            speed = -q_s / q_t
            acceleration = -(q_ss + 2 * q_st * speed + q_tt * speed * speed) / q_t
            result = Moments(-speed / x, speed * speed / (x * x) - acceleration / x)
            if all(value.rad() < 2.0**-_BITS for value in result):
                return Moments(*(value + arb(0, 2.0**-_BITS) for value in result))
    raise ValueError("the dominant pole is not a positive number, so a mark has no mean")
