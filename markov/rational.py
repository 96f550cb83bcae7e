"""`RationalGF`: a rational generating function with integer coefficients."""

import math
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any, Literal, Self, TypeAlias

from flint import arb, fmpz, fmpz_poly

from markov.arguments import integer, integers, shown
from markov.functions.asymptotics import Asymptotics, asymptotics, with_powered_roots
from markov.functions.formats import check_style, fraction_text, function_text
from markov.functions.guess import guess
from markov.functions.poles import dominant_roots, graeffe, halves, inverse_series, squarefree
from markov.functions.symbolic import quotient_of
from markov.running.job import make_room, start_job
from markov.running.run import Run

_SURELY_FITS = 10**8  # bits
_PRODUCT_COPIES = 6  # flint multiplies in so many times the room of the widest coefficients
Status = Literal["guessed", "checked", "proved"]
STATUSES: tuple[Status, ...] = ("guessed", "checked", "proved")
Coefficients: TypeAlias = fmpz_poly | Iterable[int] | int


class RationalGF:
    """A power series in t with integer coefficients that is a quotient of two polynomials.

    It is immutable, and always in lowest terms with denominator(0) = 1.

    numerator, denominator: each a `flint.fmpz_poly`, a sympy expression in one variable, or the
        coefficients from the lowest power up.

    >>> fibonacci = RationalGF([0, 1], [1, -1, -1])
    >>> print(fibonacci)
    (t)/(1 - t - t^2)
    >>> fibonacci.series(10), fibonacci[100]
    ([0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55], 354224848179261915075)
    """

    __slots__ = ("_denominator", "_numerator", "_status")
    __iter__ = None  # or else `list(f)` would index for ever

    def __init__(self, numerator: Coefficients, denominator: Coefficients = 1) -> None:
        if getattr(numerator, "free_symbols", None) or getattr(denominator, "free_symbols", None):
            numerator, denominator = quotient_of(numerator / denominator, None)  # type: ignore[operator]
        top, bottom = _polynomial(numerator), _polynomial(denominator)
        if bottom == 0:
            raise ValueError("the denominator is zero")
        common = top.gcd(bottom)
        top, bottom = top // common, bottom // common
        if abs(bottom[0]) != 1:
            raise ValueError(
                "this is not a power series with integer coefficients: in lowest terms, the "
                f"denominator's constant term is {shown(int(bottom[0]))}, not 1 or -1"
            )
        self._numerator = top * bottom[0]
        self._denominator = bottom * bottom[0]
        self._status: Status = "proved"

    @classmethod
    def _reduced(cls, numerator: fmpz_poly, denominator: fmpz_poly, status: Status) -> Self:
        """From coprime polynomials, the denominator's constant term being 1 or −1."""
        function = cls.__new__(cls)
        sign = denominator[0]
        function._numerator = numerator * sign
        function._denominator = denominator * sign
        function._status = status
        return function

    @classmethod
    def guess(cls, terms: Iterable[int]) -> Self:
        """The simplest function whose series starts with these terms, marked as guessed.

        Raises `ValueError` unless, beyond the terms that determine it, it predicts two more.

        terms: integers, from the coefficient of t^0.

        >>> RationalGF.guess([0, 0, 1, 4, 9, 16, 25, 36, 49, 64])
        <RationalGF of degree 3 over 3, guessed: (t^2 + t^3)/(1 - 3*t + 3*t^2 - t^3)>
        """
        return cls._reduced(*guess(integers(terms, "term")), "guessed")

    @classmethod
    def from_sympy(cls, expression: Any, symbol: Any = None) -> Self:
        """From a sympy expression, or a sympy `Poly`, that is a quotient of two polynomials.

        expression: with integer or rational coefficients. Text is not evaluated, and is refused.
        symbol: its variable, which is needed only to tell it from others.

        >>> from sympy.abc import x
        >>> RationalGF.from_sympy(1 / (1 - x / (1 - x))).series(4)
        [1, 1, 2, 4, 8]
        """
        return cls(*quotient_of(expression, symbol))

    @property
    def numerator(self) -> fmpz_poly:
        return fmpz_poly(self._numerator)

    @property
    def denominator(self) -> fmpz_poly:
        return fmpz_poly(self._denominator)

    @property
    def status(self) -> Status:
        """How sure it is that this is the function that was asked for.

        "proved": certain. "checked": equal to a chain's function modulo fresh random primes.
        "guessed": it fits the terms given. A sum or product has the weaker status of the two.
        """
        return self._status

    def series(self, upto: int, *, run: Run | None = None) -> list[int]:
        """The coefficients of t^0 to t^upto.

        upto: the last power.
        run: a `markov.Run`, of which only the limit on memory matters.
        """
        terms = integer(upto, "upto") + 1
        with start_job(run, f"the series to {shown(terms - 1)}") if run else nullcontext():
            self._make_room(terms, _PRODUCT_COPIES * terms)
        top = self._numerator.truncate(terms)
        bottom = self._denominator.truncate(terms)
        product = top.mul_low(inverse_series(bottom, terms), terms)
        return [int(c) for c in product.coeffs()] + [0] * (terms - product.length())

    def term(self, size: int, modulus: int | None = None) -> int:
        """One coefficient, in O(log size) products of polynomials (Bostan and Mori).

        size: the power of t.
        modulus: give only the remainder modulo this, prime or not. The size may then be huge.

        >>> RationalGF([0, 1], [1, -1, -1]).term(10**18, modulus=10**9 + 7)
        209783453
        """
        size = integer(size, "the index of a term")
        if modulus is None:
            self._make_room(size, 30, 4 * _PRODUCT_COPIES * self._length())
        else:
            modulus = integer(modulus, "modulus", least=1)
        top, bottom = self._numerator, self._denominator
        while size:
            needed = min(size + 1, max(top.length(), bottom.length()))
            top, bottom = top.truncate(needed), bottom.truncate(needed)
            if modulus:
                top, bottom = (fmpz_poly([c % modulus for c in p.coeffs()]) for p in (top, bottom))
            (top_even, top_odd), (even, odd) = halves(top), halves(bottom)
            if size % 2:
                top = top_odd * even - top_even * odd
            else:
                top = top_even * even - (top_odd * odd).left_shift(1)
            size, bottom = size // 2, graeffe(bottom)
        return int(top[0] % modulus if modulus else top[0])

    def __getitem__(self, index: int | slice) -> Any:
        """A term, or a list of them. A slice with no end gives the function of those terms.

        >>> fibonacci = RationalGF([0, 1], [1, -1, -1])
        >>> fibonacci[3:8], str(fibonacci[::2])
        ([2, 3, 5, 8, 13], '(t)/(1 - 3*t + t^2)')
        """
        if not isinstance(index, slice):
            return self.term(index)
        start = integer(0 if index.start is None else index.start, "the start of a slice")
        step = integer(1 if index.step is None else index.step, "the step of a slice", least=1)
        if index.stop is not None:
            return self.series(integer(index.stop, "the end of a slice"))[start:-1:step]
        length = self._length() + 1
        terms = self[start : start + step * length : step]
        bottom = self._denominator
        bottom = with_powered_roots(bottom, step) if step > 1 and bottom != 1 else bottom
        return self._like(RationalGF(bottom.mul_low(fmpz_poly(terms), length), bottom), self)

    def recurrence(self) -> list[int]:
        """c such that a(n) = c[0]·a(n−1) + c[1]·a(n−2) + … once n exceeds the numerator's degree.

        >>> RationalGF([1], [1, -3, 2]).recurrence()
        [3, -2]
        """
        return [-int(c) for c in self._denominator.coeffs()[1:]]

    def holds_from(self, recurrence: Iterable[int]) -> int | None:
        """The least n from which a(n) = c[0]·a(n−1) + c[1]·a(n−2) + … always holds; or None.

        It is at least the recurrence's length, since there is no term before a(0).

        recurrence: the list c.

        >>> squares = RationalGF([0, 1, 1], [1, -3, 3, -1])
        >>> squares.holds_from([3, -3, 1]), squares.holds_from([2, -1])
        (3, None)
        """
        factors = integers(recurrence, "coefficient")
        polynomial = fmpz_poly([1, *(-factor for factor in factors)])
        cofactor = polynomial // self._denominator
        if cofactor * self._denominator != polynomial:
            return None
        return int(max(len(factors), (cofactor * self._numerator).degree() + 1))

    def growth(self, bits: int = 64) -> arb:
        """A certified enclosure of lim sup |a(n)|^(1/n), good to about so many bits.

        bits: the precision.

        >>> print(RationalGF([1], [1, -1, -1]).growth().str(12, radius=False))
        1.61803398875
        """
        bits = integer(bits, "bits", least=1)
        if self._denominator == 1:
            return arb(0)
        return dominant_roots(squarefree(self._denominator), bits).modulus

    def asymptotics(self) -> Asymptotics:
        """The certified amplitude, power of n, growth and period of the coefficients.

        Raises `ValueError` if they oscillate with no period, as those of 1/(1 − t + 2t²) do.

        >>> RationalGF([1], [1, -4, 4]).asymptotics()
        a(n) ~ 1.00000000000 * n^1 * 2.00000000000^n
        """
        return asymptotics(self._numerator, self._denominator)

    def as_sympy(self, symbol: Any = None) -> Any:
        """A sympy expression in `symbol`, which is t unless given.

        symbol: a sympy symbol, or its name.
        """
        import sympy

        if symbol is None or isinstance(symbol, str):
            symbol = sympy.Symbol(symbol or "t")

        def expression(part: Any) -> Any:
            terms = (int(c) * symbol**power for power, c in enumerate(part.coeffs()) if c)
            return sympy.Add(*terms)

        return expression(self._numerator) / expression(self._denominator)

    def format(self, style: str = "text") -> str:
        """The whole function as "text", "latex", "maple", "mathematica", "pari" or "json".

        style: one of those; or "oeis", for the lines "G.f.: …" and "a(n) = … for n > k."
        """
        check_style(style)
        return function_text(self._numerator, self._denominator, self._status, style)

    def __add__(self, other: "RationalGF | int") -> Self:
        if (term := _coerced(other)) is None:
            return NotImplemented
        self._make_room_with(term)
        # Only a factor that the denominators share can cancel.
        shared = self._denominator.gcd(term._denominator)
        mine = self._denominator // shared
        theirs = term._denominator // shared
        top = self._numerator * theirs + term._numerator * mine
        common = top.gcd(shared)
        return self._reduced(top // common, mine * theirs * (shared // common), self._weaker(term))

    def __mul__(self, other: "RationalGF | int") -> Self:
        if (factor := _coerced(other)) is None:
            return NotImplemented
        self._make_room_with(factor)
        first = self._numerator.gcd(factor._denominator)
        second = factor._numerator.gcd(self._denominator)
        top = (self._numerator // first) * (factor._numerator // second)
        bottom = (self._denominator // second) * (factor._denominator // first)
        return self._reduced(top, bottom, self._weaker(factor))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "RationalGF | int") -> Self:
        """Raises `ValueError` if the quotient is no power series with integer coefficients."""
        if (divisor := _coerced(other)) is None:
            return NotImplemented
        if divisor == 0:
            raise ZeroDivisionError("division by the function 0")
        self._make_room_with(divisor)
        top = self._numerator * divisor._denominator
        bottom = self._denominator * divisor._numerator
        return self._like(RationalGF(top, bottom), divisor)

    def __rtruediv__(self, other: int) -> "RationalGF":
        return NotImplemented if (dividend := _coerced(other)) is None else dividend / self

    def __pow__(self, exponent: int) -> "RationalGF":
        if (exponent := integer(exponent, "the exponent", None)) < 0:
            return (1 / self) ** -exponent
        length = self._length()
        bits = max(sum(map(abs, p.coeffs())) - 1 for p in (self._numerator, self._denominator))
        size = (1 + (length - 1) * exponent) * (8 + bits.bit_length() * exponent // 8)
        make_room(
            min(_PRODUCT_COPIES * size, 10**100), f"a function to the power {shown(exponent)}"
        )
        return self._reduced(self._numerator**exponent, self._denominator**exponent, self._status)

    def __neg__(self) -> Self:
        return self._reduced(-self._numerator, self._denominator, self._status)

    def __sub__(self, other: "RationalGF | int") -> Self:
        return NotImplemented if (term := _coerced(other)) is None else self + -term

    def __rsub__(self, other: int) -> Self:
        return -self + other

    def __eq__(self, other: object) -> bool:
        if (twin := _coerced(other)) is None:
            return NotImplemented
        return bool(self._numerator == twin._numerator and self._denominator == twin._denominator)

    def __hash__(self) -> int:
        if self._denominator == 1 and self._numerator.degree() < 1:
            return hash(int(self._numerator[0]))  # as the integer that it equals
        return hash((tuple(self._numerator.coeffs()), tuple(self._denominator.coeffs())))

    def __getstate__(self) -> dict[str, Any]:
        top, bottom = ([int(c) for c in p.coeffs()] for p in (self._numerator, self._denominator))
        return {"version": 1, "numerator": top, "denominator": bottom, "status": self._status}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._numerator = fmpz_poly(state["numerator"])
        self._denominator = fmpz_poly(state["denominator"])
        self._status = state["status"]

    def __str__(self) -> str:
        return fraction_text(self._numerator, self._denominator, "text", short=True)

    def __repr__(self) -> str:
        degrees = f"{max(self._numerator.degree(), 0)} over {self._denominator.degree()}"
        return f"<RationalGF of degree {degrees}, {self._status}: {self}>"

    def _repr_latex_(self) -> str:
        latex = fraction_text(self._numerator, self._denominator, "latex", short=True)
        guessed = r"\quad\text{(guessed)}" if self._status == "guessed" else ""
        return rf"$\displaystyle {latex}{guessed}$"

    def _sympy_(self) -> Any:
        return self.as_sympy()

    def _length(self) -> int:
        return int(max(self._numerator.length(), self._denominator.length()))

    def _make_room(self, size: int, copies: int, coefficients: int = 0) -> None:
        """For so many terms of this size, and so many numbers as long as the coefficients."""
        height = self._numerator.height_bits()
        rate = self._denominator.height_bits() + 1
        if copies * size * rate > _SURELY_FITS:  # so a closer look at the rate is worth its time
            rate = float(self.growth(bits=16).log()) / math.log(2) if self._denominator != 1 else 0
        degree = self._denominator.degree()
        bits = height + min(size, 10**100) * max(rate, 0) + min(size, degree * size.bit_length())
        need = min(copies, 10**100) * (8 + bits / 8) + coefficients * (8 + height / 8)
        make_room(need, f"the series to {shown(size)}")

    def _make_room_with(self, other: "RationalGF") -> None:
        parts = self._numerator, self._denominator, other._numerator, other._denominator
        bits = 2 * max(part.height_bits() for part in parts)
        length = self._length() + other._length()
        make_room(_PRODUCT_COPIES * length * (8 + bits / 8), "the sum or product of two functions")

    def _like(self, result: "RationalGF", other: "RationalGF") -> Self:
        """The result of an operation on this function and another, with the status that is due."""
        return self._reduced(result._numerator, result._denominator, self._weaker(other))

    def _weaker(self, other: "RationalGF") -> Status:
        return min(self._status, other._status, key=STATUSES.index)


def _polynomial(coefficients: Coefficients) -> fmpz_poly:
    if isinstance(coefficients, fmpz_poly):
        return coefficients
    values = coefficients if isinstance(coefficients, Iterable) else [coefficients]
    return fmpz_poly(integers(values, "coefficient"))


def _coerced(value: Any) -> RationalGF | None:
    if isinstance(value, RationalGF):
        return value
    is_polynomial = isinstance(value, fmpz_poly | fmpz) or hasattr(value, "__index__")
    try:
        return RationalGF(value) if is_polynomial else None
    except TypeError:
        return None
