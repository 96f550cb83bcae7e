"""The leading behaviour of a rational function's coefficients, from its dominant poles."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpz, fmpz_poly

from markov.functions.poles import Dominant, dominant_roots, inverse_series, squarefree
from markov.functions.precision import precision

_BITS = 64
_LONGEST_PERIOD = 1000  # of the poles' directions, beyond what the exponents show at once


@dataclass(frozen=True, repr=False)
class Asymptotics:
    """a(n) = (amplitudes[n % period] + o(1)) · n^power · growth^n, with certified enclosures."""

    amplitudes: tuple[arb, ...]
    power: int
    growth: arb

    @property
    def period(self) -> int:
        return len(self.amplitudes)

    @property
    def amplitude(self) -> arb:
        """The amplitude; or with a period, the largest of them in absolute value."""
        return max(self.amplitudes, key=lambda amplitude: abs(amplitude.mid()))

    def __repr__(self) -> str:
        def text(value: arb) -> str:
            return "0" if 0 in value else str(value.str(12, radius=False))

        listed = ", ".join(map(text, self.amplitudes[:8]))
        if self.period > 8:
            listed += ", ..."
        power = f" * n^{self.power}" if self.power else ""
        amplitude = listed if self.period == 1 else f"[{listed}][n mod {self.period}]"
        return f"a(n) ~ {amplitude}{power} * {text(self.growth)}^n"


def asymptotics(numerator: fmpz_poly, denominator: fmpz_poly) -> Asymptotics:
    if denominator == 1:
        return Asymptotics((arb(0),), 0, arb(0))
    deflated, stride = denominator.deflation()
    simple = squarefree(deflated)
    factors = deflated.factor_squarefree()[1]
    dominant, places = dominant_roots(simple, _BITS), 4 * _BITS
    while True:
        with precision(places):
            if found := _at_precision(numerator, denominator, stride, simple, factors, dominant):
                return found
        places *= 2


def _at_precision(
    numerator: fmpz_poly,
    denominator: fmpz_poly,
    stride: int,
    simple: fmpz_poly,
    factors: list[tuple[fmpz_poly, int]],
    dominant: Dominant,
) -> Asymptotics | None:
    """None if the precision is too low. Poles are first found as values of t^stride."""
    poles = real_pole(simple, dominant) if dominant.roots == 1 else _several_poles(simple, dominant)
    orders = [[m for factor, m in factors if 0 in acb_poly(factor)(pole)] for pole, _ in poles]
    if len(poles) != dominant.roots or any(len(found) != 1 for found in orders):
        return None
    (order,) = max(orders)
    turns = [
        (turn + k) / stride
        for (_, turn), found in zip(poles, orders, strict=True)
        for k in range(stride)
        if found == [order]
    ]
    period = math.lcm(*(turn.denominator for turn in turns))
    radius = abs(poles[0][0]).root(stride)
    derivative = denominator
    for _ in range(order):
        derivative = derivative.derivative()
    top = acb_poly(numerator)
    bottom = acb_poly(derivative)
    weights = [acb(0)] * period
    for turn in turns:
        z = radius * (acb(2 * turn.numerator) / turn.denominator).exp_pi_i()
        weights[int(turn * period)] = order * top(z) / ((-z) ** order * bottom(z))
    result = Asymptotics(tuple(value.real for value in acb.dft(weights)), order - 1, 1 / radius)
    return result if result.amplitude.rel_accuracy_bits() >= _BITS else None


def real_pole(simple: fmpz_poly, dominant: Dominant) -> list[tuple[acb, Fraction]]:
    """The one dominant pole, with its direction in turns: by Newton, and then a change of sign."""
    value = arb_poly(simple)
    slope = arb_poly(simple.derivative())
    radius = 1 / dominant.modulus
    for sign in 1, -1:
        x = sign * radius.mid()
        for _ in range(ctx.prec.bit_length()):
            x = (x - value(x).mid() / slope(x).mid()).mid()
        low, high = (x * (1 + side * arb(2) ** (-ctx.prec // 2)) for side in (-1, 1))
        is_dominant = radius.contains(sign * low.union(high)) or (radius.is_exact() and x == sign)
        if is_dominant and value(low) * value(high) < 0:
            return [(acb(low.union(high)), Fraction(1 - sign, 4))]
    return []


def _several_poles(simple: fmpz_poly, dominant: Dominant) -> list[tuple[acb, Fraction]]:
    """The dominant poles, proved to be the roots of one power of one positive number."""
    poles = [z for z, _ in simple.complex_roots() if dominant.modulus.overlaps(1 / abs(z))]
    angles = [float(acb(z.mid()).arg() / (2 * arb.pi())) for z in poles]
    turns = [Fraction(angle).limit_denominator(_LONGEST_PERIOD) for angle in angles]
    period = math.lcm(*(turn.denominator for turn in turns))
    if any(abs(angle - turn) > 1e-14 for angle, turn in zip(angles, turns, strict=True)) or (
        not dominant.modulus == 1
        and dominant_roots(squarefree(with_powered_roots(simple, period)), _BITS).roots > 1
    ):
        raise ValueError(
            "the terms have no asymptotic form with a period: their dominant poles are not at "
            f"multiples of a turn / k, for any k up to {_LONGEST_PERIOD}; growth() still applies"
        )
    return [(pole, turn % 1) for pole, turn in zip(poles, turns, strict=True)]


def with_powered_roots(polynomial: fmpz_poly, power: int) -> fmpz_poly:
    """Π(1 − r^power·t) from Π(1 − r·t), by Newton's identities."""
    terms = polynomial.degree() * power
    sums = (-polynomial.derivative()).mul_low(inverse_series(polynomial, terms), terms)
    coefficients = [fmpz(1)]
    for n in range(1, polynomial.degree() + 1):
        total = sum(sums[k * power - 1] * coefficients[n - k] for k in range(1, n + 1))
        coefficients.append(-total // n)
    return fmpz_poly(coefficients)
