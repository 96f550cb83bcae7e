"""Exactly uniform accepted paths, in integer arithmetic.

Exact counts for every state and size would be long integers. Ceilings of them take one word each,
and do as well: an edge is taken with probability ceiling(target) / ceiling(state), and the little
that is left over starts the path again. Along any path these multiply to 1 / ceiling(START).
"""

import random
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from markov.arguments import integer, shown
from markov.compiled.jit import Array, lazy_kernel
from markov.engine.arrays import FINISH, START, Arrays
from markov.engine.ceilings import ONE, ceiling_of, ceiling_product, ceiling_sum, in_proportion
from markov.engine.polynomial import norm
from markov.running.watch import reserve, slices

Kept = TypeVar("Kept")


def generator(seed: Any) -> random.Random:
    """From an integer, or from None for a fresh seed. A `random.Random` is used as it is."""
    if isinstance(seed, random.Random):
        return seed
    return random.Random(None if seed is None else integer(seed, "seed"))


class Sampler:
    def __init__(self, arrays: Arrays, size: int, noun: str) -> None:
        if arrays.marks:
            raise ValueError("a chain with marks has no number of paths to sample from uniformly")
        reserve(8 * (size + 1) * arrays.states)
        self.arrays, self.size = arrays, size
        self._ceilings = np.zeros((size + 1, arrays.states), np.int64)
        self._ceilings[0, FINISH] = ONE
        self._counts = [norm(kind.multiplicity) for kind in arrays.kinds]
        factors = np.array([ceiling_of(count) for count in self._counts])[arrays.kind]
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
            edges = range(arrays.first.item(state), arrays.first.item(state + 1))
            moves = [(arrays.kind.item(edge), arrays.target.item(edge)) for edge in edges]
            rests = [(left - arrays.kinds[kind].weight, target) for kind, target in moves]
            ceilings = [ceiling(rest) if rest[0] >= 0 else 0 for rest in rests]
            whole, *shares = in_proportion([ceiling(left, state), *ceilings])
            ticket = rng.randrange(whole)
            for edge, (kind, _), rest, each in zip(edges, moves, rests, shares, strict=True):
                copies = self._counts[kind]
                if ticket < each * copies:
                    path.append((edge, ticket // each))
                    left, state = rest
                    break
                ticket -= each * copies
            else:
                return None
        return path


class Latest(Generic[Kept]):
    """The sampler that was last used, kept so that further samples of its kind come quickly."""

    def __init__(self) -> None:
        self._kept: tuple[Any, Kept] | None = None

    def get(self, key: Any, make: Callable[[], Kept]) -> Kept:
        if (kept := self._kept) is None or kept[0] != key:
            kept = self._kept = key, make()
        return kept[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Latest, ()


@lazy_kernel(lambda edges, _, __, start, stop: 4 * len(edges[1]) * (stop - start))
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
