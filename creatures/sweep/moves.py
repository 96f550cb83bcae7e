"""The moves of a stage: by the plain sweep while the work is small, then by the compiled one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from creatures.plans.schedule import Event, Phase, Plan, Stage
from creatures.rules.actions import Turn, joined_words, signed_words, turn_of
from creatures.sweep import plain
from creatures.sweep.compiled import Script, is_worth_interpreting
from creatures.sweep.tags import SOURCE, Followers
from markov.compiled.jit import Array
from markov.running.recycling import recycled
from markov.running.watch import pulse

_MOVES_PER_CALL = 1 << 18


@dataclass
class Passage:
    """A stage of a plan, with all that it takes to find its moves."""

    stage: Stage
    turns: list[Turn]
    places: Array  # for a SHIFT
    words: int  # of a state
    _script: Script | None = None

    @classmethod
    def of(cls, plan: Plan, phase: Phase, stage: Stage) -> "Passage":
        turns = []
        for row in map(tuple, stage.events.tolist()):
            if row not in plan.turns:
                plan.turns[row] = turn_of(plan.rule, plan.form, Event(*row))
            turns.append(plan.turns[row])
        return cls(stage, turns, phase.places, len(plan.form.ones))

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the script, whose addresses hold only in this process."""
        return Passage, (self.stage, self.turns, self.places, self.words)

    def compile(self) -> Script:
        """From now on its steps are no longer interpreted."""
        self._script = self._script or Script(self.turns, self.words)
        return self._script

    @property
    def batch_size(self) -> int:
        """The most states whose moves are found in one call."""
        return max(1, _MOVES_PER_CALL // self.stage.ways)

    def is_plain(self, states: float, stages_ahead: int = 0) -> bool:
        """Whether to interpret it for so many states, if some more like it are to follow."""
        if self._script:
            return False
        work, ways = 1.0, 1
        for turn in self.turns:
            ways = min(ways * turn.event.choices, max(turn.event.choices, self.stage.ways))
            work += ways * (1 + len(turn.actions)) / 2
        work *= states * plain.MICROSECONDS_PER_ACTION
        return is_worth_interpreting(self.turns, work, work * stages_ahead)


def moves_from(
    passage: Passage, keys: Array, most: int | None = None
) -> Iterator[tuple[int, Followers]]:
    """Batches of moves, from at most so many states each, with the first of those states.

    A batch is overwritten by the next.
    """
    if not len(keys):
        return
    ways, per_call = passage.stage.ways, min(len(keys), most or passage.batch_size)
    is_plain = passage.is_plain(len(keys))
    found = Followers(recycled((per_call * ways, passage.words)), recycled((per_call * ways,)))
    for start in range(0, len(keys), per_call):
        states = keys[start : start + per_call]
        if is_plain:
            count = _interpret(passage, states, found)
        else:
            count = passage.compile().expand(states, ways, passage.places, found)
        yield start, Followers(found.keys[:count], found.tags[:count])
        pulse()


def _interpret(passage: Passage, states: Array, found: Followers) -> int:
    moves = [
        (*signed_words(follower, passage.words), tag | source << SOURCE)
        for source, words in enumerate(states.tolist())
        for follower, tag in plain.moves_of(joined_words(words), passage.turns, passage.places)
    ]
    rows = np.array(moves, np.int64).reshape(-1, passage.words + 1)
    found.keys[: len(rows)], found.tags[: len(rows)] = rows[:, :-1], rows[:, -1]
    return len(rows)
