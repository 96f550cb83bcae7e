"""Users' weights and multiplicities: integers, and polynomials from sympy or flint."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly, fmpq_poly, fmpz_mpoly, fmpz_poly

from markov.arguments import SIZE, NotAnInteger, integer, shown
from markov.engine.polynomial import Monomial, Multiplicity, Polynomial, from_terms

MAX_POWER = 10**6
Term = tuple[dict[str, int], int]  # the power of each variable, and the coefficient


@dataclass(frozen=True)
class Terms:
    """A polynomial that was read from text, with its terms in the order of the text."""

    terms: tuple[tuple[Monomial, int], ...]


def is_polynomial(value: Any) -> bool:
    kinds = fmpz_poly | fmpq_poly | fmpz_mpoly | fmpq_mpoly | Terms | Polynomial
    return isinstance(value, kinds) or bool(getattr(value, "free_symbols", False))


def variables_of(value: Any) -> list[str]:
    """In the order that flint has them, or else by name. flint calls its lone variable x."""
    if isinstance(value, fmpz_mpoly | fmpq_mpoly):
        return list(value.context().names())
    if isinstance(value, fmpz_poly | fmpq_poly):
        return ["x"]
    if isinstance(value, Terms | Polynomial):
        return sorted({name for powers, _ in terms_in(value, "") for name in powers})
    return sorted(map(str, getattr(value, "free_symbols", ())))


def terms_in(value: Any, role: str) -> list[Term]:
    """The terms of a polynomial, or of a number."""
    if isinstance(value, Terms | Polynomial):
        return [(dict(m), c) for m, c in value.terms]
    terms = []
    for powers, coefficient in _raw_terms(value, role):
        if getattr(coefficient, "q", None) == 1:  # a rational number of flint or sympy
            coefficient = coefficient.p
        powers = {name: integer(k, f"each exponent of {role}") for name, k in powers.items() if k}
        terms.append((powers, integer(coefficient, f"each coefficient of {role}", None)))
    return terms


def _raw_terms(value: Any, role: str) -> Iterator[tuple[dict[str, Any], Any]]:
    if isinstance(value, fmpz_poly | fmpq_poly):
        yield from (({"x": power}, c) for power, c in enumerate(value.coeffs()) if c)
    elif isinstance(value, fmpz_mpoly | fmpq_mpoly):
        names = value.context().names()
        yield from ((dict(zip(names, powers, strict=True)), c) for powers, c in value.terms())
    elif not is_polynomial(value):
        yield {}, value
    else:
        import sympy

        if len({*map(str, value.free_symbols)}) < len(value.free_symbols):
            raise ValueError(f"{role} has two different symbols of one name")
        for term in sympy.Add.make_args(value.as_expr().expand()):
            powers = {}
            for symbol in term.free_symbols:
                term, powers[str(symbol)] = term.as_coeff_exponent(symbol)
            if term.free_symbols or any(power.free_symbols for power in powers.values()):
                raise ValueError(f"{role} is not a polynomial: {value}")
            yield powers, term


def natural(value: Any, role: str, *vertices: Any) -> int:
    if type(value) is int and value >= 0:  # spares spelling out the name
        return value
    return integer(value, _name(role, vertices))


def _key_of(polynomial: Any) -> Any:
    if type(polynomial) is fmpz_mpoly:
        return polynomial.context(), polynomial.str()
    is_flints = type(polynomial).__module__.startswith("flint")
    return (str(polynomial), *variables_of(polynomial)) if is_flints else polynomial


def _name(role: str, vertices: tuple[Any, ...]) -> str:
    return f"the {role} {' -> '.join(map(shown, vertices))}"


class Multiplicities:
    """Reads those of one chain, and gathers its marks. A negative number needs a mark somewhere."""

    def __init__(self) -> None:
        self._ordered: dict[str, None] = {}
        self._others: set[str] = set()
        self._negative: tuple[int, str] | None = None
        self._read: dict[Any, Multiplicity] = {}

    def read(self, value: Any, role: str, *vertices: Any) -> Multiplicity:
        if type(value) is int and value >= 0:
            return value
        if type(value) is fmpz_mpoly:  # the usual polynomial, which cannot be a key itself
            if (known := self._read.get(_key_of(value))) is not None:
                return known
        elif not is_polynomial(value):
            if isinstance(value, Fraction) and value.denominator > 1:
                raise NotAnInteger(
                    f"{_name(role, vertices)} is {value}, but a function has integer coefficients; "
                    "make it a mark, and give the mark that value in at="
                )
            return self.of_terms(
                [({}, integer(value, _name(role, vertices), None))], role, *vertices
            )
        key = _key_of(value)
        if key not in self._read:
            self.note(value)
            terms = terms_in(value, _name(role, vertices))
            self._read[key] = self.of_terms(terms, role, *vertices)
        return self._read[key]

    def note(self, value: Any, size: str = SIZE) -> None:
        """Take the variables of a polynomial for marks, even those that cancel."""
        names = [name for name in variables_of(value) if name != size]
        if isinstance(value, fmpz_mpoly | fmpq_mpoly):
            self._ordered |= dict.fromkeys(name for name in names if name != SIZE)
        else:
            self._others.update(names)

    def of_terms(self, terms: list[Term], role: str, *vertices: Any) -> Multiplicity:
        for name, power in (item for powers, _ in terms for item in powers.items()):
            if name == SIZE:
                raise ValueError(
                    f"{_name(role, vertices)} has a mark named t, which stands for the size; "
                    "rename the mark, or put the power of t in the weight"
                )
            if not name.isascii() or power > MAX_POWER:
                raise ValueError(
                    f"{_name(role, vertices)} has {name}^{shown(power)}; a mark's name must be "
                    f"ASCII, and its power at most {MAX_POWER:,}"
                )
        multiplicity = from_terms(terms)
        if isinstance(multiplicity, int) and multiplicity < 0 and self._negative is None:
            self._negative = multiplicity, _name(role, vertices)
        return multiplicity

    def marks(self) -> tuple[str, ...]:
        marks = (*self._ordered, *sorted(self._others - self._ordered.keys()))
        if self._negative and not marks:
            integer(*self._negative)
        return marks
