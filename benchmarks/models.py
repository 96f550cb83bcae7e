"""Models on graphs and strips, marks, and a user's follower function."""

import runpy
import time
from pathlib import Path

import networkx as nx
import psutil
from harness import clock, job, main
from known import KNOWN
from published import BY_TERM, HARDIN, ROUTES, TOURS
from reach import within_a_minute

import creatures
from creatures import Strip
from creatures.models import (
    DominatingSets,
    Forests,
    IndependentSets,
    Matchings,
    SpanningTrees,
    Tilings,
    polyominoes,
)
from markov import Chain


def square(model, side: int, known: str | None = None) -> str:
    grid = nx.grid_2d_graph(side, side)
    model.count(nx.grid_2d_graph(side, 3))
    with clock():
        count = model.count(grid)
    assert not known or count == KNOWN[known][side]
    return f"{len(str(count))} digits, ending {count % 10**6:06}"


def hardin() -> str:
    HARDIN.series(2, Strip(3))
    with clock():
        terms = HARDIN.series(12, Strip(12))
    assert terms[9] == HARDIN.series(12, Strip(9))[12]
    return f"term 12 is {terms[12]}"


def function(model, strip: Strip) -> str:
    model.gf(Strip(3))
    with clock():
        found = model.gf(strip)
    assert found.series(12) == model.series(12, strip)
    return f"degree {found.denominator.degree():,}"


def bare_search(start, followers) -> tuple[int, float]:
    began, seen, queue = time.perf_counter(), {start}, [start]
    for state in queue:
        for follower, _ in followers(state):
            if follower not in seen:
                seen.add(follower)
                queue.append(follower)
    return len(seen), time.perf_counter() - began


def hard_squares(rows: int):
    """One cell at a time. A state is the row of the next cell, and the latest cell of each row."""

    def followers(state):
        row, cells = state
        after, weight = (row + 1) % rows, int(row == rows - 1)
        moves = [((after, cells & ~(1 << row)), weight)]
        if not cells << 1 >> row & 3:
            moves.append(((after, cells | 1 << row), weight))
        return moves

    return followers


def beside_search() -> str:
    IndependentSets().series(2, Strip(3))
    with clock():
        IndependentSets().series(8, Strip(21))
    states, seconds = bare_search((0, 0), hard_squares(21))
    return f"a bare search of the {states:,} states takes {seconds:.2f} s"


def explore(compiled: bool) -> str:
    followers, process = hard_squares(22), psutil.Process()

    def is_final(state):
        return state[0] == 0

    Chain.explore([(0, 0)], followers if compiled else hard_squares(3), is_final, compiled=compiled)
    before = process.memory_info().rss
    with clock() as measured:
        chain = Chain.explore([(0, 0)], followers, is_final, compiled=compiled)
    assert chain.series(3)[3] == IndependentSets().series(3, Strip(22))[3]
    del chain
    states, seconds = bare_search((0, 0), followers)
    each = "" if compiled else f"; {(measured['bytes'] - before) / states:.0f} bytes a state"
    return f"{states:,} states; a bare search takes {seconds:.2f} s{each}"


def marked(family: str, width: int, mark: str) -> str:
    gf = getattr(creatures, f"gf_{family}")
    gf(2, marks=[mark])
    with clock():
        found = gf(width, marks=[mark])
    assert found.subs({mark: 1}) == gf(width)
    return f"degrees {found.denominator.degrees()}, {len(found.denominator):,} terms below"


def marked_beside_sympy(width: int) -> str:
    import sympy

    t, p = sympy.symbols("t perimeter")
    creatures.gf_animals(strip=Strip(2), marks=["perimeter"])
    graph, family = creatures.Animals(width).chain().graph, creatures.Animals(width)

    def weight(letter, before=()):
        rows = set(letter.rows)
        inner = sum(row + 1 in rows for row in rows) + len(rows & set(before))
        return t ** len(rows) * p ** (4 * len(rows) - 2 * inner)

    paths, last = {letter: sympy.Dummy() for letter in graph}, set(family.last_letters())
    equations = [
        paths[v] - int(v in last) - sum(weight(w, v.rows) * paths[w] for w in graph[v])
        for v in graph
    ]
    began = time.perf_counter()
    (solution,) = sympy.linsolve(equations, list(paths.values()))
    seconds = time.perf_counter() - began
    with clock() as measured:
        found = creatures.gf_animals(strip=Strip(width), marks=["perimeter"])
    values, point = dict(zip(paths, solution, strict=True)), {t: sympy.Rational(1, 99), p: 2}
    total = sum((weight(v) * values[v]).subs(point) for v in family.first_letters())
    assert total == found.as_sympy().subs(point)
    return f"linsolve takes {seconds:.2f} s, {seconds / measured['seconds']:.0f} times as long"


