"""Plans of arrays as one table of moves: for `distinct`, and for a part of a combination.

Both use the subset construction, on the states that the plan itself can reach.
"""

import functools
import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from creatures.arrays.program import SHOWN
from creatures.plans.schedule import EDGE, END, ENTER, Event, Phase, Plan
from creatures.rules.rivals import DEAD, Automaton
from creatures.rules.tabled import Tabled, coding_for, stacked
from creatures.sweep.chains import automaton
from markov.compiled.jit import Array
from markov.running.watch import pulse

Step = Callable[[Any], Sequence[Hashable | None]]  # a state's follower at each choice
Run = tuple[int, int, int]  # a phase of some plan, its next cell, and the state there

_ENDED: Run = -1, 0, 0


def _moves(plan: Plan) -> list[list[tuple[Event, Array]]]:
    """For each phase, its events; each with the follower of every state at every choice."""
    followers = (following for _, _, following in automaton(plan)[1])
    return [list(zip(phase.events, followers, strict=False)) for phase in plan.phases]


def _explored(phases: list[list[Step]], start: Hashable) -> tuple[Automaton, int]:
    """And the most states of a place. The phases are a whole; or a first, a middle and a last."""
    between: dict[Hashable, int] = {}
    ends = [({start: 0}, between), (between, between), (between, {})]
    tables: list[list[list[int]]] = []
    for steps, (first, last) in zip(phases, ends, strict=False):
        places = [first, *({} for _ in steps[1:]), last]
        rows: list[list[list[int]]] = [[] for _ in steps]
        while len(rows[0]) < len(first):
            for step, own, before, after in zip(steps, rows, places, places[1:], strict=False):
                for state in list(itertools.islice(before, len(own), None)):
                    own.append(
                        [
                            DEAD if s is None else after.setdefault(s, len(after))
                            for s in step(state)
                        ]
                    )
                    pulse()
        tables += rows
    arrays = [np.array(own, np.int32).reshape(len(own), -1 if own else 1) for own in tables]
    return stacked(arrays), max(map(len, tables))


def distinct_plan(plan: Plan) -> Plan:
    """Only what the plan reveals is chosen. A state is the set of those that can lie behind it."""
    phases, steps, numbers = {}, [], itertools.count()
    names = ["whole"] if plan.whole else ["first", "middle", "last"]
    for name, old, moves in zip(names, plan.phases, _moves(plan), strict=True):
        phase = phases[name] = Phase([], [], [], 1, np.zeros((1, 1), np.int64), old.columns)
        hidden, own = list[Array](), list[Step]()
        for index, (event, following) in enumerate(moves):
            is_shown = event.kind == EDGE and event.role_u == SHOWN
            if is_shown or (event.kind == EDGE and event.choices > 1) or index + 1 == len(moves):
                kind = ENTER if is_shown else event.kind
                new = Event(kind, choices=event.choices, label=next(numbers))
                phase.append(new, old.subjects[index], 1)
                own.append(functools.partial(_revealed, hidden, following, kind == END))
                hidden = []
            else:
                hidden.append(following)
        steps.append(own)
    table, states = _explored(steps, np.zeros(1, np.int32).tobytes())
    return Plan(Tabled(table), coding_for(states), is_sparse=True, turns={}, **phases)


def _revealed(hidden: list[Array], shown: Array, is_end: bool, subset: bytes) -> list[bytes | None]:
    states = np.frombuffer(subset, np.int32)
    for following in hidden:
        states = following[states].ravel()
        states = states[states != DEAD]
        states = np.unique(states) if following.shape[1] > 1 else states
    subsets = (np.unique(column[column != DEAD]) for column in shown[states].T)
    return [own.tobytes() if len(own) else None for own in subsets]


def _by_cells(moves: list[tuple[Event, Array]]) -> list[Array]:
    """The moves of each ENTER with all up to the next. They begin with those before the first."""
    tables = [np.zeros((1, 1), np.int32)] if moves[0][0].kind != ENTER else []
    for event, following in moves:
        if event.kind == ENTER:
            tables.append(following)
        else:
            tables[-1] = np.append(following[:, 0], np.int32(DEAD))[tables[-1]]
    return tables


def along_a_graph(plan: Plan, host: Phase) -> tuple[Automaton, int]:
    """For the events of another plan, whose vertices enter in the order of this one's cells."""
    (moves,) = _moves(plan)
    tables = _by_cells(moves)
    states = max(1, *map(len, tables))
    cells = itertools.count()
    numbers = [next(cells) if event.kind == ENTER else len(tables) for event in host.events]
    if moves[0][0].kind != ENTER:  # the board is empty
        numbers = [0]
    return stacked([*tables, np.arange(states)[:, None]], numbers), states


def along_a_strip(plan: Plan, short: list[Plan], host: Sequence[Phase]) -> tuple[Automaton, int]:
    """The same on a strip, which may end after any column. `short` are too short for the plan.

    A state is a set of runs: one for each guess of where the strip ends.
    """
    tables = [_by_cells(moves) for own in (plan, *short) for moves in _moves(own)]
    first, middle, last = range(3)

    def after(run: Run, choice: int) -> list[Run]:
        phase, cell, state = run
        if run == _ENDED or (state := tables[phase][cell].item(state, choice)) == DEAD:
            return []
        if cell + 1 < len(tables[phase]):
            return [(phase, cell + 1, state)]
        return [(middle, 0, state), (last, 0, state)] if phase < last else [_ENDED]

    def entering(runs: frozenset[Run]) -> list[frozenset[Run] | None]:
        return [frozenset(new for run in runs for new in after(run, c)) or None for c in (0, 1)]

    def step_at(event: Event) -> Step:
        if event.kind == END:
            return lambda runs: [True if _ENDED in runs else None]
        return entering if event.kind == ENTER else lambda runs: [runs]

    start = frozenset((phase, 0, 0) for phase in (first, *range(last + 1, len(tables))))
    return _explored([list(map(step_at, phase.events)) for phase in host], start)
