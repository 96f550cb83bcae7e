"""A rule whose state is one number: a row of a table of moves. An event's label is its number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creatures.plans.schedule import Event
from creatures.rules.rivals import DEAD, Automaton
from creatures.rules.state import Coding, State, gained, only_if, with_notes
from creatures.rules.step import step_of, taken
from markov.compiled.jit import Array


class Tabled(NamedTuple):
    table: Automaton


@step_of(Tabled, "tabled")
def _step(rule: Tabled, event: Event, state: State, choice: int) -> State:
    following, first_row = rule.table
    after = following[first_row[event.label] + state.notes, taken(event, choice)]
    return only_if(gained(with_notes(state, max(after, 0)), taken(event, choice), 0), after != DEAD)


def coding_for(states: int) -> Coding:
    return Coding(1, 0, max(1, states.bit_length()))


def stacked(tables: list[Array], numbers: Sequence[int] | None = None) -> Automaton:
    """Event k has the table `numbers[k]`, or else table k. A dead move may look past one."""
    firsts = np.cumsum([0, *map(len, tables)])
    shape = firsts[-1] + max(map(len, tables)) + 1, max(table.shape[1] for table in tables)
    following = np.full(shape, DEAD, np.int32)
    for first, table in zip(firsts, tables, strict=False):
        following[first : first + len(table), : table.shape[1]] = table
    return Automaton(following, firsts[:-1] if numbers is None else firsts[list(numbers)])


def first_uses(letters: Sequence[int], values: int) -> Array:
    """Moves that let some letters be first used only in order. A state is how many have been."""
    used = np.arange(len(letters) + 1)
    table = np.repeat(used[:, None], values, axis=1)
    for rank, letter in enumerate(letters):
        table[:, letter] = np.where(used < rank, DEAD, np.maximum(used, rank + 1))
    return table
