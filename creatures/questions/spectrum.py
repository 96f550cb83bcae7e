"""The largest eigenvalues of a model's transfer matrix on a strip."""

from fractions import Fraction
from typing import Any

import numpy as np

from creatures.lattices.strip import Strip
from creatures.questions.definition import Definition
from creatures.questions.factors import Factors, weigher_of
from creatures.questions.shortcuts.dense_spins import spin_operator
from creatures.sweep.chains import Leg
from creatures.sweep.tags import extra_of, gains_of, size_of, trail_of
from creatures.sweep.transfer import as_floats, column_operator
from creatures.sweep.values.base import products
from markov.compiled.jit import Array
from markov.engine.krylov import Operator
from markov.engine.polynomial import value_at
from markov.engine.spectrum import largest_eigenvalues
from markov.running.job import Job


def strip_eigenvalues(
    model: Definition, strip: Strip, k: int, point: dict[str, Fraction], job: Job
) -> list[Any]:
    if model._factors:
        operator, states = _with_factors(model, model._factors, strip, point, job)
    else:
        operator, states = _operator(model, strip, point, job)
    if k > states:
        raise ValueError(f"{k} eigenvalues are more than the {states} states")
    return largest_eigenvalues(operator, k)


def _operator(
    model: Definition, strip: Strip, point: dict[str, Fraction], job: Job
) -> tuple[Operator, int]:
    size = point.get("size", 1)
    extra = next((point[mark] for mark in point if mark != "size"), 1)

    def weights_of(_: Leg, gains: Array) -> Array:
        return as_floats([size ** size_of(g) * extra ** extra_of(g) for g in gains.tolist()])

    plan = model._marked(tuple(point))._on_strip(strip, merges=False)
    return column_operator(plan, gains_of, weights_of, model._ENDED, job)


def _with_factors(
    model: Definition, factors: Factors, strip: Strip, point: dict[str, Fraction], job: Job
) -> tuple[Operator, int]:
    tables = factors.with_size("size" in point)
    entries, fields = ([value_at(entry, point) for entry in own] for own in tables)
    is_straight = strip._links == [(row, row) for row in range(len(strip.rows))]
    if model._HAS_ONLY_BONDS and is_straight and min(*entries, *fields) > 0 and len(fields) > 1:
        numbers = factors.entries
        bond = np.array([as_floats([entries[numbers[e]] for e in row]) for row in factors.bond])
        operator = spin_operator(bond, as_floats(fields), len(strip.rows), strip._edges, job)
        return operator, operator.size
    plan = model._on_strip(strip, merges=False)
    weigher = weigher_of(plan, entries, fields)

    def weights_of(leg: Leg, trails: Array) -> Array:
        table = products(weigher.options(leg.phase, leg.stage))
        return as_floats([table[trail] for trail in trails.tolist()])

    return column_operator(plan, trail_of, weights_of, 0, job)
