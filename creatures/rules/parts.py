"""A rule within another. It has a field of the state, and some bits of each role and label.

What calls an inner rule is `shared`, and no `helper`: numba would take a helper that is entered
again, for a rule within that rule, for a recursion.
"""

from typing import Any, NamedTuple

from creatures.plans.schedule import Event
from creatures.rules.fields import Field, field_of, with_field
from creatures.rules.state import State, emptied, with_notes
from creatures.rules.step import permute, take_step
from markov.compiled.bits import below
from markov.compiled.jit import Array, helper, shared


class Bits(NamedTuple):
    width: int
    offset: int = 0

    def of(self, number: int) -> int:
        return number >> self.offset & (1 << self.width) - 1


class Part(NamedTuple):
    rule: Any
    field: Field
    roles: Bits
    labels: Bits


@helper
def bits_of(number: int, bits: Bits) -> int:
    return number >> bits.offset & below(bits.width)


@shared
def step_within(part: Part, event: Event, state: State, choice: int) -> State:
    """The part's own state after an event."""
    role_u, role_v = bits_of(event.role_u, part.roles), bits_of(event.role_v, part.roles)
    own = Event(*event[:6], role_u, role_v, bits_of(event.label, part.labels))
    return take_step(part.rule, own, field_of(state, part.field), choice)


@helper
def without_part(state: State, part: Part) -> State:
    """A part that has died is blank, so that such states are all alike."""
    return with_field(state, part.field, with_notes(emptied(state), 0))


@shared
def with_part_permuted(state: State, part: Part, places: Array) -> State:
    return with_field(state, part.field, permute(part.rule, field_of(state, part.field), places))
