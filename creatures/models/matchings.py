"""Matchings. A vertex's code says whether it is matched."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpz_poly

from creatures.lattices.strip import Strip
from creatures.models.local import EdgeModel, Ruling, Setting
from creatures.plans.schedule import EDGE, LEAVE, Event
from creatures.questions.shortcuts.kasteleyn import perfect_matchings
from creatures.questions.weights import Number, Weighing
from creatures.rules.slot_lists import neighbours_at_leaving, tabled
from creatures.rules.state import NOWHERE, Coding, State, code, gained, only_if, put
from creatures.rules.step import step_of
from markov.compiled.jit import Array
from markov.running.job import Job


class _Matching(NamedTuple):
    perfect: bool


@step_of(_Matching, stored_as="_Matching")
def _step(rule: _Matching, event: Event, state: State, choice: int) -> State:
    u, v = event.u, event.v
    if event.kind == EDGE and choice:
        are_free = code(state, u) + code(state, v) == 0
        return only_if(gained(put(put(state, u, 1), v, 1), 1, 0), are_free and u != v)
    if event.kind == LEAVE and rule.perfect:
        return only_if(state, code(state, u))
    return state


_FREE, _MATCHED, _OWING = range(3)  # one is owing if a neighbour has left unmatched


class _MaximalMatching(NamedTuple):
    neighbours: Array  # by the label of a LEAVE


@step_of(_MaximalMatching, "maximal matching")
def _maximal_step(rule: _MaximalMatching, event: Event, state: State, choice: int) -> State:
    u, v = event.u, event.v
    if event.kind == EDGE and choice:
        are_free = (code(state, u) != _MATCHED) & (code(state, v) != _MATCHED) & (u != v)
        return only_if(gained(put(put(state, u, _MATCHED), v, _MATCHED), 1, 0), are_free)
    if event.kind == LEAVE:
        for slot in rule.neighbours[event.label]:
            if slot != NOWHERE:
                owes = (code(state, u) == _FREE) & (code(state, slot) == _FREE)
                state = put(state, slot, _OWING if owes else code(state, slot))
        return only_if(state, code(state, u) != _OWING)
    return state


@dataclass(frozen=True)
class Matchings(EdgeModel):
    """Sets of edges of which no two meet, and none is a loop. The empty one counts.

    perfect: only those that cover every vertex.

    >>> import networkx as nx
    >>> Matchings(perfect=True).count(nx.grid_2d_graph(8, 8))
    12988816
    """

    perfect: bool = False

    _noun = "matchings"

    def _rule(self, setting: Setting) -> tuple[_Matching, Coding]:
        return _Matching(self.perfect), Coding(plain=2)

    def _has_local_extremes(self, maximal: bool, where: Any) -> bool:
        """The rule must meet all of a vertex's edges in the phase in which it leaves."""
        return maximal and not self.perfect and not (isinstance(where, Strip) and where.closed)

    def _extreme_rule(self, setting: Setting) -> Ruling:
        neighbours, labels = tabled(setting.phases, neighbours_at_leaving)
        return Ruling(_MaximalMatching(neighbours), Coding(plain=3), labels)

    def _fewest_states(self, slots: int) -> float:
        return super()._fewest_states(slots) / (slots + 1) ** self.perfect

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        count = self._weighed_shortcut(graph, None, job)
        return None if count is None else fmpz_poly([int(count)]).left_shift(len(graph) // 2)

    def _weighed_shortcut(self, graph: Any, weights: Weighing | None, job: Job) -> Number | None:
        return perfect_matchings(graph, weights, self._cost, job) if self.perfect else None
