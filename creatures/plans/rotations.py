"""A better tree by annealing. A rotation exchanges a join's child with one of its grandchildren.

    ((a, b), c)  ──>  ((a, c), b)

That changes one frontier, and the costs of two joins. Each frontier is a sorted row of words, with
a vertex in the upper half and the number of its leaves that are elsewhere in the lower.
"""

from typing import NamedTuple

import numpy as np

from creatures.plans.trees import bottom_up, leaves_at
from markov.compiled.bits import scrambled
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse

WIDEST = 48  # vertices of a frontier

_HALF = 32
_LOW = (1 << _HALF) - 1
_END = 1 << 62  # after the last vertex of a row
_COLDNESS = 3, 30  # the inverse temperature, at first and at last
_STEPS, _MOST_IN_A_STEP = 30, 200_000  # temperatures, at the least; and rotations at each
_TRIFLE = 0.01  # of the mean cost of a join. Cheaper ones are rotated only now and then
_NOW_AND_THEN = 8  # rounds


class Tariff(NamedTuple):
    """What a join costs. The first three are logarithms, for each vertex."""

    states: float  # of a node
    staying: float  # the pairs of states that agree, at a vertex that both sides have
    leaving: float  # the same if it then leaves
    per_pair: float  # seconds
    per_state: float


class _Nodes(NamedTuple):
    children: Array
    frontiers: Array  # with a spare row
    sizes: Array  # of the frontiers
    costs: Array
    degrees: Array


class _Powers(NamedTuple):
    """Of the numbers in a tariff."""

    states: Array
    staying: Array
    leaving: Array
    per_pair: float
    per_state: float


class Annealer:
    def __init__(self, leaves: Array, children: Array, tariff: Tariff) -> None:
        count, degrees = 2 * len(leaves), leaves_at(leaves)
        frontiers = np.full((count, 2 * WIDEST + 2), _END)
        ends = np.sort(leaves, axis=1)
        is_loop = ends[:, 0] == ends[:, 1]
        frontiers[: len(leaves), :2] = ends << _HALF | degrees[ends] - 1
        frontiers[: len(leaves), 1][is_loop] = _END
        sizes = np.append(2 - is_loop, np.zeros(len(leaves), np.int64))
        self._leaves = leaves
        self._nodes = _Nodes(children.copy(), frontiers, sizes, np.zeros(count), degrees)
        states, staying, leaving = np.exp(np.outer(tariff[:3], np.arange(2 * WIDEST + 1)))
        self._powers = _Powers(states, staying, leaving, tariff.per_pair, tariff.per_state)
        self.fits = _measure(self._nodes, self._powers, np.array(bottom_up(children)))

    @property
    def children(self) -> Array:
        return self._nodes.children

    @property
    def seconds(self) -> float:
        return float(self._nodes.costs.sum()) if self.fits else np.inf

    @property
    def inner_edges(self) -> float:
        """Between the vertices of the widest frontier, for each of those."""
        widest = int(self._nodes.sizes.argmax())
        vertices = self._nodes.frontiers[widest, : self._nodes.sizes[widest]] >> _HALF
        return int(np.isin(self._leaves, vertices).all(axis=1).sum()) / max(1, len(vertices))

    def anneal(self, rotations: int, rng: np.random.Generator) -> None:
        """Try so many rotations."""
        for coldness in np.geomspace(*_COLDNESS, max(_STEPS, rotations // _MOST_IN_A_STEP)):
            least, seed = _TRIFLE * self._nodes.costs.mean(), int(rng.integers(_END))
            work = min(rotations // _STEPS, _MOST_IN_A_STEP)
            _rotate_for(self._nodes, self._powers, coldness, least, seed, work * self.fits)
            pulse()


@helper
def _merged(nodes: _Nodes, one: int, other: int, into: int) -> tuple[int, int]:
    """Write the frontier of a join. Returns its size, and how many vertices both sides have."""
    left, right, result = nodes.frontiers[one], nodes.frontiers[other], nodes.frontiers[into]
    i = j = size = steps = 0
    while min(left[i], right[j]) < _END:
        u, v = left[i] >> _HALF, right[j] >> _HALF
        both = left[i] + (right[j] & _LOW) - nodes.degrees[min(u, v)]
        result[size] = both if u == v else min(left[i], right[j])
        size += result[size] & _LOW != 0
        i += u <= v
        j += v <= u
        steps += 1
    result[size] = _END
    return size, i + j - steps


@helper
def _cost(powers: _Powers, left: int, right: int, size: int, shared: int) -> float:
    """Of a join whose sides, and whose own frontier, have these sizes."""
    leaving = min(shared, left + right - shared - size)
    pairs = powers.states[left + right - 2 * shared] * powers.leaving[leaving]
    pairs *= powers.staying[shared - leaving]
    return powers.per_pair * pairs + powers.per_state * powers.states[size]  # type: ignore[no-any-return]


@kernel
def _measure(nodes: _Nodes, powers: _Powers, order: Array) -> bool:
    """Returns whether every frontier fits."""
    first = len(nodes.children) + 1
    for node in order:
        one, other = nodes.children[node - first, 0], nodes.children[node - first, 1]
        size, shared = _merged(nodes, one, other, node)
        if size > WIDEST:
            return False
        nodes.sizes[node] = size
        nodes.costs[node] = _cost(powers, nodes.sizes[one], nodes.sizes[other], size, shared)
    return True


@kernel
def _rotate_for(
    nodes: _Nodes, powers: _Powers, coldness: float, least: float, seed: int, work: int
) -> None:
    rounds = seed % _NOW_AND_THEN
    while work > 0:
        own = least if rounds % _NOW_AND_THEN else 0.0
        work -= _rotate_all(nodes, powers, coldness, own, scrambled(seed + rounds))
        rounds += 1


@helper
def _rotate_all(nodes: _Nodes, powers: _Powers, coldness: float, least: float, seed: int) -> int:
    """Try a rotation at each join that costs at least so much. Returns the work done."""
    children, sizes, costs = nodes.children, nodes.sizes, nodes.costs
    first, tried = len(children) + 1, 1 + len(children) // 50
    spare = len(sizes) - 1
    for row in range(len(children)):
        draw = scrambled(scrambled(seed + row))
        side = draw & 1 if children[row, draw & 1] >= first else 1 - (draw & 1)
        top, inner = first + row, children[row, side]
        if inner < first or costs[top] + costs[inner] < least:
            continue
        tried += 1
        moved = draw >> 1 & 1
        a, b = children[inner - first, 1 - moved], children[inner - first, moved]
        c = children[row, 1 - side]
        size, shared = _merged(nodes, a, c, spare)
        chance = ((draw >> 2 & _LOW) + 1) / (_LOW + 1)
        bearable = (costs[top] + costs[inner]) * chance ** (-1 / coldness)
        lower = _cost(powers, sizes[a], sizes[c], size, shared)
        if size > WIDEST or lower > bearable:
            continue
        upper = _cost(powers, size, sizes[b], *_merged(nodes, spare, b, top))
        if lower + upper <= bearable:
            children[inner - first, moved], children[row, 1 - side] = c, b
            sizes[inner], costs[inner], costs[top] = size, lower, upper
            for place in range(size + 1):
                nodes.frontiers[inner, place] = nodes.frontiers[spare, place]
    return tried
