"""What any rule does at an event, as a flat list of actions. Both sweeps run that list.

An action is one step, on one field of the state. It is skipped unless some bits of the state have
the values of its guard. If the step dies, so does the state, unless the action has a rescue, which
rewrites some bits. With those two, `rules.combining` needs no code of its own in a sweep.

Here a state is one integer, with its first word lowest.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from creatures.plans.schedule import END, LEAVE, SHIFT, Event
from creatures.rules.fields import Field
from creatures.rules.state import Form
from creatures.rules.tables import ANY_CHOICE, Table

WORD_BITS = 64


class Pattern(NamedTuple):
    mask: int = 0
    value: int = 0

    def also(self, mask: int, value: int) -> "Pattern":
        return Pattern(self.mask | mask, self.value | value)


class Context(NamedTuple):
    """Where a rule lies within the whole."""

    form: Form
    field: Field
    guard: Pattern = Pattern()
    rescue: Pattern | None = None
    choice: int = ANY_CHOICE  # that its steps get, in place of the event's own
    gives_size: bool = True  # whether what they gain counts for the whole
    gives_extra: bool = True

    @classmethod
    def whole(cls, form: Form) -> "Context":
        return cls(
            form, Field(form.plain, form.stride, form.bits, 0, WORD_BITS - form.note_shift, 0)
        )

    def within(self, field: Field) -> "Context":
        offsets = self.field.offset + field.offset, self.field.note_offset + field.note_offset
        field = field._replace(offset=offsets[0], note_offset=offsets[1])
        return self._replace(field=field, gives_size=False)

    def in_slot(self, slot: int, value: int) -> int:
        """The state that has only this code, in this field."""
        word, place = divmod(slot, self.form.per_word)
        return value << WORD_BITS * word + place * self.form.pitch + self.field.offset

    def in_notes(self, value: int) -> int:
        last = WORD_BITS * (len(self.form.ones) - 1)
        return value << last + self.form.note_shift + self.field.note_offset

    @property
    def codes_mask(self) -> int:
        return joined_words(self.form.ones) * self.in_slot(0, (1 << self.field.bits) - 1)

    @property
    def mask(self) -> int:
        return self.codes_mask | self.in_notes((1 << self.field.note_bits) - 1)


class Action(NamedTuple):
    rule: Any  # a NamedTuple that has a step
    context: Context
    event: Event
    only: int = ANY_CHOICE  # the choice at which it is taken


@dataclass(eq=False)
class Turn:
    """All that happens at an event."""

    event: Event
    actions: list[Action]
    per_choice: int  # what each unit of the choice adds to the size, besides what the steps gain
    freed: int  # the bits that are cleared afterwards

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what a sweep has noted on it, such as addresses."""
        return Turn, (self.event, self.actions, self.per_choice, self.freed)


def turn_of(rule: Any, form: Form, event: Event) -> Turn:
    whole = Context.whole(form)
    sizer = getattr(rule, "sizer", rule)
    is_sized = getattr(sizer, "sized", None) in (None, event.kind)
    per_choice = int(is_sized and event.kind not in (SHIFT, END) and not hasattr(sizer, "step"))
    freed = whole.in_slot(event.u, (1 << form.pitch) - 1) if event.kind == LEAVE else 0
    return Turn(event, list(actions_of(rule, whole, event)), per_choice, freed)


def actions_of(rule: Any, context: Context, event: Event) -> Iterator[Action]:
    if hasattr(rule, "step"):
        yield Action(rule, context, event)
    elif not isinstance(rule, Table):
        yield from rule.actions(context, event)
    else:
        for lookup, own, choice in rule.steps(event):
            if context.choice == ANY_CHOICE:
                yield Action(lookup, context, own, choice)
            elif choice in (ANY_CHOICE, context.choice):
                yield Action(lookup, context, own)


def joined_words(words: Any) -> int:
    return sum(word % (1 << WORD_BITS) << WORD_BITS * place for place, word in enumerate(words))


@functools.lru_cache(256)  # most are the same few masks
def signed_words(state: int, count: int) -> tuple[int, ...]:
    half = 1 << WORD_BITS - 1
    return tuple(
        ((state >> WORD_BITS * place) + half) % (2 * half) - half for place in range(count)
    )
