"""All sets, and the conditions that look at no more than which elements a set has."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from creatures.lattices.strip import Strip
from creatures.models.local import LocalModel, Ruling, Setting, TreeSetting, with_vertices
from creatures.models.model import operation
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, END, ENTER, Event
from creatures.rules.counters import (
    Counter,
    as_numbers,
    clipped,
    counted,
    counter_for,
    is_allowed,
)
from creatures.rules.joins.codes import joiner_of
from creatures.rules.joins.conditions import AllOf, Size
from creatures.rules.joins.formula import Formula
from creatures.rules.state import Coding, State, gained, only_if, with_notes
from creatures.rules.step import step_of, taken
from creatures.rules.tables import Table
from markov.arguments import listed, shown

_NO_CODES = 1  # a vertex has only the code 0


class _NoEdge(TypeError, ValueError):
    """Such as a vertex, where an edge is due."""


class _Size(NamedTuple):
    sizes: Counter


class _Fixed(NamedTuple):
    choice: int  # at each event that is labelled
    needed: int  # such events that must be met, where some may be skipped


@step_of(_Size, "size")
def _size_step(rule: _Size, event: Event, state: State, choice: int) -> State:
    if event.kind == END:
        return only_if(state, is_allowed(rule.sizes, state.notes))
    more = taken(event, choice)
    return counted(rule.sizes, gained(state, more, 0), more)


@step_of(_Fixed, "fixed")
def _fixed_step(rule: _Fixed, event: Event, state: State, choice: int) -> State:
    if event.kind == END:
        return only_if(state, state.notes == rule.needed)
    state = with_notes(state, min(state.notes + event.label, rule.needed))
    return only_if(state, not event.label or choice == rule.choice)


class _Condition(LocalModel):
    """It keeps nothing for a vertex, so any order of the edges suits it."""

    _cost = Cost(0.01, 0.01)
    _takes_arrows = True

    @property
    def _noun(self) -> str:
        return f"sets of {self._chooses}"

    def _rule(self, setting: Setting) -> Ruling | Table:
        return _sized(None, setting, self._on_edges)

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return Formula.of(Size(counter_for(None, 0, "the size"), self._on_edges))


def _sized(sizes: Any, setting: Setting, on_edges: bool) -> Ruling:
    limit = setting.where.size() if on_edges and setting.numbered else setting.vertices
    counter = counter_for(sizes, limit, "the size")
    is_bounded = counter.most < counter.cap
    return Ruling(_Size(counter), Coding(_NO_CODES, 0, counter.bits), None, is_bounded)


@dataclass(frozen=True)
class EdgeSets(_Condition):
    """All sets of edges: something to narrow, or to count by its components.

    >>> import networkx as nx
    >>> EdgeSets().count(nx.cycle_graph(3), marks=["components"])
    components^3 + 3*components^2 + 4*components
    """

    _on_edges = True


@dataclass(frozen=True)
class VertexSets(_Condition):
    """All sets of vertices.

    >>> import networkx as nx
    >>> VertexSets().of_size(2).count(nx.path_graph(5))
    10
    """

    _on_edges = False


@dataclass(frozen=True)
class _Narrowed(_Condition):
    kind: str  # "edges" or "vertices"

    @property
    def _on_edges(self) -> bool:
        return self.kind == "edges"

    @property
    def _all(self) -> str:
        return "EdgeSets()" if self._on_edges else "VertexSets()"


@operation("sized")
@dataclass(frozen=True, repr=False)
class Sized(_Narrowed):
    sizes: Any

    def __post_init__(self) -> None:
        self._set("sizes", as_numbers(self.sizes, "the size"))

    def __repr__(self) -> str:
        return f"{self._all}.of_size({self.sizes})"

    def _within(self, columns: int, strip: Strip) -> Self:
        return replace(self, sizes=clipped(self.sizes, strip._most_elements(columns)))

    def _rule(self, setting: Setting) -> Ruling:
        return _sized(self.sizes, setting, self._on_edges)

    def _joining(self, setting: TreeSetting) -> Formula:
        elements = setting.numbered.edges if self._on_edges else setting.numbered.vertices
        return Formula.of(Size(counter_for(self.sizes, len(elements), "the size"), self._on_edges))

    @property
    def _is_bounded(self) -> bool:
        return not callable(self.sizes)


@operation("fixed")
@dataclass(frozen=True, repr=False)
class Fixed(_Narrowed):
    elements: Any
    are_in: bool

    def __post_init__(self) -> None:
        if isinstance(self.elements, str) or not isinstance(self.elements, Iterable):
            raise TypeError(f"{self._verb} takes a list of {self.kind}, not {shown(self.elements)}")
        elements = listed(self.elements, self._verb)
        if self._on_edges:
            elements = tuple(tuple(e) if isinstance(e, list) else e for e in elements)
            for odd in (e for e in elements if not isinstance(e, tuple) or len(e) not in (2, 3)):
                raise _NoEdge(
                    f"this model chooses edges, so {self._verb} takes a list of pairs such as "
                    f"[(1, 2)]; {shown(odd)} is no edge"
                )
        self._set("elements", elements)

    def __repr__(self) -> str:
        return f"{self._all}.{self._verb}({shown(list(self.elements))})"

    @property
    def _verb(self) -> str:
        return "including" if self.are_in else "excluding"

    def _checked(self, graph: Any) -> Any:
        graph = super()._checked(graph)
        if not self._on_edges:
            return with_vertices(graph, self.elements, "vertex")
        for element in self.elements:
            _edge_in(graph, element)
        return graph

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        raise ValueError(f"{self._verb} has no meaning on a strip; use it on strip.graph(n)")

    def _rule(self, setting: Setting) -> Ruling:
        graph, numbered = setting.where, setting.numbered
        if numbered is None:
            self._on_columns(graph, 1)
        assert numbered
        kind, subjects = (EDGE, numbered.edges) if self._on_edges else (ENTER, numbered.vertices)
        wanted = self._wanted(graph, setting.is_induced)
        (phase,) = setting.phases
        pairs = phase.with_subjects()
        labels = [int(event.kind == kind and subjects[own] in wanted) for event, own in pairs]
        needed = 0
        if setting.is_induced and self.are_in:
            needed = sum(graph.number_of_edges(*edge) for edge in subjects if edge in wanted)
        coding = Coding(_NO_CODES, 0, max(1, needed.bit_length()))
        return Ruling(_Fixed(int(self.are_in), needed), coding, [labels])

    def _joining(self, setting: TreeSetting) -> Formula:
        subjects = setting.numbered.edges if self._on_edges else setting.numbered.vertices
        wanted = self._wanted(setting.graph, False)
        among = {number for number, own in enumerate(subjects) if own in wanted}
        none = counter_for(frozenset([0]), len(subjects), "the size")
        return Formula.of((AllOf if self.are_in else Size)(none, self._on_edges, among))

    def _keeper(self, graph: Any) -> Callable[[Mapping[Any, Any]], bool]:
        """Parallel edges go to one another in the order of their keys."""

        def image(element: Any, motion: Mapping[Any, Any]) -> Any:
            if not self._on_edges:
                return motion[element]
            u, v, *keys = element
            images = list(graph[motion[u]][motion[v]])
            return motion[u], motion[v], *(images[list(graph[u][v]).index(key)] for key in keys)

        wanted = self._wanted(graph, False)
        return lambda motion: {image(element, motion) for element in wanted} == wanted

    def _wanted(self, graph: Any, is_induced: bool) -> set[Any]:
        if not self._on_edges:
            return set(self.elements)
        # Within `Induced`, one event stands for all the parallel edges between two vertices.
        wanted = {_edge_in(graph, edge)[: 2 if is_induced else 3] for edge in self.elements}
        return wanted if graph.is_directed() else wanted | {(v, u, *key) for u, v, *key in wanted}


def _touching(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    """A vertex's role, and then its code, says that it has yet to be touched."""
    if event.kind == ENTER:
        return (event.role_u,)
    if event.kind == EDGE:
        return (0, 0) if choice else codes
    return None if any(codes) else codes


