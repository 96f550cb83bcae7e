"""Every layout of a graph reads back, and no reader takes a spoilt file in silence."""

import io
import json
import random
import re
import warnings

import networkx as nx
import pytest
import scipy.io

from creatures.reading.graphs import graph_texts, read_graph
from markov.reading.choices import Choices
from markov.reading.matrices import read_matrix
from markov.reading.terms import read_terms


def heard(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(), " ".join(str(warning.message) for warning in caught)


def shape(graph):
    edges = sorted(sorted(map(str, edge)) for edge in graph.edges())
    return sorted(map(str, graph)), edges


def read(text, for_board=False, **choices):
    file, warned = heard(lambda: read_graph(text, Choices(**choices), False, for_board=for_board))
    return shape(file.graph), warned


def written(write, graph):
    write(graph, file := io.BytesIO())
    return file.getvalue().decode()


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def sizes(graph):
    return f"{len(graph)} {graph.size()}\n"


def matrix(graph):
    return nx.to_numpy_array(graph, dtype=int)


def market(graph):
    scipy.io.mmwrite(
        file := io.BytesIO(), nx.to_scipy_sparse_array(graph) / 3, symmetry="symmetric"
    )
    return file.getvalue().decode()


def ruled(graph, rule):
    return f"| from | to |\n{rule}\n" + "".join(f"| {u} | {v} |\n" for u, v in graph.edges)


# For each layout: its --input-format, the number of its first vertex, and how it is written.
LAYOUTS = {
    "edges": ("edges", 1, lambda g: lines(g.edges)),
    "table": ("edges", 1, lambda g: lines([("from", "to", "w"), *((*e, 5) for e in g.edges)], ",")),
    "counted": ("counted", 1, lambda g: sizes(g) + lines(g.edges)),
    "counted from 0": ("counted", 0, lambda g: sizes(g) + lines((*e, 7) for e in g.edges)),
    "matrix": ("matrix", 0, lambda g: lines(matrix(g))),
    "matrix of digits": ("matrix", 0, lambda g: lines(matrix(g), "")),
    "named matrix": ("matrix", 1, lambda g: nx.to_pandas_adjacency(g).to_csv()),
    "matrix in brackets": ("pairs", 0, lambda g: str(matrix(g).tolist())),
    "neighbours": ("neighbours", 1, lambda g: lines(g[v] for v in g)),
    "neighbours from 0": ("neighbours", 0, lambda g: lines((g[v] for v in g), ",")),
    "neighbours in brackets": ("neighbours", 0, lambda g: str([[*g[v]] for v in g])),
    "after degrees": (
        "neighbours",
        0,
        lambda g: f"{len(g)}\n" + lines((g.degree[v], *g[v]) for v in g),
    ),
    "dashes": ("dashes", 0, lambda g: ",".join(f"{u}--{v}" for u, v in g.edges)),
    "dot": ("dot", 1, lambda g: "graph {\n" + lines(g.edges, " -- ") + "}"),
    "after vertices": ("adjlist", 1, lambda g: lines((v, *g[v]) for v in g)),
    "after colons": ("adjlist", 1, lambda g: lines((f"{v}:", *g[v]) for v in g)),
    "dictionary": ("adjlist", 0, lambda g: str(nx.to_dict_of_lists(g))),
    "adjlist": ("adjlist", 0, lambda g: written(nx.write_adjlist, g)),
    "metis": ("metis", 1, lambda g: "% a graph\n" + sizes(g) + lines(g[v] for v in g)),
    "p line": ("dimacs", 1, lambda g: f"c a graph\np cep {sizes(g)}{lines(g.edges)}"),
    "dimacs": ("dimacs", 1, lambda g: f"p edge {sizes(g)}{lines(('e', *e) for e in g.edges)}"),
    "brackets": ("pairs", 1, lambda g: lines([list(edge)] for edge in g.edges)),
    "tuples": ("pairs", 1, lambda g: lines([edge] for edge in g.edges)),
    "list": ("pairs", 1, lambda g: f"edges = {list(g.edges)}"),
    "braces": ("pairs", 1, lambda g: str(list(g.edges)).translate(str.maketrans("[]()", "{}{}"))),
    "arrows": ("pairs", 1, lambda g: "{" + ", ".join(f"{u} <-> {v}" for u, v in g.edges) + "}"),
    "markdown": ("ruled", 1, lambda g: ruled(g, "|:-----|---:|")),
    "boxed": ("ruled", 1, lambda g: "+---+---+\n" + ruled(g, "+===+===+") + "+---+---+\n"),
    "underlined": ("ruled", 1, lambda g: "one  other\n---  -----\n" + lines(g.edges, "    ")),
    "tagged": ("tagged", 1, lambda g: lines(("e", *edge) for edge in g.edges)),
    "tag between": ("tagged", 1, lambda g: lines(((u, "pp", v) for u, v in g.edges), "\t")),
    "graphml": ("graphml", 1, lambda g: written(nx.write_graphml, g)),
    "gml": ("gml", 1, lambda g: written(nx.write_gml, g)),
    "pajek": ("pajek", 0, lambda g: written(nx.write_pajek, g)),
    "gexf": ("gexf", 1, lambda g: written(nx.write_gexf, g)),
    "links": ("json", 1, lambda g: json.dumps(nx.node_link_data(g), indent=1)),
    "adjacency": ("json", 1, lambda g: json.dumps(nx.adjacency_data(g))),
    "market": ("mtx", 1, market),
    "graph6": ("graph6", 0, lambda g: written(nx.write_graph6, g)),
}


def random_graph(rng, first):
    """With no isolated vertex, which some layouts cannot hold."""
    count = rng.randint(4, 9)
    graph = nx.gnm_random_graph(count, rng.randint(2, 2 * count), rng)
    nx.add_path(graph, rng.sample(range(count), count))
    return nx.convert_node_labels_to_integers(graph, first)


def sound_rivals(text):
    """The other graphs that lines of two numbers spell out in full."""
    rows = [[*map(int, line.split())] for line in text.splitlines()]
    (vertices, edges), *rest = rows
    if edges == len(rest) and max(map(max, rest)) <= vertices:
        graph = nx.empty_graph(range(1, vertices + 1))
        graph.add_edges_from(rest)
        yield shape(graph)
    arcs = {(u, v) for u, row in enumerate(rows, 1) for v in row}
    if arcs == {(v, u) for u, v in arcs}:
        yield shape(nx.Graph(arcs))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_reads_back(layout):
    option, first, write = LAYOUTS[layout]
    rng = random.Random(layout)
    for _ in range(30):
        text = write(graph := random_graph(rng, first))
        assert read(text, input_format=option)[0] == shape(graph), text
        found, warned = read(text)
        if found != shape(graph):  # then both readings are sound, and the user is told
            assert layout == "edges" and "--input-format edges" in warned, text
            assert found in sound_rivals(text), text


@pytest.mark.parametrize(
    "layout", ["counted", "matrix", "metis", "after colons", "p line", "pajek"]
)
def test_isolated_vertices_are_kept(layout):
    _, first, write = LAYOUTS[layout]
    graph = nx.empty_graph(range(first, first + 7))
    nx.add_cycle(graph, [first, first + 2, first + 3, first + 5])
    assert read(write(graph))[0] == shape(graph)


def spoilt(text, rng):
    """With one number, or one line, made blank or a word."""
    fault = rng.choice(["", "NA", "word"])
    places = list(re.finditer(r"(?m)^.+$" if fault and rng.random() < 0.3 else r"\d+", text))
    place = rng.choice(places[:4] if rng.random() < 0.4 else places)
    return text[: place.start()] + fault + text[place.end() :]


def check_spoiling(read, text, rng):
    good, usual = read(text)
    bad = spoilt(text, rng)
    if bad.strip(" ,]\n") in text:  # a blank at either end leaves no trace
        return
    try:
        found, warned = read(bad)
    except ValueError:
        return
    assert found == good or warned not in ("", usual), bad


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"adjlist", "dot"}))
def test_a_spoilt_graph_is_noticed(layout):
    """An adjlist has each edge once, and DOT declares nothing. Each is sound however spoilt."""
    _, first, write = LAYOUTS[layout]
    rng = random.Random(layout)

    def up_to_names(text):
        """Where a vertex has a label beside its number, any word is a good label."""
        (vertices, edges), warned = read(text)
        degrees = sorted(degree for _, degree in nx.MultiGraph(edges).degree)
        return (len(vertices), degrees) if layout in ("gml", "pajek") else (vertices, edges), warned

    for _ in range(60):
        check_spoiling(up_to_names, write(random_graph(rng, first)), rng)


