"""`MarkedGF`: a rational generating function in t and further variables, the marks."""

from collections.abc import Mapping
from typing import Any, Self

from flint import arb, fmpz_mpoly

from markov.arguments import SIZE, chosen_marks, integer, point_of, shown
from markov.functions.formats import check_style, marked_fraction_text, marked_function_text
from markov.functions.moments import Moments, moments, poles_at
from markov.functions.multivariate import (
    BYTES_PER_TERM,
    at_point,
    by_power_of_t,
    degrees,
    listed,
    product,
    ring,
)
from markov.functions.poles import dominant_roots
from markov.functions.precision import precision
from markov.rational import STATUSES, RationalGF, Status
from markov.running.job import start_job
from markov.running.run import Run
from markov.running.watch import pulse, reserve


class MarkedGF:
    """A power series in t whose coefficients are integer polynomials in the marks.

    It is immutable, and always in lowest terms, with a denominator that is 1 at t = 0.

    numerator, denominator: `flint.fmpz_mpoly` of one ring, whose first variable is t.

    >>> from flint import fmpz_mpoly_ctx
    >>> t, y = fmpz_mpoly_ctx.get(("t", "y")).gens()
    >>> words = MarkedGF(1 + y * t, 1 - t - y * t**2)  # with no two ones in a row; y marks a one
    >>> words.series(3)
    [1, y + 1, 2*y + 1, y^2 + 3*y + 1]
    >>> print(words.subs(y=1))
    (1 + t)/(1 - t - t^2)
    """

    __slots__ = ("_denominator", "_numerator", "_status")
    __iter__ = None  # or else `list(f)` would index for ever

    def __init__(self, numerator: fmpz_mpoly | int, denominator: fmpz_mpoly | int = 1) -> None:
        rings = {p.context().names() for p in (numerator, denominator) if isinstance(p, fmpz_mpoly)}
        if len(rings) != 1 or (names := rings.pop())[0] != SIZE or len(names) < 2:
            raise ValueError("give flint.fmpz_mpoly of one ring, with t first and then the marks")
        top, bottom = (_in_ring(part, names) for part in (numerator, denominator))
        if bottom == 0:
            raise ValueError("the denominator is zero")
        common = top.gcd(bottom)
        top, bottom = top / common, bottom / common
        if (sign := bottom.subs({SIZE: 0})) not in (1, -1):
            raise ValueError(
                "this is not a power series with polynomial coefficients: in lowest terms, the "
                f"denominator is {shown(sign)} at t = 0, not 1 or -1"
            )
        self._numerator, self._denominator = top * sign, bottom * sign
        self._status: Status = "proved"

    @classmethod
    def _reduced(cls, numerator: fmpz_mpoly, denominator: fmpz_mpoly, status: Status) -> Self:
        """From coprime polynomials, the denominator's constant term being 1 or −1."""
        function = cls.__new__(cls)
        sign = denominator[(0,) * denominator.context().nvars()]
        function._numerator = numerator * sign
        function._denominator = denominator * sign
        function._status = status
        return function

    @property
    def marks(self) -> tuple[str, ...]:
        return tuple(self._denominator.context().names()[1:])

    @property
    def numerator(self) -> fmpz_mpoly:
        return self._numerator + 0

    @property
    def denominator(self) -> fmpz_mpoly:
        return self._denominator + 0

    @property
    def status(self) -> Status:
        """As for `RationalGF`. "checked" is at fresh random values of the marks too."""
        return self._status

    def series(self, upto: int, *, run: Run | None = None) -> list[fmpz_mpoly]:
        """The coefficients of t^0 to t^upto, as polynomials in the marks.

        upto: the last power.
        run: a `markov.Run`, of which only the limit on memory matters.
        """
        upto = integer(upto, "upto")
        zero = ring(self.marks).constant(0)
        top, bottom = (by_power_of_t(p, upto) for p in (self._numerator, self._denominator))
        with start_job(run, f"the series to {shown(upto)}"):
            reserve(BYTES_PER_TERM * upto)
            terms: list[fmpz_mpoly] = []
            for size in range(upto + 1):
                earlier = (row * terms[size - k] for k, row in bottom.items() if 0 < k <= size)
                terms.append(top.get(size, zero) - sum(earlier, zero))
                if size > 64 and size & size - 1 == 0 and len(terms[-1]) > len(terms[size // 2]):
                    bits = max(map(abs, terms[-1].coeffs())).bit_length()
                    reserve((upto - size) * len(terms[-1]) * (16 + bits / 8))  # at the least
                pulse()
        return terms

    def __getitem__(self, size: int) -> fmpz_mpoly:
        return self.series(integer(size, "the index of a term"))[-1]

    def subs(self, values: Mapping[Any, int] | None = None, /, **named: int) -> Any:
        """With integers for some marks, given by name. Once none is left, a `RationalGF`.

        values: a mapping from marks to integers.
        named: the same, as in `subs(area=2)`.
        """
        given = {str(mark): value for mark, value in {**(values or {}), **named}.items()}
        chosen_marks(list(given), self.marks, "this function")
        point = point_of(given, list(given), "this function")
        if any(value.denominator != 1 for value in point.values()):
            raise ValueError(
                "a mark can be set only to an integer, since a function has integer coefficients; "
                "growth and moments take fractions in at=, and so does as_sympy().subs"
            )
        function: Any
        if rest := [mark for mark in self.marks if mark not in given]:
            integers = {mark: int(value) for mark, value in point.items()}
            parts = (
                p.subs(integers) if integers else p for p in (self._numerator, self._denominator)
            )
            function = MarkedGF(*(_in_ring(part, (SIZE, *rest)) for part in parts))
        else:
            point = {mark: point[mark] for mark in self.marks}
            function = RationalGF(*at_point([self._numerator, self._denominator], point)[0])
        function._status = self._status
        return function

    def growth(self, bits: int = 64, *, at: Mapping[str, Any] | None = None) -> arb:
        """A certified enclosure of lim sup |a(n)|^(1/n), good to about so many bits.

        bits: the precision.
        at: integers, fractions or floats for the marks. Any that is left out is 1.
        """
        bits = integer(bits, "bits", 1)
        point = point_of(at, self.marks, "this function")
        poles, scale = poles_at(self._numerator, self._denominator, point)
        if poles.degree() < 1:
            return arb(0)
        with precision(bits + 32):
            return dominant_roots(poles, bits).modulus / scale

    def moments(self, mark: str, *, at: Mapping[str, Any] | None = None) -> Moments:
        """The certified `mean` and `variance` of a mark, for each power of t.

        Over the objects of a large size n, the mark's power has about n times this mean and this
        variance.

        mark: its name.
        at: values by whose powers each object is weighted, as for `growth`.

        >>> from flint import fmpz_mpoly_ctx
        >>> t, y = fmpz_mpoly_ctx.get(("t", "y")).gens()
        >>> [float(x) for x in MarkedGF(1, 1 - t - y * t).moments("y")]  # tosses of a coin
        [0.5, 0.25]
        """
        (mark,) = chosen_marks([mark], self.marks, "this function")
        point = point_of(at, self.marks, "this function")
        return moments(self._numerator, self._denominator, mark, point)

    def as_sympy(self, symbol: Any = None) -> Any:
        """A sympy expression in `symbol`, which is t unless given, and a symbol for each mark.

        symbol: a sympy symbol, or its name.
        """
        import sympy

        if symbol is None or isinstance(symbol, str):
            symbol = sympy.Symbol(symbol or SIZE)
        symbols = symbol, *map(sympy.Symbol, self.marks)

        def expression(part: Any) -> Any:
            terms = (sympy.Mul(c, *map(pow, symbols, powers)) for powers, c in listed(part))
            return sympy.Add(*terms)

        return expression(self._numerator) / expression(self._denominator)

    def format(self, style: str = "text") -> str:
        """The whole function as "text", "latex", "maple", "mathematica", "pari" or "json".

        style: one of those.
        """
        check_style(style)
        return marked_function_text(self._numerator, self._denominator, self._status, style)

    def __add__(self, other: "MarkedGF | RationalGF | int") -> Self:
        if (pair := self._beside(other)) is None:
            return NotImplemented
        (top, bottom), (other_top, other_bottom), status = pair
        shared = bottom.gcd(other_bottom)  # only a factor of this can cancel
        mine, theirs = bottom / shared, other_bottom / shared
        top = product(top, theirs) + product(other_top, mine)
        common = top.gcd(shared)
        return self._reduced(top / common, product(mine, other_bottom / common), status)

    def __mul__(self, other: "MarkedGF | RationalGF | int") -> Self:
        if (pair := self._beside(other)) is None:
            return NotImplemented
        (top, bottom), (other_top, other_bottom), status = pair
        first, second = top.gcd(other_bottom), other_top.gcd(bottom)
        top = product(top / first, other_top / second)
        return self._reduced(top, product(bottom / second, other_bottom / first), status)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self._reduced(-self._numerator, self._denominator, self._status)

    def __sub__(self, other: "MarkedGF | RationalGF | int") -> Self:
        return NotImplemented if self._beside(other) is None else self + -other

    def __rsub__(self, other: "RationalGF | int") -> Self:
        return -self + other

    def __eq__(self, other: object) -> bool:
        return NotImplemented if (pair := self._beside(other)) is None else pair[0] == pair[1]

    def __hash__(self) -> int:
        return hash(self.subs(dict.fromkeys(self.marks, 1)))  # as any function that it equals

    def __getstate__(self) -> dict[str, Any]:
        top = listed(self._numerator)
        bottom = listed(self._denominator)
        parts = {"numerator": top, "denominator": bottom}
        return {"version": 1, "marks": self.marks, **parts, "status": self._status}

    def __setstate__(self, state: dict[str, Any]) -> None:
        context = ring((SIZE, *state["marks"]))
        self._numerator = context.from_dict(dict(state["numerator"]))
        self._denominator = context.from_dict(dict(state["denominator"]))
        self._status = state["status"]

    def __str__(self) -> str:
        return marked_fraction_text(self._numerator, self._denominator, "text", short=True)

    def __repr__(self) -> str:
        sizes = f"{degrees(self._numerator)[0]} over {degrees(self._denominator)[0]}"
        return f"<MarkedGF by {', '.join(self.marks)}, of degree {sizes}, {self._status}: {self}>"

    def _repr_latex_(self) -> str:
        latex = marked_fraction_text(self._numerator, self._denominator, "latex", short=True)
        return rf"$\displaystyle {latex}$"

    def _sympy_(self) -> Any:
        return self.as_sympy()

    def _beside(self, other: Any) -> tuple[list[fmpz_mpoly], list[fmpz_mpoly], Status] | None:
        """The parts of two functions in one ring, and their weaker status."""
        if isinstance(other, int):
            other = RationalGF(other)
        if not isinstance(other, MarkedGF | RationalGF):
            return None
        names = tuple(dict.fromkeys((SIZE, *self.marks, *getattr(other, "marks", ()))))
        mine = [_in_ring(part, names) for part in (self._numerator, self._denominator)]
        theirs = [_in_ring(part, names) for part in (other._numerator, other._denominator)]
        return mine, theirs, min(self._status, other._status, key=STATUSES.index)


def _in_ring(part: Any, names: tuple[str, ...]) -> fmpz_mpoly:
    """An integer, a polynomial in t, or one whose variables in use are all among these."""
    context = ring(names)
    if isinstance(part, fmpz_mpoly):
        return part if part.context() is context else part.project_to_context(context)
    coefficients = part.coeffs() if hasattr(part, "coeffs") else [integer(part, "a part", None)]
    return context.from_dict(
        {(k,) + (0,) * len(names[1:]): c for k, c in enumerate(coefficients) if c}
    )
