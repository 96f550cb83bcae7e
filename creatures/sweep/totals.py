"""The value of a finite graph, along whichever plan it has."""

from typing import Any

from creatures.plans.schedule import Plan
from creatures.sweep.layers import Sweep
from creatures.sweep.tree.dense import dense_total
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.tree.sparse import sparse_total
from creatures.sweep.values.base import Values, Weigher
from creatures.sweep.values.counts import Counts
from creatures.sweep.values.floats import Floats
from markov.running.job import Job


def swept_total(
    plan: Plan | TreePlan, values: Values, job: Job, weigher: Weigher | None = None
) -> Any:
    if isinstance(plan, Plan):
        job.progress.note(f"a frontier of {plan.slots} vertices")
        return Sweep(plan, values, job, weigher).total()
    job.progress.note(f"a tree of width {plan.tree.width}")
    if plan.is_dense and isinstance(values, Counts | Floats):
        total = dense_total(plan, weigher, isinstance(values, Counts), job)
        if total is not None:
            return total
    return sparse_total(plan, values.on_a_tree, weigher, job)
