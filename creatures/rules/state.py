"""A state of the frontier: a small code for each vertex on it, and a few notes, packed in words.

A vertex keeps one slot while it is on the frontier. A free slot holds 0.

    word 0                           last word
    | … | slot 2 | slot 1 | slot 0 |     | notes |   | … | slot k |

A state is a value: each function here returns a new one, and the compiler keeps it in registers.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from markov.compiled.bits import below, lowest_bit, shift_down, with_item
from markov.compiled.jit import helper
from markov.running.memory import MemoryLimitError

NOWHERE = -1
WORD_COUNTS = 1, 2, 4, 8, 16  # a step is compiled once for each that it meets
_SCALE = 20  # bits of a reciprocal, which stands in for a slow division


class Coding(NamedTuple):
    """What a model keeps. Codes from `plain` on name slots, `stride` (1 or 2) to each."""

    plain: int
    stride: int = 0
    note_bits: int = 1


class Form(NamedTuple):
    """How states are packed."""

    slots: int
    plain: int
    stride: int
    bits: int  # of a code
    per_word: int
    over_bits: int  # the reciprocals of `pitch` and `per_word`
    over_per_word: int
    note_shift: int
    ones: tuple[int, ...]  # the code 1 in every slot
    pitch: int  # the bits from one slot to the next, of which this code may be only a part


class State(NamedTuple):
    form: Form
    words: tuple[int, ...]
    notes: int
    size: int  # what the step has added to the size; −1 if the state is dead
    extra: int  # and to a second count, for a mark


def fitting_form(coding: Coding, slots: int) -> Form:
    """The shortest form that has so many slots."""
    bits = max(1, (coding.plain + coding.stride * slots - 1).bit_length())
    per_word, note_shift = 64 // bits, 64 - coding.note_bits
    for words in WORD_COUNTS:
        if slots <= (words - 1) * per_word + note_shift // bits:
            ones = [0] * words
            for slot in range(slots):
                ones[slot // per_word] |= 1 << slot % per_word * bits
            ones = [word - (word >> 63 << 64) for word in ones]
            over = [(1 << _SCALE) // divisor + 1 for divisor in (bits, per_word)]
            return Form(
                slots, *coding[:2], bits, per_word, over[0], over[1], note_shift, (*ones,), bits
            )
    raise MemoryLimitError(
        f"the best frontier found has {slots:,} vertices, which need more than the "
        f"{64 * WORD_COUNTS[-1]:,} bits that a state can have"
    )


def mask_of(form: Form, slots: Iterable[int]) -> tuple[int, ...]:
    """The words that have all the bits of these slots."""
    words = [0] * len(form.ones)
    for slot in slots:
        word, place = divmod(slot, form.per_word)
        words[word] |= ((1 << form.pitch) - 1) << place * form.pitch
    return tuple(word - (word >> 63 << 64) for word in words)


@helper
def unpacked(form: Form, key: Any) -> State:
    last = len(key) - 1
    words = with_item(key, last, key[last] & below(form.note_shift))
    return State(form, words, shift_down(key[last], form.note_shift), 0, 0)


@helper
def packed(state: State) -> Any:
    last = len(state.words) - 1
    word = state.words[last] | state.notes << state.form.note_shift
    return with_item(state.words, last, word)


@helper
def with_words(state: State, words: Any) -> State:
    return State(state.form, words, state.notes, state.size, state.extra)


@helper
def with_notes(state: State, notes: int) -> State:
    return State(state.form, state.words, notes, state.size, state.extra)


@helper
def gained(state: State, size: int, extra: int) -> State:
    return State(state.form, state.words, state.notes, state.size + size, state.extra + extra)


@helper
def only_if(state: State, is_alive: Any) -> State:
    return State(state.form, state.words, state.notes, state.size if is_alive else -1, state.extra)


@helper
def dead(state: State) -> State:
    return only_if(state, False)


@helper
def _place(form: Form, slot: int) -> tuple[int, int]:
    word = slot * form.over_per_word >> _SCALE if len(form.ones) > 1 else 0
    return word, (slot - word * form.per_word) * form.pitch


@helper
def code(state: State, slot: int) -> int:
    word, shift = _place(state.form, slot)
    value = state.words[0]
    for other in range(1, len(state.words)):
        value = state.words[other] if other == word else value
    return value >> shift & below(state.form.bits)


@helper
def put(state: State, slot: int, new: int) -> State:
    (word, shift), words = _place(state.form, slot), state.words
    for other in range(len(words)):
        changed = words[other] & ~(below(state.form.bits) << shift) | new << shift
        words = with_item(words, other, changed if other == word else words[other])
    return with_words(state, words)


@helper
def emptied(state: State) -> State:
    words = state.words
    for word in range(len(words)):
        words = with_item(words, word, 0)
    return with_words(state, words)


@helper
def has_code_from(state: State, least: int) -> bool:
    """Whether some code is `least` or more: if so, it overflows when 2^bits − least is added."""
    found, top = 0, state.form.bits - 1
    for word in range(len(state.words)):
        ones, codes = state.form.ones[word], state.words[word]
        added, low = ((2 << top) - least) * ones, (ones << top) - ones
        found |= (codes & added | (codes | added) & (codes & low) + (added & low)) & ones << top
    return found != 0


@helper
def _matches(state: State, word: int, wanted: int) -> int:
    """A 1 in each slot of a word that holds this code. All slots are compared at once."""
    ones, top = state.form.ones[word], state.form.bits - 1
    differences = state.words[word] ^ wanted * ones
    low = (ones << top) - ones
    return shift_down(~((differences & low) + low | differences), top) & ones


@helper
def first_slot(state: State, wanted: int) -> int:
    """The lowest slot that holds this code, or NOWHERE."""
    form, slot = state.form, NOWHERE
    for word in range(len(state.words) - 1, -1, -1):
        matches = _matches(state, word, wanted)
        found = word * form.per_word + (lowest_bit(matches) * form.over_bits >> _SCALE)
        slot = found if matches else slot
    return slot


@helper
def replaced(state: State, old: int, new: int) -> State:
    words = state.words
    for word in range(len(words)):
        words = with_item(words, word, words[word] ^ _matches(state, word, old) * (old ^ new))
    return with_words(state, words)


@helper
def permuted(state: State, places: Any) -> State:
    """With slot s moved to `places[s]`, and the codes that name slots following them."""
    form, result = state.form, emptied(state)
    for slot in range(len(places)):
        value = code(state, slot)
        if value >= form.plain:
            named = value - form.plain >> form.stride - 1
            value += (places[named] - named) * form.stride
        if value:
            result = put(result, places[slot], value)
    return result
