"""The step of reachability along arcs.

A vertex that the source has not reached holds a bit for each other such vertex that it reaches. It
also holds its debts: a bit for each target that it reaches, and that has left unreached.
A target needs no bit if another target on the frontier reaches it.
"""

from typing import NamedTuple

from creatures.plans.schedule import EDGE, ENTER, LEAVE, Event
from creatures.rules.fields import Field, field_of, with_field
from creatures.rules.state import State, code, gained, only_if, permuted, put
from creatures.rules.step import step_of
from markov.compiled.bits import bit
from markov.compiled.jit import Array, helper

REACHED, TARGET = 1, 2  # flags; and the lowest bits of a role, whose others are a target's debt
FLAG_BITS = 2


class Reaching(NamedTuple):
    flags: Field
    onward: Field
    debts: Field


class _Arcs(NamedTuple):
    flags: State
    onward: State
    debts: State


@helper
def _opened(rule: Reaching, state: State) -> _Arcs:
    onward, debts = field_of(state, rule.onward), field_of(state, rule.debts)
    return _Arcs(field_of(state, rule.flags), onward, debts)


@helper
def _closed(rule: Reaching, state: State, arcs: _Arcs) -> State:
    state = with_field(with_field(state, rule.flags, arcs.flags), rule.onward, arcs.onward)
    return with_field(state, rule.debts, arcs.debts)


@helper
def _with_arc(arcs: _Arcs, tail: int, head: int) -> _Arcs:
    flags, onward, debts = arcs
    beyond, owed = code(onward, head) | 1 << head, code(debts, head)
    is_reached = code(flags, tail) == REACHED
    for slot in range(flags.form.slots):
        if is_reached:
            flags = put(flags, slot, REACHED) if bit(beyond, slot) else flags
            onward = put(onward, slot, code(onward, slot) & ~beyond)
            debts = put(debts, slot, code(debts, slot) & ~owed)
        elif slot == tail or bit(code(onward, slot), tail):
            onward = put(onward, slot, (code(onward, slot) | beyond) & ~(1 << slot))
            debts = put(debts, slot, code(debts, slot) | owed)
    return _Arcs(flags, onward, debts)


@helper
def _without_vertex(arcs: _Arcs, own: int, debt: int) -> tuple[_Arcs, bool]:
    """And whether all the targets that it stood for can still be reached."""
    flags, onward, debts = arcs
    is_target, owed = code(flags, own) == TARGET, code(debts, own)
    onward, debts = put(onward, own, 0), put(debts, own, 0)
    is_reachable = is_implied = False
    for slot in range(flags.form.slots):
        owed &= ~code(debts, slot)
        if bit(code(onward, slot), own):
            is_reachable = True
            is_implied |= code(flags, slot) == TARGET
    for slot in range(flags.form.slots):
        if bit(code(onward, slot), own):
            onward = put(onward, slot, code(onward, slot) & ~(1 << own))
            if is_target and not is_implied:
                debts = put(debts, slot, code(debts, slot) | debt)
    return _Arcs(flags, onward, debts), not owed and (is_reachable or not is_target)


def _permute(rule: Reaching, state: State, places: Array) -> State:
    flags, onward, debts = _opened(rule, state)
    for slot in range(len(places)):
        moved = 0
        for other in range(len(places)):
            moved |= bit(code(onward, slot), other) << places[other]
        onward = put(onward, slot, moved)
    arcs = _Arcs(permuted(flags, places), permuted(onward, places), permuted(debts, places))
    return _closed(rule, state, arcs)


@step_of(Reaching, "reaching", _permute)
def _step(rule: Reaching, event: Event, state: State, choice: int) -> State:
    arcs = _opened(rule, state)
    if event.kind == ENTER:
        flags = put(arcs.flags, event.u, event.role_u & (REACHED | TARGET))
        return with_field(state, rule.flags, flags)
    if event.kind == EDGE and choice:
        if code(arcs.flags, event.v) != REACHED:
            state = _closed(rule, state, _with_arc(arcs, event.u, event.v))
        return gained(state, 1, 0)
    if event.kind == LEAVE:
        arcs, lives = _without_vertex(arcs, event.u, event.role_u >> FLAG_BITS)
        return only_if(_closed(rule, state, arcs), lives)
    return state
