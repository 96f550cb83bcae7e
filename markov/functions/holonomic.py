"""Guessing a linear recurrence whose coefficients are polynomials in n, and what it implies."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq, fmpz_mat, fmpz_poly, nmod_mat

from markov.functions.formats import fraction_text
from markov.functions.precision import precision
from markov.running.watch import pulse

SPARE_TERMS = 4  # that a recurrence must predict
_MOST_UNKNOWNS, _MOST_ORDER = 120, 30
_EXCEPTIONS = 3  # first terms that need not follow a recurrence
_PRIME = 2**61 - 1
_MOST_DOUBT = 1e-2  # in the power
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

    def _holds(self, terms: list[int], shift: int, period: int, slack: Fraction | int = 0) -> bool:
        """Each sum may miss 0 by the share `slack` of its largest part."""
        coefficients = list(enumerate(self.coefficients[::period]))
        for m in range((self.start - shift) // period, len(terms)):
            parts = [int(c(shift + period * m)) * terms[m - i] for i, c in coefficients]
            if abs(sum(parts)) > slack * max(map(abs, parts)):
                return False
        return True

    def __repr__(self) -> str:
        parts = [
            f"({fraction_text(c, fmpz_poly([1]), 'text', short=False).replace('t', 'n')})"
            + (f"*a(n - {back})" if back else "*a(n)")
            for back, c in enumerate(self.coefficients)
            if c != 0
        ]
        return f"{' + '.join(parts)} = 0 for n >= {self.start} (guessed; {self.spare} spare terms)"


def guess_recurrence(terms: list[int], shift: int, period: int) -> PolynomialRecurrence | None:
    """One of least order, and then least degree. `terms[m]` is a(shift + period · m)."""
    for order in range(1, _MOST_ORDER + 1):
        head = terms[: order + 2 * _MOST_UNKNOWNS]
        most = min(len(terms) - order - SPARE_TERMS + 1, _MOST_UNKNOWNS) // (order + 1)
        if most < 1 or not _is_singular(_system(head, shift, period, order, most)):
            continue
        systems = (_system(head, shift, period, order, width) for width in range(1, most + 1))
        rows = next(filter(_is_singular, systems))
        if not (parts := _solution(rows, order)):
            continue
        spare = len(terms) - order - len(rows[0]) + 1
        recurrence = spread_recurrence(parts, shift + order * period, period, spare)
        if recurrence._holds(terms, shift, period) and not _has_excuses(recurrence, terms, period):
            return recurrence
    return None


def spread_recurrence(
    parts: list[fmpz_poly], start: int, period: int, spare: int
) -> PolynomialRecurrence:
    """From the coefficients of the terms that are not left out by the period."""
    sign = 1 if parts[0].leading_coefficient() > 0 else -1
    spread = [fmpz_poly()] * ((len(parts) - 1) * period + 1)
    spread[::period] = [sign * part for part in parts]
    return PolynomialRecurrence(tuple(spread), start, spare)


def _solution(rows: list[list[int]], order: int) -> list[fmpz_poly] | None:
    """The coefficients, if the system has just one solution and that has the full order."""
    basis, nullity = fmpz_mat(rows).nullspace()
    vector = fmpz_poly([row[0] for row in basis.tolist()])
    entries = (vector // (vector.content() or 1)).coeffs()
    width = len(rows[0]) // (order + 1)
    parts = [fmpz_poly(entries[i * width : (i + 1) * width]) for i in range(order + 1)]
    return parts if nullity == 1 and parts[0] != 0 and parts[-1] != 0 else None


def _has_excuses(recurrence: PolynomialRecurrence, terms: list[int], period: int) -> bool:
    """Whether the leading coefficient vanishes at a term, which may then be anything.

    A few exceptions at the start are common. A later one shows that the recurrence has only been
    bent to fit.
    """
    late = range(_EXCEPTIONS, len(terms) - recurrence.order // period)
    return any(recurrence.coefficients[0](recurrence.start + period * m) == 0 for m in late)


def _system(terms: list[int], shift: int, period: int, order: int, width: int) -> list[list[int]]:
    """A row for each term that has `order` before it, and `width` powers of n for each of those."""
    pulse()
    return [
        [terms[m - i] * (shift + period * m) ** k for i in range(order + 1) for k in range(width)]
        for m in range(order, len(terms))
    ]


def _is_singular(rows: list[list[int]]) -> bool:
    return bool(nmod_mat(rows, _PRIME).rank() < len(rows[0]))


class Asymptotics(NamedTuple):
    """a(n) ~ amplitude · n^power · growth^n, with the doubts that extrapolation leaves."""

    growth: float
    power: float
    power_doubt: float
    amplitude: arb
    amplitude_doubt: arb


def asymptotics(
    recurrence: PolynomialRecurrence, terms: list[int], shift: int, period: int
) -> Asymptotics | None:
    """None if the terms do not go as n^power · growth^n.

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
    # Terms that swing with a period which divides one gap would look smooth along it. So two
    # gaps must agree; or all the classes modulo one, as they do if the swing dies away.
    last = len(far) - 1
    for courses in [(last, _GAP), (last, _GAP - 1)], [(last - k, _GAP) for k in range(_GAP)]:
        if found := _along(courses, far, leading, shift, period):
            return found
    return None


