"""A model's count, series and function: the mean of its terms in Burnside's lemma.

A model that is not counted up to symmetry has one term, itself.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from creatures.lattices.strip import Strip
from creatures.plans.symmetries import StripMotion
from creatures.questions.count import as_polynomial, total_of
from creatures.questions.definition import Definition, MissingVertexError, Term
from creatures.questions.strips import (
    FEW_COLUMNS,
    series_by_a_chain,
    strip_function,
    strip_series,
    term_of,
)
from creatures.questions.weights import Weights
from markov.arguments import SIZE
from markov.functions.multivariate import ring
from markov.functions.precision import precision
from markov.rational import STATUSES
from markov.running.job import Job

Marks = tuple[str, ...]

_BITS = 64


def count_of(model: Definition, graph: Any, marks: Marks, weights: Weights | None, job: Job) -> Any:
    terms = _terms(model, graph, bool(marks or weights))
    return _mean(terms, [total_of(term.model, graph, marks, weights, job) for term in terms])


def series_of(
    model: Definition, upto: int, strip: Strip, marks: Marks, has_empty: bool, job: Job
) -> list[Any]:
    if strip.closed and _is_by_orbits(model):  # whose group grows with its length
        counts = [_count_in(model, strip, n, marks, job) for n in range(upto, -1, -1)][::-1]
        return counts if has_empty else [0 * counts[0], *counts[1:]]
    terms = _terms(model, strip, bool(marks))
    rows = [_series(term.model, upto, strip, marks, job) for term in terms]
    series = [_mean(terms, column) for column in zip(*rows, strict=True)]
    return [_count_in(model, strip, 0, marks, job), *series[1:]] if has_empty else series


def function_of(
    model: Definition, strip: Strip, marks: Marks, proof: bool, has_empty: bool, job: Job
) -> Any:
    if strip.closed and _is_by_orbits(model):
        raise ValueError(
            "a closed strip has more symmetries as it grows, so up to those it has a series, "
            "but no rational function"
        )
    terms = _terms(model, strip, bool(marks))
    parts = [
        (term.times, strip_function(part, strip, marks, proof, job))
        for term in terms
        for part in _by_parity(term.model)
    ]
    if len(parts) == 1 and not has_empty:
        return parts[0][1]
    order, kind = sum(term.times for term in terms), type(parts[0][1])
    top, bottom = 0 * parts[0][1].numerator, parts[0][1].denominator
    for times, function in parts:
        common = bottom.gcd(function.denominator)
        more = function.denominator // common
        top, bottom = top * more + times * function.numerator * (bottom // common), bottom * more
    if has_empty:
        top += order * bottom * _with_t(_count_in(model, strip, 0, marks, job), marks)
    mean = kind(top, order * bottom)
    status = min((function.status for _, function in parts), key=STATUSES.index)
    return kind._reduced(mean.numerator, mean.denominator, status)


def _terms(model: Definition, where: Any, is_marked: bool) -> list[Term]:
    terms = model._burnside(where)
    return terms if is_marked else [Term(times, own._unmarked()) for times, own in terms]


def _with_t(count: Any, marks: Marks) -> Any:
    if not marks:
        return count
    return ring((SIZE, *marks)).from_dict({(0, *powers): n for powers, n in count.terms()})


def _is_by_orbits(model: Definition) -> bool:
    return type(model)._burnside is not Definition._burnside


def _count_in(model: Definition, strip: Strip, columns: int, marks: Marks, job: Job) -> Any:
    """It is 0 if the model names a vertex that so few columns lack."""
    graph, model = strip.graph(columns), model._on_columns(strip, columns)
    try:
        model._checked(graph)
    except MissingVertexError:
        return as_polynomial({}, marks) if marks else 0
    return count_of(model, graph, marks, None, job)


def _series(model: Definition, upto: int, strip: Strip, marks: Marks, job: Job) -> list[Any]:
    if not isinstance(getattr(model, "motion", None), StripMotion):
        return strip_series(model, upto, strip, marks, job)
    if upto <= FEW_COLUMNS or model._factors:
        return [0, *(term_of(model, strip, n, marks, job) for n in range(1, upto + 1))]
    rows = [series_by_a_chain(part, upto, strip, marks, job) for part in _by_parity(model)]
    return list(map(sum, zip(*rows, strict=True)))


def _by_parity(model: Any) -> Iterator[Definition]:
    """A reversal has one plan for the even lengths, and one for the odd."""
    motion = getattr(model, "motion", None)
    yield model
    if isinstance(motion, StripMotion) and motion.is_reversed:
        yield dataclasses.replace(model, motion=motion._replace(parity=1))


def _mean(terms: Sequence[Term], counts: Iterable[Any]) -> Any:
    if len(terms) == 1:
        return next(iter(counts))
    order = sum(term.times for term in terms)
    with precision(_BITS):
        total = sum(term.times * count for term, count in zip(terms, counts, strict=True))
        if not isinstance(total, int):
            return total / order
    mean, rest = divmod(total, order)
    assert not rest
    return mean
