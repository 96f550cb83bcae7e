"""Every engine that applies, checked against the others."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.whole import counts
from creatures.whole.finite_lattice.layer import TooWideError
from creatures.whole.kinds import kind_of
from markov.arguments import integer, shown
from markov.running.memory import MemoryLimitError
from markov.running.run import Run

_FIRST_SIZE = 4
_LEAST_SLOWDOWN = 2.0  # assumed of the next size, when the last two say less


class Outcome(NamedTuple):
    counts: list[Any]
    seconds: float


@dataclass(frozen=True)
class Comparison:
    """What each method gave. It is true if they agree, and prints as a table."""

    outcomes: dict[str, Outcome]

    def _by_value(self, size: int) -> dict[str, list[str]]:
        methods: dict[str, list[str]] = {}
        for method, outcome in self.outcomes.items():
            if size < len(outcome.counts):
                methods.setdefault(str(outcome.counts[size]), []).append(method)
        return methods

    @property
    def first_disagreement(self) -> int | None:
        """The least size at which two methods differ."""
        sizes = range(max(len(outcome.counts) for outcome in self.outcomes.values()))
        return next((size for size in sizes if len(self._by_value(size)) > 1), None)

    def __bool__(self) -> bool:
        return self.first_disagreement is None

    def __repr__(self) -> str:
        lines = [f"{'method':<16}{'size':>5}{'seconds':>9}  agrees"]
        for method, (found, seconds) in self.outcomes.items():
            differing = [
                name
                for name, other in self.outcomes.items()
                if any(a != b for a, b in zip(found, other.counts, strict=False))
            ]
            verdict = f"NOT with {', '.join(differing)}" if differing else "yes"
            lines.append(f"{method:<16}{len(found) - 1:>5}{seconds:>9.2f}  {verdict}")
        if (size := self.first_disagreement) is None:
            reach = sorted(len(outcome.counts) - 1 for outcome in self.outcomes.values())
            lines.append(
                f"All agree. Every size to {reach[-2]} was counted by at least two methods."
            )
        else:
            values = (f"{n} by {' and '.join(ms)}" for n, ms in self._by_value(size).items())
            lines.append(f"The first disagreement is at size {size}: {'; '.join(values)}.")
        return "\n".join(lines)


def check(
    family: str,
    upto: int,
    lattice: str | Lattice = "square",
    *,
    seconds: float = 15,
    run: Run | None = None,
    **options: Any,
) -> Comparison:
    """Count "saw", "sap" or "animals" by every method that applies, and compare.

    family: one of those three.
    upto: the last size.
    lattice: a name or a `Lattice`.
    seconds: a method stops sooner where the next size would take longer, or not fit in memory.
    run: a `markov.Run`.
    options: `bonds`, `trees`, `marks`, `region` or `symmetry`, as for the family's own function.

    >>> bool(check("sap", 12))
    True
    """
    upto, lattice = integer(upto, "upto"), as_lattice(lattice)
    if not isinstance(seconds, int | float) or not seconds > 0:
        raise ValueError(f"seconds must be a positive number, not {shown(seconds)}")
    kind = kind_of(family, lattice, **options)
    if len(methods := counts.methods_for(kind, lattice)) < 2:
        raise ValueError(
            f"only backtracking counts {kind} on the {lattice.name} lattice, so "
            "there is nothing to compare it with"
        )

    def timed(method: str, size: int) -> Outcome:
        began = time.perf_counter()
        found = counts.count(family, size, lattice, method, run, **options)
        return Outcome(found, time.perf_counter() - began)

    stride = 4 if family == "sap" else 2
    limits = upto, stride, seconds, lattice.degree**2
    return Comparison({m: _as_far_as(partial(timed, m), *limits) for m in methods})


def _as_far_as(
    timed: Callable[[int], Outcome], upto: int, stride: int, budget: float, worst_slowdown: int
) -> Outcome:
    size = min(upto, _FIRST_SIZE)
    timed(size)  # so that compiling is not timed
    outcome, slowdown = timed(size), _LEAST_SLOWDOWN
    while size < upto and outcome.seconds * slowdown <= budget:
        size = min(upto, size + stride)
        try:
            outcome, previous = timed(size), outcome
        except (MemoryLimitError, TooWideError):
            break
        slowdown = min(max(_LEAST_SLOWDOWN, outcome.seconds / previous.seconds), worst_slowdown)
    return outcome
