"""The jobs whose checkpoints the third release wrote in data/third-release."""

from fractions import Fraction

import networkx as nx

import creatures
from creatures import Strip
from creatures.models import (
    Colourings,
    Components,
    ConnectedSets,
    Cycles,
    Degrees,
    DominatingSets,
    Forests,
    IndependentSets,
    Induced,
    Joins,
    Labellings,
    Matchings,
    Partitions,
    Paths,
    SpanningTrees,
    Spins,
    Tilings,
    polyominoes,
)
from markov import Chain

GRID = nx.grid_2d_graph(5, 5)
LONG = nx.grid_2d_graph(4, 12)
ONE_WAY = nx.DiGraph([*GRID.edges, ((4, 4), (0, 0)), ((2, 2), (1, 1)), ((3, 1), (0, 1))])
IRREGULAR = nx.Graph((v, w) for v in range(3, 16) for w in (v - 1, 2 * v // 3, v // 3) if v != w)
for u, v, values in IRREGULAR.edges(data=True):
    values.update(w=1 + (3 * u + v) % 7, p=Fraction(1 + (u + v) % 5, 7))
nx.set_node_attributes(IRREGULAR, {v: 1 + v * v % 5 for v in IRREGULAR}, "w")
HARDIN = Labellings(2, lambda value, around: value == 0 or around[1] in (1, 4))

MODELS = {
    "forests": Forests(),
    "matchings": Matchings(),
    "independent sets": IndependentSets(),
    "dominating sets": DominatingSets(),
    "connected domination": DominatingSets(True),
    "connected sets": ConnectedSets(),
    "colourings": Colourings(4),
    "labellings": HARDIN,
    "free paths": Paths(hamiltonian=True),
    "cycles": Cycles(),
    "degrees": Degrees({0, 2, 3}),
    "components": Components({1, 2}),
    "both": Degrees({1, 2}) & Components(2),
    "either": Matchings() | Cycles(),
    "not": ~DominatingSets(),
    "sized": IndependentSets().of_size(range(2, 5)),
    "induced": Induced(Forests()),
    "maximal matchings": Matchings().maximal(),
    "maximal independent sets": IndependentSets().maximal(),
    "minimal dominating sets": DominatingSets().minimal(),
    "partitions": Partitions(parts=2),
    "spins": Spins([[2, 1], [1, 3]], [1, 2]),
    "float spins": Spins([[2.5, 1], [1, 0.5]]),
}


def counting(model, graph):
    return lambda run: model.count(graph, run=run)


def best_and_example(run):
    best = IndependentSets().largest(IRREGULAR, "w", run=run)
    return best, sorted(best.example)


JOBS = {
    **{f"{name}, irregular": counting(model, IRREGULAR) for name, model in MODELS.items()},
    **{f"{name}, grid": counting(MODELS[name], LONG) for name in list(MODELS)[:4]},
    "maximal by rivals": counting(Degrees(range(3)).maximal(), IRREGULAR.subgraph(range(9))),
    "joins": counting(Joins([1], [14, 15]), IRREGULAR),
    "fixed": counting(Forests().including([(3, 2)]).excluding([(5, 4)]), IRREGULAR),
    "tilings": counting(Tilings(polyominoes(3)), Strip(3).graph(5)),
    "directed cycles": counting(Cycles(), ONE_WAY),
    "by size": lambda run: Matchings().count(IRREGULAR, marks=["size"], run=run),
    "by components": lambda run: Forests().count(IRREGULAR, marks=["components"], run=run),
    "one weight": lambda run: Matchings().count(IRREGULAR, weight=3, run=run),
    "one chance": lambda run: Components(1).probability(IRREGULAR, Fraction(9, 10), run=run),
    "one float": lambda run: round(float(Components(1).probability(IRREGULAR, 0.9, run=run)), 12),
    "smallest": lambda run: DominatingSets().smallest(IRREGULAR, run=run),
    "an example": lambda run: sorted(DominatingSets().smallest(IRREGULAR, run=run).example),
    "own weights": lambda run: Matchings().count(IRREGULAR, weight="w", run=run),
    "own chances": lambda run: Components(1).probability(IRREGULAR, "p", run=run),
    "own prices": best_and_example,
    "tutte": lambda run: creatures.tutte_polynomial(IRREGULAR, run=run),
    "chromatic": lambda run: creatures.chromatic_polynomial(IRREGULAR, run=run),
    "paths": lambda run: creatures.count_paths(IRREGULAR, 1, 15, run=run),
    "paths from one end": lambda run: creatures.count_paths(
        nx.petersen_graph(), 0, 1, max_length=8, run=run
    ),
    "columns": lambda run: SpanningTrees().series(7, Strip(4), run=run),
    "columns of a table": lambda run: DominatingSets().series(7, Strip(3), run=run),
    "marked columns": lambda run: (Degrees({2}) & Components(None)).series(
        6, Strip(4, cylinder=True), marks=["components"], run=run
    ),
    "few columns": lambda run: Matchings().series(3, Strip(9), marks=["size"], run=run),
    "closed columns": lambda run: Matchings().series(4, Strip(3, closed=True), run=run),
    "long series": lambda run: IndependentSets().series(300, Strip(3), run=run)[-1],
    "series of spins": lambda run: Spins([[2, 1], [1, 3]]).series(8, Strip(3), run=run),
    "function of a model": lambda run: Forests().gf(Strip(7), run=run),
    "function of a table": lambda run: DominatingSets().gf(Strip(6), run=run),
    "function of both": lambda run: MODELS["both"].gf(Strip(5), run=run),
    "function of tilings": lambda run: Tilings(polyominoes(3)).gf(Strip(7), run=run),
    "function of spins": lambda run: Spins([[2, 1], [1, 3]]).gf(Strip(7), run=run),
    "chain": lambda run: Chain.from_profile("[{1}, {1}, [{[1, t + 2t^2]}]]").series(40, run=run),
    "function": lambda run: creatures.gf_saw(4, run=run),
    "marked function": lambda run: creatures.gf_saw(3, marks=["contacts"], run=run),
    "series": lambda run: creatures.series_sap(700, 1, run=run)[-1],
    "marked series": lambda run: creatures.series_sap(10, 2, marks=["area"], run=run),
    "walks": lambda run: creatures.count_saw(13, run=run),
    "polygons": lambda run: creatures.count_sap(20, run=run),
    "animals": lambda run: creatures.count_animals(10, run=run),
    "polyhexes": lambda run: creatures.count_animals(7, "triangular", run=run),
    "honeycomb walks": lambda run: creatures.count_saw(9, "honeycomb", run=run),
    "free polyominoes": lambda run: creatures.count_animals(6, symmetry="free", run=run),
    "backtracking": lambda run: creatures.count_sap(8, method="backtrack", run=run),
    "doubling": lambda run: creatures.count_saw(6, "cubic", run=run),
    "tiles": lambda run: creatures.count_saw(5, method="tiles", tile=(2, 2), run=run),
    "grid": lambda run: creatures.grid_paths(6, 7, run=run),
    "search": lambda run: creatures.klarner_bound(150, run=run).value > 3.45,
    "memories": lambda run: creatures.connective_bound("upper", 100, run=run).value < 2.8,
    "bridges": lambda run: creatures.connective_bound("lower", 100, run=run).value > 2.3,
}
