"""Guessing a linear recurrence whose coefficients are polynomials in n, and what it implies."""

from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq, fmpz_mat, fmpz_poly, nmod_mat

from markov.functions.formats import fraction_text
from markov.functions.precision import precision
from markov.running.watch import pulse

SPARE_TERMS = 4  # that a recurrence must predict
_MOST_UNKNOWNS, _MOST_ORDER = 120, 30
_PRIME = 2**61 - 1
_FAR, _NODES, _GAP = 2400, 12, 60  # terms, from which the power is extrapolated


@dataclass(frozen=True, repr=False)
class PolynomialRecurrence:
    """Σ coefficients[i](n) · a(n − i) = 0 for every n from `start` on. It is a guess.

    coefficients: `flint.fmpz_poly` in n.
    spare: how many terms it predicted, beyond those that determined it.
    """

    coefficients: tuple[fmpz_poly, ...]
    start: int
    spare: int

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    def __repr__(self) -> str:
        parts = [
            f"({fraction_text(c, fmpz_poly([1]), 'text', short=False).replace('t', 'n')})"
            f"*a(n{f' - {back}' * (back > 0)})"
            for back, c in enumerate(self.coefficients)
            if c != 0
        ]
        return f"{' + '.join(parts)} = 0 for n >= {self.start} (guessed; {self.spare} spare terms)"


def guess_recurrence(terms: list[int], shift: int, period: int) -> PolynomialRecurrence | None:
    """One of least order, and then least degree. `terms[m]` is a(shift + period · m)."""
    for order in range(1, _MOST_ORDER + 1):
        most = min(len(terms) - order - SPARE_TERMS + 1, _MOST_UNKNOWNS) // (order + 1)
        if most < 1 or not _is_singular(_system(terms, shift, period, order, most)):
            continue
        for width in range(1, most + 1):
            if not _is_singular(rows := _system(terms, shift, period, order, width)):
                continue
            basis, nullity = fmpz_mat(rows[: 2 * _MOST_UNKNOWNS]).nullspace()
            vector = fmpz_poly([row[0] for row in basis.tolist()])
            entries = (vector // (vector.content() or 1)).coeffs()
            parts = [fmpz_poly(entries[i * width : (i + 1) * width]) for i in range(order + 1)]
            holds = not any(sum(a * b for a, b in zip(row, entries, strict=False)) for row in rows)
            if nullity == 1 and holds and parts[0] != 0 and parts[-1] != 0:
                sign = 1 if parts[0].leading_coefficient() > 0 else -1
                spread = [fmpz_poly()] * (order * period + 1)
                spread[::period] = [sign * part for part in parts]
                spare = len(rows) - len(rows[0]) + 1
                return PolynomialRecurrence(tuple(spread), shift + order * period, spare)
            break
    return None


def _system(terms: list[int], shift: int, period: int, order: int, width: int) -> list[list[int]]:
    """A row for each term that has `order` before it, and `width` powers of n for each of those."""
    pulse()
    return [
        [terms[m - i] * (shift + period * m) ** k for i in range(order + 1) for k in range(width)]
        for m in range(order, len(terms))
    ]


def _is_singular(rows: list[list[int]]) -> bool:
    return bool(nmod_mat(rows[: 2 * _MOST_UNKNOWNS], _PRIME).rank() < len(rows[0]))


def growth_and_power(
    recurrence: PolynomialRecurrence, terms: list[int], shift: int, period: int
) -> tuple[float, float, float] | None:
    """The growth, the power and the doubt in that; or None if the terms do not go as n^power · g^n.

    The growth is a root of the leading coefficients. Far terms say which, and give the power.
    """
    coefficients = recurrence.coefficients[::period]
    degree = max(c.degree() for c in coefficients)
    leading = fmpz_poly([c[degree] for c in reversed(coefficients)])
    far = [fmpq(term) for term in terms]
    while len(far) <= _FAR:
        n = shift + period * len(far)
        if coefficients[0](n) == 0:
            return None
        far.append(
            -sum(c(n) * far[-i] for i, c in enumerate(coefficients) if i) / coefficients[0](n)
        )
    places = [len(far) - 1 - _GAP * k for k in range(_NODES + 1)]
    if not all(term * far[-1] > 0 for term in far[places[-1] :]) or leading.degree() < 1:
        return None
    with precision(256):
        slopes = [arb(far[m] / far[m - _GAP]).log() / _GAP for m in places[:-1]]
        roots = [z.real for z, _ in leading.complex_roots() if z.imag == 0 and z.real > 0]
        if not roots:
            return None
        root = min(roots, key=lambda z: abs(float(z.log() - slopes[0])))
        powers = [
            (slope - root.log()) * _GAP / (arb(m) / (m - _GAP)).log()
            for slope, m in zip(slopes, places, strict=False)
        ]
        best, next_best = (_at_infinity(places[:k], powers[:k]) for k in (_NODES, _NODES - 1))
        doubt = abs(float(best - next_best))
        if doubt > 1e-2 or abs(float(best - powers[0])) > 0.5:
            return None
        power, simple = float(best), Fraction(float(best)).limit_denominator(1000)
        return (
            float(root.root(period)),
            float(simple) if abs(power - simple) < 1e-14 else power,
            doubt,
        )


def _at_infinity(places: list[int], values: list[arb]) -> arb:
    """Richardson's extrapolation: the polynomial in 1/n through the values, at 0."""
    total = arb(0)
    for place, value in zip(places, values, strict=True):
        for other in places:
            value = value * place / (place - other) if other != place else value
        total += value
    return total
