"""Lower bounds in the plane, from the irreducible bridges of ever greater spans.

With the weight rate^−steps, let the irreducible bridges up to some span weigh at least 1. Then the
connective constant is at least that rate. A wide span is dear, so it is swept at just one rate, a
little below the root that the narrower spans foretell.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from creatures.bounds.connective.bound import ConnectiveBound
from creatures.bounds.connective.bridges import BYTES_PER_WORD, BridgeSweep, states_of
from creatures.lattices.lattice import Lattice
from markov.functions.precision import precision
from markov.running.job import Job
from markov.running.watch import reserve

_NARROW = 7  # a span that is cheap enough to try again and again
_LAST_TOLERANCE, _TOLERANCE = 1e-5, 1e-7  # of the last span, and of those that foretell it
_TIGHTER = 2.5  # for each narrower span, since the subtractions magnify its error
_EXCESS = 5e-5  # over 1, so that the checker's enclosure is over 1 too
_MARGIN = 1e-5  # of the rate
_FORETELLING = 4  # roots


def bounds(lattice: Lattice, budget: int, job: Job) -> Iterator[ConnectiveBound]:
    """Ever better ones, up to the widest span whose states fit the budget."""
    widest = next(s for s in itertools.count(1) if states_of(lattice.name, s + 1) > budget)
    reserve(BYTES_PER_WORD * states_of(lattice.name, widest))
    sweeps: list[BridgeSweep] = []
    sums = _Sums()
    for span in range(1, widest + 1):
        job.progress.stage(f"span {span} of {widest}")
        sweeps.append(BridgeSweep(lattice.name, span, job))
        if _NARROW < span == widest - 1:
            continue
        rate = sums.foretold(span) if span > 1 else lattice.degree - 1.5
        while True:
            exact = Fraction(math.floor((rate - _MARGIN) * 10**6), 10**6)
            tolerance = _LAST_TOLERANCE if span == widest else _TOLERANCE
            totals = _irreducible(sweeps, exact, tolerance)
            sums.add(float(exact), [float(total) for total in totals])
            rate = sums.root(span)
            if totals[-1] > 1 + _EXCESS and (span > _NARROW or rate - exact < 3 * _MARGIN):
                break
        header = {"method": "bridges", "span": span}
        method = f"irreducible bridges to span {span}"
        states = states_of(lattice.name, span)
        yield ConnectiveBound(exact, "lower", method, states, False, (lattice, header, ()))


def _irreducible(sweeps: list[BridgeSweep], rate: Fraction, tolerance: float) -> list[arb]:
    """Enclosures of their weight, up to each span."""
    spans = enumerate(sweeps, 1)
    weights = [sweep.weight(rate, tolerance / _TIGHTER ** (len(sweeps) - s)) for s, sweep in spans]
    with precision(128):
        ends = ([arb(fmpq(*end.as_integer_ratio())) for end in pair] for pair in weights)
        bridges = [low.union(high) for low, high in ends]
        found: list[arb] = []
        for span, weight in enumerate(bridges):
            found.append(weight - sum(found[k] * bridges[span - 1 - k] for k in range(span)))
        return list(itertools.accumulate(found))


class _Sums:
    """For each span, the logarithms of the rates that were tried, and of their weights."""

    def __init__(self) -> None:
        self._tried: dict[int, dict[float, float]] = defaultdict(dict)

    def add(self, rate: float, totals: list[float]) -> None:
        for span, total in enumerate(totals, 1):
            self._tried[span][math.log(rate)] = math.log(total / (1 + _EXCESS))

    def _nearest(self, span: int) -> list[tuple[float, float]]:
        return sorted(self._tried[span].items(), key=lambda point: abs(point[1]))

    def _length(self, span: int) -> float:
        """The mean length of the irreducible bridges, which is the slope."""
        (rate, total), *others = self._nearest(span)
        for other_rate, other_total in others:
            if abs(other_rate - rate) > _MARGIN:
                return (other_total - total) / (rate - other_rate)
        if span > 2:
            return self._length(span - 1) ** 2 / self._length(span - 2)
        return 2.0 * span

    def root(self, span: int) -> float:
        rate, total = self._nearest(span)[0]
        return math.exp(rate + total / self._length(span))

    def foretold(self, span: int) -> float:
        """By a polynomial in 1/span, less its doubt."""
        known = np.array(sorted(self._tried)[-_FORETELLING:])
        roots = [self.root(each) for each in known.tolist()]
        if len(known) < _FORETELLING:
            return roots[-1]
        fit = np.polynomial.Polynomial.fit
        best = fit(1 / known, roots, len(known) - 1)(1 / span)
        rougher = fit(1 / known[1:], roots[1:], len(known) - 2)(1 / span)
        return float(best - abs(best - rougher) / 2)
