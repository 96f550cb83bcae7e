"""Partitions of the vertices into connected parts. An edge is chosen if it lies within a part.

Each group's leader holds its size so far, and a bit for the leader of each group that it must stay
apart from, since an edge between the two was left out. No bit is kept for groups that are too large
to be joined in any case.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from flint import fmpz_poly

from creatures.lattices.strip import Strip
from creatures.models.coloured_parts import Coloured
from creatures.models.local import LocalModel, Setting, in_order
from creatures.models.model import Model
from creatures.models.samples import Partition, within
from creatures.plans.columns import Column
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, Choice, Event
from creatures.questions.planning import was_begun
from creatures.rules.counters import (
    Counter,
    as_numbers,
    clipped,
    counted,
    counter_for,
    is_allowed,
)
from creatures.rules.fields import Field, field_of, side_by_side, with_field
from creatures.rules.groups import (
    GROUPS,
    joined,
    leader,
    permuted_with_leaders,
    with_new_group,
    without,
)
from creatures.rules.state import (
    Coding,
    State,
    code,
    dead,
    first_slot,
    gained,
    has_code_from,
    only_if,
    put,
)
from creatures.rules.step import step_of
from markov.arguments import chosen_marks, integer, shown, unfloated
from markov.compiled.bits import bit, lowest_bit
from markov.compiled.jit import Array, helper
from markov.running.job import Job


class _Parts(NamedTuple):
    groups: Field
    sizes: Field
    apart: Field
    parts: Counter
    allowed: Counter  # the sizes
    has_populations: bool  # which are then the roles


class _Groups(NamedTuple):
    names: State
    sizes: State
    apart: State


@helper
def _opened(rule: _Parts, state: State) -> _Groups:
    sizes, apart = field_of(state, rule.sizes), field_of(state, rule.apart)
    return _Groups(field_of(state, rule.groups), sizes, apart)


@helper
def _closed(rule: _Parts, state: State, groups: _Groups) -> State:
    state = with_field(with_field(state, rule.groups, groups.names), rule.sizes, groups.sizes)
    return with_field(state, rule.apart, groups.apart)


@helper
def _withdrawn(apart: State, own: int) -> State:
    """With no bit of a leader, or for it."""
    others = code(apart, own)
    while others:
        other, others = lowest_bit(others), others & others - 1
        apart = put(apart, other, code(apart, other) & ~(1 << own))
    return put(apart, own, 0)


@helper
def _kept_from(rule: _Parts, sizes: State, apart: State, own: int, others: int) -> State:
    while others:
        other, others = lowest_bit(others), others & others - 1
        if code(sizes, own) + code(sizes, other) <= rule.allowed.most:
            apart = put(apart, own, code(apart, own) | 1 << other)
            apart = put(apart, other, code(apart, other) | 1 << own)
    return apart


@helper
def _with_edge(rule: _Parts, event: Event, state: State, choice: int) -> State:
    names, sizes, apart = _opened(rule, state)
    one, other = leader(names, event.u), leader(names, event.v)
    if one == other:
        return only_if(state, choice)
    if not choice:
        # These are two parts, and a group that is kept from both is a third.
        least = state.notes + 2 + (code(apart, one) & code(apart, other) != 0)
        apart = _kept_from(rule, sizes, apart, one, 1 << other)
        return only_if(gained(with_field(state, rule.apart, apart), 0, 1), least <= rule.parts.most)
    size, others = code(sizes, one) + code(sizes, other), code(apart, one) | code(apart, other)
    if bit(others, one) or size > rule.allowed.most:
        return dead(state)
    sizes = put(put(sizes, max(one, other), 0), min(one, other), min(size, rule.allowed.cap))
    apart = _kept_from(
        rule, sizes, _withdrawn(_withdrawn(apart, one), other), min(one, other), others
    )
    return _closed(rule, state, _Groups(joined(names, event.u, event.v), sizes, apart))


@helper
def _without_vertex(rule: _Parts, slot: int, state: State) -> State:
    names, sizes, apart = _opened(rule, state)
    own, heir = leader(names, slot), first_slot(put(names, slot, 0), code(names, slot))
    size, others = code(sizes, own), code(apart, own)
    names, was_last = without(names, slot)
    if own == slot:
        sizes, apart = put(sizes, own, 0), _withdrawn(apart, own)
        if not was_last:
            sizes = put(sizes, heir, size)
            apart = _kept_from(rule, sizes, apart, heir, others)
    state = _closed(rule, state, _Groups(names, sizes, apart))
    if not was_last:
        return state
    is_within = state.notes + 1 + has_code_from(names, 1) <= rule.parts.most
    finished = with_field(state, rule.groups, counted(rule.parts, names, 1))
    return only_if(gained(finished, 1, 0), is_within & is_allowed(rule.allowed, size))


def _permute(rule: _Parts, state: State, places: Array) -> State:
    names, sizes, apart = _opened(rule, state)
    after, sizes = permuted_with_leaders(names, sizes, places)
    for slot in range(len(places)):
        others, moved = code(apart, slot), 0
        while others:
            moved |= 1 << leader(after, places[lowest_bit(others)])
            others &= others - 1
        apart = put(apart, slot, moved)
    return _closed(
        rule, state, _Groups(after, sizes, permuted_with_leaders(names, apart, places)[1])
    )


@step_of(_Parts, "parts", _permute)
def _step(rule: _Parts, event: Event, state: State, choice: int) -> State:
    """The notes, which are those of the groups' field too, count the parts that are finished.

    The extra count is the edges that are cut.
    """
    if event.kind == ENTER:
        names, sizes, apart = _opened(rule, state)
        size = event.role_u if rule.has_populations else 1
        sizes = put(sizes, event.u, min(size, rule.allowed.cap))
        state = _closed(rule, state, _Groups(with_new_group(names, event.u), sizes, apart))
        return only_if(state, (size <= rule.allowed.most) & (state.notes < rule.parts.most))
    if event.kind == EDGE:
        return _with_edge(rule, event, state, choice)
    if event.kind == LEAVE:
        return _without_vertex(rule, event.u, state)
    return only_if(state, event.kind != END or is_allowed(rule.parts, state.notes))


@dataclass(frozen=True)
class Partitions(LocalModel):
    """Ways to divide the vertices into connected parts, in no order. The size is how many parts.

    The mark "cut" counts the edges between parts.

    parts: their number, a collection of numbers, or None for any.
    sizes: the same, for the size of each part.
    population: an attribute of the vertices, in whole numbers. A part's size is then their sum.

    >>> import networkx as nx
    >>> Partitions(parts=4, sizes=4).count(nx.grid_2d_graph(4, 4))
    117
    """

    parts: Any = None
    sizes: Any = None
    population: str | None = None

    _noun, _on_edges, _chooses = "partitions", True, None
    _cost = Cost(math.log(4), math.log(6))

    def __post_init__(self) -> None:
        for name in "parts", "sizes":
            if (numbers := getattr(self, name)) is not None:
                self._set(name, as_numbers(numbers, name))
        if not isinstance(self.population, str | None):
            raise TypeError(f"population must name an attribute, not {shown(self.population)}")

    def _populations(self, graph: Any) -> dict[Any, int]:
        if self.population is None:
            return dict.fromkeys(graph, 1)
        given = dict(graph.nodes(data=self.population))
        for vertex in (vertex for vertex in given if given[vertex] is None):
            raise ValueError(f"the vertex {shown(vertex)} has no population {self.population!r}")
        return {v: integer(unfloated(given[v]), f"the population of {shown(v)}") for v in given}

    def _identity(self, graph: Any) -> Any:
        return super()._identity(graph), self._populations(graph)

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return self._populations(graph).__getitem__

    def _marks(self, marks: Any) -> tuple[str, ...]:
        return chosen_marks(marks, ("size", "cut"), self._noun)

    def _marked(self, marks: Sequence[str]) -> "Partitions":
        return _ByCut(self.parts, self.sizes, self.population) if "cut" in marks else self

    def _edges_in(self, graph: Any) -> Iterable[Any]:
        return dict.fromkeys((u, v) for u, v in graph.edges() if u != v)

    def _coloured(self, graph: Any) -> Coloured | None:
        """If the parts are few, and their number is fixed."""
        populations = self._populations(graph)
        parts = counter_for(self.parts, len(graph), "parts").runs.tolist()
        sizes = counter_for(self.sizes, sum(populations.values()), "sizes")
        if parts not in ([[2, 2]], [[3, 3]]) or not Coloured.fits(parts[0][0], sizes):
            return None
        return Coloured(parts[0][0], sizes, populations, tuple(self._edges_in(graph)))

    def _restated(self, graph: Any) -> Model:
        return self._coloured(graph) or self

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        coloured = None if was_begun(self, graph, job) else self._coloured(graph)
        return coloured and coloured.by_polynomials(graph, job)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        if self.population is not None:
            raise ValueError("population has no meaning on a strip; use it on strip.graph(n)")
        return self

    def _within(self, columns: int, strip: Strip) -> Self:
        most = strip._most_elements(columns)
        return replace(self, parts=clipped(self.parts, most), sizes=clipped(self.sizes, most))

    def _column_of(self, strip: Strip) -> Column:
        self._on_columns(strip, 1)
        edges = sorted({in_order((u, v)) for u, v in strip._edges if u != v})
        return super()._column_of(strip)._replace(edges=edges)

    def _read(self, graph: Any, numbered: Numbered, choices: Iterable[Choice]) -> Partition:
        import networkx as nx

        inner: Any = nx.Graph(list(super()._read(graph, numbered, choices)))
        inner.add_nodes_from((vertex, {}) for vertex in graph)
        return within(graph, Partition(map(frozenset, nx.connected_components(inner))))

    def _rule(self, setting: Setting) -> tuple[_Parts, Coding]:
        total = sum(self._populations(setting.where).values()) if setting.numbered else None
        parts = counter_for(self.parts, setting.vertices, "parts")
        sizes = counter_for(self.sizes, total, "sizes")
        groups = GROUPS._replace(note_bits=parts.bits)
        codings = [groups, Coding(sizes.cap + 1, 0, 0), Coding(1 << setting.slots, 0, 0)]
        (names, held, apart), coding = side_by_side(codings, setting.slots)
        return _Parts(names, held, apart, parts, sizes, self.population is not None), coding


@dataclass(frozen=True)
class _ByCut(Partitions):
    """Each of some parallel edges is cut."""

    def _edges_in(self, graph: Any) -> Iterable[Any]:
        return [(u, v) for u, v in graph.edges() if u != v]

    def _column_of(self, strip: Strip) -> Column:
        return super()._column_of(strip)._replace(edges=[(u, v) for u, v in strip._edges if u != v])
