"""A trial of a plan: its smaller layers, without values. The widest follows from those."""

import math
from typing import NamedTuple

import numpy as np

from creatures.plans.schedule import Plan
from creatures.sweep.moves import Passage, moves_from
from creatures.sweep.tree.plan import TreePlan
from markov.compiled.jit import Array
from markov.compiled.table import distinct

_MOST_STATES, _MOST_WORK = 200_000, 10**7  # of a layer; and moves or pairs in all
_MOST_PAIRS = 10**6  # of a join


class Trial(NamedTuple):
    width: int
    frontier: int  # the widest that was tried
    states: int  # the most on a frontier of that size
    most: int  # on any

    def largest(self, doubt: float = 1) -> float:
        """The states grow about as a power of the frontier. `doubt` lowers the exponent."""
        exponent = max(1, doubt * self.width / max(1, self.frontier))
        return max(self.most, math.pow(self.states, min(exponent, 20)))


def trial_of(plan: Plan | TreePlan) -> Trial:
    layers, width = _along_a_line(plan) if isinstance(plan, Plan) else _along_a_tree(plan)
    return Trial(width, *max(layers), max(states for _, states in layers))


def _along_a_line(plan: Plan) -> tuple[list[tuple[int, int]], int]:
    """The frontier and the states of each layer that is tried; and the widest frontier."""
    phase = plan.whole
    assert phase
    keys, layers, work = np.zeros((1, len(plan.form.ones)), np.int64), [(0, 1)], 0
    for stage in phase.stages:
        work += len(keys) * stage.ways
        if len(keys) > _MOST_STATES or work > _MOST_WORK:
            return layers, max(stage.frontier for stage in phase.stages)
        moves = moves_from(Passage.of(plan, phase, stage), keys)
        keys = _distinct([keys[:0], *(found.keys.copy() for _, found in moves)])
        layers.append((stage.frontier, len(keys)))
    return layers, max(layers)[0]


def _along_a_tree(plan: TreePlan) -> tuple[list[tuple[int, int]], int]:
    tree, layers, work = plan.tree, [(0, 1)], 0
    known = {node: plan.keys_at(node)[0] for node in range(len(tree.leaves))}
    for join in tree.joins:
        if work > _MOST_WORK or join.left not in known or join.right not in known:
            continue
        sides = known.pop(join.left), known.pop(join.right)
        batches, pairs = [sides[0][:0]], 0
        find = plan.rule.finder(tree, join, sides)
        for batch in find(range(len(sides[0]))) if len(sides[0]) and len(sides[1]) else ():
            batches.append(batch.keys.copy())
            if (pairs := pairs + len(batch.keys)) > _MOST_PAIRS:
                break
        else:
            known[join.node] = _distinct(batches)
            layers.append((len(tree.frontiers[join.node]), len(known[join.node])))
        work += pairs
    return layers, tree.width


def _distinct(batches: list[Array]) -> Array:
    return distinct(np.concatenate(batches))[0]
