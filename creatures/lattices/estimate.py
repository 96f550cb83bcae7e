"""A rough number of walks, for estimates of time."""

import random

from creatures.lattices.lattice import Lattice

_TRIALS = 50
_FEW = 10**6


def estimated_walks(lattice: Lattice, steps: int) -> float:
    """By Rosenbluth's method: the mean over random walks of the product of their free choices."""
    if (most := lattice.degree * (lattice.degree - 1) ** steps) < _FEW:
        return most
    rng, total = random.Random(0), 0.0
    moves = lattice._padded[0].astype(object) @ [10 ** (6 * i) for i in range(lattice.dimension)]
    for _ in range(_TRIALS):
        point, site, visited, ways = 0, 0, {0}, 1.0
        while ways and len(visited) <= steps:
            free = [i for i, move in enumerate(moves[site]) if point + move not in visited]
            ways *= len(free)
            if free:
                step = rng.choice(free)
                point = point + moves[site, step]
                site = lattice._arrival[site][step]
                visited.add(point)
        total += ways
    return total / _TRIALS
