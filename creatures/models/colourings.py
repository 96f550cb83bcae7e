"""Proper colourings. A vertex's code is its colour."""

from dataclasses import dataclass
from typing import NamedTuple

from creatures.frontier.schedule import EDGE, ENTER, Event
from creatures.frontier.state import Coding, State, code, gained, only_if, put
from creatures.frontier.step import step_of
from creatures.models.local import Setting, VertexModel, value_count


class _Proper(NamedTuple):
    colours: int


@step_of(_Proper, stored_as="_Proper")
def _step(rule: _Proper, event: Event, state: State, choice: int) -> State:
    if event.kind == ENTER:
        return gained(put(state, event.u, choice), choice, 0)
    if event.kind == EDGE:
        return only_if(state, code(state, event.u) != code(state, event.v))
    return state


@dataclass(frozen=True)
class Colourings(VertexModel):
    """Ways to colour the vertices so that neighbours differ. The size is the sum of the colours.

    colours: how many there are. They are 0, 1, ….

    >>> import networkx as nx
    >>> Colourings(3).count(nx.petersen_graph())
    120
    """

    colours: int

    _noun, _is_set = "colourings", False

    def __post_init__(self) -> None:
        self._set("colours", value_count(self.colours, "colours"))

    @property
    def _values(self) -> int:
        return self.colours

    def _rule(self, setting: Setting) -> tuple[_Proper, Coding]:
        return _Proper(self.colours), Coding(plain=self.colours)
