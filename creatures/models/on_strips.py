"""What can be asked of a model on a strip: its series, its function and its growth."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar

from flint import arb

from creatures.lattices.strip import Strip, as_strip
from creatures.legacy.second_sweeps import adopt_columns, has_columns, has_sweeps
from creatures.models.base import values_for
from creatures.models.on_graphs import OnGraphs, as_polynomial
from creatures.plans.schedule import Plan
from creatures.sweep.chains import Gain, Leg, strip_chain
from creatures.sweep.layers import Sweep
from creatures.sweep.tags import extra_of, gains_of, size_of
from creatures.sweep.transfer import as_floats, column_operator
from markov.arguments import flag, integer, point_of
from markov.chain import Chain
from markov.compiled.jit import Array
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edges
from markov.describing.multiplicities import terms_in
from markov.engine.answers import function_of, series_of
from markov.engine.arrays import FINISH, START, Arrays, Kind
from markov.engine.growth import growth
from markov.engine.krylov import Operator
from markov.engine.polynomial import from_terms, monomial
from markov.engine.spectrum import largest_eigenvalues
from markov.running.job import Job, start_job
from markov.running.run import Run

_FEW_COLUMNS = 24  # up to which it is quicker, and far leaner, to sweep them than to build a chain
_FEW_ROWS, _FEW_STATES = 8, 10**5  # which are swept by columns, however few those are


class OnStrips(OnGraphs):
    _ENDED: ClassVar[int] = 0  # the note of a state whose object is complete, if there is one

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
            return self._within(upto, strip)._series(upto, strip, marks, job)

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
            return self._function(as_strip(strip), marks, proof, job)

    def growth(
        self, strip: Strip, *, at: Mapping[str, Any] | None = None, run: Run | None = None
    ) -> arb:
        """A certified enclosure of the growth of `series` for each column, without the function.

        strip: a `Strip`.
        at: such as {"size": 2}, weighs each by a power of that number.
        run: a `markov.Run`.
        """
        point = self._point(at)
        with start_job(run, f"the growth of {self._noun}") as job:
            return self._growth(as_strip(strip), point, job)

    def chain(
        self, strip: Strip, *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> Chain:
        """The chain whose series is `series`. Its vertices are numbers, and a column weighs 1.

        States that are images under a symmetry of the strip are merged. So its matrix has only
        some of the transfer matrix's eigenvalues; use `eigenvalues` for the other sectors.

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

    def eigenvalues(
        self,
        strip: Strip,
        k: int = 2,
        at: Mapping[str, Any] | None = None,
        *,
        run: Run | None = None,
    ) -> list[Any]:
        """The largest eigenvalues of one column's step on the states of the frontier.

        No symmetry is merged, so all sectors are there, and equal values appear as often as they
        occur. States that no object passes through add only zeros. The values are floats, or
        complex where they must be, by falling modulus, and of equal moduli the positive comes
        first. They are not enclosures, but are good to about 12 digits of the largest; where
        rounding allows fewer, there is an `ArithmeticError`.

        strip: a `Strip` that is not closed.
        k: how many.
        at: such as {"size": 2}, weighs each move by a power of that number.
        run: a `markov.Run`.
        """
        strip, k, point = as_strip(strip), integer(k, "k", 1), self._point(at)
        if strip.closed:
            raise ValueError("a closed strip has no transfer matrix of its own; give the open one")
        with start_job(run, f"the eigenvalues of {self._noun}") as job:
            operator, states = self._transfer(strip, point, job)
            if k > states:
                raise ValueError(f"{k} eigenvalues are more than the {states} states")
            return largest_eigenvalues(operator, k)

    def table(
        self,
        rows: int,
        columns: int,
        lattice: str = "square",
        cylinder: bool = False,
        *,
        run: Run | None = None,
    ) -> list[list[Any]]:
        """`table[r][c]` is the count for r rows and c columns, and 0 if r or c is 0.

        Where no cylinder has r rows, as for 1 and 2, the counts are None.

        rows, columns: the greatest r and c.
        lattice, cylinder: as for `Strip`.
        run: a `markov.Run`.
        """
        rows, columns = integer(rows, "rows"), integer(columns, "columns")
        Strip(4, lattice, cylinder)  # which checks those
        table: list[list[Any]] = []
        for count in range(rows, 0, -1):  # the widest first, so that a refusal comes at once
            if cylinder and (count < 3 or (lattice == "honeycomb" and count % 2)):
                table.append([0, *[None] * columns])
            else:
                table.append(self.series(columns, Strip(count, lattice, cylinder), run=run))
        return [[0] * (columns + 1), *reversed(table)]

    def _point(self, at: Any) -> dict[str, Fraction]:
        marks = self._marks(list(at) if isinstance(at, Mapping) else None)
        return point_of(at, marks, self._noun)

    def _series(self, upto: int, strip: Strip, marks: tuple[str, ...], job: Job) -> list[Any]:
        zero = as_polynomial({}, marks) if marks else 0
        is_short = upto <= _FEW_COLUMNS
        if (
            not upto
            or (strip.closed and is_short)
            or self._is_narrower_across(upto, strip, marks, job)
        ):
            # The longest comes first, so that a refusal comes at once.
            terms = [self._term(strip, n, marks, job) for n in range(upto, 0, -1)]
            return [zero, *reversed(terms)]
        if is_short:
            return [zero, *self._by_columns(upto, strip, marks, job)]
        arrays = self._arrays(strip, marks, job)
        return series_of(arrays, upto, False, arrays.digest, job)

    def _term(self, strip: Strip, columns: int, marks: tuple[str, ...], job: Job) -> Any:
        return self._on_columns(strip, columns)._total(strip.graph(columns), marks, None, job)

    def _function(self, strip: Strip, marks: tuple[str, ...], proof: bool, job: Job) -> Any:
        arrays = self._arrays(strip, marks, job)
        return function_of(arrays, proof, arrays.digest, job)

    def _growth(self, strip: Strip, point: dict[str, Fraction], job: Job) -> arb:
        return growth(self._arrays(strip, tuple(point), job), point)

    def _arrays(self, strip: Strip, marks: tuple[str, ...], job: Job) -> Arrays:
        def kind_of(gain: Gain) -> Kind:
            powers = {mark: gain.size if mark == "size" else gain.extra for mark in marks}
            return Kind(gain.columns, monomial(powers, marks), min(gain.columns, 1))

        plan = self._marked(marks)._on_strip(strip)
        return strip_chain(
            plan, kind_of, marks, job, direct=self._too_short(plan, strip, marks, job)
        )

    def _too_short(self, plan: Plan, strip: Strip, marks: tuple[str, ...], job: Job) -> list[Kind]:
        """An edge for each closed strip that has fewer columns than the plan can count."""
        assert plan.first and plan.last
        lengths = range(1, plan.first.columns + plan.last.columns) if strip.closed else ()
        terms = {n: terms_in(self._term(strip, n, marks, job), "a count") for n in lengths}
        return [Kind(n, from_terms(terms[n]), 1) for n in terms]

    def _transfer(self, strip: Strip, point: dict[str, Fraction], job: Job) -> tuple[Operator, int]:
        size = point.get("size", 1)
        extra = next((point[mark] for mark in point if mark != "size"), 1)

        def weights_of(_: Leg, gains: Array) -> Array:
            return as_floats([size ** size_of(g) * extra ** extra_of(g) for g in gains.tolist()])

        plan = self._marked(tuple(point))._on_strip(strip, merges=False)
        return column_operator(plan, gains_of, weights_of, self._ENDED, job)

    def _by_columns(self, upto: int, strip: Strip, marks: tuple[str, ...], job: Job) -> list[Any]:
        plan = self._marked(marks)._on_strip(strip)
        sweep = Sweep(plan, values_for(marks), job)
        if has_sweeps(job) and marks in ((), ("size",)):
            adopt_columns(sweep, plan, bool(marks), upto, job)
        totals = sweep.totals(upto)
        return [as_polynomial(total, marks) for total in totals] if marks else list(totals)

    def _is_narrower_across(
        self, upto: int, strip: Strip, marks: tuple[str, ...], job: Job
    ) -> bool:
        """Whether the frontier is smaller along the rows of so many columns."""
        is_small = self._values ** min(len(strip.rows), 99) <= _FEW_STATES
        if strip.closed or len(strip.rows) <= upto or (len(strip.rows) <= _FEW_ROWS and is_small):
            return False
        try:
            plan = self._on_strip(strip)
        except MemoryError:
            return True
        if has_columns(plan, bool(marks), job) or Sweep(plan, values_for(marks), job).has_columns:
            return False
        try:
            across = self._on_columns(strip, upto)._on_graph(strip.graph(upto)).plan
        except MemoryError:
            return False
        return across.slots + 1 < plan.slots
