"""What can be asked of a model on a strip: its series, its function and its growth."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb

from creatures.frontier.chains import Gain, strip_chain
from creatures.frontier.sweep import Sweep
from creatures.lattices.strip import Strip, as_strip
from creatures.legacy.second_sweeps import adopt_columns, has_columns, has_sweeps
from creatures.models.base import values_for
from creatures.models.on_graphs import OnGraphs, as_polynomial
from markov.arguments import flag, integer, point_of
from markov.chain import Chain
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edges
from markov.engine.answers import function_of, series_of
from markov.engine.arrays import FINISH, START, Arrays, Kind
from markov.engine.growth import growth
from markov.engine.polynomial import monomial
from markov.running.job import Job, start_job
from markov.running.run import Run

_FEW_COLUMNS = 24  # up to which it is quicker, and far leaner, to sweep them than to build a chain
_FEW_ROWS = 8  # which are swept by columns, however few those are


class OnStrips(OnGraphs):
    def series(
        self, upto: int, strip: Strip, *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> list[Any]:
        """The list whose term n is `count(strip.graph(n))`, except that term 0 is 0.

        upto: the last n.
        strip: a `Strip`.
        marks: as for `count`. Each term is then a polynomial.
        run: a `markov.Run`.
        """
        upto, strip = integer(upto, "upto"), as_strip(strip)
        marks = self._marks(marks)
        with start_job(run, f"the series of {self._noun}") as job:
            zero = as_polynomial({}, marks) if marks else 0
            if not upto:
                return [zero]
            if self._is_narrower_across(upto, strip, bool(marks), job):
                models = {n: self._on_columns(strip, n) for n in range(1, upto + 1)}
                return [zero, *(models[n]._total(strip.graph(n), marks, None, job) for n in models)]
            if upto <= _FEW_COLUMNS:
                return [zero, *self._by_columns(upto, strip, marks, job)]
            arrays = self._arrays(strip, marks, job)
            return series_of(arrays, upto, False, arrays.digest, job)

    def gf(
        self,
        strip: Strip,
        *,
        marks: Sequence[str] | None = None,
        proof: bool = False,
        run: Run | None = None,
    ) -> Any:
        """The generating function of `series`, exactly: a `markov.RationalGF`.

        strip: a `Strip`.
        marks: as for `count`. They give a `markov.MarkedGF` in t and those.
        proof: leave no step to chance; much slower.
        run: a `markov.Run`.
        """
        marks = self._marks(marks)
        proof = flag(proof, "proof")
        with start_job(run, f"the function of {self._noun}") as job:
            arrays = self._arrays(as_strip(strip), marks, job)
            return function_of(arrays, proof, arrays.digest, job)

    def growth(
        self, strip: Strip, *, at: Mapping[str, Any] | None = None, run: Run | None = None
    ) -> arb:
        """A certified enclosure of the growth of `series` for each column, without the function.

        strip: a `Strip`.
        at: such as {"size": 2}, weighs each by a power of that number.
        run: a `markov.Run`.
        """
        point = point_of(at, self._marks(list(at)) if isinstance(at, Mapping) else (), self._noun)
        with start_job(run, f"the growth of {self._noun}") as job:
            return growth(self._arrays(as_strip(strip), tuple(point), job), point)

    def chain(
        self, strip: Strip, *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> Chain:
        """The chain whose series is `series`. Its vertices are numbers, and a column weighs 1.

        strip: a `Strip`.
        marks: as for `count`. They become variables in the multiplicities.
        run: a `markov.Run`.
        """
        marks = self._marks(marks)
        with start_job(run, f"the chain of {self._noun}") as job:
            arrays = self._arrays(as_strip(strip), marks, job)
            labels = [(kind.weight, kind.multiplicity) for kind in arrays.kinds]
            edges = Edges(arrays.source, arrays.target, arrays.kind, labels)
            vertices = range(arrays.states)
            return Chain._of(Blueprint(vertices, [START], [FINISH], edges, None, 4, marks=marks))

    def _arrays(self, strip: Strip, marks: tuple[str, ...], job: Job) -> Arrays:
        def kind_of(gain: Gain) -> Kind:
            powers = {mark: gain.size if mark == "size" else gain.extra for mark in marks}
            return Kind(gain.columns, monomial(powers, marks), gain.columns)

        return strip_chain(self._marked(marks)._on_strip(strip), kind_of, marks, job)

    def _by_columns(self, upto: int, strip: Strip, marks: tuple[str, ...], job: Job) -> list[Any]:
        plan = self._marked(marks)._on_strip(strip)
        sweep = Sweep(plan, values_for(marks), job)
        if has_sweeps(job) and marks in ((), ("size",)):
            adopt_columns(sweep, plan, bool(marks), upto, job)
        totals = sweep.totals(upto)
        return [as_polynomial(total, marks) for total in totals] if marks else list(totals)

    def _is_narrower_across(self, upto: int, strip: Strip, marked: bool, job: Job) -> bool:
        """Whether the frontier is smaller along the rows of so many columns."""
        if len(strip.rows) <= max(_FEW_ROWS, upto):
            return False
        try:
            plan = self._on_strip(strip)
        except MemoryError:
            return True
        if has_columns(plan, marked, job):
            return False
        try:
            across = self._on_columns(strip, upto)._on_graph(strip.graph(upto)).plan
        except MemoryError:
            return False
        return across.slots + 1 < plan.slots
