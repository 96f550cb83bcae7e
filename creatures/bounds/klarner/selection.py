"""Choosing the states that matter.

A state's flow, x, is how often animals pass through it. Its loss is how much more it is worth than
the shadow that would stand in for it. Its score is their product: about what the bound would lose
without it. `thin` drops the states of least score. `enlarge` follows the flow out of the set, and
adds the states whose forecast score is over a threshold.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from creatures.bounds.klarner.folding import FOLD_COST, Chosen, best_fold
from creatures.bounds.klarner.forecast import SAMPLE, Forecast, fit, foresee
from creatures.bounds.klarner.helix import (
    NO_STATE,
    Helix,
    Parts,
    Scratch,
    filled,
    key_of,
    new_scratch,
    single_cells,
    successor,
    successors,
    unpacked,
)
from creatures.bounds.klarner.states import States, in_pieces, locate, lookup_of
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import new_table, number_all, with_room
from markov.running.job import Job
from markov.running.watch import pulse, reserve, slices

_TRUST_AHEAD, _TRUST_BEHIND = 0.95, 0.93  # in a fold, when adding states and when removing them
_PASSES = 16
_TIGHT, _LOOSE = (0.96, 1), (0.85, 1.35)  # the shares of a size that are enough, and too many
# Measured: the threshold falls as these powers of the size, from round to round and within one.
_THRESHOLD_POWER, _PASS_POWER = 1.2, 2
_CAUTION, _STEEPEST, _LEAST_CONSTANT = 1.2, 0.25, 1e-4
_SLACK = 1.1
_TRICKLE = 2e-4  # of the set: a generation of new states that is not worth following
_RIPPLE = 0.01  # of a pass: a generation that it can do without


def reachable(helix: Helix, most_cells: int, each: int = 0) -> Array:
    """The states that one cell leads to without ever having more cells, in order.

    Each will need so many bytes.
    """
    table, done = new_table(helix.phases * helix.width, 1), 0
    number_all(table, single_cells(helix)[:, None])
    while len(keys := table.keys[done : min(done + 2**20, table.used[0]), 0]):
        done = done + len(keys)
        found = successors(helix, keys).ravel()
        found = found[(found != NO_STATE) & (np.bitwise_count(found >> helix.room) <= most_cells)]
        reserve(each * done)
        table = with_room(table, len(found))
        number_all(table, found[:, None])
        pulse()
    return np.sort(table.keys[:done, 0])


def seed(helix: Helix) -> States:
    """The states of a few cells, which already form cycles round the helix."""
    cells = 2 if helix.phases == 1 else 3
    return fresh_states(helix, reachable(helix._replace(fills=False), cells))


def fresh_states(helix: Helix, keys: Array) -> States:
    keys = np.unique(filled(helix, keys) if helix.fills else keys)
    keys = keys[keys != NO_STATE]
    return States.of(keys, np.ones(len(keys), np.float32), np.ones(len(keys), np.float32))


def thin(helix: Helix, states: States, size: int, fold: bool, job: Job) -> None:
    """Keep at most so many."""
    if len(states) <= size:
        return
    chosen = Chosen(helix, lookup_of(states.keys), states.y)
    scores = np.empty_like(states.y)
    columns = states.keys, states.y, scores
    in_pieces(job, _losses, (0, len(states)), chosen, _TRUST_BEHIND * fold, columns, cost=FOLD_COST)
    scores *= states.x
    sample = scores[:: len(scores) // 10**6 + 1]
    cutoff = np.quantile(sample, 1 - size / len(scores), method="lower")
    while np.count_nonzero(kept := scores > cutoff) > size:
        cutoff = cutoff * np.float32(1.002) + np.float32(1e-37)
    states.keep(kept)


@kernel
def _losses(
    chosen: Chosen, trust: float, columns: Any, scratch: Scratch, start: int, stop: int
) -> None:
    keys, worths, losses = columns
    for i in range(start, stop):
        parts = unpacked(chosen.helix, keys[i], scratch.here)
        other = best_fold(chosen, parts, scratch.here, scratch.listed, False)
        losses[i] = worths[i] - (
            0 if other == NO_STATE else trust * min(chosen.y[other], worths[i])
        )


def forecast_from(helix: Helix, distance: Array, states: States, fold: bool) -> Forecast:
    sample = slice(None, None, len(states) // SAMPLE + 1)
    keys, y = states.keys[sample].copy(), states.y[sample].copy()
    chosen = Chosen(helix, lookup_of(states.keys), states.y)
    losses = np.empty_like(y)
    _losses(chosen, _TRUST_AHEAD * fold, (keys, y, losses), new_scratch(), 0, len(y))
    return fit(helix, distance, keys, np.column_stack([y, losses]).astype(float))


class Outlook(NamedTuple):
    helix: Helix
    forecast: Forecast
    per_cell: float  # what an occupied cell multiplies the flow by


def enlarge(
    outlook: Outlook, states: States, size: int, constant: float, loosely: bool, job: Job
) -> float:
    """Add states, nearly up to `size` in all, or `loosely` to about that size.

    `constant` sets the threshold, and a better one is returned.
    A new state is of use only with its own successors, so the set must not fill up before the
    search has gone deep. Each pass therefore aims short, and one that overflows is undone.
    """
    spans = slices(0, len(states), first=1 << 16)
    total = sum(float(np.sum(states.x[a:b] * states.y[a:b], dtype=float)) for a, b in spans)
    enough, most = (int(size * share) for share in (_LOOSE if loosely else _TIGHT))
    states.make_room(most)
    constant = max(constant, _LEAST_CONSTANT) * _CAUTION
    too_low = 0.0
    retreat = _CAUTION
    for _ in range(_PASSES):
        if len(states) >= enough:
            break
        if _pass(outlook, states, most, constant * total / size**_THRESHOLD_POWER, job):
            lower = constant * max((len(states) / size) ** _PASS_POWER, _STEEPEST)
            constant = max(lower, math.sqrt(constant * too_low))
            retreat = _CAUTION
        else:
            too_low = constant
            constant *= retreat
            retreat = min(retreat**2, 1 / _STEEPEST)
    return constant


def _pass(outlook: Outlook, states: States, most: int, least: float, job: Job) -> bool:
    """Add one generation of successors after another. If they do not all fit, add none."""
    new, added = (states.keys, states.x, states.y), list[Array]()
    while not added or len(added[-1]) > _TRICKLE * len(states):
        new = _generation(outlook, states, least, new, job)
        if len(states) + len(new[0]) > most:
            if len(new[0]) < _RIPPLE * sum(map(len, added)):
                return True
            is_old = np.ones(len(states), np.bool_)
            for keys in added:
                is_old[np.searchsorted(states.keys, keys)] = False
            states.keep(is_old)
            return False
        states.insert(*new)
        added.append(new[0])
    return True


def _generation(
    outlook: Outlook, states: States, least: float, sources: tuple[Array, ...], job: Job
) -> tuple[Array, Array, Array]:
    """The successors that are worth adding, in order, with their flows and forecast worths."""
    arguments = outlook, Chosen(outlook.helix, lookup_of(states.keys), states.y), least, sources
    pieces = in_pieces(job, _promising, (0, len(sources[0])), *arguments, cost=FOLD_COST // 3)
    keys, x, y = (np.concatenate([piece.pop(0) for piece in pieces]) for _ in range(3))
    order = np.argsort(keys, kind="stable")
    new = np.empty_like(keys), np.empty_like(x), np.empty_like(y)
    count = _combine(order, (keys, x, y), new)
    return new[0][:count], new[1][:count], new[2][:count]


@kernel
def _combine(order: Array, found: Any, new: Any) -> int:
    (keys, x, y), count = new, 0
    for index in order:
        if count == 0 or keys[count - 1] != found[0][index]:
            keys[count] = found[0][index]
            x[count] = 0
            y[count] = found[2][index]
            count = count + 1
        x[count - 1] += found[1][index]
    return count


def _promising(
    outlook: Outlook,
    chosen: Chosen,
    least: float,
    sources: tuple[Array, ...],
    scratch: Scratch,
    start: int,
    stop: int,
) -> list[Array]:
    """Keys, flows and worths."""
    found = tuple(np.empty(2 * (stop - start), column.dtype) for column in sources)
    part = tuple(column[start:stop] for column in sources)
    count = _follow_flow(outlook, chosen, least, part, found, scratch)
    order = np.argsort(found[0][:count])  # here, where all threads can share the sorting
    return [column[order] for column in found]


@kernel
def _follow_flow(
    outlook: Outlook,
    chosen: Chosen,
    least: float,
    sources: Any,
    found: Any,
    scratch: Scratch,
) -> int:
    (keys, x, y), count = sources, 0
    for index in range(len(keys)):
        if x[index] * y[index] < least and y[index] > 0:
            continue  # a successor has only a share of that
        parts = unpacked(outlook.helix, keys[index], scratch.here)
        empty = _prospect(outlook, chosen, parts, 0, scratch)
        occupied = _prospect(outlook, chosen, parts, 1, scratch)
        # The successors are together worth what their state is. A forecast may say otherwise.
        total = empty[1] + occupied[1] * outlook.per_cell
        scale = _SLACK * y[index] / total if total > _SLACK * y[index] > 0 else 1.0
        for cell, (key, worth, loss) in enumerate((empty, occupied)):
            flow = x[index] * (outlook.per_cell if cell else 1.0)
            if flow * loss * scale > least:
                found[0][count] = key
                found[1][count] = flow
                found[2][count] = worth * scale
                count += 1
    return count


@helper
def _prospect(
    outlook: Outlook, chosen: Chosen, parts: Parts, cell: int, scratch: Scratch
) -> tuple[int, float, float]:
    """A successor's key, its worth, and what is lost while it is not in the set."""
    after = successor(outlook.helix, parts, scratch.here, cell, scratch.there)
    key = key_of(outlook.helix, after, after.occupied)
    index, worth, loss = locate(chosen.lookup, key), 0.0, 0.0
    if index != NO_STATE:
        worth = chosen.y[index]
    elif key != NO_STATE:
        worth, loss = foresee(outlook.helix, outlook.forecast, after, scratch.there, scratch)
    return key, worth, loss
