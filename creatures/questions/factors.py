"""A model's own weights: a bond table and a field, read into exact numbers and polynomials."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

from creatures.plans.schedule import EDGE, ENTER, Event, Plan
from creatures.questions.weights import KINDS, exact
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.values.base import Weigher
from markov.arguments import chosen_marks, shown
from markov.describing.multiplicities import Multiplicities, is_polynomial
from markov.engine.polynomial import Polynomial, monomial

Entry = Any  # an integer, a `Fraction` or a `Polynomial`


@dataclass(frozen=True)
class Factors:
    bond: list[list[Entry]]
    field: list[Entry]
    kind: type  # int, Fraction or float; floats are held exactly
    variables: tuple[str, ...]

    @classmethod
    def of(cls, bond: Any, field: Any) -> "Factors":
        rows = [
            _listed(row, "each row of the bond table") for row in _listed(bond, "the bond table")
        ]
        if not rows or any(len(row) != len(rows) for row in rows):
            raise ValueError(
                f"the bond table must be square, but its rows have {[*map(len, rows)]}"
            )
        fields = [1] * len(rows) if field is None else _listed(field, "the field")
        if len(fields) != len(rows):
            raise ValueError(f"the field must have {len(rows)} weights, one for each value")
        tables = cls._read(rows, fields, "bond[{}][{}]")
        for a, b in combinations(range(len(rows)), 2):
            if tables.bond[a][b] != tables.bond[b][a]:
                fault = f"[{a}][{b}] is not [{b}][{a}]"
                raise ValueError(f"the bond table must be symmetric, but {fault}")
        return tables

    @classmethod
    def listing(cls, weights: list[Any], values: int) -> "Factors":
        """Some weights as the one row of a table, and no field."""
        return cls._read([weights], [1] * values, "a weight")

    @classmethod
    def _read(cls, rows: list[list[Any]], fields: list[Any], name_of_entry: str) -> "Factors":
        polynomials, kinds = Multiplicities(), list[type]()

        def read(value: Any, name: str) -> Entry:
            if is_polynomial(value):
                return polynomials.read(value, name)
            number, kind = exact(value, name)
            kinds.append(kind)
            return number

        table = [
            [read(e, name_of_entry.format(a, b)) for b, e in enumerate(row)]
            for a, row in enumerate(rows)
        ]
        fields = [read(entry, f"field[{a}]") for a, entry in enumerate(fields)]
        tables = cls(table, fields, max([int, *kinds], key=KINDS.index), polynomials.marks())
        tables.refuse(negative=tables.kind is float, what="a table with floats")
        tables.refuse(
            floats=bool(tables.variables), fractions=bool(tables.variables), what="a variable"
        )
        if "size" in tables.variables:
            raise ValueError(
                "no variable can be named size, which stands for the sum of the values"
            )
        return tables

    @cached_property
    def entries(self) -> dict[Entry, int]:
        """A number for each distinct entry of the bond table."""
        distinct = dict.fromkeys(entry for row in self.bond for entry in row)
        return {entry: number for number, entry in enumerate(distinct)}

    @property
    def has_negative(self) -> bool:
        numbers = (e for e in [*self.entries, *self.field] if not isinstance(e, Polynomial))
        return any(number < 0 for number in numbers)

    def refuse(self, what: str, **faults: bool) -> None:
        """If the tables have one of the faults that are set. The faults are named below."""
        scaled = "exact entries; multiply them by a constant to make them integers"
        cures = {
            "floats": (self.kind is float, scaled),
            "fractions": (self.kind is Fraction, "integer coefficients; clear the denominators"),
            "variables": (bool(self.variables), "numbers in place of the variables"),
            "negative": (self.has_negative, "no entry to be negative"),
        }
        for fault, (is_found, need) in cures.items():
            if is_found and faults.get(fault):
                raise ValueError(f"with these weights, {what} needs {need}")

    def marks(self, asked: Any, noun: str) -> tuple[str, ...]:
        """The variables are marks, whether or not they are asked for."""
        chosen = chosen_marks(asked, ("size", *self.variables), noun)
        return tuple(dict.fromkeys([*chosen, *self.variables]))

    def with_size(self, is_marked: bool) -> tuple[list[Entry], list[Entry]]:
        """The distinct entries, and the fields; those times size^value, if that is marked."""
        marks = ["size"] if is_marked else []
        sizes = (monomial({"size": value}, marks) for value in range(len(self.field)))
        return list(self.entries), [f * size for f, size in zip(self.field, sizes, strict=True)]

    def in_integers(self) -> tuple[list[int], list[int]]:
        """The distinct entries and the fields, with their denominators cleared."""
        return _cleared(self.entries, self.scale(1, 0)), _cleared(self.field, self.scale(0, 1))

    def scale_of(self, events: Iterable[tuple[Event, int]]) -> int:
        """The factor that clearing the denominators puts in the weight of a run of these events."""
        kinds = Counter(event.kind for event, _ in events if event.choices > 1)
        return self.scale(kinds[EDGE], kinds[ENTER])

    def scale(self, edges: int, vertices: int) -> int:
        """The factor that clearing the denominators puts in a total."""
        of_bond = math.lcm(*(entry.denominator for entry in self.entries))
        of_field = math.lcm(*(entry.denominator for entry in self.field))
        return int(of_bond**edges * of_field**vertices)


def weigher_of(plan: Plan | TreePlan, entries: list[Any], fields: list[Any]) -> Weigher:
    """With these numbers for the distinct entries of the bond table, and for the fields."""
    numbers: list[Any] = [[]] * (1 + max(own for _, own in plan.with_subjects()))
    for event, own in plan.with_subjects():
        if event.kind in (ENTER, EDGE):
            numbers[own] = [*(entries if event.kind == EDGE else fields), 0, 0][: event.choices]
    return Weigher(numbers)


def _cleared(numbers: Iterable[Entry], scale: int) -> list[int]:
    return [int(number * scale) for number in numbers]


def _listed(values: Any, name: str) -> list[Any]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str | Mapping | Set) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list, not {shown(values)}")
    return list(values)
