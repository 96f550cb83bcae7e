"""The moves of a stage in machine code. A batch of states goes through the actions in turn.

One kernel, `_expand`, makes the choices and keeps the living. It knows no rule, and calls each step
by its address. So a step is compiled once, and a combination of steps needs no kernel of its own.

A batch is an array with a column for each move: the words of its state, and then its tag. Loops can
then take several moves at once. Its three thirds are the moves so far, those being tried, and the
least images at a SHIFT.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numba import types

from creatures.plans.schedule import EDGE, ENTER, LEAVE, SHIFT, Event
from creatures.rules.actions import Action, Context, Pattern, Turn, signed_words
from creatures.rules.fields import Field, field_of, with_field
from creatures.rules.state import Coding, Form, State, fitting_form, packed, unpacked
from creatures.rules.step import permute, take_step
from creatures.rules.tables import ANY_CHOICE, SmallLookup
from creatures.sweep.tags import DEAD, EXTRA, SOURCE, Followers, with_choice
from markov.compiled.bits import row_tuple, signed, with_item
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.patience import Patience
from markov.compiled.pointers import Stored, address_of, call_at, pointer_to

_MOVES_IN_CACHE = 1 << 10
_COMPILE_SECONDS = 1.5  # that the interpreter may spend, before a step and the sweep are compiled
_TRIFLE = 20_000  # microseconds
_KIND, _CHOICES, _PER_CHOICE, _ACTIONS, _KEPT = range(5)  # in the row of a turn
_FUNCTION, _CALL, _ONLY, _EVENT = range(4)  # in the row of an action


class _Call(NamedTuple):
    """A rule and its context, in words."""

    rule: Any
    form: Form
    field: Field
    guard: tuple[Any, Any]  # a mask and its value
    rescue: tuple[Any, Any]
    is_guarded: bool
    has_rescue: bool
    choice: int
    per_size: int  # what a unit of each gain adds to a tag
    per_extra: int

    @classmethod
    def of(cls, rule: Any, context: Context) -> "_Call":
        words = len(context.form.ones)

        def in_words(pattern: Pattern) -> tuple[Any, Any]:
            return signed_words(pattern.mask, words), signed_words(pattern.value, words)

        guard = in_words(context.guard)
        rescue = in_words(context.rescue or Pattern())
        flags = bool(context.guard.mask), bool(context.rescue)
        gains = context.gives_size, context.gives_extra << EXTRA
        return cls(rule, *context[:2], guard, rescue, *flags, context.choice, *gains)


class _Batch(NamedTuple):
    moves: Array
    places: Array  # for a SHIFT


class _Step:
    """The machine code of one class of rules, on states of so many words."""

    def __init__(self, call: _Call) -> None:
        batch = _Batch(np.zeros((1, 1), np.int64), np.zeros((1, 1), np.int64))
        self.signature = (*map(pointer_to, (call, Event(0), batch)), *[types.int64] * 3)
        self.patience = Patience(_act, _COMPILE_SECONDS)

    def allows(self, microseconds: float, ahead: float) -> bool:
        return self.patience.allows(microseconds, lambda: self.signature, ahead)

    @functools.cached_property
    def address(self) -> int:
        self.patience.is_loaded = True
        return address_of(_act, self.signature)


_steps: dict[tuple[type, int], _Step] = {}


def _step_for(action: Action) -> _Step:
    """All the rules of one class have arrays of the same types."""
    key = type(action.rule), len(action.context.form.ones)
    if key not in _steps:
        _steps[key] = _Step(_Call.of(action.rule, action.context))
    return _steps[key]


def is_worth_interpreting(turns: list[Turn], microseconds: float, ahead: float) -> bool:
    """As long as some step that these turns need has patience left."""
    steps = {_step_for(action) for turn in turns for action in turn.actions}
    verdicts = [own.allows(microseconds, ahead) for own in steps]
    return any(verdicts) if steps else microseconds + ahead < _TRIFLE


class Script:
    """Some turns, ready for `_expand`."""

    def __init__(self, turns: list[Turn], words: int) -> None:
        self._turns = turns  # which keep the calls alive
        _load_tables(words)
        rows = [_rows_of(turn, words) for turn in turns]
        actions = [row for _, own in rows for row in own]
        self.turns = np.array([row for row, _ in rows], np.int64)
        self.actions = np.array(actions, np.int64).reshape(-1, _EVENT + len(Event._fields))

    def expand(self, states: Array, ways: int, places: Array, found: Followers) -> int:
        """Fill `found` with the moves from these states, and return how many there are."""
        words, each = states.shape[1], max(1, min(len(states), _MOVES_IN_CACHE // ways))
        moves = np.empty((words + 1, 3 * (each * ways + 8)), np.int64)
        batch = Stored(_Batch(moves, np.ascontiguousarray(places, np.int64)))
        script = self.turns, self.actions, self.actions.ctypes.data, batch.address
        return _expand(script, (0,) * words, states, each, moves, found)


@functools.cache
def _load_tables(words: int) -> int:
    """They come with the sweep, so that a new table, or a new `|` or `~`, never waits."""
    form = fitting_form(Coding(2, 0, 0), 1)._replace(ones=(0,) * words)
    return _step_for(Action(SmallLookup(0), Context.whole(form), Event(EDGE))).address


def _rows_of(turn: Turn, words: int) -> tuple[list[int], list[list[int]]]:
    notes = vars(turn)
    if "rows" not in notes:
        calls = [Stored(_Call.of(action.rule, action.context)) for action in turn.actions]
        actions = [
            [_step_for(action).address, call.address, action.only, *action.event]
            for action, call in zip(turn.actions, calls, strict=True)
        ]
        own = turn.event.kind, turn.event.choices, turn.per_choice, len(actions)
        notes.update(calls=calls, rows=([*own, *signed_words(~turn.freed, words)], actions))
    rows: tuple[list[int], list[list[int]]] = notes["rows"]
    return rows


@helper
def _column(moves: Array, index: int, like: Any) -> tuple[Any, int]:
    """A move's key and tag."""
    for word in range(len(like)):
        like = with_item(like, word, moves[word, index])
    return like, moves[len(like), index]


