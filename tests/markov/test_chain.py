import itertools
import math
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import sympy
from flint import arb, fmpz_poly
from scipy.stats import chisquare

from markov import Chain, RationalGF
from markov.modular.residues import fixed_primes, transform_primes

t = sympy.Symbol("t")


def by_linear_solve(graph, start, finish, weighted):
    """The paper's Eq2 and Eq3."""
    paths = {v: sympy.Dummy() for v in graph}
    equations = []
    for v, data in graph.nodes(data=True):
        edges = graph.out_edges([v], data="weight", default=1)
        if weighted == "vertices":
            total = t ** data["weight"] * (int(v in finish) + sum(paths[w] for _, w, _ in edges))
        else:
            total = int(v in finish) + sum(t**weight * paths[w] for _, w, weight in edges)
        equations.append(paths[v] - total)
    (solution,) = sympy.linsolve(equations, list(paths.values()))
    return sum(value for v, value in zip(paths, solution, strict=True) if v in start)


def random_chain(chain_type, seed):
    rng, graph = random.Random(seed), nx.DiGraph() if chain_type % 2 else nx.MultiDiGraph()
    count, scale = rng.randint(1, 5), rng.choice([1, 1, 2, 3])
    for v in range(count):
        graph.add_node(v, weight=scale * rng.randint(1, 3))
    for _ in range(rng.randint(0, 3 * count)):
        u, v = rng.randrange(count), rng.randrange(count)
        graph.add_edge(u, v, weight=scale * rng.randint(0 if u < v else 1, 3) + (u == 0 < v))
    ends = [set(rng.sample(range(count), rng.randint(1, count))) for _ in range(2)]
    return graph, *ends, "vertices" if chain_type <= 2 else "edges"


@pytest.mark.parametrize("chain_type", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(15))
def test_random_chain_agrees_with_linear_solve(chain_type, seed):
    chain = Chain(*(definition := random_chain(chain_type, seed)))
    function = chain.gf()
    assert chain.type == chain_type
    assert sympy.cancel(function.as_sympy(t) - by_linear_solve(*definition)) == 0
    assert function.numerator.gcd(function.denominator) == 1
    assert chain.series(60) == function.series(60)
    assert list(map(sum, chain.series(20, by_length=True))) == function.series(20)
    assert chain.growth().overlaps(function.growth()) and chain.growth().rad() < 1e-9
    again = Chain.from_profile(chain.to_profile(), type=chain_type)
    assert again.gf() == function
    assert Chain(again.graph, again.start, again.finish, definition[3]).gf() == function


@pytest.mark.parametrize(
    ("profile", "chain_type", "expected"),
    [
        ([{1}, {1}, [{1}], [1]], 1, t / (1 - t)),
        ([{1}, {1}, [{(1, 1)}], [1]], 2, t / (1 - t)),
        ([{1}, {1}, [{(1, 1)}]], 3, 1 / (1 - t)),
        ([{1}, {1}, [{(1, t)}]], 4, 1 / (1 - t)),
        ([[1], [1], [[(1, fmpz_poly([0, 1]))]]], 4, 1 / (1 - t)),
        (
            [{1}, {1, 2}, [{(1, 3), (2, 4)}, {(1, 2), (2, 8)}]],
            3,
            (1 - t**8 + t**4) / ((1 - t**3) * (1 - t**8) - t**6),
        ),
        (
            [{1}, {1, 2}, [{(1, t), (2, t**2 + t**3)}, {(1, t**2), (2, 3 * t**5 + 2 * t**7)}]],
            4,
            (1 - 3 * t**5 - 2 * t**7 + t**2 + t**3)
            / ((1 - t) * (1 - 3 * t**5 - 2 * t**7) - t**4 - t**5),
        ),
    ],
)
def test_the_papers_examples(profile, chain_type, expected):
    chain = Chain.from_profile(profile)
    assert chain.type == chain_type
    assert sympy.cancel(sympy.sympify(chain.gf()) - expected) == 0


def weighted(*edges):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(edges)
    return graph


