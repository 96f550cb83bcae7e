"""Files as other programs save them, and numbers as people type them."""

import shlex
import struct
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from flint import arb, ctx, fmpq

from creatures.cli import main


@pytest.fixture
def ask(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ask(command, content):
        Path("f").write_bytes(content if isinstance(content, bytes) else content.encode())
        status = main(shlex.split(command))
        out, err = capsys.readouterr()
        return (err if status else out).strip()

    return ask


def planar_code(header, word, graphs):
    numbers = [[len(g), *(n for v in g for n in (*(u + 1 for u in g[v]), 0))] for g in graphs]
    start = b"" if word == "B" else b"\0"
    return header + b"".join(start + b"".join(struct.pack(word, n) for n in own) for own in numbers)


TWO = nx.complete_graph(4), nx.cycle_graph(13)
GEXF = '<gexf><graph defaultedgetype="{}"><edges>{}</edges></graph></gexf>'
NODES = '"nodes": [{"id": "p"}, {"id": "q"}]'
BACK = "graph paths f --directed --source 2 --target 1"


@pytest.mark.parametrize(
    ("command", "content", "expected"),
    [
        ("graph trees f", str([[*nx.cubical_graph()[v]] for v in range(8)]), "384"),
        ("graph independent-sets f", "[[1], [0], []]", "6"),
        ("graph trees f", "a--b b--c\nc--a c--d", "3"),
        ("graph trees f", "1-2, 2-3, 3-4, 4-1", "4"),
        ("graph trees f", "4\n3 2 3 4\n2 1 3\n2 1 2\n1 1", "3"),
        ("graph independent-sets f", "3 1\n2\n1\n\n", "6"),
        ("graph independent-sets f", "c-----\nc\np edge 3 1\ne 1 2", "6"),
        ("graph trees f --weight W", "from,to,w,W\na,b,2,7", "7"),
        ("graph trees f --weight W", "a b {'w': 2, 'W': 7}", "7"),
        ("graph trees f --weight 3", "a;b;0,25\nb;c;8", "2.00000000000000"),
        (
            "graph trees f --weight w",
            "graph[node[id 0]node[id 1]edge[source 0 target 1 w 2E+1]]",
            "20",
        ),
        ("graph trees f", 'Creator\t"x"\ngraph\n[\nnode\n[\nid\t4\ngraphics [ x 1.5 ]\n]\n]', "1"),
        (BACK, "*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n3 1", "2"),
        (BACK, GEXF.format("directed", '<edge source="1" target="2" type="mutual"/>'), "1"),
        (BACK, "1 -- 2\n2 -> 3\n3 -> 1", "2"),
        (BACK, "digraph { 1 -> 2 [dir=both]; 2 -> 3 -> 1 }", "2"),
        (
            BACK,
            '<graphml><graph edgedefault="directed"><edge source="1" target="3"/>'
            '<edge source="1" target="2" directed="false"/></graph></graphml>',
            "1",
        ),
        (
            "graph trees f --weight weight",
            GEXF.format(
                "undirected",
                '<edge source="1" target="2"/><edge source="1" target="2" weight="4"/>',
            ),
            "5",
        ),
        (
            "graph trees f --weight weight",
            "*Vertices 2\n*Edges :1\n1 2\n2: 1 2 4\n*Vector v\n*Vertices 2\n1\n1",
            "5",
        ),
        ("graph matchings f --undirected", "*Vertices 3 1\n*Matrix\n1 1", "3"),
        ("graph trees f", "{" + NODES + ', "links": [{"source": 0, "target": 1}]}', "1"),
        (
            "graph trees f",
            'strict graph { {a b} -- {c "d"}; c:n -- a; subgraph s { d -- e } }',
            "4",
        ),
        (
            "graph trees f --weight w",
            "graph { edge [w=3]; a -- b; { edge [w=5]; b -- c } c -- d }",
            "45",
        ),
        ("graph trees f", planar_code(b">>planar_code<<", "B", TWO), "16\n13"),
        ("graph trees f", planar_code(b">>planar_code le<<", "<H", TWO), "16\n13"),
        ("graph trees f --input-format planar_code", planar_code(b"", ">H", TWO), "16\n13"),
        ("graph trees f", "0 1 7 1500\n1 2 7 1501\n0 2 8 1502\n2 3 7 1503", "3"),
        ("graph trees f", "Zoë;é\né;à\nà;Zoë".encode("cp1252"), "3"),
        ("guess f", "[ 1.  2.  4.  8. 16. 32.]", "(1)/(1 - 2*t)"),
        ("graph 'Degrees(lambda d: (d or 2) == 2)' f", "1 2\n2 3\n3 1", "2"),
        ("graph 'Degrees(lambda d: (d and 5) == 5)' f", "1 2\n2 3\n3 1", "4"),
        ("eigenvalues 'Spins([[1, 1], [1, 1]])' --rows 3 --count 3", "", "8\n0\n0"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_answers(command, content, expected, ask):
    assert ask(command, content) == expected


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("graph trees f", "n,A,B,km\n1,1,2,9\n2,2,3,8\n3,3,1,9\n4,1,4,7", "--columns A,B"),
        ("graph trees f", "71 1 2 9\n85 2 3 8\n93 3 1 9\n99 3 4 7", "--columns 2,3"),
        ("graph trees f", "1 2 3 4\n2 5\n3 5 6\n1 6", "--columns 1,2"),
        ("graph trees f", " ".join(map(str, range(40))), "--columns 1,2"),
        ("graph trees f", "5 1\n2\n1\n", "--input-format metis"),
        ("graph trees f", "x,y\n1,1\n1,2", "--input-format cells"),
        ("graph trees f --weight 3", "a;b;1,250\nb;c;8", "'1,250'"),
        ("graph trees f --weight Ab", "a b {'ab': 2, 'AB': 7}", "no attribute 'Ab'"),
        ("graph trees f --weight 3", "a b 1e-999999999", "exponent over 10,000"),
        (
            "graph trees f",
            "{" + NODES + ', "links": [{"source": "p", "target": 1}]}',
            "not one of the nodes",
        ),
        (
            "graph trees f",
            '{"nodes": [{"key": "a"}], "edges": [{"source": "a", "target": "a"}]}',
            "--directed",
        ),
        ("graph trees f", "water\n\n\n  3  2  0  0  0  0  0  0  0  0999 V2000\n", "molfile"),
        ("graph trees f", "<NUMBER OF ZONES> 1\n<END OF METADATA>\n1 2 ;", "TNTP"),
        ("graph trees f", "% a case\nfunction mpc = two\nmpc.bus = [\n1 3;\n];", "MATPOWER"),
        ("graph trees f", planar_code(b">>planar_code<<", "B", TWO)[: 15 + 9], "is the file whole"),
        ("graph \"Joins('Ely', 'Bath')\" f", "Ely Bath", "such as ['Ely']"),
        ("graph 'Paths(1, 2).including([1, 2])' f", "1 2", "list of pairs"),
        ("graph 'Joins(range(1000000000000))' f", "1 2", "at most 1,000,000"),
        (f"graph '{'~' * 100_000}Forests()' f", "1 2", "at most 60 deep"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(command, content, message, ask):
    said = ask(command, content)
    assert "error" in said and message in said


@pytest.mark.parametrize(
    ("command", "content", "exact"),
    [
        ("graph 'Components(2)' f --probability 0.999999", "a b", "1e-6"),
        ("graph 'Components(2)' f --probability --weight 3", "a b 0.99999999999999999999", "1e-20"),
        ("graph trees f --weight 3", "a b 1e-400", "1e-400"),
        ("graph forests f --weight 3", "a b 1.5e400", f"{15 * 10**399 + 1}"),
        (
            "graph trees f --weight w",
            "{" + NODES + ', "links": [{"source": 0, "target": 1, "w": 1e-400}]}',
            "1e-400",
        ),
        ("graph 'Spins([[1e-400 * (1 - 0.999999)]])' f", "a b", "1e-406"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_ball_holds_the_decimal_that_was_typed(command, content, exact, ask):
    with ctx.workprec(200):
        ball, number = arb(ask(command, content)), fmpq(*Fraction(exact).as_integer_ratio())
        assert ball.contains(number) and ball.rad() < 1e-13 * arb(number)
