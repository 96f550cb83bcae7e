"""Exactly uniform accepted paths, in integer arithmetic.

Exact counts for every state and size would be long integers. Ceilings of them take one word each,
and do as well: an edge is taken with probability ceiling(target) / ceiling(state), and the little
that is left over starts the path again. Along any path these multiply to 1 / ceiling(START).
"""

import random
from typing import Any

import numpy as np

from markov.arguments import integer, shown
from markov.compiled.jit import Array, kernel
from markov.engine.arrays import FINISH, START, Arrays
from markov.engine.ceilings import ONE, ceiling_of, ceiling_product, ceiling_sum, scaled_value
from markov.running.watch import reserve, slices


def generator(seed: Any) -> random.Random:
    """From an integer, or from None for a fresh seed. A `random.Random` is used as it is."""
    if isinstance(seed, random.Random):
        return seed
    return random.Random(None if seed is None else integer(seed, "seed"))


class Sampler:
    def __init__(self, arrays: Arrays, size: int, noun: str) -> None:
        reserve(8 * (size + 1) * arrays.states)
        self.arrays, self.size = arrays, size
        self._ceilings = np.zeros((size + 1, arrays.states), np.int64)
        self._ceilings[0, FINISH] = ONE
        factors = np.array([ceiling_of(kind.multiplicity) for kind in arrays.kinds])[arrays.kind]
        edges = arrays.first, arrays.target, arrays.weight, factors
        for start, stop in slices(0, size + 1):
            _fill(edges, arrays.order, self._ceilings, start, stop)
        if not self._ceilings[size, START]:
            raise ValueError(f"there are no {noun} of size {shown(size)} to sample from")

    def draw(self, rng: random.Random) -> list[tuple[int, int]]:
        """A path's edges, each with the number of its copy among those that it stands for."""
        while (path := self._attempt(rng)) is None:
            pass
        return path

    def _attempt(self, rng: random.Random) -> list[tuple[int, int]] | None:
        arrays, ceiling = self.arrays, self._ceilings.item
        path, state, left = [], START, self.size
        while state != FINISH:
            ticket = rng.randrange(scaled_value(ceiling(left, state)))
            for edge in range(arrays.first.item(state), arrays.first.item(state + 1)):
                kind, target = arrays.kinds[arrays.kind.item(edge)], arrays.target.item(edge)
                each = (
                    scaled_value(ceiling(left - kind.weight, target)) if kind.weight <= left else 0
                )
                if ticket < each * kind.multiplicity:
                    path.append((edge, ticket // each))
                    state, left = target, left - kind.weight
                    break
                ticket -= each * kind.multiplicity
            else:
                return None
        return path


@kernel
def _fill(
    edges: tuple[Array, Array, Array, Array], order: Array, ceilings: Array, start: int, stop: int
) -> None:
    first, target, weight, factor = edges
    for size in range(start, stop):
        for state in order:
            total = ceilings[size, state]
            for edge in range(first[state], first[state + 1]):
                if weight[edge] <= size:
                    paths = ceilings[size - weight[edge], target[edge]]
                    if factor[edge] != ONE:
                        paths = ceiling_product(paths, factor[edge])
                    total = ceiling_sum(total, paths)
            ceilings[size, state] = total
