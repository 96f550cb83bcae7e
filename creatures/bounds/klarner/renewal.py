"""Rands and Welsh's renewal value, from the first terms of the series.

Their argument assumes something that is false on some lattices. So a value counts as proved only
once a certified search has passed it.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from flint import fmpq, fmpz_poly

from creatures.bounds.klarner.bound import KlarnerBound
from creatures.bounds.klarner.search import klarner_bound
from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.whole.counts import count_animals
from markov.arguments import integer, integers
from markov.functions.poles import inverse_series
from markov.running.run import Run

_DENOMINATOR = 10**9
_BUDGETS = 10**3, 10**4, 10**5, 10**6  # the states of the searches that try to pass a value


def renewal_bound(
    series: int | Iterable[int], *, run: Run | None = None, lattice: str | Lattice = "square"
) -> KlarnerBound:
    """Rands and Welsh's bound, from the numbers of animals up to some size.

    The result is `proved` if a certified search of up to a million states passes it.

    series: that size, to have them counted; or the numbers, from size 0.
    run: a `markov.Run`.
    lattice: a name or a `Lattice`, with one site to its unit cell.

    >>> renewal_bound([0, 1, 2, 6, 19, 63])
    lambda >= 3.156992 (renewal, to 5 cells)
    """
    if len((lattice := as_lattice(lattice))._sites) > 1:
        raise ValueError(
            "renewal glues animals by translation, which needs one site to the unit cell; "
            f"the {lattice.name} lattice has {len(lattice._sites)}"
        )
    is_square = lattice is as_lattice("square")
    pairs = lattice.degree // 2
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
    low = pairs * _DENOMINATOR
    high = math.ceil(ceiling * _DENOMINATOR)

    def is_below_root(numerator: int) -> bool:
        return bool(unsplit(fmpq(_DENOMINATOR, numerator)) >= 1)

    if is_below_root(high):
        raise ValueError(
            f"these are not the numbers of animals: they grow faster than {ceiling:.3g}^n"
        )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_below_root(middle) else (low, middle)
    value = Fraction(low, _DENOMINATOR)
    method = f"renewal, to {terms} cells"
    if _is_confirmed(value, lattice, run):
        return KlarnerBound(value, method)
    assumption = "Rands and Welsh's assumption"
    rests_on = f"the series given and {assumption}" if is_given else assumption
    return KlarnerBound(value, method, None, rests_on)


def _is_confirmed(value: Fraction, lattice: Lattice, run: Run | None) -> bool:
    if value <= lattice.degree // 2:  # the walks that use one step of each pair are all animals
        return True
    for states in _BUDGETS:
        try:
            bound = klarner_bound(states, lattice=lattice, run=run)
        except (ValueError, MemoryError):  # no helix suits the lattice, or these states
            continue
        if bound.interrupted:
            raise KeyboardInterrupt
        if bound.value >= value:
            return True
    return False
