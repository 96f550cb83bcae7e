"""One column's step as an operator on floats. Its stages are never multiplied out.

It is the transpose that is applied, which has the same eigenvalues. Each state then sums over its
own moves, so threads can share the states with no conflict.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from creatures.frontier.chains import Label, Leg, column_moves
from creatures.frontier.schedule import Plan
from markov.compiled.jit import Array, kernel
from markov.compiled.table import distinct
from markov.engine.spectrum import Operator
from markov.running.job import Job
from markov.running.watch import pulse

Piece = tuple[Array, Array, Array, Array]  # sources, targets, kinds, and the weight of each kind

_WORTH_SHARING = 100_000  # moves


def column_operator(
    plan: Plan, label: Label, weights_of: Callable[[Leg, Array], Array], ended: int, job: Job
) -> Operator:
    """`weights_of` gives the weights of a leg's labels. States noted as `ended` are left out."""
    legs = column_moves(plan, label, job)
    between = legs[0].before
    notes = between.table.keys[: between.states, -1].view(np.uint64) >> np.uint64(
        plan.form.note_shift
    )
    kept = np.flatnonzero(notes & np.uint64(ended) == 0)
    stages = [
        (leg.before.states, _shared_out(leg, weights_of, job.threads)) for leg in reversed(legs)
    ]
    most = max(states for states, _ in stages)
    buffers = np.zeros((2, most))

    def apply(vector: Array) -> Array:
        old, new = buffers
        old[: between.states] = 0
        old[kept] = vector
        for states, shares in stages:
            new[:states] = 0
            job.together([partial(_through, pieces, old, new) for pieces in shares])
            old, new = new, old
        pulse()
        return np.asarray(old[kept])

    return Operator(len(kept), apply)


def _shared_out(
    leg: Leg, weights_of: Callable[[Leg, Array], Array], threads: int
) -> list[list[Piece]]:
    """All the moves of one state are in one piece."""
    pieces = []
    while leg.moves:
        source, target, labels = leg.moves.pop(0)
        labels, kinds = distinct(labels)
        kinds = kinds.astype(np.uint8) if len(labels) <= 256 else kinds
        pieces.append((source, target, kinds, weights_of(leg, labels)))
    sizes = np.cumsum([0, *(len(piece[0]) for piece in pieces)])
    shares: list[list[Piece]] = [[] for _ in range(threads if sizes[-1] > _WORTH_SHARING else 1)]
    for piece, start in zip(pieces, sizes.tolist(), strict=False):
        shares[(start + len(piece[0]) // 2) * len(shares) // (sizes[-1] + 1)].append(piece)
    return shares


def _through(pieces: list[Piece], old: Array, new: Array) -> None:
    for piece in pieces:
        _add_moves(*piece, old, new)


@kernel
def _add_moves(
    sources: Array, targets: Array, kinds: Array, weights: Array, old: Array, new: Array
) -> None:
    for move in range(len(sources)):
        new[sources[move]] += weights[kinds[move]] * old[targets[move]]
