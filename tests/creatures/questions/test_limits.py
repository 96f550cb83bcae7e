"""What has no end is refused at once, and what is merely long is not."""

import functools
import itertools
import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import pytest
from flint import fmpz_mat

from creatures import Strip, chromatic_polynomial
from creatures.models import (
    Colourings,
    Components,
    Degrees,
    IndependentSets,
    Joins,
    Matchings,
    Partitions,
    Paths,
    SpanningTrees,
    Spins,
)
from creatures.questions import example
from creatures.questions.shortcuts import determinants
from markov import Run
from markov.running.job import start_job

pytestmark = pytest.mark.slow

EVEN, SMALL = range(0, 10**9, 2), Run(memory="300MB")


def nested(change, times):
    return functools.reduce(lambda model, _: change(model), range(times), IndependentSets())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Matchings().of_size(EVEN).gf(Strip(2)), "at most 100,000"),
        (lambda: Components(10**9).growth(Strip(2)), "at most 100,000"),
        (lambda: Joins(range(10**12)), "at most 1,000,000 items"),
        (lambda: Degrees(itertools.count()), "at most 1,000,000 items"),
        (lambda: IndependentSets().excluding(range(10**12)), "at most 1,000,000 items"),
        (lambda: nested(lambda model: model.maximal(), 20), "at most 12 deep"),
        (lambda: nested(lambda model: ~model, 100_000), "at most 60 deep"),
        (lambda: Paths(1, 12).including([4, 9]), "list of pairs.*4 is no edge"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("upto", [5, 30])
def test_a_series_clips_its_sizes(upto):
    even = [sum(math.comb(n - k, k) for k in range(0, n, 2)) for n in range(1, upto + 1)]
    assert Matchings().of_size(EVEN).series(upto, Strip(1), run=SMALL)[1:] == even
    assert Matchings().of_size(EVEN).count(nx.path_graph(upto), run=SMALL) == even[-1]
    parts = Partitions(sizes=range(1, 10**9)).series(upto, Strip(1), run=SMALL)
    assert parts[1:] == [2**n for n in range(upto)]


def test_a_short_series_of_many_values_needs_no_chain():
    potts = Spins([[1 + (a == b) for a in range(16)] for b in range(16)])
    assert potts.series(1, Strip(5), run=SMALL) == [0, 16 * 17**4]
    assert Colourings(16).series(1, Strip(8), run=SMALL) == [0, 16 * 15**7]


@pytest.mark.parametrize("stages", [1, 3, 400])
def test_an_example_is_found_in_segments(stages, monkeypatch, tmp_path):
    monkeypatch.setattr(example, "_SEGMENT_STAGES", stages)
    rng = random.Random(stages)
    for graph in nx.ladder_graph(300), nx.grid_2d_graph(8, 20), nx.gnm_random_graph(12, 25, 1):
        nx.set_edge_attributes(graph, {edge: rng.randint(-2, 9) for edge in graph.edges}, "weight")
        for run in None, Run(checkpoint=tmp_path), Run(checkpoint=tmp_path):
            best = Matchings().largest(graph, "weight", run=run)
            totals = [
                sum(graph.edges[edge]["weight"] for edge in edges)
                for edges in (best.example, nx.max_weight_matching(graph))
            ]
            assert nx.is_matching(graph, best.example) and totals == [best.value] * 2


def test_a_long_sample_by_float_weights():
    """Far from the ends, a path's matchings have this share of its edges."""
    edges = Matchings().sample(nx.path_graph(3000), 1, weight=0.3)
    assert len(edges) / 3000 == pytest.approx((1 - (1 + 4 * 0.3) ** -0.5) / 2, abs=0.015)


def test_banded_determinants_agree_with_dense_ones(monkeypatch):
    monkeypatch.setattr(determinants, "_FEW_DIGITS", 0)
    rng = random.Random(5)
    for _ in range(60):
        size = rng.randint(1, 25)
        reach, matrix = rng.randint(1, size), fmpz_mat(size, size)
        entries = {(0, 0): 1}
        for i, j in itertools.product(range(size), repeat=2):
            if abs(i - j) <= reach and rng.random() < 0.6:
                entries[i, j] = rng.choice([1, -1, 0, 2, -(10**30)])
        for place, entry in entries.items():
            matrix[place] = entry
        with start_job(None, "a test") as job:
            assert determinants.determinant(size, entries, job) == int(matrix.det())


def test_the_trees_of_a_long_grid():
    assert SpanningTrees().count(nx.grid_2d_graph(5, 120)) == SpanningTrees().gf(Strip(5))[120]


def test_every_result_can_be_pickled():
    graph = nx.wheel_graph(5)
    for exact in (
        chromatic_polynomial(graph),
        Matchings().count(graph, weight=Fraction(1, 3), marks=["size"]),
    ):
        assert pickle.loads(pickle.dumps(exact)) == exact
    for ball in Components(1).probability(graph, 0.9), Matchings().growth(Strip(2)):
        again = pickle.loads(pickle.dumps(ball))
        assert (
            again.contains(ball) and again.mid() == ball.mid() and again.rad() < 1.01 * ball.rad()
        )
    best = pickle.loads(pickle.dumps(Matchings().largest(graph, 0.5)))
    assert best.value == 1 and len(best.example) == 2
