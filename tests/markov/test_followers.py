import functools
import itertools
import operator

import numpy as np
import pytest

from markov import Chain, MemoryLimitError, Run

pytestmark = pytest.mark.slow


def coins(last):
    return [(coin, coin) for coin in (1, 2, 5) if coin >= last]


def hard_squares(state):
    row, cells = state
    after, weight = (row + 1) % 3, int(row == 2)
    yield (after, cells & ~(1 << row)), weight, 1
    if not cells << 1 >> row & 3:
        yield (after, cells | 1 << row), weight, 1


@pytest.mark.parametrize("compiled", [False, True])
def test_both_speeds_give_the_published_counts(compiled):
    assert Chain.explore([1], coins, lambda _: True, compiled=compiled).gf()[100] == 541
    chain = Chain.explore([(0, 0)], hard_squares, lambda state: state[0] == 0, compiled=compiled)
    assert chain.series(4)[1:] == [5, 17, 63, 227]  # OEIS A089934
    assert (0, 5) in chain.graph


@pytest.mark.parametrize(
    ("start", "followers", "compiled", "message"),
    [
        ([0], lambda state: [([state], 1)], False, "tuple"),
        ([0], lambda state: None, False, "None"),
        (["a"], lambda state: [(state, 1)], True, "integers"),
        ([0], lambda state: [(next(itertools.count()), 1)], True, "compile"),
    ],
)
def test_bad_followers_get_our_message(start, followers, compiled, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Chain.explore(start, followers, lambda _: True, compiled=compiled)


@pytest.mark.parametrize("compiled", [False, True])
def test_endless_states_are_named_as_the_cause(compiled):
    with pytest.raises(MemoryLimitError, match="infinite"):
        Chain.explore(
            [0],
            lambda n: [(2 * n % 10**15 + 1, 1), (2 * n % 10**15, 1)],
            lambda _: True,
            run=Run(memory="30MB"),
            compiled=compiled,
        )


HOLES = tuple(0b1011 << y % 7 + 2 if y % 5 == 1 else 0 for y in range(41))
TOP_BIT = np.array([2**63 + 5], np.uint64)
BYTES = np.array([200, 100], np.uint8)


def round_holes(state):
    x, y = state
    for to_x, to_y in (x + 1, y), (x, y + 1):
        if to_x <= 70 and to_y <= 40 and not HOLES[to_y] >> to_x & 1:
            yield (to_x, to_y), 1


def test_a_shift_past_the_word_is_pythons():
    chains = (
        Chain.explore([(0, 0)], round_holes, lambda state: state == (70, 40), compiled=compiled)
        for compiled in (False, True)
    )
    plain, compiled = (chain.series(110)[110] for chain in chains)
    assert plain == compiled > 0


def line_with(multiplicity):
    """Of 5,000 states, only one takes the multiplicity that is put to the test."""

    def followers(n):
        if n < 5000:
            yield n + 1, 1, multiplicity(n - 2717) if n == 2781 else 1

    return Chain.explore([0], followers, lambda n: n == 5000, compiled=True).series(5000)[5000]


@pytest.mark.parametrize(
    "multiplicity",
    [
        lambda n: 2**64,
        lambda n: 2**n,
        lambda n: 1 << n,
        lambda n: (n * 2**60 + 7) % 1009,
        lambda n: sum([2**62 + n for _ in range(4)]) % 1009,
        lambda n: operator.mul(n, 2**60) % 1009,
        lambda n: int(2.0**n) % 1009,
        lambda n: int(BYTES[0] + BYTES[1]),
        lambda n: max([n, 3], key=lambda k: k << 58),
    ],
)
def test_an_overflow_is_refused_in_any_state(multiplicity):
    with pytest.raises((ValueError, TypeError), match="compiled=False"):
        line_with(multiplicity)


@pytest.mark.parametrize(
    "multiplicity",
    [
        lambda n: sum([2**62, 2**62, 2**62, 2**62, n], start=0),
        lambda n: functools.reduce(operator.mul, [2**32, 2**32 + n]),
    ],
)
def test_no_form_of_a_call_escapes_the_check(multiplicity):
    with pytest.raises((ValueError, TypeError), match="compiled=False"):
        line_with(multiplicity)


def test_checked_arithmetic_is_pythons():
    def mixed(n):
        total = (-n >> 70) + (5 >> n) + abs(-n) ** 3 + -n // 7 + -n % 7 + ~n + (n > 3 & 1)
        total += sum([k * k for k in range(n)], start=1) + divmod(n, 5)[1] + round(n / 3)
        return total + int(TOP_BIT[0] >> n - 1) + (n * 2**56 & 0xFFFFFFFFFFFFFFFF) % 1009

    assert line_with(mixed) == mixed(64)
