"""A rule on a tree: some parts side by side, and a truth table of those that must hold.

A required table, the guide, finds the pairs of states that agree. The other parts then join those
pairs in turn. With no guide, all pairs are tried.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from creatures.plans.schedule import ENTER
from creatures.plans.trees import Join, Leaf, Tree
from creatures.rules.joins.codes import Codes, equal_codes
from creatures.rules.joins.part import DEAD, Choices, Pairs, Part, Rates, Words
from creatures.rules.tables import Table, by_choice
from markov.compiled.jit import Array

MOST_PARTS = 12

_PAIRS_IN_CACHE = 1 << 14
_OF_A_LESSER_PART = 0.6  # of its rates, since the parts' states go together


class Formula:
    def __init__(self, parts: Sequence[Part], truth: Array) -> None:
        """`truth` has an axis for each part, along which 1 says that the part holds."""
        self.parts, self.truth = list(parts), truth
        self.columns = [0, *itertools.accumulate(part.words for part in parts)]
        self._required = [not truth.take(0, axis).any() for axis in range(truth.ndim)]
        tables = (i for i, part in enumerate(parts) if isinstance(part, Codes))
        self._guide = next((index for index in tables if self._required[index]), None)

    @classmethod
    def of(cls, part: Part) -> "Formula":
        return cls([part], np.array([False, True]))

    def __and__(self, other: "Formula") -> "Formula":
        return Formula(self.parts + other.parts, np.logical_and.outer(self.truth, other.truth))

    def __or__(self, other: "Formula") -> "Formula":
        return Formula(self.parts + other.parts, np.logical_or.outer(self.truth, other.truth))

    def __invert__(self) -> "Formula":
        return Formula(self.parts, ~self.truth)

    @cached_property
    def guide(self) -> Codes | None:
        part = None if self._guide is None else self.parts[self._guide]
        return part if isinstance(part, Codes) else None

    @cached_property
    def is_one_table(self) -> bool:
        return len(self.parts) == 1 and self.guide is not None

    def guided(self) -> "Formula":
        """For sets of vertices. All the leaves of a vertex must make the same choice there."""
        if self.guide:
            return self
        table = Table.by_kind(2, {ENTER: by_choice(2, range(2))}, ("choices",))
        return Formula.of(Codes(table, equal_codes(2), (2, 1))) & self

    @property
    def is_sound(self) -> bool:
        """A part that guesses has runs that fail though its condition holds."""
        pairs = zip(self.parts, self._required, strict=True)
        return all(is_required for part, is_required in pairs if part.guesses)

    @cached_property
    def rates(self) -> Rates:
        greatest, *others = sorted((part.rates for part in self.parts), reverse=True)
        lesser = _OF_A_LESSER_PART * np.sum([Rates(), *others], axis=0)
        return Rates(*(greatest + lesser).tolist())

    @cached_property
    def _is_hopeful(self) -> Array:
        """Like `truth`, of the parts that are still alive."""
        hope = self.truth
        for axis in range(hope.ndim):
            hope = np.logical_or.accumulate(hope, axis)
        return hope

    def at_leaf(self, tree: Tree, leaf: Leaf) -> Iterator[tuple[Choices, Words]]:
        if guide := self.guide:
            rows = guide.rows(tree, leaf)
            if self.is_one_table:
                yield from ((c, w) for c in rows for w in guide.words_of(tree, leaf, rows[c]))
                return
        options = rows if guide else [Choices(0, 0, c) for c in range(1 + (leaf.edge is not None))]
        for choices in options:
            states = [part.at_leaf(tree, leaf, choices) for part in self.parts]
            if self._is_hopeful[tuple(int(bool(own)) for own in states)]:
                dead = ([(DEAD, *[0] * (part.words - 1))] for part in self.parts)
                each = [own or blank for own, blank in zip(states, dead, strict=True)]
                yield from ((choices, sum(words, ())) for words in itertools.product(*each))

    def finder(
        self, tree: Tree, join: Join, sides: tuple[Array, Array]
    ) -> Callable[[range], Iterator[Pairs]]:
        """A function that gives the living pairs with some rows of the left side, in batches.

        A batch is overwritten by the next.
        """
        rows, guide = len(sides[1]), self.guide
        if guide and self._guide is not None:
            agreeing = guide.finder(tree, join, sides, self.columns[self._guide])

        def find(span: range) -> Iterator[Pairs]:
            room = min(len(span) * rows, _PAIRS_IN_CACHE + rows)
            left, right = np.empty((2, room), np.int64)
            keys = np.empty((room, self.columns[-1]), np.int64)
            pairs = Pairs(left, right, keys, np.zeros(room, np.int64))
            for count in agreeing(span, pairs) if guide else _all_pairs(span, rows, pairs):
                found = Pairs(left[:count], right[:count], keys[:count], pairs.gains[:count])
                yield found if self.is_one_table else self._joined(tree, join, sides, found)

        return find

    def _joined(self, tree: Tree, join: Join, sides: tuple[Array, Array], pairs: Pairs) -> Pairs:
        alive = np.zeros(len(pairs.keys), np.int64)  # a bit for each part
        for index, part in enumerate(self.parts):
            if index != self._guide:
                part.join(tree, join, sides, pairs, self.columns[index])
            alive += alive + (pairs.keys[:, self.columns[index]] != DEAD)
        kept = np.flatnonzero(self._is_hopeful.take(alive))
        return Pairs(*(array.take(kept, axis=0) for array in pairs))

    def accepts(self, key: list[int]) -> bool:
        """Of a state at the root."""
        own = (tuple(key[start:stop]) for start, stop in itertools.pairwise(self.columns))
        pairs = zip(self.parts, own, strict=True)
        return bool(self.truth[tuple(int(w[0] != DEAD and part.accepts(w)) for part, w in pairs)])


def _all_pairs(span: range, rows: int, pairs: Pairs) -> Iterator[int]:
    each = len(pairs.left) // rows
    pairs.right[: each * rows].reshape(each, rows)[:] = np.arange(rows)
    for start in span[::each]:
        lefts = np.arange(start, min(start + each, span.stop))
        pairs.left[: len(lefts) * rows].reshape(-1, rows)[:] = lefts[:, None]
        yield len(lefts) * rows
