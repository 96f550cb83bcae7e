"""Seeded random plane lattices, with several sites, crossing edges and at times a symmetry."""

import itertools
import random

from creatures import Lattice

CELLS = [(1, 0), (0, 1)], [(2, 0), (0, 1)], [(2, 0), (0, 2)], [(1, 1), (2, -1)], [(1, 1), (1, -1)]
HALF_TURN = [[-1, 0], [0, -1]]


def random_lattice(seed, alike=False):
    rng = random.Random(seed)
    (a, b), (c, d) = cell = rng.choice(CELLS)
    area = a * d - b * c

    def residue(x, y):
        return (x * d - y * c) % area, (y * a - x * b) % area

    points = {residue(*point): point for point in itertools.product(range(3), repeat=2)}
    sites = rng.sample([*points.values()], rng.randint(1, min(len(points), 2 if alike else 3)))
    steps = {residue(*site): set() for site in sites}
    longest = rng.choice([1, 1, 2])
    wanted = rng.randint(3, 5) * len(sites)
    for attempt in itertools.count():
        if all(steps.values()) and (sum(map(len, steps.values())) >= wanted or attempt > 50):
            break
        x, y = rng.choice(sites)
        longest += attempt % 100 == 99
        u, v = rng.randint(-longest, longest), rng.randint(-longest, longest)
        if (u or v) and residue(x + u, y + v) in steps:
            steps[residue(x, y)].add((u, v))
            steps[residue(x + u, y + v)].add((-u, -v))
            if alike:  # the half turn that exchanges the first and the last site
                p, q = map(sum, zip(sites[0], sites[-1], strict=True))
                steps[residue(p - x, q - y)].add((-u, -v))
                steps[residue(p - x - u, q - y - v)].add((u, v))
    listed = {site: sorted(steps[residue(*site)]) for site in sites}
    return Lattice(listed, cell, [HALF_TURN] if alike else [])


def uneven_lattice(seed):
    """Its lines of sites are unevenly spaced, and a mirror may exchange the axes."""
    rng = random.Random(seed)
    sign = rng.choice([0, 1, -1])
    points = [(rng.randrange(5), rng.randrange(5)) for _ in range(2)]
    if sign:
        points += [(sign * y, sign * x) for x, y in points]
    steps = {(x % 5, y % 5): set() for x, y in points}
    for x, y in sorted(steps) * 2:
        near = itertools.product(range(-5, 6), repeat=2)
        u, v = rng.choice(
            [(u, v) for u, v in near if (u or v) and ((x + u) % 5, (y + v) % 5) in steps]
        )
        edges = [((x, y), (u, v)), ((x + u, y + v), (-u, -v))]
        if sign:
            edges += [((sign * b, sign * a), (sign * d, sign * c)) for (a, b), (c, d) in edges]
        for (a, b), step in edges:
            steps[a % 5, b % 5].add(step)
    listed = {site: sorted(each) for site, each in steps.items()}
    return Lattice(listed, [(5, 0), (0, 5)], [[[0, sign], [sign, 0]]] if sign else [])
