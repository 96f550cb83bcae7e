"""Sets of edges by their degrees. A vertex's code is the least degree that has the same future."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from creatures.models.local import LocalModel, Setting
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, LEAVE, Event
from creatures.rules.counters import allows, as_numbers
from creatures.rules.state import Coding, State, code, gained, only_if, put
from creatures.rules.step import step_of
from markov.compiled.jit import Array
from markov.running.watch import pulse, reserve

_HOPELESS = -1


class _Degrees(NamedTuple):
    codes: Array  # [edges left, degree]. With none left, only an allowed degree has a code


@step_of(_Degrees, "degrees")
def _step(rule: _Degrees, event: Event, state: State, choice: int) -> State:
    u, v = event.u, event.v
    if event.kind == EDGE:
        more = 2 * choice if u == v else choice
        at_u = rule.codes[event.left_u, code(state, u) + more]
        at_v = rule.codes[event.left_v, code(state, v) + more]
        state = gained(put(put(state, u, max(at_u, 0)), v, max(at_v, 0)), choice, 0)
        return only_if(state, min(at_u, at_v) != _HOPELESS)
    if event.kind == LEAVE:
        return only_if(state, rule.codes[0, code(state, u)] != _HOPELESS)
    return state


@dataclass(frozen=True)
class Degrees(LocalModel):
    """Sets of edges, by how many of them each vertex has. A loop adds 2.

    allowed: the degrees that a vertex may have: a number, a collection, or a function that says.

    >>> import networkx as nx
    >>> Degrees({2}).count(nx.grid_2d_graph(4, 4))  # 2-factors
    18
    >>> Degrees(lambda d: d >= 1).count(nx.complete_graph(5))  # edge covers
    768
    """

    allowed: Any

    _noun, _cost, _on_edges = "sets of edges", Cost(math.log(2), math.log(3)), True

    def __post_init__(self) -> None:
        self._set("allowed", as_numbers(self.allowed, "a degree"))

    def _rule(self, setting: Setting) -> tuple[_Degrees, Coding]:
        edges = [event for phase in setting.phases for event in phase.events if event.kind == EDGE]
        most = 1 + max((max(event.left_u, event.left_v) for event in edges), default=0)
        rise = 2 if any(event.u == event.v for event in edges) else 1  # the most that an edge adds
        reserve(8 * rise * most**2)
        codes = np.full((most, rise * most + 1), _HOPELESS)
        verdicts = [allows(self.allowed, degree) for degree in range(rise * most + 1)]
        futures: list[Any] = [verdict or None for verdict in verdicts]
        for left in range(most):
            first: dict[Any, int] = {}
            own = [
                _HOPELESS if f is None else first.setdefault(f, d) for d, f in enumerate(futures)
            ]
            codes[left, : len(own)] = own
            ahead = (tuple(own[degree : degree + rise + 1]) for degree in range(len(own) - rise))
            futures = [None if max(future) == _HOPELESS else future for future in ahead]
            pulse()
        return _Degrees(codes), Coding(plain=max(1, int(codes.max()) + 1))
