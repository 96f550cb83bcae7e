"""A guess at what a state outside the set is worth: a log-linear fit to the states inside.

A state is worth more if its components are few, reach many coming cells, and lie near one another.
So its features are their number, the reach of each, and the edges of the shortest tree that joins
them. The fit only steers the search, and no bound depends on it being good.
"""

from typing import Any, NamedTuple

import numpy as np

from creatures.bounds.klarner.helix import Helix, Parts, Scratch, new_scratch, reach_of, unpacked
from creatures.lattices.rolling import Rolling
from markov.compiled.bits import highest_bit, lowest_bit, popcount, signed
from markov.compiled.jit import Array, helper, kernel

SAMPLE = 30_000
_FAR = 63
# Each kind of feature has 64 values.
_COUNT, _GAP, _REACH, _LAST, _TOTAL, _WIDEST, _NEWEST, _CELLS, _FEATURES = range(0, 9 * 64, 64)
_MOST_FEATURES = 128
_STIFFNESS = 2.0


class Forecast(NamedTuple):
    distance: Array  # uint8[phase, place, 64]: between two places, by way of coming cells
    model: Array  # [feature, 2]: logarithms, for a state's worth and for its loss when folded


def distances(rolling: Rolling) -> Array:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    width, phases = rolling.width, len(rolling.offsets)
    table = np.full((phases, width, 64), _FAR, np.uint8)
    for phase in range(phases):
        graph = np.zeros((5 * width, 5 * width))
        for cell in range(4 * width):
            for offset in rolling.offsets[(phase - width + cell) % phases]:
                graph[cell, cell + offset] = cell + offset >= width
        steps = shortest_path(csr_array(graph), directed=False, indices=np.arange(width))
        table[phase, :, :width] = np.minimum(steps[:, :width], _FAR)
    return table


def fit(helix: Helix, distance: Array, keys: Array, values: Array) -> Forecast:
    """Least squares, held lightly to a first guess. `values` has each key's worth and loss."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import splu

    keys, values = (column[(values > 0).all(axis=1)] for column in (keys, values))
    listed = np.empty(len(keys) * _MOST_FEATURES, np.int32)
    ends = np.zeros(len(keys) + 1, np.int32)
    _tabulate(helix, distance, keys, (listed, ends), new_scratch())
    counts = csr_array((np.ones(ends[-1]), listed[: ends[-1]], ends), (len(keys), _FEATURES + 1))
    prior = np.zeros((_FEATURES + 1, 2))
    prior[_COUNT:_GAP], prior[_GAP:_REACH] = (-c * np.arange(64)[:, None] for c in (0.7, 0.3))
    # Neighbouring values of a feature should differ as they do in the first guess.
    ties = _STIFFNESS * (np.arange(_FEATURES) % 64 < 63)
    own = np.r_[ties, 0] + np.r_[0, ties] + 1e-4
    stiffness = diags_array([-ties, own, -ties], offsets=[-1, 0, 1])
    misfit = counts.T @ (np.log(values) - counts @ prior)
    model = prior + splu((counts.T @ counts + stiffness).tocsc()).solve(misfit)
    return Forecast(distance, model.astype(np.float32))


@helper
def _features(helix: Helix, distance: Array, parts: Parts, masks: Array, scratch: Scratch) -> int:
    """List them in `scratch.listed`, and return their number."""
    found, count, total, widest = scratch.listed, 5, 0, 0
    for index in range(parts.components):
        reach = reach_of(helix, parts.phase, masks[index])
        total, widest = total | reach, max(widest, popcount(reach))
        if parts.components > 1:
            found[count] = _REACH + popcount(reach)
            found[count + 1] = _LAST + highest_bit(reach)
            count += 2
    found[0] = _COUNT + parts.components
    found[1] = _TOTAL + popcount(total)
    found[2] = _WIDEST + widest
    found[3] = _NEWEST + highest_bit(total)
    found[4] = _CELLS + popcount(parts.occupied)
    near, joined = scratch.near, masks[0]  # Prim's algorithm
    near[:], outside = _FAR, parts.occupied ^ joined
    while outside:
        while joined:
            row = distance[parts.phase, lowest_bit(joined)]
            joined = joined & joined - 1
            for place in range(64):
                near[place] = min(near[place], row[place])
        rest, nearest = outside, 1 << 20
        while rest:
            nearest = min(nearest, signed(near[lowest_bit(rest)]) << 6 | lowest_bit(rest))
            rest &= rest - 1
        for index in range(parts.components):
            joined |= masks[index] * (masks[index] >> (nearest & 63) & 1)
        found[count] = _GAP + (nearest >> 6)
        count = count + 1
        outside = outside ^ joined
    return count


@helper
def foresee(
    helix: Helix, forecast: Forecast, parts: Parts, masks: Array, scratch: Scratch
) -> tuple[float, float]:
    """A state's worth, and its loss when folded."""
    worth = forecast.model[_FEATURES, 0]
    loss = forecast.model[_FEATURES, 1]
    for index in range(_features(helix, forecast.distance, parts, masks, scratch)):
        worth += forecast.model[scratch.listed[index], 0]
        loss += forecast.model[scratch.listed[index], 1]
    return np.exp(worth), np.exp(min(loss, worth))


@kernel
def _tabulate(helix: Helix, distance: Array, keys: Array, table: Any, scratch: Scratch) -> None:
    """List the keys' features, each ending with the constant term, and where each list ends."""
    listed, ends = table
    for row in range(len(keys)):
        parts = unpacked(helix, keys[row], scratch.here)
        count = _features(helix, distance, parts, scratch.here, scratch)
        for index in range(count):
            listed[ends[row] + index] = scratch.listed[index]
        listed[ends[row] + count] = _FEATURES
        ends[row + 1] = ends[row] + count + 1
