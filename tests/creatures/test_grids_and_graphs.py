import math
import random

import networkx as nx
import numpy as np
import pytest
from known import KNOWN

from creatures import (
    count_cycles,
    count_paths,
    gf_grid_cycles,
    gf_grid_paths,
    grid_cycles,
    grid_paths,
)
from creatures.graphs.order import best_order
from creatures.grids import sweep
from creatures.grids.edges import Stage, advance, groups, most_terms
from creatures.grids.glue import glue
from creatures.grids.limbs import Limbs
from creatures.grids.links import link_tables
from creatures.grids.states import Problem, lay_out, state_count
from markov import MemoryLimitError, Run
from markov.running.job import Job


@pytest.mark.parametrize(
    ("sequence", "indices", "term"),
    [
        ("A007764", range(1, 18), lambda n: grid_paths(n, n)),
        ("A140517", range(17), lambda n: grid_cycles(n + 1, n + 1)),
        ("A006192", range(1, 25), lambda n: grid_paths(3, n)),
        ("A007786", range(1, 22), lambda n: grid_paths(n, 4)),
        ("A003763", range(1, 9), lambda n: grid_cycles(2 * n, 2 * n, hamiltonian=True)),
        ("A001184", range(9), lambda n: grid_paths(2 * n + 1, 2 * n + 1, hamiltonian=True)),
    ],
)
def test_published_counts(sequence, indices, term):
    assert [term(n) for n in indices] == [KNOWN[sequence][n] for n in indices]


@pytest.mark.parametrize("rows", range(1, 8))
@pytest.mark.parametrize("hamiltonian", [False, True])
def test_grid_engine_general_engine_and_functions_agree(rows, hamiltonian):
    paths, cycles = gf_grid_paths(rows, hamiltonian), gf_grid_cycles(rows, hamiltonian)
    assert paths[0] == cycles[0] == 0
    for columns in range(1, 9):
        graph, corner = nx.grid_2d_graph(rows, columns), (rows - 1, columns - 1)
        in_graph = count_paths(graph, (0, 0), corner, hamiltonian), count_cycles(graph, hamiltonian)
        in_grid = grid_paths(rows, columns, hamiltonian), grid_cycles(rows, columns, hamiltonian)
        assert in_graph == in_grid == (paths[columns], cycles[columns])
    for columns in 150, 151:  # with many limbs, and each kind of cut between the halves
        assert grid_paths(rows, columns, hamiltonian) == paths[columns]
        assert grid_cycles(rows, columns, hamiltonian) == cycles[columns]


@pytest.mark.parametrize("rows", [2, 5, 8])
@pytest.mark.parametrize("hamiltonian", [False, True])
def test_residues_when_exact_counts_do_not_fit(rows, hamiltonian, monkeypatch, tmp_path):
    paths, cycles = gf_grid_paths(rows, hamiltonian), gf_grid_cycles(rows, hamiltonian)
    monkeypatch.setattr(Job, "room", lambda _: 0)
    run = Run(checkpoint=tmp_path)
    for columns in 60, 61, 61:
        assert grid_paths(rows, columns, hamiltonian, run=run) == paths[columns]
        assert grid_cycles(rows, columns, hamiltonian, run=run) == cycles[columns]
    assert all("modulo" in path.name for path in tmp_path.iterdir())


@pytest.mark.parametrize("closed", [False, True])
def test_gluing_all_links_gives_the_meandric_numbers(closed):
    links = link_tables(8, closed)
    ones = np.ones((1, links.size[8]), np.int64)
    loops = [glue(links, Limbs(40), ones, ones, np.array([[0, 0, arcs]])) for arcs in range(1, 9)]
    assert loops == [1, 2, 8, 42, 262, 1828, 13820, 110954]  # OEIS A005315


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("edges", [1, 2, 6])
def test_no_stage_adds_more_terms_than_its_bound(closed, edges):
    layout = lay_out(problem := Problem(13, closed, False))
    assert layout.cycles == state_count(13, closed)
    for first in range(13 - edges):
        counts, stage = np.ones((1, layout.cycles + 1), np.int64), Stage(first, first + edges)
        advance(layout, Limbs(40), counts, stage, groups(layout, stage)[0])
        assert 1 < counts.max() <= most_terms(edges, problem.most_arcs)


@pytest.mark.parametrize("workers", [1, 3])
def test_threads_that_share_one_array(workers, monkeypatch):
    monkeypatch.setattr(sweep, "SHARED_WORK", 1)
    assert grid_paths(12, 12, run=Run(workers)) == KNOWN["A007764"][12]
    assert grid_cycles(12, 12, run=Run(workers)) == KNOWN["A140517"][11]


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


def test_complete_graph():
    assert count_cycles(nx.complete_graph(11), hamiltonian=True) == math.factorial(10) // 2
    assert count_paths(nx.complete_graph(11), 0, 1) == sum(math.perm(9, k) for k in range(10))


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_nodes_and_edges_does_not_matter(seed):
    rng, grid = random.Random(seed), nx.grid_2d_graph(10, 10)
    names = dict(zip(grid, rng.sample(range(100), 100), strict=True))
    graph = nx.Graph(rng.sample([(names[u], names[v]) for u, v in grid.edges], 180))
    assert best_order([list(graph[v]) for v in range(100)]).frontier == 11
    assert count_paths(graph, names[0, 0], names[9, 9]) == KNOWN["A007764"][10]


def test_a_wide_tree_of_small_blocks_is_easy():
    tree = nx.balanced_tree(3, 6)
    assert count_paths(tree, 400, 1000) == 1 and count_cycles(nx.windmill_graph(200, 3)) == 200


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: count_paths(nx.path_graph(3), 0, 9), ValueError, "target 9 is not in the graph"),
        (lambda: count_cycles(nx.DiGraph([(0, 1)])), ValueError, "directed"),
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