_TOUCHING = Table.of(2, _touching, ("touching",))


@operation("touching")
@dataclass(frozen=True, repr=False)
class Touching(_Condition):
    vertices: Any

    _on_edges, _cost = True, Cost(0.1, 0.1)

    def __post_init__(self) -> None:
        if isinstance(self.vertices, str) or not isinstance(self.vertices, Iterable):
            raise TypeError(f"touching takes a list of vertices, not {shown(self.vertices)}")
        self._set("vertices", listed(self.vertices, "touching"))

    def __repr__(self) -> str:
        return f"EdgeSets().touching({shown(list(self.vertices))})"

    def _checked(self, graph: Any) -> Any:
        return with_vertices(super()._checked(graph), self.vertices, "vertex")

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        wanted = set(self.vertices)
        return lambda vertex: int(vertex in wanted)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        raise ValueError("touching has no meaning on a strip; use it on strip.graph(n)")

    def _rule(self, setting: Setting) -> Table:
        if setting.numbered is None:
            self._on_columns(setting.where, 1)
        if setting.is_induced:
            raise ValueError("touching cannot stand within Induced")
        return _TOUCHING

    def _joining(self, setting: TreeSetting) -> Formula | None:
        roles = self._roles(setting)
        return self._table_joining(_TOUCHING, joiner_of(2, min), roles)


def _edge_in(graph: Any, edge: Any) -> tuple[Any, ...]:
    """With its key, in a multigraph."""
    lengths = (2, 3) if graph.is_multigraph() else (2,)
    if not isinstance(edge, tuple) or len(edge) not in lengths or not graph.has_edge(*edge):
        raise ValueError(f"the edge {shown(edge)} is not in the graph")
    if not graph.is_multigraph() or len(edge) == 3:
        return edge
    keys = list(graph[edge[0]][edge[1]])
    if len(keys) > 1:
        raise ValueError(f"{len(keys)} edges are {shown(edge)}; name one as (u, v, key)")
    return *edge, keys[0]
