"""Sweeping the rectangles, in tasks.

One sweep serves all the lengths of one height. It goes in stages, each a few sites of one column.
During a stage the rest of the frontier keeps its occupancy, which splits the layer into independent
groups: large ones for tasks, and within those, small ones that fit the cache.

Every rectangle starts as one task for each pair of primes. One whose layer grows large is handed
back, and goes on with each stage split among all the workers, by the exchange.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from creatures.sweep.driver import Rounds, driven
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
from markov.compiled.jit import Array
from markov.modular.residues import chinese_remainder
from markov.running.checkpoint import Result
from markov.running.exchange import Boxes, Exchange, delivered
from markov.running.held_shares import open_exchange
from markov.running.job import Job, Task
from markov.running.watch import pulse

PRIME_BITS = 62
LARGE_LAYER = 100_000  # signatures
_CACHED_GROUP = 12_000
_LARGEST_SHARE = 400_000
_STAGES_PER_COLUMN = 3  # a checkpoint counts its stages in these, so a change must rename the tasks
_TASK_SALT, _CACHE_SALT = 1, 2
_SHORT_BYTES, _FEW_WORKERS = 8e8, 4
_WHOLE_LAYER = 20  # large layers: the most that a rectangle of a short job has in one task
_COSTLIEST = 0.7  # of the way from the lowest rectangle to the highest


class Progression(NamedTuple):
    """A rectangle's sweep, before one of its stages. It is over when no signature is left."""

    stage: int
    finished: Array  # int64[column, size, power · primes + prime]
    pieces: list[Signatures]

    @property
    def signatures(self) -> int:
        return sum(len(piece.keys) for piece in self.pieces)

    def after(self, found: list[Array], primes: tuple[int, ...]) -> "Progression":
        """At the next stage, with what each share has finished in this one, and no pieces."""
        finished, column = self.finished.copy(), self.stage // _STAGES_PER_COLUMN
        for part in filter(np.any, found):
            finished[column] = (finished[column] + part) % np.resize(primes, part.shape[1])
        return Progression(self.stage + 1, finished, [])

    def stored(self) -> Result:
        return np.array([self.stage]), self.finished, *(a for piece in self.pieces for a in piece)

    @classmethod
    def restored(cls, result: Result) -> "Progression":
        pieces = [Signatures(*result[i : i + 4]) for i in range(2, len(result), 4)]
        return cls(int(result[0][0]), result[1], pieces)


def totals(
    rules: Sequence[Rectangle], upto: int, primes: list[int], peak: float, job: Job
) -> Array:
    """`[size, power]`: the creatures of all the rules. `peak` is the memory that is foreseen."""
    lanes = 2 if peak < job.room() else 1
    batches = [tuple(primes[i : i + lanes]) for i in range(0, len(primes), lanes)]
    # A few workers are kept busiest by whole rectangles, the costliest first, if those are short.
    room = min(_SHORT_BYTES / job.at_once, job.task_room() / 2)
    is_short = job.at_once <= _FEW_WORKERS and peak < room
    limit = _WHOLE_LAYER * LARGE_LAYER if is_short else LARGE_LAYER
    rules = [rules[i] for i in np.argsort(abs(np.arange(len(rules)) - _COSTLIEST * len(rules)))]
    powers = rules[0].powers if rules else 1
    residues = np.zeros(((upto + 1) * powers, len(primes)), np.int64)
    for rule, tables in _tables(rules, batches, upto, limit, job):
        by_prime = np.concatenate([t.reshape(len(t), len(residues), -1) for t in tables], axis=2)
        for column, table in enumerate(by_prime):
            for _ in range(rule.copies(column)):
                residues = (residues + table) % primes
    return np.array(chinese_remainder(residues, primes), object).reshape(upto + 1, powers)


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
                with open_exchange(job, rule.name, needs_memos=False) as exchange:
                    rounds = partial(_shared_rounds, rule, primes, exchange, job)
                    sweep = driven(rounds, sweep, name(rule, primes), exchange, job)
                job.save(name(rule, primes), sweep.stored())
                job.progress.advance(1)
            tables.append(sweep.finished)
        yield rule, tables


