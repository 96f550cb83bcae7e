"""Making the schedule of a regular graph repeat exactly, so that its moves can be replayed.

Each row of a grid has the same events, but in other slots, since a vertex takes whichever is free.
Here a slot is known by the age of its vertex. If the events then repeat, a SHIFT after each period
puts the vertices in the slots 0, 1, … by age, and the next period is just like the last.
"""

import heapq
from collections import Counter

import numpy as np

from creatures.plans.schedule import END, ENTER, LEAVE, SHIFT, Event, Phase

_SLOTS = range(8, 100)  # fewer have too few states for a replay to matter, and more too many
_LEAST_PERIODS = 4
_EVENTS_PER_SLOT = 3  # in the shortest period that pays for its SHIFT
_MOST_TRIALS = 50


def with_periods(phase: Phase) -> Phase:
    """The same phase, unless it has a period."""
    if phase.slots not in _SLOTS or not (found := _period(phase)):
        return phase
    cut, period = found
    return _shifted(phase, range(cut % period, len(phase.events) - period // 2, period))


def has_period(phase: Phase) -> bool:
    return phase.slots in _SLOTS and bool(_period(phase))


def _by_age(phase: Phase) -> list[int]:
    """A number for each event, which is the same for events that differ only in their slots."""
    numbers: dict[Event, int] = {}
    ages, result = list[int](), []
    for event in phase.events[:-1]:
        if event.kind == ENTER:
            ages.append(event.u)
        aged = event._replace(u=ages.index(event.u), v=ages.index(event.v))
        result.append(numbers.setdefault(aged, len(numbers)))
        if event.kind == LEAVE:
            ages.remove(event.u)
    return result


def _period(phase: Phase) -> tuple[int, int] | None:
    """A LEAVE after which to cut, and the period of the middle third of the events."""
    numbers = np.array(_by_age(phase))
    start, stop = len(numbers) // 3, 2 * len(numbers) // 3
    uses = Counter(numbers[start:stop].tolist())
    rarest = min(range(start, stop), key=lambda index: uses[numbers.item(index)])
    gaps = np.flatnonzero(numbers[rarest:] == numbers[rarest])
    gaps = gaps[(gaps >= _EVENTS_PER_SLOT * phase.slots) & (gaps * _LEAST_PERIODS <= len(numbers))]
    for gap in gaps[:_MOST_TRIALS].tolist():
        if np.array_equal(numbers[start:stop], numbers[start + gap : stop + gap]):
            leaves = [i for i in range(start, start + gap) if phase.events[i].kind == LEAVE]
            return min(leaves, key=lambda index: phase.frontiers[index]), gap
    return None


def _shifted(phase: Phase, cuts: range) -> Phase:
    shifted = Phase([], [], [], phase.slots)
    permutations: dict[tuple[int, ...], int] = {}
    slots: dict[int, int] = {}  # for each old slot that is in use, by age, the new one
    free = list(range(phase.slots))
    for index, event in enumerate(phase.events):
        if event.kind == ENTER:
            slots[event.u] = heapq.heappop(free)
        moved = event if event.kind == END else event._replace(u=slots[event.u], v=slots[event.v])
        shifted.append(moved, phase.subjects[index], phase.frontiers[index])
        if event.kind == LEAVE:
            heapq.heappush(free, slots.pop(event.u))
        if index in cuts:
            places = tuple(np.argsort([*slots.values(), *sorted(free)]).tolist())
            number = permutations.setdefault(places, len(permutations))
            shifted.append(Event(SHIFT, number), 0, phase.frontiers[index])
            slots = {old: age for age, old in enumerate(slots)}
            free = list(range(len(slots), phase.slots))
    shifted.places = np.array(list(permutations), np.int64)
    return shifted
