"""Functions and series as text, for people and for other systems.

In JSON each integer is a decimal string, since many readers would round a number to a float.
"""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import fmpz, fmpz_poly

JSON_VERSION = 1
FUNCTION_FORMATS = "text", "latex", "maple", "mathematica", "pari", "json"
SERIES_FORMATS = "bfile", "csv", "json"
_LONGEST_TEX_LINE = 150_000
_SHOWN_TERMS = 12
_SHOWN_DIGITS = 24


class _Notation(NamedTuple):
    fraction: str
    times: str
    power: str
    gap: str = "..."


_PLAIN = _Notation("({})/({})", "*", "t^{}")
_LATEX = _Notation(r"\frac{{{}}}{{{}}}", " ", "t^{{{}}}", r"\cdots")


def digits(value: int | fmpz) -> str:
    """An integer in decimal, however long. Python's `str` refuses more than 4,300 digits."""
    return str(fmpz(value))


def few_digits(value: int | fmpz) -> str:
    text = digits(value)
    return text if len(text) <= _SHOWN_DIGITS else f"{text[:6]}...{text[-6:]}"


def _json(kind: str, **fields: Any) -> str:
    return json.dumps({"format": f"skinny-creatures {kind}", "version": JSON_VERSION, **fields})


def series_text(series: Sequence[Any], style: str, offset: int = 0) -> str:
    """A list of terms, or a table of them by size and length. A b-file starts at `offset`."""
    is_table = isinstance(series[0], list)
    rows = [[digits(term) for term in (entry if is_table else [entry])] for entry in series]
    if style == "json":
        return _json("series", terms=rows if is_table else [term for (term,) in rows])
    if style == "csv":
        return ("\n" if is_table else ",").join(map(",".join, rows))
    return "\n".join(" ".join([str(size), *row]) for size, row in enumerate(rows[offset:], offset))


def fit_for_tex(latex: str) -> str:
    """TeX reads no line past 200,000 characters, and never breaks a fraction across lines."""
    if len(latex) <= _LONGEST_TEX_LINE:
        return latex
    if latex.startswith(r"\frac{"):
        latex = "(" + latex.removeprefix(r"\frac{")[:-1].replace("}{", ") / (") + ")"
    latex = re.sub(r"(\d{60})(?=\d)", r"\1\\allowbreak ", latex)
    return re.sub(r"(.{60}\S*) ", "\\1\n", latex)


def function_text(numerator: fmpz_poly, denominator: fmpz_poly, status: str, style: str) -> str:
    if style not in ("json", "pari"):
        text = fraction_text(numerator, denominator, style, short=False)
        return fit_for_tex(text) if style == "latex" else text
    top, bottom = ([digits(c) for c in p.coeffs()] for p in (numerator, denominator))
    if style == "json":
        return _json("function", numerator=top, denominator=bottom, status=status)
    # gp refuses a sum of many thousand terms as too deeply nested.
    return "/".join(f"Polrev([{','.join(part)}],'t)" for part in (top, bottom))


def fraction_text(numerator: fmpz_poly, denominator: fmpz_poly, style: str, short: bool) -> str:
    notation = _LATEX if style == "latex" else _PLAIN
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