@helper
def _set_column(moves: Array, index: int, key: Any, tag: int) -> None:
    for word in range(len(key)):
        moves[word, index] = key[word]
    moves[len(key), index] = tag


@kernel
def _expand(
    script: tuple[Array, Array, int, int],
    like: tuple[int, ...],
    states: Array,
    each: int,
    moves: Array,
    found: Followers,
) -> int:
    turns, third, total = script[0], moves.shape[1] // 3, 0
    for start in range(0, len(states), each):
        count, first = min(each, len(states) - start), 0
        for row in range(start, start + count):
            _set_column(moves, row - start, row_tuple(states, row, like), row << SOURCE)
        for number, turn in enumerate(turns):
            choices, actions = turn[_CHOICES], (first, first + turn[_ACTIONS])
            first, kept = actions[1], row_tuple(turn, _KEPT, like)
            if choices == 1:
                _run(script, actions, 0, count, 0)
                # The dead are carried along, unless they would be copied for several choices.
                if number + 1 < len(turns) and turns[number + 1, _CHOICES] > 1:
                    count = _keep_living(moves, 0, count, 1, kept)
                elif turn[_KIND] == LEAVE:
                    for word in range(len(like)):
                        for move in range(count):
                            moves[word, move] &= kept[word]
            elif turn[_KIND] == SHIFT:
                for choice in range(choices):
                    _copy(moves, like, third, count, (1, 0, 0))
                    _run(script, actions, third, count, choice)
                    _keep_least(moves, like, count, choice == 0)
                count = _keep_living(moves, 2 * third, count, 1, kept)
            else:
                for choice in range(choices):
                    target = third + choice * count
                    _copy(moves, like, target, count, (choices, choice, turn[_PER_CHOICE]))
                    _run(script, actions, target, count, choice)
                if choices == 2:  # the loop is then unrolled
                    count = _keep_living(moves, third, count, 2, kept)
                else:
                    count = _keep_living(moves, third, count, choices, kept)
        for move in range(count):
            key, tag = _column(moves, move, like)
            for word in range(len(like)):
                found.keys[total, word] = key[word]
            found.tags[total] = tag
            total += tag != DEAD
    return total


