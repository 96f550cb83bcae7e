import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from flint import arb, ctx

from markov import Chain


@pytest.mark.slow
def test_enclosures_are_true_from_any_thread():
    """Cycles of two edges, in n ways, grow as √n."""

    def enclosures(n):
        chain = Chain(nx.DiGraph([(0, 1, {"multiplicity": n}), (1, 0)]), [0], [0])
        return chain.growth(), chain.gf().growth(), chain.gf().asymptotics().growth

    before, interval = ctx.prec, sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as threads:
            found = list(threads.map(enclosures, range(2, 100)))
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == before
    with ctx.workprec(1000):
        for n, balls in enumerate(found, 2):
            assert all(arb(n).sqrt() in ball and ball.rad() < 1e-10 for ball in balls)


def test_an_enclosure_with_parallel_edges():
    graph = nx.MultiDiGraph([(0, 1), (0, 1), (1, 0), (1, 0), (0, 2), (2, 0)])
    assert abs(Chain(graph, [0], [0]).growth() ** 2 - 5) < 1e-10
