"""The weights and chances that a user gives to the edges or the vertices of a graph."""

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from creatures.sweep.values.base import Weigher
from markov.arguments import TypedDecimal, shown
from markov.functions.precision import precision

Number = int | Fraction
Weighing = Mapping[Any, Number]

KINDS = int, Fraction, float  # each takes in those before it
_BITS = 64


@dataclass(frozen=True)
class Weights:
    numbers: Weighing  # exact, even where they were floats
    kind: type
    owner: str  # "edge" or "vertex"
    role: str  # "weight" or "chance"

    @classmethod
    def of(cls, graph: Any, chooses: str, given: Any, role: str = "weight") -> "Weights":
        """`given` is the name of an attribute, or one number for all."""
        owner, elements = ("edge", graph.edges) if chooses == "edges" else ("vertex", graph.nodes)
        if not isinstance(given, str):
            number, kind = exact(given, f"the {role}")
            _check(number, kind, role, f"the {role}")
            return cls(dict.fromkeys(elements, number), kind, owner, role)
        numbers = {}
        kinds: set[type] = {int}
        for element, attributes in elements.items():
            if attributes.get(given) is None:
                raise ValueError(f"the {owner} {shown(element)} has no {role} {shown(given)}")
            name = f"the {role} of the {owner} {shown(element)}"
            numbers[element], kind = exact(attributes[given], name)
            _check(numbers[element], kind, role, name)
            kinds.add(kind)
        weights = cls(numbers, max(kinds, key=KINDS.index), owner, role)
        if weights.kind is float:
            weights.refuse_negative("beside floats")
        return weights

    def refuse_negative(self, where: str) -> None:
        for element, number in self.numbers.items():
            if number < 0:
                raise ValueError(
                    f"the {self.role} of the {self.owner} {shown(element)} is {number}, "
                    f"but none may be negative {where}"
                )

    def pairs(self, elements: Sequence[Any]) -> list[tuple[Number, Number]]:
        """The factor for leaving each element out, and for taking it."""
        numbers = [1 if own is None else self.numbers[own] for own in elements]
        return [(1 - number if self.role == "chance" else 1, number) for number in numbers]

    def in_integers(self, elements: Sequence[Any]) -> tuple[Weigher, int]:
        """The pairs with their denominators cleared, and the factor that this puts in a total."""
        pairs = self.pairs(elements)
        cleared = [[int(n * pair[1].denominator) for n in pair] for pair in pairs]
        denominators = Counter(taken.denominator for _, taken in pairs)
        return Weigher(cleared), math.prod(base**times for base, times in denominators.items())

    def result(self, total: Number) -> Any:
        """An exact total, in the type that these weights call for."""
        if self.kind is not float:
            return self.kind(total)
        with precision(_BITS):
            return arb(fmpq(*total.as_integer_ratio()))


def exact(value: Any, name: str) -> tuple[Number, type]:
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return operator.index(value), int
    if hasattr(value, "q"):  # a rational number of flint or sympy
        return Fraction(int(value.p), int(value.q)), Fraction
    if isinstance(value, bool) or not hasattr(value, "as_integer_ratio"):
        raise TypeError(f"{name} must be an integer, a fraction or a float, not {shown(value)}")
    try:
        number = Fraction(*value.as_integer_ratio())
    except (OverflowError, ValueError):
        raise ValueError(f"{name} is {value}, which is not finite") from None
    is_exact = isinstance(value, Fraction | Decimal) and not isinstance(value, TypedDecimal)
    return number, Fraction if is_exact else float


def _check(number: Number, kind: type, role: str, name: str) -> None:
    if role == "chance" and not 0 <= number <= 1:
        raise ValueError(f"{name} is {_spelt(number, kind)}, but it must be from 0 to 1")
    if kind is float and number < 0:
        raise ValueError(
            f"{name} is {_spelt(number, kind)}, but a float must not be negative; use fractions"
        )


def _spelt(number: Number, kind: type) -> str:
    """A decimal may lie beyond the range of floats."""
    return (
        f"{Decimal(number.numerator) / number.denominator:.17g}" if kind is float else str(number)
    )
