"""Bounds from the twisted cylinder: on all its states, or on the ones that matter.

The set grows in rounds. Each round follows the flow out of the set, as far as flow times forecast
worth stays over a threshold; solves the larger chain; and keeps the states whose loss would cost
most. Every round ends with a proved bound.
"""

import dataclasses
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from creatures.klarner.bound import Certificate, KlarnerBound, rounded_down
from creatures.klarner.folded import Folded, best_fold, in_pieces, link, prove, settle, settle_flow
from creatures.klarner.forecast import fit, forecast
from creatures.klarner.helix import NO_STATE, Helix, StateSet, cell_counts, locate, state_set, successor, successors
from creatures.sites.motzkin import motzkin_number
from markov.arguments import flag, integer, shown
from markov.compiled.jit import Array, kernel
from markov.compiled.table import new_table, number_all, with_room
from markov.running.job import Job, start_job
from markov.running.run import Run
from markov.running.watch import pulse, reserve, slices

MIN_WIDTH, MAX_WIDTH = 3, 28
MAX_STATES = 2**31 - 2
BYTES_PER_STATE = 46
_FIRST_ROUND = 1000
_ROUND_GROWTH = 2.0
_OVERSHOOT = 1.5
_FLOW_SWEEPS = 25
_ROUGH, _FINE = (2e-3, 25), (2e-6, 1500)  # tolerances, and the most sweeps
LOSS=0.5
_ATTEMPTS, _FILL, _THRESHOLD_POWER = 8, 0.85, 1.2

class _Round(NamedTuple):
    keys: Array
    x: Array
    y: Array
    growth: float
    threshold: float  # of x·y, as a share of its sum


