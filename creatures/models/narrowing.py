"""All sets, and the conditions that look at no more than which elements a set has."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from creatures.lattices.strip import Strip
from creatures.models.local import LocalModel, Ruling, Setting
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
from creatures.rules.state import Coding, State, gained, only_if, with_notes
from creatures.rules.step import step_of, taken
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

    def _rule(self, setting: Setting) -> Ruling:
        return _sized(None, setting, self._on_edges)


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
        for element in self.elements:
            if not self._on_edges and element not in graph:
                raise ValueError(f"the vertex {shown(element)} is not in the graph")
            if self._on_edges:
                _edge_in(graph, element)
        return graph

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        raise ValueError(f"{self._verb} has no meaning on a strip; use it on strip.graph(n)")

    def _rule(self, setting: Setting) -> Ruling:
        graph, numbered = setting.where, setting.numbered
        if numbered is None:
            self._on_columns(graph, 1)
        assert numbered
        kind, subjects, wanted = ENTER, numbered.vertices, set(self.elements)
        if self._on_edges:
            # Within `Induced`, one event stands for all the parallel edges between two vertices.
            length = 2 if setting.is_induced else 3
            wanted = {_edge_in(graph, edge)[:length] for edge in self.elements}
            if not graph.is_directed():
                wanted |= {(v, u, *key) for u, v, *key in wanted}
            kind, subjects = EDGE, numbered.edges
        (phase,) = setting.phases
        pairs = phase.with_subjects()
        labels = [int(event.kind == kind and subjects[own] in wanted) for event, own in pairs]
        needed = 0
        if setting.is_induced and self.are_in:
            needed = sum(graph.number_of_edges(*edge) for edge in subjects if edge in wanted)
        coding = Coding(_NO_CODES, 0, max(1, needed.bit_length()))
        return Ruling(_Fixed(int(self.are_in), needed), coding, [labels])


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