def polygons_by_area() -> str:
    creatures.series_sap(10, 2, marks=["area"])
    with clock():
        terms = creatures.series_sap(100, 10, marks=["area"])
    assert [term(1) for term in terms] == creatures.series_sap(100, 10)
    return f"{len(terms[-1])} areas in the last"


def ising(rows: int) -> str:
    make = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "ising.py"))["ising"]
    make(2).gf()
    with clock():
        found = make(rows).gf()
    assert found.subs(bond=2, field=3) == make(rows, 2, 3).gf()
    return f"degrees {found.denominator.degrees()}, {len(found.denominator):,} terms below"


def independence(side: int) -> str:
    IndependentSets().count(nx.path_graph(3), marks=["size"])
    with clock():
        found = IndependentSets().count(grid := nx.grid_2d_graph(side, side), marks=["size"])
    assert found(1) == IndependentSets().count(grid)
    return f"degree {found.total_degree()}"


def whole_lattice_marks() -> str:
    with clock():
        polygons = creatures.series_sap(30, width=14, marks=["area"])
        walks = creatures.series_saw(10, width=10, directed=True, marks=["contacts"])
    for area in *range(1, 11), 13, 14:
        row = KNOWN[f"A008855:area={area}"]
        assert [polygons[2 * half][(area,)] for half in range(len(row))] == row
    for contacts, name in enumerate(["A173380", "A033155"]):
        assert [term[(contacts,)] for term in walks] == KNOWN[name][:11]
    return "A008855, A173380 and A033155"


job("Hardin's arrays, 12 rows, 12 terms", hardin)
job("dominating sets, 16 by 16", square, DominatingSets(), 16)
job("independent sets, 28 by 28", square, IndependentSets(), 28)
job("independent sets, 21 rows, 8 terms", beside_search)
job("Hamiltonian paths, 12 by 12", square, ROUTES, 12, "A120443")
job("spanning trees, 12 by 12", square, SpanningTrees(), 12)
job("forests, 12 by 12", square, Forests(), 12)
job("matchings, 18 by 18", square, Matchings(), 18)
job("gf Hamiltonian paths, 8 rows", function, ROUTES, Strip(8))
job("gf Hamiltonian cycles, cylinder of 12", function, TOURS, Strip(12, cylinder=True))
job("gf spanning trees, cylinder of 8", function, SpanningTrees(), Strip(8, cylinder=True))
job("gf tetromino tilings, 7 rows", function, Tilings(polyominoes(4)), Strip(7))
for kind, is_compiled in ("plain", False), ("compiled", True):
    job(f"explore, {kind}", explore, is_compiled)
job("marks: animals 3 beside sympy", marked_beside_sympy, 3)
job("marks: animals 4 beside sympy", marked_beside_sympy, 4, long=True)
job("marks: gf animals 7 by perimeter", marked, "animals", 7, "perimeter")
job("marks: gf animals 8 by perimeter", marked, "animals", 8, "perimeter", long=True)
job("marks: gf saw 4 by contacts", marked, "saw", 4, "contacts")
job("marks: 100 terms of sap 10 by area", polygons_by_area)
job("marks: Ising strip of 6 rows", ising, 6)
job("marks: independence polynomial, 20 by 20", independence, 20)
job("marks: published tables", whole_lattice_marks)
for name in BY_TERM:
    job(f"published {name}", within_a_minute, BY_TERM[name][0], KNOWN[name], long=True)

if __name__ == "__main__":
    main()
