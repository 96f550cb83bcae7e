"""Lower bounds from a family of animals, and from the first terms of the series."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpz_poly

from creatures.klarner.bound import KlarnerBound
from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.strips.families import Animals
from creatures.strips.tally import site_chain
from creatures.whole.counts import count_animals
from markov.arguments import integer, integers, shown
from markov.compiled.jit import Array, kernel
from markov.functions.poles import inverse_series
from markov.running.job import start_job
from markov.running.run import Run
from markov.running.watch import pulse

_DENOMINATOR = 10**9
_MOST_SWEEPS = 3000
_VECTOR_BITS = 44  # a sweep multiplies the largest entry by less than 2^18: see `family_bound`


def family_bound(family: Animals, *, run: Run | None = None) -> KlarnerBound:
    """The growth rate of animals in a strip, locally skinny, or with given boards, rounded down.

    family: an `Animals`.
    run: a `markov.Run`.

    >>> family_bound(Animals(width=4, local=True))
    lambda >= 3.298959 (local animals of width 4; 75 states)
    """
    if not isinstance(family, Animals):
        raise TypeError(f"the family must be one of Animals, not {shown(family)}")
    with start_job(run, f"the bound from {family._title}") as job:
        arrays = site_chain(family._rule(family.width), job)
        # A sweep sums over the paths that end with their first cell. Those cross at most two
        # column boundaries, so they number less than (2·60)²·2 < 2^18.
        chain = arrays.first, arrays.target, arrays.weight > 0, arrays.order
        old, new = np.full((2, arrays.states), 1 << _VECTOR_BITS)
        for _ in range(_MOST_SWEEPS):
            _sweep(*chain, old, new)
            ratios = new[old > 0] / old[old > 0]
            if np.ptp(ratios) < 0.5 / _DENOMINATOR:
                break
            blend = new + old  # which damps a periodic chain
            old = blend >> max(0, int(blend.max()).bit_length() - _VECTOR_BITS)
            pulse()
        _sweep(*chain, old, new)
        # If new ≥ L·old, the paths with n cells number at least a constant times L^n.
        least = (new[old > 0].astype(object) * _DENOMINATOR // old[old > 0].astype(object)).min()
    return KlarnerBound(Fraction(least, _DENOMINATOR), family._title, arrays.states)


@kernel
def _sweep(
    first: Array, target: Array, is_cell: Array, order: Array, old: Array, new: Array
) -> None:
    for state in order:
        new[state] = 0
        for edge in range(first[state], first[state + 1]):
            new[state] += old[target[edge]] if is_cell[edge] else new[target[edge]]


def renewal_bound(
    series: int | Iterable[int], *, run: Run | None = None, lattice: str | Lattice = "square"
) -> KlarnerBound:
    """Rands and Welsh's bound, from the numbers of animals up to some size.

    series: that size, to have them counted; or the numbers, from size 0, to have them trusted.
    run: a `markov.Run`.
    lattice: a name or a `Lattice`, with one site to its unit cell.

    >>> renewal_bound([0, 1, 2, 6, 19, 63])
    lambda >= 3.156992 (renewal, to 5 cells; rests on the series given)
    """
    if len((lattice := as_lattice(lattice))._sites) > 1:
        raise ValueError(
            "renewal glues animals by translation, which needs one site to the unit cell; "
            f"the {lattice.name} lattice has {len(lattice._sites)}"
        )
    is_square, pairs = lattice is as_lattice("square"), lattice.degree // 2
    is_given = isinstance(series, Iterable)
    if isinstance(series, Iterable):
        counts = integers(series, "term", least=0)
    else:
        counts = count_animals(integer(series, "the number of cells", least=2), lattice, run=run)
    if counts[1:3] != [1, pairs]:
        raise ValueError(
            f"the series must start at size 0, so that its next terms are 1 and {pairs}"
        )
    # With b(n) the animals of n + 1 cells, B = 1 / (1 − U), where U counts those that do not split.
    terms = len(counts) - 1
    unsplit = 1 - inverse_series(fmpz_poly(counts[1:]), terms)
    for size, count in enumerate(unsplit.coeffs(), 1):
        if count < 0:
            raise ValueError(
                f"these are not the numbers of animals: that for size {size} is too low"
            )
    ceiling = 4.65 if is_square else math.e * lattice.degree  # Klarner and Rivest's; or Eden's
    low, high = pairs * _DENOMINATOR, math.ceil(ceiling * _DENOMINATOR)

    def is_below_root(numerator: int) -> bool:
        return bool(unsplit(fmpq(_DENOMINATOR, numerator)) >= 1)

    if is_below_root(high):
        raise ValueError(
            f"these are not the numbers of animals: they grow faster than {ceiling:.3g}^n"
        )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_below_root(middle) else (low, middle)
    trusted = ["the series given"] * is_given + ["Rands and Welsh's theorem"] * (not is_square)
    rests_on = " and ".join(trusted) or None
    return KlarnerBound(Fraction(low, _DENOMINATOR), f"renewal, to {terms} cells", None, rests_on)