def power(n):
    return fmpz_poly([0, 1]) ** n


def test_long_cycle_stays_hidden_for_thousands_of_terms():
    graph = nx.cycle_graph(3001, nx.DiGraph)
    graph.add_edge(0, 0)
    chain = Chain(graph, [0], [0])
    assert chain.gf() == RationalGF(1, 1 - power(1) - power(3001))
    growth = chain.growth()
    assert 0 in 1 - 1 / growth - growth**-3001 and growth.rad() < 1e-9


def test_late_start():
    chain = Chain(weighted((0, 1, 5001), (1, 1, 1), (1, 1, 2), (0, 2, 1), (2, 2, 1)), [0], [1, 2])
    assert chain.gf() == RationalGF(power(5001), [1, -1, -1]) + RationalGF([0, 1], [1, -1])


def test_polynomial_whose_terms_look_geometric():
    chain = Chain.from_profile(
        [{1}, {2}, [{(2, sum(2 ** (60 - k) * t**k for k in range(61)))}, []]]
    )
    assert chain.gf() == RationalGF([2 ** (60 - k) for k in range(61)])
    assert chain.growth() == 0


@pytest.mark.parametrize(("start", "finish"), [([0], [2]), ([], [0]), ([0], [])])
def test_no_accepted_path(start, finish):
    chain = Chain(weighted((0, 1, 1), (1, 0, 1), (2, 0, 1)), start, finish)
    assert chain.gf() == 0 and chain.series(3) == [0] * 4 and chain.growth() == 0
    with pytest.raises(ValueError, match="no accepted paths of size 2"):
        chain.sample(2)


@pytest.mark.parametrize("count", [1, 15, 16, 40])
@pytest.mark.parametrize("primes", [fixed_primes, transform_primes])
def test_multiplicity_that_makes_the_first_primes_unlucky(primes, count):
    big = math.prod(primes(0, count))
    chain = Chain.from_profile([{1}, {1}, [{(1, t + big * t**3)}]])
    assert chain.gf() == chain.gf(proof=True) == RationalGF(1, [1, -1, 0, -big])
    assert chain.series(12) == chain.gf().series(12)
    assert chain.growth().overlaps(chain.gf().growth())


def test_proof_is_reported(monkeypatch):
    rng = random.Random(1)
    edges = [(u, rng.randrange(300), rng.randint(1, 2)) for u in range(300) for _ in range(3)]
    chain = Chain(weighted(*edges), [0], [0])
    assert chain.gf().status == "proved"  # since that is cheap
    monkeypatch.setattr("markov.engine.solve._CHEAP_PROOF", 0)
    chain = Chain(weighted(*edges), [0], [0])
    checked, proved = chain.gf(), chain.gf(proof=True)
    assert (checked.status, proved.status) == ("checked", "proved") and checked == proved


def test_huge_weight_is_harmless_in_a_series():
    chain = Chain(weighted((0, 0, 1), (0, 0, 10**30)), [0], [0])
    assert chain.series(3) == [1, 1, 1, 1]
    with pytest.raises(ValueError, match="too large"):
        chain.gf()


def test_by_length_counts_compositions():
    table = Chain.explore([0], lambda _: [(0, 1), (0, 2)], lambda _: True).series(
        90, by_length=True
    )
    assert table == [[math.comb(k, n - k) if k <= n else 0 for k in range(91)] for n in range(91)]


def test_growth_of_periodic_and_reducible_chain():
    graph = weighted((0, 1, 1), (1, 0, 2), (1, 0, 2), (1, 2, 1), *[(2, 3, 3), (3, 2, 3)] * 3)
    graph.add_weighted_edges_from([(4, 4, 1)] * 9)  # faster, but on no accepted path
    growth = Chain(graph, [0], [3]).growth()
    assert growth.overlaps(arb(9).root(6)) and growth.rad() < 1e-10


