"""Paths and cycles in a grid of fixed height, as a chain in which each column weighs 1.

A state is the frontier's `Arcs` and the kink, as for skinny walks. A path comes in from the west of
the first corner as a loner, and may stop where that loner alone leaves the top row to the east.
"""

from dataclasses import dataclass

from creatures.frontier.arcs import Arcs, cleared, crossing, mate, moved, paired, shifted
from markov.compiled.bits import bit
from markov.compiled.jit import Array, helper, kernel
from markov.engine.arrays import Kind
from markov.engine.explore import FINISHED, Moves, emit

VERTEX, COLUMN = 0, 1  # kinds
_CLOSED = -2  # the kink, once the cycle is complete


@dataclass(frozen=True)
class GridRule:
    rows: int
    closed: bool
    hamiltonian: bool

    kinds = (Kind(0), Kind(1, length=1))
    most_followers = 2

    @property
    def start(self) -> tuple[int, ...]:
        return 0, 0, 0 if self.closed else 2, 0

    def expand(self, states: Array, moves: Moves) -> None:
        _expand(self.rows, self.closed, self.hamiltonian, states, moves)


@kernel
def _expand(rows: int, closed: bool, hamiltonian: bool, states: Array, moves: Moves) -> None:
    for source in range(len(states)):
        opens, closes, loners, kink = states[source]
        arcs = Arcs(opens, closes, loners)
        if kink == _CLOSED:
            _finish(moves, source, VERTEX)
            if not hamiltonian:
                _follow(moves, source, arcs, _CLOSED, COLUMN)
        elif kink == rows:
            if not bit(crossing(arcs), rows):
                _follow(moves, source, shifted(arcs, 1), 0, COLUMN)
            if crossing(arcs) == loners == 1 << rows - 1:
                _finish(moves, source, COLUMN)
        elif crossing(arcs) >> kink & 3 == 3:
            rest, one = cleared(arcs, 3 << kink), mate(arcs, kink)
            if one != kink + 1:
                _follow(moves, source, paired(rest, one, mate(arcs, kink + 1)), kink + 1, VERTEX)
            elif closed and crossing(rest) == 0 and (kink == rows - 1 or not hamiltonian):
                _follow(moves, source, rest, _CLOSED, COLUMN)
        elif crossing(arcs) >> kink & 3:
            arriving = kink + bit(crossing(arcs), kink + 1)
            for leaving in (kink, kink + 1):
                _follow(moves, source, moved(arcs, arriving, leaving), kink + 1, VERTEX)
        else:
            _follow(moves, source, paired(arcs, kink, kink + 1), kink + 1, VERTEX)
            if not hamiltonian:
                _follow(moves, source, arcs, kink + 1, VERTEX)


@helper
def _follow(moves: Moves, source: int, arcs: Arcs, kink: int, kind: int) -> None:
    emit(moves, source, (arcs.opens, arcs.closes, arcs.loners, kink), kind)


@helper
def _finish(moves: Moves, source: int, kind: int) -> None:
    emit(moves, source, (FINISHED, FINISHED, FINISHED, FINISHED), kind)
