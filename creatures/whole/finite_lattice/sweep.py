"""Sweeping the rectangles, in tasks.

By symmetry only rectangles at least as long as they are high are needed, and one sweep serves all
the lengths of one height. A sweep goes in stages, each a few sites of one column. During a stage
the rest of the frontier keeps its occupancy, which splits the layer into independent groups: large
ones for tasks, and within those, small ones that fit the cache.

Every rectangle starts as one task for each pair of primes. One whose layer grows large is handed
back, and goes on with each stage split among all the workers. On a Dask cluster its shares stay on
the workers, and go directly from one to another.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from creatures.whole.finite_lattice.animals import AnimalRectangle
from creatures.whole.finite_lattice.layer import (
    MAX_PLACES,
    Rectangle,
    Signatures,
    Stepper,
    first_layer,
    group,
    grouped,
    joined,
)
from creatures.whole.finite_lattice.paths import PathRectangle
from markov.compiled.jit import Array
from markov.modular.residues import chinese_remainder, primes_past
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

PRIME_BITS = 62
LARGE_LAYER = 100_000  # signatures
_CACHED_GROUP = 12_000
_LARGEST_SHARE = 400_000
_STAGES_PER_COLUMN = 3  # a checkpoint counts its stages in these, so a change must rename the tasks
_TASK_SALT, _CACHE_SALT = 1, 2
_SHORT_BYTES = 8e8
_COSTLIEST = 0.7  # of the way from the lowest rectangle to the highest

# The measured peak of memory, as bytes at a size and the factor for each size beyond it.
_PEAK = {"saw": (51, 1.4e9, 1.23), "sap": (80, 6.3e8, 1.15), "animals": (46, 1.8e9, 1.31)}
# The same for the time, in seconds of one core.
_TIME = {"saw": (41, 32, 1.40), "sap": (68, 24, 1.28), "animals": (36, 34, 1.55)}


def peak_bytes(family: str, upto: int) -> float:
    size, measured, factor = _PEAK[family]
    return measured * factor ** min(upto - size, 2000)


def count_bound(family: str, upto: int) -> int:
    """A proven bound on the counts.

    A walk never steps back. A polygon of perimeter n gives 2n walks of n − 1 steps. An animal is
    fixed by which of the at most 3n − 1 neighbours met in a breadth-first search are its other
    n − 1 cells.
    """
    n = max(upto, 4)
    if family == "animals":
        return math.comb(3 * n - 1, n - 1)
    return 4 * 3 ** (n - 1) if family == "saw" else 4 * 3 ** (n - 2) // (2 * n)


def rectangles(family: str, upto: int, prune: bool = True) -> list[Rectangle]:
    if family == "animals":
        tops = range(upto)
        return [AnimalRectangle(top, upto, p, prune) for top in tops for p in range(2 - top % 2)]
    if family == "sap":
        return [PathRectangle(top, upto, True, prune) for top in range(1, upto // 4 + 1)]
    return [PathRectangle(top, upto, False, prune) for top in range(upto // 2 + 1)]


class Progression(NamedTuple):
    """A rectangle's sweep, before one of its stages. It is over when no signature is left."""

    stage: int
    finished: Array  # int64[column, size, prime]
    pieces: list[Signatures]

    @property
    def signatures(self) -> int:
        return sum(len(piece.keys) for piece in self.pieces)

    def stored(self) -> Result:
        return np.array([self.stage]), self.finished, *(a for piece in self.pieces for a in piece)

    @classmethod
    def restored(cls, result: Result) -> "Progression":
        pieces = [Signatures(*result[i : i + 4]) for i in range(2, len(result), 4)]
        return cls(int(result[0][0]), result[1], pieces)