def cylinder_bound(width: int, *, diagonal: bool = False, run: Run | None = None) -> KlarnerBound:
    """The growth rate of all animals on a twisted cylinder, rounded down.

    Each unit of width triples the states, or on the diagonal cylinder, nearly quadruples them.

    >>> cylinder_bound(5)
    lambda >= 3.31409... (twisted cylinder of width 5; 50 states)
    """
    width, diagonal = integer(width, "width", MIN_WIDTH), flag(diagonal, "diagonal")
    with start_job(run, f"the cylinder of width {shown(width)}") as job:
        capped = min(width, 300)
        reserve(2 * BYTES_PER_STATE * (4**capped // 16 if diagonal else motzkin_number(capped + 1)))
        helix = _helix(width, diagonal)
        states = state_set(helix, _reachable(helix, width))
        y = np.ones(len(states.keys))
        chain = link(helix, states, y, False, job)
        return _proved(chain, y, *settle(chain, y, 0, 40 * width, job), helix.name, job)


def klarner_bound(
    states: int = 10**6,
    *,
    width: int | None = None,
    diagonal: bool = True,
    fold: bool = True,
    run: Run | None = None,
) -> KlarnerBound:
    """The best lower bound on Klarner's constant that the search finds with so many states.

    It takes about 50 bytes a state. The width of the cylinder is chosen to suit, unless given.
    `diagonal=False` uses the upright cylinder, and `fold=False` drops the successors outside the
    set; both give weaker bounds. Ctrl-C ends the search, and returns the best bound so far.

    >>> klarner_bound(states=20_000).value > 3.85
    True
    """
    is_whole = isinstance(states, float) and states.is_integer()
    states = integer(int(states) if is_whole else states, "states", least=100)
    diagonal, fold = flag(diagonal, "diagonal"), flag(fold, "fold")
    best = None
    try:
        with start_job(run, f"a bound from {shown(states)} states") as job:
            reserve(BYTES_PER_STATE * states)
            if states > MAX_STATES:
                raise ValueError(f"states can be at most {MAX_STATES:,}")
            helix = _helix(_best_width(states, diagonal) if width is None else width, diagonal)
            for bound in _search(helix, states, fold, job):
                best = bound if best is None else max(best, bound)
                job.progress.note(f"lambda >= {rounded_down(best.value)}")
                del bound
    except KeyboardInterrupt:
        if best is None:
            raise
        warnings.warn("interrupted; this is the best bound so far", stacklevel=2)
        return dataclasses.replace(best, interrupted=True)
    assert best
    return best


def _helix(width: int, diagonal: bool) -> Helix:
    if (width := integer(width, "width", MIN_WIDTH)) > MAX_WIDTH:
        raise ValueError(f"width can be at most {MAX_WIDTH}, not {shown(width)}")
    reserve(12 * 2**width)
    return Helix.of(width, diagonal)


def _best_width(states: int, diagonal: bool) -> int:
    """A line through the widths that measured best."""
    width = 2.5 * math.log10(states) + 0.5
    return min(round(width if diagonal else 1.2 * width), MAX_WIDTH)


def _reachable(helix: Helix, most_cells: int) -> Array:
    """The states that can be reached without ever having more cells on the frontier."""
    table, done = new_table(1, 1), 0
    number_all(table, np.array([[helix.one_cell]]))
    while len(keys := table.keys[done : min(done + 2**20, table.count[0]), 0]):
        done, found = done + len(keys), successors(helix, keys)
        found = found[(found != NO_STATE) & (cell_counts(helix, found) <= most_cells)]
        table = with_room(table, len(found))
        number_all(table, found[:, None])
        pulse()
    return table.keys[:done, 0]


def _seed(helix: Helix, job: Job) -> _Round:
    """The states of at most three cells, which already form cycles round the cylinder."""
    states = state_set(helix, _reachable(helix, 3))
    x, y = np.ones((2, len(states.keys)), np.float32)
    chain = link(helix, states, y, True, job)
    growth, _ = settle(chain, y, 0, 100, job)
    settle_flow(chain, x, growth, 50)
    return _Round(states.keys, x, y, growth, 1.0)


def _search(helix: Helix, budget: int, fold: bool, job: Job) -> Iterator[KlarnerBound]:
    method = f"{helix.name}, {'folded' if fold else 'pruned'}"
    name = f"klarner search, {method}, {budget} states"
    this, done = _seed(helix, job), 0
    rounds = max(0, math.floor(math.log(budget / max(_FIRST_ROUND, len(this.keys)), _ROUND_GROWTH)))
    sizes = [int(budget / _ROUND_GROWTH**k) for k in [rounds] * 4 + [*range(rounds, -1, -1)]]
    overshoot = min(_OVERSHOOT, max(1, job.room() / (BYTES_PER_STATE * budget)))
    if saved := job.load(name):
        this, done = _Round(*saved[:3], *saved[3].tolist()), int(saved[4][0])
        del saved
    for number in range(max(0, done - 1), len(sizes)):
        size, is_last = sizes[number], number == len(sizes) - 1
        job.progress.stage(f"round {number + 1} of {len(sizes)}, {size:,} states")
        if number >= done:
            most = int(size * (overshoot if is_last else _OVERSHOOT))
            this = _enlarged(helix, this, size, most, job)
            if len(this.keys) > size:
                this = _thinned(helix, this, size, fold, job)
        chain = link(helix, state_set(helix, this.keys), this.y, fold, job)
        this = this._replace(keys=chain.states.keys)
        if number >= done:
            numbers = np.array([this.growth, this.threshold]), np.array([number + 1])
            job.save(name, (*this[:3], *numbers))
        growth, lowest = settle(chain, this.y, *(_FINE if is_last else _ROUGH), job)
        if is_last:
            this = this._replace(x=this.x[:0].copy())
        else:
            this = this._replace(growth=growth)
            settle_flow(chain, this.x, growth, _FLOW_SWEEPS // 2)
        yield _proved(chain, this.y, growth, lowest, method, job)
        del chain


def _proved(
    chain: Folded, y: Array, growth: float, lowest: float, method: str, job: Job
) -> KlarnerBound:
    value, weights = prove(chain, y, growth, lowest, job)
    certificate = Certificate(*chain.helix[:2], chain.states.keys, chain.targets, weights)
    return KlarnerBound(value, method, len(y), _certificate=certificate)


def _enlarged(helix: Helix, this: _Round, size: int, most: int, job: Job) -> _Round:
    """With the states outside that promise most, up to `most` in all."""
    if len(this.keys) >= most:
        return this
    model = fit(helix, this.keys, this.y)
    old = state_set(helix, this.keys)
    this = this._replace(keys=old.keys)
    total = sum(float(this.x[a:b].astype(float) @ this.y[a:b]) for a, b in slices(0, len(this.x)))
    # Too low a threshold is as bad as too high: the search would fill up before it went deep.
    wanted, constant = most - len(old.keys), this.threshold
    for _ in range(_ATTEMPTS):
        least = constant * total / most**_THRESHOLD_POWER
        found = _outflow(helix, old, this, model, least, wanted, job)
        filled = len(found) / wanted
        constant *= 1.5 if filled == 1 else max(filled / _FILL, 0.3) ** 0.7
        if _FILL**2 < filled < 1:
            break
    states = state_set(helix, old.keys, found)
    del found
    x, y = np.empty((2, len(states.keys)), np.float32)
    in_pieces(job, _inherit_all, 0, len(x), helix, old, this, model, states.keys, x, y)
    return _Round(states.keys, x, y, this.growth, constant)


def _outflow(
    helix: Helix, old: StateSet, this: _Round, model: Array, least: float, most: int, job: Job
) -> Array:
    """New states, breadth first, each reached by a flow whose forecast worth exceeds `least`."""
    table, keys, flows = new_table(min(most, 1024), 1), old.keys, this.x
    while len(keys) and (known := int(table.count[0])) < most:
        arguments = helix, old, model, 1 / this.growth, least, keys, flows
        pieces = in_pieces(job, _promising, 0, len(keys), *arguments, piece=1 << 19)
        flows = np.zeros(min(most - known, sum(len(keys) for keys, _ in pieces)), np.float32)
        while pieces and (free := most - int(table.count[0])):
            keys, arriving = (column[:free] for column in pieces.pop())
            table = with_room(table, len(keys), most)
            places = number_all(table, keys[:, None]) - known
            np.add.at(flows, places[places >= 0], arriving[places >= 0])
            pulse()
        keys = table.keys[known : table.count[0], 0]
    return table.keys[: table.count[0], 0]


def _promising(*arguments: Any) -> tuple[Array, Array]:
    most = 2 * (arguments[-1] - arguments[-2])
    found = np.empty(most, np.int64), np.empty(most, np.float32)
    count = _follow_flow(*arguments, found, np.empty(2 * MAX_WIDTH + 1, np.int64))
    return found[0][:count].copy(), found[1][:count].copy()


@kernel
def _follow_flow(
    helix: Helix,
    old: StateSet,
    model: Array,
    per_cell: float,
    least: float,
    keys: Array,
    flows: Array,
    start: int,
    stop: int,
    found: tuple[Array, Array],
    scratch: Array,
) -> int:
    count = 0
    for index in range(start, stop):
        for cell in range(2):
            state = successor(helix, keys[index], cell)
            if state != NO_STATE and locate(helix, old, state) == NO_STATE:
                flow = flows[index] * (per_cell if cell else 1.0)
                if flow * forecast(helix, model, state, scratch) > least:
                    found[0][count], found[1][count] = state, flow
                    count += 1
    return count


def _inherit_all(*arguments: Any) -> None:
    _inherit(*arguments, np.empty(2 * MAX_WIDTH + 1, np.int64))


@kernel
def _inherit(
    helix: Helix,
    old: StateSet,
    this: _Round,
    model: Array,
    keys: Array,
    x: Array,
    y: Array,
    start: int,
    stop: int,
    scratch: Array,
) -> None:
    for index in range(start, stop):
        was = locate(helix, old, keys[index])
        x[index] = 0 if was == NO_STATE else this.x[was]
        if was == NO_STATE or this.y[was] == 0:
            y[index] = forecast(helix, model, keys[index], scratch)
        else:
            y[index] = this.y[was]


def _thinned(helix: Helix, this: _Round, size: int, fold: bool, job: Job) -> _Round:
    """Only the `size` states of highest score."""
    chain = link(helix, state_set(helix, this.keys), this.y, fold, job)
    growth, _ = settle(chain, this.y, *_ROUGH, job)
    settle_flow(chain, this.x, growth, _FLOW_SWEEPS)
    scores = np.empty_like(this.y)
    in_pieces(job, _score, 0, len(scores), chain, this.x, this.y, LOSS * fold, scores, piece=1 << 19)
    del chain
    scores[np.searchsorted(this.keys, helix.one_cell >> np.arange(helix.width))] = np.inf  # a cycle
    sample = scores[:: len(scores) // 10**6 + 1]
    cutoff = np.quantile(sample, 1 - size / len(scores), method="lower")
    while np.count_nonzero(kept := scores > cutoff) > size:
        cutoff = cutoff * np.float32(1.002) + np.float32(1e-37)
    return _Round(this.keys[kept], this.x[kept], this.y[kept], growth, this.threshold)


@kernel
def _score(
    chain: Folded, x: Array, y: Array, trust: float, scores: Array, start: int, stop: int
) -> None:
    """What the chain would lose without a state: its flow, times its worth over its best fold's."""
    helix, states, _ = chain
    for index in range(start, stop):
        state = states.keys[index]
        other = best_fold(helix, states, y, state, state >> 2 * helix.room)
        salvaged = 0.0 if other == NO_STATE else trust * min(y[other], y[index])
        scores[index] = x[index] * (y[index] - salvaged)
