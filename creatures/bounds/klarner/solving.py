"""The eigenvectors of the linked states, and the proof of their bound.

A sweep takes the chain one occupied cell further. An empty cell leads to an earlier level, so the
levels are taken in order, and the states of one level in any order, on all threads.
"""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from creatures.bounds.klarner.folding import Links
from creatures.bounds.klarner.helix import NO_STATE, new_scratch
from creatures.bounds.klarner.states import in_pieces
from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job
from markov.running.watch import pulse, slices

PRODUCT_BITS = 62  # so that a weight times the bound's numerator, twice, fits a word
_INERTIA = 0.25
_SHORT_LEVELS = 1 << 17  # the first levels, up to so many states, are taken in one call
_REPAIR_DECAY = 0.7
_WIDEST_FIRST_GAP = 2e-3
_NEGLIGIBLE = 2.0**-30  # of the largest y; such states do not hold up the iteration
_NOTHING = np.float32(1e-25)  # smaller numbers would be slow


class Growth(NamedTuple):
    rate: float
    lowest: float  # a little less, which nearly every state attains


def _by_levels(job: Job, links: Links, function: Callable[..., Any], *arguments: Any) -> int:
    short = sum(level < _SHORT_LEVELS for level in links.levels[1:-1])
    total = function(links.targets, *arguments, new_scratch(), 0, links.levels[short])
    for span in itertools.pairwise(links.levels[short:]):
        total += sum(in_pieces(job, function, span, links.targets, *arguments))
    job.progress.advance(1)
    pulse()
    return int(total)


def settle(links: Links, y: Array, rate: float, limits: tuple[float, int], job: Job) -> Growth:
    """Bring y near the eigenvector, in place, given a tolerance and the most sweeps.

    The helix makes errors go round and round. Keeping a share of the old values damps them.
    """
    tolerance, sweeps = limits
    top = links.levels[-2]
    lowest = 0.0
    old = y
    new = np.empty_like(y)
    sample = slice(top, None, (len(y) - top) // 20_000 + 1)
    for sweep in range(sweeps):
        _by_levels(job, links, _advance, old, new, y.dtype.type(1 / rate), top)
        before = old[sample].astype(float)
        after = (new[sample] - _INERTIA * before) / (1 - _INERTIA)
        old, new = new, old
        if not before.any() or after.sum() <= _NEGLIGIBLE * before.sum():
            return Growth(0.0, 0.0)
        counted = before > _NEGLIGIBLE * before.max()
        ratios = after[counted] / before[counted]
        lowest = rate * float(np.partition(ratios, rare := len(ratios) // 1000)[rare])
        rate *= (after.sum() / before.sum()) ** (1 if sweep < 3 else 0.5)
        if sweep and abs(rate - lowest) < tolerance:
            break
    scale = y.dtype.type(1 / old.max())
    for start, stop in slices(0, len(y), first=1 << 16):
        np.multiply(old[start:stop], scale, out=y[start:stop])
    return Growth(rate, min(rate, lowest))


@helper
def _at(values: Array, target: int) -> Any:
    return values[max(target, 0)] if target != NO_STATE else np.float32(0)


@kernel
def _advance(
    targets: Array, old: Array, new: Array, per_cell: float, top: int, _: Any, start: int, stop: int
) -> int:
    inertia = np.float32(_INERTIA * (start >= top))
    for index in range(start, stop):
        value = _at(new, targets[index, 0]) + _at(old, targets[index, 1]) * per_cell
        value += inertia * (old[index] - value)
        new[index] = value if value > _NOTHING else np.float32(0)
    return 0


def settle_flow(links: Links, x: Array, rate: float, sweeps: int) -> None:
    """Bring x near the left eigenvector, in place. A rough one is enough to rank states by."""
    here, arriving, count = x, np.zeros_like(x), len(x)
    for sweep in range(sweeps + 1):
        if sweep:
            here, arriving = arriving, here
            arriving[:] = 0
        for low, high in slices(0, count, first=1 << 16):
            span = count - high, count - low
            _flow(links.targets, here, arriving, np.float32(1 / rate), sweep > 0, *span)
    np.multiply(here, 1 / max(here.max(), _NOTHING), out=x)


@kernel
def _flow(
    targets: Array, x: Array, arriving: Array, per_cell: Any, onward: bool, start: int, stop: int
) -> None:
    for index in range(stop - 1, start - 1, -1):
        empty = targets[index, 0]
        occupied = targets[index, 1]
        flow = x[index]
        if flow > _NOTHING:
            if onward and empty != NO_STATE:
                x[empty] += flow
            if occupied != NO_STATE:
                arriving[occupied] += flow * per_cell


def prove(links: Links, weights: Array, growth: Growth, patience: int, job: Job) -> Fraction:
    """Turn y, in place, into whole weights w with L·w(s) ≤ L·w(s0) + w(s1) everywhere. Returns L.

    Weights that break the inequality are lowered until none does. While L is below the growth rate,
    their number falls in the end, but first a lowering spreads round the helix. If it has not
    fallen after `patience` sweeps, L is lowered too.
    """
    # A search's weights span many orders, and need the bits that a finer bound would take.
    denominator = 10**5 if weights.dtype == np.float32 or growth.rate > 6 else 10**7
    largest = 2 ** (PRODUCT_BITS - int(denominator * max(1, growth.rate)).bit_length())
    scale = weights.dtype.type(largest / (1.001 * max(weights.max(), _NOTHING)))
    for low, high in slices(0, len(weights), first=1 << 16):
        np.floor(weights[low:high] * scale, out=weights[low:high])
    gap = min(max(2 * (growth.rate - growth.lowest), 1e-7), _WIDEST_FIRST_GAP)
    old = weights
    new = np.empty_like(weights)
    earlier = len(weights)
    for sweep in itertools.count(1):
        bound = max(1, int(denominator * (growth.rate - gap))), denominator
        if not (lowered := _by_levels(job, links, _repair, old, new, bound)):
            break  # and both arrays are the same
        old, new = new, old
        if sweep % patience == 0:
            gap = gap * (1 if lowered < _REPAIR_DECAY * earlier else 2)
            earlier = lowered
    return Fraction(*bound) if weights.any() else Fraction(0)


@kernel
def _repair(
    targets: Array, old: Array, new: Array, bound: tuple[int, int], _: Any, start: int, stop: int
) -> int:
    (p, q), lowered = bound, 0
    for index in range(start, stop):
        by_empty = signed(_at(new, targets[index, 0]))
        by_cell = signed(_at(old, targets[index, 1])) * q
        new[index] = old[index]
        if (signed(old[index]) - by_empty) * p > by_cell:
            most = by_empty + by_cell // p
            new[index] = most
            if new[index] > most:  # it was rounded up
                new[index] = most - (most >> 23)
            lowered += 1
    return lowered
