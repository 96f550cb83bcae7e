"""The schedule of a strip: its first, middle and last columns.

Row r is vertex r in the old column, and vertex r + rows in the new one. A model that chooses edges
looks ahead: each vertex of the old column is joined to the later ones, and leaves. One that chooses
vertices looks back: each vertex of the new column enters, and is joined to the earlier ones. Either
way the frontier holds as little as it can of what has been decided.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from creatures.plans.order import Cost, adjacency, edge_order, estimate, vertex_orders
from creatures.plans.schedule import Boundary, Item, Phase, schedule

Pairs = Sequence[tuple[int, int]]
Roles = Callable[[int, bool, bool], int]  # of a row, if its column is the first, or the last

_MOST_SYMMETRIES, _MOST_ROWS_TO_MATCH = 96, 40


class Column(NamedTuple):
    rows: int
    edges: Pairs
    links: Pairs
    merges: bool = True  # the states that are images under a symmetry of the strip


def looking_ahead(
    column: Column, cost: Cost, roles: Roles, choices: Callable[[int, int], int]
) -> dict[str, Phase]:
    rows, edges, links, _ = column
    order = _row_order(column, cost, 1)
    held = sorted({v for _, v in links})
    after = [[image[v] + rows for v in held] for image in _symmetries(column, roles)]
    later = Counter(rows + v for edge in edges for v in {*edge}) + Counter(
        rows + u for u, _ in links
    )

    def phase(is_first: bool, is_last: bool) -> Phase:
        pairs = [*edges, *((u, v + rows) for u, v in ([] if is_last else links))]
        return schedule(
            _items(pairs, order, [v + rows for v in order]),
            lambda vertex: roles(vertex, is_first, is_last) if vertex < rows else 0,
            choices,
            Boundary([] if is_first else held, [] if is_last else after, later),
        )

    return {
        "whole": phase(True, True),
        "first": phase(True, False),
        "middle": phase(False, False),
        "last": phase(False, True),
    }


def looking_back(
    column: Column, cost: Cost, roles: Roles, choices: Callable[[int, int], int]
) -> dict[str, Phase]:
    """A vertex knows whether its column is the first as it enters, and the last as it leaves."""
    rows, edges, links, _ = column
    order = _row_order(column, cost, -1)
    later = Counter(u for u, _ in links)
    # A row whose role changes in the last column must wait to see whether it is in that.
    waiting = [v for v in range(rows) if roles(v, False, True) != roles(v, False, False)]
    held = sorted({*later, *waiting})
    after = [[image[v] + rows for v in held] for image in _symmetries(column, roles)]

    def phase(is_first: bool) -> Phase:
        pairs = [(u + rows, v + rows) for u, v in edges]
        pairs += [] if is_first else [(u, v + rows) for u, v in links]
        items: list[Item] = [] if is_first else [(v,) for v in waiting if v not in later]
        items += _items(pairs, [v + rows for v in order], order)[::-1]
        beyond = {u + rows: count for u, count in later.items()}
        boundary = Boundary([] if is_first else held, after, beyond)
        own = schedule(items, lambda v: roles(v % rows, is_first, False), choices, boundary)
        own.first_column = 1
        return own

    ending = [(v,) for v in held]
    last = schedule(ending, lambda v: roles(v, False, True), choices, Boundary(held, [], later))
    last.columns = 0
    return {"first": phase(True), "middle": phase(False), "last": last}


def round_a_ring(
    column: Column, cost: Cost, roles: Roles, choices: Callable[[int, int], int], twist: range
) -> dict[str, Phase]:
    """For three columns or more, since fewer have loops or parallel edges of their own.

    It looks ahead. The vertices of the first column that the last is linked to, the anchors, stay
    on the frontier throughout. Row r is vertex r in that column, and r + k · rows in later ones.
    """
    rows, edges, links, _ = column
    order = _row_order(column, cost, 1)
    held = sorted({v for _, v in links})
    anchors = [twist[v] for v in held]
    beyond = Counter(twist[v] for _, v in links)
    beyond += Counter(2 * rows + v for edge in edges for v in {*edge})
    beyond += Counter(2 * rows + u for u, _ in links)
    after = [
        [*(image[v] for v in anchors), *(2 * rows + image[v] for v in held)]
        for image in _symmetries(column, roles, is_closed=True)
        if all(image[twist[row]] == twist[image[row]] for row in range(rows))
    ]

    def items_of(own: int, following: Sequence[int]) -> list[Item]:
        pairs = [(own + u, own + v) for u, v in edges] + [(own + u, following[v]) for u, v in links]
        return _items(pairs, [own + v for v in order], [following[v] for v in order])

    def phase(items: list[Item], boundary: Boundary, is_last: bool = False) -> Phase:
        def role(vertex: int) -> int:
            place, row = divmod(vertex, rows)
            return roles(row, place == 0, place == 1 and is_last) if place < 2 else 0

        return schedule(items, role, choices, boundary)

    before = [*anchors, *(rows + v for v in held)]
    onwards = items_of(rows, range(2 * rows, 3 * rows))
    first = phase(items_of(0, range(rows, 2 * rows)) + onwards, Boundary([], after, beyond))
    first.columns = 2
    middle = phase(onwards, Boundary(before, after, beyond))
    last = phase(items_of(rows, twist), Boundary(before), True)
    middle.first_column = last.first_column = 1
    return {"first": first, "middle": middle, "last": last}


def _items(pairs: Pairs, own: list[int], others: list[int]) -> list[Item]:
    """For each of a column's own vertices, its edges to later ones, and then itself."""
    place = {vertex: index for index, vertex in enumerate(own + others)}
    items: list[Item] = [(u, v, number) for number, (u, v) in enumerate(pairs)]
    items += [(vertex,) for vertex in own]
    return sorted(items, key=lambda item: [*sorted(place[v] for v in item[:2]), len(place)])


