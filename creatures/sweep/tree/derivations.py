"""A sweep along a tree that keeps every layer, and the links of every pair.

Going down again from the root, it gives a sample, an example of the best, or the marginals.
"""

import bisect
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from creatures.plans.schedule import Choice
from creatures.plans.trees import Join
from creatures.rules.joins.part import Choices
from creatures.sweep.tree.joining import Joiner, Links
from creatures.sweep.tree.plan import Layer, TreePlan
from creatures.sweep.tree.sparse import accepted, check_room, work_of
from creatures.sweep.values.base import Semiring, Weigher
from creatures.sweep.values.counts import Counts
from creatures.sweep.values.floats import Floats
from markov.compiled.jit import Array
from markov.running.job import Job
from markov.running.watch import pulse

Picker = Callable[[list[Any]], int]  # the place of one of some values


class Derivations:
    def __init__(self, plan: TreePlan, values: Semiring, weigher: Weigher | None, job: Job) -> None:
        self._plan, self._values = plan, values
        self._made: list[list[Choices]] = []  # for each state of each leaf
        self._rows: dict[int, Array] = {}  # the values of each node
        self._links: dict[int, Links] = {}
        self._options: dict[tuple[int, int], tuple[Array, list[Any]]] = {}
        joiner, layers = Joiner(plan, values, job), dict[int, Layer]()
        for node in range(len(plan.tree.leaves)):
            layers[node], made = plan.at_leaf(node, values, weigher)
            self._rows[node] = layers[node].values
            self._made.append(made)
        job.progress.stage("joins", sum(work_of(plan, join) for join in plan.tree.joins))
        for join in plan.tree.joins:
            links = [Links(*np.zeros((4, 0), np.int32))]
            layer = joiner.joined(join, layers.pop(join.left), layers.pop(join.right), links)
            layers[join.node], self._rows[join.node] = layer, layer.values
            self._links[join.node] = Links(*map(np.concatenate, zip(*links, strict=True)))
            check_room(plan, join, layer)
            pulse(work_of(plan, join))
        self._accepted = accepted(plan, layers[plan.tree.root])
        self.total = values.total([self._rows[plan.tree.root][self._accepted]])

    def draw(self, rng: random.Random) -> Iterator[Choice]:
        """A run, in proportion to its weight. The values are `Counts`."""

        def pick(weights: list[int]) -> int:
            sums = list(itertools.accumulate(weights))
            return bisect.bisect(sums, rng.randrange(sums[-1]))

        return self._run(pick)

    def best(self) -> Iterator[Choice]:
        """A run of least cost. The values are `Optima`."""
        return self._run(lambda optima: optima.index(min(optima)))

    def _run(self, pick: Picker) -> Iterator[Choice]:
        tree = self._plan.tree
        finals = self._values.listed(self._rows[tree.root][self._accepted])
        states = {tree.root: self._accepted[pick(finals)]}
        for join in reversed(tree.joins):
            pairs, products = self._pairs_to(join, states[join.node])
            states[join.left], states[join.right] = pairs[pick(products)].tolist()
        for node, leaf in enumerate(tree.leaves):
            yield from self._plan.made(leaf, self._made[node][states[node]])

    def _pairs_to(self, join: Join, state: int) -> tuple[Array, list[Any]]:
        """Those that join in this state, and the value of each. They are kept for the next run."""
        if (join.node, state) not in self._options:
            links, values = self._links[join.node], self._values
            own = np.flatnonzero(links.joined == state)
            left, right, every = links.left[own], links.right[own], np.arange(len(own))
            factors = (self._rows[join.left], left), (self._rows[join.right], right)
            products = values.listed(values.sums_of_products(len(own), every, *factors))
            if values.heeds_gains:
                gains = map(self._plan.gained, links.gains[own].tolist())
                products = [values.moved(p, None, *g) for p, g in zip(products, gains, strict=True)]
            self._options[join.node, state] = np.column_stack([left, right]), products
        return self._options[join.node, state]

    def chosen_weights(self) -> dict[tuple[int, int], Any]:
        """For each subject and choice, the weight of the runs that make it.

        A state's outside is the weight of all the ways to complete it.
        """
        values, tree, rows = self._values, self._plan.tree, self._rows
        assert isinstance(values, Counts | Floats)
        one, finals = values.first(), np.array(self._accepted, np.int64)
        ones = one, finals * 0
        outsides = {tree.root: values.sums_of_products(len(rows[tree.root]), finals, ones, ones)}
        for join in reversed(tree.joins):
            left, right, joined, _ = self._links[join.node]
            outside = outsides.pop(join.node), joined
            sides = (join.left, left), (join.right, right)
            for (node, own), (other, others) in itertools.permutations(sides):
                siblings = rows[other], others
                outsides[node] = values.sums_of_products(len(rows[node]), own, outside, siblings)
            pulse()
        weights: dict[tuple[int, int], Any] = defaultdict(int)
        for node, leaf in enumerate(tree.leaves):
            every = np.arange(len(rows[node]))
            factors = (outsides[node], every), (rows[node], every)
            through = values.results(values.sums_of_products(len(every), every, *factors))
            for choices, weight in zip(self._made[node], through, strict=True):
                for _, subject, choice in self._plan.made(leaf, choices):
                    weights[subject, choice] += weight
        return weights
