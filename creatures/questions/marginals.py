"""The weight of all the runs that make each choice: one sweep forwards, and one back.

Every layer is kept, with its links. The runs through a move weigh what reaches its source, times
its own factor, times what its target can still become.
"""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from creatures.plans.schedule import Plan
from creatures.questions.definition import Prepared
from creatures.questions.weights import Weights
from creatures.sweep.forecast import look_ahead
from creatures.sweep.links import Parcel, linked
from creatures.sweep.moves import Passage
from creatures.sweep.owners import batches_from
from creatures.sweep.tags import source_of, trail_of
from creatures.sweep.tree.derivations import Derivations
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.values.base import Weigher
from creatures.sweep.values.counts import Counts
from creatures.sweep.values.floats import Floats
from markov.compiled.jit import Array
from markov.running.job import Job
from markov.running.watch import pulse

_BYTES_PER_STATE = 200  # at the least, over the few layers that are as wide as the widest


def _chosen_weights(
    plan: Plan | TreePlan, values: Counts | Floats, weigher: Weigher, job: Job
) -> tuple[Any, dict[tuple[int, int], Any]]:
    """The total weight; and for each subject and choice, that of the runs that make it."""
    if isinstance(plan, TreePlan):
        derivations = Derivations(plan, values, weigher, job)
        return derivations.total, derivations.chosen_weights()
    phase = plan.whole
    assert phase
    job.progress.stage("there and back", 2 * len(phase.stages))
    layers, moves = _forwards(plan, values, weigher)
    total = values.total([layers[-1]])
    future = np.repeat(values.first(), len(layers.pop()), axis=0)
    weights: dict[tuple[int, int], Any] = defaultdict(int)
    for stage in reversed(phase.stages[: len(moves)]):
        past, (source, trail, target) = values.carried(layers.pop()), moves.pop()
        factors = values.table(weigher.options(phase, stage))
        trails = np.arange(stage.ways, dtype=np.int32)
        through = values.sums_of_products(stage.ways, trail, (past, source), (future, target))
        through = values.sums_of_products(stage.ways, trails, (through, trails), (factors, trails))
        for own, weight in enumerate(values.results(through)):
            for event, subject, choice in phase.choices_in(stage, own):
                if event.choices > 1:
                    weights[subject, choice] += weight
        future = values.sums_of_products(len(past), source, (future, target), (factors, trail))
        pulse(1)
    return total, weights


def _forwards(
    plan: Plan, values: Counts | Floats, weigher: Weigher
) -> tuple[list[Array], list[tuple[Array, Array, Array]]]:
    """The values of each layer; and the source, trail and target of each move between them."""
    phase, like = plan.whole, plan.form.ones
    assert phase
    keys, layers, moves = np.zeros((1, len(like)), np.int64), [values.first()], []
    for stage in phase.stages:
        (batches,) = batches_from(Passage.of(plan, phase, stage), (keys, layers[-1]), like, 1)
        if not batches:
            return [values.first()[:0]], []
        parcels = [Parcel(*batch.moves, layers[-1][batch.start : batch.stop]) for batch in batches]
        keys, targets, _ = linked(parcels, like, len(keys))
        table = values.table(weigher.options(phase, stage))
        layers.append(values.gathered(table, parcels, targets, len(keys)))
        source = np.concatenate([batch.start + source_of(batch.moves.tags) for batch in batches])
        trail = np.concatenate([trail_of(batch.moves.tags) for batch in batches])
        links = np.concatenate(targets)
        moves.append((source.astype(np.int32), trail.astype(np.int32), np.maximum(links, ~links)))
        look_ahead(plan, stage.frontier, len(keys), _BYTES_PER_STATE)
        pulse(1)
    return layers, moves


def shares_of(prepared: Prepared, weights: Weights, job: Job) -> dict[Any, Any] | None:
    """For each element, its share of the total weight; or None if that is 0."""
    plan, _, elements = prepared
    if weights.kind is float:
        total, own = _chosen_weights(plan, Floats(), Weigher(weights.pairs(elements)), job)
    else:
        total, own = _chosen_weights(plan, Counts(), weights.in_integers(elements)[0], job)
    if total == 0:
        return None
    share = (lambda part, whole: float(part / whole)) if weights.kind is float else Fraction
    shares = {element: share(own[index, 1], total) for index, element in enumerate(elements)}
    return {element: shares[element] for element in weights.numbers}
