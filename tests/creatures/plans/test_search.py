"""The search for a plan, and the forecast."""

import math

import networkx as nx
import numpy as np
import pytest

from creatures import models
from creatures.plans import search
from creatures.plans.annealing import annealed
from creatures.plans.beam import beam_order
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost, Packed, adjacency, best_order
from creatures.plans.rotations import Annealer, Tariff
from creatures.plans.tree_orders import fill
from creatures.plans.trees import Tree, leaf_ends
from creatures.questions import planning
from markov import MemoryLimitError, Run

pytestmark = pytest.mark.slow  # since the search is compiled

BRANCHING = nx.cartesian_product(nx.balanced_tree(3, 3), nx.path_graph(8))


def width_of(graph, order):
    place = {vertex: index for index, vertex in enumerate(order)}
    last = {v: max([place[v], *map(place.get, graph[v])]) for v in graph}
    return max(sum(place[v] <= cut < last[v] for v in graph) for cut in range(len(graph)))


def test_beam_and_annealing_find_a_hidden_band():
    graph = nx.disjoint_union(nx.grid_2d_graph(5, 12), nx.empty_graph(2))
    rng = np.random.default_rng(0)
    graph = nx.relabel_nodes(graph, dict(enumerate(rng.permutation(len(graph)).tolist())))
    packed = Packed.of(adjacency(len(graph), np.array(graph.edges)))
    order = annealed(packed, beam_order(packed, 20, rng), math.log(2), 300, rng).tolist()
    assert sorted(order) == sorted(graph)
    assert width_of(graph, order) == 5


def test_rotations_keep_their_costs_right():
    graph = nx.MultiGraph(nx.random_regular_graph(3, 40, seed=1))
    graph.add_edges_from([(0, 0), (1, 2), (1, 2), (3, 40)])
    graph.add_node(41)
    numbered = Numbered.of(graph, graph.edges)
    leaves, tariff = leaf_ends(len(graph), numbered.ends), Tariff(1, 1.5, 1.2, 1, 2)
    annealer = Annealer(leaves, search.first_tree(numbered, fill), tariff)
    before = annealer.seconds
    annealer.anneal(10**5, np.random.default_rng(0))
    assert annealer.seconds < before
    assert annealer.seconds == pytest.approx(Annealer(leaves, annealer.children, tariff).seconds)
    assert len(Tree(len(graph), numbered.ends, annealer.children).joins) == len(leaves) - 1


def test_a_grid_keeps_its_rows():
    graph, cost = nx.grid_2d_graph(20, 20), Cost(math.log(2), math.log(2))
    numbered = Numbered.of(graph, graph.edges)
    shape = search.searched(numbered, cost, lambda: search.Market(cost))
    assert shape.array.tolist() == best_order(len(graph), numbered.ends, cost).tolist()


def test_a_branching_graph_takes_a_tree():
    """Its independent sets are counted here from the leaves up, a path of eight at a time."""
    paths = [own for own in range(256) if not own & own >> 1]
    counts = dict.fromkeys(paths, 1)
    for _ in range(3):
        counts = {a: sum(counts[b] for b in paths if not a & b) ** 3 for a in paths}
    model = models.IndependentSets()
    assert model.forecast(BRANCHING).plan == "tree"
    assert model.count(BRANCHING) == sum(counts.values())
    assert model.sample(BRANCHING, 7) == models.IndependentSets().sample(BRANCHING, 7)


def test_a_checkpoint_stores_its_plan(tmp_path, monkeypatch):
    run, model = Run(checkpoint=tmp_path), models.Matchings()
    count = model.count(BRANCHING, run=run)
    monkeypatch.setattr(planning, "searched", lambda *_: pytest.fail("it was searched for again"))
    assert model.count(BRANCHING, run=run) == count


def test_a_forecast_needs_no_room_for_the_job():
    model, run = models.Forests(), Run(memory="1GB")
    assert model.forecast(nx.grid_2d_graph(6, 9)).states == 132  # Catalan's number
    forecast = model.forecast(nx.grid_2d_graph(40, 40), run=run)
    assert forecast.width in (40, 41) and forecast.memory > 10**15
    with pytest.raises(MemoryLimitError):
        models.DominatingSets().count(nx.random_regular_graph(4, 150, seed=1), run=run)
