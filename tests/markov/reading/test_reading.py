import contextlib

import networkx as nx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from creatures.reading import graphs
from markov import Chain, from_json
from markov.functions.formats import SERIES_FORMATS, series_text
from markov.reading import terms
from markov.reading.choices import Choices
from markov.reading.text import decoded

t = sympy.Symbol("t")
SAVED = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: f"# café\n{text}".replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: f"\n{text}\n".replace("\n", "  \n\n").encode(),
    "comments": lambda text: f"# 1 2\n{text}".replace("\n", " # 3, 4\n").encode(),
    "title": lambda text: f"My results from 2024\n\n{text}".encode(),
}
saved = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
separators = pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t", "   "])


pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_terms(text):
    return terms.read_terms(text, Choices()).terms


def read_graph_text(text, directed):
    return graphs.read_graph(text, Choices(), directed).graph


def table(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@saved
@separators
@pytest.mark.parametrize("header", [[], [("n", "a(n)")]])
def test_b_file(save, separator, header):
    text = table([*header, (1, 5), (2, -7), (3, 10**30)], separator)
    assert read_terms(decoded(save(text))) == [0, 5, -7, 10**30]


@saved
@pytest.mark.parametrize(
    "text",
    [
        "1, 2, 5, 14, 42\n",
        "1\n2\n5\n14\n42\n",
        "1 2 5\n14 42\n",
        "a := [1,2,5,\n14,42];\n",
        "1;2;5;14;42\n",
    ],
)
def test_list_of_terms(save, text):
    assert read_terms(decoded(save(text))) == [1, 2, 5, 14, 42]


@saved
@separators
@pytest.mark.parametrize("header", [[], [("Source", "Target", "Weight")], [("u", "v", "cost")]])
def test_edge_list(save, separator, header):
    edges = [("007", "7", 2), ("7", "Orléans", 0), ("7", "Orléans", 3)]
    graph = read_graph_text(decoded(save(table(header + edges, separator))), directed=True)
    assert list(graph.edges(data="weight")) == edges


@pytest.mark.parametrize(
    "text",
    [
        '"St. Ives, N",b\nb,c\n',
        "weight;to;from\n1;b;St. Ives, N\n1;c;b",
        "\"St. Ives, N\" b {}\nb c {'weight': 1}",
    ],
)
def test_edge_list_dialects(text):
    assert list(read_graph_text(text, directed=True).edges()) == [("St. Ives, N", "b"), ("b", "c")]


@saved
@pytest.mark.parametrize(
    "text",
    [
        "[{1},{1,2},[{[1,t],[2,t^2+t^3]},{[1,t^2],[2,3*t^5+12*t^7]}]]\n",
        "MC4a :=\n[{1}, {1, 2},\n [{[1, x], [2, x**2 * (1 + x)]}, "
        "{[1, x^2], [2, 3x^5 + 12 x^(7)]}]]:\n",
    ],
)
def test_maple(save, text):
    expected = [{1}, {1, 2}, [{(1, t), (2, t**2 + t**3)}, {(1, t**2), (2, 3 * t**5 + 12 * t**7)}]]
    assert Chain.from_profile(save(text)).to_profile() == expected


def test_names_that_look_alike():
    assert len(read_graph_text(decoded("é b\nb e\u0301\n"), directed=False)) == 2
    with pytest.warns(UserWarning, match="'Ely' and 'ELY' are different"):
        assert len(read_graph_text("Ely b\nb ELY\n", directed=False)) == 3


def test_maple_line_continued_inside_a_number():
    assert Chain.from_profile("> [{1},{1},[{[1,12\\\n34]}],[1]];").series(2) == [0, 1, 1234]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_terms, "0 1\n1 2\n3 8\n", "line 3: expected index 2"),
        (read_terms, "0,1\n1,1.23E+20\n", "line 2: .* rounded"),
        (read_terms, "1.23E+20\n5\n", "line 1: .* rounded"),
        (read_terms, "0 1\n1 1,234\n2 5\n", "line 2: .* thousands"),
        (read_terms, "0 1\n1 1 234\n", "line 2: .* 3 fields"),
        (read_terms, "1\n12\n1,234\n15,678\n", "line 3: .* thousands"),
        (read_terms, "0 1 1\n1 5 2\n2 9 3\n", "table"),
        (read_terms, "O 1\n1 2\n", "line 1: the index 'O'"),
        (read_terms, "n,a(n)\nNaN,1\n1,2\n2,4\n", "line 2: the index 'NaN'"),
        (read_terms, "n,a(n)\n0,\n1,\n2,\n", "line 2: expected an index and a term"),
        (read_terms, "1\n2\n#NUM!\n8\n", "line 3: the term '#NUM!'"),
        (read_terms, "n/a\n2\n4\n", "line 1: the term 'n/a'"),
        (read_terms, "# nothing\n", "no terms"),
        (read_terms, "99999999999 1\n100000000000 2\n", "first index"),
        (
            Chain.from_profile,
            "[{1},{1},\n[{[1,t+s]}]]",
            "a second variable: which of s, t is the size",
        ),
        (Chain.from_profile, "[{1},{1},[{[1,3e5]}]]", "rounded"),
        (Chain.from_profile, "[{1},{1},[{[1,t]}]", "text ends"),
        (Chain.from_profile, "[{1},{1},[{{1}}],[1]]", "pairs"),
        (Chain.from_profile, "[{1},{1},[{[1,exec(t)]}]]", "no functions"),
        (Chain.from_profile, "[{1},{1},[{[1,t^99999999999]}]]", "exponent is over the limit"),
        (Chain.from_profile, "[{1},{1},[{[1,(1+t)^99999]}]]", "over the limit"),
        (Chain.from_profile, "[{1},{1},[{[1,(9^999999)^999999]}]]", "over the limit"),
        (Chain.from_profile, "[" * 100_000, "nesting is over the limit"),
        (lambda text: read_graph_text(text, True), "a b 1\nb c -2\n", "line 2: .* negative"),
        (lambda text: read_graph_text(text, True), "a b 1.5\nb c 2\n", "line 1: .*integer"),
        (lambda text: read_graph_text(text, True), "a b\nc\nb d\n", "line 2: expected source"),
        (lambda text: read_graph_text(text, False), "a b\nb c a\n", "line 2: expected two"),
        (lambda text: read_graph_text(text, False), "<!DOCTYPE x []><graphml/>", "entities"),
        (lambda text: read_graph_text(text, False), "<graphml><graph>", "not valid GraphML"),
        (decoded, b"\x89PNG\r\n\x1a\n", "not a text file"),
    ],
)
def test_doubtful_input_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@given(st.lists(st.integers(), min_size=3), st.sampled_from(SERIES_FORMATS))
def test_series_written_then_read(terms, style):
    assert read_terms(series_text(terms, style)) == terms


