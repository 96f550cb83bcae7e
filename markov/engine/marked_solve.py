"""The rational function of a chain with marks, by evaluation and interpolation.

At one point and modulo one prime the function has t alone, and a lane finds it as `solve` does.
Since Q(0) = 1, each coefficient of P and of Q, called a row here, is the value of one polynomial
in the marks.

1. The witness is sixteen fresh random primes and points, followed to the bound on the order.
2. A probe runs along each mark, and finds between which powers of it each row lies.
3. Each prime takes a grid of points, as wide as the widest row, and interpolates. A prime is
   skipped if the order drops at one of its points, which are random and so almost never special.
4. The lift must agree with the witness. If not, the probes were misled, and others are made.

The result is in lowest terms, since it is so at a point that keeps its order.
"""

import itertools
import math
import random
import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array
from markov.compiled.lanes import LANES
from markov.engine.arrays import Arrays
from markov.engine.circuit import Circuit, build_circuit
from markov.engine.marked_series import deflated, grid_points, marked_series
from markov.engine.solve import fraction_modulo
from markov.engine.sweep import CircuitSweep, factors_at, sweep_bytes, sweep_seconds
from markov.functions.multivariate import BYTES_PER_TERM, polynomial_of, ring, truncated_product
from markov.marked import MarkedGF
from markov.modular.interpolation import interpolate, matrix_product, power
from markov.modular.recurrence import Recurrence
from markov.modular.residues import chinese_remainder, fixed_primes, random_primes
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import reserve

_SPARE_POINTS = 2  # that a probe's polynomials must predict
_SPARE_BITS = 24  # that a sample of the coefficients must leave free before all are lifted
_SAMPLE = 500
_GATES_PER_TASK = 3 * 10**7
_PER_TERM = 1e-5  # seconds, to interpolate a coefficient of a series and multiply it out
_MOST_UNLUCKY_PRIMES, _MOST_ATTEMPTS = 64, 5


class _Witness(NamedTuple):
    primes: Array
    point: dict[str, Array]
    rows: Array  # a column for each lane


class _Windows(NamedTuple):
    lowest: Array  # [row, mark]
    widths: list[int]


def marked_solve(arrays: Arrays, proof: bool, name: str, job: Job) -> MarkedGF:
    context = ring(("t", *arrays.marks))
    if not len(arrays.target):
        return MarkedGF._reduced(context.constant(0), context.constant(1), "proved")
    arrays.check_weights()
    circuit, strides = deflated(build_circuit(arrays), arrays.marks)
    label = f"{name}, function by {', '.join(arrays.marks)}"
    label += f" of sizes {circuit.shift} + {circuit.period}n"
    job.progress.stage("order")
    job.expect(sweep_seconds(circuit.gates, circuit.order_bound, LANES))
    witness = _find_witness(circuit, arrays.marks, job)
    order = len(witness.rows) // 2
    terms = circuit.order_bound + order  # two fractions that share so many are equal
    upto = circuit.shift + circuit.period * terms
    for attempt in range(_MOST_ATTEMPTS):
        solver = _Solver(circuit, witness, f"{label}, order {order}, attempt {attempt}", job)
        if found := solver.lift():
            break
    else:
        raise ArithmeticError("the random points were unlucky time after time; run this again")
    rows, powers, values = found
    sizes = np.where(
        rows < order, rows * circuit.period + circuit.shift, (rows - order) * circuit.period
    )
    exponents = np.column_stack([sizes, powers * strides])
    top = int(np.searchsorted(rows, order))
    numerator = polynomial_of(context, exponents[:top], values[:top])
    denominator = polynomial_of(context, exponents[top:], values[top:])
    proof |= _is_cheap_to_prove(circuit, terms, exponents, values)
    if (
        proof
        and truncated_product(denominator, marked_series(arrays, upto, name, job)) != numerator
    ):
        raise ArithmeticError("sixteen random primes were all unlucky; run this again")
    return MarkedGF._reduced(numerator, denominator, "proved" if proof else "checked")