def count(family: str, upto: int, job: Job) -> list[int]:
    """The number of creatures of each size. Walks are directed."""
    upto_even = upto - upto % 2 if family == "sap" else upto
    reserve(0.7 * peak_bytes(family, upto_even))
    rules = rectangles(family, upto_even)
    if any(rule.places(rule.rows(c)).stop > MAX_PLACES for rule in rules for c in (0, 1)):
        raise ValueError(f"size {upto} needs a frontier of more than {MAX_PLACES} places")
    size, seconds, factor = _TIME[family]
    job.expect(seconds * factor ** (upto - size))
    primes = primes_past(count_bound(family, upto), PRIME_BITS)
    lanes = 2 if peak_bytes(family, upto_even) < job.room() else 1
    batches = [tuple(primes[i : i + lanes]) for i in range(0, len(primes), lanes)]
    totals = [0] * (upto + 1)
    # A few workers are kept busiest by whole rectangles, the costliest first, if those are short.
    is_short = job.workers * peak_bytes(family, upto_even) < min(_SHORT_BYTES, job.room() / 2)
    limit = LARGE_LAYER * (20 if is_short and job.workers <= 4 and not job.cluster else 1)
    rules = [rules[i] for i in np.argsort(abs(np.arange(len(rules)) - _COSTLIEST * len(rules)))]
    for rule, tables in _tables(rules, batches, upto_even, limit, job):
        for column, table in enumerate(np.concatenate(tables, axis=2)):
            if rule.copies(column) and table.any():
                for size, found in enumerate(chinese_remainder(table, primes)):
                    totals[size] += rule.copies(column) * found
    return [1, *(2 * total for total in totals[1:])] if family == "saw" else totals


def _tables(
    rules: Sequence[Rectangle], batches: Sequence[tuple[int, ...]], upto: int, limit: int, job: Job
) -> Iterator[tuple[Rectangle, list[Array]]]:
    def name(rule: Rectangle, primes: tuple[int, ...]) -> str:
        return f"{rule.name} modulo {list(primes)}"

    job.progress.stage("small rectangles", len(rules) * len(batches))
    begun = job.results(
        Task(sweep_while_small, (rule, primes, upto, limit), name(rule, primes), work=1)
        for rule in rules
        for primes in batches
    )
    job.progress.stage("large rectangles", sum(len(result) > 2 for result in begun))
    for rule in rules:
        tables = []
        for primes in batches:
            sweep = Progression.restored(begun.pop(0))
            if sweep.pieces:
                is_held = job.cluster and job.cluster.can_hold
                stages = (_held_stages if is_held else _stages)(rule, primes, sweep, job)
                for sweep in stages:
                    column = sweep.stage // _STAGES_PER_COLUMN
                    size = sweep.signatures
                    job.progress.note(f"{rule.name}, column {column}: {size:,} signatures")
                    job.snapshot(name(rule, primes), sweep.stored())
                job.save(name(rule, primes), sweep.stored())
                job.progress.advance(1)
            tables.append(sweep.finished)
        yield rule, tables


def sweep_while_small(rule: Rectangle, primes: tuple[int, ...], upto: int, limit: float) -> Result:
    finished = np.zeros((upto + 2, upto + 1, len(primes)), np.int64)
    sweep = Progression(0, finished, [first_layer(rule.words, len(primes))])
    while sweep.pieces and sweep.signatures <= limit:
        sweep = _gathered(sweep, primes, [_stage(rule, primes, sweep, 1)])[0]
    return sweep.stored()


