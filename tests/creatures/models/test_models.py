import doctest
import random
import warnings
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest
from brute_models import by_size, objects
from flint import fmpz_mat
from random_models import MAKERS, random_graph, random_strip, random_tilings
from scipy.stats import chisquare

from creatures import Strip, models
from creatures.sweep import route, shares
from markov import Run
from markov.running.job import Job


def on_columns(model, strip, columns):
    """The same model, with its ends as vertices of the strip's graph."""
    if isinstance(model, models.Paths):
        source = None if model.source is None else (0, model.source)
        target = None if model.target is None else (columns - 1, model.target)
        return models.Paths(source, target, model.hamiltonian, model.max_length)
    return model


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.usefixtures("both_sweeps")
def test_counts_on_random_graphs_agree_with_brute_force(name):
    rng = random.Random(name)
    for _ in range(60 if name.startswith(("paths", "cycles")) else 25):
        directed = name.startswith(("paths", "cycles")) and rng.random() < 0.4
        graph = random_graph(rng, rng.randint(1, 7), rng.randint(0, 8), directed)
        model = MAKERS[name](rng, list(graph))
        expected = by_size(model, graph)
        assert model.count(graph, marks=["size"]).to_dict() == expected, (model, graph.edges)
        assert model.count(graph) == sum(expected.values())
        if expected:
            sample = model.sample(graph, seed=1)
            sample = frozenset(sample.items()) if isinstance(sample, dict) else sample
            assert sample in objects(model, graph)


@pytest.mark.parametrize("name", [*MAKERS, "tilings"])
@pytest.mark.slow
def test_strips_agree_with_their_graphs(name):
    rng = random.Random(name)
    for trial in range(25):
        if name == "tilings":
            strip, model = (
                Strip(rng.randint(3, 4), cylinder=rng.random() < 0.5),
                random_tilings(rng),
            )
        else:
            strip = random_strip(rng)
            model = MAKERS[name](rng, strip.rows)
        if name == "labellings" and model.values * len(strip.rows) > 9:
            continue
        counts = [
            on_columns(model, strip, n).count(strip.graph(n), marks=["size"]) for n in range(1, 6)
        ]
        plain = [0, *(int(count(1)) for count in counts)]
        assert model.series(5, strip, marks=["size"]) == [0, *counts], (model, vars(strip))
        assert model.series(5, strip) == model.series(25, strip)[:6] == plain
        assert model.chain(strip, marks=["size"]).series(5) == [0, *counts]
        if model.chain(strip).graph.number_of_nodes() < 500:
            assert model.gf(strip).series(5) == plain
        if len(strip.rows) < 3 and trial % 2:
            assert model.gf(strip, marks=["size"]).series(5) == [0, *counts]


def test_tilings_of_random_boards_agree_with_brute_force():
    rng = random.Random(1)
    for _ in range(60):
        model, board = random_tilings(rng), Strip(3, cylinder=rng.random() < 0.4).graph(3)
        board.remove_nodes_from(rng.sample(list(board), rng.randint(0, 3)))
        assert model.count(board, marks=["size"]).to_dict() == by_size(model, board)


@pytest.mark.parametrize("seed", range(6))
def test_spanning_trees_agree_with_kirchhoff(seed):
    graph = nx.random_regular_graph(3, 30, seed) if seed else Strip(7, "king").graph(30)
    laplacian = nx.laplacian_matrix(graph).toarray()[1:, 1:]
    assert models.SpanningTrees().count(graph) == fmpz_mat(laplacian.tolist()).det()


@pytest.mark.parametrize("name", [*MAKERS, "tilings"])
def test_samples_are_uniform(name):
    rng, graph = random.Random(0), Strip(2, "triangular").graph(3)
    while True:
        model = random_tilings(rng) if name == "tilings" else MAKERS[name](rng, list(graph))
        if 5 <= len(everything := objects(model, graph)) <= 300:
            break
    samples = (model.sample(graph, rng) for _ in range(20 * len(everything)))
    seen = Counter(frozenset(s.items()) if isinstance(s, dict) else s for s in samples)
    assert set(seen) == set(everything)
    assert chisquare(list(seen.values())).pvalue > 0.001


