"""What the tree sweep asks of one condition. It has some words of each state to itself."""

import abc
from typing import Any, NamedTuple

from creatures.plans.trees import Join, Leaf, Tree
from markov.compiled.jit import Array

DEAD = -1  # in a part's first word, once its condition has failed. Its other words are then 0
PER_CYCLE = 1 << 8  # in a gain, whose lower bits count the components that are complete

Words = tuple[int, ...]


class Choices(NamedTuple):
    """What an object does at a leaf. Where a model has no choice, it is 0."""

    at_u: int
    at_v: int
    at_edge: int

    def size(self, leaf: Leaf, on_edges: bool) -> int:
        if on_edges:
            return self.at_edge
        return self.at_u * leaf.is_first_of_u + self.at_v * leaf.is_first_of_v


class Pairs(NamedTuple):
    """Some pairs of a state on the left and a state on the right."""

    left: Array  # the rows of those states
    right: Array
    keys: Array  # the joined states
    gains: Array


class Rates(NamedTuple):
    """About how the work grows: logarithms, for each vertex of a frontier."""

    states: float = 0
    staying: float = 0  # as in a `Tariff`
    leaving: float = 0
    adjacent: float = 0  # as in a `Cost`


class Part(abc.ABC):
    words = 1
    most_slots = 1 << 30
    guesses = False  # whether a leaf may have several states for the same choices
    rates = Rates()
    per_pair = 3e-9  # seconds
    identity: tuple[Any, ...]  # a name, and all that it depends on, for a checkpoint

    @abc.abstractmethod
    def at_leaf(self, tree: Tree, leaf: Leaf, choices: Choices) -> list[Words]:
        """Its states after these choices; none if its condition has failed."""

    def gain_at_leaf(self, leaf: Leaf, choices: Choices) -> int:
        return 0

    @abc.abstractmethod
    def join(
        self, tree: Tree, join: Join, sides: tuple[Array, Array], pairs: Pairs, column: int
    ) -> None:
        """Fill in its words of the pairs' keys, from `column` on. `sides` are the two layers'."""

    def accepts(self, words: Words) -> bool:
        """Of a state at the root that is not dead."""
        return True