@helper
def _run(script: Any, span: tuple[int, int], start: int, count: int, choice: int) -> None:
    _, actions, address, batch = script
    for row in range(span[0], span[1]):
        if actions[row, _ONLY] == ANY_CHOICE or actions[row, _ONLY] == choice:
            event = address + 8 * (row * actions.shape[1] + _EVENT)
            words = actions[row, _CALL], event, batch, signed(start), count, signed(choice)
            call_at(actions[row, _FUNCTION], words)


@helper
def _copy(moves: Array, like: Any, target: int, count: int, digit: tuple[int, int, int]) -> None:
    for move in range(count):
        key, tag = _column(moves, move, like)
        _set_column(moves, target + move, key, with_choice(tag, digit[0], digit[1], digit[2]))


@helper
def _keep_living(moves: Array, start: int, count: int, choices: int, mask: Any) -> int:
    kept = 0
    for move in range(count):
        for choice in range(choices):
            key, tag = _column(moves, start + choice * count + move, mask)
            for word in range(len(mask)):
                key = with_item(key, word, key[word] & mask[word])
            _set_column(moves, kept, key, tag)
            kept += tag != DEAD
    return kept


@helper
def _keep_least(moves: Array, like: Any, count: int, is_first: bool) -> None:
    third = moves.shape[1] // 3
    for move in range(count):
        key, tag = _column(moves, third + move, like)
        if is_first or key < _column(moves, 2 * third + move, like)[0]:
            _set_column(moves, 2 * third + move, key, tag)


@kernel
def _act(calls: Any, events: Any, batches: Any, start: int, count: int, choice: int) -> None:
    """Take some moves through one action. The first three arguments are pointers."""
    call, event, (moves, places) = calls[0], events[0], batches[0]
    span = start, start + count
    given = choice if call.choice == ANY_CHOICE else call.choice
    if event.kind >= SHIFT or call.is_guarded:
        _act_with_care(call, event, moves, span, given, (places, choice))
    # The loop is compiled for each usual case, and then has few branches or none.
    elif event.kind == EDGE and given == 0:
        _act_on_all(EDGE, 0, call, event, moves, span)
    elif event.kind == EDGE:
        _act_on_all(EDGE, given, call, event, moves, span)
    elif event.kind == LEAVE:
        _act_on_all(LEAVE, given, call, event, moves, span)
    else:
        _act_on_all(ENTER, given, call, event, moves, span)


@helper
def _act_on_all(kind: int, choice: int, call: _Call, event: Event, moves: Array, span: Any) -> None:
    """A move that dies keeps its state, so that a later action on it stays within its arrays.

    That choice is made by a mask, since no branch could foresee it.
    """
    event, choice = Event(signed(kind), *event[1:]), signed(choice)
    for move in range(span[0], span[1]):
        key, tag = _column(moves, move, call.form.ones)
        whole = unpacked(call.form, key)
        after = take_step(call.rule, event, field_of(whole, call.field), choice)
        is_dead = (after.size | tag) >> 63
        new = packed(with_field(whole, call.field, after))
        for word in range(len(key)):
            moves[word, move] = key[word] & is_dead | new[word] & ~is_dead
        moves[len(key), move] = tag + _gains(call, after) | is_dead


@helper
def _act_with_care(
    call: _Call, event: Event, moves: Array, span: Any, choice: int, image: Any
) -> None:
    for move in range(span[0], span[1]):
        key, tag = _column(moves, move, call.form.ones)
        misses = 0
        for word in range(len(key)):
            misses |= key[word] & call.guard[0][word] ^ call.guard[1][word]
        if misses or tag == DEAD:
            continue
        whole = unpacked(call.form, key)
        part = field_of(whole, call.field)
        if event.kind == SHIFT:
            part = permute(call.rule, part, image[0][event.u + image[1]])
        after = take_step(call.rule, event, part, choice)
        if after.size >= 0:
            key = packed(with_field(whole, call.field, after))
            tag += _gains(call, after)
        elif call.has_rescue:
            for word in range(len(key)):
                key = with_item(key, word, key[word] & ~call.rescue[0][word] | call.rescue[1][word])
        else:
            tag = DEAD
        _set_column(moves, move, key, tag)


@helper
def _gains(call: _Call, state: State) -> int:
    return state.size * call.per_size + state.extra * call.per_extra
