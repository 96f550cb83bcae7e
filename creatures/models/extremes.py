"""`maximal()` and `minimal()` of any model. Its state is one number: a row of a table of moves."""

import itertools
from dataclasses import dataclass
from typing import Any

from creatures.lattices.strip import Strip
from creatures.models.combining import Compound
from creatures.models.local import Ruling, Setting, TreeSetting, planned
from creatures.models.model import operation
from creatures.rules.joins.formula import Formula
from creatures.rules.rivals import extreme_table
from creatures.rules.tabled import Tabled, coding_for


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
        return Ruling(Tabled(table), coding_for(states), labels, True)
