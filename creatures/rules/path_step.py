"""The step of paths and cycles. The chosen edges form pieces, which must end up as one.

    UNUSED      no chosen edge touches the vertex
    FULL        two do
    an end      one does. Its code names the slot of the piece's other end, or its own if that is an
                end of the whole path. In a directed graph it also says whether it is the head.

A vertex that leaves as an end becomes the start or the stop of the path, if its role allows. To
count contacts, a vertex says as it enters whether the path will miss it: it is then ABSENT.
"""

from typing import NamedTuple

from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, Event
from creatures.rules.state import (
    NOWHERE,
    Coding,
    State,
    code,
    dead,
    emptied,
    first_slot,
    gained,
    has_code_from,
    only_if,
    put,
    with_notes,
)
from creatures.rules.step import step_of
from markov.compiled.jit import helper

UNUSED, FULL, ABSENT = range(3)
MAY_START, MAY_STOP, MUST_START, MUST_STOP = 1, 2, 4, 8  # roles
STARTED, STOPPED, COMPLETE, _LENGTH = 1, 2, 4, 8  # notes; the length counts in units of _LENGTH
UNBOUNDED = -1


class Pieces(NamedTuple):
    closed: bool
    hamiltonian: bool = False
    directed: bool = False
    unoriented: bool = False  # both ends are free, so whichever comes first is called the start
    max_length: int = UNBOUNDED
    spanning: bool = False  # it crosses from each column of a strip to the next
    contacts: bool = False  # which are the extra count; only if it is spanning

    @property
    def coding(self) -> Coding:
        stride = 1 + self.directed
        lengths = max(self.max_length, 0).bit_length()
        return Coding(ABSENT + self.contacts, stride, note_bits=3 + lengths)


@helper
def _far(state: State, slot: int) -> int:
    """The other end of the piece that ends here. An unused vertex is a piece on its own."""
    at = code(state, slot)
    named = at - state.form.plain >> state.form.stride - 1
    return slot if at == UNUSED else NOWHERE if named == slot else named


@helper
def _can_be(state: State, slot: int, is_head: int) -> bool:
    at, first = code(state, slot), state.form.plain
    return (at == UNUSED) | (at >= first) & ((at - first ^ is_head) & state.form.stride - 1 == 0)


@helper
def _completed(rule: Pieces, state: State) -> State:
    is_alone = not has_code_from(state, state.form.plain)
    state = state if rule.hamiltonian or rule.spanning else emptied(state)
    return only_if(with_notes(state, COMPLETE), is_alone)


@helper
def _joined(rule: Pieces, state: State, tail: int, head: int) -> State:
    """With a piece that runs between two slots, either of which may be NOWHERE."""
    if tail == NOWHERE and head == NOWHERE:
        return _completed(rule, state)
    one = head if tail == NOWHERE else tail
    other = tail if head == NOWHERE else head
    plain, stride = state.form.plain, state.form.stride
    state = put(state, one, plain + other * stride)
    return put(state, other, plain + one * stride + (stride - 1 if head != NOWHERE else 0))


@helper
def _with_edge(rule: Pieces, event: Event, state: State) -> State:
    u, v = event.u, event.v
    if not _can_be(state, u, 1) & _can_be(state, v, 0) or state.notes & COMPLETE:
        return dead(state)
    if u == v and code(state, u) != UNUSED:
        return dead(state)
    if rule.max_length != UNBOUNDED:
        if state.notes >= rule.max_length * _LENGTH:
            return dead(state)
        state = with_notes(state, state.notes + _LENGTH)
    tail, head = _far(state, u), _far(state, v)
    state = gained(put(put(state, u, FULL), v, FULL), 1, 0)
    if tail == v:
        return _completed(rule, state) if rule.closed else dead(state)
    return _joined(rule, state, tail, head)


@helper
def _can_go_on(rule: Pieces, at: int, left: int, role: int) -> bool:
    """Whether a vertex with this code, and so many edges left, can still get those it needs."""
    if role & (MUST_START | MUST_STOP):
        return at != FULL
    return not (rule.hamiltonian and rule.closed and left < 2) or at != UNUSED


@helper
def _left(rule: Pieces, event: Event, state: State, choice: int) -> State:
    at = code(state, event.u)
    role = event.role_u
    notes = state.notes
    if not role:  # the usual case, without a branch that depends on the state
        is_needed = rule.hamiltonian | rule.contacts
        return only_if(state, (at < state.form.plain) & (at >= is_needed) & (choice == 0))
    musts = role & (MUST_START | MUST_STOP)
    if at == UNUSED and (musts == MUST_START | MUST_STOP or rule.hamiltonian):
        is_whole_path = role & MAY_START and role & MAY_STOP and not notes
        return _completed(rule, state) if is_whole_path and not choice else dead(state)
    if at < state.form.plain:
        return only_if(state, not (choice or musts or (rule.contacts and at == UNUSED)))
    if rule.directed:
        is_stop = at - state.form.plain & 1
    elif rule.unoriented:
        is_stop = notes & STARTED
    else:
        is_stop = 1 if choice or role & MUST_STOP or not role & MAY_START else 0
    if (
        not role & MAY_START << is_stop
        or notes & STARTED << is_stop
        or musts & MUST_STOP >> is_stop
    ):
        return dead(state)
    far = _far(state, event.u)
    state = with_notes(put(state, event.u, UNUSED), notes | STARTED << is_stop)
    return _joined(rule, state, far if is_stop else NOWHERE, NOWHERE if is_stop else far)


@step_of(Pieces, stored_as="Pieces")
def _step(rule: Pieces, event: Event, state: State, choice: int) -> State:
    u, v = event.u, event.v
    if event.kind == EDGE:
        if choice:
            state = _with_edge(rule, event, state)
        elif rule.contacts and u != v and code(state, u) != ABSENT and code(state, v) != ABSENT:
            state = gained(state, 0, 1)
        if u == v:
            return state
        can_u = _can_go_on(rule, code(state, u), event.left_u, event.role_u)
        return only_if(state, can_u & _can_go_on(rule, code(state, v), event.left_v, event.role_v))
    if event.kind == LEAVE:
        return _left(rule, event, state, choice)
    if event.kind == ENTER:
        is_needed = rule.hamiltonian or (rule.contacts and not choice)
        return only_if(put(state, u, ABSENT * choice), not (is_needed and state.notes & COMPLETE))
    if event.kind == END:
        return only_if(state, state.notes == COMPLETE)
    crosses = first_slot(state, FULL) != NOWHERE or has_code_from(state, state.form.plain)
    return only_if(state, crosses or not rule.spanning)
