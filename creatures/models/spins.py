"""Spins: a value at each vertex, weighed by a field there and by a bond along each edge.

A vertex's code is its value. At an EDGE the choice is which of the table's distinct entries the
bond has, and only the right one lives. So a move's trail tells its weight.
"""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from creatures.lattices.strip import Strip
from creatures.legacy.third_sweeps import has_chain_series
from creatures.models.base import values_for
from creatures.models.local import Setting, ValueModel
from creatures.models.on_graphs import as_polynomial
from creatures.models.spin_tables import SpinTables
from creatures.plans.columns import Column
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, ENTER, Phase, Plan
from creatures.questions.shortcuts.dense_spins import spin_operator
from creatures.questions.weights import Weights
from creatures.rules.tables import DEAD, Lookup, Reading, Table, by_choice
from creatures.sweep.chains import Leg, weighted_chain
from creatures.sweep.layers import Sweep
from creatures.sweep.tags import trail_of
from creatures.sweep.transfer import as_floats, column_operator
from creatures.sweep.values.base import Weigher, products
from creatures.sweep.values.floats import Floats
from markov.arguments import chosen_marks
from markov.compiled.jit import Array
from markov.engine.answers import series_of
from markov.engine.arrays import Arrays
from markov.engine.krylov import Operator
from markov.engine.polynomial import value_at
from markov.functions.precision import precision
from markov.running.job import Job

_FEW_COLUMNS = 12  # which are counted one by one, since the chain can be far larger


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
    _given: SpinTables = dataclasses.field(init=False, repr=False, compare=False)

    _noun, _chooses, _cost = "spins", None, Cost(math.log(2), math.log(2))

    def __post_init__(self) -> None:
        self._set("_given", SpinTables.of(self.bond, self.field))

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
        bonds = np.full((self._values,) * 2, DEAD)
        for a, row in enumerate(self._given.bond):
            bonds[a, : len(row)] = [DEAD if e == 0 else self._given.entries[e] for e in row]
        fields = np.array([*(entry != 0 for entry in self._given.field), False], np.int64)
        values = np.arange(self._values)
        entry = Lookup(np.array([values * len(values), values]), bonds.ravel(), per_choice=0)
        entering = by_choice(len(values), np.where(fields[values], values, DEAD))
        readings = {ENTER: entering, EDGE: [Reading(entry)]}
        return Table.by_kind(len(values), readings, ("spins", bonds, fields))

    def _plan(self, phases: dict[str, Phase], where: Any, numbered: Numbered | None = None) -> Plan:
        """An edge's subject comes after those of all the vertices."""
        first = 1 + max(max(phase.subjects) for phase in phases.values())
        for phase in phases.values():
            phase.subjects = [own + first * (e.kind == EDGE) for e, own in phase.with_subjects()]
        return super()._plan(phases, where, numbered)

    def _weighed(self, plan: Plan, entries: list[Any], fields: list[Any]) -> Weigher:
        """With these numbers for the distinct entries of the bond table, and for the fields."""
        numbers: list[Any] = [[]] * (1 + max(max(phase.subjects) for phase in plan.phases))
        for event, own in (pair for phase in plan.phases for pair in phase.with_subjects()):
            if event.kind in (ENTER, EDGE):
                numbers[own] = [*(entries if event.kind == EDGE else fields), 0, 0][: event.choices]
        return Weigher(numbers)

    def _weigher(self, plan: Plan) -> Weigher:
        self._given.refuse(variables=True, negative=True, what="a sample")
        return self._weighed(plan, *self._given.in_integers())

    def _marks(self, marks: Any) -> tuple[str, ...]:
        """The variables are marks, whether or not they are asked for."""
        variables = self._given.variables
        return tuple(
            dict.fromkeys([*chosen_marks(marks, ("size", *variables), "spins"), *variables])
        )

    def _total(self, graph: Any, marks: tuple[str, ...], weights: Weights | None, job: Job) -> Any:
        plan, given = self._prepared(graph).plan, self._given
        if given.variables:
            weigher = self._weighed(plan, *given.with_size("size" in marks))
            arrays, _ = weighted_chain(plan, weigher, marks, job)
            return series_of(arrays, 1, False, arrays.digest, job)[1]
        if given.kind is float:
            given.refuse(floats=bool(marks), what="a mark")
            return Sweep(plan, Floats(), job, self._weighed(plan, *given.with_size(False))).total()
        total = Sweep(
            plan, values_for(marks), job, self._weighed(plan, *given.in_integers())
        ).total()
        scale = given.scale(graph.size(), len(graph))
        if marks:
            return as_polynomial(total, marks, scale if given.kind is Fraction else None)
        return given.kind(Fraction(total, scale))

    def _series(self, upto: int, strip: Strip, marks: tuple[str, ...], job: Job) -> list[Any]:
        is_whole = self._given.kind is int and (marks or not self._given.has_negative)
        if is_whole and (upto > _FEW_COLUMNS or has_chain_series(upto, job)):
            arrays = self._arrays(strip, marks, job)
            return series_of(arrays, upto, False, arrays.digest, job)
        # The longest comes first, so that a refusal comes at once.
        *terms, empty = (self._term(strip, columns, marks, job) for columns in range(upto, -1, -1))
        return [0 * empty, *reversed(terms)]

    def _function(self, strip: Strip, marks: tuple[str, ...], proof: bool, job: Job) -> Any:
        if marks or not self._given.has_negative:
            return super()._function(strip, marks, proof, job)
        # Only a chain with marks takes negative numbers.
        return super()._function(strip, ("size",), proof, job).subs(size=1)

    def _growth(self, strip: Strip, point: dict[str, Fraction], job: Job) -> arb:
        given = self._given
        given.refuse(negative=not given.variables, what="the growth without the function")
        if given.kind is int:
            return super()._growth(strip, point, job)
        scale = given.scale(len(strip._edges) + len(strip._links), len(strip.rows))
        growth = Spins(*given.cleared())._growth(strip, point, job)
        with precision(128):
            return growth / arb(fmpq(scale))

    def _arrays(self, strip: Strip, marks: tuple[str, ...], job: Job) -> Arrays:
        self._given.refuse(
            floats=True, fractions=True, negative=not marks, what="a function or chain"
        )
        plan = self._on_strip(strip)
        weigher = self._weighed(plan, *self._given.with_size("size" in marks))
        return weighted_chain(plan, weigher, marks, job, self._too_short(plan, strip, marks, job))[
            0
        ]

    def _transfer(self, strip: Strip, point: dict[str, Fraction], job: Job) -> tuple[Operator, int]:
        tables = self._given.with_size("size" in point)
        entries, fields = ([value_at(entry, point) for entry in own] for own in tables)
        is_straight = strip._links == [(row, row) for row in range(len(strip.rows))]
        if is_straight and min(*entries, *fields) > 0 and len(fields) > 1:
            numbers = self._given.entries
            bond = np.array(
                [as_floats([entries[numbers[e]] for e in row]) for row in self._given.bond]
            )
            operator = spin_operator(bond, as_floats(fields), len(strip.rows), strip._edges, job)
            return operator, operator.size
        plan = self._on_strip(strip, merges=False)
        weigher = self._weighed(plan, entries, fields)

        def weights_of(leg: Leg, trails: Array) -> Array:
            table = products(weigher.options(leg.phase, leg.stage))
            return as_floats([table[trail] for trail in trails.tolist()])

        return column_operator(plan, trail_of, weights_of, 0, job)
