"""A plan as a chain: all its states and moves at once, for functions, long series and samples.

Each stage numbers its states in a table of its own. The middle column ends in the table in which it
begins, so new states are taken round it until there are none. If only sizes up to a bound are
wanted, states are taken in order of the least size at which they are met.
"""

import itertools
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from creatures.frontier.forecast import look_ahead
from creatures.frontier.schedule import END, SHIFT, Event, Phase, Plan, Stage
from creatures.frontier.step import extra_of, gains_of, moves_from, size_of, source_of, trail_of
from markov.compiled.jit import Array
from markov.compiled.table import distinct, new_table, number_all, with_room
from markov.engine.arrays import FINISH, START, Arrays, Kind, pack
from markov.engine.explore import BYTES_PER_STATE
from markov.engine.sample import Sampler
from markov.running.job import Job

Label = Callable[[Array], Array]  # what to keep of a move's tag

_UNREACHED = 2**31 - 1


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
        self.least = np.full(16, _UNREACHED, np.int32)  # the size at which each is met
        self.first = 0  # the number of its first state in the chain

    def __len__(self) -> int:
        return int(self.table.used[0])

    def numbers(self, keys: Array, sizes: Array | None) -> Array:
        self.table = with_room(self.table, len(keys))
        if (more := len(self.table.keys) - len(self.least)) > 0:
            self.least = np.append(self.least, np.full(more, _UNREACHED, np.int32))
        numbers = number_all(self.table, keys)
        if sizes is not None:
            np.minimum.at(self.least, numbers, sizes.astype(np.int32))
        return numbers


class _Passage:
    """A stage, and the moves that it has made: their sources, targets and labels."""

    def __init__(self, phase: Phase, stage: Stage, before: _Place, after: _Place) -> None:
        self.phase, self.stage, self.before, self.after = phase, stage, before, after
        self.moves: list[tuple[Array, Array, Array]] = []
        self._done = np.zeros(0, np.bool_)

    def advance(self, plan: Plan, label: Label, size: int, upto: int | None) -> int:
        """Take through it the states of this size that it has not seen. Returns their number."""
        self._done = np.append(self._done, np.zeros(len(self.before) - len(self._done), np.bool_))
        is_due = ~self._done
        if upto is not None:
            is_due &= self.before.least[: len(is_due)] == size
        due = np.flatnonzero(is_due).astype(np.int32)
        self._done[due] = True
        states = self.before.table.keys.take(due, axis=0)
        for start, (keys, tags) in moves_from(plan, self.phase, self.stage, states):
            if upto is not None:
                keys, tags = (column[size + size_of(tags) <= upto] for column in (keys, tags))
            if self.stage.events[-1, 0] == END:
                keys[:] = 0  # whatever a finished state still holds
            target = self.after.numbers(keys, None if upto is None else size + size_of(tags))
            self.moves.append((due[start + source_of(tags)], target, label(tags).astype(np.int32)))
        if upto is None:
            look_ahead(plan, self.stage.frontier, len(self.after), BYTES_PER_STATE)
        return len(due)


def _explore(plan: Plan, label: Label, job: Job, upto: int | None) -> tuple[list[_Passage], int]:
    """The passages and the number of states."""
    words = len(plan.form.ones)
    places = start, finish, between = [_Place(words) for _ in range(3)]
    for place in start, finish:
        place.numbers(np.zeros((1, words), np.int64), np.zeros(1))
    routes = [
        (plan.whole, start, finish),
        (plan.first, start, between),
        (plan.middle, between, between),
        (plan.last, between, finish),
    ]
    phases: list[list[_Passage]] = []
    for phase, begin, end in routes:
        if phase:
            places += (inner := [_Place(words) for _ in phase.stages[1:]])
            steps = zip(phase.stages, [begin, *inner], [*inner, end], strict=True)
            phases.append([_Passage(phase, *step) for step in steps])
    job.progress.stage("states")
    for size, passages in itertools.product(range((upto or 0) + 1), phases):
        while taken := sum(passage.advance(plan, label, size, upto) for passage in passages):
            job.progress.advance(taken)
    states = 0
    for place in places:
        place.first, states = states, states + len(place)
        del place.table, place.least
    assert (start.first, finish.first) == (START, FINISH)
    return [passage for passages in phases for passage in passages], states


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
    plan: Plan,
    kind_of: Callable[[Gain], Kind],
    marks: tuple[str, ...],
    job: Job,
    upto: int | None = None,
) -> Arrays:
    """With `upto`, only the part that paths of at most that size reach."""

    def ending(passage: _Passage) -> int:
        is_last = passage.stage is passage.phase.stages[-1]
        shifts = passage.stage.events[-1, 0] == SHIFT
        return int(is_last and passage.phase.is_column) + 2 * int(shifts)

    passages, states = _explore(plan, lambda tags: gains_of(tags) << 2, job, upto)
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
        passages, states = _explore(plan, trail_of, job, None)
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