def _tasks_for(signatures: int, most_busy: int) -> int:
    return max(1, min(most_busy, 4 * signatures // LARGE_LAYER), signatures // _LARGEST_SHARE)


def _shares(rule: Rectangle, sweep: Progression, parts: int) -> list[list[Signatures]]:
    fixed = _fixed_places(rule, sweep.stage)
    split = [grouped(piece, fixed, parts, _TASK_SALT) for piece in sweep.pieces]
    return [[group(*piece, part) for piece in split] for part in range(parts)]


def _stages(
    rule: Rectangle, primes: tuple[int, ...], sweep: Progression, job: Job
) -> Iterator[Progression]:
    shares = _shares(rule, sweep, _tasks_for(sweep.signatures, 4 * job.workers))
    while sweep.pieces:
        parts = _tasks_for(sweep.signatures, 4 * job.workers)
        tasks = [
            Task(_stage, (rule, primes, sweep._replace(pieces=share), parts)) for share in shares
        ]
        sweep, shares = _gathered(sweep, primes, job.results(tasks))
        del tasks
        yield sweep


def _held_stages(
    rule: Rectangle, primes: tuple[int, ...], sweep: Progression, job: Job
) -> Iterator[Progression]:
    """The sweep only when it is due to be saved, and at its end."""
    assert job.cluster
    hold = functools.partial(job.cluster.hold, rule.name)
    fetch = job.cluster.fetch
    signatures = sweep.signatures
    shares: list[list[Any]] = _shares(rule, sweep, _tasks_for(signatures, job.workers))
    while signatures:
        parts = _tasks_for(signatures, job.workers)
        blank = sweep.finished[:1]
        held = [
            hold(_held_stage, rule, primes, sweep.stage, blank, share, parts) for share in shares
        ]
        shares = [[hold(_part, result, part) for result in held] for part in range(parts)]
        summaries = fetch([hold(_summary, result) for result in held])
        finished = sweep.finished.copy()
        del held
        for found, _ in summaries:
            column = finished[sweep.stage // _STAGES_PER_COLUMN]
            column[:] = (column + found) % np.array(primes)
        sweep = Progression(sweep.stage + 1, finished, [])
        signatures = sum(n for _, n in summaries)
        job.progress.note(f"{rule.name}, stage {sweep.stage}: {signatures:,} signatures")
        if not signatures:
            yield sweep
        elif job.wants_snapshot:
            yield sweep._replace(pieces=fetch([piece for share in shares for piece in share]))


def _held_stage(
    rule: Rectangle,
    primes: tuple[int, ...],
    stage: int,
    blank: Array,
    pieces: list[Signatures],
    parts: int,
) -> Result:
    return _stage(
        rule, primes, Progression(stage, blank, [Signatures(*piece) for piece in pieces]), parts
    )


def _part(result: Result, part: int) -> Signatures:
    return Signatures(*map(np.copy, group(Signatures(*result[2:]), result[1], part)))


def _summary(result: Result) -> tuple[Array, int]:
    return result[0], len(result[2])


def _gathered(
    sweep: Progression, primes: tuple[int, ...], results: list[Result]
) -> tuple[Progression, list[list[Signatures]]]:
    """The sweep after a stage, and its pieces as shared out for the next."""
    finished = sweep.finished.copy()
    column = sweep.stage // _STAGES_PER_COLUMN
    for found, *_ in results:
        finished[column] = (finished[column] + found) % np.array(primes)
    split = [(Signatures(*arrays), starts) for _, starts, *arrays in results if len(arrays[0])]
    parts = len(results[0][1]) - 1
    shares = [[group(*piece, part) for piece in split] for part in range(parts)]
    return Progression(sweep.stage + 1, finished, [piece for piece, _ in split]), shares


def _rows(rule: Rectangle, stage: int) -> range:
    column, part = divmod(stage, _STAGES_PER_COLUMN)
    rows = rule.rows(column)
    return rows[
        len(rows) * part // _STAGES_PER_COLUMN : len(rows) * (part + 1) // _STAGES_PER_COLUMN
    ]


def _fixed_places(rule: Rectangle, stage: int) -> int:
    rows = _rows(rule, stage)
    return 2**MAX_PLACES - 1 - sum(1 << place for place in (rule.places(rows) if rows else ()))


def _stage(rule: Rectangle, primes: tuple[int, ...], share: Progression, parts: int) -> Result:
    """What is finished in a stage, and the layer after it, in `parts` groups for the next."""
    column = share.stage // _STAGES_PER_COLUMN
    rows = _rows(rule, share.stage)
    groups = share.signatures // _CACHED_GROUP + 1
    layer = grouped(joined(share.pieces), _fixed_places(rule, share.stage), groups, _CACHE_SALT)
    stepper = Stepper(rule, primes)
    finished = np.zeros_like(share.finished[0])
    outputs = []
    for index in range(groups):
        part = group(*layer, index)
        for row in rows:
            part = stepper.step(part, column, row, finished)
            pulse()
        outputs.append(Signatures(*map(np.copy, part)))  # the copies have no room to spare
    after, starts = grouped(
        joined(outputs), _fixed_places(rule, share.stage + 1), parts, _TASK_SALT
    )
    return finished, starts, *after
