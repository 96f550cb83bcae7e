"""Groups: the vertices of the frontier that are connected behind it.

The code of each names the lowest slot of its group. Unlike brackets, such names serve in any
graph, plane or not.
"""

import math

from creatures.plans.order import Cost
from creatures.rules.state import (
    NOWHERE,
    Coding,
    State,
    code,
    emptied,
    first_slot,
    permuted,
    put,
    replaced,
)
from markov.compiled.jit import Array, helper

GROUPS = Coding(plain=1, stride=1, note_bits=0)  # where 0 is a vertex that is in no group
GROUP_COST = Cost(math.log(3), math.log(4), is_even=True)


@helper
def with_new_group(state: State, slot: int) -> State:
    return put(state, slot, state.form.plain + slot)


@helper
def joined(state: State, u: int, v: int) -> State:
    one, other = code(state, u), code(state, v)
    return replaced(state, max(one, other), min(one, other))


@helper
def without(state: State, slot: int) -> tuple[State, bool]:
    """The state once a vertex has left its group, and whether it was the last of it."""
    name, state = code(state, slot), put(state, slot, 0)
    heir = first_slot(state, name)
    return replaced(state, name, state.form.plain + max(heir, 0)), heir == NOWHERE


@helper
def renamed(state: State) -> State:
    """Give each group the name of its lowest slot again, after the slots have been permuted."""
    result = state
    for slot in range(state.form.slots):
        name = code(state, slot)
        if name >= state.form.plain:
            result = put(result, slot, state.form.plain + first_slot(state, name))
    return result


@helper
def leader(state: State, slot: int) -> int:
    """The lowest slot of a vertex's group, which may hold what is known of the whole group."""
    return code(state, slot) - state.form.plain


@helper
def permuted_with_leaders(groups: State, held: State, places: Array) -> tuple[State, State]:
    """Permute the groups, and bring what each leader holds to the group's new leader."""
    after, moved = renamed(permuted(groups, places)), emptied(held)
    for slot in range(len(places)):
        if leader(groups, slot) == slot:
            moved = put(moved, leader(after, places[slot]), code(held, slot))
    return after, moved
