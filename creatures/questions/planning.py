"""Which plan a question gets: what it can use, what each way costs, and what a checkpoint holds."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from creatures.plans.rotations import Tariff
from creatures.plans.schedule import Plan, digest_of_parts
from creatures.plans.search import MOST_EFFORT, Market, Offer, Shape, searched
from creatures.plans.trees import Tree
from creatures.questions.definition import Definition, Prepared, Route
from creatures.rules.joins.codes import Codes
from creatures.rules.joins.formula import Formula
from creatures.sweep.forecast import DOUBT, reserve_frontier
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.tree.tensors import PRIME_BITS
from creatures.sweep.trial import trial_of
from markov.compiled.wide import LIMB_BITS
from markov.running.job import Job

_DENSE = 1  # the number of that offer
_WORTH_A_TRIAL = 60  # seconds
_SURELY = 0.1  # of what a trial foretells, that must fit
_BYTES_PER_WORD = 30
_BOUNDED_EFFORT = 0.3  # seconds. A bound may leave far fewer states than the estimates say

# Seconds.
_PER_PAIR, _PER_STATE, _PER_JOIN = 2e-8, 6e-8, 1.2e-4
_PER_PRODUCT, _PER_ENTRY, _PER_DENSE_JOIN = 6e-11, 8e-9, 2e-4  # for each pass
_PER_LIMB_SQUARED = 1e-9
_PER_POLYNOMIAL = 50  # times as long as a count
_BITS_PER_ELEMENT = 0.7  # of a count, for each bit of an element's choice


class Needs(NamedTuple):
    """What a question asks of its plan."""

    takes_a_tree: bool = True
    is_marked: bool = False
    is_a_sum: bool = False  # of numbers, which dense joins can give
    is_exact: bool = True


A_LINE, ALL_LAYERS = Needs(takes_a_tree=False), Needs()


def needs_of_a_total(marks: Sequence[str] | bool, is_exact: bool = True) -> Needs:
    return Needs(is_marked=bool(marks), is_a_sum=not marks, is_exact=is_exact)


def prepared(model: Definition, graph: Any, needs: Needs, job: Job) -> Prepared:
    if was_begun(model, graph, job):
        return model._prepared(graph)
    own, seconds = routed(model, graph, needs, job)
    if seconds > _WORTH_A_TRIAL and not job.cluster:
        _refuse_if_hopeless(own.plan)
    return own


def routed(model: Definition, graph: Any, needs: Needs, job: Job) -> tuple[Prepared, float]:
    """Along the cheapest plan; and its estimated seconds, if it was searched for."""
    model = model._restated(graph)
    planner = _Planner(model, needs, job)
    return model._prepared(graph, planner.route), planner.seconds


def _refuse_if_hopeless(plan: Plan | TreePlan) -> None:
    if not plan.is_sparse and (isinstance(plan, Plan) or not plan.is_dense):
        trial = trial_of(plan)
        reserve_frontier(_SURELY * trial.largest(DOUBT) * bytes_per_state(plan, 0), trial.width)


def bits_of_a_count(model: Definition, vertices: int, edges: int) -> float:
    elements = edges if model._chooses == "edges" else vertices
    return _BITS_PER_ELEMENT * elements * math.log2(max(2, model._values))


def bytes_per_state(plan: Plan | TreePlan, bits: float) -> int:
    """Of the largest layer, with the layers and the moves that are held beside it."""
    words = len(plan.form.ones) if isinstance(plan, Plan) else plan.rule.columns[-1]
    return _BYTES_PER_WORD * (words + 2 + int(bits) // LIMB_BITS)


def was_begun(model: Definition, graph: Any, job: Job) -> bool:
    """Whether the checkpoint has a sweep in the regular order, as earlier releases left them."""
    if job.checkpoint and job.checkpoint.has_prefix("sweep "):
        with contextlib.suppress(MemoryError):
            return job.checkpoint.has_prefix(model._prepared(graph).plan.digest)
    return False


@dataclass
class _Planner:
    model: Definition
    needs: Needs
    job: Job
    seconds: float = 0

    def route(self, graph: Numbered, cost: Cost, joining: Callable[[], Formula | None]) -> Route:
        """A stored plan may have been found for another model, so the rule must be fit for it."""
        shape = self._shape(graph, cost, joining)
        self.seconds = shape.seconds
        if shape.offer is None:
            return Route(order=shape.array)
        tree, rule = Tree(len(graph.vertices), graph.ends, shape.array), joining()
        if rule and max(tree.slots) < min(part.most_slots for part in rule.parts):
            return Route(tree=tree, is_dense=shape.offer == _DENSE and rule.is_one_table)
        self.needs = self.needs._replace(takes_a_tree=False)
        return self.route(graph, cost, joining)

    def _shape(self, graph: Numbered, cost: Cost, joining: Callable[[], Formula | None]) -> Shape:
        name = None
        if self.job.checkpoint:
            problem = graph.ends, len(graph.vertices), self.model._noun, *cost, *self.needs
            name = f"plan {digest_of_parts(problem)}"
        if saved := self.job.load(name):
            offer = saved[1].item()
            return Shape(saved[0], None if offer < 0 else offer)
        shape = searched(graph, cost, lambda: self._market(graph, cost, joining()))
        if shape.seconds:
            self.job.save(
                name, (shape.array, np.array([-1 if shape.offer is None else shape.offer]))
            )
        return shape

    def _market(self, graph: Numbered, cost: Cost, rule: Formula | None) -> Market:
        self.job.progress.stage("the search for a plan")
        effort = _BOUNDED_EFFORT if self.model._is_bounded else MOST_EFFORT
        bits = bits_of_a_count(self.model, len(graph.vertices), len(graph.edges))
        limbs = bits / LIMB_BITS * self.needs.is_exact
        scale = 1 + limbs / 16 + self.needs.is_marked * bits * (1 + limbs) / 70
        if rule is None:
            return Market(cost.evened, (), scale, effort)
        rates = rule.rates
        cost = Cost(rates.states, rates.states, rates.adjacent)
        if not self.needs.takes_a_tree:
            return Market(cost, (), scale, effort)
        per_pair = _PER_PAIR + sum(part.per_pair for part in rule.parts)
        per_pair += _PER_LIMB_SQUARED * limbs**2 / 8
        per_pair *= _PER_POLYNOMIAL * scale if self.needs.is_marked else 1
        offers = [Offer(Tariff(*rates[:3], per_pair, _PER_STATE), _PER_JOIN, rates.adjacent)]
        if self.needs.is_a_sum and rule.is_one_table and rule.guide:
            offers.append(_dense_offer(rule.guide, 1 + self.needs.is_exact * bits / PRIME_BITS))
        return Market(cost, offers, scale, effort)


def _dense_offer(table: Codes, passes: float) -> Offer:
    states, staying, *_ = table.full_rates
    tariff = Tariff(states, staying, states, passes * _PER_PRODUCT, passes * _PER_ENTRY)
    return Offer(tariff, passes * _PER_DENSE_JOIN)
