"""A plan as a chain: all its states and moves at once, for functions, long series and samples.

Each stage numbers its states in a table of its own. The middle column ends in the table in which it
begins, so new states are taken round it until there are none.
"""

import dataclasses
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from creatures.frontier.forecast import look_ahead
from creatures.frontier.schedule import SHIFT, Event, Phase, Plan, Stage
from creatures.frontier.step import extra_of, gains_of, moves_from, size_of, source_of, trail_of
from markov.compiled.jit import Array
from markov.compiled.table import distinct, new_table, number_all, with_room
from markov.engine.arrays import FINISH, START, Arrays, Kind, pack
from markov.engine.explore import BYTES_PER_STATE
from markov.engine.sample import Sampler
from markov.running.job import Job


class Gain(NamedTuple):
    """What a move adds."""

    size: int
    extra: int
    columns: int  # 1 if it completes a column
    shifts: int  # 1 if that is not the last


class _Place:
    """The states between two stages."""

    def __init__(self, words: int) -> None:
        self.table = new_table(16, words)
        self.first = 0  # the number of its first state in the chain

    def __len__(self) -> int:
        return int(self.table.used[0])


@dataclasses.dataclass
class _Passage:
    """A stage, and the moves that it has made."""

    phase: Phase
    stage: Stage
    before: _Place
    after: _Place
    done: int = 0
    moves: list[tuple[Array, Array, Array]] = dataclasses.field(default_factory=list)

    def advance(self, plan: Plan, label: Callable[[Array], Array]) -> None:
        """Take through it the states that it has not seen."""
        done, self.done = self.done, len(self.before)
        keys = self.before.table.keys[done : self.done]
        for start, (followers, tags) in moves_from(plan, self.phase, self.stage, keys):
            self.after.table = with_room(self.after.table, len(tags))
            source = (source_of(tags) + (done + start)).astype(np.int32)
            target = number_all(self.after.table, followers)
            self.moves.append((source, target, label(tags).astype(np.int32)))


def _explore(plan: Plan, label: Callable[[Array], Array], job: Job) -> tuple[list[_Passage], int]:
    """The passages and the number of states."""
    words = len(plan.form.ones)
    places = start, finish, between = [_Place(words) for _ in range(3)]
    for place in start, finish:
        number_all(place.table, np.zeros((1, words), np.int64))
    routes = [
        (plan.whole, start, finish),
        (plan.first, start, between),
        (plan.middle, between, between),
        (plan.last, between, finish),
    ]
    passages: list[_Passage] = []
    job.progress.stage("states")
    for phase, begin, end in routes:
        if phase is None:
            continue
        inner = [_Place(words) for _ in phase.stages[1:]]
        places += inner
        fresh = list(
            map(_Passage, [phase] * len(phase.stages), phase.stages, [begin, *inner], [*inner, end])
        )
        passages += fresh
        while fresh[0].done < len(begin):
            for passage in fresh:
                known = len(passage.after)
                passage.advance(plan, label)
                job.progress.advance(len(passage.after) - known)
                look_ahead(plan, passage.stage.frontier, len(passage.after), BYTES_PER_STATE)
    # Whatever a finished state still holds, it is FINISH.
    finish.table.used[0] = 1
    for passage in passages:
        for _, target, _ in passage.moves if passage.after is finish else ():
            target[:] = 0
    states = 0
    for place in places:
        place.first, states = states, states + len(place)
        place.table = new_table(0, words)
    assert (start.first, finish.first) == (START, FINISH)
    return passages, states


def _edges(passages: list[_Passage], base: Callable[[_Passage], int]) -> list[Array]:
    """Sources, targets and labels. A passage's `base` is added to its labels."""
    columns: list[list[Array]] = [[np.zeros(0, np.int32)] for _ in range(3)]
    for passage in passages:
        offsets = passage.before.first, passage.after.first, base(passage)
        for moves in passage.moves:
            for column, values, offset in zip(columns, moves, offsets, strict=True):
                values += offset
                column.append(values)
        passage.moves = []
    return [np.concatenate(columns.pop(0)) for _ in range(3)]


def strip_chain(
    plan: Plan, kind_of: Callable[[Gain], Kind], marks: tuple[str, ...], job: Job
) -> Arrays:
    def ending(passage: _Passage) -> int:
        is_last = passage.stage is passage.phase.stages[-1]
        shifts = passage.stage.events[-1, 0] == SHIFT
        return int(is_last and passage.phase.is_column) + 2 * int(shifts)

    passages, states = _explore(plan, lambda tags: gains_of(tags) << 2, job)
    source, target, label = _edges(passages, ending)
    labels, label = distinct(label)
    gains = (Gain(size_of(n >> 2), extra_of(n >> 2), n & 1, n >> 1 & 1) for n in labels.tolist())
    kinds: dict[Kind, int] = {Kind(0): 0}
    numbers = [kinds.setdefault(kind_of(gain), len(kinds)) for gain in gains]
    return pack(states, source, target, np.array(numbers, np.int32)[label], list(kinds), marks)


class ChoiceSampler:
    """Draws the choices of a finite graph's plan, uniformly among those that succeed."""

    def __init__(self, plan: Plan, noun: str, job: Job) -> None:
        assert plan.whole
        self._phase = plan.whole
        passages, states = _explore(plan, trail_of, job)
        source, target, self._trails = _edges(passages, lambda _: 0)
        arrays = pack(states, source, target, np.zeros_like(source), [Kind(0)])
        if not len(arrays.target):
            raise ValueError(f"the graph has no {noun} to sample from")
        self._sampler = Sampler(arrays, 0, noun)

    def draw(self, rng: random.Random) -> Iterator[tuple[Event, int, int]]:
        """Each event, with its subject and the choice that was made."""
        originals = self._sampler.arrays.original_edge
        for stage, (edge, _) in zip(self._phase.stages, self._sampler.draw(rng), strict=True):
            yield from self._phase.choices_in(stage, self._trails.item(originals.item(edge)))
