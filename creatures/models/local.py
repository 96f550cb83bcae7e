"""Models whose step looks at one vertex or edge. Some choose edges, and some vertices."""

import abc
import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from creatures.frontier.columns import Column, Roles, looking_ahead, looking_back
from creatures.frontier.forecast import reserve_frontier
from creatures.frontier.numbered import Arrange, Numbered, arranged
from creatures.frontier.order import Cost
from creatures.frontier.schedule import (
    EDGE,
    ENTER,
    MOST_CHOICES,
    Choice,
    Phase,
    Plan,
    schedule,
)
from creatures.frontier.state import Coding
from creatures.lattices.strip import Strip
from creatures.models.base import Prepared
from creatures.models.model import Model
from creatures.models.samples import EdgeSet, Labelling, VertexSet, within
from markov.arguments import integer, shown
from markov.running.collector import building

_BYTES_PER_STATE = 40


class Setting(NamedTuple):
    """What a rule may depend on, besides its model."""

    phases: Sequence[Phase]
    directed: bool = False


class LocalModel(Model):
    _cost: ClassVar[Cost]

    @abc.abstractmethod
    def _rule(self, setting: Setting) -> tuple[Any, Coding]:
        """The NamedTuple that has the model's step, and what that keeps in a state."""

    @abc.abstractmethod
    def _choices(self, kind: int, role: int) -> int: ...

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return lambda _: 0

    def _roles_in_strip(self, strip: Strip) -> Roles:
        return lambda *_: 0

    def _plan(self, directed: bool = False, **phases: Phase) -> Plan:
        rule, coding = self._rule(Setting([*phases.values()], directed))
        return Plan(rule, coding, **phases)

    def _whole(self, graph: Any, numbered: Numbered, arrange: Arrange) -> Plan:
        roles = list(map(self._roles_in_graph(graph), numbered.vertices))
        scheduler = functools.partial(schedule, roles=roles.__getitem__, choices=self._choices)
        with building(len(numbered.edges)):
            return self._plan(graph.is_directed(), whole=arrange(numbered, self._cost, scheduler))


class EdgeModel(LocalModel):
    """Sets of edges. At an EDGE, choice 1 takes it."""

    _cost = Cost(math.log(2), math.log(2))
    _chooses = "edges"

    def _choices(self, kind: int, role: int) -> int:
        return 2 if kind == EDGE else 1

    def _fewest_states(self, slots: int) -> float:
        """A low estimate, by which a hopeless frontier is refused at once."""
        return 2.0 ** min(slots - 2, 300)

    def _plan(self, directed: bool = False, **phases: Phase) -> Plan:
        plan = super()._plan(directed, **phases)
        reserve_frontier(_BYTES_PER_STATE * self._fewest_states(plan.slots), plan.slots)
        return plan

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        fewest = min(map(len, graph.adj.values()), default=0)  # no frontier is smaller than that
        reserve_frontier(_BYTES_PER_STATE * self._fewest_states(fewest), f"over {fewest}")
        numbered = Numbered.of(graph, graph.edges)

        def read(choices: Iterable[Choice]) -> EdgeSet:
            taken = (edge for event, edge, choice in choices if event.kind == EDGE and choice)
            return within(graph, EdgeSet(numbered.edges[edge] for edge in taken))

        return Prepared(self._whole(graph, numbered, arrange), read, numbered.edges)

    def _on_strip(self, strip: Strip) -> Plan:
        column = Column(len(strip.rows), strip._edges, strip._links)
        roles = self._roles_in_strip(strip)
        return self._plan(False, **looking_ahead(column, self._cost, roles, self._choices))


class VertexModel(LocalModel):
    """A value for each vertex, which is the choice at its ENTER.

    Parallel edges count as one, and a vertex with a loop is its own neighbour.
    """

    _cost = Cost(math.log(2), math.log(2), adjacent=0.2)
    _is_set: ClassVar[bool] = True  # of the vertices of value 1

    @property
    def _values(self) -> int:
        return 2

    @property
    def _chooses(self) -> str | None:
        return "vertices" if self._is_set else None

    def _choices(self, kind: int, role: int) -> int:
        return self._values if kind == ENTER else 1

    def _roles_in_strip(self, strip: Strip) -> Roles:
        """The neighbours that a vertex lacks in the last column."""
        links = Counter(u for u, _ in strip._links)
        return lambda row, *_: links[row]

    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared:
        numbered = Numbered.of(graph, dict.fromkeys(graph.edges()))

        def read(choices: Iterable[Choice]) -> VertexSet | Labelling:
            values = {numbered.vertices[v]: c for event, v, c in choices if event.kind == ENTER}
            if self._is_set:
                return within(graph, VertexSet(vertex for vertex in values if values[vertex]))
            return within(graph, Labelling((vertex, values[vertex]) for vertex in graph))

        return Prepared(self._whole(graph, numbered, arrange), read, numbered.vertices)

    def _on_strip(self, strip: Strip) -> Plan:
        edges = sorted({(min(edge), max(edge)) for edge in strip._edges})
        column = Column(len(strip.rows), edges, strip._links)
        roles = self._roles_in_strip(strip)
        return self._plan(False, **looking_back(column, self._cost, roles, self._choices))


def value_count(count: Any, name: str) -> int:
    if (values := integer(count, name, 1)) > MOST_CHOICES:
        raise ValueError(f"{name} must be at most {MOST_CHOICES:,}, not {shown(values)}")
    return values