TERMS = [2, 3, 7, 18, 47, 123, 322, 843]
SQUARE = [[1, 0, 1, 2], [1, 1, 0, 0], [0, 1, 1, 3], [1, 0, 0, 1]]


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_terms, lines(enumerate(TERMS))),
        (read_terms, lines([("n", "a(n)"), *enumerate(TERMS, 1)], ",")),
        (read_terms, lines([term] for term in TERMS)),
        (read_terms, str(TERMS)),
        (read_matrix, lines(SQUARE)),
        (read_matrix, lines(SQUARE, ",")),
        (read_matrix, str(SQUARE)),
    ],
)
def test_spoilt_terms_and_matrices_are_noticed(reader, text):
    def contents(own):
        return heard(lambda: reader(own, Choices())[:-1])

    rng = random.Random(text)
    for _ in range(100):
        check_spoiling(contents, text, rng)


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("4 3\n1 2\n2 3\n3 4", "12 23 34", "--input-format edges"),
        ("4 9\n1 2\n2 3\n3 4", "12 23 34 49", "--input-format counted"),
        ("p,q,NA\nr,s,1\ns,t,2", "pq rs st", "--header"),
        ("Weight;u;v\n5;1;2\n5;2;3", "12 23", ""),
        ("#p,#q\n#q,#r\ns,t", "st", "lines 1, 2 are left out as comments; --no-comments"),
        ("1 2\n2 3", "12 23", "not as a matrix"),
        ("h p 3\nh q 4\nh r 4", "hp hq hr", ""),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n*Edges\n2 3", "12 13 23", ""),
    ],
)
def test_close_calls(text, edges, warning):
    (_, found), warned = read(text)
    assert " ".join(map("".join, found)) == edges
    assert warning in warned and bool(warning) == bool(warned)


