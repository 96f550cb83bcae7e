"""Sets of arcs in a directed graph: trees that lead away from a root, and those that reach."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

from flint import fmpz_poly

from creatures.lattices.strip import Strip
from creatures.limits import MOST_TARGETS
from creatures.models.combining import Both
from creatures.models.local import EdgeModel, Ruling, Setting, TreeSetting, with_vertices
from creatures.models.trees import SpanningTrees
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, ENTER, Event
from creatures.questions.shortcuts.kirchhoff import arborescences
from creatures.questions.weights import Number, Weighing
from creatures.rules.fields import side_by_side
from creatures.rules.joins.codes import joiner_of
from creatures.rules.joins.formula import Formula
from creatures.rules.reaching import FLAG_BITS, REACHED, TARGET, Reaching
from creatures.rules.state import Coding
from creatures.rules.tables import Table
from markov.arguments import listed, shown
from markov.running.job import Job

_ORPHAN, _CHILD, _ROOT = range(3)


class UndirectedGraphError(TypeError, ValueError):
    """The model is for directed graphs."""


class _ArcModel(EdgeModel):
    _takes_arrows = True

    def _checked(self, graph: Any) -> Any:
        if not super()._checked(graph).is_directed():
            raise UndirectedGraphError(
                f"{type(self).__name__} needs a directed graph, and this one is undirected; "
                "pass graph.to_directed() if each edge stands for two arcs, "
                "or give a command --directed"
            )
        return graph

    def _roles_in_strip(self, strip: Strip) -> NoReturn:
        raise UndirectedGraphError(
            f"{type(self).__name__} needs a directed graph, and a strip is undirected"
        )

    def _on_columns(self, strip: Strip, columns: int) -> NoReturn:
        self._roles_in_strip(strip)


def _one_parent(event: Event, choice: int, *codes: int) -> tuple[int, ...] | None:
    if event.kind == ENTER:
        return (_ROOT if event.role_u else _ORPHAN,)
    if event.kind != EDGE:
        return None if _ORPHAN in codes else codes
    if not choice:
        return codes
    return (codes[0], _CHILD) if codes[1] == _ORPHAN and event.u != event.v else None


def _join_parents(one: int, other: int) -> int | None:
    is_twice = one == other == _CHILD
    return None if is_twice or (one == _ROOT) != (other == _ROOT) else max(one, other)


_ONE_PARENT = Table.of(3, _one_parent, ("one parent",))


@dataclass(frozen=True)
class _Parents(EdgeModel):
    """One arc into each vertex but the root."""

    root: Hashable

    _noun = "sets of arcs"

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        root = {self.root}
        return lambda vertex: int(vertex in root)

    def _rule(self, setting: Setting) -> Table:
        return _ONE_PARENT

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return self._table_joining(_ONE_PARENT, joiner_of(3, _join_parents), self._roles(setting))


@dataclass(frozen=True)
class Arborescences(_ArcModel):
    """Spanning trees of a directed graph whose arcs all lead away from one vertex.

    root: that vertex.

    >>> import networkx as nx
    >>> Arborescences(0).count(nx.complete_graph(4, nx.DiGraph))
    16
    """

    root: Hashable

    _noun, _cost = "arborescences", Cost(math.log(4), math.log(4), is_even=True)

    @cached_property
    def _both(self) -> Both:
        return Both(_Parents(self.root), SpanningTrees())

    def _checked(self, graph: Any) -> Any:
        return with_vertices(super()._checked(graph), [self.root], "root")

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return self._both._roles_in_graph(graph)

    def _rule(self, setting: Setting) -> Ruling:
        return self._both._rule(setting)

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return self._both._joining(setting)

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        count = self._weighed_shortcut(graph, None, job)
        return None if count is None else fmpz_poly([int(count)]).left_shift(len(graph) - 1)

    def _weighed_shortcut(self, graph: Any, weights: Weighing | None, job: Job) -> Number | None:
        return arborescences(graph, self.root, weights, self._cost, job)


@dataclass(frozen=True)
class Reaches(_ArcModel):
    """Sets of arcs along which one vertex reaches all of some others.

    source: that vertex.
    targets: a list of the others.

    >>> import networkx as nx
    >>> from fractions import Fraction
    >>> Reaches(0, [2]).probability(nx.DiGraph([(0, 1), (1, 2), (0, 2)]), Fraction(1, 2))
    Fraction(5, 8)
    """

    source: Hashable
    targets: Iterable[Hashable]

    _noun, _cost = "sets of arcs", Cost(math.log(4), math.log(6))

    def __post_init__(self) -> None:
        if isinstance(self.targets, str) or not isinstance(self.targets, Iterable):
            raise TypeError(f"Reaches takes a list of targets, such as [{shown(self.targets)}]")
        self._set("targets", listed(self.targets, "the targets"))

    def _checked(self, graph: Any) -> Any:
        graph = with_vertices(super()._checked(graph), [self.source], "source")
        return with_vertices(graph, self.targets, "target")

    def _keeper(self, graph: Any) -> Callable[[Mapping[Any, Any]], bool]:
        targets = {*self.targets, self.source}
        return lambda motion: (
            motion[self.source] == self.source and {*map(motion.get, targets)} == targets
        )

    def _debts(self, graph: Any) -> dict[Hashable, int]:
        """A bit for each target; or none, if all the other vertices are targets."""
        targets = sorted({*self.targets} - {self.source}, key=repr)
        if len(targets) == len(graph) - 1:
            return dict.fromkeys(targets, 0)
        if len(targets) > MOST_TARGETS:
            raise ValueError(
                f"Reaches takes at most {MOST_TARGETS} targets, or else all the vertices; "
                f"these are {len(targets):,} of {len(graph):,}"
            )
        return {target: 1 << index for index, target in enumerate(targets)}

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        roles = {target: TARGET | debt << FLAG_BITS for target, debt in self._debts(graph).items()}
        roles[self.source] = REACHED
        return lambda vertex: roles.get(vertex, 0)

    def _rule(self, setting: Setting) -> tuple[Reaching, Coding]:
        counts = TARGET + 1, 1 << setting.slots, 1 + sum(self._debts(setting.where).values())
        fields, coding = side_by_side(
            [Coding(max(2, count), 0, 0) for count in counts], setting.slots
        )
        return Reaching(*fields), coding
