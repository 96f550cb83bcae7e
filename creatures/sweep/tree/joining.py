"""One join: the pairs of states that agree, and the sums of the products of their values."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from creatures.plans.trees import Join
from creatures.rules.joins.part import Pairs
from creatures.sweep.links import numbered
from creatures.sweep.tree.plan import Layer, TreePlan
from creatures.sweep.values.base import Semiring
from markov.compiled.jit import Array
from markov.compiled.table import Table
from markov.compiled.wide import Factors
from markov.running.job import Job
from markov.running.watch import pulse

_WORTH_SHARING = 100_000  # pairs


class Links(NamedTuple):
    """For each pair, the rows of its two states and of the joined one; and what it gained."""

    left: Array
    right: Array
    joined: Array
    gains: Array


class _Sums:
    """A layer that is being added up."""

    def __init__(self, values: Semiring) -> None:
        self._values = values
        self._table: Table | None = None
        self._totals: Array | None = None

    def places(self, keys: Array) -> Array:
        self._table, places = numbered(self._table, keys)
        return places

    def add(self, places: Array, left: Factors, right: Factors) -> None:
        assert self._table
        rows = len(self._table.keys)
        self._totals = self._values.add_products(self._totals, rows, places, left, right)

    def take_in(self, other: Layer) -> None:
        one = self._values.first()
        for start in range(0, len(other.keys), _WORTH_SHARING):
            rows = np.arange(start, min(start + _WORTH_SHARING, len(other.keys)))
            self.add(self.places(other.keys[rows]), (other.values, rows), (one, rows * 0))
            pulse()

    def layer(self) -> Layer:
        assert self._table
        used = self._table.used.item()
        keys, self._table = self._table.keys[:used].copy(), None
        if self._totals is None:
            return Layer(keys, self._values.packed([]))
        return Layer(keys, self._values.settled(self._totals[:used]))


class Joiner:
    def __init__(self, plan: TreePlan, values: Semiring, job: Job) -> None:
        self._plan, self._values, self._job = plan, values, job

    def joined(
        self, join: Join, left: Layer, right: Layer, links: list[Links] | None = None
    ) -> Layer:
        """The links of its pairs are added to the list, if there is one."""
        if not len(left.keys) or not len(right.keys):
            return Layer(left.keys[:0], left.values[:0])
        if len(left.keys) < len(right.keys):  # the right side should fit in the cache
            mirrored = None if links is None else list[Links]()
            layer = self.joined(join.mirrored(), right, left, mirrored)
            if links is not None and mirrored:
                links += (Links(own.right, own.left, *own[2:]) for own in mirrored)
            return layer
        find = self._plan.rule.finder(self._plan.tree, join, (left.keys, right.keys))
        rows = len(left.keys)
        is_large = links is None and rows * len(right.keys) > _WORTH_SHARING
        if not is_large or self._job.threads == 1 or not self._is_worth_sharing(join, left, right):
            return self._summed(find, range(rows), left, right, links).layer()
        cuts = np.linspace(0, rows, self._job.threads + 1, dtype=int).tolist()
        spans = itertools.starmap(range, itertools.pairwise(cuts))
        calls = [functools.partial(self._summed, find, span, left, right) for span in spans if span]
        sums, *others = self._job.together(calls)
        while others:
            sums.take_in(others.pop().layer())
        return sums.layer()  # type: ignore[no-any-return]

    def _is_worth_sharing(self, join: Join, left: Layer, right: Layer) -> bool:
        """Each thread makes a layer of its own, so many pairs must lead to each state."""
        rates = self._plan.rule.rates
        shared = [meeting for meeting in join.meetings if meeting.on_left and meeting.on_right]
        agreeing = sum(rates.staying if meeting.rest else rates.leaving for meeting in shared)
        pairs = len(left.keys) * len(right.keys) * np.exp(agreeing - 2 * rates.states * len(shared))
        states = np.exp(rates.states * len(self._plan.tree.frontiers[join.node]))
        return bool(pairs > max(_WORTH_SHARING, 2 * states))

    def _summed(
        self,
        find: Callable[[range], Iterator[Pairs]],
        span: range,
        left: Layer,
        right: Layer,
        links: list[Links] | None = None,
    ) -> _Sums:
        sums, raised = _Sums(self._values), dict[int, Array]()
        for pairs in find(span):
            places = sums.places(pairs.keys)
            if self._values.heeds_gains:
                for gain in np.unique(pairs.gains).tolist():
                    if gain not in raised:
                        raised[gain] = self._raised(right.values, gain)
                    own = pairs.gains == gain
                    factors = (left.values, pairs.left[own]), (raised[gain], pairs.right[own])
                    sums.add(places[own], *factors)
            else:
                sums.add(places, (left.values, pairs.left), (right.values, pairs.right))
            if links is not None:
                columns = pairs.left, pairs.right, places, pairs.gains
                links.append(Links(*(column.astype(np.int32) for column in columns)))
            pulse()
        return sums

    def _raised(self, rows: Array, gain: int) -> Array:
        """Some values, after a gain."""
        values, every = self._values, np.arange(len(rows))
        factor = values.packed([values.moved(values.one(), None, *self._plan.gained(gain))])
        return values.sums_of_products(len(rows), every, (rows, every), (factor, every * 0))
