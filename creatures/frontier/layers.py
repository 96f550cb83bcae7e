"""Counting one layer at a time: the states after each stage, and the number of ways to reach each.

Counts are exact, in as many limbs as they need so far. With the mark "size", a state has a count
for each size. A large layer is in shares, one for each worker. Each takes a batch of states
through the stage, and then adds up, from all the batches, the followers of its own share.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_poly

from creatures.frontier.forecast import look_ahead
from creatures.frontier.schedule import Phase, Plan, Stage
from creatures.frontier.step import (
    Followers,
    batch_size,
    copy_share,
    moves_from,
    size_of,
    source_of,
)
from markov.compiled.bits import below, prefetch, row_tuple
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import Table, home_slot, new_table, number, table_bytes, with_room
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

LIMB_BITS = 62
_HEADROOM_BITS = 6
_WORTH_SHARING, _MOST_SHARES = 60_000, 8
_CHUNK, _LOOK_AHEAD = 1024, 12


class Share(NamedTuple):
    keys: Array
    counts: Array  # int64[state, size, limb]


class Layer(NamedTuple):
    shares: list[Share]
    highest: int = 2**LIMB_BITS  # no top limb is larger

    @property
    def states(self) -> int:
        return sum(len(share.keys) for share in self.shares)

    @property
    def arrays(self) -> Result:
        return tuple(array for share in self.shares for array in share)

    @classmethod
    def of(cls, arrays: Result) -> "Layer":
        return cls(list(map(Share, arrays[::2], arrays[1::2])))

    def total(self) -> fmpz_poly:
        rows = (row for share in self.shares for row in share.counts.tolist())
        return sum((fmpz_poly(list(map(whole_number, row))) for row in rows), fmpz_poly())


def whole_number(limbs: list[int]) -> int:
    return sum(limb << LIMB_BITS * place for place, limb in enumerate(limbs))


class Sweep:
    """The counts of a plan, as polynomials in the size if `marked`, and otherwise as constants."""

    def __init__(self, plan: Plan, marked: bool, job: Job, suffix: str = "") -> None:
        self._plan, self._marked, self._job = plan, marked, job
        self._name = plan.digest + ", by size" * marked + suffix
        keys = np.zeros((1, len(plan.form.ones)), np.int64)
        self._start = Layer([Share(keys, np.ones((1, 1, 1), np.int64))], 1)

    def count(self, start: Layer | None = None) -> fmpz_poly:
        """Of a finite graph."""
        phase, job = self._plan.whole, self._job
        assert phase
        saved = job.load(self._name)
        done, layer = (saved[0][0], Layer.of(saved[1:])) if saved else (0, start or self._start)
        job.progress.stage("stages", len(phase.stages))
        job.progress.advance(done)
        for index in range(done, len(phase.stages)):
            layer = self._advance(phase, phase.stages[index], layer)
            job.snapshot(self._name, (np.array([index + 1]), *layer.arrays))
            pulse(1)
        job.save(self._name, (np.array([len(phase.stages)]), *layer.arrays))
        return layer.total()

    def counts(self, upto: int) -> Iterator[fmpz_poly]:
        """Of a strip of 1, 2, …, `upto` columns."""
        plan = self._plan
        job = self._job
        name = f"{self._name}, to {upto}"
        assert plan.first and plan.middle and plan.last
        saved = job.load(name)
        done, layer = (saved[0][0], Layer.of(saved[1:])) if saved else (0, self._start)
        job.progress.stage("columns", upto)
        for columns in range(1, upto + 1):
            if (term := job.load(term_name := f"{self._name}, {columns} columns")) is None:
                needed = columns - plan.last.is_column
                if done > needed:  # a term was lost
                    done, layer = 0, self._start
                while done < needed:
                    layer = self._through(plan.middle if done else plan.first, layer)
                    done = done + 1
                    job.snapshot(name, (np.array([done]), *layer.arrays))
                ending = plan.last if needed else plan.whole
                assert ending
                job.save(term_name, term := self._through(ending, layer).arrays)
            yield Layer.of(term).total()
            pulse(1)
        job.discard(name)

    def _through(self, phase: Phase, layer: Layer) -> Layer:
        for stage in phase.stages:
            layer = self._advance(phase, stage, layer)
        return layer

    def _advance(self, phase: Phase, stage: Stage, layer: Layer) -> Layer:
        if not layer.states:
            return layer
        sizes = max(share.counts.shape[1] for share in layer.shares)
        limbs = layer.shares[0].counts.shape[2] + bool(layer.highest >> LIMB_BITS - _HEADROOM_BITS)
        shares = min(self._job.workers, _MOST_SHARES, 1 + layer.states * sizes // _WORTH_SHARING)
        like = self._plan.form.ones
        expected = 5 * layer.states // (4 * shares)
        while True:
            sums = [
                _Sums((index, shares), like, (expected, sizes, limbs), self._marked)
                for index in range(shares)
            ]
            for batches in _rounds(layer, batch_size(stage), shares):
                moves = self._all([Task(self._moves, (phase, stage, batch)) for batch in batches])
                self._all([Task(own.add, (moves,)) for own in sums])
            highest = max(own.highest for own in sums)
            if not highest >> LIMB_BITS:
                break
            limbs += 1
        layer = Layer([own.share() for own in sums], highest)
        look_ahead(self._plan, stage.frontier, layer.states, 8 * (len(like) + sizes * limbs + 2))
        return layer

    def _all(self, tasks: list[Task]) -> list[Any]:
        return self._job.results(tasks, in_place=True, brief=len(tasks) == 1)

    def _moves(self, phase: Phase, stage: Stage, batch: Share) -> tuple[Followers, Array]:
        ((_, moves),) = moves_from(self._plan, phase, stage, batch.keys)
        return moves, batch.counts


def _rounds(layer: Layer, most: int, workers: int) -> Iterator[list[Share]]:
    """The layer in batches of at most so many states, one batch for each worker at a time."""
    most = min(most, 9 * layer.states // (8 * workers) + 1)  # shares are only about equal
    batches = [
        Share(*parts)
        for share in layer.shares
        if (count := -(-len(share.keys) // most))
        for parts in zip(*(np.array_split(array, count) for array in share), strict=True)
    ]
    return (batches[start : start + workers] for start in range(0, len(batches), workers))


class _Sums:
    """One share of the next layer, as it grows. `shape` has the states that it expects."""

    def __init__(
        self,
        share: tuple[int, int],
        like: tuple[int, ...],
        shape: tuple[int, int, int],
        marked: bool,
    ) -> None:
        self._share = share
        self._like = like
        self._expected = shape[0]
        self._marked = marked
        self._table = new_table(0, len(like))
        self._sums = np.empty((0, *shape[1:]), np.int64)
        self.highest = 0  # the union of the bits of the top limbs

    def add(self, batches: Iterable[tuple[Followers, Array]]) -> None:
        """Take moves, with the counts of their sources."""
        own = Followers(np.empty((_CHUNK, len(self._like)), np.int64), np.empty(_CHUNK, np.int64))
        for moves, counts in batches:
            sizes = counts.shape[1] + int(size_of(moves.tags).max(initial=0)) if self._marked else 1
            self._make_room(len(moves.tags), max(sizes, self._sums.shape[1]))
            settings = self._share, self._marked, self._like
            self.highest |= _gather(moves, counts, self._table, self._sums, own, settings)

    def _make_room(self, more: int, sizes: int) -> None:
        used, limbs = int(self._table.used[0]), self._sums.shape[2]
        if used + more <= len(self._table.keys) and sizes == self._sums.shape[1]:
            return
        most = more + max(self._expected, 3 * used // 2)
        if most * sizes > _WORTH_SHARING:
            reserve(table_bytes(most, len(self._like)) + 8 * (used + more) * sizes * limbs)
        self._table = with_room(self._table, most - used, most)
        old = self._sums[:used]
        self._sums = np.empty((len(self._table.keys), sizes, limbs), np.int64)
        self._sums[:used, : old.shape[1]], self._sums[:used, old.shape[1] :] = old, 0

    def share(self) -> Share:
        used = self._table.used[0]
        sums = self._sums[:used]
        while sums.shape[1] > 1 and not sums[:, -1].any():
            sums = sums[:, :-1]
        keys = self._table.keys[:used]
        del self._table, self._sums  # so that no two shares are held twice
        return Share(keys, np.ascontiguousarray(sums))


@kernel
def _gather(
    moves: Followers,
    counts: Array,
    table: Table,
    sums: Array,
    own: Followers,
    settings: tuple[tuple[int, int], bool, tuple[int, ...]],
) -> int:
    """Add the count of each move's source to its follower, if that is in this share."""
    (share, marked, like), (keys, tags), highest = settings, own, 0
    for start in range(0, len(moves.tags), _CHUNK):
        rows = (start, min(start + _CHUNK, len(moves.tags)))
        known = table.used[0]
        count = copy_share(moves, rows, share, like, own)
        for move in range(count):
            ahead = row_tuple(keys, min(move + 2 * _LOOK_AHEAD, count - 1), like)
            prefetch(table.slots, home_slot(table, ahead))
            ahead = row_tuple(keys, min(move + _LOOK_AHEAD, count - 1), like)
            prefetch(table.keys, max(0, table.slots[home_slot(table, ahead)]))
            keys[move, 0] = number(table, row_tuple(keys, move, like))
            prefetch(sums, keys[move, 0])
        for move in range(count):
            target, source = keys[move, 0], source_of(tags[move])
            kept = -(target != known)  # a mask that wipes the row of a new state
            known += kept + 1
            if not marked:
                highest |= _add(sums[target, 0], kept, counts[source, 0])
                continue
            if not kept:
                sums[target] = 0
            for size in range(counts.shape[1]):
                highest |= _add(sums[target, size + size_of(tags[move])], -1, counts[source, size])
    return highest


@helper
def _add(total: Array, kept: int, term: Array) -> int:
    """Returns the top limb, with its carry."""
    limb = 0
    for place in range(len(total)):
        limb = (limb >> LIMB_BITS) + (total[place] & kept)
        limb += term[place] if place < len(term) else 0
        total[place] = limb & below(LIMB_BITS)
    return limb
