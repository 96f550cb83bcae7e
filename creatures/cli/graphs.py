"""`creatures grid` and `creatures graph`."""

import copy
import re
from typing import Any

from creatures import grid_cycles, grid_paths
from creatures.cli.inputs import add_graph_options, choices_of, reading, report
from creatures.cli.models import (
    MODELS,
    add_marks,
    add_model_options,
    given,
    model_of,
)
from creatures.cli.options import Options, add_command, add_run_options, run_of, whole
from creatures.cli.questions import add_questions, answer, check_question
from creatures.models import Model
from markov.functions.formats import digits
from markov.reading.graphs import GraphFile, graph_texts, read_graph
from markov.reading.text import read_file
from markov.running.collector import building


def add_commands(commands: Any) -> None:
    in_grid = add_command(commands, "grid", grid, "paths 18 18", "cycles 10 12 --hamiltonian")
    in_grid.add_argument("kind", choices=("paths", "cycles"))
    in_grid.add_argument("rows", type=whole, help="of vertices")
    in_grid.add_argument("columns", type=whole, help="of vertices")
    in_grid.add_argument("--hamiltonian", action="store_true", help="through every vertex")
    add_run_options(in_grid)
    examples = (
        "paths roads.csv --source Ely --target Bath",
        "cycles network.graphml",
        "independent-sets network.col --marks size",
        "trees roads.csv --weight miles --smallest",
    )
    in_graph = add_command(commands, "graph", graph, *examples)
    in_graph.add_argument("kind", choices=MODELS, metavar="WHAT", help=", ".join(MODELS))
    in_graph.add_argument("file", help="a graph; or - for standard input")
    in_graph.add_argument(
        "--free-ends", action="store_true", help="paths: an end that is not given is free"
    )
    add_marks(in_graph, "size")
    add_questions(in_graph)
    add_model_options(in_graph)
    add_graph_options(in_graph)
    add_run_options(in_graph)


def grid(options: Options) -> None:
    count = grid_paths if options.kind == "paths" else grid_cycles
    with run_of(options) as run:
        print(digits(count(options.rows, options.columns, options.hamiltonian, run=run)))


def graph(options: Options) -> None:
    ends = list(given(options, ["source", "target"]).values())
    if options.free_ends and (options.kind != "paths" or len(ends) == 2):
        raise ValueError(f"--free-ends does not go with {options.kind} that have no free end")
    check_question(options)
    settings = {
        "for_board": options.kind == "tilings",
        "weighs_vertices": model_of(options.kind, options, str)._chooses == "vertices",
    }
    with reading(options), run_of(options) as run:
        texts = graph_texts(read_file(options.file, options.encoding), choices_of(options))
        for text, choices in texts:
            with building(text.count("\n")):
                file = read_graph(text, choices, False, ends, **settings)
            report(file.summary, options)
            model = _model_for(file, copy.copy(options))
            network = _board(file.graph) if options.kind == "tilings" else file.graph
            for line in answer(model, network, options, run):
                print(line)


def _model_for(file: GraphFile, options: Options) -> Model:
    """A file may name the ends of paths, and bound their length."""
    if options.kind == "paths":
        if file.ends and not (options.free_ends or given(options, ["source", "target"])):
            options.source, options.target = file.ends
        if None in (options.source, options.target) and not options.free_ends:
            raise ValueError("paths need both --source and --target, or else --free-ends")
        if options.max_length is None:
            options.max_length = file.max_length
    elif file.max_length is not None:
        raise ValueError(f"this file bounds the length of paths, which {options.kind} cannot heed")
    return model_of(options.kind, options, file.vertex)


def _board(graph: Any) -> Any:
    """With the names "(x, y)" that networkx writes as pairs again."""
    import networkx as nx

    matches = {name: re.fullmatch(r"\(?(-?\d+), ?(-?\d+)\)?", name) for name in graph}
    cells = {name: (int(match[1]), int(match[2])) for name, match in matches.items() if match}
    if len({*cells.values()}) < len(cells):
        raise ValueError("two vertices of this board name the same cell")
    return nx.relabel_nodes(graph, cells)
