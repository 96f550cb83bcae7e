"""A guess at a state's worth outside the set: a log-linear fit to the states inside.

Each occupied cell has two features: its place with its links, and the gap to the next occupied cell
round the cylinder with the links across that gap. The fit only steers the search, and no bound
depends on it being good.
"""

import math

import numpy as np

from creatures.klarner.helix import Helix, unpacked
from markov.compiled.bits import bit, lowest_bit
from markov.compiled.jit import Array, helper, kernel

SAMPLE = 20_000
MOST_FEATURES = 64
_PLACE, _GAP = 0, 1


def _first_guess(helix: Helix) -> Array:
    """Where the sample says nothing: each component costs, the more so the farther it is."""
    model = np.zeros((2, helix.width + 1, 2, 2))
    model[_PLACE, :, :, 1] = 0.3
    model[_PLACE, :, :, 0] = -1.0
    model[_GAP, :, :, 0] = -0.1 * np.arange(helix.width + 1)[:, None]
    return np.append(model, 0.0)


def fit(helix: Helix, keys: Array, y: Array) -> Array:
    """Least squares, held lightly to the first guess."""
    sample, prior = np.flatnonzero(y > 0), _first_guess(helix)
    counts = np.zeros((len(sample), len(prior)))
    _tabulate(helix, keys[sample], counts, np.empty(MOST_FEATURES, np.int64))
    misfit = np.log(y[sample]) - counts @ prior
    stiffness = np.diag([3.0] * (len(prior) - 1) + [1e-6])
    return prior + np.linalg.solve(counts.T @ counts + stiffness, counts.T @ misfit)


@helper
def _features(helix: Helix, state: int, found: Array) -> int:
    occupied, cells = unpacked(helix, state)
    found[0], rank = 8 * (helix.width + 1), 0  # the constant term
    wrapped = occupied | (occupied & -occupied) << helix.width
    while occupied:
        place = lowest_bit(occupied)
        occupied &= occupied - 1
        gap, up = lowest_bit(wrapped >> place + 1) + 1, bit(cells.up, rank)
        found[2 * rank + 1] = 4 * place + 2 * up + bit(cells.down, rank)
        found[2 * rank + 2] = 4 * (helix.width + 1 + gap) + 2 * up + bit(cells.down, rank + 1)
        rank += 1
    return 2 * rank + 1


@helper
def forecast(helix: Helix, model: Array, state: int, scratch: Array) -> float:
    logarithm = 0.0
    for i in range(_features(helix, state, scratch)):
        logarithm += model[scratch[i]]
    return math.exp(logarithm)


@kernel
def _tabulate(helix: Helix, keys: Array, counts: Array, scratch: Array) -> None:
    for row in range(len(keys)):
        for i in range(_features(helix, keys[row], scratch)):
            counts[row, scratch[i]] += 1