def _row_order(column: Column, cost: Cost, way: int) -> list[int]:
    """The best order for looking ahead; or with `way=-1`, the reverse of that for looking back."""
    rows, length = column.rows, 4
    edges, links = (np.array(pairs, int).reshape(-1, 2) for pairs in column[1:3])
    links = links[:, ::way] + np.array([0, rows])
    ends = np.vstack([edges + x * rows for x in range(length)])
    ends = np.vstack([ends, *(links + x * rows for x in range(length - 1))])

    def states(order: list[int]) -> float:
        vertices = [x * rows + row for x in range(length) for row in order]
        return round(estimate(length * rows, ends[edge_order(ends, vertices)[::way]], cost), 6)

    orders = list(vertex_orders(adjacency(rows, ends[: length * len(edges) + len(links)] % rows)))
    return min((order[::turn] for order in orders[::-1] for turn in (way, -way)), key=states)


def _symmetries(column: Column, roles: Roles, is_closed: bool = False) -> list[Sequence[int]]:
    """Permutations of the rows that keep the strip and the roles. Images have the same future."""
    import networkx as nx

    if not column.merges or column.rows > _MOST_ROWS_TO_MATCH:
        return [range(column.rows)]
    graph: nx.DiGraph[int] = nx.DiGraph()
    edges = Counter([*column.edges, *((v, u) for u, v in column.edges)])
    links = Counter(column.links)
    for row in range(column.rows):
        kind = roles(row, False, False), roles(row, False, True), edges[row, row], links[row, row]
        graph.add_node(row, kind=(kind, roles(row, True, False) if is_closed else None))
    for u, v in edges + links:
        if u != v:
            graph.add_edge(u, v, kind=(edges[u, v], links[u, v]))
    matcher = nx.isomorphism.DiGraphMatcher(graph, graph, dict.__eq__, dict.__eq__)
    found = itertools.islice(matcher.isomorphisms_iter(), _MOST_SYMMETRIES)
    return [[image[row] for row in range(column.rows)] for image in found]
