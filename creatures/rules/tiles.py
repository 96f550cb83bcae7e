"""The steps of tilings. A slot is a cell ahead, and its bit says whether a tile covers it already.

A cell's event is its LEAVE. Choice 0 is for a covered cell, and each other choice is a tile.
"""

from typing import NamedTuple

from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, SHIFT, Event
from creatures.rules.state import (
    NOWHERE,
    State,
    code,
    gained,
    has_code_from,
    only_if,
    put,
    with_notes,
    with_words,
)
from creatures.rules.step import step_of, take_step
from markov.compiled.bits import below, with_item
from markov.compiled.jit import Array

SHIFT_OF, BITS_OF, CAP_OF, MOST_OF = range(4)  # a piece's counter


class Tiles(NamedTuple):
    masks: Array  # a row of words for each tile; those of an event begin at its v


@step_of(Tiles, stored_as="_Tiles")
def _step(rule: Tiles, event: Event, state: State, choice: int) -> State:
    if event.kind != LEAVE:
        return only_if(state, event.kind == SHIFT or not has_code_from(state, 1))
    if not choice:
        return only_if(state, code(state, event.u))
    words, overlap = state.words, 0
    for word in range(len(words)):
        mask = rule.masks[event.v + choice - 1, word]
        overlap |= words[word] & mask
        words = with_item(words, word, words[word] | mask)
    return only_if(gained(with_words(state, words), 1, 0), overlap == 0)


class Ring(NamedTuple):
    tiles: Tiles


@step_of(Ring, "ring of tiles")
def _ring_step(rule: Ring, event: Event, state: State, choice: int) -> State:
    if event.kind == ENTER:
        return put(put(state, event.u, choice), event.v, choice)
    if event.kind == EDGE:
        return only_if(state, code(state, event.u) == code(state, event.v))
    return take_step(rule.tiles, event, state, choice) if event.kind == LEAVE else state


class Copies(NamedTuple):
    """The notes have a counter for each piece."""

    ring: Ring
    is_ring: bool  # or else only its tiles matter
    pieces: Array  # of each tile. It may stand for several, and its row ends in NOWHERE
    counters: Array
    allowed: Array  # [piece, count]


@step_of(Copies, "copies of tiles")
def _copies_step(rule: Copies, event: Event, state: State, choice: int) -> State:
    notes, lives, tiles = state.notes, True, 0
    if rule.is_ring:
        after = take_step(rule.ring, event, state, choice)
    else:
        after = take_step(rule.ring.tiles, event, state, choice)
    if event.kind == LEAVE and choice and after.size >= 0:
        while rule.pieces[event.v + choice - 1, tiles] != NOWHERE:
            piece = rule.pieces[event.v + choice - 1, tiles]
            count = notes >> rule.counters[piece, SHIFT_OF] & below(rule.counters[piece, BITS_OF])
            notes += int(count < rule.counters[piece, CAP_OF]) << rule.counters[piece, SHIFT_OF]
            lives &= count < rule.counters[piece, MOST_OF]
            tiles += 1
        after = gained(after, tiles - 1, 0)
    elif event.kind == END:
        for piece in range(len(rule.counters)):
            count = notes >> rule.counters[piece, SHIFT_OF] & below(rule.counters[piece, BITS_OF])
            lives &= rule.allowed[piece, count]
    return only_if(with_notes(after, notes), lives)
