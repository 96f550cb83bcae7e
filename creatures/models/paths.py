"""Paths and cycles. A graph's blocks are swept one at a time.

A path or a cycle is a set of edges. So parallel edges give different paths, two parallel edges form
a cycle, and so does a loop.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpz_poly

from creatures.frontier.columns import Roles
from creatures.frontier.order import Cost
from creatures.frontier.path_step import (
    MAY_START,
    MAY_STOP,
    MUST_START,
    MUST_STOP,
    UNBOUNDED,
    Pieces,
)
from creatures.frontier.state import Coding
from creatures.lattices.strip import Strip
from creatures.legacy.first_paths import resumed
from creatures.models.local import EdgeModel, Setting
from creatures.shortcuts import walker
from markov.arguments import integer, shown
from markov.running.job import Job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx

MOST_LENGTH = 2**40
_FEW, _TRIFLE = 4, 10_000  # vertices; states
_MANY_TWINS = 0.85  # classes, for each vertex
_WORK_RATIO = 0.5  # states to try from one end, for each that the frontier would have


class PieceModel(EdgeModel):
    _cost, _takes_arrows = Cost(math.log(3), math.log(4)), True

    def _fewest_states(self, slots: int) -> float:
        """Even in a plane graph the pieces are paired in about as many ways as a Motzkin word's."""
        return float(3.0 ** min(slots - 1, 300) / (slots + 1) ** 1.5)

    def _in_block(self, block: Any, ends: tuple[Any, ...], marked: bool, job: Job) -> fmpz_poly:
        count = None
        if job.checkpoint and not marked and not block.is_directed():
            count = resumed(block, ends, self._rule(Setting([]))[0], job)
        if count is None:
            count = self._from_one_end(block, marked, job)
        return super()._count(block, marked, job) if count is None else count

    def _from_one_end(self, block: Any, marked: bool, job: Job) -> fmpz_poly | None:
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
        graph = super()._checked(graph)
        for name, end in ("source", self.source), ("target", self.target):
            if end is not None and end not in graph:
                raise ValueError(f"the {name} {shown(end)} is not in the graph")
        return graph

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        source, target = {self.source}, {self.target}
        return lambda vertex: self._role(vertex in source, vertex in target)

    def _roles_in_strip(self, strip: Strip) -> Roles:
        source = None if self.source is None else strip._row(self.source, "source")
        target = None if self.target is None else strip._row(self.target, "target")
        return lambda row, first, last: self._role(first and row == source, last and row == target)

    def _count(self, graph: Any, marked: bool, job: Job) -> fmpz_poly:
        import networkx as nx

        if self.source is None or self.target is None:
            return super()._count(graph, marked, job)
        simple = _simple(graph)
        if self.max_length is not None:
            _drop_far_edges(simple, self.source, self.target, self.max_length)
        if not nx.has_path(simple, self.source, self.target):
            return fmpz_poly()
        # Every path passes through the same blocks, and enters and leaves each where this one does.
        route = nx.shortest_path(simple, self.source, self.target)
        place = {vertex: i for i, vertex in enumerate(route)}
        crossed = []
        for block in nx.biconnected_components(simple):
            if len(places := sorted(place[vertex] for vertex in block if vertex in place)) > 1:
                crossed.append((block, route[places[0]], route[places[-1]]))
        if self.hamiltonian and 1 + sum(len(block) - 1 for block, *_ in crossed) < len(graph):
            return fmpz_poly()
        bound = None if self.max_length is None else min(self.max_length, len(graph))
        marked |= bound is not None and len(crossed) > 1
        product = fmpz_poly([1])
        for block, source, target in crossed:
            if len(block) == 2:
                product *= fmpz_poly([0] * marked + [graph.number_of_edges(source, target)])
                continue
            # The other blocks take their share of the length.
            others = len(route) - 1 - (place[target] - place[source])
            own = None if bound is None or bound - others >= len(block) - 1 else bound - others
            model = dataclasses.replace(self, source=source, target=target, max_length=own)
            product *= model._in_block(_block(graph, block, simple), (source, target), marked, job)
        return product if bound is None else product.truncate(bound + 1)

    def _from_one_end(self, block: Any, marked: bool, job: Job) -> fmpz_poly | None:
        """If there is a bound or there are twins, and while that beats the frontier method."""
        simple = _simple(block)
        is_plain = not block.is_directed() and simple.size() == block.size()
        if self.hamiltonian or not is_plain or not _FEW < len(block) <= walker.MOST_VERTICES:
            return None
        classes = walker.twin_classes(simple, (self.source, self.target))
        if self.max_length is None and len(classes) > _MANY_TWINS * len(block):
            return None
        try:
            slots = dataclasses.replace(self, max_length=None)._on_graph(block)[0].slots
            patience = _WORK_RATIO * block.size() * super()._fewest_states(slots)
        except MemoryError:
            patience = math.inf
        bound = len(block) - 1 if self.max_length is None else self.max_length
        with contextlib.suppress(MemoryError) if patience < math.inf else contextlib.nullcontext():
            found = walker.count_by_length(simple, classes, bound, max(patience, _TRIFLE), job)
            return found if marked or found is None else fmpz_poly([found(1)])
        return None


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

    def _count(self, graph: Any, marked: bool, job: Job) -> fmpz_poly:
        import networkx as nx

        loops = 0 if self.hamiltonian and len(graph) > 1 else nx.number_of_selfloops(graph)
        total = fmpz_poly([0] * marked + [loops])
        for block in nx.biconnected_components(simple := _simple(graph)):
            if len(block) == 2 and not graph.is_multigraph() and not graph.is_directed():
                continue
            if not self.hamiltonian or len(block) == len(graph):
                total += self._in_block(_block(graph, block, simple), (), marked, job)
        return total


def _simple(graph: Any) -> "nx.Graph[Any]":
    import networkx as nx

    simple: nx.Graph[Any] = nx.Graph()
    simple.add_nodes_from((vertex, {}) for vertex in graph)
    simple.add_edges_from((u, v) for u, v in graph.edges() if u != v)
    return simple


def _drop_far_edges(graph: Any, source: Hashable, target: Hashable, bound: int) -> None:
    """Those that lie on no walk between the ends that is short enough."""
    import networkx as nx

    there, back = (nx.single_source_shortest_path_length(graph, end) for end in (source, target))

    def through(u: Hashable, v: Hashable) -> float:
        return there.get(u, math.inf) + 1 + back.get(v, math.inf)

    graph.remove_edges_from([e for e in graph.edges if min(through(*e), through(*e[::-1])) > bound])


def _block(graph: Any, vertices: set[Any], simple: Any) -> Any:
    """The graph on these vertices, with the edges that the simple graph has."""
    import networkx as nx

    block: Any = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    block.add_nodes_from((vertex, {}) for vertex in vertices)
    block.add_edges_from(
        (u, v) for u, v in graph.edges(list(vertices)) if v in vertices and simple.has_edge(u, v)
    )
    return block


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
