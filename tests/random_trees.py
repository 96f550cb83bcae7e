"""Sweeps along random trees, in place of the plan that the search would find."""

import contextlib
import random
from unittest import mock

import numpy as np

from creatures.plans.trees import Tree, leaf_ends
from creatures.questions import planning
from creatures.questions.definition import Route


def random_children(leaves, rng):
    waiting, children = list(range(leaves)), []
    while len(waiting) > 1:
        children.append([waiting.pop(rng.randrange(len(waiting))) for _ in range(2)])
        waiting.append(leaves + len(children) - 1)
    return np.array(children)


@contextlib.contextmanager
def on_random_trees(seed=0, dense=False):
    """It gives a list of the trees that were taken."""
    taken, along_a_line = [], planning._Planner.route

    def route(planner, graph, cost, joining):
        leaves = len(leaf_ends(len(graph.vertices), graph.ends))
        if leaves < 2 or not planner.needs.takes_a_tree or not (rule := joining()):
            return along_a_line(planner, graph, cost, joining)
        children = random_children(leaves, random.Random(seed))
        taken.append(Tree(len(graph.vertices), graph.ends, children))
        return Route(tree=taken[-1], is_dense=dense and rule.is_one_table)

    with mock.patch.object(planning._Planner, "route", route):
        yield taken
