"""Functions and series as text, for people and for other systems.

In JSON each integer is a decimal string, since many readers would round a number to a float.
"""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpz, fmpz_mpoly, fmpz_poly

from markov.arguments import shown
from markov.functions.multivariate import listed
from markov.functions.names import names_for, pari_variables

JSON_VERSION = 1
FUNCTION_FORMATS = "text", "latex", "maple", "mathematica", "pari", "json", "oeis"
SERIES_FORMATS = "bfile", "csv", "json"
_LONGEST_TEX_LINE = 150_000
_SHOWN_TERMS = 12
_SHOWN_DIGITS = 24


class _Notation(NamedTuple):
    fraction: str
    times: str
    power: str
    gap: str = "..."


_PLAIN = _Notation("({})/({})", "*", "{}^{}")
_LATEX = _Notation(r"\frac{{{}}}{{{}}}", " ", "{}^{{{}}}", r"\cdots")

Term = tuple[Sequence[int], Any]  # the power of each variable, and the coefficient


def check_style(style: str) -> None:
    if style not in FUNCTION_FORMATS:
        raise ValueError(
            f"unknown format {shown(style)}; choose from {', '.join(FUNCTION_FORMATS)}"
        )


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
    entries = [entry if is_table else [entry] for entry in series]
    if isinstance(entries[0][0], fmpz_mpoly):
        if style == "json":
            listing = [[_stored(term) for term in row] for row in entries]
            terms = listing if is_table else [term for (term,) in listing]
            marks = entries[0][0].context().names()
            return _json("marked table" if is_table else "marked series", marks=marks, terms=terms)
        rows = [[polynomial_text(term).replace(" ", "") for term in row] for row in entries]
    else:
        if not all(hasattr(term, "__index__") for row in entries for term in row):
            raise ValueError("these formats hold integers, so the weights must be integers")
        rows = [[digits(term) for term in row] for row in entries]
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
    if style == "oeis":
        return _oeis_text(numerator, denominator)
    if style not in ("json", "pari"):
        text = fraction_text(numerator, denominator, style, short=False)
        return fit_for_tex(text) if style == "latex" else text
    top, bottom = ([digits(c) for c in p.coeffs()] for p in (numerator, denominator))
    if style == "json":
        return _json("function", numerator=top, denominator=bottom, status=status)
    # gp refuses a sum of many thousand terms as too deeply nested.
    return "/".join(f"Polrev([{','.join(part)}],'t)" for part in (top, bottom))


def _oeis_text(numerator: fmpz_poly, denominator: fmpz_poly) -> str:
    """The recurrence is claimed only where all its terms have an index from 0 on."""
    function = fraction_text(numerator, denominator, "text", short=False).replace("t", "x")
    order = denominator.degree()
    lags = (lag for lag in range(1, order + 1) if denominator[lag])
    terms = (_signed_term(-denominator[lag], f"a(n-{lag})") for lag in lags)
    recurrence = "".join(terms).removeprefix(" + ").removeprefix(" ") or "0"
    recurrence = re.sub("^- ", "-", recurrence)
    return (
        f"G.f.: {function}.\na(n) = {recurrence} for n > {max(numerator.degree(), order - 1, 0)}."
    )


def _signed_term(factor: fmpz, name: str) -> str:
    sign = " - " if factor < 0 else " + "
    return sign + (name if abs(factor) == 1 else f"{digits(abs(factor))}*{name}")


def marked_function_text(
    numerator: fmpz_mpoly, denominator: fmpz_mpoly, status: str, style: str
) -> str:
    if style == "json":
        top = _stored(numerator)
        bottom = _stored(denominator)
        marks = denominator.context().names()[1:]
        return _json(
            "marked function", marks=marks, numerator=top, denominator=bottom, status=status
        )
    if style == "oeis":
        raise ValueError("the format oeis is for a function without marks; use subs, or text")
    if style == "pari":
        return _pari_text(numerator, denominator)
    text = marked_fraction_text(numerator, denominator, style, short=False)
    return fit_for_tex(text) if style == "latex" else text


