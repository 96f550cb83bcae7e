"""A model on a strip: its series, its chain, its function and its growth."""

import operator
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from creatures.lattices.strip import Strip
from creatures.legacy.second_sweeps import adopt_columns, has_columns, has_sweeps
from creatures.legacy.third_sweeps import has_chain_series
from creatures.plans.schedule import Plan
from creatures.questions.count import as_polynomial, total_of, values_for
from creatures.questions.definition import Definition
from creatures.questions.factors import weigher_of
from creatures.sweep.chains import Gain, strip_chain, weighted_chain
from creatures.sweep.layers import Sweep
from markov.chain import Chain
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edges
from markov.describing.multiplicities import terms_in
from markov.engine.answers import function_of, series_of
from markov.engine.arrays import FINISH, START, Arrays, Kind
from markov.engine.growth import growth
from markov.engine.polynomial import from_terms, monomial
from markov.functions.precision import precision
from markov.running.job import Job

FEW_COLUMNS = 24  # up to which it is quicker, and far leaner, to sweep them than to build a chain
_FEW_ROWS, _FEW_STATES = 8, 10**5  # which are swept by columns, however few those are
_FEW_WITH_FACTORS = 12  # columns, which are counted one by one, since the chain can be far larger


def strip_series(
    model: Definition, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
) -> list[Any]:
    if model._factors:
        return _series_with_factors(model, upto, strip, marks, job)
    zero = as_polynomial({}, marks) if marks else 0
    is_short = upto <= FEW_COLUMNS
    if (
        upto < model._fewest_columns
        or (strip.closed and is_short)
        or _is_narrower_across(model, upto, strip, marks, job)
    ):
        # The longest comes first, so that a refusal comes at once.
        terms = [term_of(model, strip, n, marks, job) for n in range(upto, 0, -1)]
        return [zero, *reversed(terms)]
    if is_short:
        return [zero, *_by_columns(model, upto, strip, marks, job)]
    return series_by_a_chain(model, upto, strip, marks, job)


def series_by_a_chain(
    model: Definition, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
) -> list[Any]:
    arrays = strip_arrays(model, strip, marks, job)
    return series_of(arrays, upto, False, arrays.digest, job)


def _series_with_factors(
    model: Definition, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
) -> list[Any]:
    factors = model._factors
    assert factors
    is_whole = factors.kind is int and (marks or not factors.has_negative)
    if is_whole and (upto > _FEW_WITH_FACTORS or has_chain_series(upto, job)):
        return series_by_a_chain(model, upto, strip, marks, job)
    # The longest comes first, so that a refusal comes at once.
    *terms, empty = (term_of(model, strip, columns, marks, job) for columns in range(upto, -1, -1))
    return [0 * empty, *reversed(terms)]


def term_of(model: Definition, strip: Strip, columns: int, marks: tuple[str, ...], job: Job) -> Any:
    return total_of(model._on_columns(strip, columns), strip.graph(columns), marks, None, job)


def strip_function(
    model: Definition, strip: Strip, marks: tuple[str, ...], proof: bool, job: Job
) -> Any:
    if model._factors and model._factors.has_negative and not marks:
        # Only a chain with marks takes negative numbers.
        return strip_function(model, strip, ("size",), proof, job).subs(size=1)
    arrays = strip_arrays(model, strip, marks, job)
    return function_of(arrays, proof, arrays.digest, job)


def strip_growth(model: Definition, strip: Strip, point: dict[str, Fraction], job: Job) -> arb:
    factors = model._factors
    if factors:
        factors.refuse(negative=not factors.variables, what="the growth without the function")
    if not factors or factors.kind is int:
        return growth(strip_arrays(model, strip, tuple(point), job), point)
    plan = model._on_strip(strip)
    assert plan.middle
    entries, fields = factors.in_integers()
    sizes = (monomial({"size": value}, list(point)) for value in range(len(fields)))
    weigher = weigher_of(plan, entries, list(map(operator.mul, fields, sizes)))
    cleared = growth(weighted_chain(plan, weigher, tuple(point), job)[0], point)
    scale = factors.scale_of(plan.middle.with_subjects())
    with precision(128):
        return cleared / arb(fmpq(scale))


def strip_as_chain(model: Definition, strip: Strip, marks: tuple[str, ...], job: Job) -> Chain:
    arrays = strip_arrays(model, strip, marks, job)
    labels = [(kind.weight, kind.multiplicity) for kind in arrays.kinds]
    edges = Edges(arrays.source, arrays.target, arrays.kind, labels)
    vertices = range(arrays.states)
    return Chain._of(Blueprint(vertices, [START], [FINISH], edges, None, 4, marks=marks))


def strip_arrays(model: Definition, strip: Strip, marks: tuple[str, ...], job: Job) -> Arrays:
    def kind_of(gain: Gain) -> Kind:
        powers = {mark: gain.size if mark == "size" else gain.extra for mark in marks}
        return Kind(gain.columns, monomial(powers, marks), min(gain.columns, 1))

    if factors := model._factors:
        factors.refuse(floats=True, fractions=True, negative=not marks, what="a function or chain")
        plan = model._on_strip(strip)
        weigher = weigher_of(plan, *factors.with_size("size" in marks))
        direct = _too_short(model, plan, strip, marks, job)
        return weighted_chain(plan, weigher, marks, job, direct)[0]
    plan = model._marked(marks)._on_strip(strip)
    return strip_chain(plan, kind_of, marks, job, direct=_too_short(model, plan, strip, marks, job))


def _too_short(
    model: Definition, plan: Plan, strip: Strip, marks: tuple[str, ...], job: Job
) -> list[Kind]:
    """An edge for each strip that has fewer columns than the plan can count."""
    assert plan.first and plan.middle and plan.last
    step = plan.middle.columns
    lengths = range(plan.fewest_columns - step, 0, -step)[::-1]
    terms = {n: terms_in(term_of(model, strip, n, marks, job), "a count") for n in lengths}
    return [Kind(n, from_terms(terms[n]), 1) for n in terms]


def _by_columns(
    model: Definition, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
) -> list[Any]:
    plan = model._marked(marks)._on_strip(strip)
    sweep = Sweep(plan, values_for(marks), job)
    if has_sweeps(job) and marks in ((), ("size",)):
        adopt_columns(sweep, plan, bool(marks), upto, job)
    short = [term_of(model, strip, n, marks, job) for n in range(1, plan.fewest_columns)]
    totals = sweep.totals(upto)
    return [*short, *(as_polynomial(total, marks) if marks else total for total in totals)][:upto]


def _is_narrower_across(
    model: Definition, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
) -> bool:
    """Whether the frontier is smaller along the rows of so many columns."""
    is_small = model._values ** min(len(strip.rows), 99) <= _FEW_STATES
    if strip.closed or len(strip.rows) <= upto or (len(strip.rows) <= _FEW_ROWS and is_small):
        return False
    try:
        plan = model._on_strip(strip)
    except MemoryError:
        return True
    if has_columns(plan, bool(marks), job) or Sweep(plan, values_for(marks), job).has_columns:
        return False
    try:
        across = model._on_columns(strip, upto)._on_graph(strip.graph(upto)).line
    except MemoryError:
        return False
    return across.slots + 1 < plan.slots
