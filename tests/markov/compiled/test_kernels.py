import os
import random
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from markov.compiled import lanes
from markov.compiled.bits import WIDE_WORDS, add_wide_product, wide_integers, wide_rows
from markov.compiled.jit import kernel
from markov.compiled.packing import gather, gather_slowly, scatter, scatter_slowly
from markov.compiled.short_sets import copy_with, drop_highest
from markov.engine import sweep
from markov.engine.ceilings import PRECISION, ceiling_of, ceiling_product, ceiling_sum, scaled_value

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]


@pytest.mark.compiled
def test_the_inner_loop_is_in_vector_instructions(monkeypatch):
    from markov import Chain

    fresh = numba.njit(sweep._sweep_residues.py_func)  # cached code cannot be inspected
    monkeypatch.setattr(sweep, "_sweep_residues", fresh)
    Chain.from_profile([{1}, {1}, [{(1, 2)}], [1]]).series(3)
    (code,) = fresh.inspect_llvm().values()
    assert re.search(rf"add (nuw |nsw )*<{lanes.LANES} x i32>", code)


@kernel
def insert_then_drop(sets, labels, like):
    for label in labels:
        copy_with(sets, 0, sets, 0, label, like)
    copy_with(sets, 1, sets, 0, 0, like)
    drop_highest(sets, 1, like)


@given(st.lists(st.integers(0, 2**16 - 1), unique=True, max_size=16))
def test_short_sets_stay_in_descending_order(labels):
    sets = np.zeros((2, 4), np.int64)
    insert_then_drop(sets, np.array(labels, np.int64), (0,) * 4)
    expected = sorted(labels, reverse=True) + [0] * 17
    assert sets.view(np.uint16).tolist() == [expected[:16], expected[1:17]]


@kernel
def sum_of_products(sums, pairs):
    for row in range(len(pairs)):
        add_wide_product(sums, 0, pairs[row, 0], pairs[row, 1])


words = st.one_of(st.integers(-(2**63), 2**63 - 1), st.sampled_from([-(2**63), 2**63 - 1]))


@given(st.lists(st.tuples(words, words)))
def test_wide_sums_are_exact(pairs):
    sums, exact = np.zeros((1, WIDE_WORDS), np.int64), sum(a * b for a, b in pairs)
    sum_of_products(sums, np.array(pairs, np.int64).reshape(-1, 2))
    assert wide_integers(sums) == wide_integers(wide_rows([exact])) == [exact]


@kernel
def sum_and_product(left, right):
    return ceiling_sum(left, right), ceiling_product(left, right)


sizes = st.one_of(st.integers(1, 2**200), st.integers(1, 200).map(lambda bits: 2**bits - 1))


@given(sizes, sizes)
def test_ceilings_are_upper_bounds_and_close(a, b):
    found = sum_and_product(ceiling_of(a), ceiling_of(b))
    for ceiling, exact in zip(found, (a + b, a * b), strict=True):
        assert exact << PRECISION <= scaled_value(ceiling) <= exact * (2**PRECISION + 16)
        assert 2 ** (PRECISION - 1) <= ceiling & 2**32 - 1 < 2**PRECISION


@pytest.mark.parametrize(
    "calls",
    [
        "gf_saw(3, start=1); gf_sap(3, local=True); gf_animals(boards=[4, 3]); Walks(2).growth(); "
        "series_saw(9, 3, by_length=True); Animals(3).sample(9); gf_grid_cycles(3); "
        "[f(r, 7, h) for f in (grid_paths, grid_cycles) for r in (2, 3, 6, 7) for h in (0, 1)]; "
        "grid_paths(8, 41); gf_sap(9); gf_grid_cycles(11, hamiltonian=True); "
        "count_cycles(nx.complete_graph(9)); count_paths(nx.petersen_graph(), 0, 1); "
        "count_paths(nx.grid_2d_graph(9, 9), (0, 0), (8, 8), max_length=20); "
        "models.Tilings(models.polyominoes(3)).series(4, Strip(3, cylinder=True), marks=['size']); "
        "models.Labellings(2, lambda v, near: near[v] < 2).gf(Strip(3, 'king'), marks=['size'])",
        "assert all(check(family, n) for family in ('saw', 'sap', 'animals') for n in (0, 1, 13)); "
        "saw_squared_distances(11, 'cubic'); count_saw(9, method='tiles', tile=(1, 2)); "
        "whole.doubling.count.MOST_ROWS = 20000; count_saw(20, 'cubic'); "
        "klarner_bound(3000).save(sys.argv[1]); verify_certificate(sys.argv[1]); cylinder_bound(5)",
        "[f(12, 'kagome') for f in (count_saw, count_sap, count_animals)]; "
        "count_animals(9, bonds=True); count_animals(12, symmetry='free'); "
        "[connective_bound(*each) for each in (('upper', 300), ('lower', 300, 'cubic'))]; "
        "connective_bound('lower', 999, 'triangular').save(sys.argv[1]); "
        "verify_connective(sys.argv[1], 'lower', 'triangular')",
        "from creatures.models import *; grid = nx.grid_2d_graph(12, 12); sets = IndependentSets();"
        "[sets.count(grid, weight=w) for w in (None, 10**30, 0.5)]; sets.largest(grid).example; "
        "sets.marginals(grid); sets.eigenvalues(Strip(14), 3); "
        "[Spins(np.ones((q, q))).eigenvalues(Strip(r)) for q, r in ((2, 16), (3, 10))]",
    ],
    ids=["chains and grids", "lattices and bounds", "planes and walks", "values and spectra"],
)
def test_kernels_stay_within_their_arrays(calls, tmp_path):
    script = (
        "import sys, networkx as nx, numpy as np; from creatures import *; "
        "from creatures import whole; from markov.compiled import patience; "
        f"patience._scale = 0; {calls}"
    )
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-c", script, tmp_path / "certificate"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr


@kernel
def _gathered_and_scattered(word, mask):
    return gather(word, mask), scatter(word, mask)


def test_gathering_and_scattering_bits():
    rng = random.Random(1)
    for _ in range(200):
        word, mask = rng.getrandbits(63), rng.getrandbits(62)
        places = [place for place in range(63) if mask >> place & 1]
        gathered = sum((word >> place & 1) << i for i, place in enumerate(places))
        scattered = sum((word >> i & 1) << place for i, place in enumerate(places))
        assert _gathered_and_scattered(word, mask) == (gathered, scattered)
        assert (gather_slowly(word, mask), scatter_slowly(word, mask)) == (gathered, scattered)
