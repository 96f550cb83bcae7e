"""A job's time and memory, from trials of the same job at smaller sizes."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from creatures.whole.finite_lattice.layer import (
    MAX_SIZE,
    Rectangle,
    Stepper,
    TooWideError,
    first_layer,
)
from markov.running.job import Job
from markov.running.watch import pulse, reserve

_PRIMES = (2**61 - 1,) * 2  # the counts of a trial do not matter
_FIRST_SIZE, _RUNG = 8, 1.25  # each trial is so much larger than the last
_LARGEST_SHARE = 0.55  # of the job's size
_LEAST_WORK, _MOST_WORK, _SHARE_OF_WORK = 1e5, 1e6, 1e-3  # of a trial that is the last
_FAR_OVER = 1000  # times the memory, at which no better forecast is needed
_COPIES = 5  # of the widest layer, at the peak
_DOUBT = 0.95  # of the exponent, since the factor for each size is still falling


class Trial(NamedTuple):
    size: int
    work: int  # the signatures, summed over all the turns
    widest: int  # the bytes of a layer
    seconds: float  # for each unit of work, in the widest layer


def trial(rules: Sequence[Rectangle], size: int) -> Trial:
    work, widest, seconds = 1, 1, 0.0
    for rule in rules:
        stepper, layer = Stepper(rule, _PRIMES), first_layer(rule, len(_PRIMES))
        finished = np.zeros((size + 1, layer.terms.shape[1]), np.int64)
        for column in range(rule.columns):
            if not len(layer.keys):
                break
            began, steps, most = time.perf_counter(), 0, 0
            for row in rule.rows(column):
                steps += len(layer.keys)
                layer = stepper.step(layer, column, row, finished)
                most = max(most, layer.keys.nbytes + layer.terms.nbytes)
            work += steps
            if most > widest:
                widest, seconds = most, (time.perf_counter() - began) / steps
            pulse()
    return Trial(size, work, widest, seconds)


def foresee(rules_at: Callable[[int], Sequence[Rectangle]], upto: int, job: Job) -> float:
    """Refuse a job that cannot fit, and warn of a long one. Returns its peak, in bytes."""
    trials: list[Trial] = []
    size, work, peak = _FIRST_SIZE, 0.0, 0.0
    while size <= _LARGEST_SHARE * min(upto, MAX_SIZE):
        try:
            trials.append(last := trial(rules_at(size), size))
        except TooWideError:
            break
        if len(trials) > 1:
            earlier = trials[-2]
            exponent = min((upto - size) / (size - earlier.size), 100)
            work = last.work * (last.work / earlier.work) ** (_DOUBT * exponent)
            # Small layers vary by chance, and no large one grows slower than the root of the work.
            widening = max(last.widest / earlier.widest, (last.work / earlier.work) ** 0.5)
            peak = _COPIES * last.widest * widening ** (_DOUBT * exponent)
            is_hopeless = peak > _FAR_OVER * job.room()
            enough = 0 if is_hopeless else min(_SHARE_OF_WORK * work, _MOST_WORK)
            if last.work > max(_LEAST_WORK, enough):
                break
        size = 4 * round(_RUNG * size / 4 + 0.01)  # the heights of polygons have that period
    if trials and trials[-1].work > _LEAST_WORK:
        reserve(peak / 2)  # with one prime at a time
        job.expect(work * trials[-1].seconds)
    if upto > MAX_SIZE:
        raise ValueError(f"method 'finite-lattice' stops at size {MAX_SIZE}")
    return peak
