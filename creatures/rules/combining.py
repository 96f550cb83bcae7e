"""Rules within rules: `&`, `|`, `~` and `Induced`. Each part has its state in a field.

A set has one run through a rule, so the parts can be run side by side. `|` and `~` keep a state
whose part has died. They blank its field, so that such states are all alike, and set a note.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from creatures.plans.schedule import EDGE, END, ENTER, SHIFT, Event
from creatures.rules.actions import Action, Context, Pattern, actions_of
from creatures.rules.fields import Field
from creatures.rules.tables import SmallLookup

_PRESENT, _PRESENT_AT_FIRST = 1, 2  # codes of a vertex of an induced graph; 0 is absent
_NOTHING = Field(1, 0, 0, 0, 0, 0)


class Bits(NamedTuple):
    width: int
    offset: int = 0

    def of(self, number: int) -> int:
        return number >> self.offset & (1 << self.width) - 1


class Part(NamedTuple):
    """A rule that has a field of the state, and some bits of each role and label."""

    rule: Any
    field: Field
    roles: Bits
    labels: Bits

    def actions(self, outer: Context, event: Event, gives_size: bool = False) -> Iterator[Action]:
        roles = self.roles.of(event.role_u), self.roles.of(event.role_v)
        own = Event(*event[:6], *roles, self.labels.of(event.label))
        return actions_of(self.rule, outer.within(self.field)._replace(gives_size=gives_size), own)

    def outlived(self, outer: Context, event: Event, note: int) -> Iterator[Action]:
        """It acts until the note is set, which its death does."""
        has_died = outer.in_notes(note)
        rescue = Pattern(outer.within(self.field).mask | has_died, has_died)
        guard = outer.guard.also(has_died, 0)
        return self.actions(outer._replace(guard=guard, rescue=rescue, gives_extra=False), event)


def _death(context: Context, notes: int, values: int) -> Action:
    """Of the states in which these notes have these values."""
    guard = context.guard.also(context.in_notes(notes), context.in_notes(values))
    return Action(SmallLookup(lives=0), context.within(_NOTHING)._replace(guard=guard), Event(EDGE))


class Both(NamedTuple):
    """The extra count is the right part's."""

    left: Part
    right: Part

    stored_as = "both"  # type: ignore[misc]

    def actions(self, context: Context, event: Event) -> Iterator[Action]:
        yield from self.left.actions(context._replace(gives_extra=False), event)
        yield from self.right.actions(context, event)


class Restricted(NamedTuple):
    """The size and the extra count are the inner part's own."""

    inner: Part
    condition: Part

    stored_as = "restricted"  # type: ignore[misc]

    def actions(self, context: Context, event: Event) -> Iterator[Action]:
        yield from self.condition.actions(context._replace(gives_extra=False), event)
        yield from self.inner.actions(context, event, context.gives_size)

    @property
    def sizer(self) -> Any:
        return getattr(self.inner.rule, "sizer", self.inner.rule)


class Either(NamedTuple):
    left: Part
    right: Part

    stored_as = "either"  # type: ignore[misc]

    def actions(self, context: Context, event: Event) -> Iterator[Action]:
        yield from self.left.outlived(context, event, 1)
        yield from self.right.outlived(context, event, 2)
        yield _death(context, 3, 3)


class Not(NamedTuple):
    part: Part

    stored_as = "not"  # type: ignore[misc]

    def actions(self, context: Context, event: Event) -> Iterator[Action]:
        yield from self.part.outlived(context, event, 1)
        if event.kind == END:
            yield _death(context, 1, 0)


class Induced(NamedTuple):
    """The inner rule meets only the vertices of the set, and takes every edge between two of them.

    So it may get fewer edges at a vertex than it is told are left, and must take that as a bound.
    On a strip, a role has the inner role of a later column, that of the first, and a flag. The flag
    is set as a vertex of the first column enters, and its code remembers that.
    """

    inner: Part
    members: Field
    role_bits: int  # of each of those roles; 0 if the role is just the inner one
    copies: Bits  # of an edge's label: how many more are parallel to it
    most_copies: int

    stored_as = "induced"  # type: ignore[misc]

    def actions(self, context: Context, event: Event) -> Iterator[Action]:
        members = context.within(self.members)
        if event.kind == SHIFT:
            yield Action(SmallLookup(lives=0), members, event)
        if event.kind in (SHIFT, END):
            yield from self.inner.actions(context, event)
            return
        codes = [_PRESENT, _PRESENT_AT_FIRST][: 1 + bool(self.role_bits)]
        if event.kind == ENTER:
            codes = [codes[-1] if event.role_u >> 2 * self.role_bits else _PRESENT]
            entering = SmallLookup(lives=1, new_u=codes[0], new_v=codes[0])
            yield Action(entering, members, Event(EDGE, event.u, event.u), only=1)
        for at_u, at_v in itertools.product(codes, repeat=2):
            if event.u != event.v or at_u == at_v:
                guard = context.guard
                for slot, own in (event.u, at_u), (event.v, at_v):
                    every = members.in_slot(slot, (1 << self.members.bits) - 1)
                    guard = guard.also(every, members.in_slot(slot, own))
                inside = context._replace(guard=guard, choice=int(event.kind == EDGE))
                for inner in self._inner_events(event, at_u, at_v):
                    yield from self.inner.actions(inside, inner)

    def _inner_events(self, event: Event, at_u: int, at_v: int) -> Iterator[Event]:
        """One for each of the parallel edges that an event stands for."""
        roles = self._inner_role(event.role_u, at_u), self._inner_role(event.role_v, at_v)
        is_edge = event.kind == EDGE
        for rest in range(self.copies.of(event.label) * is_edge, -1, -1):
            left_u, left_v = (own * self.most_copies + rest for own in (event.left_u, event.left_v))
            yield Event(*event[:3], 1 + is_edge, left_u, left_v, *roles, event.label)

    def _inner_role(self, role: int, member: int) -> int:
        if not self.role_bits:
            return role
        return Bits(self.role_bits, self.role_bits * (member == _PRESENT_AT_FIRST)).of(role)
