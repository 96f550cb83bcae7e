"""A better order of the vertices by annealing. One vertex at a time moves to a place nearby.

The frontier of a cut is the vertices before it that have a neighbour after it, and an order costs
the sum of base^frontier over its cuts. A move changes only the cuts that the vertex passes. Its new
place is drawn by a heat bath: each place with a chance that falls with the cost of those cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from creatures.plans.order import Packed
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse

_REACH = 20  # places, each way
_COLDNESS = 5, 100  # the inverse temperature, at first and at last
_NEGLIGIBLE = 12  # the logarithm of a chance
_MOST_LOG = 600  # of a cost, which must fit in a float


class _Line(NamedTuple):
    order: Array
    places: Array  # of each vertex
    frontiers: Array  # of the cut before each place


class _Window(NamedTuple):
    """The cuts near a vertex, in the order that lacks it."""

    without: Array  # the frontier of each, if the vertex comes after it
    within: Array  # and if it comes before
    costs: Array  # of them all, if the vertex goes to each


def annealed(
    graph: Packed, order: Array, growth: float, rounds: int, rng: np.random.Generator
) -> Array:
    """`growth` is the logarithm of the base. Each round moves every vertex once."""
    order = np.array(order, np.int64)
    places = np.argsort(order)
    last = places.copy()
    owners = np.repeat(np.arange(len(order)), np.diff(graph.first))
    np.maximum.at(last, owners, places[graph.neighbours])
    ended = np.cumsum(np.bincount(last + 1, minlength=len(order) + 1))
    line = _Line(order, places, np.arange(len(order) + 1) - ended)
    powers = np.exp(np.minimum(growth * np.arange(len(order) + 2), _MOST_LOG))
    without, within = np.zeros((2, 2 * _REACH + 2), np.int64)
    window = _Window(without, within, np.zeros(len(without)))
    for coldness in np.geomspace(*_COLDNESS, rounds):
        _move_all(graph, line, window, powers, coldness, rng.random(len(order)))
        pulse()
    return order


@kernel
def _move_all(
    graph: Packed, line: _Line, window: _Window, powers: Array, coldness: float, draws: Array
) -> None:
    for vertex in range(len(draws)):
        place = line.places[vertex]
        low, high = max(0, place - _REACH), min(len(draws) - 1, place + _REACH)
        _look_round(graph, line, window, vertex, low, high)
        new = low + _drawn(window, high - low + 1, powers, coldness, draws[vertex])
        way = 1 if new > place else -1
        for at in range(place, new, way):
            line.order[at] = line.order[at + way]
            line.places[line.order[at]] = at
        line.order[new], line.places[vertex] = vertex, new
        for cut in range(min(place, new) + 1, max(place, new) + 1):
            is_before = cut > new
            line.frontiers[cut] = (
                window.within[cut - 1 - low] if is_before else window.without[cut - low]
            )


@helper
def _look_round(
    graph: Packed, line: _Line, window: _Window, vertex: int, low: int, high: int
) -> None:
    """Cut k has k of the other vertices before it."""
    place, cuts, changes = line.places[vertex], high - low + 1, window.within
    for index in range(cuts + 1):
        changes[index] = 0
    closed = 0  # the first cut that has all the vertex's neighbours before it
    for other in graph.neighbours[graph.first[vertex] : graph.first[vertex + 1]]:
        last = line.places[other]
        closed = max(closed, last + (last < place))
        for third in graph.neighbours[graph.first[other] : graph.first[other + 1]]:
            last = max(last, line.places[third] if third != vertex else 0)
        # From that cut on, this neighbour waits for the vertex alone.
        changes[min(max(last + (last < place) - low, 0), cuts)] -= 1
    changes[min(max(closed - low, 0), cuts)] -= 1
    change = 1
    for index in range(cuts):
        change += changes[index]
        cut = low + index
        without = line.frontiers[cut] if cut <= place else line.frontiers[cut + 1] - change
        window.without[index], window.within[index] = without, without + change


@helper
def _drawn(window: _Window, cuts: int, powers: Array, coldness: float, draw: float) -> int:
    costs, before, after = window.costs, 0.0, 0.0
    for index in range(cuts):
        before += powers[window.without[index]]
        costs[index] = before
    least = math.inf
    for index in range(cuts - 1, -1, -1):
        after += powers[window.within[index]]
        costs[index] += after
        least = min(least, costs[index])
    total, scale = 0.0, coldness / least
    for index in range(cuts):
        excess = (costs[index] - least) * scale
        total += math.exp(-excess) if excess < _NEGLIGIBLE else 0.0
        costs[index] = total
    chosen = 0
    while costs[chosen] <= draw * total and chosen < cuts - 1:
        chosen += 1
    return chosen
