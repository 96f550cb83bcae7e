"""Tables: rules that are data. A new one compiles nothing.

At an event a table makes some lookups, one after another. Each reads the codes in a few slots, and
finds their new codes, or that the state is dead. Only the events that occur are tabulated.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from creatures.plans.schedule import EDGE, END, ENTER, SHIFT, Event
from creatures.rules.state import Coding, State, code, only_if, put
from creatures.rules.step import step_of, take_step
from markov.compiled.bits import below, bit
from markov.compiled.jit import Array
from markov.running.sources import code_digest
from markov.running.watch import reserve

DEAD = -1
ANY_CHOICE = -1
_FEW = 4  # codes and choices, whose lookups fit in words

Slots = tuple[int, ...]
Move = Callable[..., Sequence[int] | None]


class Lookup(NamedTuple):
    """The entry is at the sum of an offset for each code that is read, and `per_choice` · choice.

    It has the new codes of the first `written` slots, the first lowest; or it is DEAD. If nothing
    is added for the choice, and nothing is written, the entry is the only choice that lives.
    """

    offsets: Array  # [slot that is read, code]. There are at least two; the second may be all 0
    entries: Array
    written: int = 0
    per_choice: int = 1
    others: Array = np.zeros(0, np.int64)  # the slots after the event's u and v


@step_of(Lookup, "lookup")
def _look_up(rule: Lookup, event: Event, state: State, choice: int) -> State:
    place = rule.offsets[0, code(state, event.u)] + rule.offsets[1, code(state, event.v)]
    for index in range(len(rule.others)):
        place += rule.offsets[2 + index, code(state, rule.others[index])]
    entry = rule.entries[place + rule.per_choice * choice]
    for index in range(rule.written):
        slot = event.u if index == 0 else event.v if index == 1 else rule.others[index - 2]
        state = put(state, slot, entry >> index * state.form.bits & below(state.form.bits))
    return only_if(state, entry != DEAD if rule.per_choice | rule.written else entry == choice)


class SmallLookup(NamedTuple):
    """For one choice, and two slots of up to four codes. It reads no memory, and so is vectorised.

    Bit 4u + v of a word is about the codes u and v; or bits twice as far up, for a new code.
    """

    lives: int
    new_u: int = 0
    new_v: int = 0


@step_of(SmallLookup, "small lookup")
def _look_up_in_words(rule: SmallLookup, event: Event, state: State, choice: int) -> State:
    """At a SHIFT it only lets the codes be permuted."""
    if event.kind == SHIFT:
        return state
    place = _FEW * code(state, event.u) + code(state, event.v)
    state = put(state, event.u, rule.new_u >> 2 * place & 3)
    return only_if(put(state, event.v, rule.new_v >> 2 * place & 3), bit(rule.lives, place))


class Reading(NamedTuple):
    """A lookup, and the choice at which it is made."""

    lookup: Lookup | SmallLookup
    choice: int = ANY_CHOICE


def tabulated(codes: int, slots: int, choices: int, move: Move) -> list[Reading]:
    """From `move(choice, *codes)`, which gives the new codes of so many slots, or None."""
    reserve(100 * float(codes) ** slots * choices)
    olds = list(itertools.product(range(codes), repeat=slots))
    news = [[move(choice, *old) for old in olds] for choice in range(choices)]
    if max(codes, choices) <= _FEW and slots <= 2:
        changing = (choice for choice in range(choices) if news[choice] != olds)
        return [Reading(_in_words(olds, news[choice]), choice) for choice in changing]
    bits = (codes - 1).bit_length()
    entries = [
        DEAD if new is None else sum(own << bits * index for index, own in enumerate(new))
        for row in news
        for new in row
    ]
    strides = [codes**power for power in reversed(range(slots))] + [0] * (slots < 2)
    return [Reading(Lookup(np.outer(strides, range(codes)), np.array(entries), slots, len(olds)))]


def _in_words(olds: Sequence[Slots], news: Sequence[Sequence[int] | None]) -> SmallLookup:
    """One slot is read as u and as v."""
    lives = new_u = new_v = 0
    for old, new in zip(olds, news, strict=True):
        if new is not None:
            place = _FEW * old[0] + old[-1]
            lives |= 1 << place
            new_u |= new[0] << 2 * place
            new_v |= new[-1] << 2 * place
    return SmallLookup(lives, new_u, new_v)


def by_choice(codes: int, new_codes: Iterable[int]) -> list[Reading]:
    """Each choice gives one slot its code, or is DEAD, whatever the slot had."""
    return [Reading(Lookup(np.zeros((2, codes), np.int64), np.array([*new_codes]), written=1))]


def own_slots(event: Event) -> list[Slots]:
    return [(event.u, event.v) if event.kind == EDGE else (event.u,)]


@dataclass(frozen=True, eq=False)
class Table:
    """`identity` is a name, and all that the table depends on. A checkpoint knows it by those."""

    codes: int
    lookups: Callable[[Event], Iterable[tuple[Slots, list[Reading]]]]
    identity: tuple[Any, ...]
    sized: int | None = None  # the only kind of event whose choice adds to the size, if not all do
    has_renamings: bool = False  # a SHIFT that has a label makes lookups, and moves no slot

    @classmethod
    def of(
        cls,
        codes: int,
        move: Move,
        identity: tuple[Any, ...] = (),
        reads: Callable[[Event], list[Slots]] = own_slots,
    ) -> "Table":
        """From `move(event, choice, *codes)`, which gives a tuple of new codes, or None.

        The codes are those of each tuple of slots that `reads` lists for the event. `move` sees of
        the event only its kind, its roles, its label, and whether u is v.
        """

        @functools.cache
        def readings(event: Event, slots: int) -> list[Reading]:
            return tabulated(codes, slots, event.choices, functools.partial(move, event))

        def lookups(event: Event) -> Iterable[tuple[Slots, list[Reading]]]:
            seen = Event(event.kind, 0, int(event.u != event.v), event.choices, 0, 0, *event[6:])
            return [(slots, readings(seen, len(slots))) for slots in reads(event)]

        return cls(codes, lookups, identity or (code_digest(move), code_digest(reads)))

    @classmethod
    def by_kind(
        cls, codes: int, readings: dict[int, list[Reading]], identity: tuple[Any, ...]
    ) -> "Table":
        """The same lookups for all the events of a kind. Only the choice of an ENTER is a size."""

        def lookups(event: Event) -> Iterable[tuple[Slots, list[Reading]]]:
            return [(slots, readings.get(event.kind, [])) for slots in own_slots(event)]

        return cls(codes, lookups, identity, sized=ENTER)

    @property
    def coding(self) -> Coding:
        return Coding(plain=self.codes)

    def after(self, event: Event, choice: int, state: State) -> State:
        """One state, in Python."""
        for lookup, own, only in self.steps(event):
            if only in (ANY_CHOICE, choice) and state.size >= 0:
                state = take_step(lookup, own, state, choice)
        return state

    def steps(self, event: Event) -> Iterable[tuple[Lookup | SmallLookup, Event, int]]:
        """Each lookup, with an event that names its slots, and its choice."""
        if event.kind == SHIFT and not (self.has_renamings and event.label):
            yield SmallLookup(lives=0), event, ANY_CHOICE
        elif event.kind != END:
            for slots, readings in self.lookups(event):
                own = Event(EDGE, slots[0], slots[min(1, len(slots) - 1)])
                for lookup, choice in readings:
                    if len(slots) > 2 and isinstance(lookup, Lookup):
                        lookup = lookup._replace(others=np.array(slots[2:]))
                    yield lookup, own, choice
