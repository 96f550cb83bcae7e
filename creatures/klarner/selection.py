"""Choosing the states that matter.

`enlarged` follows the flow out of the set, as far as the flow times the forecast loss from folding
it stays over a threshold. `thinned` solves the chain, and keeps the states that it would miss most.
"""

from typing import NamedTuple

import numpy as np

from creatures.klarner.folded import best_fold, in_pieces, link, settle, settle_flow
from creatures.klarner.forecast import MOST_FEATURES, SAMPLE, fit, forecast
from creatures.klarner.helix import (
    NO_STATE,
    Helix,
    StateSet,
    cell_counts,
    indexed,
    locate,
    state_set,
    successor,
    successors,
)
from markov.compiled.jit import Array, kernel
from markov.compiled.table import new_table, number_all, with_room
from markov.running.job import Job
from markov.running.watch import pulse, slices

ROUGH = 2e-3, 15  # a tolerance, and the most sweeps
FLOW_SWEEPS = 16
_TRUST_AHEAD, _TRUST_BEHIND = 0.9, 0.97  # in a fold, when adding states and when removing them
_ATTEMPTS, _FILL = 8, 0.85  # at finding the threshold that nearly fills the room
_THRESHOLD_POWER = 1.2  # measured: the threshold falls as this power of the set's size


class Round(NamedTuple):
    keys: Array
    x: Array
    y: Array
    growth: float
    threshold: float  # for new states, before it is scaled to the size of the set


def reachable(helix: Helix, most_cells: int) -> Array:
    """The states that can be reached without ever having more cells on the frontier."""
    table, done = new_table(1, 1), 0
    number_all(table, np.array([[helix.one_cell]]))
    while len(keys := table.keys[done : min(done + 2**20, table.used[0]), 0]):
        done, found = done + len(keys), successors(helix, keys)
        found = found[(found != NO_STATE) & (cell_counts(helix, found) <= most_cells)]
        table = with_room(table, len(found))
        number_all(table, found[:, None])
        pulse()
    return table.keys[:done, 0]


def seed(helix: Helix, job: Job) -> Round:
    """The states of at most three cells, which already form cycles round the cylinder."""
    states = state_set(helix, reachable(helix, 3))
    x, y = np.ones((2, len(states.keys)), np.float32)
    chain = link(helix, states, y, True, job)
    growth, _ = settle(chain, y, 0, 100, job)
    settle_flow(chain, x, growth, 50)
    return Round(states.keys, x, y, growth, 1.0)


