import itertools

import pytest

from markov import Chain, MemoryLimitError, Run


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