def test_vertices_are_any_hashable_values():
    graph = nx.DiGraph([((0, 1), "a"), ("a", frozenset()), (frozenset(), (0, 1))])
    graph["a"][frozenset()]["weight"] = np.int64(2)
    assert Chain(graph, [(0, 1)], ["a"]).series(5) == [0, 1, 0, 0, 0, 1]


def test_zero_cycle_off_the_accepted_paths_is_legal():
    assert Chain(weighted((0, 1, 1), (1, 2, 0), (2, 2, 0)), [0], [1]).series(1) == [0, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Chain(weighted((0, 1, -1)), [0], [1]),
            "weight of the edge 0 -> 1 must not be neg",
        ),
        (lambda: Chain(weighted((0, 1, 1.5)), [0], [1]), "must be an integer, not 1.5"),
        (lambda: Chain(weighted((0, 1, 1)), [0], [7]), "finish vertex 7 is not in the graph"),
        (lambda: Chain(weighted((0, 1, 1)), 0, [1]), "collection of vertices"),
        (lambda: Chain(nx.path_graph(2), [0], [1]), "DiGraph"),
        (lambda: Chain(weighted((0, 1, 0), (1, 0, 0)), [0], [1]), "cycle .* has weight 0"),
        (lambda: Chain.from_profile([{1}, {1}]), "a profile is a list"),
        (lambda: Chain.from_profile([{1}, {2}, [{1}], [1]]), "vertices are 1 to 1"),
        (lambda: Chain.from_profile([{1}, {1}, [{1}], [1, 2]]), "1 vertices but 2 weights"),
        (lambda: Chain.from_profile([{1}, {1}, [{1}]]), "must be pairs"),
        (lambda: Chain.from_profile([{1}, {1}, [{(1, 1), (1, 2)}]]), "no parallel edges"),
        (lambda: Chain.from_profile([{1}, {1}, [{(1, t - t**2)}]]), "coefficient.*negative"),
        (lambda: Chain.from_profile([{1}, {1}, [{(1, 1 / t)}]]), "exponent.*negative"),
        (lambda: Chain.from_profile([{1}, {1}, [{(1, sympy.sin(t))}]]), "not a polynomial"),
        (lambda: Chain.from_profile([{1}, {1}, [{(1, 2)}]], type=4), "weight 0"),
        (lambda: Chain.explore([0], lambda _: [0], bool), r"yield \(state, weight\)"),
        (lambda: Chain(weighted((0, 1, 1)), [0], [1]).series(-1), "upto must not be negative"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize("from_profile", [False, True])
def test_samples_are_uniform_paths_of_the_graph(from_profile):
    chain = Chain(weighted((0, 0, 1), (0, 0, 1), (0, 1, 0), (0, 1, 2), (1, 0, 1)), [0, 1], [1])
    chain = Chain.from_profile(chain.to_profile()) if from_profile else chain
    rng = random.Random(3)
    seen = Counter(chain.sample(3, rng) for _ in range(3000))
    for path in seen:
        assert [edge[:2] for edge in path.edges] == list(itertools.pairwise(path.vertices))
        assert sum(chain.graph.edges[edge]["weight"] for edge in path.edges) == 3
    assert len(seen) == chain.series(3)[3] and chisquare(list(seen.values())).pvalue > 0.001
    assert chain.sample(500, seed=1) == chain.sample(500, seed=1) != chain.sample(500, seed=2)


@pytest.mark.parametrize("bond", [6, 10])
def test_the_growth_of_a_chain_that_mixes_slowly(bond):
    """An Ising cylinder of 8 rows, far below its critical point."""

    def agreeing(one, other):
        return 8 - (one ^ other).bit_count()

    rings = [bond ** agreeing(s, s >> 1 | (s & 1) << 7) for s in range(256)]
    matrix = [[bond ** agreeing(s, t) * rings[t] for t in range(256)] for s in range(256)]
    growth = Chain.from_matrix(matrix, [0], range(256)).growth()
    expected = np.linalg.eigvals(np.array(matrix, float)).real.max()
    assert growth.rad() < 1e-10 * expected and abs(growth.mid() - expected) < 1e-10 * expected
