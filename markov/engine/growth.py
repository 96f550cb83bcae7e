"""A certified enclosure of a chain's growth rate, without its rational function.

Give an edge of weight w the value x^w. The growth rate is 1/x for the x at which the matrix of
these values has spectral radius 1. Only edges within a strongly connected component matter.

Put the states in an order in which every edge of weight 0 leads to an earlier state. One sweep in
that order reads new values along the edges to earlier states, and old values along the others. It
is a non-negative linear map T(x), whose radius passes 1 where the matrix's does. For any positive
vector v, the radius on a component lies between the least and the greatest ratio T(x)v / v there
(Collatz and Wielandt). Every entry of T(x) is a multiple of x, so scaling x by s moves the radius
by at least the factor s. So with ratios from `low` to `high`, and whatever the vector,

    min(low, 1) / x  ≤  growth  ≤  max(high, 1) / x.

Iteration only makes these close. Numbers are a float and a separate exponent, since the entries of
v can differ by more than a float's range, and the ratios are widened by a bound on the rounding.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from markov.compiled.jit import Array, helper, lazy_kernel
from markov.engine.arrays import MAX_WEIGHT, Arrays, depth_first_order, pack
from markov.engine.perron import MOST_TO_FACTOR, correction
from markov.engine.polynomial import value_at
from markov.functions.precision import precision
from markov.running.watch import pulse, reserve

_EPSILON = 2.0**-53
_HALVES = 0.5 ** np.arange(1000)
_MOST_EDGE_VISITS = 2e10
_SWEEPS_BEFORE_HELP, _SWEEPS_BETWEEN = 300, 10
_DAMPING = 0.125  # the share of the old vector that is kept, which stops a periodic chain cycling


class _Cycles(NamedTuple):
    """The edges within components, with the states in sweep order."""

    first: Array
    target: Array
    kind: Array
    component: Array
    weights: Array  # of the kinds, as floats


class _Vector(NamedTuple):
    mantissa: Array
    exponent: Array
    slope: Array  # d log(entry) / d log(x)


class _Ratios(NamedTuple):
    """For each component, in base-2 logarithms."""

    low: Array
    high: Array
    slope: Array  # of the greatest ratio


def growth(
    arrays: Arrays, point: Mapping[str, Fraction] | None = None, most_sweeps: int = 100_000
) -> arb:
    """The limit superior of count(n)^(1/n), which is 0 if there are finitely many paths.

    `point` has the value of each mark.
    """
    arrays.check_weights()
    arrays, factors = _at_point(arrays, point or {})
    reserve(60 * (arrays.states + len(arrays.target)))
    cycles = _cycles(arrays)
    if not len(cycles.target):
        return arb(0)
    states = len(cycles.component)
    components = int(cycles.component.max()) + 1
    old, new = (_Vector(np.ones(states), np.zeros(states, int), np.zeros(states)) for _ in "ab")
    ratios = _Ratios(*np.empty((3, components)))
    rounding = 1.5 * _EPSILON * _roundings(cycles, np.zeros(states, np.int64))
    log_x, high = 0.0, math.inf  # base-2 logarithms; low and high bound the growth
    low = 0.0 if all(factor >= 1 or not factor for factor in factors) else -math.inf
    due = _SWEEPS_BEFORE_HELP
    for sweep in range(min(most_sweeps, max(500, int(_MOST_EDGE_VISITS / len(cycles.target))))):
        _sweep(cycles, _edge_values(arrays, factors, log_x), old, new, ratios)
        least, greatest = ratios.low.max(), ratios.high.max()
        error = rounding + 16 * _EPSILON * (1 + abs(log_x) + max(-least, greatest))
        low = max(low, min(least - error, 0) - log_x)
        high = min(high, max(greatest + error, 0) - log_x)
        if high - low < 4 * error:
            break
        # Newton's step towards radius 1, as far as the ratios are sure of its direction.
        miss = least if least > 0 else greatest if greatest < 0 else (least + greatest) / 8
        log_x -= miss / max(1, ratios.slope[ratios.high.argmax()])
        log_x = min(max(log_x, -high), -low)
        if sweep == due:
            _improve(cycles, _edge_values(arrays, factors, -high), old, int(ratios.high.argmax()))
            is_cheap = states <= MOST_TO_FACTOR and sweep < 2 * _SWEEPS_BEFORE_HELP
            due = sweep + _SWEEPS_BETWEEN if is_cheap else 2 * sweep
        pulse()
    with precision(128):
        return (arb(2) ** arb(low)).union(arb(2) ** arb(high))


def _improve(cycles: _Cycles, values: tuple[Array, Array], vector: _Vector, component: int) -> None:
    """Bring a component's part of the vector nearer to its eigenvector. Any would give bounds."""
    from scipy.sparse import csr_array

    source = np.repeat(np.arange(len(cycles.component)), np.diff(cycles.first))
    powers = values[1][cycles.kind] + vector.exponent[cycles.target] - vector.exponent[source]
    entries = values[0][cycles.kind] * vector.mantissa[cycles.target] / vector.mantissa[source]
    entries = np.ldexp(entries, powers.clip(-len(_HALVES), len(_HALVES)))
    own = np.flatnonzero(cycles.component == component)
    matrix = csr_array((entries, (source, cycles.target)), (len(cycles.component),) * 2)
    if (factors := correction(matrix[own][:, own])) is not None:
        vector.mantissa[own], shifts = np.frexp(vector.mantissa[own] * factors)
        vector.exponent[own] += shifts


