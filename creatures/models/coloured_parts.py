"""Partitions into two or three parts, as colourings in which each colour is connected.

Colours are first used in order, so each partition has one colouring. A state needs no size for each
of its groups, only one for each colour. Its notes are

    | size of colour 2 | of colour 1 | of colour 0 | the colours that are complete | how many used |
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import fmpz_poly

from creatures.models.local import Setting, ValueModel
from creatures.models.samples import Partition, within
from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, END, ENTER, LEAVE, Choice, Event
from creatures.questions.count import by_size
from creatures.rules.counters import Counter, counter_for, is_allowed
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
    permuted,
    put,
    with_notes,
)
from creatures.rules.step import step_of
from markov.compiled.bits import below, bit
from markov.compiled.jit import Array, helper
from markov.running.job import Job

_COMPLETE, _SIZES = 2, 5  # the lowest bit of each in the notes
_MOST_NOTE_BITS = 62
_MOST_TERMS = 2000  # of a polynomial in the population


class _Colours(NamedTuple):
    groups: Field
    colours: Field  # from 1
    parts: int
    sizes: Counter
    size_bits: int
    by_population: bool  # the size is the population of colour 1, and not the number of parts


@helper
def _with_vertex(rule: _Colours, event: Event, state: State, colour: int) -> State:
    notes, shift = state.notes, _SIZES + colour * rule.size_bits
    used, before = notes & below(_COMPLETE), notes >> shift & below(rule.size_bits)
    size = before + event.role_u
    lives = (colour <= used) & (not bit(notes, _COMPLETE + colour)) & (size <= rule.sizes.most)
    notes += (min(size, rule.sizes.cap) - before << shift) + (colour == used)
    state = with_field(state, rule.groups, with_new_group(field_of(state, rule.groups), event.u))
    state = with_field(state, rule.colours, put(field_of(state, rule.colours), event.u, colour + 1))
    gain = event.role_u * colour if rule.by_population else int(colour == used)
    return only_if(gained(with_notes(state, notes), gain, 0), lives)


@helper
def _without_vertex(rule: _Colours, slot: int, state: State) -> State:
    colours = field_of(state, rule.colours)
    groups, was_last = without(field_of(state, rule.groups), slot)
    state, colour = with_field(state, rule.groups, groups), max(code(colours, slot) - 1, 0)
    if not was_last:
        return state
    shift = _SIZES + colour * rule.size_bits
    size = state.notes >> shift & below(rule.size_bits)
    is_whole = first_slot(put(colours, slot, 0), colour + 1) == NOWHERE
    notes = state.notes - (size << shift) | 1 << _COMPLETE + colour
    return only_if(with_notes(state, notes), is_whole & is_allowed(rule.sizes, size))


def _permute(rule: _Colours, state: State, places: Array) -> State:
    groups = renamed(permuted(field_of(state, rule.groups), places))
    colours = permuted(field_of(state, rule.colours), places)
    return with_field(with_field(state, rule.groups, groups), rule.colours, colours)


@step_of(_Colours, "coloured parts", _permute)
def _step(rule: _Colours, event: Event, state: State, choice: int) -> State:
    """The extra count is the edges that are cut."""
    if event.kind == ENTER:
        return _with_vertex(rule, event, state, choice)
    if event.kind == EDGE:
        colours = field_of(state, rule.colours)
        if code(colours, event.u) != code(colours, event.v):
            return gained(state, 0, 1)
        groups = joined(field_of(state, rule.groups), event.u, event.v)
        return with_field(state, rule.groups, groups)
    if event.kind == LEAVE:
        return _without_vertex(rule, event.u, state)
    return only_if(state, event.kind != END or state.notes & below(_COMPLETE) == rule.parts)


@dataclass(frozen=True, eq=False)
class Coloured(ValueModel):
    parts: int
    sizes: Counter
    populations: Mapping[Any, int]
    edges: tuple[Any, ...]
    by_population: bool = False

    _noun, _chooses, _cost = "partitions", None, Cost(math.log(4), math.log(4), adjacent=0.4)

    @staticmethod
    def fits(parts: int, sizes: Counter) -> bool:
        return _SIZES + parts * sizes.bits <= _MOST_NOTE_BITS

    @property
    def _values(self) -> int:
        return self.parts

    @property
    def _is_bounded(self) -> bool:
        return self.sizes.cap > 0

    def _edges_in(self, graph: Any) -> Iterable[Any]:
        return self.edges

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return self.populations.__getitem__

    def _read(self, graph: Any, numbered: Numbered, choices: Iterable[Choice]) -> Any:
        colours = super()._read(graph, numbered, choices)
        parts = ([v for v in graph if colours[v] == colour] for colour in range(self.parts))
        return within(graph, Partition(map(frozenset, parts)))

    def _rule(self, setting: Setting) -> tuple[Any, ...]:
        codings, bits = [GROUPS, Coding(self.parts + 1, 0, 0)], self.sizes.bits
        (groups, colours), coding = side_by_side(codings, setting.slots, _SIZES + self.parts * bits)
        rule = _Colours(groups, colours, self.parts, self.sizes, bits, self.by_population)
        return rule, coding, None, self._is_bounded

    def by_polynomials(self, graph: Any, job: Job) -> fmpz_poly | None:
        """The count by size, of two parts. A small population is quicker as a power."""
        total = sum(self.populations.values())
        if self.parts != 2 or not self.sizes.cap or total > _MOST_TERMS:
            return None
        unsized = replace(self, sizes=counter_for(None, total, "sizes"), by_population=True)
        counts = enumerate(by_size(unsized, graph, True, job).coeffs())
        allowed = [is_allowed(self.sizes, size) for size in range(total + 1)]
        return fmpz_poly(
            [0, 0, sum(n for size, n in counts if allowed[size] and allowed[total - size])]
        )
