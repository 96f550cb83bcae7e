"""Every model by brute force: the list of all its objects, each with its size."""

import itertools
from collections import Counter

import networkx as nx

from creatures import models


def subsets(things):
    things = list(things)
    return (frozenset(c) for k in range(len(things) + 1) for c in itertools.combinations(things, k))


def spanned(graph, edges):
    result = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    result.add_edges_from(edge[:2] for edge in edges)
    return result


def is_connected(graph):
    return len(graph) > 0 and nx.is_connected(graph.to_undirected())


def is_path(model, graph, edges):
    ends = [end for end in (model.source, model.target) if end is not None]
    if model.max_length is not None and len(edges) > model.max_length:
        return False
    if not edges:
        is_closed = len(ends) == 2 and ends[0] == ends[1]
        return len(graph) == 1 if model.hamiltonian else is_closed
    path = spanned(graph, edges)
    if len(path) != len(edges) + 1 or max(d for _, d in path.degree) > 2 or not is_connected(path):
        return False
    if model.hamiltonian and len(path) < len(graph):
        return False
    tips = [vertex for vertex, degree in path.degree if degree == 1]
    routes = [way for way in (tips, tips[::-1]) if nx.has_path(path, *way)]
    return any(model.source in (None, a) and model.target in (None, b) for a, b in routes)


def is_cycle(model, graph, edges):
    cycle = spanned(graph, edges)
    if any(degree != 2 for _, degree in cycle.degree) or not is_connected(cycle):
        return False
    is_round = not graph.is_directed() or nx.is_strongly_connected(cycle)
    return is_round and (len(cycle) == len(graph) or not model.hamiltonian)


def is_forest(model, graph, edges):
    return not edges or nx.is_forest(spanned(graph, edges))


def is_tree(model, graph, edges):
    return len(edges) == len(graph) - 1 and is_forest(model, graph, edges)


def is_matching(model, graph, edges):
    covered = {vertex for edge in edges for vertex in edge[:2]}
    return len(covered) == 2 * len(edges) and (len(covered) == len(graph) or not model.perfect)


def is_independent(model, graph, vertices):
    return not graph.subgraph(list(vertices)).edges


def is_connected_set(model, graph, vertices):
    return is_connected(graph.subgraph(list(vertices)))


def is_dominating(model, graph, vertices):
    is_covered = all(v in vertices or vertices & set(graph[v]) for v in graph)
    return is_covered and (not model.connected or is_connected_set(model, graph, vertices))


OF_EDGES = {
    models.Paths: is_path,
    models.Cycles: is_cycle,
    models.Forests: is_forest,
    models.SpanningTrees: is_tree,
    models.Matchings: is_matching,
}
OF_VERTICES = {
    models.IndependentSets: is_independent,
    models.ConnectedSets: is_connected_set,
    models.DominatingSets: is_dominating,
}


def labellings(graph, values, rule):
    for labels in itertools.product(range(values), repeat=len(graph)):
        label = dict(zip(graph, labels, strict=True))
        around = {v: [label[n] for n in graph[v]] for v in graph}
        if all(rule(label[v], tuple(map(around[v].count, range(values)))) for v in graph):
            yield frozenset(label.items()), sum(labels)


def tilings(model, graph):
    wraps, tiles = graph.graph.get("wraps"), set()
    turns = [1, 1j, -1, -1j] if model.rotations else [1, -1] if model.reflections else [1]
    flips = [1, -1] if model.reflections else [1]
    for piece, turn, flip, anchor in itertools.product(model.pieces, turns, flips, graph):
        points = [complex(x, flip * y) * turn for x, y in piece]
        moved = [point - points[0] + complex(*anchor) for point in points]
        tile = frozenset(
            (int(z.real), int(z.imag) % wraps if wraps else int(z.imag)) for z in moved
        )
        if len(tile) == len(piece):
            tiles.add(tile)

    def cover(bare):
        if not bare:
            yield frozenset()
        for tile in tiles if bare else ():
            if max(bare) in tile and tile <= bare:
                yield from (rest | {tile} for rest in cover(bare - tile))

    return {tiling: len(tiling) for tiling in cover(frozenset(graph))}


def objects(model, graph):
    if isinstance(model, models.Tilings):
        return tilings(model, graph)
    if isinstance(model, models.Colourings):
        return dict(labellings(graph, model.colours, lambda value, around: not around[value]))
    if isinstance(model, models.Labellings):
        return dict(labellings(graph, model.values, model.rule))
    test = (OF_EDGES | OF_VERTICES)[type(model)]
    things = graph.edges if type(model) in OF_EDGES else graph
    return {chosen: len(chosen) for chosen in subsets(things) if test(model, graph, chosen)}


def by_size(model, graph):
    return {(size,): count for size, count in Counter(objects(model, graph).values()).items()}
