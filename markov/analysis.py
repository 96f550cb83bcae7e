"""`analyse`: from the first terms of a series to estimates of its growth and its exponent."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from markov.arguments import TypedDecimal, exact_numbers, in_order, shown
from markov.array import Array
from markov.functions.amplitude import amplitude_of
from markov.functions.approximants import MOST_TERMS, Equation, equations
from markov.functions.guess import stripped
from markov.functions.holonomic import (
    Asymptotics,
    PolynomialRecurrence,
    asymptotics,
    guess_recurrence,
)
from markov.functions.linear import LinearTerms
from markov.running.job import start_job

LEAST_TERMS = 12  # that are not zero
_LEAST_SOUND = 6
_ON_AXIS, _CROWDED, _ASTRAY = 1e-6, 1e-3, 0.1  # shares of the radius
_OUTLIER = 4  # median deviations
_WIDEST_SPREAD = 0.02, 0.5  # of the growth, as a share; and of the power
_WIDEST_LONE_POWER = 0.02
_WORST_RATIO = 0.05
_FULL_MANTISSA, _ROUNDING = 2**50, Fraction(1, 2**46)
_NEAR_POWER, _NEAR_SPREADS = 0.1, 20  # how far a known power may be from its estimate
_NO_SINGULARITY = "these terms show no dominant singularity on the positive axis"


class Approximant(NamedTuple):
    growth: float
    power: float
    order: int  # of its differential equation


@dataclass(frozen=True, repr=False)
class Estimate:
    """a(n) ~ C · n^power · growth^n, for the n in one class modulo `period`. It is not a bound.

    growth_spread, power_spread: the scatter among the approximants. The true error is often many
        times larger, since they all share the same terms.
    recurrence: one with polynomial coefficients that predicted spare terms, or None. If there is
        one, the growth and the power come from it.
    approximants: the growth and power by each that was sound.
    defective: how many were set aside.
    terms: the series.

    growth, power: floats.
    period: the terms in between are 0.
    amplitude: C, for the terms that are not 0. It takes the growth and the power as exact.
    amplitude_spread: its scatter, with that which theirs brings.
    """

    growth: float
    power: float
    growth_spread: float
    power_spread: float
    period: int
    recurrence: PolynomialRecurrence | None
    approximants: tuple[Approximant, ...]
    defective: int
    terms: tuple[int | Fraction, ...]
    amplitude: float = math.nan
    amplitude_spread: float = math.nan

    def __repr__(self) -> str:
        def line(name: str, value: float, spread: float) -> str:
            places = min(15, max(2, 1 - math.floor(math.log10(spread or 1e-15))))
            if spread <= 1e-15:
                return f"  {name:<7}{value!r}"
            return f"  {name:<7}{value:.{places}f}  (spread {spread:.0e})"

        lines = [
            "estimate, not a bound: a(n) ~ C * n^power * growth^n"
            + (f", with period {self.period}" if self.period > 1 else ""),
            line("growth", self.growth, self.growth_spread),
            line("power", self.power, self.power_spread),
        ]
        if math.isfinite(self.amplitude + self.amplitude_spread):
            lines.append(line("C", self.amplitude, self.amplitude_spread))
        if self.recurrence:
            lines.append(f"  recurrence {self.recurrence}")
        if self.approximants:
            lines.append(
                f"  from {len(self.approximants)} approximants, with {self.defective} set aside; "
                "the error may be ten times the spread, or more"
            )
        return "\n".join(lines)


def analyse(terms: Iterable[Any], growth: Any = None, power: Any = None) -> Estimate:
    """Estimate the growth, the power and the amplitude in a(n) ~ C · n^power · growth^n.

    If a recurrence with polynomial coefficients predicts spare terms, they come from that.
    Otherwise they come from differential approximants of second and third order. Raises
    `ValueError` if the terms are too few, or do not behave so.

    terms: a(0), a(1), …, which are integers, fractions or floats. They may begin with zeros, and
        have a period.
    growth: if it is known, it biases the approximants, and the power is then sharper.
    power: if it is known, the growth and the amplitude are sharper.

    >>> import math
    >>> analyse([math.comb(2 * n, n) for n in range(12)])
    estimate, not a bound: a(n) ~ C * n^power * growth^n
      growth 4.0
      power  -0.5
      C      0.564189583547756...
      recurrence (n)*a(n) + (2 - 4*n)*a(n - 1) = 0 for n >= 1 (guessed; 8 spare terms)
    """
    terms = list(in_order(terms, "term"))
    given = exact_numbers(terms, "term")
    exact = next((n for n, term in enumerate(terms) if _may_be_rounded(term)), len(terms))
    known = _Known(_finite(growth, "growth"), _finite(power, "power"))
    if known.growth is not None and known.growth <= 0:
        raise ValueError(f"growth must be positive and finite, not {known.growth}")
    scale = math.lcm(*(term.denominator for term in given))
    whole = [int(term * scale) for term in given]
    series = _Series(*(stripped(whole) if any(whole) else ([], 0, 1)), scale, (*given,))
    with start_job(None, "the analysis"):
        recurrence, found = _by_recurrence(*series[:3])
        if not recurrence and series.shift < exact < len(terms):
            recurrence, found = _by_exact_terms(series, exact)
        if recurrence:
            return _from_recurrence(series, recurrence, found, known)
        return _from_approximants(series, known)


class _Known(NamedTuple):
    growth: float | None
    power: float | None


class _Series(NamedTuple):
    """`terms[m] / scale` is a(shift + period · m)."""

    terms: list[int]
    shift: int
    period: int
    scale: int
    given: tuple[int | Fraction, ...]


def _from_recurrence(
    series: _Series, recurrence: PolynomialRecurrence, found: Asymptotics | None, known: _Known
) -> Estimate:
    if not found:
        raise ValueError(f"{_NO_SINGULARITY}, though they satisfy {recurrence}")
    if known.growth is not None and not math.isclose(known.growth, found.growth, rel_tol=1e-3):
        raise ValueError(f"the growth is {found.growth}, not {known.growth}, if {recurrence}")
    if known.power is not None and abs(known.power - found.power) > 1e-3 + found.power_doubt:
        raise ValueError(f"the power is {found.power}, not {known.power}, if {recurrence}")
    numbers = found.growth, found.power, 0.0, found.power_doubt
    amplitude = float(found.amplitude / series.scale), float(found.amplitude_doubt / series.scale)
    return Estimate(*numbers, series.period, recurrence, (), 0, series.given, *amplitude)


def _from_approximants(series: _Series, known: _Known) -> Estimate:
    dense, shift, period, scale, given = series
    if (count := len(dense) - dense.count(0)) < LEAST_TERMS:
        raise ValueError(
            f"too few terms: an estimate needs {LEAST_TERMS} that are not zero, not {count}"
        )
    sound, tried = _approximants(dense, period, known.growth)
    if len(sound) < max(_LEAST_SOUND, tried / 5):
        raise ValueError(f"{_NO_SINGULARITY}: only {len(sound)} of {tried} approximants agree")
    values = np.array(sound)[:, :2]
    if known.growth is not None:
        values[:, 0] = known.growth
    _check_settled(series, values, known)
    if known.power is not None:
        values = _at_power(values, known.power)
    rate, power = (values[0] + (values - values[0]).mean(axis=0)).tolist()  # exact if all agree
    spreads = (values - values[0]).std(axis=0).tolist()
    amplitude, spread = amplitude_of(dense, shift, period, rate, power, scale)
    scatter = np.std([amplitude_of(dense, shift, period, g, p, scale)[0] for g, p in values])
    about = period, None, (*sound,), tried - len(sound), given
    return Estimate(
        rate, power, spreads[0], spreads[1], *about, amplitude, math.hypot(spread, scatter)
    )


def _check_settled(series: _Series, values: Array, known: _Known) -> None:
    rate, power = values.mean(axis=0).tolist()
    spreads = values.std(axis=0).tolist()
    is_scattered = spreads[0] > _WIDEST_SPREAD[0] * rate or spreads[1] > _WIDEST_SPREAD[1]
    if rate < 1 + _OUTLIER * spreads[0]:  # the growth may be 1, and the power is then all there is
        is_scattered |= spreads[1] > _WIDEST_LONE_POWER
    if is_scattered or not _fits(series.terms, rate**series.period, power):
        where = "" if known.growth is None else f", at the growth {known.growth}"
        raise ValueError(f"{_NO_SINGULARITY}{where}: the approximants do not settle on one")
    if (
        known.power is not None
        and abs(known.power - power) > _NEAR_POWER + _NEAR_SPREADS * spreads[1]
    ):
        raise ValueError(f"these terms have a power near {power:.3g}, not {known.power}")


def _at_power(values: Array, power: float) -> Array:
    """The approximants' growths and powers lie along a line. Each slides along it to this power."""
    growths, powers = (values - values[0]).T
    slope = np.cov(growths, powers)[0, 1] / powers.var(ddof=1) if powers.any() else 0.0
    slid = values[:, 0] + slope * (power - values[:, 1])
    return np.column_stack([slid, np.full(len(values), power)])


