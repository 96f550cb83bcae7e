"""The degree of a function's denominator, from the function modulo random primes alone."""

from collections.abc import Sequence

from flint import fmpz_poly, nmod_poly

from markov.compiled.lanes import LANES
from markov.engine.arrays import Arrays
from markov.engine.circuit import build_circuit
from markov.engine.solve import fraction_modulo
from markov.engine.sweep import sweep_bytes, sweep_seconds
from markov.modular.residues import random_primes
from markov.running.job import Job, Task
from markov.running.watch import reserve

_PRIMES_USED = 4


def order_of(chains: Sequence[tuple[Arrays, int]], job: Job) -> int:
    """Of a sum of chains, each with a coefficient. Each is followed to the bound on its order.

    A prime can lower the degree and cannot raise it.
    """
    for arrays, _ in chains:
        if arrays.marks:
            raise ValueError("the order is for a function without marks")
        arrays.check_weights()
    circuits = [(build_circuit(arrays), times) for arrays, times in chains if len(arrays.target)]
    primes = random_primes(LANES)
    job.progress.stage("chains", len(circuits))
    job.expect(sum(sweep_seconds(c.gates, 2 * c.order_bound, LANES) for c, _ in circuits))
    found = job.results(
        Task(fraction_modulo, (c, primes, 0, True), None, sweep_bytes(c, 2 * c.order_bound), 1)
        for c, _ in circuits
    )
    lucky = [prime for prime in primes if all(prime in kept for kept, _, _ in found)]
    degrees = []
    for prime in lucky[:_PRIMES_USED]:
        top, bottom = nmod_poly([], prime), nmod_poly([1], prime)
        for (circuit, times), (kept, rows, _) in zip(circuits, found, strict=True):
            column = rows[:, kept.tolist().index(prime)].tolist()
            order = len(rows) // 2
            reserve(100 * (order * circuit.period + circuit.shift))
            above = nmod_poly(fmpz_poly(column[:order]).inflate(circuit.period), prime)
            below = nmod_poly(fmpz_poly(column[order:]).inflate(circuit.period), prime)
            top = top * below + times * above.left_shift(circuit.shift) * bottom
            bottom = bottom * below
        degrees.append(bottom.degree() - bottom.gcd(top).degree())
    return int(max(degrees))