names = st.text("abcé 7", min_size=1).map(str.strip).filter(bool)


@given(st.lists(st.tuples(names, names, st.integers(0)), min_size=1), st.sampled_from(",;\t"))
def test_edges_written_then_read(edges, separator):
    graph = read_graph_text(table(edges, separator), directed=True)
    assert sorted(graph.edges(data="weight")) == sorted(edges)


@given(st.lists(st.tuples(names, names), min_size=1), st.sampled_from(["utf-8-sig", "utf-16"]))
def test_graphml_written_then_read(edges, encoding):
    text = "\n".join(nx.generate_graphml(graph := nx.MultiGraph(edges)))
    read = read_graph_text(decoded(text.encode(encoding)), directed=False)
    assert nx.utils.edges_equal(read.edges(), graph.edges())


@given(st.lists(st.tuples(*[st.integers(1, 3)] * 2, st.integers(1, 9), st.integers(1)), min_size=1))
def test_profile_written_then_read(edges):
    graph = nx.MultiDiGraph((u, v, {"weight": w, "multiplicity": m}) for u, v, w, m in edges)
    start, finish, rows = profile = Chain(graph, [edges[0][0]], graph).to_profile()
    listed = ",".join("{" + ",".join(f"[{j},{p}]" for j, p in row) + "}" for row in rows)
    assert Chain.from_profile(f"[{start},{finish},[{listed}]]").to_profile() == profile


noise = st.lists(
    st.sampled_from([*'[]{}(),;:"\\#\n\t -+*^.<>1 2t', "[{1},", "[1,", "from", "to"])
).map("".join)


@given(st.one_of(noise.map(str.encode), st.text().map(str.encode), st.binary()))
def test_random_text_gives_a_result_or_a_clear_error(data):
    readers = (lambda text, d=d: read_graph_text(text, d) for d in (False, True))
    for read in read_terms, from_json, Chain.from_profile, *readers:
        with contextlib.suppress(ValueError, TypeError):
            assert read(decoded(data)) is not None
