"""Sets of vertices that are connected, dominating, or both.

A vertex outside the set is OUTSIDE, or NEEDY if it still needs a neighbour in the set. One in the
set is INSIDE, or, if connection matters, in a group.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from creatures.models.local import Setting, TreeSetting, VertexModel
from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, Event
from creatures.rules.counters import counter_for
from creatures.rules.groups import joined, renamed, with_new_group, without
from creatures.rules.joins.codes import joiner_of
from creatures.rules.joins.formula import Formula
from creatures.rules.joins.groups import Groups
from creatures.rules.minimal_domination import minimal_domination
from creatures.rules.state import (
    Coding,
    State,
    code,
    gained,
    has_code_from,
    only_if,
    put,
    with_notes,
)
from creatures.rules.step import step_of
from creatures.rules.tables import Table
from markov.compiled.jit import helper

OUTSIDE, NEEDY, INSIDE = range(3)
_COMPLETE, _TOUCHED = 1, 2  # notes: the set has left the frontier; it has a vertex in this column


class Connected(NamedTuple):
    dominating: bool = False
    spanning: bool = False  # it has a vertex in every column. The extra count is its inner edges.


@helper
def _dominated(event: Event, state: State) -> State:
    at_u, at_v = code(state, event.u), code(state, event.v)
    state = put(state, event.u, OUTSIDE if at_u == NEEDY and at_v >= INSIDE else at_u)
    return put(state, event.v, OUTSIDE if at_v == NEEDY and at_u >= INSIDE else at_v)


def dominating(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    if event.kind == ENTER:
        return (INSIDE if choice else NEEDY,)
    if event.kind == LEAVE:
        return None if NEEDY in codes else codes
    return tuple(OUTSIDE if own == NEEDY and INSIDE in codes else own for own in codes)


def dominating_join(one: int, other: int) -> int | None:
    return min(one, other) if (one == INSIDE) == (other == INSIDE) else None


_DOMINATING = Table.of(3, dominating, ("_Dominating", False))


@step_of(Connected, stored_as="Connected")
def _connected_step(rule: Connected, event: Event, state: State, choice: int) -> State:
    u, v, notes = event.u, event.v, state.notes
    if event.kind == ENTER:
        if not choice:
            return put(state, u, NEEDY if rule.dominating else OUTSIDE)
        state = with_notes(with_new_group(state, u), _TOUCHED if rule.spanning else 0)
        return only_if(gained(state, 1, 0), not notes & _COMPLETE)
    if event.kind == EDGE:
        if min(code(state, u), code(state, v)) >= INSIDE:
            return gained(joined(state, u, v), 0, 1)
        return _dominated(event, state)
    if event.kind == LEAVE:
        if code(state, u) < INSIDE:
            return only_if(state, code(state, u) != NEEDY)
        state, was_last = without(state, u)
        if was_last:
            return only_if(with_notes(state, notes | _COMPLETE), not has_code_from(state, INSIDE))
        return state
    if event.kind == END:
        return only_if(state, notes & _COMPLETE)
    state = with_notes(renamed(state), notes & _COMPLETE)
    return only_if(state, notes & _TOUCHED != 0 or not rule.spanning)


CONNECTED_CODING = Coding(plain=INSIDE, stride=1, note_bits=2)


@dataclass(frozen=True)
class ConnectedSets(VertexModel):
    """Sets of vertices that induce a connected graph. The empty one does not.

    >>> import networkx as nx
    >>> ConnectedSets().count(nx.grid_2d_graph(3, 3))
    218
    """

    _noun, _ENDED = "connected sets", _COMPLETE

    def _rule(self, setting: Setting) -> tuple[Connected, Coding]:
        return Connected(), CONNECTED_CODING

    def _joining(self, setting: TreeSetting) -> Formula:
        one = counter_for(frozenset([1]), len(setting.graph), "components")
        return Formula.of(Groups(one, on_edges=False))


@dataclass(frozen=True)
class DominatingSets(VertexModel):
    """Sets of vertices that hold every vertex or a neighbour of it.

    connected: only those that `ConnectedSets` counts too.

    >>> import networkx as nx
    >>> DominatingSets().count(nx.grid_2d_graph(3, 3))
    291
    """

    connected: bool = False

    _noun = "dominating sets"

    def _rule(self, setting: Setting) -> tuple[Connected, Coding] | Table:
        if self.connected:
            return Connected(dominating=True), CONNECTED_CODING
        return _DOMINATING

    def _joining(self, setting: TreeSetting) -> Formula | None:
        rule = self._table_joining(_DOMINATING, joiner_of(3, dominating_join))
        return rule & ConnectedSets()._joining(setting) if rule and self.connected else rule

    def _has_local_extremes(self, maximal: bool, where: Any) -> bool:
        return not maximal and not self.connected

    def _extreme_rule(self, setting: Setting) -> tuple[Any, Coding]:
        return minimal_domination(setting.slots)
