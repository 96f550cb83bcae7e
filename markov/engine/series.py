"""The exact series of a chain: residues from sweeps, as many as a proven ceiling requires."""

import math

import numpy as np

from markov.compiled import lanes
from markov.compiled.jit import Array
from markov.compiled.lanes import LANES
from markov.engine.arrays import MAX_WEIGHT, Arrays
from markov.engine.ceilings import PRECISION, scaled_value
from markov.engine.circuit import Circuit, build_circuit
from markov.engine.growth import growth
from markov.engine.plain import exact_terms
from markov.engine.sweep import (
    CircuitSweep,
    factors_at,
    is_worth_interpreting,
    largest_ceiling,
    sweep_bytes,
    sweep_seconds,
)
from markov.modular.residues import chinese_remainder, fixed_primes, primes_past
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import reserve

BYTES_PER_INTEGER = 40
_BYTES_PER_BIT = 3 / 8  # as residues, twice, and as integers
_MANY_TERMS, _FEW_SWEEPS = 20_000, 100


def series(arrays: Arrays, upto: int, name: str, job: Job) -> list[int]:
    """The number of accepted paths of each weight. `name` stands for the chain in a checkpoint."""
    reserve(BYTES_PER_INTEGER * upto)
    counts = [0] * (upto + 1)
    if not len(arrays.target):
        return counts
    circuit = build_circuit(arrays, upto)
    if not (terms := circuit.terms_upto(upto)):
        return counts
    if not job.checkpoint and is_worth_interpreting(circuit, terms):
        counts[circuit.shift :: circuit.period] = exact_terms(circuit, terms)
        return counts
    if terms > _MANY_TERMS and arrays.weight.max() < MAX_WEIGHT:
        # The ceiling takes a while to find. A few sweeps may show that it need not be looked for.
        least = growth(arrays, most_sweeps=_FEW_SWEEPS).lower()
        bits = upto * float(least.log()) / math.log(2) if least > 1 else 0
        reserve(terms * bits * _BYTES_PER_BIT)

    def block(index: int) -> Task:
        primes = fixed_primes(LANES * index, LANES * (index + 1))
        return sweep_task(circuit, terms, np.array(primes), {}, f"{name}, to {upto}, block {index}")

    # The first block is needed whatever the ceiling, so it keeps a second core busy meanwhile.
    job.progress.stage("first primes", 2)
    ceiling, first = job.results([ceiling_task(circuit, terms, f"{name}, to {upto}"), block(0)])
    primes = primes_for(ceiling, terms)
    blocks = -(-len(primes) // LANES)
    job.expect(sweep_seconds(circuit.gates, terms, len(primes)))
    job.progress.stage("more primes", blocks - 1)
    results = [first, *job.results(map(block, range(1, blocks)))]
    residues = np.hstack([residues for (residues,) in results])[:, : len(primes)]
    counts[circuit.shift :: circuit.period] = chinese_remainder(residues, primes)
    return counts


def primes_for(ceiling: Result, integers: int, signed: bool = False) -> list[int]:
    bound = scaled_value(int(ceiling[0][0])) >> PRECISION << signed
    reserve(integers * bound.bit_length() * _BYTES_PER_BIT)
    return primes_past(bound)


def ceiling_task(circuit: Circuit, terms: int, name: str) -> Task:
    return Task(_ceiling, (circuit, terms), f"{name}, ceiling", 8 * (circuit.cells + terms), 1)


def _ceiling(circuit: Circuit, terms: int) -> Result:
    return (np.array([largest_ceiling(circuit, terms, 1 / terms)]),)


def sweep_task(
    circuit: Circuit, terms: int, primes: Array, point: dict[str, Array], name: str
) -> Task:
    """Sweeps with a prime and a point for each lane, of which there are a multiple of sixteen."""
    name += f", sizes {circuit.shift} + {circuit.period}n"
    memory = sweep_bytes(circuit, terms) + 16 * len(primes) * (terms + len(circuit.factors))
    return Task(_residues, (circuit, terms, primes, point), name, memory, 1)


def _residues(circuit: Circuit, terms: int, primes: Array, point: dict[str, Array]) -> Result:
    factors, found = factors_at(circuit, primes, point), []
    for start in range(0, len(primes), LANES):
        moduli = primes[start : start + LANES].tolist()
        sweep = CircuitSweep(circuit, moduli, factors[:, start : start + LANES])
        found.append(lanes.decoded(sweep.terms(terms, LANES / len(primes) / terms), moduli))
    return (np.hstack(found),)
