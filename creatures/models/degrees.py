"""Sets of edges by their degrees. A vertex's code is the least degree that has the same future."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from creatures.models.local import LocalModel, Setting, TreeSetting
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, LEAVE, Event
from creatures.rules.counters import allows, as_numbers
from creatures.rules.joins.formula import Formula
from creatures.rules.tables import DEAD, Reading, Slots, Table, tabulated
from markov.compiled.jit import Array
from markov.running.watch import pulse, reserve


def _table(codes: Array) -> Table:
    """From the code of each [edges left, degree]. With none left, only an allowed one has one."""
    count = max(1, int(codes.max()) + 1)

    @functools.cache
    def readings(left: int, rise: int) -> list[Reading]:
        def move(choice: int, degree: int) -> tuple[int] | None:
            new = codes.item(left, min(degree + rise * choice, codes.shape[1] - 1))
            return None if new == DEAD else (new,)

        return tabulated(count, 1, 2, move)

    def lookups(event: Event) -> list[tuple[Slots, list[Reading]]]:
        if event.kind != EDGE:
            return [((event.u,), readings(0, 0))] if event.kind == LEAVE else []
        ends = {event.u: event.left_u, event.v: event.left_v}
        return [((slot,), readings(left, 2 // len(ends))) for slot, left in ends.items()]

    return Table(count, lookups, ("degrees", codes))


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

    def _rule(self, setting: Setting) -> Table:
        edges = [event for phase in setting.phases for event in phase.events if event.kind == EDGE]
        most = 1 + max((max(event.left_u, event.left_v) for event in edges), default=0)
        rise = 2 if any(event.u == event.v for event in edges) else 1  # the most that an edge adds
        return _table(self._codes(most, rise))

    def _joining(self, setting: TreeSetting) -> Formula | None:
        """A code is a degree, so two are joined by adding them."""
        has_loop = any(u == v for u, v, *_ in setting.numbered.edges)
        codes = self._codes(max(1, *setting.degrees), 1 + has_loop)
        table = _table(codes)
        sums = np.add.outer(range(table.codes), range(table.codes)).clip(max=codes.shape[1] - 1)
        return self._table_joining(table, lambda meeting: codes[meeting.rest, sums])

    def _codes(self, most: int, rise: int) -> Array:
        """For vertices of at most so many edges."""
        reserve(8 * rise * most**2)
        codes = np.full((most, rise * most + 1), DEAD)
        verdicts = [allows(self.allowed, degree) for degree in range(rise * most + 1)]
        futures: list[Any] = [verdict or None for verdict in verdicts]
        for left in range(most):
            first: dict[Any, int] = {}
            own = [DEAD if f is None else first.setdefault(f, d) for d, f in enumerate(futures)]
            codes[left, : len(own)] = own
            ahead = (tuple(own[degree : degree + rise + 1]) for degree in range(len(own) - rise))
            futures = [None if max(future) == DEAD else future for future in ahead]
            pulse()
        return codes
