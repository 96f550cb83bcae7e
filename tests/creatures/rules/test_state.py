import random

import numba
import pytest

from creatures.rules.state import Coding, State, fitting_form, has_code_from


@numba.njit
def compiled(state, least):
    return has_code_from(state, least)


def state_of(form, codes):
    words = [0] * len(form.ones)
    for slot, code in enumerate(codes):
        word, place = divmod(slot, form.per_word)
        words[word] |= code << place * form.bits
    signed = [word - 2**64 if word >= 2**63 else word for word in words]
    return State(form, tuple(signed), 0, 0, 0)


@pytest.mark.parametrize("bits", range(1, 9))
def test_comparing_all_slots_at_once_agrees_with_the_greatest_code(bits):
    rng, slots = random.Random(bits), 64 // bits + 3  # which fill one word and start another
    form = fitting_form(Coding(plain=2**bits), slots)
    for _ in range(100):
        most = rng.randrange(2**bits)
        codes = [rng.randint(0, most // 2) for _ in range(slots)]
        codes[rng.randrange(slots)] = most
        for least in {1, max(most, 1), most + 1, 2**bits, rng.randint(1, 2**bits)}:
            assert compiled(state_of(form, codes), least) == (most >= least)
