import math
import random
from collections import Counter

import networkx as nx
import pytest
from known import KNOWN

from creatures import (
    count_cycles,
    count_paths,
    gf_grid_cycles,
    grid_paths,
)
from creatures.models import Cycles, Paths
from markov import MemoryLimitError, Run


@pytest.mark.parametrize("seed", range(60))
def test_random_multigraph_agrees_with_networkx(seed):
    rng, graph = random.Random(seed), nx.MultiGraph()
    names = rng.sample([0, 1, "a", "1", (0, 1), frozenset(), 2.5, -3], rng.randint(1, 8))
    graph.add_nodes_from(names)
    graph.add_edges_from(rng.choices(names, k=2) for _ in range(rng.randint(0, 3 * len(names))))
    source, target = rng.choices(names, k=2)
    paths = [len(path) + 1 for path in nx.all_simple_edge_paths(graph, source, target)]
    assert count_paths(graph, source, target) == len(paths)
    assert count_paths(graph, source, target, hamiltonian=True) == paths.count(len(names))

    def copies(cycle):
        edges = [graph.number_of_edges(u, v) for u, v in nx.utils.pairwise(cycle, cyclic=True)]
        return math.comb(edges[0], 2) if len(cycle) == 2 else math.prod(edges)

    cycles = list(nx.simple_cycles(graph))
    assert count_cycles(graph) == sum(map(copies, cycles))
    assert count_cycles(graph, True) == sum(copies(c) for c in cycles if len(c) == len(names))


@pytest.mark.slow
def test_complete_graph():
    assert count_cycles(nx.complete_graph(11), hamiltonian=True) == math.factorial(10) // 2
    assert count_paths(nx.complete_graph(11), 0, 1) == sum(math.perm(9, k) for k in range(10))


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_nodes_and_edges_does_not_matter(seed):
    rng, grid = random.Random(seed), nx.grid_2d_graph(10, 10)
    names = dict(zip(grid, rng.sample(range(100), 100), strict=True))
    graph = nx.Graph(rng.sample([(names[u], names[v]) for u, v in grid.edges], 180))
    assert Cycles()._on_graph(graph)[0].slots == 11
    assert count_paths(graph, names[0, 0], names[9, 9]) == KNOWN["A007764"][10]


def test_hubs_do_not_widen_the_frontier():
    assert count_cycles(nx.wheel_graph(40)) == 39 * 38 + 1
    graph = nx.grid_2d_graph(6, 6)
    graph.add_edges_from([("hub", vertex) for vertex in graph])
    assert Cycles()._on_graph(graph)[0].slots == 8


@pytest.mark.parametrize("seed", range(40))
def test_bounded_paths_among_twins_agree_with_networkx(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(7, 0.5, seed)
    for twin in range(7, 10):
        other = rng.randrange(twin)
        graph.add_node(twin)
        graph.add_edges_from((twin, v) for v in [*graph[other], *[other] * rng.randrange(2)])
    bound, (source, target) = rng.choice([None, *range(9)]), rng.sample(range(10), 2)
    sizes = Counter((len(p) - 1,) for p in nx.all_simple_paths(graph, source, target, bound))
    assert Paths(source, target, max_length=bound).count(graph, marks=["size"]).to_dict() == sizes
    assert count_paths(graph, source, target, max_length=bound) == sizes.total()


@pytest.mark.slow
def test_twins_in_several_words(tmp_path):
    expected, run = sum(math.perm(148, k) for k in range(149)), Run(checkpoint=tmp_path)
    for _ in range(2):
        assert count_paths(nx.complete_graph(150), 0, 1, run=run) == expected


def test_short_paths_in_a_wide_grid():
    assert count_paths(nx.grid_2d_graph(30, 30), (0, 0), (29, 29), max_length=59) == math.comb(
        58, 29
    )


def test_a_wide_tree_of_small_blocks_is_easy():
    tree = nx.balanced_tree(3, 6)
    assert count_paths(tree, 400, 1000) == 1 and count_cycles(nx.windmill_graph(200, 3)) == 200


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: count_paths(nx.path_graph(3), 0, 9), ValueError, "target 9 is not in the graph"),
        (lambda: count_cycles([(0, 1)]), TypeError, "networkx Graph"),
        (lambda: grid_paths(0, 3), ValueError, "rows must be at least 1"),
        (lambda: grid_paths(40, 40), MemoryLimitError, "needs an estimated"),
        (lambda: gf_grid_cycles(40), MemoryLimitError, "needs an estimated"),
        (lambda: count_cycles(nx.grid_2d_graph(40, 40)), MemoryLimitError, "frontier .* 41 vert"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
