"""The square lattice by its tuned rules. Only rectangles at least as long as high are needed."""

import functools
import math

from creatures.whole.finite_lattice import sweep
from creatures.whole.finite_lattice.animals import AnimalRectangle
from creatures.whole.finite_lattice.forecast import foresee
from creatures.whole.finite_lattice.layer import MAX_PLACES, Rectangle, TooWideError
from creatures.whole.finite_lattice.paths import PathRectangle
from markov.modular.residues import primes_past
from markov.running.job import Job


def count_bound(family: str, upto: int) -> int:
    """A proven bound on the counts.

    A walk never steps back. A polygon of perimeter n gives 2n walks of n − 1 steps. An animal is
    fixed by which of the at most 3n − 1 neighbours met in a breadth-first search are its other
    n − 1 cells.
    """
    n = max(upto, 4)
    if family == "animals":
        return math.comb(3 * n - 1, n - 1)
    return 4 * 3 ** (n - 1) if family == "saw" else 4 * 3 ** (n - 2) // (2 * n)


def rectangles(family: str, upto: int, prune: bool = True) -> list[Rectangle]:
    if family == "animals":
        tops = range(upto)
        return [AnimalRectangle(top, upto, p, prune) for top in tops for p in range(2 - top % 2)]
    if family == "sap":
        return [PathRectangle(top, upto, True, prune) for top in range(1, upto // 4 + 1)]
    return [PathRectangle(top, upto, False, prune) for top in range(upto // 2 + 1)]


def count(family: str, upto: int, job: Job) -> list[int]:
    """The number of creatures of each size. Walks are directed."""
    largest = upto - upto % 2 if family == "sap" else upto
    peak = foresee(functools.partial(rectangles, family), largest, job)
    rules = rectangles(family, largest)
    if any(rule.changing(rule.rows(c)) >> MAX_PLACES for rule in rules for c in (0, 1)):
        raise TooWideError
    primes = primes_past(count_bound(family, upto), sweep.PRIME_BITS)
    totals = sweep.totals(rules, largest, primes, peak, job)[:, 0].tolist()
    totals += [0] * (upto - largest)
    return [1, *(2 * total for total in totals[1:])] if family == "saw" else totals