def _at_point(arrays: Arrays, point: Mapping[str, Fraction]) -> tuple[Arrays, list[fmpq]]:
    """The value of each kind's multiplicity, and the chain without the edges that are then 0."""
    used = np.bincount(arrays.kind, minlength=len(arrays.kinds)) > 0
    try:
        values = [
            value_at(kind.multiplicity, point) if is_used else Fraction(1)
            for kind, is_used in zip(arrays.kinds, used, strict=True)
        ]
    except ZeroDivisionError:
        raise ValueError("the growth of this chain needs marks that are not 0") from None
    if min(values) < 0:
        raise ValueError(
            f"a multiplicity is {min(values)} at these values of the marks, but growth needs none "
            "to be negative; the function's growth has no such limit"
        )
    if not all(values):
        kept = np.array(values, np.bool_)[arrays.kind]
        edges = arrays.source[kept], arrays.target[kept], arrays.kind[kept]
        arrays = pack(arrays.states, *edges, arrays.kinds)
    return arrays, [fmpq(*value.as_integer_ratio()) for value in values]


def _cycles(arrays: Arrays) -> _Cycles:
    from scipy.sparse import csgraph, csr_array

    shape, source = (arrays.states, arrays.states), arrays.source
    matrix = csr_array((np.ones(len(source), np.bool_), (source, arrays.target)), shape)
    matrix.sum_duplicates()  # some releases of scipy do not, and then find wrong components
    component = csgraph.connected_components(matrix, connection="strong")[1]
    inside = component[source] == component[arrays.target]
    # The fewer edges lead to later states, the further a sweep carries.
    roots = depth_first_order(arrays.first, arrays.target, inside, np.arange(shape[0]), True)
    order = depth_first_order(arrays.first, arrays.target, arrays.weight == 0, roots)
    order = order[np.bincount(source[inside], minlength=shape[0])[order] > 0]
    place = np.zeros(shape[0], np.int32)
    place[order] = np.arange(len(order))
    edges = np.flatnonzero(inside)
    edges = edges[np.argsort(place[source[edges]], kind="stable")]
    first = np.searchsorted(place[source[edges]], np.arange(len(order) + 1))
    numbered = np.unique(component[order], return_inverse=True)[1]
    weights = np.array([float(min(kind.weight, 2**53)) for kind in arrays.kinds])
    return _Cycles(first, place[arrays.target[edges]], arrays.kind[edges], numbered, weights)


def _edge_values(arrays: Arrays, factors: list[fmpq], log_x: float) -> tuple[Array, Array]:
    """The mantissa and exponent of multiplicity · x^weight for each kind, to within 2ε."""
    values = [arb(1, 1)]
    while any(value.rel_accuracy_bits() < 60 for value in values):
        with precision(128):
            x = arb(2) ** arb(log_x)
            weights = (min(kind.weight, MAX_WEIGHT) for kind in arrays.kinds)
            values = [arb(f or 1) * x**weight for f, weight in zip(factors, weights, strict=True)]
    parts = [value.mid().man_exp() for value in values]
    mantissas = [int(mantissa) / 2 ** mantissa.bit_length() for mantissa, _ in parts]
    return np.array(mantissas), np.array([int(e) + m.bit_length() for m, e in parts])


@lazy_kernel(lambda cycles, _: 2 * len(cycles.target))
def _roundings(cycles: _Cycles, counts: Array) -> int:
    """A bound on the relative error of a new entry, in units of ε."""
    worst = 0
    for state in range(len(counts)):
        for edge in range(cycles.first[state], cycles.first[state + 1]):
            if cycles.target[edge] < state:
                counts[state] = max(counts[state], counts[cycles.target[edge]])
        counts[state] += 4 + cycles.first[state + 1] - cycles.first[state]
        worst = max(worst, counts[state])
    return worst


@helper
def _half_power(places: int) -> float:
    return _HALVES[places] if places < len(_HALVES) else 0.0


@lazy_kernel(lambda cycles, *_: 8 * len(cycles.target), compile_seconds=0.8)
def _sweep(
    cycles: _Cycles, values: tuple[Array, Array], old: _Vector, new: _Vector, ratios: _Ratios
) -> None:
    """new = T(x)·old, with the ratios of the two; then old moves most of the way to new."""
    for component in range(len(ratios.low)):
        ratios.low[component] = math.inf
        ratios.high[component] = -math.inf
    for state in range(len(cycles.component)):
        total, moment, exponent = 0.0, 0.0, -(2**62)
        for edge in range(cycles.first[state], cycles.first[state + 1]):
            target, kind = cycles.target[edge], cycles.kind[edge]
            vector = new if target < state else old
            power = vector.exponent[target] + values[1][kind]
            top = max(exponent, power)
            term = vector.mantissa[target] * values[0][kind] * _half_power(top - power)
            kept, exponent = _half_power(top - exponent), top
            total = total * kept + term
            moment = moment * kept + term * (vector.slope[target] + cycles.weights[kind])
        new.mantissa[state], shift = math.frexp(total)
        new.exponent[state] = exponent + shift
        new.slope[state] = moment / total
    for state in range(len(cycles.component)):
        component = cycles.component[state]
        gap = new.exponent[state] - old.exponent[state]
        ratio = math.log2(new.mantissa[state] / old.mantissa[state]) + gap
        ratios.low[component] = min(ratios.low[component], ratio)
        if ratio > ratios.high[component]:
            ratios.high[component] = ratio
            ratios.slope[component] = new.slope[state]
        # A geometric mean, since the two may be of very different sizes.
        whole = math.floor(_DAMPING * -ratio)
        old.mantissa[state] = new.mantissa[state] * 2.0 ** (_DAMPING * -ratio - whole)
        old.exponent[state] = new.exponent[state] + whole
