"""Building a chain from a compiled rule, whose states are rows of `int64` words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from markov.compiled.jit import Array, helper
from markov.compiled.table import new_table, number_all, table_bytes, with_room
from markov.engine.arrays import FINISH, START, Arrays, Kind, pack
from markov.running.watch import pulse, reserve

FINISHED = -1  # every word of the state FINISH
BYTES_PER_STATE = 280  # of a site rule, at the peak, which is while its circuit is built
_BATCH_EDGES = 1 << 20


class Moves(NamedTuple):
    """The edges out of a batch of states."""

    source: Array  # the state's place in the batch
    target: Array  # the follower's words
    kind: Array
    used: Array  # int64[1]: how many rows


def new_moves(capacity: int, words: int) -> Moves:
    source, kind = np.empty((2, capacity), np.int32)
    return Moves(source, np.empty((capacity, words), np.int64), kind, np.zeros(1, np.int64))


@helper
def emit(moves: Moves, source: int, target: Any, kind: int) -> None:
    move = moves.used[0]
    moves.source[move], moves.kind[move] = source, kind
    for word in range(len(target)):
        moves.target[move, word] = target[word]
    moves.used[0] += 1


class Rule(Protocol):
    """A start state and a step."""

    @property
    def start(self) -> tuple[int, ...]: ...

    @property
    def kinds(self) -> Sequence[Kind]: ...

    @property
    def most_followers(self) -> int: ...

    def expand(self, states: Array, moves: Moves) -> None:
        """`emit` every edge out of the states."""


def explore(rule: Rule, upto: int | None = None, marks: tuple[str, ...] = ()) -> Arrays:
    """The rule's chain; or, given `upto`, the part of it that paths of at most that weight reach.

    Edges wait in buckets by the weight at which they arrive, so that, as in Dijkstra's algorithm,
    a state is first met at its least weight.
    """
    words, kinds = len(rule.start), rule.kinds
    weights = np.array([0 if upto is None else kind.weight for kind in kinds])
    table = new_table(1024, words)
    number_all(table, np.array([rule.start, [FINISHED] * words]))
    batch = _BATCH_EDGES // rule.most_followers
    moves = new_moves(_BATCH_EDGES, words)
    waiting: dict[int, list[tuple[Array, Array, Array]]] = defaultdict(list)
    edges = [(np.empty(0, np.int32),) * 3]

    def expand(start: int, stop: int, weight: int) -> None:
        for begin in range(start, stop, batch):
            moves.used[0] = 0
            rule.expand(table.keys[begin : min(stop, begin + batch)], moves)
            source, target, kind = (column[: moves.used[0]] for column in moves[:3])
            for step in np.unique(weights).tolist():
                chosen = np.flatnonzero(weights[kind] == step)
                if len(chosen) and weight + step <= (upto or 0):
                    found = source[chosen] + begin, target.take(chosen, axis=0), kind[chosen]
                    waiting[weight + step].append(found)
            pulse()

    expand(START, START + 1, 0)
    expanded = FINISH + 1
    while waiting:
        weight = min(waiting)
        for source, target, kind in waiting.pop(weight):
            if table.used[0] + len(target) > len(table.keys):
                reserve(table_bytes(int(table.used[0]) + len(target), words))
            table = with_room(table, len(target))
            edges.append((source, number_all(table, target), kind))
            pulse()
        expand(expanded, int(table.used[0]), weight)
        expanded = int(table.used[0])
    source, target, kind = map(np.concatenate, zip(*edges, strict=True))
    table, edges = new_table(0, words), []  # frees them before packing
    return pack(expanded, source, target, kind, kinds, marks)
