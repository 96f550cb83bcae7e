"""Taking states through a stage, by a model's compiled step.

A step is a function (rule, event, state, choice) → state. Its rule is a NamedTuple of the model's
settings, and the class of that tuple is what selects the step.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from creatures.plans.schedule import (
    EDGE,
    END,
    ENTER,
    LEAVE,
    SHIFT,
    STEP_NAMES,
    Event,
    Phase,
    Plan,
    Stage,
)
from creatures.rules.state import Form, State, packed, permuted, put, unpacked
from markov.compiled.bits import below, row_tuple, signed
from markov.compiled.jit import Array, Function, by_first_type, helper, kernel, shared
from markov.running.recycling import recycled
from markov.running.sources import code_digest
from markov.running.watch import pulse

# A move's tag says what it gained, which choices led to it, and from which state.
_EXTRA, _TRAIL, _SOURCE = 19, 27, 43
_DEAD = -1  # in place of a tag
_MOVES_PER_CALL, _MOVES_IN_CACHE = 1 << 18, 1 << 11

_steps: dict[type, Callable[..., Any]] = {}
_permutations: dict[type, Callable[..., Any]] = {}
take_step = by_first_type(_steps)  # (rule, event, state, choice)
permute = by_first_type(_permutations)  # (rule, state, places), which comes before a SHIFT's step


def _permute_codes(rule: Any, state: State, places: Array) -> State:
    return permuted(state, places)


def step_of(
    rule: type, stored_as: str | None = None, permutation: Callable[..., Any] = _permute_codes
) -> Callable[[Function], Function]:
    """Make a function the step of a class of rules.

    A checkpoint knows a step by its code, so that an edited step starts afresh. One that is
    released has a name `stored_as` in place of that, which must change whenever its states do.
    A rule whose states are not plain codes has a `permutation` of its own.
    """

    def register(function: Function) -> Function:
        _steps[rule] = function
        _permutations[rule] = permutation
        if not stored_as:  # numba too tells classes of tuples apart only by name
            rule.__name__ += f"_{code_digest(function)}"
        STEP_NAMES[rule] = stored_as or rule.__name__
        return function

    return register


class Followers(NamedTuple):
    keys: Array  # the followers
    tags: Array


@shared
def size_of(tag: Any) -> Any:
    return tag & (1 << _EXTRA) - 1


@shared
def source_of(tag: Any) -> Any:
    return tag >> _SOURCE


@shared
def extra_of(tag: Any) -> Any:
    return tag >> _EXTRA & (1 << _TRAIL - _EXTRA) - 1


def gains_of(tag: Any) -> Any:
    """The part of a tag that has the size and the extra."""
    return tag & (1 << _TRAIL) - 1


@shared
def trail_of(tag: Any) -> Any:
    return tag >> _TRAIL & (1 << _SOURCE - _TRAIL) - 1


@shared
def with_source(tag: Any, source: Any) -> Any:
    return tag & (1 << _SOURCE) - 1 | source << _SOURCE


def batch_size(stage: Stage) -> int:
    """The most states whose moves are found in one call."""
    return max(1, _MOVES_PER_CALL // stage.ways)


class Passage(NamedTuple):
    """All that it takes to find the moves of a stage."""

    rule: Any
    form: Form
    stage: Stage
    places: Array  # for a SHIFT

    @classmethod
    def of(cls, plan: Plan, phase: Phase, stage: Stage) -> "Passage":
        return cls(plan.rule, plan.form, stage, phase.places)


def moves_from(
    passage: Passage, keys: Array, most: int | None = None
) -> Iterator[tuple[int, Followers]]:
    """Batches of moves, from at most so many states each, with the first of those states.

    A batch is overwritten by the next.
    """
    rule, form, stage, places = passage
    per_call = max(1, min(len(keys), most or batch_size(stage)))
    in_cache = max(1, min(len(keys), _MOVES_IN_CACHE // stage.ways))
    words, rows = keys.shape[1], per_call * stage.ways
    found = Followers(recycled((rows, words)), recycled((rows,)))
    here, tried = np.empty((2, words + 1, in_cache * stage.ways + 1), np.int64)
    for start in range(0, len(keys), per_call):
        states = keys[start : start + per_call]
        count = _expand(rule, form, (stage.events, places), states, in_cache, (here, tried, found))
        yield start, Followers(found.keys[:count], found.tags[:count])
        pulse()


@helper
def _write(moves: Followers, row: int, key: Any, tag: int) -> None:
    for word in range(len(key)):
        moves.keys[row, word] = key[word]
    moves.tags[row] = tag


@helper
def _column(moves: Array, index: int, like: Any) -> tuple[Any, int]:
    """A move's key and tag. Here each move is a column, so that a loop can take several at once."""
    for word in range(len(like)):
        like = tuple_setitem(like, word, moves[word, index])
    return like, moves[len(like), index]


