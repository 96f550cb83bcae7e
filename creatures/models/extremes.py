"""`maximal()` and `minimal()` of any model. Its state is one number: a row of a table of moves."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

from creatures.lattices.strip import Strip
from creatures.models.combining import Compound
from creatures.models.local import Ruling, Setting, TreeSetting, planned
from creatures.models.model import operation
from creatures.plans.schedule import Event
from creatures.rules.joins.formula import Formula
from creatures.rules.rivals import DEAD, Automaton, extreme_table
from creatures.rules.state import Coding, State, gained, only_if, with_notes
from creatures.rules.step import step_of, taken


class _Tabled(NamedTuple):
    table: Automaton


@step_of(_Tabled, "tabled")
def _step(rule: _Tabled, event: Event, state: State, choice: int) -> State:
    """An event's label is its number."""
    following, first_row = rule.table
    after = following[first_row[event.label] + state.notes, taken(event, choice)]
    return only_if(gained(with_notes(state, max(after, 0)), taken(event, choice), 0), after != DEAD)


@operation("extreme")
@dataclass(frozen=True, repr=False)
class Extreme(Compound):
    model: Any
    is_maximal: bool

    def __post_init__(self) -> None:
        self.model._set_of(f"{self._word}()")
        self._check_depth(extremes=1)

    def __repr__(self) -> str:
        return f"{self.model}.{self._word}()"

    @property
    def _word(self) -> str:
        return "maximal" if self.is_maximal else "minimal"

    @property
    def _noun(self) -> str:
        return f"{self._word} {self.model._noun}"

    def _merges_images(self, strip: Strip) -> bool:
        return self._operands[0]._has_local_extremes(self.is_maximal, strip)

    def _joining(self, setting: TreeSetting) -> Formula | None:
        (model,) = self._operands
        is_local = model._has_local_extremes(self.is_maximal, setting.graph)
        return model._extreme_joining(setting) if is_local else None

    def _rule(self, setting: Setting) -> Ruling:
        if setting.is_induced:
            if not self.is_maximal:
                raise ValueError("minimal() cannot stand within Induced; put it outside")
            return Ruling.of(self.model._rule(setting))  # a set of all the edges has no superset
        if self.model._has_local_extremes(self.is_maximal, setting.where):
            return Ruling.of(self.model._extreme_rule(setting))
        names = ["whole"] if setting.numbered else ["whole", "first", "middle", "last"]
        phases = dict(zip(names[-len(setting.phases) :], setting.phases, strict=True))
        inner = Ruling.of(self.model._rule(setting))
        table, states = extreme_table(planned(inner, phases), self.is_maximal)
        numbers = itertools.count()
        labels = [[next(numbers) for _ in phase.events] for phase in setting.phases]
        return Ruling(_Tabled(table), Coding(1, 0, max(1, states.bit_length())), labels, True)
