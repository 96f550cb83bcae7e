"""Arrays, beside plain Python and the OEIS."""

import itertools
import operator
import random
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from array_entries import ENTRIES, ORDERS
from brute_arrays import model_of, random_calls, random_function, weights
from brute_models import objects
from known import KNOWN
from random_models import seeds
from sympy.abc import x

from creatures import Strip, draw
from creatures.models import Arrays, ConnectedSets, IndependentSets, Labellings, Spins, VertexSets
from markov import Run


def random_board(rng, cells):
    if rng.random() < 0.5:
        return nx.empty_graph(rng.sample(list(itertools.product(range(-1, 3), range(3))), cells))
    rows = rng.choice([2, 3])
    strip = Strip(rows, cylinder=rows == 3 and rng.random() < 0.7, closed=rng.random() < 0.6)
    return strip.graph(rng.randint(1, cells // rows))


@pytest.mark.parametrize("seed", seeds(24, 120))
def test_random_chains_on_boards(seed):
    rng = random.Random(seed)
    values = rng.choice([[0, 1], [0, 1], [1, "a", 0]])
    calls, board = random_calls(rng, seed % 4 == 0), random_board(rng, 15 - 3 * len(values))
    fixed = {rng.choice(list(board)): 1} if seed % 3 == 0 else {}
    model, expected = model_of(values, calls).fixing(fixed), weights(values, calls, board, fixed)
    assert model.count(board) == sum(expected.values())
    assert sorted(map(sorted, map(dict.items, model.each(board))), key=repr) == sorted(
        map(sorted, expected), key=repr
    )
    assert not expected or frozenset(model.sample(board, seed).items()) in expected


@pytest.mark.parametrize("seed", seeds(8, 50))
def test_random_chains_on_strips(seed):
    rng = random.Random(seed)
    calls = random_calls(rng, seed % 4 == 0)
    rows = 1 if seed % 5 == 0 else 2 if seed % 5 < 4 else 3
    closed = seed % 5 < 3 and len(calls) < 3 and rng.choice([True, "twisted", False])
    strip = Strip(rows, cylinder=rows == 3, closed=closed)
    model = model_of(2, calls).fixing({(rng.randrange(3), 0): 1} if seed % 3 == 0 else {})
    counts = [model.count(strip.graph(n)) for n in range(3, 12)]
    assert model.gf(strip).series(11) == model.series(11, strip)
    assert model.series(11, strip)[3:] == counts


@pytest.mark.parametrize("seed", seeds(2, 16))
def test_binary_arrays_combine(seed):
    rng = random.Random(seed)
    calls = [call for call in random_calls(rng) if call[0] in ("cells", "pairs", "blocks")]
    model, strip = model_of(2, calls), Strip(2 + seed % 2, "triangular")
    graph = strip.graph(3)
    sets = {frozenset(cell for cell, v in own if v) for own in weights([0, 1], calls, graph)}
    connected, independent = (set(objects(m, graph)) for m in (ConnectedSets(), IndependentSets()))
    assert (model & ConnectedSets()).count(graph) == len(sets & connected)
    assert model.count(graph, weight=2) == sum(2 ** len(own) for own in sets)
    either = ~model | IndependentSets()
    assert either.count(graph) == 2 ** len(graph) - len(sets - independent)
    assert either.gf(strip).series(8)[1:] == [either.count(strip.graph(n)) for n in range(1, 9)]


def test_the_questions_of_any_model():
    hard = Arrays(2).pairs("horizontal vertical", lambda a, b: not (a and b))
    same, grid, strip = IndependentSets(), nx.grid_2d_graph(3, 4), Strip(4, cylinder=True)
    marks = ["size", "components"]
    assert hard.count(grid, marks=marks) == same.count(grid, marks=marks)
    assert hard.marginals(grid) == same.marginals(grid)
    assert hard.largest(grid, 3) == same.largest(grid, 3)
    assert sum(hard.largest(grid).example.values()) == 6
    assert hard.probability(grid, Fraction(1, 3)) == same.probability(grid, Fraction(1, 3))
    assert hard.gf(strip, marks=["size"]) == same.gf(strip, marks=["size"])
    assert hard.growth(strip).overlaps(same.growth(strip))
    assert hard.eigenvalues(strip, 3) == pytest.approx(same.eigenvalues(strip, 3))
    assert hard.table(3, 3) == same.table(3, 3)


@pytest.mark.parametrize("bond", [x, 3, Fraction(2, 3), 0.25])
def test_weighted_pairs_are_spins(bond):
    weigh = lambda pair: bond if pair[0] == pair[1] else 1  # noqa: E731
    arrays = Arrays(2).weighted([(0, 0), (0, 1)], weigh).weighted([(0, 0), (1, 0)], weigh)
    spins, strip = Spins([[bond, 1], [1, bond]]), Strip(3)
    ours, theirs = (model.count(strip.graph(3)) for model in (arrays, spins))
    assert ours.overlaps(theirs) if isinstance(bond, float) else ours == theirs
    at = {"x": 2} if bond is x else None
    assert arrays.growth(strip, at=at).overlaps(spins.growth(strip, at=at))
    assert arrays.eigenvalues(strip, 2, at) == pytest.approx(spins.eigenvalues(strip, 2, at))


def test_a_rule_of_counts_is_called_lazily():
    calls = []
    model = Arrays(5).cells("king", lambda v, near: calls.append(v) or near.count(v) == 3)
    same = Labellings(5, lambda v, around: around[v] == 3)
    board = Strip(4, "king").graph(4)
    assert model.count(board) == same.count(board)
    assert len(calls) < 400


def test_a_strip_that_lacks_a_fixed_cell_counts_0():
    assert Arrays(2).fixing({(0, 0): 0, (2, 0): 1}).series(4, Strip(1)) == [0, 0, 0, 2, 4]


def test_equal_rules_count_their_own_exceptions():
    model = Arrays(2).pairs("horizontal", operator.eq, 1).pairs("vertical", operator.eq, 3)
    calls = [("pairs", ([(0, 1)], operator.eq, 1)), ("pairs", ([(1, 0)], operator.eq, 3))]
    board = nx.grid_2d_graph(3, 3)
    assert model.count(board) == len(weights([0, 1], calls, board)) > 0


def test_two_rules_have_two_checkpoints(tmp_path):
    board, run = nx.grid_2d_graph(3, 3), Run(checkpoint=tmp_path)
    models = [Arrays(2).blocks((1, 1), lambda b, own=own: b[0][0] in own) for own in ([0], [0, 1])]
    assert [model.count(board, run=run) for model in models] == [1, 512]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in ENTRIES if name not in ("A221748", "A258609")])
