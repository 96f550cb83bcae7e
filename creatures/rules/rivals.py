"""The maximal or minimal sets of any plan, as a table of moves.

The plan's own states and moves are listed first, one event at a time. A state of the table is then
one of those, with the states of its rivals: the runs so far that chose a proper superset, or
subset. A rival that another outlives is forgotten, and a run that a rival outlives is dead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from creatures.plans.schedule import END, Plan
from creatures.sweep.chains import automaton
from markov.compiled.jit import Array
from markov.running.watch import pulse, reserve

DEAD = -1
_MOST_COMPARED = 1500  # states of one place; the work is their square

Entry = tuple[int, int]  # a state, and a bit for each rival or state that one outlives


class Automaton(NamedTuple):
    following: Array  # [row, choice]
    first_row: Array  # for each event of each phase in turn, that of its state 0


@dataclass
class _Place:
    """The states between two events."""

    states: int
    outlives: Array | None = None  # [a, b]: every future that b is counted in, a is too
    entries: dict[Entry, int] = field(default_factory=dict)
    _beaten: dict[int, int] = field(default_factory=dict)

    def beaten_by(self, state: int) -> int:
        """A bit for each state that this one outlives."""
        if state not in self._beaten:
            bits = 0 if state == DEAD else 1 << state
            if self.outlives is not None and state != DEAD:
                row = np.packbits(self.outlives[state, :-1], bitorder="little")
                bits = int.from_bytes(row.tobytes(), "little")
            self._beaten[state] = bits
        return self._beaten[state]


class _Event:
    def __init__(self, before: _Place, after: _Place, following: Array, own: int) -> None:
        """Where a run makes the choice `own`, a rival may make the other."""
        self.before, self.after, self.following = before, after, following
        self.rows: list[list[int]] = []
        self._own = own
        self._targets: list[list[int]] = []

    def restrict(self, is_alive: Array) -> None:
        self.following = np.where(is_alive[self.following], self.following, DEAD)
        self._targets = self.following.tolist()

    def advance(self) -> bool:
        """Take through it the entries that it has not seen. Returns whether there were any."""
        due = list(self.before.entries)[len(self.rows) :]
        for state, rivals in due:
            self.rows.append(
                [self._moved(state, rivals, c) for c in range(self.following.shape[1])]
            )
            pulse()
        return bool(due)

    def _moved(self, state: int, rivals: int, choice: int) -> int:
        after, targets = self.after, self._targets
        if (target := targets[state][choice]) == DEAD:
            return DEAD
        can_differ = len(targets[state]) > 1 and choice == self._own
        moved = after.beaten_by(targets[state][1 - choice]) if can_differ else 0
        for rival in self._leading(rivals):
            moved |= after.beaten_by(targets[rival][choice])
            if can_differ:
                moved |= after.beaten_by(targets[rival][1 - choice])
        if moved >> target & 1:
            return DEAD
        return after.entries.setdefault((target, moved), len(after.entries))

    def _leading(self, rivals: int) -> Iterator[int]:
        """Enough of them to outlive all the rest."""
        while rivals:
            yield (rival := rivals.bit_length() - 1)
            rivals &= ~self.before.beaten_by(rival)


def extreme_table(plan: Plan, maximal: bool) -> tuple[Automaton, int]:
    """And the most states that it has between two events."""
    counts, moves = automaton(plan)
    places = [_Place(count) for count in counts]
    events = [_Event(places[a], places[b], table, int(not maximal)) for a, b, table in moves]
    _drop_dead_ends(events, places[1])
    if max(counts) <= _MOST_COMPARED:
        _compare(events, places)
    places[0].entries[0, 0] = 0
    while sum(event.advance() for event in events):
        pass
    kinds = [event.kind for phase in plan.phases for event in phase.events]
    rows = []
    for event, kind in zip(events, kinds, strict=True):
        own = np.array(event.rows, np.int32).reshape(-1, event.following.shape[1])[:, [0, -1]]
        rows.append(np.minimum(own, 0) if kind == END else own)
    first_row = np.cumsum([0, *map(len, rows)])
    following = np.ascontiguousarray(np.concatenate(rows))  # or each action would have a copy
    return Automaton(following, first_row), max(len(place.entries) for place in places)


def _drop_dead_ends(events: list[_Event], finish: _Place) -> None:
    """A move to a state that is never counted becomes DEAD."""
    alive = {id(e.before): np.zeros(e.before.states + 1, np.bool_) for e in events}
    alive[id(finish)] = np.array([True, False])
    has_grown = True
    while has_grown:
        has_grown = False
        for event in reversed(events):
            own = alive[id(event.before)][:-1]
            more = alive[id(event.after)][event.following].any(axis=1) & ~own
            own |= more
            has_grown |= bool(more.any())
    for event in events:
        event.restrict(alive[id(event.after)])


def _compare(events: list[_Event], places: list[_Place]) -> None:
    """The greatest relation that every move keeps. The last index is DEAD, which all outlive."""
    reserve(sum((place.states + 1) ** 2 for place in places))
    for place in places:
        place.outlives = np.ones((place.states + 1,) * 2, np.bool_)
        place.outlives[DEAD, :DEAD] = False
    has_shrunk = True
    while has_shrunk:
        has_shrunk = False
        for event in reversed(events):
            before, after = event.before.outlives, event.after.outlives
            assert before is not None and after is not None
            pairs = before.sum()
            for targets in event.following.T:
                before[:DEAD, :DEAD] &= after[targets][:, targets]
            has_shrunk |= bool(before.sum() < pairs)
            pulse()
