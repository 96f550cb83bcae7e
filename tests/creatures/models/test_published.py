import networkx as nx
import pytest
from known import KNOWN
from published import BY_TERM, HARDIN, ON_STRIPS, ROUTES, TOURS

from creatures import Strip
from creatures.models import IndependentSets, Matchings


def order(function):
    return function.denominator.degree()


@pytest.mark.parametrize("name", ON_STRIPS)
def test_series(name):
    (model, strip, divisor), terms = ON_STRIPS[name], KNOWN[name]
    assert model.series(len(terms) - 1, strip)[1:] == [divisor * term for term in terms[1:]]


@pytest.mark.parametrize("name", BY_TERM)
def test_terms(name):
    term, last = BY_TERM[name]
    assert [term(n) for n in range(1, last + 1)] == KNOWN[name][1 : last + 1]


def test_orders_of_recurrences():
    hardin = [HARDIN.gf(Strip(rows)) for rows in range(1, 7)]
    assert list(map(order, hardin)) == [3, 4, 10, 14, 40, 78]  # empirical, in OEIS A295120
    assert [order(Matchings().gf(Strip(k))) for k in range(1, 8)] == KNOWN["orders:matchings-grid"][
        1:
    ]
    for rows in range(3, 10):
        assert (
            order(TOURS.gf(Strip(rows)))
            == KNOWN["orders:hamiltonian-cycles-grid"][rows] << rows % 2
        )
    assert order(ROUTES.gf(Strip(6))) <= 114  # the order of the recurrence in OEIS A145402


def test_independence_polynomial():
    polynomial = IndependentSets().count(nx.grid_2d_graph(5, 5), marks=["size"])
    assert polynomial.coeffs()[::-1] == KNOWN["A232833"]
