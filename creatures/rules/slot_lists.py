"""For a step that must look round the frontier: a list of slots for each event, in one table."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from creatures.plans.schedule import EDGE, LEAVE, Phase
from creatures.rules.state import NOWHERE
from markov.compiled.jit import Array

Lister = Callable[[Phase], Iterable[tuple[int, ...]]]


def tabled(phases: Sequence[Phase], lister: Lister) -> tuple[Array, list[list[int]]]:
    """The distinct lists as rows that end in NOWHERE, and each event's row as its label."""
    rows: dict[tuple[int, ...], int] = {}
    labels = [[rows.setdefault(own, len(rows)) for own in lister(phase)] for phase in phases]
    table = np.full((len(rows), 1 + max(map(len, rows))), NOWHERE)
    for row, slots in zip(table, rows, strict=True):
        row[: len(slots)] = slots
    return table, labels


def neighbours_at_leaving(phase: Phase) -> Iterable[tuple[int, ...]]:
    """For a LEAVE, the slots of the frontier that its vertex has met in this phase."""
    met: set[tuple[int, int]] = set()
    for event, at in phase.tracked():
        if event.kind == EDGE and event.u != event.v:
            met |= {(at[event.u], at[event.v]), (at[event.v], at[event.u])}
        is_leaving = event.kind == LEAVE
        yield tuple(sorted(s for s in at if (at[event.u], at[s]) in met)) if is_leaving else ()


def undecided_edges(phase: Phase) -> Iterable[tuple[int, ...]]:
    """For an EDGE, the ends of the later edges of this phase that are within the frontier."""
    later: dict[int, set[int]] = {}
    for event, at in phase.tracked():
        if event.kind == EDGE:
            later.setdefault(at[event.u], set()).add(at[event.v])
    for event, at in phase.tracked():
        if event.kind != EDGE:
            yield ()
            continue
        later[at[event.u]].discard(at[event.v])
        slot_of = {vertex: slot for slot, vertex in at.items()}
        pairs = sorted((s, slot_of[v]) for s in at for v in later.get(at[s], ()) if v in slot_of)
        yield tuple(slot for pair in pairs for slot in pair)
