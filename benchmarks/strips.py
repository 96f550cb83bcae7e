"""Functions and series of skinny creatures, and of a user's chain."""

import random
import time

import networkx as nx
from harness import clock, job, main

import creatures
from markov import Chain


def warm_up() -> None:
    for family in ("animals", "saw"):
        getattr(creatures, f"gf_{family}")(2)
        getattr(creatures, f"series_{family}")(5, 2)


def function(family: str, width: int, local: bool = False) -> str:
    warm_up()
    with clock():
        found = getattr(creatures, f"gf_{family}")(width, local=local)
    series = getattr(creatures, f"series_{family}")
    assert found.series(300) == series(300, width, local=local)
    # The next width has the same terms, up to the first creature that is too wide for this one.
    too_wide = 2 * width + 4 if family == "sap" else width + 1
    wider, own = series(too_wide, width + 1, local=local), found.series(too_wide)
    assert wider[:-1] == own[:-1] and wider[-1] > own[-1]
    return f"degree {found.denominator.degree():,}, {found.denominator.height_bits():,} bits"


def series(family: str, width: int) -> str:
    warm_up()
    with clock():
        terms = getattr(creatures, f"series_{family}")(200, width)
    return f"{terms[-1].bit_length()} bits"


def beside_sympy() -> str:
    import sympy

    warm_up()
    chain, t = creatures.Animals(4).chain(), sympy.Symbol("t")
    graph, paths = chain.graph, {letter: sympy.Dummy() for letter in chain.graph}
    equations = [
        paths[v] - t**weight * (int(v in chain.finish) + sum(paths[w] for w in graph[v]))
        for v, weight in graph.nodes("weight")
    ]
    began = time.perf_counter()
    (solution,) = sympy.linsolve(equations, list(paths.values()))
    seconds = time.perf_counter() - began
    chain.gf()
    with clock() as measured:
        found = chain.gf()
    total = sum(value for v, value in zip(paths, solution, strict=True) if v in chain.start)
    assert sympy.cancel(total - found.as_sympy(t)) == 0
    return f"linsolve takes {seconds:.2f} s, {seconds / measured['seconds']:.0f} times as long"


def sample(steps: int, width: int) -> None:
    creatures.Walks(2).sample(5)
    with clock():
        walk = creatures.Walks(width).sample(steps, seed=1)
    assert len(set(walk.vertices)) == steps + 1


def users_chain(edges: int) -> str:
    import psutil

    warm_up()
    rng, vertices = random.Random(1), edges // 4
    graph = nx.MultiDiGraph()
    for edge in range(edges):
        graph.add_edge(edge % vertices, rng.randrange(vertices), weight=rng.randint(1, 3))
    before = psutil.Process().memory_info().rss
    with clock() as measured:
        began = time.perf_counter()
        chain = Chain(graph, [0], range(0, vertices, 2))
        reading = time.perf_counter() - began
        chain.series(100)
    return f"{reading:.2f} s to read the graph; adds {(measured['bytes'] - before) / 1e6:.0f} MB"


job("gf saw 4", function, "saw", 4)
job("sample a walk of 1,000 steps at width 6", sample, 1000, 6)
job("animals 4 beside sympy", beside_sympy)
for family, width in (
    ("animals", 9),
    ("sap", 8),
    ("saw", 7),
    ("animals", 10),
    ("sap", 10),
    ("saw", 8),
):
    job(f"gf {family} {width}", function, family, width)
for family, width in ("animals", 9), ("sap", 8), ("saw", 6):
    job(f"gf local {family} {width}", function, family, width, True)
for family, width in ("animals", 14), ("sap", 13), ("saw", 11):
    job(f"200 terms of {family} {width}", series, family, width)
for power in 5, 6:
    job(f"100 terms of 10^{power} edges", users_chain, 10**power)
for family, width in ("animals", 11), ("sap", 11), ("saw", 9), ("animals", 12), ("sap", 12):
    job(f"gf {family} {width}", function, family, width, long=True)

if __name__ == "__main__":
    main()