def _stored(polynomial: fmpz_mpoly) -> list[list[Any]]:
    return [[digits(coefficient), *powers] for powers, coefficient in listed(polynomial)]


def _pari_text(numerator: fmpz_mpoly, denominator: fmpz_mpoly) -> str:
    """A function of the list v of the variables, applied to them.

    gp takes a series only in the variable of highest priority. If that is a mark, as x and y
    would be, t is set to a variable above them all.
    """
    marks = pari_variables(denominator.context().names())[1:]
    places = [f"v[{place}]" for place in range(1, len(marks) + 2)]
    fraction = "/".join(_nested(listed(part), places) for part in (numerator, denominator))
    raised = """if(variable(vecsum(v))!='t,v[1]=t=varhigher("t",'x))"""
    return f"(v->{raised};{fraction})(['t,{','.join(marks)}])"


def _nested(terms: Sequence[Term], names: Sequence[str]) -> str:
    """For gp: a polynomial in the first variable, whose coefficients are those in the others."""
    if not terms or not names:
        return digits(terms[0][1]) if terms else "0"
    groups: list[list[Term]] = [[] for _ in range(terms[-1][0][0] + 1)]
    for powers, coefficient in terms:
        groups[powers[0]].append((powers[1:], coefficient))
    entries = ",".join(_nested(group, names[1:]) for group in groups)
    # Polrev would need the variables in gp's order of priority, which a session may have changed.
    return f"([{entries}]*powers({names[0]},{len(groups) - 1})~)"


def _names(polynomial: fmpz_mpoly, style: str) -> list[str]:
    return names_for(polynomial.context().names(), style)


def fraction_text(numerator: fmpz_poly, denominator: fmpz_poly, style: str, short: bool) -> str:
    top = [((k,), c) for k, c in enumerate(numerator.coeffs()) if c]
    bottom = [((k,), c) for k, c in enumerate(denominator.coeffs()) if c]
    return _fraction_text(top, bottom, ["t"], style, short)


def marked_fraction_text(
    numerator: fmpz_mpoly, denominator: fmpz_mpoly, style: str, short: bool
) -> str:
    def terms(part: fmpz_mpoly) -> Sequence[Term]:
        if not short or len(part) <= _SHOWN_TERMS:
            return listed(part)
        ends = [*range(len(part) - 1, len(part) - _SHOWN_TERMS, -1), 1, 0]
        return [(part.monomial(i), part.coefficient(i)) for i in ends]

    return _fraction_text(
        terms(numerator), terms(denominator), _names(denominator, style), style, short
    )


def polynomial_text(polynomial: fmpz_mpoly) -> str:
    return _polynomial_text(listed(polynomial), _names(polynomial, "text"), _PLAIN, short=False)


def _fraction_text(
    top: Sequence[Term], bottom: Sequence[Term], names: Sequence[str], style: str, short: bool
) -> str:
    notation = _LATEX if style == "latex" else _PLAIN
    above, below = (_polynomial_text(terms, names, notation, short) for terms in (top, bottom))
    return above if below == "1" else notation.fraction.format(above, below)


def _polynomial_text(
    terms: Sequence[Term], names: Sequence[str], notation: _Notation, short: bool
) -> str:
    abridged = short and len(terms) > _SHOWN_TERMS
    parts = []
    for powers, value in [*terms[:5], *terms[-2:]] if abridged else terms:
        is_shown = abs(value) != 1 or not any(powers)
        factors = [(few_digits if short else digits)(abs(value))] if is_shown else []
        pairs = zip(names, powers, strict=True)
        factors += [name if k == 1 else notation.power.format(name, k) for name, k in pairs if k]
        parts.append((" - " if value < 0 else " + ") + notation.times.join(factors))
    if abridged:
        parts.insert(5, f" + {notation.gap}")
    text = "".join(parts)
    return ("-" if text.startswith(" -") else "") + text[3:] or "0"
