"""Paths and cycles. A graph's blocks are swept one at a time.

A path or a cycle is a set of edges. So parallel edges give different paths, two parallel edges form
a cycle, and so does a loop.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpz_poly

from creatures.lattices.strip import Strip
from creatures.legacy.first_paths import resumed
from creatures.models.local import EdgeModel, Ruling, Setting, with_vertices
from creatures.plans.columns import Roles
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from creatures.questions.count import by_size, in_one_piece
from creatures.questions.definition import Prepared, Router
from creatures.questions.shortcuts import walker
from creatures.questions.shortcuts.blocks import Ends, cycles_by_blocks, merged, paths_by_blocks
from creatures.questions.shortcuts.listing import listed_cycles, listed_paths
from creatures.questions.shortcuts.strong_components import (
    cycles_by_components,
    paths_by_components,
)
from creatures.rules.path_step import (
    COMPLETE,
    MAY_START,
    MAY_STOP,
    MUST_START,
    MUST_STOP,
    UNBOUNDED,
    Pieces,
)
from creatures.rules.state import Coding
from markov.arguments import integer
from markov.running.job import Job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx

MOST_LENGTH = 2**40
_FEW, _TRIFLE = 4, 10_000  # vertices; states
_MANY_STATES = 1e9  # by the estimate of an order, which is high
_MANY_TWINS = 0.85  # classes, for each vertex
_WORK_RATIO = 0.5  # states to try from one end, for each that the frontier would have


class PieceModel(EdgeModel):
    _cost, _takes_arrows = Cost(math.log(3), math.log(4)), True

    _ENDED = COMPLETE

    def _fewest_states(self, slots: int) -> float:
        """Even in a plane graph the pieces are paired in about as many ways as a Motzkin word's."""
        return float(3.0 ** min(slots - 1, 300) / (slots + 1) ** 1.5)

    def _in_block(self, block: Any, ends: tuple[Any, ...], marked: bool, job: Job) -> fmpz_poly:
        count = None
        if job.checkpoint and not marked and not block.is_directed():
            count = resumed(block, ends, Ruling.of(self._rule(Setting([]))).rule, job)
        return in_one_piece(self, block, marked, job) if count is None else count

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        if len(graph) < 2:
            return None
        if graph.is_directed():
            return self._along_arrows(graph, marked, job)
        return self._from_one_end(graph, job)

    def _is_wide(self, graph: Any) -> bool:
        """Whether a sweep would take longer than a try at listing."""
        return Numbered.of(graph, graph.edges).log_states(self._cost) > math.log(_MANY_STATES)

    def _along_arrows(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        return None

    def _from_one_end(self, block: Any, job: Job) -> fmpz_poly | None:
        return None


@dataclass(frozen=True)
class Paths(PieceModel):
    """Simple paths. In a directed graph they follow the arrows. The size is the number of edges.

    With a free end a path has at least one edge, except the Hamiltonian path of a single vertex.
    From a vertex to itself there is one path, of no edges.

    source: the first vertex, or None if it is free. On a strip, a row of the first column.
    target: the last vertex, or None. On a strip, a row of the last column.
    hamiltonian: only those through every vertex.
    max_length: only those of at most so many edges.

    >>> import networkx as nx
    >>> Paths(hamiltonian=True).count(nx.grid_2d_graph(4, 4))
    276
    """

    source: Hashable = None
    target: Hashable = None
    hamiltonian: bool = False
    max_length: int | None = None

    _noun = "paths"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_length is not None:
            self._set("max_length", integer(self.max_length, "max_length"))

    def _rule(self, setting: Setting) -> tuple[Pieces, Coding]:
        bound = self.max_length
        if bound is None or (len(setting.phases) == 1 and bound >= len(setting.phases[0].events)):
            bound = UNBOUNDED
        elif bound > MOST_LENGTH:
            raise ValueError(f"on a strip, max_length must be at most {MOST_LENGTH:,}")
        is_free = self.source is None and self.target is None
        rule = Pieces(False, self.hamiltonian, setting.directed, is_free, bound)
        return rule, rule.coding

    def _fewest_states(self, slots: int) -> float:
        reach = slots if self.max_length is None else self.max_length // 2
        return super()._fewest_states(min(slots, reach))

    def _role(self, is_source: bool, is_target: bool) -> int:
        role = (MAY_START | MUST_START) * is_source | (MAY_STOP | MUST_STOP) * is_target
        return role | MAY_START * (self.source is None) | MAY_STOP * (self.target is None)

    def _checked(self, graph: Any) -> Any:
        graph = with_vertices(super()._checked(graph), {self.source} - {None}, "source")
        return with_vertices(graph, {self.target} - {None}, "target")

    def _keeper(self, graph: Any) -> Callable[[Mapping[Any, Any]], bool]:
        """With no arrows, the two ends may change places."""
        kind = tuple if graph.is_directed() else frozenset
        ends = kind([self.source, self.target])
        return lambda motion: kind(motion.get(end) for end in ends) == ends

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        source, target = {self.source}, {self.target}
        return lambda vertex: self._role(vertex in source, vertex in target)

    def _roles_in_strip(self, strip: Strip) -> Roles:
        source = None if self.source is None else strip._row(self.source, "source")
        target = None if self.target is None else strip._row(self.target, "target")
        return lambda row, first, last: self._role(first and row == source, last and row == target)

    def _prepared(self, graph: Any, router: Router | None = None) -> Prepared:
        import networkx as nx

        is_free = self.source is None and self.target is None and not graph.is_directed()
        if is_free and self.hamiltonian and graph and nx.is_bipartite(graph):
            model = _Alternating(None, None, True, self.max_length, _ends_by_side(graph))
            return PieceModel._prepared(model, graph, router)
        return super()._prepared(graph, router)

    @property
    def _is_bounded(self) -> bool:
        return self.max_length is not None

    def _on_columns(self, strip: Strip, columns: int) -> "Paths":
        self._roles_in_strip(strip)  # which checks the rows
        source = None if self.source is None else (0, self.source)
        target = None if self.target is None else (columns - 1, self.target)
        return dataclasses.replace(self, source=source, target=target)

    @property
    def _ends(self) -> Ends:
        return Ends(self.source, self.target, self.hamiltonian, self.max_length)

    def _by_blocks(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        def in_block(block: Any, ends: Ends, is_marked: bool) -> fmpz_poly:
            return Paths(*ends)._in_block(block, ends[:2], is_marked, job)

        if self.source is not None and self.target is not None:
            return paths_by_blocks(graph, self._ends, marked, in_block)
        return None

    def _along_arrows(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        def in_part(part: Any, ends: Ends, is_marked: bool) -> fmpz_poly:
            return by_size(Paths(*ends), part, is_marked, job)

        count = paths_by_components(graph, self._ends, marked, in_part)
        return listed_paths(graph, self._ends) if count is None and self._is_wide(graph) else count

    def _from_one_end(self, block: Any, job: Job) -> fmpz_poly | None:
        """If there is a bound or there are twins, and while that beats the frontier method."""
        if self.source is None or self.target is None:
            return None
        simple = merged(block)
        is_plain = simple.size() == block.size()
        if self.hamiltonian or not is_plain or not _FEW < len(block) <= walker.MOST_VERTICES:
            return None
        classes = walker.twin_classes(simple, (self.source, self.target))
        if self.max_length is None and len(classes) > _MANY_TWINS * len(block):
            return None
        try:
            slots = dataclasses.replace(self, max_length=None)._on_graph(block).line.slots
            patience = _WORK_RATIO * block.size() * super()._fewest_states(slots)
        except MemoryError:
            patience = math.inf
        bound = len(block) - 1 if self.max_length is None else self.max_length
        with contextlib.suppress(MemoryError) if patience < math.inf else contextlib.nullcontext():
            return walker.count_by_length(simple, classes, bound, max(patience, _TRIFLE), job)
        return None


@dataclass(frozen=True)
class _Alternating(Paths):
    """Hamiltonian paths with free ends in a bipartite graph, whose sides say where they can end."""

    roles: Mapping[Any, int] = dataclasses.field(default_factory=dict)

    def _rule(self, setting: Setting) -> tuple[Pieces, Coding]:
        rule, coding = super()._rule(setting)
        return rule._replace(unoriented=MAY_START not in self.roles.values()), coding

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return self.roles.__getitem__


def _ends_by_side(graph: Any) -> dict[Any, int]:
    """A path through all the vertices ends on both sides if they are equal, else on the larger."""
    import networkx as nx

    side = nx.bipartite.color(graph)
    excess = 2 * sum(side.values()) - len(graph)
    if excess == 0:
        return {vertex: MAY_START if side[vertex] else MAY_STOP for vertex in graph}
    larger = 1 if excess > 0 else 0
    return {vertex: MAY_START | MAY_STOP if side[vertex] == larger else 0 for vertex in graph}


@dataclass(frozen=True)
class Cycles(PieceModel):
    """Simple cycles. In a directed graph they follow the arrows. The size is the number of edges.

    hamiltonian: only those through every vertex.

    >>> from creatures import Strip
    >>> Cycles(hamiltonian=True).series(5, Strip(4, cylinder=True))
    [0, 1, 6, 22, 82, 306]
    """

    hamiltonian: bool = False

    _noun = "cycles"

    def _rule(self, setting: Setting) -> tuple[Pieces, Coding]:
        rule = Pieces(True, self.hamiltonian, setting.directed)
        return rule, rule.coding

    def _by_blocks(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        def in_block(block: Any) -> fmpz_poly:
            return self._in_block(block, (), marked, job)

        return cycles_by_blocks(graph, self.hamiltonian, marked, in_block)

    def _along_arrows(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        def in_part(part: Any) -> fmpz_poly:
            return by_size(self, part, marked, job)

        count = cycles_by_components(graph, self.hamiltonian, in_part)
        if count is None and self._is_wide(graph):
            return listed_cycles(graph, self.hamiltonian)
        return count


def count_paths(
    graph: "nx.Graph[Any]",
    source: Hashable,
    target: Hashable,
    hamiltonian: bool = False,
    *,
    run: Run | None = None,
    max_length: int | None = None,
) -> int:
    """The number of simple paths between two vertices. `models.Paths` can do more.

    The cost is exponential in the width of the graph's widest block.

    graph: a networkx graph. In a directed one, paths follow the arrows.
    source, target: the ends. From a vertex to itself there is one path, of no edges.
    hamiltonian: only those through every vertex.
    run: a `markov.Run`.
    max_length: only those of at most so many edges.

    >>> import networkx as nx
    >>> count_paths(nx.petersen_graph(), 0, 1)
    29
    """
    if source is None or target is None:
        end = "source" if source is None else "target"
        raise ValueError(f"the {end} None is not in the graph; models.Paths takes free ends")
    return int(Paths(source, target, hamiltonian, max_length).count(graph, run=run))


def count_cycles(
    graph: "nx.Graph[Any]", hamiltonian: bool = False, *, run: Run | None = None
) -> int:
    """The number of simple cycles. `models.Cycles` can do more.

    graph: a networkx graph. In a directed one, cycles follow the arrows.
    hamiltonian: only those through every vertex.
    run: a `markov.Run`.

    >>> import networkx as nx
    >>> count_cycles(nx.complete_graph(5)), count_cycles(nx.dodecahedral_graph(), hamiltonian=True)
    (37, 30)
    """
    return int(Cycles(hamiltonian).count(graph, run=run))