def _is_cheap_to_prove(
    circuit: Circuit, terms: int, exponents: Array, values: Sequence[int]
) -> bool:
    """A term's powers and digits are taken to grow as fast as the function's own."""
    sizes = max(1, int(exponents[:, 0].max()) // circuit.period)
    points = math.prod(1 + terms * int(most) / sizes for most in exponents[:, 1:].max(axis=0))
    primes = 1 + terms * (1 + max(map(abs, values)).bit_length() / sizes) / 30
    return sweep_seconds(circuit.gates, terms, points * primes) + _PER_TERM * terms * points < 1


def _find_witness(circuit: Circuit, marks: tuple[str, ...], job: Job) -> _Witness:
    primes = np.array(random_primes(LANES))
    point = {mark: np.array([2 + secrets.randbelow(2**30 - 2) for _ in primes]) for mark in marks}
    arguments = circuit, primes.tolist(), 0, True, factors_at(circuit, primes, point)
    memory = sweep_bytes(circuit, 2 * circuit.order_bound)
    ((lucky, rows, _),) = job.results([Task(fraction_modulo, arguments, memory=memory)])
    kept = np.isin(primes, lucky)
    return _Witness(primes[kept], {mark: values[kept] for mark, values in point.items()}, rows)


class _Solver:
    def __init__(self, circuit: Circuit, witness: _Witness, name: str, job: Job) -> None:
        self.circuit, self.witness, self.name, self.job = circuit, witness, name, job
        self.marks = list(witness.point)
        self.order = len(witness.rows) // 2
        self._unlucky = 0

    def lift(self) -> tuple[Array, Array, list[int]] | None:
        """Each term's row, its powers of the marks, and its coefficient; or None if misled."""
        lowest, highest = np.array([self._probe(mark) for mark in self.marks]).transpose(1, 2, 0)
        windows = _Windows(lowest, ((highest - lowest).max(axis=0) + 1).tolist())
        cells = len(lowest) * math.prod(windows.widths)
        reserve(40 * cells + 12 * max(windows.widths) ** 2)
        primes, columns = list[int](), list[Array]()
        for prime in self._primes():
            self.job.progress.note(f"order {self.order:,}, {len(primes)} primes")
            nodes = {
                m: self._nodes(prime, m, w) for m, w in zip(self.marks, windows.widths, strict=True)
            }
            values = self._values(prime, nodes, 0, f"grid {windows.widths}")
            if values is None:
                continue
            grid = values.reshape(-1, *windows.widths)
            primes.append(prime)
            columns.append(interpolate(grid, [*nodes.values()], lowest, prime).ravel())
            if self._overflows(columns[-1].reshape(grid.shape), highest - lowest):
                return None
            if _is_settled(columns, primes):
                places = np.flatnonzero(np.any(columns, axis=0))
                reserve(len(places) * (BYTES_PER_TERM + 16 * len(primes)))
                residues = np.column_stack([column[places] for column in columns])
                rows, *offsets = np.unravel_index(places, grid.shape)
                terms = (
                    rows,
                    np.column_stack(offsets) + lowest[rows],
                    chinese_remainder(residues, primes, True),
                )
                if self._agrees(*terms):
                    return terms
            if 30 * (len(primes) - 2) > self.circuit.height_bits + self.order:
                return None
        raise AssertionError("the primes are endless")

    def _primes(self) -> Iterator[int]:
        for index in itertools.count():
            if self._unlucky > _MOST_UNLUCKY_PRIMES + self.circuit.height_bits // 30:
                raise ArithmeticError("the order drops at too many primes; run this again")
            yield fixed_primes(index, index + 1)[0]

    def _nodes(self, prime: int, label: str, count: int) -> Array:
        """Distinct random points that depend on the problem alone, so that a job can resume."""
        rng = random.Random(f"{self.name}, {prime}, {label}")
        nodes = dict[int, None]()
        while len(nodes) < count:
            nodes[rng.randrange(2, prime)] = None
        return np.array(list(nodes), np.int64)

    def _values(self, prime: int, nodes: dict[str, Array], first: int, label: str) -> Array | None:
        """The rows at a grid's points from the `first` on, or None if the order drops at one."""
        points = math.prod(map(len, nodes.values()))
        terms = 2 * self.order + 1
        cost = (self.circuit.gates + 2 * self.order) * terms + 10**4
        each = LANES * max(1, min(_GATES_PER_TASK // cost, points // (8 * LANES)))
        reserve(8 * terms * points)
        self.job.expect(sweep_seconds(cost, 1, points * (2 + self.order // 150)))
        self.job.progress.stage(label, -(-(points - first) // each))
        memory = sweep_bytes(self.circuit, terms) + 16 * each * (terms + len(self.circuit.factors))
        tasks = (
            Task(
                _rows_at,
                (self.circuit, self.order, prime, nodes, start, min(start + each, points)),
                f"{self.name}, modulo {prime}, {label}, {each} from {start} of {points}",
                memory,
                work=1,
            )
            for start in range(first, points, each)
        )
        with closing(self.job.stream(tasks, brief=cost * points < 10**7)) as stream:
            found = {index: rows for index, (rows,) in stream}
        if not all(rows.size for rows in found.values()):
            self._unlucky += 1
            return None
        return np.hstack([found[index] for index in sorted(found)])

    def _probe(self, mark: str) -> tuple[Array, Array]:
        """The least and the greatest power of a mark in each row, with the other marks at random.

        The prime is random too, so that no coefficient is a multiple of it by design.
        """
        for turn in self._primes():
            (prime,) = random_primes(1, f"{self.name}, {mark}, {turn}")
            nodes = {other: self._nodes(prime, other, 1) for other in self.marks}
            values = np.empty((2 * self.order + 1, 0), np.uint32)
            mixture = self._nodes(prime, "mixture", len(values))[None]
            while True:
                known = values.shape[1]
                reserve(12 * known**2)
                nodes[mark] = self._nodes(prime, mark, known + LANES * max(2, known // (4 * LANES)))
                if (more := self._values(prime, nodes, known, f"probe along {mark}")) is None:
                    break
                values = np.hstack([values, more])
                mixed = matrix_product(mixture, values, prime)
                if not interpolate(mixed, [nodes[mark]], np.zeros((1, 1), int), prime)[
                    0, -_SPARE_POINTS:
                ].any():
                    lowest = np.zeros((len(values), 1), int)
                    present = interpolate(values, [nodes[mark]], lowest, prime) != 0
                    last = present.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
                    return present.argmax(axis=1), np.where(present.any(axis=1), last, 0)
        raise AssertionError("the primes are endless")

    def _overflows(self, coefficients: Array, spans: Array) -> bool:
        """Whether some row has a power outside its window."""
        for axis in range(len(self.marks)):
            others = tuple(i + 1 for i in range(len(self.marks)) if i != axis)
            present = coefficients.any(axis=others)
            if (present & (np.arange(present.shape[1]) > spans[:, axis, None])).any():
                return True
        return False

    def _agrees(self, rows: Array, powers: Array, values: list[int]) -> bool:
        """Whether these terms have the witness's rows."""
        words = max(value.bit_length() for value in values) // 16 + 1
        raw = b"".join(abs(value).to_bytes(2 * words, "little") for value in values)
        digits = np.frombuffer(raw, "<u2").reshape(-1, words).T.astype(np.uint32, order="C")
        signs = np.array([-1 if value < 0 else 1 for value in values])
        for lane, prime in enumerate(self.witness.primes.tolist()):
            terms = (
                signs
                * matrix_product(power(2**16, np.arange(words), prime)[None], digits, prime)[0]
            )
            for column, point in zip(powers.T, self.witness.point.values(), strict=True):
                terms = (
                    terms * power(point[lane], np.arange(column.max() + 1), prime)[column] % prime
                )
            sums = np.zeros(len(self.witness.rows), np.int64)
            np.add.at(sums, rows, terms)
            if ((sums - self.witness.rows[:, lane]) % prime).any():
                return False
        return True


def _is_settled(columns: list[Array], primes: list[int]) -> bool:
    """Whether a sample of the coefficients is far smaller than the product of the primes."""
    places = np.flatnonzero(columns[-1])
    places = places[:: len(places) // _SAMPLE + 1]
    sample = chinese_remainder(np.column_stack([c[places] for c in columns]), primes, signed=True)
    return max(map(abs, sample)) << _SPARE_BITS < math.prod(primes)


def _rows_at(
    circuit: Circuit, order: int, prime: int, nodes: dict[str, Array], start: int, stop: int
) -> Result:
    """The rows at some points of a grid; or nothing, if the order drops at one of them."""
    places = np.minimum(np.arange(start, start - (start - stop) // LANES * LANES), stop - 1)
    factors = factors_at(circuit, np.full(len(places), prime), grid_points(nodes, places))
    primes, found = [prime] * LANES, []
    for first in range(0, len(places), LANES):
        terms = CircuitSweep(circuit, primes, factors[:, first : first + LANES]).terms(
            2 * order + 1
        )
        (recurrence := Recurrence(primes)).fit(terms)
        lucky, rows = recurrence.fraction(terms)
        if recurrence.order != order or len(lucky) < LANES:
            return (np.empty(0, np.uint32),)
        found.append(rows)
    return (np.hstack(found)[:, : stop - start],)
