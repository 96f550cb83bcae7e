"""The rational function of a chain, by the modular method.

Each block of sixteen primes gives the function modulo those primes, and the Chinese remainder
theorem lifts it. A recurrence that fits is only a guess, since a long cycle can stay hidden for
thousands of terms. So one block, the witness, has fresh random primes and follows the series as far
as the circuit's bound on the order requires. That settles the function modulo its primes. The lift
never uses them, and must agree with them.

A block needs twice as many terms as the order. At large orders it also tries a shortcut: it records
three more series in the same sweep. The four share their denominator, and 1.25 times as many terms
as the order fix it. Once that has given the same fraction, later blocks take the shortcut alone.

Let A/B be the true function and P/Q the lift. Every prime that was followed to the bound divides
A·Q − B·P, whose coefficients are bounded. Once the product of those primes is past that bound,
A·Q = B·P is proved. P/Q is in lowest terms, since it is so modulo a prime that keeps its order.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from flint import fmpz_poly

from markov.compiled.jit import Array
from markov.compiled.lanes import LANES
from markov.engine.arrays import Arrays
from markov.engine.circuit import Circuit, build_circuit
from markov.engine.plain import exact_fraction
from markov.engine.sweep import CircuitSweep, is_worth_interpreting, sweep_bytes, sweep_seconds
from markov.modular.recurrence import Fractions, Recurrence
from markov.modular.relations import first_fraction, terms_needed
from markov.modular.residues import (
    TRANSFORM_PRIMES,
    chinese_remainder,
    fixed_primes,
    random_primes,
    transform_primes,
)
from markov.rational import RationalGF, Status
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import reserve, slices

_SPARE_TERMS = 8  # a recurrence is worth trying once it has predicted this many terms
_LARGE_ORDER = 3000  # from which the shortcut saves time
# Gates times terms, below which a proof costs little, and threads cost more than they save.
_BRIEF = 10**5
_CHEAP_PROOF = 1  # second, as estimated from the work and not by a clock
_BYTES_PER_POWER = 80  # of t in the result, even one that is missing, until it has been printed
_SAMPLE = 64  # coefficients that are lifted first, to see whether there are enough primes
_BITS_PER_ORDER = 0.19  # of the strips' coefficients; it sizes the progress bar only


def solve(arrays: Arrays, proof: bool, name: str, job: Job) -> RationalGF:
    """The function of the accepted paths. `name` stands for the chain in a checkpoint."""
    if not len(arrays.target):
        return RationalGF([], [1])
    arrays.check_weights()
    circuit = build_circuit(arrays)
    reserve(_BYTES_PER_POWER * circuit.shift)
    name += f", function of sizes {circuit.shift} + {circuit.period}n"
    is_brief = circuit.gates * circuit.order_bound < _BRIEF
    proof |= is_brief or _is_cheap_to_prove(circuit, name, job)
    if (is_brief or not job.checkpoint) and is_worth_interpreting(circuit, 2 * circuit.order_bound):
        return _spread(circuit, *exact_fraction(circuit), is_proved=proof)
    lift = _Lift(circuit, proof)
    job.progress.stage("primes")
    job.expect(_seconds(circuit, circuit.order_bound, LANES))  # the witness alone
    with closing(job.stream(lift.tasks(name), brief=is_brief)) as blocks:
        for index, block in blocks:
            lift.add_block(*block, is_witness=index == 0)
            job.progress.stage("primes", lift.expected_primes())
            job.expect(_seconds(circuit, 2 * lift.order, lift.expected_primes()))
            job.progress.advance(len(lift.primes))
            job.progress.note(f"order {lift.order:,}, {len(lift.primes)} primes")
            if function := lift.function():
                return function
    raise AssertionError("the tasks are endless")


def _is_cheap_to_prove(circuit: Circuit, name: str, job: Job) -> bool:
    """Unless a checkpoint has blocks that were not followed to the bound."""
    if job.checkpoint and job.checkpoint.has_any(rf"{re.escape(name)}, block \d+$"):
        return False
    primes = circuit.height_bits / 30 + LANES
    return _seconds(circuit, 2 * circuit.order_bound, primes) < _CHEAP_PROOF


def _spread(circuit: Circuit, top: fmpz_poly, bottom: fmpz_poly, is_proved: bool) -> RationalGF:
    """The chain's function, from that of its circuit."""
    order = max(top.degree() + 1, bottom.degree())
    reserve(_BYTES_PER_POWER * (order * circuit.period + circuit.shift))
    numerator = top.inflate(circuit.period).left_shift(circuit.shift)
    status: Status = "proved" if is_proved else "checked"
    return RationalGF._reduced(numerator, bottom.inflate(circuit.period), status)


def _seconds(circuit: Circuit, terms: int, primes: float) -> float:
    """Sweeping, and a recurrence that is at least as long as the longest delay."""
    return sweep_seconds(circuit.gates + circuit.longest_delay, terms, primes)


