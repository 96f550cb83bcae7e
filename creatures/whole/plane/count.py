"""Counting on a plane lattice: choosing the axes, listing the bands, and adding up."""

import functools
import math
from typing import Any

from creatures.lattices.lattice import Lattice
from creatures.whole.finite_lattice import sweep
from creatures.whole.finite_lattice.forecast import foresee, trial
from creatures.whole.finite_lattice.layer import MAX_SIZE, TooWideError
from creatures.whole.kinds import Kind
from creatures.whole.plane.animals import AnimalBand
from creatures.whole.plane.axes import UPRIGHT, Axes, candidates, is_exchangeable, pattern_of, span
from creatures.whole.plane.paths import PathBand
from markov.modular.residues import primes_past
from markov.running.job import Job

_TRIAL_SIZES = range(8, 60, 4)
_TELLING_COST, _FAR_BEHIND = 10**10, 3
_SMALL_JOB = 1.5  # times the size of a trial: such a job is not worth one


def count(kind: Kind, lattice: Lattice, upto: int, job: Job, axes: Axes | None = None) -> list[Any]:
    """The term of each size."""
    size = (
        max(0, upto - 1) if kind.region == "bridge" else upto
    )  # the first step is always the same
    axes = axes or chosen_axes(kind, lattice, size)
    peak = foresee(functools.partial(bands, kind, lattice, axes), size, job)
    primes = primes_past(kind.count_bound(lattice, size), sweep.PRIME_BITS)
    totals = sweep.totals(bands(kind, lattice, axes, size), size, primes, peak, job)
    if kind.family == "saw" and kind.region == "plane":  # from either end, which is the origin
        totals = 2 * totals // len(lattice._sites)
    totals[0] = 0
    totals[0, 0] = int(kind.family == "saw")
    terms = [kind.term(row, size) for row in totals.tolist()]
    return [terms[0], *terms][: upto + 1] if kind.region == "bridge" else terms


def suits(lattice: Lattice) -> bool:
    """Whether some axes give each site a cell of its own. Otherwise the pruning is weak."""
    return all(span(lattice, form) == 1 for form in candidates(lattice)[0])


def bands(
    kind: Kind, lattice: Lattice, axes: Axes, upto: int, prune: bool = True
) -> list[AnimalBand | PathBand]:
    """A rule for each height and class of corner, the lowest first."""
    if kind.region == "plane" and is_exchangeable(lattice, axes):
        sweeps = [(axes, (1, 2))]
    else:
        sweeps = [(axes, (1, 1)), (axes[::-1], (0, 1))]
    steps = {"animals": max(0, upto - 1 + kind.bonds), "sap": upto // 2, "saw": upto}[kind.family]
    rule = AnimalBand if kind.family == "animals" else PathBand
    found: list[AnimalBand | PathBand] = []
    for forms, weights in sweeps:
        pattern = pattern_of(lattice, forms)
        where = f"axes {forms}, {lattice._definition}"
        length = pattern.reach(0, steps)
        most = min(pattern.reach(1, steps), length)
        for corner in pattern.corners():
            for top in pattern.courses(1).ends(corner[1], corner[1] + most):
                box = corner, top - corner[1], length
                found.append(rule(kind, upto, where, pattern, *box, weights, forms != axes, prune))
    return sorted((rule for rule in found if rule.has_room), key=lambda rule: rule.height)


def chosen_axes(kind: Kind, lattice: Lattice, upto: int) -> Axes:
    """Those that cost least in a small trial. It counts signatures, so it never varies."""
    if kind.marks or kind.region != "plane":
        return UPRIGHT
    options = candidates(lattice)
    for size in _TRIAL_SIZES:
        if len(options) == 1 or _SMALL_JOB * size > min(upto, MAX_SIZE):
            break
        costs = {axes: _cost(kind, lattice, axes, size) for axes in options}
        options.sort(key=costs.__getitem__)
        options = [axes for axes in options if costs[axes] <= _FAR_BEHIND * costs[options[0]]]
        if costs[options[0]] > _TELLING_COST:
            break
    return options[0]


@functools.lru_cache(maxsize=256)
def _cost(kind: Kind, lattice: Lattice, axes: Axes, size: int) -> float:
    """The work times the widest layer, since the work at larger sizes follows that."""
    try:
        found = trial(bands(kind, lattice, axes, size), size)
    except TooWideError:
        return math.inf
    return found.work * found.widest
