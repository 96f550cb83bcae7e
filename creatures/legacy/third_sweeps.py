"""The sweeps with weights that the third release saved.

Its names had the weights in the order of the graph's elements, and did not say which element each
event was about. So one name could stand for several jobs. It is trusted only where that cannot be.
"""

import re

from creatures.plans.schedule import Plan
from creatures.sweep.values.base import Values, Weigher, digest_of
from markov.running.checkpoint import Result
from markov.running.job import Job


def saved_with_weights(
    plan: Plan, values: Values, weigher: Weigher | None, job: Job
) -> Result | None:
    """If all the events of one kind have the same weights, their order does not matter."""
    if not weigher or not job.checkpoint or not plan.whole:
        return None
    phase = plan.whole
    choosing = (pair for stage in phase.stages for pair in phase.choosing(stage))
    rows = {(event.kind, *weigher.numbers[subject]) for event, subject in choosing}
    if len(rows) > len({kind for kind, *_ in rows}):
        return None
    return job.load(_name(plan, values, weigher))


def saved_example(plan: Plan, values: Values, weigher: Weigher, job: Job) -> Result | None:
    """The weights that spell out an example each say where their event is."""
    prefix = re.escape(f"{plan.digest}, {values.name}, weights ") + "(?!in turn)"
    if job.checkpoint and job.checkpoint.has_any(prefix):
        return job.load(_name(plan, values, weigher))
    return None


def has_chain_series(upto: int, job: Job) -> bool:
    """That release found even a short series of spins from their chain."""
    return bool(job.checkpoint and job.checkpoint.has_any(rf"chain \w+, to {upto}, "))


def _name(plan: Plan, values: Values, weigher: Weigher) -> str:
    return f"{plan.digest}, {values.name}, weights {digest_of(weigher.numbers)}"
