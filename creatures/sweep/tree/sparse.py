"""The sparse sweep along a tree: only the states that occur, with any kind of value.

The joins are taken bottom up. A snapshot has their number, and the layers that wait for a sibling.
"""

import math
from typing import Any

import numpy as np

from creatures.plans.trees import Join
from creatures.sweep.forecast import look_ahead_to
from creatures.sweep.tree.joining import Joiner
from creatures.sweep.tree.plan import Layer, TreePlan
from creatures.sweep.values.base import Semiring, Weigher
from markov.running.checkpoint import Result
from markov.running.job import Job
from markov.running.watch import pulse

_OVERHEAD = 4  # the memory of a join, over that of its layer, at the least
_WORK_OF_ANY_JOIN = 5000  # in pairs


def sparse_total(plan: TreePlan, values: Semiring, weigher: Weigher | None, job: Job) -> Any:
    name = plan.name(values, weigher) if job.checkpoint else ""
    joiner, joins = Joiner(plan, values, job), plan.tree.joins
    done, waiting = _restored(saved, values) if (saved := job.load(name)) else (0, {})
    works = [work_of(plan, join) for join in joins]
    job.progress.stage("joins", sum(works))
    job.progress.advance(sum(works[:done]))

    def taken(node: int) -> Layer:
        return waiting.pop(node) if node in waiting else plan.at_leaf(node, values, weigher)[0]

    for index, join in enumerate(joins[done:], done):
        layer = waiting[join.node] = joiner.joined(join, taken(join.left), taken(join.right))
        check_room(plan, join, layer)
        if job.wants_snapshot():
            job.snapshot(name, _stored(index + 1, waiting, values))
        pulse(works[index])
    if job.checkpoint:
        job.save(name, _stored(len(joins), waiting, values))
    root = waiting[plan.tree.root]
    return values.total([root.values[accepted(plan, root)]])


def accepted(plan: TreePlan, root: Layer) -> list[int]:
    return [row for row, key in enumerate(root.keys.tolist()) if plan.rule.accepts(key)]


def work_of(plan: TreePlan, join: Join) -> float:
    """For the progress bar."""
    frontiers = plan.tree.frontiers
    vertices = len(frontiers[join.left] | frontiers[join.right])
    return _WORK_OF_ANY_JOIN + math.exp(min(100, plan.rule.rates.states * vertices))


def check_room(plan: TreePlan, join: Join, layer: Layer) -> None:
    if (states := len(layer.keys)) and not plan.is_sparse:
        each = _OVERHEAD * (layer.keys.nbytes + layer.values.nbytes) / states
        look_ahead_to(plan.tree.width, len(plan.tree.frontiers[join.node]), states, each)


def _stored(done: int, waiting: dict[int, Layer], values: Semiring) -> Result:
    arrays = (a for keys, rows in waiting.values() for a in (keys, values.stored(rows)))
    return np.array([done, *waiting]), *arrays


def _restored(arrays: Result, values: Semiring) -> tuple[int, dict[int, Layer]]:
    done, *nodes = arrays[0].tolist()
    layers = map(Layer, arrays[1::2], map(values.restored, arrays[2::2]))
    return done, dict(zip(nodes, layers, strict=True))
