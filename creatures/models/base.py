"""What a model must say of itself. The questions that it then answers are in the files beside."""

import abc
import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

from flint import fmpz_poly

from creatures.lattices.strip import SEAMS, Strip
from creatures.legacy.second_sweeps import as_released, has_sweeps, saved_layer
from creatures.plans.numbered import Arrange, arranged
from creatures.plans.schedule import Choice, Plan
from creatures.questions.weights import Number, Weighing
from creatures.sweep.layers import Layer, Sweep
from creatures.sweep.values.base import Values, Weigher
from creatures.sweep.values.counts import Counts
from creatures.sweep.values.polynomials import Polynomials
from markov.arguments import chosen_marks, flag, shown
from markov.running.job import Job

Reader = Callable[[Iterable[Choice]], Any]  # from choices to what they spell


class Prepared(NamedTuple):
    """A model on a finite graph."""

    plan: Plan
    read: Reader
    elements: Sequence[Any] = ()  # the edge or vertex of each subject that has a choice


class DirectedGraphError(TypeError, ValueError):
    """The model is for undirected graphs."""


class Definition(abc.ABC):
    @property
    @abc.abstractmethod
    def _noun(self) -> str: ...

    @property
    def _chooses(self) -> str | None:
        """Whether its objects are sets of "edges" or of "vertices", or neither."""
        return None

    @property
    def _values(self) -> int:
        """The choices at each element."""
        return 2

    @property
    def _takes_arrows(self) -> bool:
        return False

    @abc.abstractmethod
    def _on_graph(self, graph: Any, arrange: Arrange = arranged) -> Prepared: ...

    @abc.abstractmethod
    def _on_strip(self, strip: Strip, merges: bool = True) -> Plan:
        """With `merges`, states that are images under a symmetry of the strip may be one."""

    def _prepared(self, graph: Any) -> Prepared:
        """The best plan for the model on its own. It may rest on the shape of the whole graph."""
        return self._on_graph(graph)

    def _weigher(self, plan: Plan) -> Weigher | None:
        """For a sample, the model's own weights of its choices, in integers."""
        return None

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        """The model that counts in `strip.graph(columns)` what this one counts on the strip."""
        return self

    def _within(self, columns: int, strip: Strip) -> Self:
        """The same on so many columns or fewer, without the counts that could not occur there."""
        return self

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        """The count, if there is a quicker way than a sweep. It may be by size in any case."""
        return None

    def _weighed_shortcut(self, graph: Any, weights: Weighing | None, job: Job) -> Number | None:
        return None

    def _count(self, graph: Any, marked: bool, job: Job) -> fmpz_poly:
        """A polynomial in the size if `marked`, and otherwise a constant."""
        if has_sweeps(job) and (count := self._resumed(graph, marked, job)) is not None:
            return count
        if (count := self._shortcut(graph, marked, job)) is not None:
            return count if marked else fmpz_poly([count(1)])
        return _swept(self._prepared(graph).plan, marked, job)

    def _resumed(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        """If the second release has begun this count."""
        try:
            plan = self._on_graph(graph, as_released).plan
        except MemoryError:
            return None
        start = saved_layer(plan, marked, job)
        return None if start is None else _swept(plan, marked, job, start)

    def _marks(self, marks: Any) -> tuple[str, ...]:
        known = ("size", "components") if self._chooses else ("size",)
        return chosen_marks(marks, known, self._noun)

    def _marked(self, marks: Sequence[str]) -> "Definition":
        """The model whose extra count is the mark that is not the size, if there is such a mark."""
        return self

    def _identity(self, graph: Any) -> Any:
        """All of a graph that the model's objects depend on."""
        return type(graph), list(graph), list(graph.edges), [*map(graph.graph.get, SEAMS)]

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

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if field.type is bool:
                self._set(field.name, flag(getattr(self, field.name), field.name))

    def _set(self, name: str, value: Any) -> None:
        """For `__post_init__`, since a model is frozen."""
        object.__setattr__(self, name, value)


def values_for(marks: Sequence[str]) -> Values:
    """The size is a step's own count, and any other mark its extra one."""
    return Polynomials("size" in marks, bool({*marks} - {"size"})) if marks else Counts()


def _swept(plan: Plan, marked: bool, job: Job, start: Layer | None = None) -> fmpz_poly:
    job.progress.note(f"a frontier of {plan.slots} vertices")
    total = Sweep(plan, Polynomials() if marked else Counts(), job).total(start)
    if not marked:
        return fmpz_poly([total])
    sizes = range(max((size for _, size in total), default=0) + 1)
    return fmpz_poly([total.get((0, size), 0) for size in sizes])
