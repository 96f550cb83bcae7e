"""Matchings. A vertex's code says whether it is matched."""

from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from creatures.lattices.strip import Strip
from creatures.models.local import EdgeModel, Ruling, Setting, TreeSetting
from creatures.plans.schedule import EDGE, LEAVE, Event
from creatures.plans.trees import Leaf, Tree
from creatures.questions.shortcuts.kasteleyn import perfect_matchings
from creatures.questions.weights import Number, Weighing
from creatures.rules.joins.codes import Codes, Rows, joiner_of
from creatures.rules.joins.formula import Formula
from creatures.rules.joins.part import Choices
from creatures.rules.slot_lists import neighbours_at_leaving, tabled
from creatures.rules.state import NOWHERE
from creatures.rules.tables import Slots, Table, own_slots
from markov.running.job import Job

_FREE, _MATCHED, _OWING = range(3)  # one is owing if a neighbour has left unmatched
_LEFT_OUT = _OWING  # on a tree, the third code is a guess that the vertex stays unmatched


def _matching(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    if event.kind == EDGE and choice:
        return None if _MATCHED in codes or event.u == event.v else (_MATCHED, _MATCHED)
    return codes


def _perfect(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    return None if event.kind == LEAVE and _FREE in codes else _matching(event, choice, *codes)


def _maximal(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    """A vertex that leaves is read with each of its neighbours, and then alone."""
    if event.kind == LEAVE and codes == (_FREE, _FREE):
        return _FREE, _OWING
    return None if event.kind == LEAVE and codes == (_OWING,) else _matching(event, choice, *codes)


def _join(one: int, other: int) -> int | None:
    return None if one == other == _MATCHED else max(one, other)


def _join_guesses(one: int, other: int) -> int | None:
    return _join(one, other) if (one == _LEFT_OUT) == (other == _LEFT_OUT) else None


class _Guessing(Codes):
    """Maximal matchings on a tree. Each leaf guesses which of its ends will be left out."""

    guesses = True

    def rows(self, tree: Tree, leaf: Leaf) -> Rows:
        if leaf.u == leaf.v:
            return {Choices(0, 0, 0): [(_FREE, _FREE), (_LEFT_OUT, _LEFT_OUT)]}
        unchosen = [(_FREE, _FREE), (_FREE, _LEFT_OUT), (_LEFT_OUT, _FREE)]
        return {Choices(0, 0, 0): unchosen, Choices(0, 0, 1): [(_MATCHED, _MATCHED)]}


_TABLES = {
    perfect: Table.of(2, _perfect if perfect else _matching, ("_Matching", perfect))
    for perfect in (False, True)
}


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

    def _rule(self, setting: Setting) -> Table:
        return _TABLES[self.perfect]

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return self._table_joining(_TABLES[self.perfect], joiner_of(2, _join))

    def _extreme_joining(self, setting: TreeSetting) -> Formula:
        table = Table.of(3, _perfect, ("maximal matching, by guesses",))
        return Formula.of(_Guessing(table, joiner_of(3, _join_guesses), self._choice_counts))

    def _has_local_extremes(self, maximal: bool, where: Any) -> bool:
        """The rule must meet all of a vertex's edges in the phase in which it leaves."""
        return maximal and not self.perfect and not (isinstance(where, Strip) and where.closed)

    def _extreme_rule(self, setting: Setting) -> Ruling:
        neighbours, labels = tabled(setting.phases, neighbours_at_leaving)

        def reads(event: Event) -> list[Slots]:
            others = neighbours[event.label].tolist() if event.kind == LEAVE else []
            return [(event.u, slot) for slot in others if slot != NOWHERE] + own_slots(event)

        table = Table.of(3, _maximal, ("maximal matching", neighbours), reads)
        return Ruling(table, table.coding, labels)

    def _fewest_states(self, slots: int) -> float:
        return super()._fewest_states(slots) / (slots + 1) ** self.perfect

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        count = self._weighed_shortcut(graph, None, job)
        return None if count is None else fmpz_poly([int(count)]).left_shift(len(graph) // 2)

    def _weighed_shortcut(self, graph: Any, weights: Weighing | None, job: Job) -> Number | None:
        return perfect_matchings(graph, weights, self._cost, job) if self.perfect else None
