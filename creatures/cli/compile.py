"""`creatures compile`: small jobs that need the same machine code as large ones."""

import time
from collections.abc import Callable
from typing import Any

import networkx as nx

import creatures
from creatures import Strip, models
from creatures.cli.options import Options, add_command
from markov import Run
from markov.compiled.patience import patience_times


def _models() -> None:
    grid = nx.grid_2d_graph(3, 4)
    for model in (
        models.Forests(),
        models.Cycles().of_size(4),
        models.Components(1).including([((0, 0), (0, 1))]),
        models.Joins([(0, 0), (2, 3)]),
        models.Induced(models.Forests()),
        models.ConnectedSets().maximal(),
        models.DominatingSets().minimal(),
        models.Partitions(2, 6),
    ):
        model.count(grid)
    model, strip = models.IndependentSets(), Strip(4)
    model.count(grid, marks=["size"])
    model.count(grid, weight=2)
    model.probability(grid, 0.5)
    model.marginals(grid)
    model.largest(grid)
    model.sample(grid)
    model.gf(strip)
    model.growth(strip)
    model.eigenvalues(strip)
    branching = nx.cartesian_product(nx.balanced_tree(3, 4), nx.path_graph(4))
    models.DominatingSets().count(branching)
    models.Components(1).probability(branching, 0.5)
    models.Matchings().count(nx.random_regular_graph(3, 150, seed=1))
    # Layers that are large enough to be shared and replayed.
    models.DominatingSets().count(nx.grid_2d_graph(12, 12), run=Run(workers=2))


def _strips() -> None:
    for family in "animals", "sap", "saw":
        for local in False, True:
            getattr(creatures, f"gf_{family}")(4, local=local)
        getattr(creatures, f"series_{family}")(50, 4)


def _whole() -> None:
    creatures.count_animals(16)
    creatures.count_sap(30)
    creatures.count_saw(20)
    creatures.count_saw(12, "cubic")


def _grids() -> None:
    creatures.grid_paths(9, 9)
    creatures.grid_cycles(9, 9)


def _bounds() -> None:
    creatures.klarner_bound(10**4)
    creatures.connective_bound("lower", 10**4)
    creatures.connective_bound("upper", 1000)


_PARTS: dict[str, Callable[[], None]] = {
    "models": _models,
    "strips": _strips,
    "whole": _whole,
    "grids": _grids,
    "bounds": _bounds,
}


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "compile", compile_parts, "", "models strips")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(_PARTS)} (default: all)")


def compile_parts(options: Options) -> None:
    for unknown in (part for part in options.parts if part not in _PARTS):
        raise ValueError(f"the parts are {', '.join(_PARTS)}, and not {unknown!r}")
    for part in options.parts or _PARTS:
        began = time.monotonic()
        with patience_times(0):
            _PARTS[part]()
        print(f"{part}: ready in {time.monotonic() - began:.0f} s", flush=True)
