"""The frontier sweep with each kind of value, on one core, two and a cluster; and its shortcuts."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
from harness import clock, job, main

from creatures import count_saw
from creatures.models import (
    Cycles,
    DominatingSets,
    Forests,
    IndependentSets,
    Matchings,
    Paths,
    SpanningTrees,
)
from markov import Run

SQUARES = {
    "independent sets 26": (IndependentSets(), 26),
    "dominating sets 15": (DominatingSets(), 15),
    "forests 13": (Forests(), 13),
    "Hamiltonian paths 13": (Paths(hamiltonian=True), 13),
}


def on_one_core(model, graph) -> int:
    return model.count(graph, run=Run(workers=1))


def twice_at_once(model, graph) -> int:
    """Two counts that share nothing show how much this machine's second core can give."""
    with ThreadPoolExecutor(2) as threads:
        return max(threads.map(on_one_core, [model] * 2, [graph] * 2))


QUESTIONS = {
    "count": lambda model, graph: model.count(graph),
    "count on one core": on_one_core,
    "two counts at once": twice_at_once,
    "floats": lambda model, graph: model.count(graph, weight=0.5),
    "smallest": lambda model, graph: model.smallest(graph).value,
}


def asked(question, model, side: int) -> str:
    question(model, nx.grid_2d_graph(side, 6))
    grid = nx.grid_2d_graph(side, side)
    with clock():
        found = question(model, grid)
    return f"ending {found % 10**6:06}" if isinstance(found, int) else str(found)


def on_dask(count, size: int, small: int) -> str:
    from distributed import Client, LocalCluster

    count(small, Run())
    began = time.perf_counter()
    expected = count(size, Run(workers=2))
    seconds = time.perf_counter() - began
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        count(small, Run(executor=client))
        with clock() as measured:
            assert count(size, Run(executor=client)) == expected
    return f"{measured['seconds'] / seconds:.2f} times the {seconds:.2f} s of two threads"


def walks(upto: int, run: Run) -> list[int]:
    return count_saw(upto, run=run)


def forests(side: int, run: Run) -> int:
    return Forests().count(nx.grid_2d_graph(side, side), run=run)


def easy(model, make) -> str:
    model.count(nx.cycle_graph(4))
    graph = make()
    with clock():
        count = model.count(graph)
    return f"{count.bit_length():,} bits"


def connected_at_random() -> nx.Graph:
    graph, rng = nx.path_graph(500), random.Random(1)
    while len(graph.edges) < 2000:
        graph.add_edge(*rng.sample(range(500), 2))
    return graph


for name, (model, side) in SQUARES.items():
    for kind, question in QUESTIONS.items():
        job(f"{name}, {kind}", asked, question, model, side)
job("trees of 500 vertices and 2,000 edges", easy, SpanningTrees(), connected_at_random)
job("perfect matchings 40", easy, Matchings(perfect=True), lambda: nx.grid_2d_graph(40, 40))
job("cycles of a cycle of 100,000", easy, Cycles(), lambda: nx.cycle_graph(100_000))
job("Dask: walks 41", on_dask, walks, 41, 30, long=True)
job("Dask: forests 13", on_dask, forests, 13, 11, long=True)

if __name__ == "__main__":
    main()
