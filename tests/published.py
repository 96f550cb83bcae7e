"""For each published sequence of a model, a function that computes its term n, or its series."""

import networkx as nx

from creatures import Strip, chromatic_polynomial, series_saw
from creatures.models import (
    Colourings,
    Components,
    ConnectedSets,
    Cycles,
    Degrees,
    DominatingSets,
    IndependentSets,
    Induced,
    Joins,
    Labellings,
    Matchings,
    Partitions,
    Paths,
    SpanningTrees,
    Tilings,
    polyominoes,
)

HARDIN = Labellings(2, lambda value, around: value == 0 or around[1] in (1, 4))
TOURS, ROUTES = Cycles(hamiltonian=True), Paths(hamiltonian=True)


def cylinder(rows):
    return Strip(rows, cylinder=True)


def king(rows):
    return Strip(rows, "king")


def triangular(rows):
    return Strip(rows, "triangular")


def knights(side):
    board = nx.empty_graph(nx.grid_2d_graph(side, side))
    jumps = (1, 2), (2, 1), (1, -2), (2, -1)
    moves = [((x, y), (x + dx, y + dy)) for x, y in board for dx, dy in jumps]
    board.add_edges_from([(u, v) for u, v in moves if v in board])
    return board


# An array has an entry for each k. Each has a model, a strip, and a divisor.
_ARRAYS = {
    "A339849": (TOURS, triangular, 1, 3, 4),
    "A116469": (SpanningTrees(), Strip, 1, 3, 4),
    "A173958": (SpanningTrees(), cylinder, 1, 3, 4),
    "A321172": (TOURS, Strip, 1, 4, 6),
    "A339190": (TOURS, king, 1, 3, 4),
    "A332307": (ROUTES, Strip, 1, 3, 4),
    "A350729": (ROUTES, king, 1, 2, 3),
    "A089934": (IndependentSets(), Strip, 1, 3, 5),
    "A286513": (IndependentSets(), cylinder, 1, 4, 5),
    "A245013": (IndependentSets(), king, 1, 3, 4),
    "A218354": (DominatingSets(), Strip, 1, 3, 4),
    "A286514": (DominatingSets(), cylinder, 1, 3, 4),
    "A218663": (DominatingSets(), king, 1, 3, 4),
    "A291872": (DominatingSets(connected=True), Strip, 1, 3),
    "A210662": (Matchings(), Strip, 1, 3, 4),
    "A287428": (Matchings(), cylinder, 1, 3, 4),
    "A287151": (ConnectedSets(), Strip, 1, 3, 4),
    "A078099": (Colourings(3), Strip, 3, 3),
    "A222444": (Colourings(4), Strip, 4, 3),
    "A230031": (Tilings(polyominoes(4)), Strip, 1, 4),
    "A233427": (Tilings(polyominoes(5)), Strip, 1, 5),
}
ON_STRIPS = {
    **{
        f"{name}:k={k}": (model, strip(k), divisor)
        for name, (model, strip, divisor, *widths) in _ARRAYS.items()
        for k in widths
    },
    "A334005": (SpanningTrees(), Strip(10), 1),
    "A213813": (TOURS, Strip(12), 1),
    "A003699": (TOURS, cylinder(4), 1),
    "A180588": (TOURS, cylinder(12), 1),
    "A145402": (ROUTES, Strip(6), 1),
    "A358796": (ROUTES, Strip(9), 1),
    "A003689": (ROUTES, cylinder(3), 1),
    "A003752": (ROUTES, cylinder(4), 1),
    "A351322:width=6": (Tilings([{(0, 0), (1, 0), (0, 1)}]), Strip(6), 1),
}


def _square(model):
    return lambda n: model.count(nx.grid_2d_graph(n, n))


def _prism(n):
    ring = nx.Graph(nx.cycle_graph(n).edges)
    return ConnectedSets().count(nx.cartesian_product(ring, nx.path_graph(2)))


# Term n, and how far the tests go. The benchmark goes as far as a minute takes it.
BY_TERM = {
    "A133515": (_square(DominatingSets()), 10),
    "A006506": (_square(IndependentSets()), 15),
    "A120443": (_square(ROUTES), 8),
    "A295120": (_square(HARDIN), 9),
    "A007341": (_square(SpanningTrees()), 9),
    "A286182": (_prism, 10),
    "A233427:k=10": (lambda n: Tilings(polyominoes(5)).count(nx.grid_2d_graph(10, n)), 5),
    "A001230": (lambda n: TOURS.count(knights(2 * n)), 2),
    "A140518": (lambda n: Paths((0, 0), (n - 1, n - 1)).count(king(n).graph(n)), 7),
    "A107069": (lambda n: series_saw(n, strip=cylinder(3), start=0)[n], 29),
    "A337400:w=2": (lambda n: series_saw(n, strip=Strip((5, 5), "cubic"), start=(2, 2))[n], 2),
}


def in_grids(model, scale=1):
    return lambda n: model.count(nx.grid_2d_graph(scale * n, scale * n))


def grid(n):
    return nx.grid_2d_graph(n, n)


# Counts of the n by n grid, each said in one line, and how far the tests take it.
IN_ONE_LINE = {
    "A197048": (in_grids(IndependentSets().maximal()), 10),
    "A287595": (in_grids(Matchings().maximal()), 9),
    "A133793": (in_grids(Labellings(2, lambda _, around: around[1] > 0)), 9),
    "A347632": (lambda n: DominatingSets().smallest(grid(n)).count, 9),
    "A104519": (lambda n: DominatingSets().smallest(grid(n)).value, 9),
    "A290382": (in_grids(DominatingSets().minimal()), 7),
    "A286913": (in_grids(Degrees(lambda d: d >= 1)), 10),
    "A359992": (in_grids(Components(1)), 9),
    "A080690": (lambda n: abs(chromatic_polynomial(grid(n))(-1)), 9),
    "A222202": (in_grids(Degrees({2}), scale=2), 6),
    "A297664": (in_grids(Induced(Cycles(hamiltonian=True))), 9),
    "A331968": (lambda n: Induced(Paths(hamiltonian=True)).largest(grid(n)).value, 8),
    "A360203": (in_grids(Induced(SpanningTrees())), 9),
    "A068416": (in_grids(Partitions(parts=2)), 8),
    "A145835": (in_grids(Partitions()), 7),
    "A172477": (lambda n: Partitions(parts=n, sizes=n).count(grid(n)), 6),
    "A069343": (lambda n: Induced(Joins([(0, 0)], [(n - 1, n - 1)])).count(grid(n)), 8),
}


def torus(side):
    return Strip(side, cylinder=True, closed=True).graph(side)


# Each with its first term here, from three rows round a torus, and the last that the tests take.
ROUND_A_SEAM = {
    "A027683": (lambda n: IndependentSets().count(torus(n)), 3, 9),
    "A335586": (lambda n: Matchings(perfect=True).count(torus(2 * n)), 2, 4),
    "A212800": (lambda n: SpanningTrees().count(torus(n)), 3, 10),
    "A222199": (lambda n: TOURS.count(torus(n)), 3, 6),
    "A103997:M=2": (lambda n: Matchings(perfect=True).gf(Strip(4, closed="twisted"))[2 * n], 1, 6),
    "A020871": (lambda n: SpanningTrees().gf(Strip(2, closed="twisted"))[n], 1, 12),
}
