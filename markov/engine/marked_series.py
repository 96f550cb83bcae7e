"""The exact series of a chain with marks: a polynomial in the marks for each size.

A lane evaluates all the terms at one point, modulo one prime. Sweeps of bounds come first, and
prove how many primes are needed, and between which powers of each mark a term lies. That fixes the
grid of points, from which the terms are interpolated.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpz_mpoly

from markov.compiled.jit import Array
from markov.compiled.lanes import LANES
from markov.engine.arrays import Arrays
from markov.engine.circuit import Circuit, build_circuit
from markov.engine.polynomial import from_terms, powers_of, terms_of, times_mark
from markov.engine.series import BYTES_PER_INTEGER, ceiling_task, primes_for, sweep_task
from markov.engine.sweep import power_ranges, sweep_seconds
from markov.functions.multivariate import BYTES_PER_TERM, polynomial_of, ring
from markov.modular.interpolation import interpolate
from markov.modular.residues import chinese_remainder
from markov.running.job import Job, Task
from markov.running.watch import reserve

_LENGTH = " length"  # a name that no user's mark has
_GATES_PER_TASK = 10**8  # in all its sweeps
_MOST_SWEEPS = 256


def marked_series(arrays: Arrays, upto: int, name: str, job: Job) -> list[fmpz_mpoly]:
    reserve(BYTES_PER_TERM * upto)
    context = ring(arrays.marks)
    series = [context.constant(0) for _ in range(upto + 1)]
    circuit = build_circuit(arrays, upto) if len(arrays.target) else None
    if circuit is None or not (terms := circuit.terms_upto(upto)):
        return series
    circuit, strides = deflated(circuit, arrays.marks)
    ranges = np.array([power_ranges(circuit, mark, terms) for mark in arrays.marks])
    lowest, highest = ranges[:, 0].T, ranges[:, 1].T
    widths = ((highest - lowest).max(axis=0) + 1).tolist()
    reserve(BYTES_PER_INTEGER * terms * math.prod(widths) + 12 * max(widths) ** 2)
    name = f"{name}, to {upto}, by {', '.join(arrays.marks)}"
    (ceiling,) = job.results([ceiling_task(circuit, terms, name)])
    primes = primes_for(ceiling, terms * math.prod(widths), signed=True)
    sweeps = min(max(1, _GATES_PER_TASK // (circuit.gates * terms)), _MOST_SWEEPS)
    nodes = {
        mark: np.arange(1, width + 1) for mark, width in zip(arrays.marks, widths, strict=True)
    }
    name += f" on a grid of {widths}, {sweeps} sweeps"
    residues = _coefficients(circuit, primes, nodes, lowest, sweeps, name, job)
    for term, (row, low) in enumerate(zip(residues, lowest, strict=True)):
        places = np.argwhere(row.any(axis=-1))
        reserve(BYTES_PER_TERM * len(places))
        values = chinese_remainder(row[tuple(places.T)], primes, signed=True)
        size = circuit.shift + circuit.period * term
        series[size] = polynomial_of(context, (places + low) * strides, values)
    return series


def series_by_length(arrays: Arrays, upto: int, name: str, job: Job) -> list[list[Any]]:
    """`table[size][length]`, for a chain in which no path is longer than it is heavy."""
    points = upto + 1
    reserve(BYTES_PER_INTEGER * points**2)
    kinds = [
        k._replace(multiplicity=times_mark(k.multiplicity, _LENGTH, k.length)) for k in arrays.kinds
    ]
    marks = arrays.marks
    arrays = dataclasses.replace(arrays, kinds=kinds, marks=(*arrays.marks, _LENGTH))
    if marks:
        return [
            _by_last_mark(term, marks, points) for term in marked_series(arrays, upto, name, job)
        ]
    table = [[0] * points for _ in range(points)]
    circuit = build_circuit(arrays, upto) if len(arrays.target) else None
    if circuit is None or not (terms := circuit.terms_upto(upto)):
        return table
    (ceiling,) = job.results([ceiling_task(circuit, terms, f"{name}, to {upto}")])
    primes = primes_for(ceiling, terms * points)
    name = f"{name}, by length to {upto}"
    nodes = {_LENGTH: np.arange(points)}
    lowest = np.zeros((terms, 1), int)
    residues = _coefficients(circuit, primes, nodes, lowest, 1, name, job)
    flat = chinese_remainder(residues.reshape(-1, len(primes)), primes)
    table[circuit.shift :: circuit.period] = [
        flat[i : i + points] for i in range(0, len(flat), points)
    ]
    return table


def _by_last_mark(term: fmpz_mpoly, marks: tuple[str, ...], count: int) -> list[fmpz_mpoly]:
    parts: list[dict[Any, Any]] = [{} for _ in range(count)]
    for powers, coefficient in term.terms():
        parts[powers[-1]][powers[:-1]] = coefficient
    return [ring(marks).from_dict(part) for part in parts]


def deflated(circuit: Circuit, marks: Sequence[str]) -> tuple[Circuit, Array]:
    """With each mark's powers divided by their common factor, its stride; and the strides."""
    strides = {
        m: math.gcd(*(k for f in circuit.factors for k in powers_of(f, m))) or 1 for m in marks
    }
    factors = [
        from_terms(({mark: k // strides[mark] for mark, k in m}, c) for m, c in terms_of(factor))
        for factor in circuit.factors
    ]
    return dataclasses.replace(circuit, factors=factors), np.array([*strides.values()])


def grid_points(nodes: dict[str, Array], places: Array) -> dict[str, Array]:
    """Some points of a grid, by their places in C order."""
    indices = np.unravel_index(places, [len(axis) for axis in nodes.values()])
    return {mark: axis[index] for (mark, axis), index in zip(nodes.items(), indices, strict=True)}


def _coefficients(
    circuit: Circuit,
    primes: list[int],
    nodes: dict[str, Array],
    lowest: Array,
    sweeps: int,
    name: str,
    job: Job,
) -> Array:
    """`residues[term, *powers, prime]`, with the powers counted from the term's lowest."""
    terms = len(lowest)
    shape = [len(axis) for axis in nodes.values()]
    points = math.prod(shape)
    pairs, each = len(primes) * points, LANES * sweeps

    def task(first: int) -> Task:
        count = min(each, -(-(pairs - first) // LANES) * LANES)
        prime, place = np.divmod(np.minimum(np.arange(first, first + count), pairs - 1), points)
        point = grid_points(nodes, place)
        return sweep_task(
            circuit, terms, np.array(primes)[prime], point, f"{name}, from pair {first}"
        )

    job.expect(sweep_seconds(circuit.gates + sum(shape), terms, pairs))
    job.progress.stage("points", -(-pairs // each))
    values = np.hstack([found for (found,) in job.results(map(task, range(0, pairs, each)))])
    grids = (
        values[:, i * points : (i + 1) * points].reshape(terms, *shape) for i in range(len(primes))
    )
    tasks = (
        Task(interpolate, (grid, [*nodes.values()], lowest, prime), memory=32 * grid.size)
        for grid, prime in zip(grids, primes, strict=True)
    )
    return np.stack(job.results(tasks, in_place=True), axis=-1)
