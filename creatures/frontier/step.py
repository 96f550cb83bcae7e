"""Taking states through a stage, by a model's compiled step.

A step is a function (rule, event, state, choice) → state. Its rule is a NamedTuple of the model's
settings, and the class of that tuple is what selects the step.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from creatures.frontier.schedule import EDGE, LEAVE, SHIFT, Event, Phase, Plan, Stage
from creatures.frontier.state import Form, packed, permuted, put, unpacked
from markov.compiled.bits import below, row_tuple, shift_down
from markov.compiled.jit import Array, Function, by_first_type, helper, kernel, shared
from markov.running.watch import pulse

# A move's tag says what it gained, which choices led to it, and from which state.
_EXTRA, _TRAIL, _SOURCE = 19, 27, 43
_MIXER = 0x1E3779B97F4A7C15  # odd, with no pattern in its bits
_MOVES_PER_CALL, _MOVES_IN_CACHE = 1 << 18, 1 << 11

_steps: dict[type, Callable[..., Any]] = {}
_step = by_first_type(_steps)


def step_of(rule: type) -> Callable[[Function], Function]:
    """Make a function the step of a class of rules."""

    def register(function: Function) -> Function:
        _steps[rule] = function
        return function

    return register


class Moves(NamedTuple):
    keys: Array  # the followers
    tags: Array


@shared
def size_of(tag: Any) -> Any:
    return tag & (1 << _EXTRA) - 1


@shared
def source_of(tag: Any) -> Any:
    return tag >> _SOURCE


def extra_of(tag: Any) -> Any:
    return tag >> _EXTRA & (1 << _TRAIL - _EXTRA) - 1


def gains_of(tag: Any) -> Any:
    """The part of a tag that has the size and the extra."""
    return tag & (1 << _TRAIL) - 1


def trail_of(tag: Any) -> Any:
    return tag >> _TRAIL & (1 << _SOURCE - _TRAIL) - 1


def batch_size(stage: Stage) -> int:
    """The most states whose moves are found in one call."""
    return max(1, _MOVES_PER_CALL // stage.ways)


def moves_from(plan: Plan, phase: Phase, stage: Stage, keys: Array) -> Iterator[tuple[int, Moves]]:
    """Batches of moves, each with the state from which its sources are counted.

    A batch is overwritten by the next.
    """
    per_call = max(1, min(len(keys), batch_size(stage)))
    in_cache = max(1, min(len(keys), _MOVES_IN_CACHE // stage.ways))
    found, here, there = (
        Moves(np.empty((rows, keys.shape[1]), np.int64), np.empty(rows, np.int64))
        for rows in np.array([per_call, in_cache, in_cache]) * stage.ways + 1
    )
    for start in range(0, len(keys), per_call):
        states, work = keys[start : start + per_call], (stage.events, phase.places)
        count = _expand(plan.rule, plan.form, work, states, in_cache, (here, there, found))
        yield start, Moves(found.keys[:count], found.tags[:count])
        pulse()


@helper
def copy_share(
    moves: Moves, rows: tuple[int, int], share: tuple[int, int], like: tuple[int, ...], own: Moves
) -> int:
    """With `share=(i, n)`, the moves in some rows to the i-th n-th of all states; their number."""
    count = 0
    for row in range(rows[0], rows[1]):
        key, mixed = row_tuple(moves.keys, row, like), 0
        for word in key:
            mixed = (mixed + word) * _MIXER
        _write(own, count, key, moves.tags[row])
        count += shift_down(mixed, 40) * share[1] >> 24 == share[0]
    return count


@helper
def _write(moves: Moves, row: int, key: Any, tag: int) -> None:
    for word in range(len(key)):
        moves.keys[row, word] = key[word]
    moves.tags[row] = tag


@kernel
def _expand(
    rule: Any,
    form: Form,
    work: tuple[Array, Array],
    states: Array,
    batch: int,
    buffers: tuple[Moves, Moves, Moves],
) -> int:
    (events, places), (here, there, found), total = work, buffers, 0
    for start in range(0, len(states), batch):
        count = min(batch, len(states) - start)
        for row in range(count):
            _write(here, row, row_tuple(states, start + row, form.ones), start + row << _SOURCE)
        for index in range(len(events)):
            event = Event(*row_tuple(events, index, (0, 0, 0, 0, 0, 0, 0, 0)))
            if event.kind == EDGE and event.choices == 2:
                # The commonest event has its own copy of the loop, with fewer branches.
                edge = Event(EDGE, event.u, event.v, 2, *event[4:])
                count = _apply(rule, form, edge, places, here, count, there)
            else:
                count = _apply(rule, form, event, places, here, count, there)
            here, there = there, here
        for row in range(count):
            _write(found, total + row, row_tuple(here.keys, row, form.ones), here.tags[row])
        total += count
    return total


@helper
def _apply(
    rule: Any, form: Form, event: Event, places: Array, here: Moves, count: int, there: Moves
) -> int:
    written = 0
    for row in range(count):
        state, tag = unpacked(form, row_tuple(here.keys, row, form.ones)), here.tags[row]
        trail = tag & below(_SOURCE - _TRAIL) << _TRAIL
        for choice in range(event.choices):
            before = permuted(state, places[choice]) if event.kind == SHIFT else state
            after = _step(rule, event, before, choice)
            key = packed(put(after, event.u, 0) if event.kind == LEAVE else after)
            gains = after.size + (after.extra << _EXTRA)
            if event.kind != SHIFT:
                gains += trail * (event.choices - 1) + (choice << _TRAIL)
            elif choice and after.size >= 0:
                written -= 1
                other = row_tuple(there.keys, written, form.ones)
                key = other if other < key else key
            _write(there, written, key, tag + gains)
            written += after.size >= 0
    return written
