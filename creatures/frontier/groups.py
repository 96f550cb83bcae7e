"""Groups: the vertices of the frontier that are connected behind it.

The code of each names the lowest slot of its group. Unlike brackets, such names serve in any
graph, plane or not.
"""

from creatures.frontier.state import NOWHERE, State, code, first_slot, put, replaced
from markov.compiled.jit import helper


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
