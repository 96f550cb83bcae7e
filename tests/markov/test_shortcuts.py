"""The shortcuts to a large function: long products, common denominators and merged gates."""

import random

import networkx as nx
import numpy as np
import pytest
from flint import nmod_poly

import creatures
from markov import Chain, RationalGF, Run
from markov.compiled import lanes
from markov.engine import circuit, lumping, solve
from markov.modular.products import Multiplier
from markov.modular.relations import first_fraction, terms_needed
from markov.modular.residues import (
    TRANSFORM_PRIMES,
    chinese_remainder,
    fixed_primes,
    transform_primes,
)

pytestmark = pytest.mark.slow

PRIMES = transform_primes(0, 16)


def test_the_three_kinds_of_primes_never_meet():
    primes = transform_primes(0, TRANSFORM_PRIMES)
    assert 1.5 * 2**30 < min(primes) < max(primes) < min(fixed_primes(0, TRANSFORM_PRIMES))


@pytest.mark.parametrize(
    ("left", "right", "start", "stop"),
    [(1, 1, 0, 1), (7, 300, 100, 290), (33, 32, 0, 64), (5000, 4097, 4500, 9096), (9, 5, 3, 40)],
)
def test_products_agree_with_flint(left, right, start, stop):
    rng = np.random.default_rng(left)
    a, b = rng.integers(PRIMES, size=(2, 3, left, 16)), rng.integers(PRIMES, size=(3, 1, right, 16))
    factors = lanes.encoded(a, PRIMES), lanes.encoded(b, PRIMES)
    found = lanes.decoded(Multiplier(PRIMES).product(*factors, start, stop), PRIMES)
    for row, lane in (0, 0), (1, 15):
        pairs = zip(a[row, :, :, lane].tolist(), b[:, 0, :, lane].tolist(), strict=True)
        total = sum(nmod_poly(x, PRIMES[lane]) * nmod_poly(y, PRIMES[lane]) for x, y in pairs)
        assert found[row, 0, :, lane].tolist() == [int(total[n]) for n in range(start, stop)]


@pytest.mark.parametrize("order", [1, 30, 700])
def test_a_common_denominator_is_found_and_a_false_order_refused(order):
    rng, count = random.Random(order), terms_needed(order, 4)
    *tops, bottom = ([rng.randrange(1, 10**9) for _ in range(order)] for _ in range(5))
    terms = np.zeros((4, count, 16), np.int64)
    for lane, prime in enumerate(PRIMES):
        inverse = nmod_poly([1, *bottom], prime).inverse_series_trunc(count)
        for row, top in enumerate(tops):
            series = nmod_poly(top, prime) * inverse
            terms[row, :, lane] = [int(series[n]) for n in range(count)]
    terms[:, :, 3] = 0  # as an unlucky prime might make them
    kept, residues = first_fraction(lanes.encoded(terms, PRIMES), order, PRIMES)
    assert kept.tolist() == PRIMES[:3] + PRIMES[4:]
    assert residues.T.tolist() == [[*tops[0], 1, *bottom]] * 15
    assert not len(first_fraction(lanes.encoded(terms, PRIMES), order - 1, PRIMES)[0])


@pytest.fixture
def shortcuts(monkeypatch):
    taken, honest = [], solve._by_shortcut
    monkeypatch.setattr(solve, "_LARGE_ORDER", 2)
    monkeypatch.setattr(solve, "_BRIEF", 0)  # a brief function is proved, which takes no shortcut
    monkeypatch.setattr(solve, "_CHEAP_PROOF", 0)
    monkeypatch.setattr(solve, "_by_shortcut", lambda *task: taken.append(1) or honest(*task))
    return taken


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.compiled
def test_random_chains_agree_with_their_paths(seed, shortcuts):
    rng, graph = random.Random(seed), nx.MultiDiGraph()
    for u in list(range(40)) * 2:
        graph.add_edge(
            u, rng.randrange(40), weight=rng.randint(1, 4), multiplicity=10 ** rng.randrange(20)
        )
    paths = [{u: int(u < 9 and n == 0) for u in graph} for n in range(330)]
    for n, level in enumerate(paths):
        for u, v, data in graph.edges(data=True):
            if data["weight"] <= n:
                level[u] += data["multiplicity"] * paths[n - data["weight"]][v]
    found = Chain(graph, [0], range(9)).gf(run=Run(workers=1))
    assert shortcuts and found.series(329) == [level[0] for level in paths]


def test_walks_take_the_shortcut(shortcuts):
    found = creatures.gf_saw(7, run=Run(workers=1))
    assert shortcuts and found.series(400) == creatures.series_saw(400, 7)


@pytest.mark.parametrize("late", [50, 3000])
@pytest.mark.compiled
def test_a_cycle_that_shows_late_is_not_missed(late, shortcuts, monkeypatch):
    tried, honest = [], solve._shortcut
    monkeypatch.setattr(solve, "_shortcut", lambda *task: tried.append(1) or honest(*task))
    graph = nx.MultiDiGraph()
    graph.add_edge(0, 0, weight=1, multiplicity=7**900)
    graph.add_edge(0, 0, weight=late)
    expected = RationalGF(1, [1, -(7**900), *[0] * (late - 2), -1])
    assert Chain(graph, [0], [0]).gf(run=Run(workers=1)) == expected and tried


@pytest.mark.parametrize("seed", range(5))
def test_states_with_the_same_future_are_merged(seed, monkeypatch):
    """Each state has three copies, and each of its edges goes to a random copy of the target."""
    rng, small, large = random.Random(seed), nx.MultiDiGraph(), nx.MultiDiGraph()
    for u in list(range(12)) * 3:
        v, weight = rng.randrange(12), rng.randint(1, 3)
        data = {"weight": weight * (v <= u or rng.randrange(2)), "multiplicity": rng.randint(1, 2)}
        small.add_edge(u, v, **data)
        large.add_edges_from(((u, copy), (v, rng.randrange(3)), data) for copy in range(3))
    expected, sizes, honest = Chain(small, [0], [11]).gf(), [], circuit.lumped
    monkeypatch.setattr(circuit, "_MANY_GATES", 0)

    def noted(gates, factors):
        sizes.extend([len(gates.factor), len((fewer := honest(gates, factors)).factor)])
        return fewer

    monkeypatch.setattr(circuit, "lumped", noted)
    chain = Chain(large, [(0, 0)], [(11, copy) for copy in range(3)])
    assert chain.gf(proof=True) == expected and sizes[1] < sizes[0]
    monkeypatch.setattr(lumping, "_RANDOM_BITS", 0)  # so that all the gates look alike
    assert Chain(large, [(0, 0)], [(11, copy) for copy in range(3)]).gf() == expected
    assert sizes[-1] == sizes[-2]


@pytest.mark.parametrize("count", [9, 10, 41])
@pytest.mark.parametrize("dtype", [np.uint32, np.int64, np.uint64])
def test_residues_lift_in_pairs(count, dtype):
    rng, primes = random.Random(count), fixed_primes(0, count)
    numbers = [0, -1, *(rng.getrandbits(30 * count) - 2 ** (30 * count - 1) for _ in range(50))]
    residues = np.array([[number % prime for prime in primes] for number in numbers], dtype)
    assert chinese_remainder(residues, primes, signed=True) == numbers
