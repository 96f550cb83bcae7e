"""`Model`: the questions that every model answers, and the engines that they go to."""

import abc
import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from flint import arb, fmpz_poly

from creatures.frontier.chains import ChoiceSampler, Gain, strip_chain
from creatures.frontier.layers import Sweep
from creatures.frontier.schedule import Event, Plan
from creatures.lattices.strip import Strip, as_strip
from markov.arguments import chosen_marks, flag, integer, point_of, shown
from markov.chain import Chain
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edges
from markov.engine.answers import function_of, series_of
from markov.engine.arrays import FINISH, START, Arrays, Kind
from markov.engine.growth import growth
from markov.engine.polynomial import monomial
from markov.engine.sample import Latest, generator
from markov.functions.multivariate import ring
from markov.running.job import Job, start_job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx

Reader = Callable[[Iterable[tuple[Event, int, int]]], Any]  # from choices to what they spell

MARKS = ("size",)
_FEW_COLUMNS = 24  # up to which it is quicker, and far leaner, to sweep them than to build a chain


class DirectedGraphError(TypeError, ValueError):
    """The model is for undirected graphs."""


class Model(abc.ABC):
    """A kind of thing to count, in a networkx graph or in the first n columns of a `Strip`.

    Time and memory are exponential in the width of the graph, and linear in its length. Weights and
    other attributes are ignored. These parameters mean the same in each method:

        marks   ["size"] makes each count a `flint.fmpz_mpoly` in that variable
        run     workers, memory, progress and checkpoint, as a `markov.Run`
    """

    _noun: ClassVar[str]
    _takes_arrows: ClassVar[bool] = False

    def count(
        self, graph: "nx.Graph[Any]", *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> Any:
        """How many there are in a finite graph.

        graph: a networkx graph. Parallel edges are different edges.
        marks: ["size"] gives a polynomial in the size.
        run: a `markov.Run`.
        """
        marks = chosen_marks(marks, MARKS, self._noun)
        graph = self._checked(graph)
        with start_job(run, f"counting {self._noun}") as job:
            return _as_count(self._count(graph, bool(marks), job), marks)

    def sample(self, graph: "nx.Graph[Any]", seed: Any = None, *, run: Run | None = None) -> Any:
        """One of them, exactly uniformly. Further samples from the same graph come quickly.

        It is a set of edges, of vertices or of tiles, or a dict of values; `draw` shows it.

        graph: a networkx graph. All its states must fit in memory at once.
        seed: an integer or a `random.Random`.
        run: a `markov.Run`.
        """
        graph, rng = self._checked(graph), generator(seed)

        def prepare() -> tuple[ChoiceSampler, Reader]:
            with start_job(run, f"sampling {self._noun}") as job:
                plan, reader = self._on_graph(graph)
                return ChoiceSampler(plan, self._noun, job), reader

        key = type(graph), list(graph), list(graph.edges), graph.graph.get("wraps")
        sampler, reader = self._sampler.get(key, prepare)
        return reader(sampler.draw(rng))

    def series(
        self, upto: int, strip: Strip, *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> list[Any]:
        """The list whose term n is `count(strip.graph(n))`, except that term 0 is 0.

        upto: the last n.
        strip: a `Strip`.
        marks: ["size"] makes each term a polynomial in the size.
        run: a `markov.Run`.
        """
        upto, strip = integer(upto, "upto"), as_strip(strip)
        marks = chosen_marks(marks, MARKS, self._noun)
        with start_job(run, f"the series of {self._noun}") as job:
            if upto > _FEW_COLUMNS:
                arrays = self._arrays(strip, marks, job)
                return series_of(arrays, upto, False, arrays.digest, job)
            counts = Sweep(self._on_strip(strip), bool(marks), job).counts(upto)
            return [_as_count(count, marks) for count in (fmpz_poly(), *counts)]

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
        marks: ["size"] gives a `markov.MarkedGF` in t and the size.
        proof: leave no step to chance; much slower.
        run: a `markov.Run`.
        """
        marks = chosen_marks(marks, MARKS, self._noun)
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
        point = point_of(at, MARKS, self._noun) if at is not None else {}
        with start_job(run, f"the growth of {self._noun}") as job:
            return growth(self._arrays(as_strip(strip), tuple(point), job), point)

    def chain(
        self, strip: Strip, *, marks: Sequence[str] | None = None, run: Run | None = None
    ) -> Chain:
        """The chain whose series is `series`. Its vertices are numbers, and a column weighs 1.

        strip: a `Strip`.
        marks: ["size"] puts that variable in the multiplicities.
        run: a `markov.Run`.
        """
        marks = chosen_marks(marks, MARKS, self._noun)
        with start_job(run, f"the chain of {self._noun}") as job:
            arrays = self._arrays(as_strip(strip), marks, job)
            labels = [(kind.weight, kind.multiplicity) for kind in arrays.kinds]
            edges = Edges(arrays.source, arrays.target, arrays.kind, labels)
            vertices = range(arrays.states)
            return Chain._of(Blueprint(vertices, [START], [FINISH], edges, None, 4, marks=marks))

    @abc.abstractmethod
    def _on_graph(self, graph: Any) -> tuple[Plan, Reader]: ...

    @abc.abstractmethod
    def _on_strip(self, strip: Strip) -> Plan: ...

    def _count(self, graph: Any, marked: bool, job: Job) -> fmpz_poly:
        plan, _ = self._on_graph(graph)
        job.progress.note(f"a frontier of {plan.slots} vertices")
        return Sweep(plan, marked, job).count()

    def _arrays(self, strip: Strip, marks: tuple[str, ...], job: Job) -> Arrays:
        def kind_of(gain: Gain) -> Kind:
            return Kind(gain.columns, monomial({"size": gain.size}, marks), gain.columns)

        return strip_chain(self._on_strip(strip), kind_of, marks, job)

    def _checked(self, graph: Any) -> Any:
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            hint = "; strip.graph(n) has n columns" if isinstance(graph, Strip) else ""
            raise TypeError(
                f"the graph must be a networkx Graph or MultiGraph, not {shown(graph)}{hint}"
            )
        if graph.is_directed() and not self._takes_arrows:
            raise DirectedGraphError(
                f"{self._noun} need an undirected graph, and this one is directed; "
                "pass graph.to_undirected() if that is meant"
            )
        return graph

    @cached_property
    def _sampler(self) -> Latest[tuple[ChoiceSampler, Reader]]:
        return Latest()

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if field.type is bool:
                self._set(field.name, flag(getattr(self, field.name), field.name))

    def _set(self, name: str, value: Any) -> None:
        """For `__post_init__`, since a model is frozen."""
        object.__setattr__(self, name, value)


def _as_count(polynomial: fmpz_poly, marks: tuple[str, ...]) -> Any:
    if not marks:
        return int(polynomial(1))
    return ring(marks).from_dict({(size,): c for size, c in enumerate(polynomial.coeffs()) if c})
