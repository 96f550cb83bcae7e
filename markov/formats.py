"""Rational functions as text, for people and for other systems."""

from collections.abc import Callable
from typing import NamedTuple

from flint import fmpz, fmpz_poly

_SHOWN_TERMS = 12
_SHOWN_DIGITS = 24


class _Notation(NamedTuple):
    fraction: str
    times: str
    power: str
    gap: str = "..."


_PLAIN = _Notation("({})/({})", "*", "t^{}")
NOTATIONS = {
    "text": _PLAIN,
    "latex": _Notation(r"\frac{{{}}}{{{}}}", " ", "t^{{{}}}", r"\cdots"),
    "maple": _PLAIN,
    "mathematica": _PLAIN,
    "pari": _PLAIN,
}


def digits(value: int | fmpz) -> str:
    """An integer in decimal, however long. Python's `str` refuses more than 4,300 digits."""
    return str(fmpz(value))


def few_digits(value: int | fmpz) -> str:
    text = digits(value)
    return text if len(text) <= _SHOWN_DIGITS else f"{text[:6]}...{text[-6:]}"


def fraction_text(numerator: fmpz_poly, denominator: fmpz_poly, style: str, short: bool) -> str:
    notation = NOTATIONS[style]
    top, bottom = (_polynomial_text(p, notation, short) for p in (numerator, denominator))
    return top if denominator == 1 else notation.fraction.format(top, bottom)


def _polynomial_text(polynomial: fmpz_poly, notation: _Notation, short: bool) -> str:
    terms = [(power, c) for power, c in enumerate(polynomial.coeffs()) if c]
    abridged = short and len(terms) > _SHOWN_TERMS
    if abridged:
        terms = [*terms[:5], *terms[-2:]]
    parts = [_term_text(*term, notation, few_digits if short else digits) for term in terms]
    if abridged:
        parts.insert(5, f" + {notation.gap}")
    text = "".join(parts)
    return ("-" if text.startswith(" -") else "") + text[3:] or "0"


def _term_text(power: int, value: fmpz, notation: _Notation, spell: Callable[[fmpz], str]) -> str:
    factors = [spell(abs(value))] if abs(value) != 1 or power == 0 else []
    if power:
        factors.append("t" if power == 1 else notation.power.format(power))
    return (" - " if value < 0 else " + ") + notation.times.join(factors)
