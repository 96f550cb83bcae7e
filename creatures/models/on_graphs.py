"""What can be asked of a model in a finite graph: how many, how likely, and which is best."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_mpoly_ctx

from creatures.models.base import Definition, Reader, values_for
from creatures.questions.best import Best, Contest
from creatures.questions.marginals import chosen_weights
from creatures.questions.weights import Weights
from creatures.sweep.chains import Diagram
from creatures.sweep.layers import Sweep
from creatures.sweep.values.base import Weigher
from creatures.sweep.values.counts import Counts
from creatures.sweep.values.floats import Floats
from markov.engine.sample import Latest, generator
from markov.functions.multivariate import ring
from markov.running.job import Job, start_job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx


class OnGraphs(Definition):
    def count(
        self,
        graph: "nx.Graph[Any]",
        *,
        marks: Sequence[str] | None = None,
        run: Run | None = None,
        weight: Any = None,
    ) -> Any:
        """How many there are in a finite graph; or the sum of the products of their weights.

        Integer weights give an integer, fractions a `Fraction`, and floats a `flint.arb` that
        encloses the sum.

        graph: a networkx graph. Parallel edges are different edges.
        marks: "size" or "components", or both, give a polynomial in those.
        run: a `markov.Run`.
        weight: the attribute that has each edge's or vertex's weight, or one number for all.
        """
        marks, graph = self._marks(marks), self._checked(graph)
        weights = self._weights(graph, weight)
        with start_job(run, f"counting {self._noun}") as job:
            return self._total(graph, marks, weights, job)

    def probability(self, graph: "nx.Graph[Any]", p: Any, *, run: Run | None = None) -> Any:
        """The chance that a random set of edges or vertices is one of them, in the type of `count`.

        graph: a networkx graph.
        p: the attribute that has each element's chance of being in the set, or one number for all.
        run: a `markov.Run`.
        """
        if p is None:
            raise TypeError("p must be a number or the name of an attribute, not None")
        weights = self._weights(graph := self._checked(graph), p, "chance")
        with start_job(run, f"the probability of {self._noun}") as job:
            return self._total(graph, (), weights, job)

    def marginals(
        self, graph: "nx.Graph[Any]", weight: Any = None, *, run: Run | None = None
    ) -> dict[Any, Any]:
        """For each edge or vertex, the share of the total weight that has it.

        A share is a `Fraction`, or a float if the weights are floats.

        graph: a networkx graph. All its states must fit in memory at once.
        weight: as for `count`.
        run: a `markov.Run`.
        """
        graph = self._checked(graph)
        weights = self._weights(graph, 1 if weight is None else weight, asker="marginals")
        assert weights
        with start_job(run, f"the marginals of {self._noun}") as job:
            plan, _, elements = self._prepared(graph)
            if weights.kind is float:
                total, own = chosen_weights(plan, Floats(), Weigher(weights.pairs(elements)), job)
            else:
                total, own = chosen_weights(plan, Counts(), weights.in_integers(elements)[0], job)
        if total == 0:
            raise ValueError(f"the graph's {self._noun} weigh 0 in all, so there are no shares")
        share = (lambda part, whole: float(part / whole)) if weights.kind is float else Fraction
        shares = {element: share(own[index], total) for index, element in enumerate(elements)}
        return {element: shares[element] for element in weights.numbers}

    def smallest(
        self, graph: "nx.Graph[Any]", weight: Any = None, *, run: Run | None = None
    ) -> Best | None:
        """The least `value`, the `count` of those that have it, and an `example`; or None if none.

        graph: a networkx graph.
        weight: as for `count`. The value is then the sum of the weights, and otherwise the size.
        run: a `markov.Run`.
        """
        return self._best(graph, weight, 1, run)

    def largest(
        self, graph: "nx.Graph[Any]", weight: Any = None, *, run: Run | None = None
    ) -> Best | None:
        """As `smallest`, for the greatest value.

        graph: a networkx graph.
        weight: as for `count`.
        run: a `markov.Run`.
        """
        return self._best(graph, weight, -1, run)

    def sample(
        self,
        graph: "nx.Graph[Any]",
        seed: Any = None,
        *,
        run: Run | None = None,
        weight: Any = None,
    ) -> Any:
        """One of them, exactly uniformly. Further samples from the same graph come quickly.

        It is a set of edges, of vertices or of tiles, or a dict of values; `draw` shows it.

        graph: a networkx graph. All its states must fit in memory at once.
        seed: an integer or a `random.Random`.
        run: a `markov.Run`.
        weight: as for `count`. Each is then drawn exactly in proportion to its weight.
        """
        graph, rng = self._checked(graph), generator(seed)
        if weights := self._weights(graph, weight):
            weights.refuse_negative("for a sample")

        def prepare() -> tuple[Diagram, Reader]:
            with start_job(run, f"sampling {self._noun}") as job:
                plan, read, elements = self._prepared(graph)
                weigher = weights.in_integers(elements)[0] if weights else self._weigher(plan)
                diagram = Diagram(plan, job, weigher)
            if not len(diagram.arrays.target):
                which = " of positive weight" if weights else ""
                raise ValueError(f"the graph has no {self._noun}{which} to sample from")
            return diagram, read

        diagram, read = self._sampler.get((self._identity(graph), weights), prepare)
        return read(diagram.draw(rng))

    def each(self, graph: "nx.Graph[Any]", *, run: Run | None = None) -> Iterator[Any]:
        """Every one of them once, lazily, each in the form of a `sample`.

        graph: a networkx graph. All its states must fit in memory at once.
        run: a `markov.Run`.
        """
        graph = self._checked(graph)
        with start_job(run, f"listing {self._noun}") as job:
            plan, read, _ = self._prepared(graph)
            return map(read, Diagram(plan, job).runs())

    def _weights(
        self, graph: Any, given: Any, role: str = "weight", asker: str | None = None
    ) -> Weights | None:
        if given is None:
            return None
        if self._chooses is None:
            raise ValueError(
                f"{self._noun} are neither sets of edges nor sets of vertices, "
                f"so they have no {asker or role + 's'}"
            )
        return Weights.of(graph, self._chooses, given, role)

    def _total(self, graph: Any, marks: tuple[str, ...], weights: Weights | None, job: Job) -> Any:
        if weights is None and marks in ((), ("size",)):
            counts = self._count(graph, bool(marks), job)
            by_size = {(0, size): count for size, count in enumerate(counts.coeffs()) if count}
            return as_polynomial(by_size, marks) if marks else int(counts(1))
        if weights and weights.role == "weight" and not marks:
            total = self._weighed_shortcut(graph, weights.numbers, job)
            if total is not None:
                return weights.result(total)
        if weights and weights.kind is float and marks:
            raise ValueError("marks need exact weights: integers or fractions, not floats")
        plan, _, elements = self._marked(marks)._prepared(graph)
        if weights and weights.kind is float:
            return Sweep(plan, Floats(), job, Weigher(weights.pairs(elements))).total()
        weigher, scale = weights.in_integers(elements) if weights else (None, 1)
        total = Sweep(plan, values_for(marks), job, weigher).total()
        if not marks:
            assert weights
            return weights.result(Fraction(total, scale))
        is_fractional = weights is not None and weights.kind is Fraction
        return as_polynomial(total, marks, scale if is_fractional else None)

    def _best(self, graph: Any, weight: Any, sign: int, run: Run | None) -> Best | None:
        weights = self._weights(graph := self._checked(graph), weight)
        with start_job(run, f"the best of the {self._noun}") as job:
            found = Contest(self._prepared(graph), weights, sign).best(job)
        if found is None:
            return None
        return Best(*found, functools.partial(self._example, graph.copy(), weights, sign, run))

    def _example(self, graph: Any, weights: Weights | None, sign: int, run: Run | None) -> Any:
        with start_job(run, f"an example of the best {self._noun}") as job:
            return Contest(self._prepared(graph), weights, sign).example(job)

    @cached_property
    def _sampler(self) -> Latest[tuple[Diagram, Reader]]:
        return Latest()


def as_polynomial(
    terms: Mapping[tuple[int, int], Any], marks: tuple[str, ...], denominator: int | None = None
) -> Any:
    """From the coefficient of each (extra, size). With a denominator, it is over the rationals."""
    spelt = {
        tuple(size if mark == "size" else extra for mark in marks): coefficient
        for (extra, size), coefficient in terms.items()
    }
    if denominator is None:
        return ring(marks).from_dict(spelt)
    return fmpq_mpoly_ctx.get(marks, "lex").from_dict(spelt) * fmpq(1, denominator)
