"""What the sweep asks of any kind of value, and how the choices of a stage are weighed."""

import abc
import functools
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from creatures.plans.schedule import Phase, Plan, Stage
from creatures.sweep.links import Parcel
from markov.compiled.jit import Array
from markov.compiled.wide import Factors

Options = list[Sequence[Any]]  # for each event of a trail, the number that goes with each choice


class Semiring(abc.ABC):
    """A kind of value. It is a Python object, or in bulk a row of an array."""

    heeds_gains = False  # whether a value depends on the components or cycles that a join closes

    @property
    @abc.abstractmethod
    def name(self) -> str:
        """Stands for the kind, and its layout, in a checkpoint."""

    @abc.abstractmethod
    def one(self) -> Any:
        """The value of a state that is reached in one way."""

    @abc.abstractmethod
    def moved(self, value: Any, number: Any, size: int, extra: int) -> Any:
        """After a move that gains so much. Its trail has one of `numbers`, or None."""

    @abc.abstractmethod
    def joined(self, one: Any, other: Any) -> Any: ...

    @abc.abstractmethod
    def packed(self, values: list[Any]) -> Array: ...

    @abc.abstractmethod
    def listed(self, rows: Array) -> list[Any]: ...

    def numbers(self, options: Options) -> list[Any]:
        """For each trail of a stage."""
        return products(options)

    def add_products(
        self, totals: Array | None, rows: int, places: Array, left: Factors, right: Factors
    ) -> Array:
        """`totals[places[i]] += a[j[i]] · b[k[i]]`, for left (a, j) and right (b, k).

        Returns the totals, or a larger copy of at least so many rows. None stands for zeros.
        """
        raise NotImplementedError(f"values {self.name} are not multiplied")

    def settled(self, totals: Array) -> Array:
        """A compact copy, in the form that `add_products` takes."""
        return totals.copy()

    def sums_of_products(self, rows: int, places: Array, left: Factors, right: Factors) -> Array:
        return self.settled(self.add_products(None, rows, places, left, right))

    def stored(self, rows: Array) -> Array:
        """As numbers, for a checkpoint."""
        return rows

    def restored(self, stored: Array) -> Array:
        return stored

    def first(self) -> Array:
        return self.packed([self.one()])

    def total(self, arrays: list[Array]) -> Any:
        """All these values joined, or None if there are none."""
        values = [value for array in arrays if len(array) for value in self.listed(array)]
        return functools.reduce(self.joined, values) if values else None


class Values(Semiring):
    """A semiring that can be swept along a line, in the compiled sweep."""

    @abc.abstractmethod
    def table(self, options: Options | None) -> Any:
        """What each trail of a stage does to a value, in the form that `gathered` takes."""

    @abc.abstractmethod
    def gathered(
        self, table: Any, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        """The values of the states that the parcels' moves are linked to."""

    @property
    def on_a_tree(self) -> Semiring:
        return self


def enlarged(totals: Array | None, rows: int, words: int) -> Array:
    """With at least so many rows and words, of which the new ones are 0."""
    if totals is None:
        return np.zeros((rows, words), np.int64)
    if len(totals) >= rows and totals.shape[1] >= words:
        return totals
    larger = np.zeros((max(rows, len(totals)), max(words, totals.shape[1])), np.int64)
    larger[: len(totals), : totals.shape[1]] = totals
    return larger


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