class _Lift(Fractions):
    """The blocks so far, and the witness that checks them."""

    def __init__(self, circuit: Circuit, proof: bool) -> None:
        super().__init__()
        self.circuit, self.proof = circuit, proof
        self.certain = 1  # the product of the primes followed to the bound
        self.shortcut_order = -1  # at which the shortcut was seen to hold
        self.witness: tuple[Array, Array] | None = None

    def tasks(self, name: str) -> Iterator[Task]:
        memory = sweep_bytes(self.circuit, 2 * self.circuit.order_bound)
        yield Task(
            fraction_modulo,
            (self.circuit, random_primes(LANES), 0, True),
            f"{name}, witness",
            memory,
        )
        for index in itertools.count():
            is_early = LANES * (index + 1) <= TRANSFORM_PRIMES
            primes = (transform_primes if is_early else fixed_primes)(
                LANES * index, LANES * (index + 1)
            )
            label = f"{name}, block {index}" + (", to the bound" if self.proof else "")
            arguments: tuple[Any, ...] = self.circuit, primes, self.order
            if self.proof or not is_early:
                yield Task(fraction_modulo, (*arguments, self.proof), label, memory)
            else:
                is_short = self.order == self.shortcut_order
                yield Task(_by_shortcut if is_short else _both_ways, arguments, label, memory)

    def add_block(
        self,
        primes: Array,
        residues: Array,
        to_bound: Array,
        shortcut_holds: Any = False,
        *,
        is_witness: bool,
    ) -> None:
        order = len(residues) // 2
        if shortcut_holds:
            self.shortcut_order = max(order, self.shortcut_order)
        if order > self.order:
            self.certain = 1
        if is_witness:
            self.witness = primes, residues
            self.add(primes[:0], residues[:, :0])  # its order counts, but its primes do not
        else:
            self.add(primes, residues)
        if order == self.order and to_bound[0]:
            self.certain *= math.prod(primes.tolist())
        if self.witness and len(self.witness[1]) // 2 < self.order:
            raise ArithmeticError("sixteen random primes were all unlucky; run this again")

    def expected_primes(self) -> float:
        bits = _BITS_PER_ORDER * self.order + (self.circuit.height_bits if self.proof else 0)
        return max(bits / 31, len(self.primes)) + LANES

    def function(self) -> RationalGF | None:
        """The function, if the blocks so far settle it."""
        if not self.witness or not self.primes:
            return None
        if self.proof and self.certain.bit_length() <= self.circuit.height_bits:
            return None
        rows = 2 * self.order + 1
        if rows > 4 * _SAMPLE and self._checked(slice(0, rows, rows // _SAMPLE)) is None:
            return None
        reserve(4 * 4 * rows * len(self.primes))
        if (coefficients := self._checked(slice(None))) is None:
            return None
        proved = self.certain > 2 * sum(map(abs, coefficients)) << self.circuit.height_bits
        if self.proof and not proved:
            return None
        top, bottom = fmpz_poly(coefficients[: self.order]), fmpz_poly(coefficients[self.order :])
        return _spread(self.circuit, top, bottom, proved)

    def _checked(self, rows: slice) -> list[int] | None:
        """Some of the coefficients, if the witness agrees with them."""
        assert self.witness
        coefficients = self.lifted(rows)
        primes = self.witness[0].tolist()
        expected = chinese_remainder(self.witness[1][rows], primes)
        modulus = math.prod(primes)
        for start, stop in slices(0, len(expected)):
            if [c % modulus for c in coefficients[start:stop]] != expected[start:stop]:
                return None
        return coefficients


def fraction_modulo(
    circuit: Circuit,
    primes: Sequence[int],
    least_order: int,
    to_bound: bool,
    factors: Array | None = None,
) -> Result:
    """The function modulo these primes: as soon as a recurrence fits, or followed to the bound."""
    sweep = CircuitSweep(circuit, primes, factors)
    return _fitted(sweep, primes, circuit.order_bound, least_order, to_bound)


def _both_ways(circuit: Circuit, primes: Sequence[int], least_order: int) -> Result:
    """The function modulo these primes, and whether the shortcut gives it too."""
    sweep = CircuitSweep(circuit, primes, probed=circuit.order_bound >= _LARGE_ORDER)
    lucky, residues, to_bound = _fitted(sweep, primes, circuit.order_bound, least_order, False)
    if (order := len(residues) // 2) < _LARGE_ORDER:
        return lucky, residues, to_bound
    kept, again = _shortcut(sweep, circuit, primes, order)
    ours = residues[:, np.isin(lucky, kept)]
    theirs = again[:, np.isin(kept, lucky)]
    return lucky, residues, to_bound, np.array([ours.size and (ours == theirs).all()], np.uint8)


def _by_shortcut(circuit: Circuit, primes: Sequence[int], order: int) -> Result:
    sweep = CircuitSweep(circuit, primes, probed=True)
    return *_shortcut(sweep, circuit, primes, order), np.zeros(1, np.uint8)


def _shortcut(sweep: CircuitSweep, circuit: Circuit, primes: Sequence[int], order: int) -> Result:
    terms = sweep.series(terms_needed(order, 1 + len(circuit.probes)))
    return first_fraction(terms, order, primes)


def _fitted(
    sweep: CircuitSweep, primes: Sequence[int], order_bound: int, least_order: int, to_bound: bool
) -> Result:
    recurrence = Recurrence(primes)
    while True:
        certain_at = order_bound + recurrence.order
        fits_at = 2 * max(recurrence.order, least_order) + _SPARE_TERMS
        wanted = certain_at if to_bound else min(certain_at, fits_at)
        if recurrence.seen >= wanted:
            break
        recurrence.fit(sweep.terms(max(wanted, recurrence.seen + 32 + recurrence.seen // 32)))
    lucky, residues = recurrence.fraction(sweep.terms(recurrence.seen))
    return lucky, residues, np.array([recurrence.seen >= certain_at], np.uint8)
