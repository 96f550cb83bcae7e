"""Terms that have a rational generating function. Its poles give their growth and power exactly."""

from flint import fmpz_poly

from markov.functions.guess import guess
from markov.functions.holonomic import (
    SPARE_TERMS,
    Asymptotics,
    PolynomialRecurrence,
    guess_recurrence,
    spread_recurrence,
)
from markov.functions.poles import dominant_roots, inverse_series
from markov.functions.precision import precision

_MOST_TERMS = 1000  # from which the function is guessed; it must fit the rest too
_FURTHER = 200  # terms of the function, which a shorter recurrence must fit too
_BITS = 128


class LinearTerms:
    """`terms[m]` is a(shift + period · m). Raises `ValueError` unless a function fits them."""

    def __init__(self, terms: list[int], shift: int, period: int) -> None:
        self._terms, self._shift, self._period = terms, shift, period
        numerator, self._denominator = guess(terms[:_MOST_TERMS])
        self._numerator = numerator
        self._order = max(self._denominator.degree(), numerator.degree() + 1)
        self._spare = len(terms) - self._order - self._denominator.degree()
        fits = self._denominator.mul_low(fmpz_poly(terms), len(terms)) == numerator
        if not fits or self._spare < SPARE_TERMS or self._denominator.degree() < 1:
            raise ValueError("no rational function predicts enough of these terms")
        count = min(len(terms), _MOST_TERMS) + _FURTHER
        series = numerator.mul_low(inverse_series(self._denominator, count), count)
        self._extended = [int(series[m]) for m in range(count)]

    def recurrence(self) -> PolynomialRecurrence:
        """One with polynomial coefficients, if that is shorter and is the function's too."""
        place = self._shift, self._period
        shorter = guess_recurrence(self._terms[:_MOST_TERMS], *place)
        if shorter and shorter._holds(self._extended, *place):
            return shorter
        parts = [fmpz_poly([c]) for c in self._denominator.coeffs()]
        start = self._shift + self._period * self._order
        return spread_recurrence(parts, start, self._period, self._spare)

    def asymptotics(self) -> Asymptotics | None:
        """None unless the pole of highest order on the least circle is on the positive axis."""
        if len({term > 0 for term in self._extended[-_FURTHER // 2 :] if term}) > 1:
            return None
        factors = self._denominator.factor_squarefree()[1]
        with precision(_BITS):
            poles = [(dominant_roots(f * f[0], _BITS).modulus, order) for f, order in factors]
            growth = max(poles, key=lambda pole: pole[0].mid())[0]
            order = max(order for modulus, order in poles if modulus.overlaps(growth))
            factor = next(factor for factor, own in factors if own == order)
            if not factor(1 / growth).contains(0):
                return None
            derivative = self._denominator
            for _ in range(order):
                derivative = derivative.derivative()
            by_term = (
                order * (-growth) ** order * self._numerator(1 / growth) / derivative(1 / growth)
            )
            rate = growth.root(self._period)
            amplitude = by_term / (self._period ** (order - 1) * rate**self._shift)
            return Asymptotics(float(rate), order - 1.0, 0.0, amplitude.mid(), amplitude.rad())
