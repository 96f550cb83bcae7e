"""Spins: a value at each vertex, weighed by a field there and by a bond along each edge.

A vertex's code is its value. At an EDGE the choice is which of the table's distinct entries the
bond has, and only the right one lives. So a move's trail tells its weight.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from creatures.lattices.strip import Strip
from creatures.models.local import Setting, TreeSetting, ValueModel
from creatures.plans.columns import Column
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, ENTER
from creatures.questions.factors import Factors
from creatures.rules.joins.codes import equal_codes
from creatures.rules.joins.formula import Formula
from creatures.rules.tables import DEAD, Lookup, Reading, Table, by_choice


@dataclass(frozen=True)
class Spins(ValueModel):
    """The sum, over all ways to give each vertex a value, of Π bond[a][b] · Π field[a].

    An entry is an integer, a fraction, a float, or a polynomial of sympy or flint with integer
    coefficients, whose variables are marks. The size is the sum of the values.

    bond: a symmetric table, with a row for each value 0, 1, …. Each parallel edge is a factor.
    field: a weight for each value. By default they are all 1.

    >>> import networkx as nx
    >>> from sympy.abc import x
    >>> Spins([[x, 1], [1, x]]).count(nx.cycle_graph(4))  # Ising's model
    2*x^4 + 12*x^2 + 2
    """

    bond: Any
    field: Any = None
    _given: Factors = dataclasses.field(init=False, repr=False, compare=False)

    _HAS_ONLY_BONDS = True
    _noun, _chooses, _cost = "spins", None, Cost(math.log(2), math.log(2))

    def __post_init__(self) -> None:
        self._set("_given", Factors.of(self.bond, self.field))

    @property
    def _factors(self) -> Factors:
        return self._given

    @property
    def _values(self) -> int:
        return max(2, len(self._given.field))  # an event with one choice would leave no trail

    def _choices(self, kind: int, role: int) -> int:
        return max(2, len(self._given.entries)) if kind == EDGE else super()._choices(kind, role)

    def _edges_in(self, graph: Any) -> Iterable[Any]:
        return list(graph.edges)

    def _column_of(self, strip: Strip) -> Column:
        return super()._column_of(strip)._replace(edges=strip._edges)

    def _rule(self, setting: Setting) -> Table:
        return self._table()

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return self._table_joining(self._table(), equal_codes(self._values))

    def _table(self) -> Table:
        bonds = np.full((self._values,) * 2, DEAD)
        for a, row in enumerate(self._given.bond):
            bonds[a, : len(row)] = [DEAD if e == 0 else self._given.entries[e] for e in row]
        fields = np.array([*(entry != 0 for entry in self._given.field), False], np.int64)
        values = np.arange(self._values)
        entry = Lookup(np.array([values * len(values), values]), bonds.ravel(), per_choice=0)
        entering = by_choice(len(values), np.where(fields[values], values, DEAD))
        readings = {ENTER: entering, EDGE: [Reading(entry)]}
        return Table.by_kind(len(values), readings, ("spins", bonds, fields))

    def _marks(self, marks: Any) -> tuple[str, ...]:
        return self._given.marks(marks, self._noun)

    @property
    def _letters(self) -> range:
        return range(len(self._given.field))

    def _check_renaming(self, letters: Sequence[int], where: Any) -> None:
        bond, field = self._given.bond, self._given.field
        for one, other in itertools.pairwise(letters):
            renaming = [{one: other, other: one}.get(value, value) for value in self._letters]
            renamed = [[bond[a][b] for b in renaming] for a in renaming]
            if renamed != bond or field[one] != field[other]:
                raise ValueError(
                    "these values cannot be renamed, since the weights tell them apart"
                )
