"""Bounds from the twisted cylinder: on all its states, or on the ones that matter.

The set of states doubles in each round, and every round ends with a proved bound.
"""

import dataclasses
import math
import warnings
from collections.abc import Iterator

import numpy as np

from creatures.frontier.motzkin import motzkin_number
from creatures.klarner.bound import Certificate, KlarnerBound, rounded_down
from creatures.klarner.folded import Folded, link, prove, settle, settle_flow
from creatures.klarner.helix import (
    Helix,
    indexed,
    state_set,
)
from creatures.klarner.selection import (
    FLOW_SWEEPS,
    ROUGH,
    Round,
    enlarged,
    reachable,
    seed,
    thinned,
)
from markov.arguments import flag, integer, shown, unfloated
from markov.compiled.jit import Array
from markov.running.job import Job, start_job
from markov.running.run import Run
from markov.running.watch import reserve

MIN_WIDTH, MAX_WIDTH = 3, 28
MAX_STATES = 2**31 - 2
BYTES_PER_STATE = 54
_FIRST_ROUND, _WARM_UP_ROUNDS = 1000, 4
_OVERSHOOT = 1.5  # a round tries so many times the states that it keeps
_FINE = 1e-5, 1000  # a tolerance, and the most sweeps


def cylinder_bound(width: int, *, diagonal: bool = False, run: Run | None = None) -> KlarnerBound:
    """The growth rate of all animals on a twisted cylinder, rounded down.

    Each unit of width triples the states, or on the diagonal cylinder, nearly quadruples them.

    >>> cylinder_bound(5)
    lambda >= 3.314099 (twisted cylinder of width 5; 49 states)
    """
    width, diagonal = integer(width, "width", MIN_WIDTH), flag(diagonal, "diagonal")
    with start_job(run, f"the cylinder of width {shown(width)}") as job:
        capped = min(width, 300)
        reserve(2 * BYTES_PER_STATE * (4**capped // 16 if diagonal else motzkin_number(capped + 1)))
        helix = _helix(width, diagonal)
        states = state_set(helix, reachable(helix, width))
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

    It takes at least 54 bytes a state. The width of the cylinder is chosen to suit, unless given.
    `diagonal=False` uses the upright cylinder, and `fold=False` drops the successors outside the
    set; both give weaker bounds. Ctrl-C ends the search, and returns the best bound so far.

    >>> klarner_bound(states=20_000).value > 3.85
    True
    """
    states = integer(unfloated(states), "states", least=100)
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
    width = 2.5 * math.log10(states)
    return min(round(width if diagonal else 1.25 * width), MAX_WIDTH)


def _search(helix: Helix, budget: int, fold: bool, job: Job) -> Iterator[KlarnerBound]:
    method = f"{helix.name}, {'folded' if fold else 'pruned'}"
    name = f"klarner search, {method}, {budget} states"
    this, done = seed(helix, job), 0
    overshoot = min(_OVERSHOOT, max(1, job.room() / (BYTES_PER_STATE * budget)))
    doublings = max(0, int(math.log2(budget / max(_FIRST_ROUND, len(this.keys)))))
    sizes = [budget >> k for k in [doublings] * _WARM_UP_ROUNDS + [*range(doublings, -1, -1)]]
    if overshoot == _OVERSHOOT:  # with room to spare, one more round improves the choice
        sizes.append(budget)
    if saved := job.load(name):
        this, done = Round._make([*saved[:3], *saved[3].tolist()]), int(saved[4][0])
        del saved
    for number in range(min(max(0, done - 1), len(sizes) - 1), len(sizes)):
        size, is_last = sizes[number], number == len(sizes) - 1
        job.progress.stage(f"round {number + 1} of {len(sizes)}, {size:,} states")
        if number >= done:
            most = int(size * (overshoot if size == budget else _OVERSHOOT))
            this = enlarged(helix, this, most, fold, job)
            this = thinned(helix, this, size, fold, job)
        chain = link(helix, indexed(helix, this.keys), this.y, fold, job)
        if number >= done:
            numbers = np.array([this.growth, this.threshold]), np.array([number + 1])
            job.save(name, (*this[:3], *numbers))
        growth, lowest = settle(chain, this.y, *(_FINE if is_last else ROUGH), job)
        if is_last:
            this = this._replace(x=this.x[:0].copy())
        else:
            this = this._replace(growth=growth)
            settle_flow(chain, this.x, growth, FLOW_SWEEPS // 2)
        yield _proved(chain, this.y, growth, lowest, method, job)
        del chain


def _proved(
    chain: Folded, y: Array, growth: float, lowest: float, method: str, job: Job
) -> KlarnerBound:
    value, weights = prove(chain, y, growth, lowest, job)
    certificate = Certificate(*chain.helix[:2], chain.states.keys, chain.targets, weights)
    return KlarnerBound(value, method, len(y), _certificate=certificate)
