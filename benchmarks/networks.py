"""Irregular graphs, with the search for the plan. Real ones are read from the folder NETWORKS.

That folder has edge lists such as texas.txt, answers.json, and two-districts.json. Without it, only
the graphs that can be generated are timed.
"""

import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from harness import clock, job, main
from scipy.spatial import Delaunay

from creatures import models
from markov import Run

FOLDER = Path(os.environ.get("NETWORKS", "networks"))
RUN = Run(memory="8GB")
QUESTIONS: dict[str, Callable[[Any], Any]] = {
    "independent sets": lambda graph: models.IndependentSets().count(graph, run=RUN),
    "matchings": lambda graph: models.Matchings().count(graph, run=RUN),
    "dominating sets": lambda graph: models.DominatingSets().count(graph, run=RUN),
    "3-colourings": lambda graph: models.Colourings(3).count(graph, run=RUN),
    "4-colourings": lambda graph: models.Colourings(4).count(graph, run=RUN),
    "reliability at 0.9": lambda graph: models.Components(1).probability(graph, 0.9, run=RUN),
}
SLOW = ("rr200", "independent sets"), ("del500", "matchings"), ("texas", "4-colourings")
ANSWERS = json.loads((FOLDER / "answers.json").read_text()) if FOLDER.exists() else {}


def triangulation(points: int) -> Any:
    triangles = Delaunay(np.random.default_rng(1).random((points, 2))).simplices.tolist()
    return nx.Graph(edge for a, b, c in triangles for edge in ((a, b), (b, c), (a, c)))


GENERATED: dict[str, Callable[[], Any]] = {
    "rr150": lambda: nx.random_regular_graph(3, 150, seed=1),
    "rr200": lambda: nx.random_regular_graph(3, 200, seed=1),
    "del500": lambda: triangulation(500),
    "tree-times-path": lambda: nx.cartesian_product(nx.balanced_tree(3, 4), nx.path_graph(8)),
}


def on_a_network(name: str, question: str) -> str:
    path = FOLDER / f"{name}.txt"
    graph = nx.read_edgelist(path, nodetype=int) if path.exists() else GENERATED[name]()
    is_slow = (name, question) in SLOW
    QUESTIONS[question](
        nx.random_regular_graph(3, 150, seed=2) if is_slow else graph
    )  # loads the code
    with clock():
        answer = QUESTIONS[question](graph)
    if known := ANSWERS.get(name, {}).get(question):
        assert (
            answer == int(known) if isinstance(answer, int) else math.isclose(answer, float(known))
        )
    return f"{len(str(answer))} digits" if isinstance(answer, int) else answer.str(10)


def halves(side: int) -> int:
    models.Partitions(2, 8).count(nx.grid_2d_graph(4, 4))
    with clock():
        return int(models.Partitions(2, side**2 // 2).count(nx.grid_2d_graph(side, side), run=RUN))


def districts() -> int:
    graph = nx.adjacency_graph(json.loads((FOLDER / "two-districts.json").read_text()))
    models.Partitions(2, 18).smallest(nx.grid_2d_graph(6, 6))
    with clock():
        return int(models.Partitions(2, range(792578, 800543), "pop").count(graph, run=RUN))


def pentominoes() -> int:
    model = models.Tilings(models.polyominoes(5), copies=1)
    model.count(nx.grid_2d_graph(3, 20))
    with clock():
        return int(model.count(nx.grid_2d_graph(6, 10), run=RUN))


for graph_name in ANSWERS or GENERATED:
    for asked in ANSWERS.get(graph_name, ["independent sets"]):
        is_long = (graph_name, asked) in SLOW[1:]
        job(f"{graph_name}, {asked}", on_a_network, graph_name, asked, long=is_long)
job("halves of the grid 12", halves, 12)
job("halves of the grid 14", halves, 14, long=True)
if (FOLDER / "two-districts.json").exists():
    job("two districts", districts)
job("pentominoes in 6 × 10", pentominoes)

if __name__ == "__main__":
    main()
