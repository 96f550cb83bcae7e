"""Counting one layer at a time: the states after each stage, and the number of ways to reach each.

Counts are exact, in as many limbs as they need so far. With the mark "size", a state has a count
for each size. A large layer is in shares, one for each worker: each takes all the states through
the stage, which is cheap, and adds up only the followers of its own share, which is not.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpz_poly

from creatures.frontier.forecast import look_ahead
from creatures.frontier.schedule import Phase, Plan, Stage
from creatures.frontier.step import Moves, moves_from, size_of, source_of
from markov.compiled.bits import below, prefetch, row_tuple
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import Table, home_slot, new_table, number, table_bytes, with_room
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

LIMB_BITS = 62
_HEADROOM_BITS = 6
_WORTH_SHARING, _MOST_SHARES = 100_000, 4
_CHUNK, _LOOK_AHEAD = 512, 12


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
        plan, job, name = self._plan, self._job, f"{self._name}, to {upto}"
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
                    layer, done = (
                        self._through(plan.middle if done else plan.first, layer),
                        done + 1,
                    )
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
        while True:
            tasks = (
                Task(self._share, (phase, stage, layer, (index, shares), (sizes, limbs)))
                for index in range(shares)
            )
            found = dict(self._job.stream(tasks, in_place=True, brief=shares == 1))
            highest = max(highest for _, highest in found.values())
            if not highest >> LIMB_BITS:
                break
            limbs += 1
        layer = Layer([found[index][0] for index in range(shares)], highest)
        each = 8 * (len(self._plan.form.ones) + sizes * limbs + 2)
        look_ahead(self._plan, stage.frontier, layer.states, each)
        return layer

    def _share(
        self,
        phase: Phase,
        stage: Stage,
        layer: Layer,
        share: tuple[int, int],
        shape: tuple[int, int],
    ) -> tuple[Share, int]:
        """One share of the next layer, and the union of the bits of its top limbs."""
        like, (sizes, limbs), highest = self._plan.form.ones, shape, 0
        table = new_table(0, len(like))
        sums = np.empty((0, sizes, limbs), np.int64)
        expected = 5 * layer.states // (4 * share[1])
        for keys, counts in layer.shares:
            for start, moves in moves_from(self._plan, phase, stage, keys, share):
                if self._marked and len(moves.tags):
                    sizes = max(sizes, counts.shape[1] + int(size_of(moves.tags).max()))
                used = int(table.used[0])
                if used + len(moves.tags) > len(table.keys) or sizes > sums.shape[1]:
                    needed = used + len(moves.tags)
                    most = len(moves.tags) + max(expected, 3 * used // 2)
                    if most * sizes > _WORTH_SHARING:
                        reserve(table_bytes(most, len(like)) + 8 * needed * sizes * limbs)
                    table = with_room(table, most - used, most)
                    old, sums = sums[:used], np.empty((len(table.keys), sizes, limbs), np.int64)
                    sums[:used, : old.shape[1]], sums[:used, old.shape[1] :] = old, 0
                highest |= _gather(moves, counts[start:], table, sums, self._marked, like)
        sums = sums[: table.used[0]]
        while sums.shape[1] > 1 and not sums[:, -1].any():
            sums = sums[:, :-1]
        return Share(table.keys[: table.used[0]], np.ascontiguousarray(sums)), highest


@kernel
def _gather(
    moves: Moves, counts: Array, table: Table, sums: Array, marked: bool, like: tuple[int, ...]
) -> int:
    """Add the count of each move's source to its follower."""
    keys, tags, highest = moves.keys, moves.tags, 0
    for start in range(0, len(tags), _CHUNK):
        stop, known = min(start + _CHUNK, len(tags)), table.used[0]
        for move in range(start, stop):
            ahead = row_tuple(keys, min(move + 2 * _LOOK_AHEAD, len(tags) - 1), like)
            prefetch(table.slots, home_slot(table, ahead))
            ahead = row_tuple(keys, min(move + _LOOK_AHEAD, len(tags) - 1), like)
            prefetch(table.keys, max(0, table.slots[home_slot(table, ahead)]))
            keys[move, 0] = number(table, row_tuple(keys, move, like))
            prefetch(sums, keys[move, 0])
        for move in range(start, stop):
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