def test_a_column_that_calls_edges_directed():
    with pytest.raises(ValueError, match=r"directed edges: pass --directed"):
        read("Source,Target,Type,Id\n1,2,Directed,0")
    assert read("Source,Target,Type\n1,2,Undirected") == ((["1", "2"], [["1", "2"]]), "")


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("#.#\n###\n", {"cell": "#"}),
        (".X.\n...\n", {"cell": "."}),
        ("o o\nooo\n", {}),
        ("1,0,1\n1,1,1\n", {}),
        ("x,y\n0,0\n1,0\n2,0\n0,1\n2,1\n", {}),
        ("[(0, 0), (1, 0), (2, 0), (0, 1), (2, 1)]", {}),
    ],
)
def test_boards(text, choices):
    board = nx.grid_2d_graph(3, 2)
    board.remove_node((1, 1))
    assert read(text, for_board=True, **choices)[0] == shape(board)


def test_a_drawing_must_say_what_is_a_cell():
    with pytest.raises(ValueError, match=r"--cell '\.' or --cell 'X'"):
        read("X..\n...", for_board=True)


def test_a_file_of_many_graphs():
    graphs = [nx.complete_graph(28), nx.cycle_graph(60), nx.path_graph(3)]
    text = "".join(nx.to_graph6_bytes(graph, header=False).decode() for graph in graphs)
    files = [read_graph(*each, False) for each in graph_texts(text, Choices())]
    assert text[0] == "[" and [shape(file.graph) for file in files] == list(map(shape, graphs))


def test_a_label_names_its_vertex_if_it_has_only_one():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "Ely", 1: "Bath", 2: "Bath"}, "label")
    file = read_graph(written(nx.write_graphml, graph), Choices(), False)
    assert file.vertex("Ely") == "0" and file.vertex("2") == "2"
    with pytest.raises(ValueError, match="label of the vertices"):
        file.vertex("Bath")


def test_the_exact_terms_before_rounded_ones():
    text = lines([*enumerate(TERMS), (8, "2.207e+03")])
    file, warned = heard(lambda: read_terms(text, Choices()))
    assert file.terms == TERMS and "line 9" in warned


@pytest.mark.parametrize(
    "text", ["0 0 1\n1 0 1\n1 1 1\n2 0 1\n2 1 2\n2 2 1", "0 1 0 0\n1 1 1 0\n2 1 2 1"]
)
def test_a_table_is_refused_or_summed(text):
    with pytest.raises(ValueError, match=r"table.*--sum-rows"):
        read_terms(text, Choices())
    assert read_terms(text, Choices(sum_rows=True)).terms == [1, 2, 4]


@pytest.mark.parametrize(
    "text", ['"[1"," 2]"\n"[2"," 3]"\n"[3"," 1]"', " 2],[1\n 3],[2\n 1],[3", '"(a";"b)"\n"(b";"c)"']
)
def test_pairs_that_were_split_at_their_commas_are_refused(text):
    with pytest.raises(ValueError, match="split at its comma"):
        read_graph(text, Choices(), False)
