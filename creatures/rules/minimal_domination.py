"""Minimal dominating sets: each vertex of the set is the only one to dominate some vertex.

A vertex of the set that has no such vertex yet is in a group with its candidates: the vertices of
the frontier that so far it alone dominates. A candidate that leaves satisfies the whole group.

    SPARE       outside the set, and dominated, but no candidate
    NEEDY       outside, and not dominated
    CANDIDATE   outside, in the group of its only neighbour in the set
    SATISFIED   inside, and needs nothing more
    ALONE       inside, with no neighbour inside, so that it is its own candidate
    WANTING     inside, and needs a candidate
"""

from typing import NamedTuple

from creatures.plans.schedule import EDGE, ENTER, LEAVE, SHIFT, Event
from creatures.rules.fields import Field, field_of, side_by_side, with_field
from creatures.rules.groups import GROUPS, joined, renamed, with_new_group, without
from creatures.rules.state import (
    NOWHERE,
    Coding,
    State,
    code,
    first_slot,
    gained,
    only_if,
    put,
)
from creatures.rules.step import step_of
from markov.compiled.jit import helper

SPARE, NEEDY, CANDIDATE, SATISFIED, ALONE, WANTING = range(6)


class _MinimalDominating(NamedTuple):
    kinds: Field
    groups: Field


def minimal_domination(slots: int) -> tuple[_MinimalDominating, Coding]:
    fields, coding = side_by_side([Coding(6, 0, 0), GROUPS], slots)
    return _MinimalDominating(*fields), coding


@helper
def _dominated_by(
    kinds: State, groups: State, inside: int, other: int
) -> tuple[State, State, bool]:
    """After an edge from a vertex of the set to one outside it; and whether the run lives."""
    if code(kinds, other) == CANDIDATE:  # it was another's, and is now no one's
        groups, was_last = without(groups, other)
        return put(kinds, other, SPARE), groups, not was_last
    if code(kinds, other) == NEEDY and code(kinds, inside) != SATISFIED:
        groups = joined(with_new_group(groups, other), inside, other)
        return put(kinds, other, CANDIDATE), groups, True
    return put(kinds, other, SPARE), groups, True


@helper
def _satisfied(kinds: State, groups: State, name: int) -> tuple[State, State]:
    slot = first_slot(groups, name)
    while slot != NOWHERE:
        kinds = put(kinds, slot, SPARE if code(kinds, slot) == CANDIDATE else SATISFIED)
        groups = put(groups, slot, 0)
        slot = first_slot(groups, name)
    return kinds, groups


@step_of(_MinimalDominating, "minimal dominating")
def _step(rule: _MinimalDominating, event: Event, state: State, choice: int) -> State:
    u, v, lives = event.u, event.v, True
    kinds, groups = field_of(state, rule.kinds), field_of(state, rule.groups)
    at_u, at_v = code(kinds, u), code(kinds, v)
    if event.kind == ENTER:
        kinds = put(kinds, u, ALONE if choice else NEEDY)
        groups = with_new_group(groups, u) if choice else groups
        state = gained(state, choice, 0)
    elif event.kind == EDGE and u != v:
        if min(at_u, at_v) >= SATISFIED:
            kinds = put(kinds, u, WANTING if at_u == ALONE else at_u)
            kinds = put(kinds, v, WANTING if at_v == ALONE else at_v)
        elif max(at_u, at_v) >= SATISFIED:
            inside, other = (u, v) if at_u >= SATISFIED else (v, u)
            kinds, groups, lives = _dominated_by(kinds, groups, inside, other)
    elif event.kind == LEAVE:
        lives = at_u != NEEDY
        if at_u == WANTING:
            groups, was_last = without(groups, u)
            lives = not was_last
        elif code(groups, u):
            kinds, groups = _satisfied(kinds, groups, code(groups, u))
    elif event.kind == SHIFT:
        groups = renamed(groups)
    return only_if(with_field(with_field(state, rule.kinds, kinds), rule.groups, groups), lives)
