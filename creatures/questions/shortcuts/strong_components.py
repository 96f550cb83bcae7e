"""Paths and cycles of a directed graph, one strong component at a time.

A cycle lies in one component. A path passes through the components in their topological order,
and never comes back to one. So an acyclic graph, whose components are single vertices, needs no
frontier.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from flint import fmpz_poly

from creatures.questions.shortcuts.blocks import Ends, PathCounter, edges_of, part_of
from markov.running.watch import pulse

_SMALL = 8  # vertices of a component, between any pairs of which the paths are quickly counted
_MOST_PAIRS = 40  # of an entry and an exit, in all the other components


def cycles_by_components(
    graph: Any, hamiltonian: bool, count: Callable[[Any], fmpz_poly]
) -> fmpz_poly | None:
    """For a graph with no loop. None if it is strongly connected."""
    import networkx as nx

    components = list(nx.strongly_connected_components(graph))
    if len(components) == 1:
        return None
    parts = [] if hamiltonian else [part for part in components if len(part) > 1]
    return sum((count(part_of(graph, part)) for part in parts), fmpz_poly())


def paths_by_components(
    graph: Any, ends: Ends, marked: bool, count: PathCounter
) -> fmpz_poly | None:
    """None if that would not make the problem smaller. The two ends are not one vertex."""
    import networkx as nx

    useful = _useful_part(graph, ends)
    if not useful or (ends.hamiltonian and len(useful) < len(graph)):
        return fmpz_poly()
    condensed = nx.condensation(useful)
    components = [condensed.nodes[c]["members"] for c in nx.topological_sort(condensed)]
    doors = [_doors(useful, part, ends) for part in components]
    large = (own for part, own in zip(components, doors, strict=True) if len(part) > _SMALL)
    if len(components) == 1 or sum(len(ins) * len(outs) for ins, outs in large) > _MOST_PAIRS:
        return count(useful, ends, marked) if useful.size() < graph.size() else None
    marked |= ends.hamiltonian or ends.max_length is not None
    # For each vertex, the paths that enter its component there.
    arriving: dict[Any, fmpz_poly] = defaultdict(fmpz_poly)
    for start in useful if ends.source is None else [ends.source]:
        arriving[start] = fmpz_poly([1])
    total = fmpz_poly()
    for part, (entries, exits) in zip(components, doors, strict=True):
        inside = part_of(useful, part) if len(part) > 1 else None
        for last in exits:
            ways = fmpz_poly()
            for first in entries:
                own = ends._replace(source=first, target=last)
                ways += arriving[first] * (1 if first == last else count(inside, own, marked))
            if ends.target is None or ends.target == last:
                total += ways
            for _, following in useful.out_edges([last]):
                if following not in part:
                    arriving[following] += ways * edges_of(1, marked)
        pulse()
    return _wanted(total, useful, ends)


def _wanted(total: fmpz_poly, graph: Any, ends: Ends) -> fmpz_poly:
    """Without the paths of no edges, and those of a length that is not wanted."""
    if ends.source is None or ends.target is None:
        total -= len(graph) if ends.source is ends.target else 1
    if ends.max_length is not None:
        total = total.truncate(min(ends.max_length, len(graph)) + 1)
    if ends.hamiltonian:
        total = fmpz_poly([total[len(graph) - 1]]).left_shift(len(graph) - 1)
    return total


def _useful_part(graph: Any, ends: Ends) -> Any:
    """Without what no path can use: edges into the source or out of the target, and dead ends."""
    import networkx as nx

    useful = part_of(graph, set(graph))
    if ends.source is not None:
        useful.remove_edges_from(list(useful.in_edges([ends.source], keys=True)))
    if ends.target is not None:
        useful.remove_edges_from(list(useful.out_edges([ends.target], keys=True)))
    kept = set(useful)
    if ends.source is not None:
        kept &= {ends.source, *nx.descendants(useful, ends.source)}
    if ends.target is not None:
        kept &= {ends.target, *nx.ancestors(useful, ends.target)}
    return part_of(useful, kept)


def _doors(graph: Any, part: set[Any], ends: Ends) -> tuple[list[Any], list[Any]]:
    """The vertices at which a path can enter a component, and those at which it can leave."""

    def doors(end: Any, beyond: Any) -> list[Any]:
        return [v for v in part if end is None or v == end or not part.issuperset(beyond[v])]

    return doors(ends.source, graph.pred), doors(ends.target, graph.succ)
