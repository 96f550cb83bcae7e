"""Spanning trees and forests. Each vertex is in a group: the tree that it belongs to so far."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpz_poly

from creatures.models.local import EdgeModel, Setting, TreeSetting
from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, SHIFT, Event
from creatures.questions.shortcuts.kirchhoff import spanning_trees
from creatures.questions.weights import Number, Weighing
from creatures.rules.counters import Numbers, counter_for
from creatures.rules.groups import GROUP_COST, joined, renamed, with_new_group, without
from creatures.rules.joins.formula import Formula
from creatures.rules.joins.groups import Groups
from creatures.rules.state import Coding, State, code, gained, has_code_from, only_if, with_notes
from creatures.rules.step import step_of
from markov.running.job import Job

_COMPLETE = 1  # the note that a tree has left the frontier


class Forest(NamedTuple):
    connected: bool


@step_of(Forest, stored_as="_Forest")
def _step(rule: Forest, event: Event, state: State, choice: int) -> State:
    u, v = event.u, event.v
    if event.kind == EDGE and choice:
        return only_if(gained(joined(state, u, v), 1, 0), code(state, u) != code(state, v))
    if event.kind == ENTER:
        return only_if(with_new_group(state, u), state.notes != _COMPLETE)
    if event.kind == LEAVE:
        state, was_last = without(state, u)
        if was_last and rule.connected:
            return only_if(with_notes(state, _COMPLETE), not has_code_from(state, 1))
    if event.kind == END:
        return only_if(state, state.notes == _COMPLETE or not rule.connected)
    return renamed(state) if event.kind == SHIFT else state


def _forests(trees: Numbers | None, setting: TreeSetting) -> Formula:
    return Formula.of(Groups(counter_for(trees, len(setting.graph), "trees"), acyclic=True))


@dataclass(frozen=True)
class Forests(EdgeModel):
    """Sets of edges without a cycle. The empty one counts.

    >>> import networkx as nx
    >>> Forests().count(nx.complete_graph(4))
    38
    """

    _noun, _cost = "forests", GROUP_COST

    def _rule(self, setting: Setting) -> tuple[Forest, Coding]:
        return Forest(connected=False), Coding(plain=1, stride=1)

    def _joining(self, setting: TreeSetting) -> Formula:
        return _forests(None, setting)


@dataclass(frozen=True)
class SpanningTrees(EdgeModel):
    """Sets of edges without a cycle that connect all the vertices, of which there is at least one.

    >>> from creatures import Strip
    >>> print(SpanningTrees().gf(Strip(2)))
    (t)/(1 - 4*t + t^2)
    """

    _noun, _cost = "spanning trees", GROUP_COST

    def _rule(self, setting: Setting) -> tuple[Forest, Coding]:
        return Forest(connected=True), Coding(plain=1, stride=1)

    def _joining(self, setting: TreeSetting) -> Formula:
        return _forests(frozenset([1]), setting)

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        count = self._weighed_shortcut(graph, None, job)
        return None if count is None else fmpz_poly([int(count)]).left_shift(max(0, len(graph) - 1))

    def _weighed_shortcut(self, graph: Any, weights: Weighing | None, job: Job) -> Number | None:
        return spanning_trees(graph, weights, self._cost, job)