def test_entries_of_the_oeis(name):
    first = 0 if name == "A321251" else 1
    terms = [KNOWN[name][n] for n in range(first, first + 2)]
    assert ENTRIES[name].terms(first, first + 1) == terms


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDERS)
def test_the_recurrences_of_the_manual_are_proved(name):
    page, names = (Path(__file__).parents[3] / "docs" / "arrays.md").read_text("utf-8"), {}
    exec(page.split("```python")[1].split("```")[0], names)
    order, strip, first, factor, model = names["PROVED"][name]
    function, terms = model.gf(strip, proof=True), KNOWN[name][1:]
    assert function.status == "proved"
    assert function.denominator.degree() == order == ORDERS[name]
    assert function[first : first + len(terms)] == [factor * term for term in terms]


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_values_that_are_alike_share_states(seed):
    """The size tells all the values apart, so a count by size renames nothing."""
    rng = random.Random(seed)
    verdict = random_function(rng, [True, True, False])
    pattern = lambda cells: [cells.index(own) if own else "zero" for own in cells]  # noqa: E731
    model = Arrays(4 + seed % 2).map_blocks((1, 2), lambda b: b[0][0] or b[0][1])
    model = model.blocks([(0, 0), (1, 0), (1, 1)], lambda b: verdict(*pattern(b)), {0, seed % 3})
    model, strip = model.fixing({(1, 1): 2} if seed % 4 == 0 else {}), Strip(3)
    counts = [sum(term.coeffs()) for term in model.series(5, strip, marks=["size"])]
    assert model.series(5, strip) == model.gf(strip).series(5) == counts
    assert model.count(strip.graph(5)) == counts[5]


def test_an_array_is_drawn_with_its_values():
    sample = Arrays(["$", "b"]).fixing({(0, 1): "$"}).sample(nx.grid_2d_graph(2, 3), 1)
    texts = {text.get_position(): text.get_text() for text in draw(sample).axes[0].texts}
    assert texts == {(j, -i): value for (i, j), value in sample.items()}


BOARD = nx.grid_2d_graph(2, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: Arrays(2).blocks((1, 2), lambda b: 1 / b[0][1]).count(BOARD),
            r"\(\(0, 0\),\).*Zero",
        ),
        (lambda: Arrays(2).pairs("king", lambda a, b: None).count(BOARD), "0 and 0.*returned None"),
        (
            lambda: Arrays(2).cells("vertical", lambda v, n: n[1, 0]).count(BOARD),
            r"\(-1, 0\): 0.*Key",
        ),
        (lambda: Arrays(2).map_blocks((1, 1), list).count(BOARD), "not hashable"),
        (lambda: Arrays(2).pairs("queen", min), "'queen' is no word"),
        (lambda: Arrays(2).pairs((0, 1), min), "each offset must be a pair"),
        (lambda: Arrays(2).blocks(3, min), "a shape is"),
        (lambda: Arrays(2).blocks((2, 2), 7), "takes a function"),
        (lambda: Arrays([1, 1]), "twice"),
        (lambda: Arrays(2).count(nx.path_graph(2)), "each vertex of a board .* not 0"),
        (lambda: Arrays(2).gf(Strip(2, "honeycomb")), "cell|board"),
        (lambda: Arrays(2).fixing({(5, 5): 0}).count(BOARD), r"\(5, 5\) is not in the graph"),
        (lambda: Arrays(2).fixing({(0, 0): 2}), "2 is not one of the values"),
        (lambda: Arrays(9).blocks((3, 3), min).count(nx.grid_2d_graph(3, 3)), "too many"),
        (lambda: Arrays(3).pairs("king", max).up_to_renaming().count(BOARD), "pairs tells them"),
        (lambda: Arrays(2).up_to_renaming().fixing({(0, 0): 0}).count(BOARD), "`fixing` tells"),
        (lambda: Arrays(2).up_to_renaming().count(BOARD, marks=["size"]), "no size"),
        (lambda: Arrays(3) & VertexSets(), "neither sets"),
        (lambda: (Arrays(2) & VertexSets()).gf(Strip(2, closed=True)), "closed strip"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
