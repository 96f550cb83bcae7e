"""How long a backtracking search will take, from its own smaller sizes."""

import math
import timeit
from collections.abc import Callable
from functools import partial

from markov.running.job import Job

_TELLING_SECONDS = 0.1
_STRIDE = 2  # since odd and even sizes may differ
_FAR = 6  # sizes: a job that is nearer to its trial cannot take hours


def foresee_time(count_at: Callable[[int], object], upto: int, threads: int, job: Job) -> None:
    """Warn if it is long. The search will have so many threads, and a trial has one."""
    seconds = math.inf
    for size in range(0, upto - _FAR, _STRIDE):
        earlier = seconds
        seconds = min(timeit.repeat(partial(count_at, size), repeat=2, number=1))
        if earlier < seconds > _TELLING_SECONDS:
            slowdown = (seconds / earlier) ** min((upto - size) / _STRIDE, 100)
            job.progress.expect(seconds * slowdown / threads)
            return
