"""The objects of least or greatest size or weight."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from creatures.questions.definition import Prepared
from creatures.questions.example import best_choices
from creatures.questions.weights import Weights
from creatures.sweep.totals import swept_total
from creatures.sweep.tree.derivations import Derivations
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.values.base import Weigher
from creatures.sweep.values.optima import Optima
from markov.compiled.wide import limbs_for
from markov.running.job import Job


@dataclass(frozen=True)
class Best:
    """What `smallest` and `largest` give.

    value: the size, or the sum of the weights.
    count: how many objects have that value.
    """

    value: Any
    count: int
    _find: Callable[[], Any] = field(repr=False, compare=False)

    @cached_property
    def example(self) -> Any:
        """One of them, in the form of a sample. It takes a second sweep, when it is first used."""
        return self._find()


class Contest(NamedTuple):
    prepared: Prepared
    weights: Weights | None
    sign: int  # 1 for the least, and −1 for the greatest
    by_extra: bool = False  # the value is the extra count, and not the size

    def best(self, job: Job) -> tuple[Any, int] | None:
        """The value and its count."""
        prices, unit = self._prices()
        found = swept_total(self.prepared.plan, self._values(prices), job, _weigher(prices))
        if found is None:
            return None
        value = Fraction(self.sign * found[0], unit)
        return self.weights.result(value) if self.weights else int(value), found[1]

    def example(self, job: Job) -> Any:
        (plan, read, _), prices = self.prepared, self._prices()[0]
        if isinstance(plan, TreePlan):
            return read(Derivations(plan, self._values(prices), _weigher(prices), job).best())
        return read(best_choices(plan, prices, self._values(prices), job))

    def _prices(self) -> tuple[list[int], int]:
        """Each element's, as an integer to be made least; and the unit of those."""
        if not self.weights:
            return [], 1
        numbers = [self.weights.numbers.get(element, 0) for element in self.prepared.elements]
        unit = math.lcm(*(number.denominator for number in numbers))
        return [int(self.sign * unit * number) for number in numbers], unit

    def _values(self, prices: list[int]) -> Optima:
        gains = (0, 0) if self.weights else (0, self.sign) if self.by_extra else (self.sign, 0)
        return Optima(limbs_for(sum(map(abs, prices))), *gains)


def _weigher(prices: list[int]) -> Weigher | None:
    return Weigher([(0, price) for price in prices]) if prices else None
