"""Schedules for what one symmetry fixes. The elements of an orbit are decided one after another.

A reversal folds a strip in two, and the sweep goes from both ends inwards. A vertex's depth is the
number of columns between it and the end from which it is reached.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from creatures.plans.columns import Column, Roles
from creatures.plans.numbered import Numbered, Scheduler
from creatures.plans.order import Cost, best_order
from creatures.plans.schedule import Boundary, Item, Phase, schedule
from creatures.plans.symmetries import StripMotion, cycles

Edge = tuple[int, int, int]  # its ends, and its number


class _Orbits:
    """Of the vertices and the edges. It hands them out, and each vertex enters only once."""

    def __init__(self, images: Sequence[int], edges: Sequence[Edge], is_directed: bool) -> None:
        self.of_vertices = cycles(tuple(images), range(len(images)))
        self.number = {v: n for n, orbit in enumerate(self.of_vertices) for v in orbit}
        self._entered: set[int] = set()
        copies: Counter[Any] = Counter()
        keys = []
        for u, v, _ in edges:
            pair = (u, v) if is_directed else frozenset((u, v))
            image = (images[u], images[v]) if is_directed else frozenset((images[u], images[v]))
            keys.append(((pair, copies[pair]), (image, copies[pair])))
            copies[pair] += 1
        place = {key: index for index, (key, _) in enumerate(keys)}
        moved = tuple(place[image] for _, image in keys)
        self.of_edges = [[edges[i] for i in orbit] for orbit in cycles(moved, range(len(edges)))]

    def items(
        self, lonely: Iterable[int], orbits: Iterable[list[Edge]], on_edges: bool
    ) -> tuple[list[Item], list[int]]:
        """Some vertices, and then some orbits of edges. Also the lengths of the chosen orbits."""
        items, lengths = list[Item](), list[int]()

        def enter(vertex: int) -> None:
            if self.number[vertex] not in self._entered:
                self._entered.add(self.number[vertex])
                orbit = self.of_vertices[self.number[vertex]]
                items.extend((own,) for own in orbit)
                lengths.extend([] if on_edges else [len(orbit)])

        for vertex in lonely:
            enter(vertex)
            items.append((vertex,))
        for orbit in orbits:
            enter(orbit[0][0])
            enter(orbit[0][1])
            items += orbit
            lengths += [len(orbit)] if on_edges else []
        return items, lengths


def tied_schedule(
    graph: Numbered,
    motion: Mapping[Any, Any],
    kinds: tuple[bool, bool],
    cost: Cost,
    scheduler: Scheduler,
) -> Phase:
    """`kinds` say whether the graph is directed, and whether it is edges that are chosen."""
    is_directed, on_edges = kinds
    number = {vertex: index for index, vertex in enumerate(graph.vertices)}
    edges = [(u, v, index) for index, (u, v) in enumerate(graph.ends.tolist())]
    orbits = _Orbits([number[motion[vertex]] for vertex in graph.vertices], edges, is_directed)
    ends = [[orbits.number[end] for end in orbit[0][:2]] for orbit in orbits.of_edges]
    order = best_order(len(orbits.of_vertices), np.array(ends, int).reshape(-1, 2), cost)
    lonely = np.setdiff1d(np.arange(len(number)), graph.ends).tolist()
    items, lengths = orbits.items(lonely, (orbits.of_edges[i] for i in order.tolist()), on_edges)
    phase = scheduler(items)
    phase.orbits = lengths
    return phase


def tied_columns(
    column: Column,
    motion: StripMotion,
    on_edges: bool,
    roles: Roles,
    choices: Callable[[int, int], int],
) -> dict[str, Phase]:
    """They are cut from a short strip, whose last phase has all the depths from 2 on."""
    rows, sides = column.rows, 1 + motion.is_reversed
    length = 6 + motion.parity if motion.is_reversed else 4
    columns = range(length)[::-1] if motion.is_reversed else range(length)
    images = [rows * x + row for x in columns for row in motion.rows]
    pairs = [*column.edges, *((u, v + rows) for u, v in column.links)]
    shifted = (
        (rows * x + u, rows * x + v, n) for x in range(length) for n, (u, v) in enumerate(pairs)
    )
    edges = [edge for edge in shifted if edge[1] < len(images)]
    orbits = _Orbits(images, edges, False)

    def place(vertex: int) -> tuple[int, int]:
        """The depth, and the first row of its orbit."""
        x = vertex // rows
        return min(x, columns[x]), min(v % rows for v in orbits.of_vertices[orbits.number[vertex]])

    def depth(*vertices: int) -> int:
        return min(2, *(place(vertex)[0] for vertex in vertices))

    def role(vertex: int) -> int:
        return roles(vertex % rows, vertex < rows, vertex >= len(images) - rows)

    ordered = sorted(orbits.of_edges, key=lambda orbit: sorted(map(place, orbit[0][:2])))
    phases, before = {}, list[int]()
    for own, name in enumerate(["first", "middle", "last"]):
        inside = [orbit for orbit in ordered if depth(*orbit[0][:2]) == own]
        met = {end for edge in itertools.chain(*inside) for end in edge[:2]}
        lonely = [v for v in range(len(images)) if depth(v) == own and v not in met]
        items, lengths = orbits.items(lonely, inside, on_edges)
        after = sorted(vertex for vertex in met if depth(vertex) > own)
        beyond = Counter(v for edge in edges if depth(*edge[:2]) > own for v in {*edge[:2]})
        boundary = Boundary(before, [] if name == "last" else [after], beyond)
        phase = phases[name] = schedule(items, role, choices, boundary)
        phase.orbits, phase.first_column, before = lengths, own, after
        phase.columns = length - 2 * sides if name == "last" else sides
    return phases