def test_a_sample_follows_changes_to_its_graph():
    graph, model = nx.path_graph(3), models.SpanningTrees()
    assert model.sample(graph) == {(0, 1), (1, 2)}
    graph.add_edge(2, 3)
    assert model.sample(graph) == {(0, 1), (1, 2), (2, 3)}


def test_the_graph_without_vertices():
    empty = nx.Graph()
    for make in MAKERS.values():
        model = make(random.Random(0), [None])
        assert model.count(empty) == len(objects(model, empty))


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_large_layers_are_shared_among_workers(workers):
    """K(18, 18) has 2^18 states at once, which all end in one."""
    graph, run = nx.complete_bipartite_graph(18, 18), Run(workers=workers)
    assert models.IndependentSets().count(graph, run=run) == 2**19 - 1


@pytest.mark.slow
def test_states_of_several_words():
    assert models.IndependentSets().count(nx.complete_graph(70)) == 71
    assert models.Paths(max_length=2).count(nx.complete_graph(20)) == 190 + 190 * 18


def test_growth_is_that_of_the_function():
    for model in models.Forests(), models.Matchings(), models.DominatingSets():
        function = model.gf(Strip(3), marks=["size"])
        assert model.growth(Strip(3)).overlaps(function.growth())
        assert model.growth(Strip(3), at={"size": 2}).overlaps(function.growth(at={"size": 2}))
    model, strip = models.IndependentSets(), Strip(1)
    assert abs(float(model.growth(strip)) - (1 + 5**0.5) / 2) < 1e-9
    assert abs(float(model.growth(strip, at={"size": 2})) - 2) < 1e-9


@pytest.mark.parametrize("question", ["count", "series"])
@pytest.mark.compiled
def test_an_interrupted_sweep_resumes(question, monkeypatch, tmp_path):
    model, run, stages = models.Forests(), Run(checkpoint=tmp_path), []
    arguments = [Strip(4).graph(8)] if question == "count" else [8, Strip(4)]

    def counted(*rest, honest=shares._parcels):
        stages.append(None)
        if len(stages) == stop:
            raise KeyboardInterrupt
        return honest(*rest)

    monkeypatch.setattr(shares, "_parcels", counted)
    monkeypatch.setattr(route, "_MOST_JOINED_WAYS", 1)  # or so small a sweep has only a few rounds
    monkeypatch.setattr(Job, "wants_snapshot", lambda *_, **__: True)
    stop = 0
    expected, whole = getattr(model, question)(*arguments), len(stages)
    stop = whole + whole // 2
    with pytest.raises(KeyboardInterrupt):
        getattr(model, question)(*arguments, run=run)
    assert getattr(model, question)(*arguments, run=run) == expected
    assert len(stages) < 2.3 * whole


@pytest.mark.parametrize("rows", range(3, 9))
def test_the_order_is_the_degree_of_the_denominator(rows):
    for model in models.Cycles(hamiltonian=True), models.Paths(max_length=2), models.Matchings():
        assert model.chain(Strip(rows)).order() == model.gf(Strip(rows)).denominator.degree()


def test_an_edited_step_does_not_resume_the_old_ones_work(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "models.md").read_text()
    examples = doctest.DocTestParser().get_examples(manual.partition("### A step")[2])
    source = "".join(example.source for example in examples[:-1])
    counts = []
    for text in source, source.replace("== rule.touched", ">= 0"):
        exec(text, scope := {"__name__": __name__})
        counts.append(scope["EdgeCovers"]().count(nx.cycle_graph(5), run=Run(checkpoint=tmp_path)))
    assert counts == [11, 32]  # a Lucas number; and then any set of edges


def test_a_board_with_distant_neighbours_gets_a_warning():
    dominoes = models.Tilings(models.polyominoes(2))
    with pytest.warns(UserWarning, match="no tile crosses it"):
        assert dominoes.count(nx.grid_2d_graph(4, 4, periodic=True)) == 36
    with warnings.catch_warnings(action="error"):
        assert dominoes.count(Strip(4, cylinder=True).graph(4)) == 121  # OEIS A006253
