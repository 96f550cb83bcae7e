"""Independent sets. A vertex's code says whether it is in the set."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from creatures.models.connected_sets import INSIDE, NEEDY, OUTSIDE, dominated
from creatures.models.local import Setting, VertexModel
from creatures.plans.schedule import EDGE, ENTER, LEAVE, Event
from creatures.rules.state import Coding, State, code, gained, only_if, put
from creatures.rules.step import step_of


class _Independent(NamedTuple):
    unused: bool = False  # numba cannot take an empty NamedTuple


@step_of(_Independent, stored_as="_Independent")
def _step(rule: _Independent, event: Event, state: State, choice: int) -> State:
    if event.kind == ENTER:
        return gained(put(state, event.u, choice), choice, 0)
    if event.kind == EDGE:
        return only_if(state, code(state, event.u) & code(state, event.v) == 0)
    return state


class _MaximalIndependent(NamedTuple):
    unused: bool = False


@step_of(_MaximalIndependent, "maximal independent")
def _maximal_step(rule: _MaximalIndependent, event: Event, state: State, choice: int) -> State:
    """They dominate, except that a vertex with a loop could never be added."""
    u, v = event.u, event.v
    if event.kind == ENTER:
        return gained(put(state, u, INSIDE if choice else NEEDY), choice, 0)
    if event.kind == EDGE:
        after = put(state, u, OUTSIDE) if u == v else dominated(event, state)
        return only_if(after, min(code(state, u), code(state, v)) != INSIDE)
    return only_if(state, event.kind != LEAVE or code(state, u) != NEEDY)


@dataclass(frozen=True)
class IndependentSets(VertexModel):
    """Sets of vertices of which no two are neighbours. The empty one counts.

    >>> import networkx as nx
    >>> IndependentSets().count(nx.cycle_graph(5), marks=["size"])
    5*size^2 + 5*size + 1
    """

    _noun = "independent sets"

    def _rule(self, setting: Setting) -> tuple[_Independent, Coding]:
        return _Independent(), Coding(plain=2)

    def _has_local_extremes(self, maximal: bool, where: Any) -> bool:
        return maximal

    def _extreme_rule(self, setting: Setting) -> tuple[_MaximalIndependent, Coding]:
        return _MaximalIndependent(), Coding(plain=3)
