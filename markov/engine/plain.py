"""The series and the function of a small circuit, in Python's integers. Nothing is compiled."""

import itertools

from flint import fmpz, fmpz_mod_poly_ctx, fmpz_poly

from markov.engine.circuit import Circuit
from markov.engine.gates import IMPULSE, INPUTS, ZERO
from markov.engine.tape import OUT
from markov.running.watch import pulse

MICROSECONDS_PER_GATE = 0.12  # for each term


def exact_terms(circuit: Circuit, count: int) -> list[int]:
    """As `CircuitSweep` finds them modulo primes. The tape slides by one cell for each size."""
    factors = [circuit.factors[own] for own in circuit.factor.tolist()]
    gates = [(*cells, f) for cells, f in zip(circuit.addresses.tolist(), factors, strict=True)]
    gates = gates[INPUTS:]
    zero, impulse, output = circuit.addresses[[ZERO, IMPULSE, -1], OUT].tolist()
    tape, terms = [0] * circuit.cells, []
    for size in range(count):
        tape[zero], tape[impulse] = 0, int(not size)
        for left, right, out, factor in gates:
            tape[out] = tape[left] + (tape[right] if factor == 1 else factor * tape[right])
        terms.append(tape[output])
        tape.insert(0, 0)
        tape.pop()
        pulse()
    return terms


def exact_fraction(circuit: Circuit) -> tuple[fmpz_poly, fmpz_poly]:
    """The numerator and the denominator, in lowest terms, and proved.

    Berlekamp and Massey's recurrence modulo a large prime is lifted. Two functions whose orders are
    within the circuit's bound are equal if twice that many terms agree.
    """
    terms = exact_terms(circuit, 2 * circuit.order_bound)
    series = fmpz_poly(terms)
    for bits in (64 << doublings for doublings in itertools.count()):
        prime = next(n for n in itertools.count(2**bits + 1, 2) if fmpz(n).is_probable_prime())
        recurrence = fmpz_mod_poly_ctx(prime).minpoly(terms).coeffs()[::-1]
        denominator = fmpz_poly([(int(c) + prime // 2) % prime - prime // 2 for c in recurrence])
        numerator = denominator.mul_low(series, len(terms))
        if numerator.degree() < min(len(recurrence) - 1, circuit.order_bound):
            common = numerator.gcd(denominator)
            return numerator // common, denominator // common
    raise AssertionError("the primes are endless")
