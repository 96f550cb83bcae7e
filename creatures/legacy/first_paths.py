"""Resuming a count of paths or cycles from a checkpoint of the first release.

That release named the task by its order of the edges, and saved (edges done, states, counts, total
of the finished paths). A state had a byte for each slot: 0 for an unused vertex, 1 for a full one
or a free slot, 2 for the end of a piece from the source or the target, and 3 + s for the end of a
piece whose other end was in slot s. It gave the source and the target the code 2 as they entered,
as though the path had already begun there.
"""

import hashlib
from typing import Any

import numpy as np
from flint import fmpz_poly

from creatures.legacy.limbs import from_limbs
from creatures.legacy.second_sweeps import saved_layer
from creatures.plans.numbered import Numbered
from creatures.plans.order import adjacency, connected_orders, edge_order
from creatures.plans.schedule import EDGE, Boundary, Plan, schedule
from creatures.rules.path_step import (
    MAY_START,
    MUST_START,
    STARTED,
    UNBOUNDED,
    Pieces,
)
from creatures.sweep.layers import Layer, Sweep
from creatures.sweep.shares import Share
from creatures.sweep.values.counts import Counts
from markov.compiled.wide import integers_of
from markov.running.checkpoint import Result
from markov.running.job import Job

_FROM_AN_END, _FIRST_NAMING = 2, 3


def resumed(block: Any, ends: tuple[Any, ...], rule: Pieces, job: Job) -> fmpz_poly | None:
    """The count in a block of a graph, if the checkpoint has work on it by that release."""
    if rule.max_length != UNBOUNDED:
        return None
    graph = Numbered.of(block, block.edges(), key=repr)
    numbers = tuple(graph.vertices.index(end) for end in ends)
    for vertices in connected_orders(adjacency(len(block), graph.ends)):
        place = {vertex: index for index, vertex in enumerate(vertices)}
        pairs = graph.ends[edge_order(graph.ends, vertices)].tolist()
        edges = [(u, v) if place[u] < place[v] else (v, u) for u, v in pairs]
        for order in edges, edges[::-1]:
            digest = hashlib.sha256(repr((order, numbers, rule.hamiltonian)).encode()).hexdigest()
            if saved := job.load(f"frontier method, graph {digest[:32]}"):
                return _finish(order, numbers, rule, saved, job)
    return None


def _finish(
    edges: list[tuple[int, int]], ends: tuple[int, ...], rule: Pieces, saved: Result, job: Job
) -> fmpz_poly:
    (done,), keys, counts, total = saved
    slots = _slots_after(edges, done)
    met = {vertex for edge in edges[:done] for vertex in edge}
    roles = {end: (MAY_START | MUST_START) << i for i, end in enumerate(ends) if end not in met}
    rest = schedule(
        [(u, v, 0) for u, v in edges[done:]],
        lambda vertex: roles.get(vertex, 0),
        lambda kind, _: 2 if kind == EDGE else 1,
        Boundary(list(slots)),
    )
    plan = Plan(rule, rule.coding, rest)
    form, recoded = plan.form, np.arange(256)
    recoded[[_FIRST_NAMING + old for old in slots.values()]] = form.plain + np.arange(len(slots))
    states = np.zeros((len(keys), len(form.ones)), np.int64)
    for new, old in enumerate(slots.values()):
        word, place = divmod(new, form.per_word)
        recoded[_FROM_AN_END] = form.plain + new
        states[:, word] |= recoded[keys.view(np.uint8)[:, old]] << place * form.bits
    notes = sum(STARTED << i for i, end in enumerate(ends) if end in met)
    states[:, -1] |= notes << form.note_shift
    # The rest of the edges do not say what came before them, so the name must.
    name = hashlib.sha256(repr((edges, ends, done)).encode()).hexdigest()[:32]
    suffix = f", after {name}"
    start = saved_layer(plan, False, job, suffix) or Layer(
        0, [Share(states, from_limbs(counts, 62))]
    )
    (finished,) = integers_of(from_limbs(total, 62))
    return fmpz_poly([finished + Sweep(plan, Counts(), job, suffix=suffix).total(start)])


def _slots_after(edges: list[tuple[int, int]], done: int) -> dict[int, int]:
    """That release took slots from a stack, which began as 0, 1, …, with the last on top."""
    last = {vertex: index for index, edge in enumerate(edges) for vertex in edge}
    frontier, widest = set[int](), 0
    for index, edge in enumerate(edges):
        frontier.update(edge)
        widest = max(widest, len(frontier))
        frontier.difference_update(vertex for vertex in edge if last[vertex] == index)
    slots, free = dict[int, int](), list(range(widest))
    for index, edge in enumerate(edges[:done]):
        slots |= {vertex: free.pop() for vertex in edge if vertex not in slots}
        free += [slots.pop(vertex) for vertex in edge if last[vertex] == index]
    return slots
