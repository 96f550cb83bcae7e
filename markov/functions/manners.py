"""What flint's polynomials lack in a notebook: a pickle, and a form in LaTeX.

Their type is flint's, so both are registered from outside. Stored pickles name `restored`.
"""

import copyreg
import sys
from typing import Any

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from markov.functions.formats import marked_fraction_text

_VERSION = 1


def restored(version: int, names: tuple[str, ...], ordering: str, terms: list[Any]) -> fmpz_mpoly:
    if version > _VERSION:
        raise ValueError(f"this pickle has format {version}; upgrade skinny-creatures")
    return fmpz_mpoly_ctx.get(names, ordering).from_dict(dict(terms))


def _reduced(polynomial: fmpz_mpoly) -> tuple[Any, ...]:
    ring = polynomial.context()
    terms = [(tuple(map(int, powers)), int(number)) for powers, number in polynomial.terms()]
    return restored, (_VERSION, ring.names(), ring.ordering().value, terms)


def _latex(polynomial: fmpz_mpoly) -> str:
    one = polynomial.context().constant(1)
    return rf"$\displaystyle {marked_fraction_text(polynomial, one, 'latex', short=True)}$"


def register() -> None:
    copyreg.pickle(fmpz_mpoly, _reduced)
    if (ipython := sys.modules.get("IPython")) and (shell := ipython.get_ipython()):
        shell.display_formatter.formatters["text/latex"].for_type(fmpz_mpoly, _latex)
