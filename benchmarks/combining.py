"""Models that combine, partitions, and the polynomials of a graph. A number is a grid's side."""

import networkx as nx
from harness import clock, job, main
from known import KNOWN
from published import IN_ONE_LINE, ROUND_A_SEAM
from reach import within_a_minute

from creatures import chromatic_polynomial, tutte_polynomial
from creatures.models import (
    Components,
    Cycles,
    Degrees,
    DominatingSets,
    IndependentSets,
    Induced,
    Labellings,
    Partitions,
    SpanningTrees,
)
from markov import Run

RUN = Run(memory="8GB")
KERNELS = Labellings(2, lambda value, around: (value == 1) == (around[1] == 0))


def square(model, side: int, known: str | None = None) -> str:
    model.count(nx.grid_2d_graph(side, 3))
    grid = nx.grid_2d_graph(side, side)
    with clock():
        count = model.count(grid, run=RUN)
    terms = KNOWN[known] if known else []
    if side < len(terms):
        assert count == terms[side]
    return f"{len(str(count))} digits, ending {count % 10**6:06}"


def two_factors(rows: int, columns: int) -> str:
    Degrees({2}).count(nx.grid_2d_graph(rows, 4))
    grid = nx.grid_2d_graph(rows, columns)
    with clock():
        count = Degrees({2}).count(grid, run=RUN)
    return f"ending {count % 10**6:06}"


def reliability(side: int) -> str:
    Components(1).probability(nx.grid_2d_graph(side, 3), 0.9)
    grid = nx.grid_2d_graph(side, side)
    with clock():
        found = Components(1).probability(grid, 0.9, run=RUN)
    return str(found)


def chromatic(side: int) -> str:
    chromatic_polynomial(nx.grid_2d_graph(side, 3))
    grid = nx.grid_2d_graph(side, side)
    with clock():
        found = chromatic_polynomial(grid, run=RUN)
    assert found(2) == 2
    return f"degree {found.degree()}"


def tutte(side: int) -> str:
    tutte_polynomial(nx.grid_2d_graph(side, 3))
    grid = nx.grid_2d_graph(side, side)
    with clock():
        found = tutte_polynomial(grid, run=RUN)
    assert found(1, 1) == SpanningTrees().count(grid)
    return f"{len(found):,} terms"


job("independent and dominating 18", square, IndependentSets() & DominatingSets(), 18, "A197048")
job("the same as labellings 18", square, KERNELS, 18, "A197048")
job("chordless cycles 14", square, Induced(Cycles(hamiltonian=True)), 14, "A297664")
job("minimal dominating sets 9", square, DominatingSets().minimal(), 9, "A290382")
job("seven parts of seven 7", square, Partitions(parts=7, sizes=7), 7, "A172477")
job("chromatic polynomial 13", chromatic, 13)
job("Tutte polynomial 9", tutte, 9)
job("Tutte polynomial 12", tutte, 12, long=True)
job("reliability 14", reliability, 14)
job("2-factors 14 by 16", two_factors, 14, 16)
job("partitions 8", square, Partitions(), 8, "A145835")
for name, (term, _) in IN_ONE_LINE.items():
    job(f"published {name}", within_a_minute, term, KNOWN[name], long=True)
for name, (term, first, _) in ROUND_A_SEAM.items():
    job(f"published {name}", within_a_minute, term, KNOWN[name], first, long=True)

if __name__ == "__main__":
    main()
