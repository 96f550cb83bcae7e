"""Listing the paths or cycles of a directed graph, for as long as there are few of them.

A path is only ever extended to a vertex from which it can still reach its target. So the work is at
most a search of the graph for each edge of each path that is found.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from flint import fmpz_poly

from creatures.questions.shortcuts.blocks import Ends
from markov.running.watch import pulse

_PATIENCE = 10**7  # vertices and edges to look at: a second or two


class _TooMany(Exception):
    pass


class _Lister:
    def __init__(self, graph: Any) -> None:
        self.lengths: Counter[int] = Counter()
        self._after = {u: {v: graph.number_of_edges(u, v) for v in graph.succ[u]} for u in graph}
        self._before = {v: list(graph.pred[v]) for v in graph}
        self._work = 0

    def search(self, source: Hashable, target: Hashable, used: set[Any], bound: int) -> None:
        """Paths of at least one edge that avoid the used vertices. The target may be the source."""
        path = [source]
        used.add(source)
        branches = [(iter(self._steps(source, target, used)), 1)]
        while branches:
            steps, ways = branches[-1]
            vertex, copies = next(steps, (None, 0))
            if not copies:
                branches.pop()
                used.remove(path.pop())
                continue
            if target is None or vertex == target:
                self.lengths[len(path)] += ways * copies
            if vertex != target and len(path) < bound:
                path.append(vertex)
                used.add(vertex)
                branches.append((iter(self._steps(vertex, target, used)), ways * copies))

    def _steps(self, vertex: Hashable, target: Hashable, used: set[Any]) -> list[tuple[Any, int]]:
        steps = [(v, n) for v, n in self._after[vertex].items() if v not in used or v == target]
        self._spend(10 + len(steps))
        if target is None or len(self._after[vertex]) == 1:
            return steps
        reaching, waiting = {target}, [target]
        while waiting:
            earlier = self._before[waiting.pop()]
            self._work += 1 + len(earlier)
            waiting += (fresh := [u for u in earlier if u not in reaching and u not in used])
            reaching.update(fresh)
        return [step for step in steps if step[0] in reaching]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _PATIENCE:
            raise _TooMany
        pulse()

    def polynomial(self, only: int | None) -> fmpz_poly:
        lengths: Iterable[int] = range(max(self.lengths, default=0) + 1)
        return fmpz_poly([self.lengths[n] if only in (None, n) else 0 for n in lengths])


def listed_paths(graph: Any, ends: Ends) -> fmpz_poly | None:
    """By length; or None if there are too many. The two ends are not one vertex."""
    lister = _Lister(graph)
    bound = len(graph) if ends.max_length is None else ends.max_length
    try:
        for source in graph if ends.source is None else [ends.source]:
            if source != ends.target and bound:
                lister.search(source, ends.target, set(), bound)
    except _TooMany:
        return None
    return lister.polynomial(len(graph) - 1 if ends.hamiltonian else None)


def listed_cycles(graph: Any, hamiltonian: bool) -> fmpz_poly | None:
    """Each is found from the first of its vertices."""
    lister, done = _Lister(graph), set[Any]()
    try:
        for first in graph:
            lister.search(first, first, done, len(graph))
            done.add(first)
            if hamiltonian:
                break
    except _TooMany:
        return None
    return lister.polynomial(len(graph) if hamiltonian else None)
