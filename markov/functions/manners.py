"""What flint's numbers and polynomials lack: a pickle, and in a notebook a form in LaTeX.

Their types are flint's, so both are registered from outside. Stored pickles name the functions
`restored` and `restored_…`.
"""

import copyreg
import sys
from typing import Any

from flint import acb, arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from markov.functions.formats import marked_fraction_text

_VERSION = 1

Dyadic = tuple[int, int] | str  # a mantissa and an exponent; or "nan", "inf" or "-inf"


def _check(version: int) -> None:
    if version > _VERSION:
        raise ValueError(f"this pickle has format {version}; upgrade skinny-creatures")


def restored(version: int, names: tuple[str, ...], ordering: str, terms: list[Any]) -> fmpz_mpoly:
    _check(version)
    return fmpz_mpoly_ctx.get(names, ordering).from_dict(dict(terms))


def restored_with_fractions(
    version: int, names: tuple[str, ...], ordering: str, terms: list[Any]
) -> fmpq_mpoly:
    _check(version)
    fractions = {powers: fmpq(*ratio) for powers, ratio in terms}
    return fmpq_mpoly_ctx.get(names, ordering).from_dict(fractions)


def restored_univariate(version: int, coefficients: list[int]) -> fmpz_poly:
    _check(version)
    return fmpz_poly(coefficients)


def restored_ball(version: int, middle: Dyadic, radius: Dyadic) -> arb:
    """flint rounds a radius up, so this one may be wider by a part in 2^29."""
    _check(version)
    return arb(middle, radius)


def _reduced(polynomial: fmpz_mpoly | fmpq_mpoly) -> tuple[Any, ...]:
    ring, is_whole = polynomial.context(), isinstance(polynomial, fmpz_mpoly)
    terms = [
        (tuple(map(int, powers)), int(number) if is_whole else (int(number.p), int(number.q)))
        for powers, number in polynomial.terms()
    ]
    restore = restored if is_whole else restored_with_fractions
    return restore, (_VERSION, ring.names(), ring.ordering().value, terms)


def _dyadic(point: arb) -> Dyadic:
    if not point.is_finite():
        return str(float(point))
    mantissa, exponent = point.man_exp()
    return int(mantissa), int(exponent)


def _latex(polynomial: fmpz_mpoly) -> str:
    one = polynomial.context().constant(1)
    return rf"$\displaystyle {marked_fraction_text(polynomial, one, 'latex', short=True)}$"


def register() -> None:
    copyreg.pickle(fmpz_mpoly, _reduced)
    copyreg.pickle(fmpq_mpoly, _reduced)
    copyreg.pickle(fmpz_poly, lambda p: (restored_univariate, (_VERSION, [*map(int, p.coeffs())])))
    copyreg.pickle(arb, lambda x: (restored_ball, (_VERSION, _dyadic(x.mid()), _dyadic(x.rad()))))
    copyreg.pickle(acb, lambda z: (acb, (z.real, z.imag)))
    if (ipython := sys.modules.get("IPython")) and (shell := ipython.get_ipython()):
        shell.display_formatter.formatters["text/latex"].for_type(fmpz_mpoly, _latex)
