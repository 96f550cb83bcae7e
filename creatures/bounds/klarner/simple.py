"""Lower bounds from a family of animals."""

from fractions import Fraction

import numpy as np

from creatures.bounds.klarner.bound import KlarnerBound
from creatures.strips.families import Animals
from creatures.strips.tally import site_chain
from markov.arguments import shown
from markov.compiled.jit import Array, kernel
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
