import pickle
import random
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest
import sympy
from flint import fmpz_mpoly_ctx
from sympy.polys.matrices import DomainMatrix

from markov import Chain, MarkedGF, MemoryLimitError, RationalGF, Run, from_json

t, x, y, z = sympy.symbols("t x y z")


def chain_of(edges, start=(0,), finish=(0,)):
    graph = nx.MultiDiGraph()
    for source, target, weight, multiplicity in edges:
        graph.add_edge(source, target, weight=weight, multiplicity=multiplicity)
    return Chain(graph, start, finish)


def by_sympy(edges, start=(0,), finish=(0,)):
    size, ring = 1 + max(max(edge[:2]) for edge in edges), sympy.ZZ[t, x, y, z]
    matrix = sympy.eye(size)
    for source, target, weight, multiplicity in edges:
        matrix[source, target] -= multiplicity * t**weight
    ends = sympy.Matrix([int(vertex in finish) for vertex in range(size)])
    left, right = (DomainMatrix.from_Matrix(m).convert_to(ring) for m in (matrix, ends))
    paths, common = left.solve_den(right)
    return sum(paths.to_Matrix()[vertex] for vertex in start), ring.to_sympy(common)


def assert_right(edges, *ends, upto=8):
    chain, (top, bottom) = chain_of(edges, *ends), by_sympy(edges, *ends)
    function = chain.gf()
    mine, below = sympy.fraction(function.as_sympy())
    assert sympy.expand(mine * bottom - top * below) == 0
    assert function.numerator.gcd(function.denominator) == 1
    assert function.series(upto) == chain.series(upto)
    return function


@pytest.mark.parametrize("seed", range(25))
def test_random_chains_agree_with_sympy(seed):
    rng = random.Random(seed)
    marks, size = [x, y, z][: rng.randint(1, 3)], rng.randint(1, 4)

    def polynomial():
        return sum(rng.randint(-3, 3) * rng.choice(marks) ** rng.randint(0, 2) for _ in range(2))

    edges = [(v, (v + 1) % size, 1, rng.choice(marks)) for v in range(size)]
    edges += [(*rng.choices(range(size), k=2), rng.randint(1, 3), polynomial()) for _ in range(4)]
    function = assert_right(edges, [0], {0, size - 1})
    assert from_json(function.format("json")) == function == pickle.loads(pickle.dumps(function))
    if seed < 5:
        assert chain_of(edges, [0], {0, size - 1}).gf(proof=True).status == "proved"


VANISHING = sympy.prod(y - k for k in range(-3, 12))


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, 1, 1), (0, 2, 1, -1), (1, 1, 1, y), (2, 2, 1, 2), (1, 3, 1, 1), (2, 3, 1, 1)],
        [(0, 0, 1, 1), (0, 0, 3, VANISHING), (0, 3, 1, 1)],
        [(0, 0, 1, 2), (0, 0, 150, y), (0, 3, 1, 1)],
        [(0, 1, 1, y), (0, 2, 1, -y), (1, 3, 1, x), (2, 3, 1, x)],
        [(0, 0, 1, (2**31 - 1) * y + 1), (0, 3, 1, x**40 - 1)],
    ],
    ids=["a factor cancels at y = 2", "leading", "late", "all cancels", "a multiple of a prime"],
)
@pytest.mark.slow
def test_chains_that_mislead_an_interpolation(edges):
    assert_right(edges, [0], [3], upto=160)


def test_follower_functions_and_profiles():
    (mark,) = fmpz_mpoly_ctx.get(("y",)).gens()
    explored = Chain.explore([0], lambda _: [(0, 1, 1), (0, 2, mark)], lambda _: True)
    read = Chain.from_profile("[{1}, {1}, [{[1, s + y*s^2]}]]", size="s")
    assert explored.gf() == read.gf() and str(read.gf()) == "(1)/(1 - t - t^2*y)"
    assert read.gf().subs(y=2) == RationalGF([1], [1, -1, -2])
    assert read.growth(at={"y": 6}).overlaps(read.gf().growth(at={"y": 6})) and 3 in read.growth(
        at={"y": 6}
    )


def test_a_checkpoint_resumes(tmp_path):
    chain, run = chain_of([(0, 0, 1, x + y), (0, 0, 5, x * y - 3)]), Run(checkpoint=tmp_path)
    assert chain.series(60, run=run) == chain.series(60, run=run) == chain.gf(run=run).series(60)
    assert list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: chain_of([(0, 0, 1, t)]), ValueError, "named t"),
        (lambda: chain_of([(0, 0, 1, y / 2)]), ValueError, "integer"),
        (lambda: chain_of([(0, 0, 1, sympy.sin(y))]), ValueError, "not a polynomial"),
        (lambda: chain_of([(0, 0, 1, 1 / y)]), ValueError, "negative"),
        (lambda: chain_of([(0, 0, 1, y)]).gf().subs(x=1), ValueError, "unknown mark"),
        (lambda: chain_of([(0, 0, 1, y - 2)]).growth(at={"y": 1}), ValueError, "negative"),
        (lambda: chain_of([(0, 0, 1, x + y + z + 1)]).series(5000), MemoryLimitError, "memory"),
        (lambda: MarkedGF(1, 2), ValueError, "fmpz_mpoly"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


AWKWARD = "a;quit()$", "x y", "x_y", "E", "I", "sigma", "sigma_", "length", "length_", "y", "2"


def awkward_function():
    t, *marks = fmpz_mpoly_ctx.get(("t", *AWKWARD)).gens()
    return MarkedGF(1, 1 - t * sum(k * mark for k, mark in enumerate(marks, 2)))


@pytest.mark.parametrize("style", ["text", "maple", "mathematica"])
def test_names_of_marks_stay_distinct_identifiers(style):
    text = awkward_function().format(style)
    names = re.findall(r"\d\*t\*([^ )]+)", text)
    assert len(set(names)) == len(AWKWARD) and ";" not in text
    assert all(re.fullmatch(r"[A-Za-z][\w$]*", name) for name in names)
    assert style != "mathematica" or not {"E", "I"} & set(names)


def test_gp_reads_any_names_and_expands_in_t():
    if not shutil.which("gp"):
        pytest.skip("PARI/GP is not installed")
    script = f"""f = {awkward_function().format("pari")};
        c = polcoef(Ser(f, t, 2), 1); print(#variables(c), " ", subst(c, y, 1) - subst(c, y, 0))"""
    printed = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True)
    assert (printed.stdout, printed.stderr) == ("11 11\n", "")


def test_a_stored_polynomial_opens():
    area, contacts = fmpz_mpoly_ctx.get(("area", "contacts")).gens()
    stored = Path(__file__).parents[1] / "data" / "polynomial.pickle"
    assert pickle.loads(stored.read_bytes()) == area**4 - 2**70 * area * contacts + 3