def _along(
    courses: list[tuple[int, int]], far: list[fmpq], leading: fmpz_poly, shift: int, period: int
) -> Asymptotics | None:
    """If the terms give the same along each course, which is a last place and a gap."""
    fits: list[tuple[arb, float, float]] = []
    for last, gap in courses:
        fit = _extrapolated(far[: last + 1], leading, gap)
        if not fit or (fits and abs(fit[1] - fits[0][1]) > _MOST_DOUBT):
            return None
        fits.append(fit)
    root, power, doubt = fits[0]
    with precision(256):
        growth = root.root(period)
        limits = []
        for last, gap in courses:
            sizes = [shift + period * (last - gap * k) for k in range(_NODES)]
            quotients = [far[(n - shift) // period] / (arb(n) ** power * growth**n) for n in sizes]
            limits.append(_at_infinity(sizes, quotients))
        scatter = max(abs(limit - limits[0]).mid() for limit in limits)
        if len(courses) > 2 and scatter > _MOST_DOUBT * abs(limits[0]):
            return None
        error = scatter + abs(limits[0]) * doubt * arb(sizes[0]).log()
        return Asymptotics(float(growth), power, doubt, limits[0], error)


def _extrapolated(far: list[fmpq], leading: fmpz_poly, gap: int) -> tuple[arb, float, float] | None:
    """The root, the power and the doubt in that, from the last terms that are `gap` apart."""
    places = [len(far) - 1 - gap * k for k in range(_NODES + 1)]
    if not all(term * far[-1] > 0 for term in far[places[-1] :]) or leading.degree() < 1:
        return None
    with precision(256):
        slopes = [arb(far[m] / far[m - gap]).log() / gap for m in places[:-1]]
        roots = [z.real for z, _ in leading.complex_roots() if z.imag == 0 and z.real > 0]
        if not roots:
            return None
        root = min(roots, key=lambda z: abs(float(z.log() - slopes[0])))
        powers = [
            (slope - root.log()) * gap / (arb(m) / (m - gap)).log()
            for slope, m in zip(slopes, places, strict=False)
        ]
        best, next_best = (_at_infinity(places[:k], powers[:k]) for k in (_NODES, _NODES - 1))
        doubt = abs(float(best - next_best))
        if doubt > _MOST_DOUBT or abs(float(best - powers[0])) > 0.5:
            return None
        power = float(best)
        simple = Fraction(float(best)).limit_denominator(1000)
        return root, float(simple) if abs(power - simple) < 1e-14 else power, doubt


def _at_infinity(places: list[int], values: list[arb]) -> arb:
    """Richardson's extrapolation: the polynomial in 1/n through the values, at 0."""
    total = arb(0)
    for place, value in zip(places, values, strict=True):
        for other in places:
            value = value * place / (place - other) if other != place else value
        total += value
    return total
