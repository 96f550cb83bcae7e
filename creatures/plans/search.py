"""The search for the cheapest plan: a line or a tree. Its effort follows the work at stake.

Each kind of plan is a contender. In each round, those that may still win improve their plans with
twice the effort of the round before. All times here are estimates from counts of work, never from
a clock, so the same graph always gets the same plan.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from creatures.plans.annealing import annealed
from creatures.plans.beam import beam_order
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost, Packed, adjacency, best_of, estimate, regular_orders
from creatures.plans.periods import has_period
from creatures.plans.rotations import Annealer, Tariff
from creatures.plans.schedule import schedule
from creatures.plans.tree_orders import Score, degree, eliminated, fill
from creatures.plans.trees import leaf_ends, tree_of_elimination
from markov.compiled.jit import Array

# Seconds.
_PER_STATE, _PER_EDGE = 2.5e-8, 2e-4  # of a sweep along a line
_PER_ROTATION, _PER_MOVE, _PER_EXTENSION, _PER_COPIED = 1.5e-7, 5e-7, 2e-6, 3e-10
_PER_VERTEX = 3e-4  # of the first round for a line, with all its regular orders
_SURELY_SMALL, _INSTANT = 0.005, 0.1  # a sweep that needs no closer look; and no search
_FIRST_EFFORT, MOST_EFFORT, _HOPELESS_EFFORT = 0.02, 10.0, 1.0
_WORTH_PERSISTING, _HOPELESS = 600, 1e8

_SHARE = 0.25  # of the best plan's time, that the search may take
_FAR_BEHIND = 30  # times the best plan's time: such a contender gives up
_WORTH_A_CHANGE = 2  # times quicker than the regular order; which is kept if it has a period
_STALLED, _MOST_STALLS = 0.9, 3  # a round that leaves over this share of the time
_MOST_BREADTH = 200


class Shape(NamedTuple):
    """An order of the edges; or the children of a tree, and which offer it is for."""

    array: Array
    offer: int | None = None
    seconds: float = 0  # that its sweep may take; 0 if there was no search


class Offer(NamedTuple):
    """A way to sweep along a tree."""

    tariff: Tariff
    per_join: float  # seconds
    adjacent: float = 0  # as in a `Cost`


class Market(NamedTuple):
    """All the ways to answer a question."""

    cost: Cost  # of a line
    offers: Sequence[Offer] = ()
    scale: float = 1  # how much longer a state takes than with a small count
    most_effort: float = MOST_EFFORT


def line_seconds(log_states: float) -> float:
    return _PER_STATE * math.exp(min(log_states, 200))


def searched(graph: Numbered, cost: Cost, closer_look: Callable[[], Market]) -> Shape:
    """`cost` chooses among the regular orders, and tells whether the job needs a closer look."""
    count, ends = len(graph.vertices), graph.ends
    regular = regular_orders(count, ends, cost)
    first = next(regular)
    market = None
    if len(ends) > 1 and line_seconds(estimate(count, ends[first], cost.evened)) > _SURELY_SMALL:
        market = closer_look()
    if market is None or _is_instant(graph, first, market):
        return Shape(next(regular, first))
    rng = np.random.default_rng(0)
    line = _Line(graph, market, first, lambda: next(regular, first))
    trees = [_Trees(graph, market, index) for index in range(len(market.offers))]
    spent, effort, stalls = 0.0, _FIRST_EFFORT, 0
    rough = _start_all(trees, graph, degree)
    if line.seconds < _FAR_BEHIND * rough:
        spent += line.improve(effort, rng)
        if line.is_settled and line.seconds < rough:
            return Shape(line.order, None, line.seconds)
    if trees and rough > 2 * trees[0].overhead:
        _start_all(trees, graph, fill)
    while stalls < _MOST_STALLS:
        best = min([line.seconds, *(tree.seconds for tree in trees)])
        allowed = min(_SHARE * best, market.most_effort if best < _HOPELESS else _HOPELESS_EFFORT)
        if effort > _FIRST_EFFORT and spent + effort > allowed:
            break
        for tree in trees:
            if tree.seconds < _FAR_BEHIND**2 * best:
                spent += tree.improve(effort, rng)
        best_tree = min((tree.seconds for tree in trees), default=math.inf)
        if line.seconds < _FAR_BEHIND * best_tree or line.deserves_a_try(_SHARE * best_tree):
            spent += line.improve(effort, rng)
        stalls += min(line.seconds, best_tree) > _STALLED * best
        effort *= 2
    winner = min(trees, key=lambda tree: tree.seconds, default=None)
    if winner and winner.seconds * line.handicap < line.seconds:
        return Shape(winner.children, winner.offer, winner.seconds)
    return Shape(line.order, None, line.seconds)


def _is_instant(graph: Numbered, order: Array, market: Market) -> bool:
    seconds = line_seconds(estimate(len(graph.vertices), graph.ends[order], market.cost))
    return market.scale * seconds < max(_INSTANT, _PER_EDGE * len(order))


class _Line:
    def __init__(
        self, graph: Numbered, market: Market, first: Array, regular: Callable[[], Array]
    ) -> None:
        self._graph, self._market, self._regular = graph, market, regular
        self._packed: Packed | None = None  # until the first round
        self.order, self.seconds = first, self._seconds(first)
        self.handicap = _WORTH_A_CHANGE
        self.is_periodic = False

    def _seconds(self, order: Array) -> float:
        states = estimate(len(self._graph.vertices), self._graph.ends[order], self._market.cost)
        return self._market.scale * line_seconds(states) + _PER_EDGE * len(order)

    @property
    def is_settled(self) -> bool:
        """Whether a regular order has withstood the first round, and more are not worth it."""
        return self.is_periodic or (self.handicap > 1 and self.seconds < _WORTH_PERSISTING)

    def deserves_a_try(self, seconds: float) -> bool:
        """The first order may be far from the best."""
        return self._packed is None and _PER_VERTEX * len(self._graph.vertices) < seconds

    def improve(self, effort: float, rng: np.random.Generator) -> float:
        """Returns the effort spent."""
        count, ends = len(self._graph.vertices), self._graph.ends
        spent = 0.0
        if self._packed is None:
            self._packed = Packed.of(adjacency(count, ends))
            self.order = self._regular()
            self.seconds = self._seconds(self.order)
            phase = schedule(self._graph.items(self.order), lambda _: 0, lambda *_: 1)
            self.is_periodic = has_period(phase)
            spent = _PER_VERTEX * count
        if self.is_periodic:
            return spent
        breadth = int(effort / 2 / count / (_PER_EXTENSION + _PER_COPIED * count))
        if breadth:
            vertices = beam_order(self._packed, min(breadth, _MOST_BREADTH), rng)
        else:
            met = dict.fromkeys([*ends[self.order].ravel().tolist(), *range(count)])
            vertices = np.array(list(met))
        cost = self._market.cost
        rounds = 1 + int(effort / 2 / count / _PER_MOVE)
        vertices = annealed(self._packed, vertices, cost.settled - cost.adjacent, rounds, rng)
        _, order = best_of([vertices.tolist(), vertices[::-1].tolist()], count, ends, cost)
        if (seconds := self._seconds(order)) * self.handicap < self.seconds:
            self.order, self.seconds, self.handicap = order, seconds, 1
        return spent + effort


def first_tree(graph: Numbered, score: Score) -> Array | None:
    count = len(graph.vertices)
    found = eliminated(adjacency(count, graph.ends), score)
    return found and tree_of_elimination(leaf_ends(count, graph.ends), *found)


def _start_all(trees: list["_Trees"], graph: Numbered, score: Score) -> float:
    """Give them the tree of an order of elimination. Returns the least of their times."""
    if trees and (children := first_tree(graph, score)) is not None:
        for own in trees:
            own.start_from(children)
    return min((own.seconds for own in trees), default=math.inf)


class _Trees:
    def __init__(self, graph: Numbered, market: Market, offer: int) -> None:
        self._leaves = leaf_ends(len(graph.vertices), graph.ends)
        self._tariff, per_join, self._adjacent = market.offers[offer]
        self.overhead = per_join * len(self._leaves)
        self.offer, self.children, self.seconds = offer, self._leaves[:0], math.inf

    def start_from(self, children: Array) -> None:
        """The first tree tells how many edges a frontier has within it, which lower the tariff."""
        if self._adjacent:
            fewer = self._adjacent * Annealer(self._leaves, children, self._tariff).inner_edges
            states, staying, leaving = (max(0, rate - fewer) for rate in self._tariff[:3])
            self._tariff = self._tariff._replace(states=states, staying=staying, leaving=leaving)
            self._adjacent = 0
        self._consider(Annealer(self._leaves, children, self._tariff))

    def _consider(self, annealer: Annealer) -> None:
        if annealer.seconds + self.overhead < self.seconds:
            self.children, self.seconds = annealer.children, annealer.seconds + self.overhead

    def improve(self, effort: float, rng: np.random.Generator) -> float:
        if self.seconds < 2 * self.overhead:
            return 0
        annealer = Annealer(self._leaves, self.children, self._tariff)
        annealer.anneal(int(effort / _PER_ROTATION), rng)
        self._consider(annealer)
        return effort