def _by_recurrence(
    terms: list[int], shift: int, period: int
) -> tuple[PolynomialRecurrence | None, Asymptotics | None]:
    """A recurrence, if one is found, and what it implies."""
    try:
        linear = LinearTerms(terms, shift, period)
    except ValueError:
        if not (recurrence := guess_recurrence(terms, shift, period)):
            return None, None
        return recurrence, asymptotics(recurrence, terms, shift, period)
    return linear.recurrence(), linear.asymptotics()


def _may_be_rounded(term: Any) -> bool:
    is_decimal = isinstance(term, float | np.floating | TypedDecimal)
    return is_decimal and abs(term.as_integer_ratio()[0]) >= _FULL_MANTISSA


def _by_exact_terms(
    series: _Series, exact: int
) -> tuple[PolynomialRecurrence | None, Asymptotics | None]:
    """A recurrence of the terms before a(exact), if the rest follow it to within their rounding."""
    terms, shift, period = series[:3]
    recurrence, found = _by_recurrence(terms[: -((shift - exact) // period)], shift, period)
    if recurrence and recurrence._holds(terms, shift, period, _ROUNDING):
        return recurrence, found
    return None, None


def _finite(number: Any, name: str) -> float | None:
    if number is None:
        return None
    if isinstance(number, str | bool) or not hasattr(number, "__float__"):
        raise TypeError(f"{name} must be a number, not {shown(number)}")
    if not math.isfinite(value := float(number)):
        raise ValueError(
            f"{name} must be {'positive and ' if name == 'growth' else ''}finite, not {value}"
        )
    return value


def _log_ratio(terms: list[int], last: int, stride: int) -> float:
    if terms[last] * terms[last - stride] <= 0:
        return math.nan
    return (math.log(abs(terms[last])) - math.log(abs(terms[last - stride]))) / stride


def _approximants(
    terms: list[int], period: int, growth: float | None
) -> tuple[list[Approximant], int]:
    """The sound ones, and how many were tried."""
    head = terms[:MOST_TERMS]
    slope = _log_ratio(head, len(head) - 1, 6)
    if not abs(slope) < 300 or len({term > 0 for term in terms[-6:]}) > 1:
        raise ValueError(
            f"{_NO_SINGULARITY}: the last ones do not keep their sign, or grow too fast"
        )
    known = None if growth is None else 1 / Fraction(growth) ** period
    root = known and Fraction(float(known))
    tried = list(equations(head, root))
    found = [equation for equation in tried if equation]
    radius = float(root) if root else _consensus(found, math.exp(-slope))
    sound = []
    for equation in found:
        if (rough := _physical_root(equation, radius)) is not None:
            place, power = equation.singularity(rough)
            if place > 0 and math.isfinite(power):
                sound.append(Approximant(place ** (-1 / period), power, equation.order))
    if sound:
        values = np.array(sound)[:, :2]
        deviations = abs(values - np.median(values, axis=0))
        is_near = (deviations <= _OUTLIER * np.median(deviations, axis=0) + 1e-14).all(axis=1)
        sound = [each for each, kept in zip(sound, is_near, strict=True) if kept]
    return sound, len(tried)


def _consensus(found: list[Equation], rough: float) -> float:
    """Where on the positive axis, near the ratios' radius, the approximants' roots crowd most."""
    roots = np.concatenate([[], *(equation.roots for equation in found)])
    real = np.sort(roots[abs(roots.imag) < _ON_AXIS * rough].real)
    real = real[(rough / 2 < real) & (real < 2 * rough)]
    count = len(found) // 3
    if not 0 < count < len(real):
        return rough
    return float(real[np.argmin(real[count:] - real[:-count]) + count // 2])


def _physical_root(equation: Equation, radius: float) -> float | None:
    """None if it is defective: it has no real root there, or another one crowds it."""
    roots = equation.roots[np.argsort(abs(equation.roots - radius))] / radius
    if not len(roots) or abs(roots[0].imag) > _ON_AXIS or abs(roots[0] - 1) > _ASTRAY:
        return None
    return None if (abs(roots[1:] - roots[0]) < _CROWDED).any() else float(roots[0].real * radius)


def _fits(terms: list[int], growth: float, power: float) -> bool:
    """Whether the last ratios are near the estimate's, over some stride that evens them out."""

    def misfit(last: int, stride: int) -> float:
        expected = math.log(growth) + power * math.log((last + 1) / (last + 1 - stride)) / stride
        return abs(_log_ratio(terms, last, stride) - expected) * stride

    allowed = _WORST_RATIO * max(1, 10 * (1 + power**2) ** 0.5 / len(terms))
    lasts = range(len(terms) - 6, len(terms))
    return any(all(misfit(last, stride) < allowed for last in lasts) for stride in (2, 3, 4))