def enlarged(helix: Helix, this: Round, most: int, fold: bool, job: Job) -> Round:
    """With the states outside that promise most, up to `most` in all."""
    if len(this.keys) >= most:
        return this
    old = indexed(helix, this.keys)
    sample = slice(None, None, len(this.keys) // SAMPLE + 1)
    keys, y = this.keys[sample].copy(), this.y[sample].copy()
    losses = np.empty_like(y)
    _losses(helix, old, this.y, _TRUST_AHEAD * fold, (keys, y, losses), 0, len(y))
    model, loss_model = fit(helix, keys, y), fit(helix, keys, losses)
    total = sum(float(this.x[a:b].astype(float) @ this.y[a:b]) for a, b in slices(0, len(this.x)))
    # Too low a threshold is as bad as too high: the search would fill up before it went deep.
    wanted, constant = most - len(old.keys), this.threshold
    for _ in range(_ATTEMPTS):
        least = constant * total / most**_THRESHOLD_POWER
        found = _outflow(helix, old, this, loss_model, least, wanted, job)
        filled = len(found) / wanted
        constant *= 1.5 if filled == 1 else max(filled / _FILL, 0.3) ** 0.7
        if _FILL**2 < filled < 1:
            break
    states = state_set(helix, old.keys, found)
    del found
    x, y = np.empty((2, len(states.keys)), np.float32)
    after = Round(states.keys, x, y, this.growth, constant)
    in_pieces(job, _inherit, 0, len(x), _Outlook(helix, old, model), this, after)
    return after


def _outflow(
    helix: Helix, old: StateSet, this: Round, model: Array, least: float, most: int, job: Job
) -> Array:
    """New states, breadth first, each reached by a flow whose forecast worth exceeds `least`."""
    table, keys, flows = new_table(min(most, 1024), 1), old.keys, this.x
    while len(keys) and (known := int(table.used[0])) < most:
        arguments = _Outlook(helix, old, model), 1 / this.growth, least, keys, flows
        pieces = in_pieces(job, _promising, 0, len(keys), *arguments, piece=1 << 19)
        flows = np.zeros(min(most - known, sum(len(keys) for keys, _ in pieces)), np.float32)
        while pieces and (free := most - int(table.used[0])):
            keys, arriving = (column[:free] for column in pieces.pop())
            table = with_room(table, len(keys), most)
            places = number_all(table, keys[:, None]) - known
            np.add.at(flows, places[places >= 0], arriving[places >= 0])
            pulse()
        keys = table.keys[known : table.used[0], 0]
    return table.keys[: table.used[0], 0]


class _Outlook(NamedTuple):
    """What is known of the states outside the set."""

    helix: Helix
    old: StateSet
    model: Array


def _promising(
    outlook: _Outlook,
    per_cell: float,
    least: float,
    keys: Array,
    flows: Array,
    start: int,
    stop: int,
) -> tuple[Array, Array]:
    """The successors outside the set that are worth adding, and the flow into each."""
    found = np.empty(2 * (stop - start), np.int64), np.empty(2 * (stop - start), np.float32)
    sources, scratch = (keys[start:stop], flows[start:stop]), np.empty(MOST_FEATURES, np.int64)
    count = _follow_flow(outlook, per_cell, least, sources, found, scratch)
    return found[0][:count].copy(), found[1][:count].copy()


@kernel
def _follow_flow(
    outlook: _Outlook,
    per_cell: float,
    least: float,
    sources: tuple[Array, Array],
    found: tuple[Array, Array],
    scratch: Array,
) -> int:
    (helix, old, model), (keys, flows), count = outlook, sources, 0
    for index in range(len(keys)):
        for cell in range(2):
            state = successor(helix, keys[index], cell)
            if state != NO_STATE and locate(helix, old, state) == NO_STATE:
                flow = flows[index] * (per_cell if cell else 1.0)
                if flow * forecast(helix, model, state, scratch) > least:
                    found[0][count], found[1][count] = state, flow
                    count += 1
    return count


def _inherit(outlook: _Outlook, before: Round, after: Round, start: int, stop: int) -> None:
    """Start x and y from their old values, or from the forecast."""
    vectors = before.x, before.y, after.x[start:stop], after.y[start:stop]
    _copy_vectors(outlook, after.keys[start:stop], vectors, np.empty(MOST_FEATURES, np.int64))


@kernel
def _copy_vectors(
    outlook: _Outlook, keys: Array, vectors: tuple[Array, ...], scratch: Array
) -> None:
    (helix, old, model), (old_x, old_y, x, y) = outlook, vectors
    for index in range(len(keys)):
        was = locate(helix, old, keys[index])
        x[index] = 0 if was == NO_STATE else old_x[was]
        if was == NO_STATE or old_y[was] == 0:
            y[index] = forecast(helix, model, keys[index], scratch)
        else:
            y[index] = old_y[was]


def thinned(helix: Helix, this: Round, size: int, fold: bool, job: Job) -> Round:
    """Only the `size` states of highest score."""
    chain = link(helix, indexed(helix, this.keys), this.y, fold, job)
    growth, _ = settle(chain, this.y, *ROUGH, job)
    settle_flow(chain, this.x, growth, FLOW_SWEEPS)
    if len(this.keys) <= size:
        return this._replace(growth=growth)
    scores = np.empty_like(this.y)
    arguments = helix, chain.states, this.y, _TRUST_BEHIND * fold, (this.keys, this.y, scores)
    in_pieces(job, _losses, 0, len(scores), *arguments, piece=1 << 19)
    scores *= this.x
    del chain
    scores[np.searchsorted(this.keys, helix.one_cell >> np.arange(helix.width))] = np.inf  # a cycle
    sample = scores[:: len(scores) // 10**6 + 1]
    cutoff = np.quantile(sample, 1 - size / len(scores), method="lower")
    while np.count_nonzero(kept := scores > cutoff) > size:
        cutoff = cutoff * np.float32(1.002) + np.float32(1e-37)
    return Round(this.keys[kept], this.x[kept], this.y[kept], growth, this.threshold)


@kernel
def _losses(
    helix: Helix,
    states: StateSet,
    y: Array,
    trust: float,
    columns: tuple[Array, Array, Array],
    start: int,
    stop: int,
) -> None:
    """What each unit of flow would lose without each state: its worth over its best fold's."""
    keys, worths, losses = columns
    for i in range(start, stop):
        other = best_fold(helix, states, y, keys[i], keys[i] >> 2 * helix.room)
        losses[i] = worths[i] - (0.0 if other == NO_STATE else trust * min(y[other], worths[i]))
