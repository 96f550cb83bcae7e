"""The plain sweep: the same rules in Python, over a dict. It is the compiled one's specification.

A state is one integer, with its first word lowest. Nothing here is compiled.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from creatures.plans.schedule import SHIFT
from creatures.rules.actions import WORD_BITS, Action, Turn, joined_words, signed_words
from creatures.rules.state import State
from creatures.rules.tables import ANY_CHOICE
from creatures.sweep.tags import EXTRA, extra_of, size_of, trail_of, with_choice
from creatures.sweep.values.base import Values
from markov.compiled.jit import Array

Layer = dict[int, Any]  # the value of each state
Move = tuple[int, int]  # a state, and its tag
Step = Callable[[Move, int, Sequence[int]], Move | None]  # (move, choice, places) → move

MICROSECONDS_PER_ACTION = 10
_TERMS_PER_STATE = 30


def layer_of(shares: Iterable[tuple[Array, Array]], values: Values) -> Layer:
    layer: Layer = {}
    for keys, rows in (share for share in shares if len(share[0])):
        for words, value in zip(keys.tolist(), values.listed(rows), strict=True):
            _add(layer, joined_words(words), value, values)
    return layer


def arrays_of(layer: Layer, words: int, values: Values) -> tuple[Array, Array]:
    keys = np.array([signed_words(state, words) for state in layer], np.int64).reshape(-1, words)
    return keys, values.packed([*layer.values()])


def worth_in_states(layer: Layer) -> float:
    """A polynomial takes as long as several states."""
    return len(layer) + sum(map(operator.length_hint, layer.values())) / _TERMS_PER_STATE


def crossed(layer: Layer, turns: list[Turn], places: Array, numbers: Any, values: Values) -> Layer:
    """The next layer. `numbers` has the weight of each trail, if there are weights."""
    following: Layer = {}
    for state, value in layer.items():
        for follower, tag in moves_of(state, turns, places):
            number = None if numbers is None else numbers[trail_of(tag)]
            _add(
                following,
                follower,
                values.moved(value, number, size_of(tag), extra_of(tag)),
                values,
            )
    return following


def _add(layer: Layer, state: int, value: Any, values: Values) -> None:
    layer[state] = values.joined(layer[state], value) if state in layer else value


def moves_of(state: int, turns: list[Turn], places: Array) -> list[Move]:
    """In the order of their trails."""
    moves = [(state, 0)]
    for turn in turns:
        choices = range(turn.event.choices)
        if turn.event.kind == SHIFT:
            found = [_least_image(turn, move, places) for move in moves]
        else:
            found = [
                _taken(turn, (own, with_choice(tag, len(choices), choice, turn.per_choice)), choice)
                for own, tag in moves
                for choice in choices
            ]
        moves = [(move[0] & ~turn.freed, move[1]) for move in found if move]
    return moves


def _least_image(turn: Turn, move: Move, places: Array) -> Move | None:
    rows = places[turn.event.u : turn.event.u + turn.event.choices].tolist()
    images = [_taken(turn, move, choice, row) for choice, row in enumerate(rows)]
    words = len(turn.actions[0].context.form.ones)
    return min(filter(None, images), key=lambda image: signed_words(image[0], words), default=None)


def _taken(turn: Turn, move: Move, choice: int, places: Sequence[int] = ()) -> Move | None:
    if "steps" not in vars(turn):
        vars(turn)["steps"] = [(action.only, _step_of(action)) for action in turn.actions]
    for only, step in vars(turn)["steps"]:
        if only in (ANY_CHOICE, choice):
            if (after := step(move, choice, places)) is None:
                return None
            move = after
    return move


def _step_of(action: Action) -> Step:
    rule, event, context = _with_python_integers(action.rule), action.event, action.context
    field, guard, rescue = context.field, context.guard, context.rescue
    shifts = range(0, WORD_BITS * len(context.form.ones), WORD_BITS)
    ones = tuple(word % (1 << WORD_BITS) for word in context.form.ones)
    form = context.form._replace(plain=field.plain, stride=field.stride, bits=field.bits, ones=ones)
    codes, others, every = context.codes_mask, ~context.mask, (1 << WORD_BITS) - 1
    lowest_note, notes = context.in_notes(1).bit_length() - 1, (1 << field.note_bits) - 1

    def step(move: Move, choice: int, places: Sequence[int]) -> Move | None:
        state, tag = move
        if state & guard.mask != guard.value:
            return move
        own = (state & codes) >> field.offset
        words = (own,) if len(shifts) == 1 else tuple(own >> shift & every for shift in shifts)
        part = State(form, words, state >> lowest_note & notes, 0, 0)
        if event.kind == SHIFT:
            part = rule.permutation(part, places)
        after = rule.step(event, part, choice if context.choice == ANY_CHOICE else context.choice)
        if after.size < 0:
            return rescue and (state & ~rescue.mask | rescue.value, tag)
        own = after.words[0] & every if len(shifts) == 1 else joined_words(after.words)
        gains = after.size * context.gives_size + (after.extra * context.gives_extra << EXTRA)
        return state & others | own << field.offset | after.notes << lowest_note, tag + gains

    return step


class _Integers:
    """An array whose items are Python's integers. numpy's would not mix with those of 64 bits."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        return self._array[index].tolist()


def _with_python_integers(rule: Any) -> Any:
    if isinstance(rule, tuple):
        return type(rule)(*map(_with_python_integers, rule))
    return _Integers(rule) if isinstance(rule, np.ndarray) else int(rule)