@helper
def _set_column(moves: Array, index: int, key: Any, tag: int) -> None:
    for word in range(len(key)):
        moves[word, index] = key[word]
    moves[len(key), index] = tag


@kernel
def _expand(
    rule: Any,
    form: Form,
    work: tuple[Array, Array],
    states: Array,
    batch: int,
    buffers: tuple[Array, Array, Followers],
) -> int:
    (events, places), (here, tried, found), total = work, buffers, 0
    for start in range(0, len(states), batch):
        count = min(batch, len(states) - start)
        for row in range(start, start + count):
            _set_column(here, row - start, row_tuple(states, row, form.ones), row << _SOURCE)
        for index in range(len(events)):
            event = Event(*row_tuple(events, index, (0, 0, 0, 0, 0, 0, 0, 0, 0)))
            if event.kind == SHIFT:
                count = _shift(rule, form, event, places, here, count)
                continue
            for choice in range(event.choices):
                # The loop is compiled for each case, and then has few branches or none.
                if event.kind == EDGE and choice == 0:
                    _try(EDGE, 0, rule, form, event, here, count, tried)
                elif event.kind == EDGE:
                    _try(EDGE, choice, rule, form, event, here, count, tried)
                elif event.kind == LEAVE:
                    _try(LEAVE, choice, rule, form, event, here, count, tried)
                elif event.kind == ENTER:
                    _try(ENTER, choice, rule, form, event, here, count, tried)
                else:
                    _try(END, choice, rule, form, event, here, count, tried)
            if event.choices == 1:
                count = _keep_living(tried, count, 1, form.ones, here)
            elif event.choices == 2:
                count = _keep_living(tried, count, 2, form.ones, here)
            else:
                count = _keep_living(tried, count, event.choices, form.ones, here)
        for move in range(count):
            key, tag = _column(here, move, form.ones)
            _write(found, total + move, key, tag)
        total += count
    return total


@helper
def _gains(state: State) -> int:
    return state.size + (state.extra << _EXTRA)


@helper
def _try(
    kind: int,
    choice: int,
    rule: Any,
    form: Form,
    event: Event,
    here: Array,
    count: int,
    tried: Array,
) -> None:
    """Make one choice in all the moves."""
    event = Event(signed(kind), *event[1:])
    choice = signed(choice)
    for move in range(count):
        key, tag = _column(here, move, form.ones)
        after = take_step(rule, event, unpacked(form, key), choice)
        key = packed(put(after, event.u, 0) if event.kind == LEAVE else after)
        trail = (tag >> _TRAIL & below(_SOURCE - _TRAIL)) * (event.choices - 1) + choice
        tag += _gains(after) + (trail << _TRAIL)
        _set_column(tried, choice * count + move, key, tag if after.size >= 0 else _DEAD)


@helper
def _keep_living(tried: Array, count: int, choices: int, like: Any, here: Array) -> int:
    kept = 0
    for move in range(count):
        for choice in range(choices):
            key, tag = _column(tried, choice * count + move, like)
            _set_column(here, kept, key, tag)
            kept += tag != _DEAD
    return kept


@helper
def _shift(rule: Any, form: Form, event: Event, places: Array, here: Array, count: int) -> int:
    """Put the least of its images in place of each state."""
    event, kept = Event(SHIFT, *event[1:]), 0
    for move in range(count):
        key, tag = _column(here, move, form.ones)
        least = unpacked(form, key)
        for choice in range(event.choices):
            image = permute(rule, unpacked(form, key), places[event.u + choice])
            after = take_step(rule, event, image, choice)
            least = after if choice == 0 or packed(after) < packed(least) else least
        _set_column(here, kept, packed(least), tag + _gains(least))
        kept += least.size >= 0
    return kept
