"""What the sweep asks of any kind of value, and how the choices of a stage are weighed."""

import abc
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from creatures.plans.schedule import Phase, Plan, Stage
from creatures.sweep.links import Parcel
from markov.compiled.jit import Array

Options = list[Sequence[Any]]  # for each event of a trail, the number that goes with each choice


class Values(abc.ABC):
    """A layer's values are an array of words, with a row for each state."""

    @property
    @abc.abstractmethod
    def name(self) -> str:
        """Stands for the kind, and its layout, in a checkpoint."""

    @abc.abstractmethod
    def first(self) -> Array:
        """The values of a layer of one state, which is reached in one way."""

    @abc.abstractmethod
    def table(self, options: Options | None) -> Any:
        """What each trail of a stage does to a value, in the form that `gathered` takes."""

    @abc.abstractmethod
    def gathered(
        self, table: Any, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        """The values of the states that the parcels' moves are linked to."""

    @abc.abstractmethod
    def total(self, arrays: list[Array]) -> Any:
        """All these values joined, as Python has them."""


@dataclass(frozen=True)
class Weigher:
    """A number for each choice of each event that has more than one.

    A move's trail says which choices it made, so no step needs to know of these.
    """

    numbers: Sequence[Sequence[Any]]  # for each subject: an edge, or a vertex

    def options(self, phase: Phase, stage: Stage) -> Options:
        return [self.numbers[subject] for _, subject in phase.choosing(stage)]

    def digest(self, plan: Plan) -> str:
        """Of the numbers in the order of the events, which is all that a sweep sees of them."""
        choosing = (self.options(phase, stage) for phase in plan.phases for stage in phase.stages)
        return digest_of(numbers for options in choosing for numbers in options)


def digest_of(rows: Iterable[Sequence[Any]]) -> str:
    ratios = (number.as_integer_ratio() for row in rows for number in row)
    text = " ".join(f"{top:x}/{bottom:x}" for top, bottom in ratios)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Unweighed(Weigher):
    """Every choice has the weight 1."""

    def __init__(self) -> None:
        super().__init__(())

    def options(self, phase: Phase, stage: Stage) -> Options:
        return [[1] * event.choices for event, _ in phase.choosing(stage)]


def products(options: Options) -> list[Any]:
    """For each trail, the product of the numbers of its choices."""
    table = [1]
    for numbers in options:
        table = [product * number for product in table for number in numbers]
    return table


def sums(options: Options) -> list[Any]:
    table = [0]
    for numbers in options:
        table = [total + number for total in table for number in numbers]
    return table
