"""The objects of least or greatest size or weight."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from creatures.frontier.schedule import SHIFT, Choice
from creatures.frontier.sweep import Sweep
from creatures.frontier.values.base import Weigher
from creatures.frontier.values.optima import Optima
from creatures.models.base import Prepared
from creatures.models.weights import Weights
from markov.compiled.wide import LIMB_BITS, limbs_for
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

    def best(self, job: Job) -> tuple[Any, int] | None:
        """The value and its count."""
        prices, unit = self._prices()
        weigher = Weigher([(0, price) for price in prices]) if self.weights else None
        found = Sweep(self.prepared.plan, self._values(prices, 0), job, weigher).total()
        if found is None:
            return None
        value = Fraction(self.sign * found[0], unit)
        return self.weights.result(value) if self.weights else int(value), found[1]

    def example(self, job: Job) -> Any:
        """Ties are broken by the choices themselves, which are written in limbs below the cost."""
        phase = self.prepared.plan.whole
        assert phase
        places, bits = {}, 0
        for event, subject in phase.with_subjects():
            if event.choices > 1 and event.kind != SHIFT:
                places[subject] = bits, event.choices
                bits += (event.choices - 1).bit_length()
        prices, limbs = self._prices()[0], limbs_for(1 << bits)
        weigher = Weigher(_Spelling(places, prices, LIMB_BITS * limbs))
        cost, _ = Sweep(self.prepared.plan, self._values(prices, limbs), job, weigher).total()

        def choices() -> Iterator[Choice]:
            for event, subject in phase.with_subjects():
                mask = (1 << (event.choices - 1).bit_length()) - 1
                yield event, subject, cost >> places[subject][0] & mask if mask else 0

        return self.prepared.read(choices())

    def _prices(self) -> tuple[list[int], int]:
        """Each element's, as an integer to be made least; and the unit of those."""
        if not self.weights:
            return [], 1
        numbers = [self.weights.numbers[element] for element in self.prepared.elements]
        unit = math.lcm(*(number.denominator for number in numbers))
        return [int(self.sign * unit * number) for number in numbers], unit

    def _values(self, prices: list[int], lower_limbs: int) -> Optima:
        limbs = lower_limbs + limbs_for(sum(map(abs, prices)))
        return Optima(limbs, 0 if self.weights else self.sign)


@dataclass
class _Spelling(Sequence[list[int]]):
    """For each subject, the cost of each choice. They are long, so each is made when it is due."""

    places: dict[int, tuple[int, int]]  # the lowest bit of its choice, and how many choices it has
    prices: list[int]
    bits: int  # below the price

    def __len__(self) -> int:
        return max(self.places, default=-1) + 1

    def __getitem__(self, subject: Any) -> Any:
        if subject >= len(self):
            raise IndexError(subject)
        place, choices = self.places.get(subject, (0, 1))
        price = self.prices[subject] << self.bits if self.prices else 0
        return [choice * price + (choice << place) for choice in range(choices)]
