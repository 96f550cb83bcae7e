"""`creatures grid` and `creatures graph`."""

from typing import Any

from creatures import count_cycles, count_paths, grid_cycles, grid_paths
from creatures.cli.inputs import add_graph_options, graph_in
from creatures.cli.options import Options, add_command, add_run_options, run_of, whole
from markov.functions.formats import digits
from markov.reading.text import decoded, read_file


def add_commands(commands: Any) -> None:
    in_grid = add_command(commands, "grid", grid, "paths 18 18", "cycles 10 12 --hamiltonian")
    examples = "paths roads.csv --source Ely --target Bath", "cycles network.graphml"
    in_graph = add_command(commands, "graph", graph, *examples)
    for parser in in_grid, in_graph:
        parser.add_argument("kind", choices=("paths", "cycles"))
        parser.add_argument("--hamiltonian", action="store_true", help="through every vertex")
        add_run_options(parser)
    in_grid.add_argument("rows", type=whole, help="of vertices")
    in_grid.add_argument("columns", type=whole, help="of vertices")
    in_graph.add_argument("file", help="a graph; or - for standard input")
    add_graph_options(in_graph)
    in_graph.add_argument("--source", type=decoded, help="the first vertex of the paths")
    in_graph.add_argument("--target", type=decoded, help="their last vertex")


def grid(options: Options) -> None:
    """The number of paths between opposite corners of a grid, or of its cycles."""
    count = grid_paths if options.kind == "paths" else grid_cycles
    with run_of(options) as run:
        print(digits(count(options.rows, options.columns, options.hamiltonian, run=run)))


def graph(options: Options) -> None:
    """The number of paths or cycles in an undirected graph in a file."""
    ends = [end for end in (options.source, options.target) if end is not None]
    file = graph_in(read_file(options.file, options.encoding), options, False, ends)
    if file.max_length is not None:
        raise ValueError("this file bounds the length of the paths, which is not supported")
    ends, network = ends or list(file.ends if options.kind == "paths" else ()), file.graph
    if len(ends) != (2 if options.kind == "paths" else 0):
        raise ValueError("paths need both --source and --target, and cycles take neither")
    with run_of(options) as run:
        if ends:
            print(digits(count_paths(network, ends[0], ends[1], options.hamiltonian, run=run)))
        else:
            print(digits(count_cycles(network, options.hamiltonian, run=run)))
