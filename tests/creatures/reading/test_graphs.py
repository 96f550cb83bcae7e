import io
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from creatures.reading.graphs import read_graph
from markov.reading.choices import Choices


def read(text, chain=False, **choices):
    """The edges, as words, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = read_graph(text, Choices(**choices), chain).graph
    edges = [
        f"{u}>{v}:{data.get('weight', 1)}"
        + f"x{data.get('multiplicity')}" * ("multiplicity" in data)
        if chain
        else "~".join(sorted([u, v]))
        for u, v, data in graph.edges(data=True)
    ]
    return " ".join(sorted(edges)), " ".join(str(warning.message) for warning in caught)


def graphml(body, keys="", default="directed"):
    graph = f'<graph edgedefault="{default}">{body}</graph>'
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{graph}</graphml>'


def key(name, kind, default=""):
    return f'<key id="k" for="edge" attr.name="{name}" attr.type="{kind}">{default}</key>'


def edge(value=None):
    data = "" if value is None else f'<data key="k">{value}</data>'
    return f'<edge source="p" target="q">{data}</edge>'


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("p q {'a': '#f, }', 'Weight': np.int64(2)}\nq r {}", "p~q q~r", ""),
        ("(0, 1),(1, (2, 3)),{}", "(0, 1)~(1, (2, 3))", ""),
        (",x,y\n0,8,9\n1,9,4", "4~9 8~9", ""),
        ("\tx\ty\n0\t8\t9\n1\t9\t4", "4~9 8~9", ""),
        ("Unnamed: 0,p,q,colour\n0,8,9,red\n1,9,4,", "4~9 8~9", ""),
        ("0,p,q\n1,q,r", "p~q q~r", ""),
        ('"","V1","V2"\n"1",8,9\n"2",9,4', "4~9 8~9", ""),
        ('"from" "to"\n"1" 8 9\n"2" 9 4', "4~9 8~9", ""),
        ("from to\n1 p q\n2 q r", "p~q q~r", ""),
        ("U,V\np,q\nq,r", "p~q q~r", "--no-header"),
        ("here,there\np,q\nq,r", "here~there p~q q~r", "--header"),
        ("p,Dock #1\np,Dock #2", "Dock #1~p Dock #2~p", ""),
        ("p;Dock # 1\np;Dock # 2", "Dock # 1~p Dock # 2~p", "--comments"),
        ("p,q # first\nq,r # last", "p~q q~r", "--no-comments"),
        ("p,#1\n#1,q", "#1~p", "--no-comments"),
        ("p -- q;\nq -- r;", "p~q q~r", ""),
        ("7--8", "7~8", ""),
        ("7 - 8", "7~8", ""),
        ("p|q\nq|r", "p~q q~r", ""),
        ("p\t\tq\nlonger name\tq", "longer name~q p~q", ""),
        ('from,to,note\np,q,"one\nq,z"\nq,r,', "p~q q~r", "goes on to line 3"),
        ("p q\nq p", "p~q p~q", "--merge"),
        ("from,to,Multiplicity\np,q,2", "p~q p~q", ""),
        ("from,to,count\np,q,2", "p~q", "--multiplicity"),
        ("0,5,6\n1,6,7\n2,7,5", "0~5 1~6 2~7", "--columns 2,3"),
        ("0 1\n1 1", "0~1 1~1", "not as a matrix"),
        ("1,2.0\n2,3.0", "1~2.0 2~3.0", "different vertices"),
        ("% asym unweighted\n1 2", "1~2", "--directed"),
        ("c a path\np edge 4 2\ne 1 2\ne 2 03", "1~2 2~3", ""),
        ("p tw 3 2\n1 2\n2 3", "1~2 2~3", ""),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n0.0\n1e0\n0", "1~2", ""),
        ("Bg", "0~1 1~2", ""),
        ('<!DOCTYPE graphml SYSTEM "x.dtd">' + graphml(edge(), "", "undirected"), "p~q", ""),
        (graphml(edge(" 1 "), key("ok", "boolean"), "undirected"), "p~q", ""),
        (graphml(f'<node id="g"><graph>{edge()}</graph></node>', "", "undirected"), "p~q", "'g'"),
    ],
)
def test_graphs(text, edges, warning):
    found, warned = read(text)
    assert found == edges and warning in warned and bool(warning) == bool(warned)


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("from\tto\tnote\tWEIGHT\tyear\np\tq\t\t4\t9", "p>q:4", ""),
        ("p\tq\t\t9\nq\tr\t2\t1", "p>q:1x9 q>r:2x1", "blank"),
        ("p\tq\t\t9", "p>q:9", "--separator tab"),
        ("from,to,year\np,q,1999", "p>q:1999", "'year' is taken for the weight; --weight"),
        ("from,to,weight\np,q,\nq,r,2.0", "p>q:1 q>r:2", "line 2: the weight"),
        ("u,v,year,weight,size\np,q,1999,2,5", "p>q:2", ""),
        ("source,target,colour\np,q,red", "p>q:1", ""),
        ("id,from,to\n7,p,q", "p>q:1", ""),
        ("p,q,3 # heavy", "p>q:3", ""),
        ("p -> q 3", "p>q:3", ""),
        ("p q {'cost': 3}", "p>q:1", "'cost' is ignored; --weight"),
        ("p sp 2 1\na 1 2 5", "1>2:5", ""),
        (graphml(edge(), key("Weight", "int", "<default>4</default>")), "p>q:4", ""),
        (graphml(edge("4.0E0"), key("weight", "double")), "p>q:4", ""),
    ],
)
def test_chains(text, edges, warning):
    found, warned = read(text, chain=True)
    assert found == edges and warning in warned and bool(warning) == bool(warned)


MATRIX = "%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 3"


@pytest.mark.parametrize(
    ("text", "chain", "message", "choices", "edges"),
    [
        ("n,from,to,fee\n,p,q,3", True, "'fee' the weight", {"weight": "FEE"}, "p>q:3"),
        ("from,to\n1,8,9\n2,9,4", False, "--columns 2,3", {"columns": ("2", "3")}, "4~9 8~9"),
        ("0,0 0,1\n0,1 1,1", False, "--separator space", {"separator": " "}, "0,0~0,1 0,1~1,1"),
        ("p -- q 2", True, "--undirected", {"directed": False}, "p>q:2 q>p:2"),
        ("p -> q", False, "--undirected", {"directed": False}, "p~q"),
        (graphml(edge()), False, "--directed.*--undirected", {"directed": True}, "p~q"),
        (MATRIX, True, "--multiplicity value", {"multiplicity": "value"}, "1>2:1x3"),
        ("% bip unweighted\n1 1", False, "KONECT", {"input_format": "edges"}, "1~1"),
        ("p q r\nq r p", False, "--columns 1,2", {"columns": ("1", "2")}, "p~q q~r"),
    ],
)
def test_a_refusal_names_the_option_that_decides(text, chain, message, choices, edges):
    with pytest.raises(ValueError, match=message):
        read(text, chain)
    assert read(text, chain, **choices)[0] == edges


def written(write, graph, **options):
    write(graph, file := io.BytesIO(), **options)
    return file.getvalue().decode()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("// roads\nstrict graph G {\n a -- \n}", "not valid DOT"),
        ("1 a\n2 b\n#\n1 2", "Trivial Graph Format"),
        ("p cnf 2 1\n1 2 0", "CNF"),
        ("p edge 3 3\ne 1 2\ne 2 3", "is the file whole"),
        ("p edge 3 1\ne 0 2", "not one of 1 to 3"),
        ("p edge 99999999999 0", "needs an estimated"),
        ("Bg\nBw", "2 graphs"),
        (MATRIX + ".5", "not a plain integer"),
        (MATRIX.replace("2 2 1", "2 3 1"), "square"),
        (graphml("<hyperedge/>"), "hyperedges"),
        ('p,"q\nq,r', "never closed"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_merging():
    assert read("p q\nq p\np q", merge=True) == ("p~q", "")
    assert read("p q 2\nq p 2\np q 2", True, merge=True) == ("p>q:2 q>p:2", "")
    with pytest.raises(ValueError, match="differ"):
        read("p q 2\np q 3", True, merge=True)


NAMES = [int, "n{}".format, lambda i: (i % 3, i // 3), "Gate #{}".format, "St. Ives, {}".format]
WRITERS = {
    "default": lambda g: written(nx.write_edgelist, g),
    "commas": lambda g: written(nx.write_edgelist, g, delimiter=","),
    "tabs": lambda g: written(nx.write_edgelist, g, delimiter="\t"),
    "listed": lambda g: written(nx.write_edgelist, g, data=["weight", "colour"]),
    "weighted": lambda g: written(nx.write_weighted_edgelist, g, delimiter=";"),
    "graphml": lambda g: written(nx.write_graphml, nx.relabel_nodes(g, str)),
    "frame": lambda g: nx.to_pandas_edgelist(g).to_csv(),
    "frame, no index": lambda g: nx.to_pandas_edgelist(g).to_csv(index=False),
    "frame, tabs": lambda g: nx.to_pandas_edgelist(g).to_csv(sep="\t"),
    "frame, spaces": lambda g: nx.to_pandas_edgelist(g).to_csv(sep=" ", index=False),
    "frame, quoted": lambda g: nx.to_pandas_edgelist(g, "u", "v").to_csv(sep=";", quoting=1),
    "frame, shuffled": lambda g: nx.to_pandas_edgelist(g).iloc[::-1, ::-1].to_csv(),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", range(20))
def test_what_networkx_and_pandas_write_reads_back(writer, seed):
    rng, is_chain = random.Random(seed), seed % 2 == 0
    is_unquoted = writer in ("default", "commas", "listed")  # so a name cannot have a separator
    name, graph = NAMES[seed % (3 if is_unquoted else 5)], nx.DiGraph() if is_chain else nx.Graph()
    for _ in range(rng.randint(1, 15)):
        ends = map(name, rng.choices(range(9), k=2))
        graph.add_edge(*ends, weight=rng.choice([0, 2, 3.0]), colour=rng.choice(["red", "blue"]))
    expected = [
        f"{u}>{v}:{int(w)}" if is_chain else "~".join(sorted(map(str, (u, v))))
        for u, v, w in graph.edges(data="weight")
    ]
    assert read(WRITERS[writer](graph), is_chain)[0] == " ".join(sorted(expected))


@pytest.mark.parametrize("seed", range(6))
def test_numbered_formats_read_back(seed):
    graph = nx.gnm_random_graph(4 + 15 * seed, 5 + 20 * seed, seed)

    def market(matrix):
        scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry="symmetric")
        return file.getvalue().decode()

    for first, text in [
        (0, written(nx.write_graph6, graph, header=seed % 2)),
        (0, written(nx.write_sparse6, graph, header=seed % 2)),
        (0, pd.DataFrame(np.array(graph.edges)).to_csv()),
        (1, market(nx.to_scipy_sparse_array(graph))),
        (1, market(nx.to_numpy_array(graph))),
    ]:
        found = read_graph(text, Choices(), False).graph
        assert nx.utils.edges_equal(
            [(int(u) - first, int(v) - first) for u, v in found.edges()], graph.edges
        )