def sweep_while_small(rule: Rectangle, primes: tuple[int, ...], upto: int, limit: float) -> Result:
    finished = np.zeros((rule.columns, upto + 1, rule.powers * len(primes)), np.int64)
    sweep = Progression(0, finished, [first_layer(rule, len(primes))])
    while sweep.pieces and sweep.signatures <= limit:
        (pieces,), (found, _) = _stage(sweep.pieces, {}, rule, primes, (sweep.stage, upto), 1)
        sweep = sweep.after([found], primes)._replace(pieces=pieces)
    return sweep.stored()


def _shared_rounds(
    rule: Rectangle, primes: tuple[int, ...], exchange: Exchange, job: Job, sweep: Progression
) -> Rounds[Progression]:
    """The rest of a large rectangle, with each stage shared among the workers."""
    signatures, upto = sweep.signatures, sweep.finished.shape[1] - 1
    parts = _parts_for(signatures, exchange)
    exchange.put(delivered([_split(piece, rule, sweep.stage, parts) for piece in sweep.pieces]))

    def fetch() -> Progression:
        return sweep._replace(pieces=list(itertools.chain(*exchange.take())))

    while signatures:
        parts = _parts_for(signatures, exchange)
        summaries = exchange.round(_stage, rule, primes, (sweep.stage, upto), parts)
        sweep = sweep.after([found for found, _ in summaries], primes)
        signatures = sum(count for _, count in summaries)
        job.progress.note(f"{rule.name}, stage {sweep.stage}: {signatures:,} signatures")
        yield 8 * signatures, fetch


def _parts_for(signatures: int, exchange: Exchange) -> int:
    """Threads take several parts each, to even out their work. Held shares are pinned."""
    most_busy = exchange.workers if exchange.is_remote else 4 * exchange.workers
    return max(1, min(most_busy, 4 * signatures // LARGE_LAYER), signatures // _LARGEST_SHARE)


def _split(layer: Signatures, rule: Rectangle, stage: int, parts: int) -> Boxes:
    """The parcel for each share of a stage."""
    ordered = grouped(layer, _fixed_places(rule, stage), parts, _TASK_SALT)
    pieces = (group(*ordered, part) for part in range(parts))
    return [[piece] if len(piece.keys) else [] for piece in pieces]


def _rows(rule: Rectangle, stage: int) -> range:
    column, part = divmod(stage, _STAGES_PER_COLUMN)
    rows = rule.rows(column)
    return rows[
        len(rows) * part // _STAGES_PER_COLUMN : len(rows) * (part + 1) // _STAGES_PER_COLUMN
    ]


def _fixed_places(rule: Rectangle, stage: int) -> int:
    rows = _rows(rule, stage)
    return 2**MAX_PLACES - 1 - (rule.changing(rows) if rows else 0)


def _stage(
    inbox: list[Signatures],
    memo: dict[str, Any],
    rule: Rectangle,
    primes: tuple[int, ...],
    place: tuple[int, int],
    parts: int,
) -> tuple[Boxes, tuple[Array, int]]:
    """One share's round. Its summary is what was finished, and the signatures that are left."""
    stage, upto = place
    finished = np.zeros((upto + 1, rule.powers * len(primes)), np.int64)
    if not inbox:
        return [[] for _ in range(parts)], (finished, 0)
    column, rows = stage // _STAGES_PER_COLUMN, _rows(rule, stage)
    groups = sum(len(piece.keys) for piece in inbox) // _CACHED_GROUP + 1
    layer = grouped(joined(inbox), _fixed_places(rule, stage), groups, _CACHE_SALT)
    stepper, outputs = Stepper(rule, primes), []
    for index in range(groups):
        part = group(*layer, index)
        for row in rows:
            part = stepper.step(part, column, row, finished)
            pulse()
        outputs.append(Signatures(*map(np.copy, part)))  # the copies have no room to spare
    after = joined(outputs)
    return _split(after, rule, stage + 1, parts), (finished, len(after.keys))
