"""Labellings by a user's rule about a vertex and its neighbours.

The rule is called only to fill a table. A vertex's code stands for its value and its future: which
values of its undecided neighbours would satisfy it. Neighbourhoods with the same future share a
code, and one that nothing can satisfy has none. Codes are numbered apart for each count of
undecided neighbours, which the schedule knows.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from creatures.models.local import Setting, ValueModel, value_count
from creatures.plans.schedule import EDGE, ENTER, LEAVE, Event
from creatures.rules.state import Coding, State, code, dead, gained, only_if, put
from creatures.rules.step import step_of
from markov.arguments import shown
from markov.compiled.jit import Array
from markov.running.watch import pulse

_HOPELESS = -1
_VALUE, _MAY_LEAVE, _NEXT = 0, 1, 2
MOST_NEIGHBOURHOODS = 5_000_000


class _Table(NamedTuple):
    first: Array  # [degree, role, value]: the code of a vertex that enters
    base: Array  # [undecided]: the row of code 0
    futures: Array  # [row]: _VALUE, _MAY_LEAVE, and from _NEXT the code after each value


@step_of(_Table, stored_as="_Table")
def _step(rule: _Table, event: Event, state: State, choice: int) -> State:
    u, v, futures = event.u, event.v, rule.futures
    if event.kind == ENTER:
        first = rule.first[event.left_u, event.role_u, choice]
        return dead(state) if first == _HOPELESS else gained(put(state, u, first), choice, 0)
    if event.kind == EDGE:
        row_u = rule.base[event.left_u + 1] + code(state, u)
        row_v = rule.base[event.left_v + 1] + code(state, v)
        at_u = futures[row_u, _NEXT + futures[row_v, _VALUE]]
        at_v = futures[row_v, _NEXT + futures[row_u, _VALUE]]
        return only_if(put(put(state, u, at_u), v, at_v), min(at_u, at_v) != _HOPELESS)
    if event.kind == LEAVE:
        return only_if(state, futures[rule.base[event.left_u] + code(state, u), _MAY_LEAVE])
    return state


@dataclass(frozen=True)
class Labellings(ValueModel):
    """Ways to give each vertex a value, such that a rule holds at every vertex.

    The size is the sum of the values.

    values: how many there are. They are 0, 1, ….
    rule: `rule(value, around)` says whether a vertex may have that value, if `around[v]` of its
        neighbours have the value v.

    >>> import networkx as nx
    >>> hardin = Labellings(2, lambda value, around: value == 0 or around[1] in (1, 4))
    >>> hardin.count(nx.grid_2d_graph(4, 4))
    326
    """

    values: int
    rule: Callable[[int, tuple[int, ...]], Any]

    _noun = "labellings"

    def __post_init__(self) -> None:
        self._set("values", value_count(self.values, "values"))
        if not callable(self.rule):
            raise TypeError(f"the rule must be a function (value, around), not {shown(self.rule)}")

    @property
    def _values(self) -> int:
        return self.values

    @property
    def _chooses(self) -> str | None:
        return "vertices" if self.values == 2 else None

    def _rule(self, setting: Setting) -> tuple[_Table, Coding]:
        events = (event for phase in setting.phases for event in phase.events)
        kinds = sorted({(e.left_u, e.role_u) for e in events if e.kind == ENTER} or {(0, 0)})
        degree, most_spare = np.max(kinds, axis=0).tolist()
        if self.values * math.comb(degree + self.values, degree) > MOST_NEIGHBOURHOODS:
            raise ValueError(
                f"{self.values} values on a vertex of degree {degree} make more than "
                f"{MOST_NEIGHBOURHOODS:,} neighbourhoods, too many to put to the rule"
            )
        levels: list[dict[tuple[int, ...], int]] = [{} for _ in range(degree + 1)]
        first = np.zeros((degree + 1, most_spare + 1, self.values), np.int64)
        for kind, value in itertools.product(kinds, range(self.values)):
            first[kind][value] = self._first_code(value, *kind, levels)
        futures = np.array([row for level in levels for row in level], np.int64)
        base = np.cumsum([0, *map(len, levels)])
        table = _Table(first, base, futures.reshape(-1, _NEXT + self.values))
        return table, Coding(plain=max(1, *map(len, levels)))

    def _first_code(
        self, value: int, degree: int, spare: int, levels: list[dict[tuple[int, ...], int]]
    ) -> int:
        """Number a vertex's futures, from its last neighbour back. It may lack `spare` ones."""
        values = range(self.values)
        later = dict[tuple[int, ...], int]()
        for undecided, level in enumerate(levels[: degree + 1]):
            codes = {}
            for around in _compositions(degree - undecided, self.values):
                may_leave = undecided in (0, spare) and self._allows(value, around)
                more = ((*around[:v], around[v] + 1, *around[v + 1 :]) for v in values)
                future = [later.get(each, _HOPELESS) for each in more]
                if may_leave or max(future) != _HOPELESS:
                    codes[around] = level.setdefault((value, may_leave, *future), len(level))
            later = codes
            pulse()
        return later.get((0,) * self.values, _HOPELESS)

    def _allows(self, value: int, around: tuple[int, ...]) -> bool:
        if (verdict := self.rule(value, around)) is None:
            raise TypeError(f"the rule returned None for {value} and {around}, not True or False")
        return bool(verdict)


def _compositions(total: int, parts: int) -> list[tuple[int, ...]]:
    """The ways to write a total as an ordered sum of so many parts, of which any may be 0."""
    cuts = itertools.combinations_with_replacement(range(total + 1), parts - 1)
    return [tuple(b - a for a, b in itertools.pairwise((0, *cut, total))) for cut in cuts]
