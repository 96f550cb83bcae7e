"""On a tree, the conditions that look only at which elements a set has."""

from collections.abc import Collection, Sequence

import numpy as np

from creatures.plans.trees import Join, Leaf, Tree
from creatures.rules.counters import Counter, is_allowed
from creatures.rules.joins.part import DEAD, Choices, Pairs, Part, Words
from markov.compiled.jit import Array


class Size(Part):
    """Its word counts the chosen elements; or only those that are `among` some."""

    def __init__(self, sizes: Counter, on_edges: bool, among: Collection[int] | None = None):
        self._sizes, self._on_edges, self._among = sizes, on_edges, among
        self.identity = "size", *sizes, on_edges, among is not None and np.array(sorted(among))

    def _counted(self, leaf: Leaf, choices: Choices) -> int:
        if self._among is not None:
            elements = leaf.u, leaf.v, leaf.edge
            pairs = zip(choices, elements, strict=True)
            choices = Choices(*(choice * (element in self._among) for choice, element in pairs))
        return choices.size(leaf, self._on_edges)

    def at_leaf(self, tree: Tree, leaf: Leaf, choices: Choices) -> list[Words]:
        size = self._counted(leaf, choices)
        return [(min(size, self._sizes.cap),)] if size <= self._sizes.most else []

    def join(
        self, tree: Tree, join: Join, sides: tuple[Array, Array], pairs: Pairs, column: int
    ) -> None:
        left, right = sides[0][pairs.left, column], sides[1][pairs.right, column]
        lives = (left != DEAD) & (right != DEAD) & (left + right <= self._sizes.most)
        pairs.keys[:, column] = np.where(lives, np.minimum(left + right, self._sizes.cap), DEAD)

    def accepts(self, words: Words) -> bool:
        return bool(is_allowed(self._sizes, words[0]))


class AllOf(Size):
    """The set has all these elements. It counts those that are left out, and allows none."""

    def __init__(self, none: Counter, on_edges: bool, among: Collection[int]) -> None:
        super().__init__(none, on_edges, among)
        self.identity = "all of", *self.identity

    def _counted(self, leaf: Leaf, choices: Choices) -> int:
        every = Choices(0, 0, 1) if self._on_edges else Choices(1, 1, 0)
        return super()._counted(leaf, every) - super()._counted(leaf, choices)


class Given(Part):
    """Some vertices have given choices. The others have DEAD in this list."""

    def __init__(self, choices: Sequence[int]) -> None:
        self._choices = choices
        self.identity = "given", np.array(choices)

    def at_leaf(self, tree: Tree, leaf: Leaf, choices: Choices) -> list[Words]:
        pairs = (self._choices[leaf.u], choices.at_u), (self._choices[leaf.v], choices.at_v)
        return [(0,)] if all(given in (DEAD, made) for given, made in pairs) else []

    def join(
        self, tree: Tree, join: Join, sides: tuple[Array, Array], pairs: Pairs, column: int
    ) -> None:
        pairs.keys[:, column] = sides[0][pairs.left, column] | sides[1][pairs.right, column]
