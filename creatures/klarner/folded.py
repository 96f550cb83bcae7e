"""The chain on a chosen set of states: its links, its eigenvectors, and the proof of its bound.

`targets[s]` has the state that follows s by an empty cell, and by an occupied one. A successor
outside the set is folded onto the most valuable state inside that forgets one or two of its cells.
NO_STATE marks one that is dropped.

y is the right eigenvector, the worth of a state's future; x is the left, the flow into it.
"""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from creatures.klarner.helix import NO_STATE, Helix, StateSet, forgetting, locate, successor
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job, Task
from markov.running.watch import pulse, slices

DENOMINATOR = 10**7
WEIGHT_BITS = 36  # so that a weight times the bound's numerator, twice, fits a word
_PIECE = 1 << 22
_WORTH_A_TASK = 1 << 17
_REPAIR_SWEEPS, _REPAIR_DECAY = 8, 0.7
_WIDEST_FIRST_GAP = 2e-3
_NEGLIGIBLE = 2.0**-24  # of the largest y; such states do not hold up the iteration


class Folded(NamedTuple):
    helix: Helix
    states: StateSet
    targets: Array


def in_pieces(
    job: Job,
    function: Callable[..., Any],
    low: int,
    high: int,
    *arguments: Any,
    piece: int = _PIECE,
) -> list[Any]:
    """`function(*arguments, start, stop)` over a range, on all threads if it is long."""
    if high - low < _WORTH_A_TASK:
        return [function(*arguments, low, high)]
    cuts = np.linspace(low, high, 2 * -(-(high - low) // (2 * piece)) + 1).astype(int).tolist()
    tasks = (Task(function, (*arguments, *ends)) for ends in itertools.pairwise(cuts))
    return job.results(tasks, in_place=True)


def link(helix: Helix, states: StateSet, y: Array, fold: bool, job: Job) -> Folded:
    chain = Folded(helix, states, np.empty((len(y), 2), np.int32))
    in_pieces(job, _link, 0, len(y), chain, y, fold, piece=_PIECE // 16)
    return chain


@kernel
def _link(chain: Folded, y: Array, fold: bool, start: int, stop: int) -> None:
    helix, states, targets = chain
    for index in range(start, stop):
        for cell in range(2):
            state, target = successor(helix, states.keys[index], cell), NO_STATE
            if state != NO_STATE:
                target = locate(helix, states, state)
                if target == NO_STATE and fold:
                    target = _fold(helix, states, y, state)
            targets[index, cell] = target


@helper
def best_fold(helix: Helix, states: StateSet, y: Array, state: int, cells: int) -> int:
    """The most valuable state in the set that forgets one of these cells, or NO_STATE."""
    best, most = NO_STATE, np.float32(0)
    while cells:
        smaller = forgetting(helix, state, cells & -cells)
        cells &= cells - 1
        if smaller != NO_STATE:
            index = locate(helix, states, smaller)
            if index != NO_STATE and y[index] > most:
                best, most = index, y[index]
    return best


@helper
def _fold(helix: Helix, states: StateSet, y: Array, state: int) -> int:
    cells = state >> 2 * helix.room
    best = best_fold(helix, states, y, state, cells)
    if best != NO_STATE:
        return best
    while cells:
        smaller = forgetting(helix, state, cells & -cells)
        cells &= cells - 1
        if smaller != NO_STATE:
            index = best_fold(helix, states, y, smaller, cells)
            if index != NO_STATE and (best == NO_STATE or y[index] > y[best]):
                best = index
    return best


def _levels(chain: Folded) -> Iterator[tuple[int, int]]:
    """Runs of states by their newest cell. An empty cell leads to an earlier run."""
    return itertools.pairwise(chain.states.start[2 ** np.arange(chain.helix.width + 1)].tolist())


def settle(chain: Folded, y: Array, tolerance: float, sweeps: int, job: Job) -> tuple[float, float]:
    """Bring y near the eigenvector, in place. Returns the growth rate, and a little less than that.

    The helix makes errors go round and round. Blending in the last vector damps them.
    """
    new, growth, lowest = np.empty_like(y), 4.0, 0.0
    for _ in range(sweeps):
        for low, high in _levels(chain):
            in_pieces(job, _advance, low, high, chain.targets, y, new, y.dtype.type(1 / growth))
        sample = slice(None, None, len(y) // 20_000 + 1)
        before, after = y[sample].astype(float), new[sample].astype(float)
        counted = before > _NEGLIGIBLE * before.max()
        if not after.any():
            return 0.0, 0.0
        lowest = growth * float(np.quantile(after[counted] / before[counted], 0.001))
        growth *= after.sum() / before.sum()
        in_pieces(job, _blend, 0, len(y), y, new, y.dtype.type(1 / after.max()))
        job.progress.advance(1)
        pulse()
        if growth - lowest < tolerance:
            break
    return growth, lowest


@kernel
def _advance(
    targets: Array, old: Array, new: Array, per_cell: float, start: int, stop: int
) -> None:
    for index in range(start, stop):
        empty, occupied = targets[index, 0], targets[index, 1]
        by_empty = new[max(empty, 0)] if empty != NO_STATE else np.float32(0)
        by_cell = old[max(occupied, 0)] * np.float32(occupied != NO_STATE)
        new[index] = by_empty + by_cell * per_cell


@kernel
def _blend(y: Array, new: Array, scale: float, start: int, stop: int) -> None:
    for index in range(start, stop):
        blend = (np.float32(0.75) * new[index] + np.float32(0.25) * y[index]) * scale
        y[index] = blend if new[index] > np.float32(1e-25) else np.float32(0)


def settle_flow(chain: Folded, x: Array, growth: float, sweeps: int) -> None:
    """Bring x near the left eigenvector, in place. A rough one is enough to rank states by."""
    arriving, count = np.zeros_like(x), len(x)
    for low, high in slices(0, count):
        _flow(chain.targets, x, arriving, np.float32(1 / growth), False, count - high, count - low)
    for _ in range(sweeps):
        x[:], arriving[:] = arriving, 0
        for low, high in slices(0, count):
            _flow(
                chain.targets, x, arriving, np.float32(1 / growth), True, count - high, count - low
            )


@kernel
def _flow(
    targets: Array, x: Array, arriving: Array, per_cell: Any, onward: bool, start: int, stop: int
) -> None:
    for index in range(stop - 1, start - 1, -1):
        empty, occupied = targets[index, 0], targets[index, 1]
        x[max(empty, 0)] += x[index] * np.float32(onward and empty != NO_STATE)
        arriving[max(occupied, 0)] += x[index] * per_cell * np.float32(occupied != NO_STATE)


def prove(
    chain: Folded, y: Array, growth: float, lowest: float, job: Job
) -> tuple[Fraction, Array]:
    """A bound L and integer weights w, not all zero, with L·w(s) ≤ L·w(s0) + w(s1) everywhere.

    Weights that break the inequality are lowered until none does. While L is below the growth rate,
    their number falls geometrically from sweep to sweep. If it does not, L is lowered too.
    """
    scale, weights = np.float32(2**WEIGHT_BITS / (1.001 * y.max())), np.empty(len(y), np.int64)
    for low, high in slices(0, len(y)):
        weights[low:high] = y[low:high] * scale
    gap, earlier = min(max(3 * (growth - lowest), 1e-7), _WIDEST_FIRST_GAP), len(y)
    for sweep in itertools.count(1):
        numerator = max(1, int(DENOMINATOR * (growth - gap)))
        lowered = sum(_repair(chain.targets, weights, numerator, *p) for p in slices(0, len(y)))
        if not lowered:
            break
        if sweep % _REPAIR_SWEEPS == 0:
            gap, earlier = gap * (1 if lowered < _REPAIR_DECAY * earlier else 2), lowered
        job.progress.advance(1)
    return Fraction(numerator if weights.any() else 0, DENOMINATOR), weights


@kernel
def _repair(targets: Array, weights: Array, numerator: int, start: int, stop: int) -> int:
    lowered = 0
    for index in range(start, stop):
        empty, occupied = targets[index, 0], targets[index, 1]
        by_empty = weights[max(empty, 0)] * (empty != NO_STATE)
        by_cell = weights[max(occupied, 0)] * (occupied != NO_STATE) * DENOMINATOR
        if (weights[index] - by_empty) * numerator > by_cell:
            weights[index] = by_empty + by_cell // numerator
            lowered += 1
    return lowered
