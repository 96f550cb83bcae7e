"""The frontier sweeps that the second release saved.

It named a sweep by its plan, whose order of the edges was the best of `vertex_orders`, and whose
schedule had no periods. It saved the stages or columns done, and then the keys and the counts of
each share. Counts were int64[state, size, limb], in limbs of 62 bits.
"""

import hashlib

import numpy as np

from creatures.legacy.limbs import from_limbs
from creatures.plans.numbered import Numbered, Scheduler
from creatures.plans.order import Cost, adjacency, edge_order, estimate, vertex_orders
from creatures.plans.schedule import Phase, Plan, parts_of
from creatures.sweep.layers import Layer, Sweep
from creatures.sweep.shares import Share
from markov.running.checkpoint import Result
from markov.running.job import Job

_FIELDS_OF_FORM, _FIELDS_OF_EVENT = 9, 8


def has_sweeps(job: Job) -> bool:
    return bool(job.checkpoint and any(job.checkpoint.folder.glob("frontier-*.checkpoint")))


def as_released(graph: Numbered, cost: Cost, scheduler: Scheduler) -> Phase:
    count, ends = len(graph.vertices), graph.ends
    orders = (edge_order(ends, order) for order in vertex_orders(adjacency(count, ends)))
    both_ways = (order[::way] for order in orders for way in (1, -1))
    return scheduler(graph.items(min(both_ways, key=lambda o: estimate(count, ends[o], cost))))


def saved_layer(plan: Plan, marked: bool, job: Job, suffix: str = "") -> Layer | None:
    """Of a finite graph."""
    saved = job.load(_name(plan, marked) + suffix)
    return None if saved is None else Layer(int(saved[0][0]), _shares(saved[1:], marked))


def has_columns(plan: Plan, marked: bool, job: Job) -> bool:
    return bool(job.checkpoint and job.checkpoint.has(f"{_name(plan, marked)}, 1 columns"))


def adopt_columns(sweep: Sweep, plan: Plan, marked: bool, upto: int, job: Job) -> None:
    """Save the terms of a strip, and any layer that was under way, as the sweep would have."""
    assert job.checkpoint
    name = _name(plan, marked)
    for columns in range(1, upto + 1):
        term = job.load(f"{name}, {columns} columns")
        if term is not None and not job.checkpoint.has(sweep.term_name(columns)):
            job.save(sweep.term_name(columns), Layer(columns, _shares(term, marked)).stored())
    saved = job.load(f"{name}, to {upto}")
    if saved and not job.checkpoint.has(sweep.under_way_name(upto)):
        layer = Layer(int(saved[0][0]), _shares(saved[1:], marked))
        job.save(sweep.under_way_name(upto), layer.stored())


def _shares(arrays: Result, marked: bool) -> list[Share]:
    shares = []
    for keys, counts in zip(arrays[::2], arrays[1::2], strict=True):
        states, sizes, limbs = counts.shape
        rows = from_limbs(counts.reshape(-1, limbs), 62)
        shares.append(
            Share(keys, rows.reshape(states, 1, sizes, rows.shape[1]) if marked else rows)
        )
    return shares


def _name(plan: Plan, marked: bool) -> str:
    fields = list(plan.form._asdict().items())[:_FIELDS_OF_FORM]
    form = f"Form({', '.join(f'{name}={value!r}' for name, value in fields)})"
    name, *parts = parts_of(plan.rule)
    digest = hashlib.sha256((repr(name) + form).encode())
    for phase in plan.phases:
        parts += [phase.places, *(stage.events[:, :_FIELDS_OF_EVENT] for stage in phase.stages)]
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        digest.update(repr(part.shape if is_array else part).encode())
        digest.update(part.astype("<i8").tobytes() if is_array else b"")
    name = f"frontier {digest.hexdigest()[:32]}"
    return f"{name}, by size" if marked else name
