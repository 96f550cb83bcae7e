"""The exact series of a chain: residues from sweeps, as many as a proven ceiling requires."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from flint import nmod_mat

from markov.compiled import lanes
from markov.compiled.jit import Array
from markov.compiled.lanes import LANES
from markov.engine.arrays import MAX_WEIGHT, Arrays
from markov.engine.ceilings import PRECISION, scaled_value
from markov.engine.circuit import Circuit, build_circuit
from markov.engine.growth import growth
from markov.engine.sweep import Sweep, largest_ceiling, sweep_bytes, sweep_seconds
from markov.modular.residues import chinese_remainder, fixed_primes, primes_past
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

_BYTES_PER_INTEGER = 40
_BYTES_PER_BIT = 3 / 8  # as residues, twice, and as integers
_MANY_TERMS, _FEW_SWEEPS = 20_000, 100


def series(arrays: Arrays, upto: int, name: str, job: Job) -> list[int]:
    """The number of accepted paths of each weight. `name` stands for the chain in a checkpoint."""
    reserve(_BYTES_PER_INTEGER * upto)
    counts = [0] * (upto + 1)
    if not len(arrays.target):
        return counts
    circuit = build_circuit(arrays, upto)
    if not (terms := circuit.terms_upto(upto)):
        return counts
    if terms > _MANY_TERMS and arrays.weight.max() < MAX_WEIGHT:
        # The ceiling takes a while to find. A few sweeps may show that it need not be looked for.
        least = growth(arrays, most_sweeps=_FEW_SWEEPS).lower()
        bits = upto * float(least.log()) / math.log(2) if least > 1 else 0
        reserve(terms * bits * _BYTES_PER_BIT)

    def block(index: int) -> Task:
        primes = fixed_primes(LANES * index, LANES * (index + 1))
        return _task(circuit, terms, [(p, 1) for p in primes], f"{name}, to {upto}, block {index}")

    # The first block is needed whatever the ceiling, so it keeps a second core busy meanwhile.
    job.progress.stage("first primes", 2)
    ceiling, first = job.results([_ceiling_task(circuit, terms, f"{name}, to {upto}"), block(0)])
    primes = _primes_for(ceiling, terms)
    blocks = -(-len(primes) // LANES)
    job.expect(sweep_seconds(circuit.gates, terms, len(primes)))
    job.progress.stage("more primes", blocks - 1)
    results = [first, *job.results(map(block, range(1, blocks)))]
    residues = np.hstack([residues for (residues,) in results])[:, : len(primes)]
    counts[circuit.shift :: circuit.period] = chinese_remainder(residues, primes)
    return counts


def series_by_length(arrays: Arrays, upto: int, name: str, job: Job) -> list[list[int]]:
    """`table[size][length]`, for a chain in which no path is longer than it is heavy.

    Each row is a polynomial in a variable that marks length. A lane evaluates them all at one point
    modulo one prime, and they are then interpolated.
    """
    points = upto + 1
    reserve(_BYTES_PER_INTEGER * points**2)
    table = [[0] * points for _ in range(points)]
    if not len(arrays.target):
        return table
    circuit = build_circuit(arrays, upto, by_length=True)
    if not (terms := circuit.terms_upto(upto)):
        return table
    (ceiling,) = job.results([_ceiling_task(circuit, terms, f"{name}, to {upto}")])
    primes = _primes_for(ceiling, terms * points)
    pairs = list(itertools.product(primes, range(points)))
    pairs += pairs[-1:] * (-len(pairs) % LANES)
    job.progress.stage("lengths", len(pairs) // LANES)
    results = job.results(
        _task(circuit, terms, pairs[i : i + LANES], f"{name}, by length to {upto}, from pair {i}")
        for i in range(0, len(pairs), LANES)
    )
    values = np.hstack([residues for (residues,) in results])
    coefficients = [
        _interpolate(values[:, i * points : (i + 1) * points], p) for i, p in enumerate(primes)
    ]
    flat = chinese_remainder(np.column_stack(coefficients), primes)
    table[circuit.shift :: circuit.period] = [
        flat[i : i + points] for i in range(0, len(flat), points)
    ]
    return table


def _interpolate(values: Array, prime: int) -> Array:
    """The coefficients, row after row, of the polynomials with these values at 0, 1, 2, …."""
    points = range(values.shape[1])
    vandermonde = nmod_mat([[pow(x, power, prime) for power in points] for x in points], prime)
    solution = vandermonde.solve(nmod_mat(values.T.tolist(), prime)).transpose()
    pulse()
    return np.array([int(entry) for entry in solution.entries()], np.uint32)


def _primes_for(ceiling: Result, integers: int) -> list[int]:
    bound = scaled_value(int(ceiling[0][0])) >> PRECISION
    reserve(integers * bound.bit_length() * _BYTES_PER_BIT)
    return primes_past(bound)


def _ceiling_task(circuit: Circuit, terms: int, name: str) -> Task:
    return Task(_ceiling, (circuit, terms), f"{name}, ceiling", 8 * (circuit.cells + terms), 1)


def _ceiling(circuit: Circuit, terms: int) -> Result:
    return (np.array([largest_ceiling(circuit, terms, 1 / terms)]),)


def _task(circuit: Circuit, terms: int, pairs: Sequence[tuple[int, int]], name: str) -> Task:
    """A sweep with a prime and a point for each lane."""
    primes, points = zip(*pairs, strict=True)
    name += f", sizes {circuit.shift} + {circuit.period}n"
    return Task(_residues, (circuit, terms, primes, points), name, sweep_bytes(circuit, terms), 1)


def _residues(circuit: Circuit, terms: int, primes: Sequence[int], points: Sequence[int]) -> Result:
    return (lanes.decoded(Sweep(circuit, primes, points).terms(terms, 1 / terms), primes),)
