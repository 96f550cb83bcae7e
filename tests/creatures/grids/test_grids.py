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
from creatures.grids import sweep
from creatures.grids.edges import EdgeRun, advance, groups, most_terms
from creatures.grids.glue import glue
from creatures.grids.limbs import Limbs
from creatures.grids.links import link_tables
from creatures.grids.states import Problem, lay_out, state_count
from markov import Run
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
        counts, stage = np.ones((1, layout.cycles + 1), np.int64), EdgeRun(first, first + edges)
        advance(layout, Limbs(40), counts, stage, groups(layout, stage)[0])
        assert 1 < counts.max() <= most_terms(edges, problem.most_arcs)


@pytest.mark.parametrize("workers", [1, 3])
def test_threads_that_share_one_array(workers, monkeypatch):
    monkeypatch.setattr(sweep, "SHARED_WORK", 1)
    assert grid_paths(12, 12, run=Run(workers)) == KNOWN["A007764"][12]
    assert grid_cycles(12, 12, run=Run(workers)) == KNOWN["A140517"][11]
