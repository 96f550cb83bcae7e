"""The in-place update of all the counts, for a stage: a few horizontal edges in a row.

At the edge from column j to j + 1, with x and y for brackets and ● for a full vertex:

    shift   ·x → ·x or x●      x· → x· or ·x      ●x → ·x
    start   ·· → ·· or ()      ●· → ··
    join    xy → xy or ·●, with the mates of x and y paired; () closes a cycle

A Hamiltonian path may not leave a vertex blank, which drops the first choice of · x and · ·.
A shift keeps the link, so it adds whole blocks. A start is a cup, and a join is a cap.

The pattern outside a stage's columns does not change. So the states fall into independent groups,
one for each outer pattern, and a group goes through the whole stage while it is in the cache.
"""

import math
from typing import NamedTuple

import numpy as np

from creatures.grids.limbs import Limbs, settle
from creatures.grids.links import cups_and_caps
from creatures.grids.states import Layout, blocked_block, main_block
from markov.compiled.bits import below, next_subset, popcount, window
from markov.compiled.jit import Array, helper, kernel


class EdgeRun(NamedTuple):
    """The edges between two columns. One that reaches the last column also ends the row."""

    first: int
    last: int


def most_terms(edges: int, arcs: int) -> int:
    """A bound on how many counts a stage adds into one.

    A term is fixed by whether the first vertex was full, by the runs of edges that were taken,
    and for each run that joined two ends, by the arc that it made.
    """
    return 2 * sum(math.comb(edges + 1, 2 * runs) * arcs**runs for runs in range(edges + 1))


def groups(layout: Layout, stage: EdgeRun) -> tuple[Array, Array]:
    """The outer patterns, and roughly the number of states in each one's group."""
    columns = stage.last - stage.first + 1
    outer = np.arange(2**layout.problem.width >> columns)
    sizes = layout.links.size[(np.bitwise_count(outer) + columns // 2) // 2]
    return outer % 2**stage.first | outer >> stage.first << stage.last + 1, sizes << columns


@kernel
def advance(layout: Layout, limbs: Limbs, counts: Array, stage: EdgeRun, outers: Array) -> None:
    inner = below(stage.last + 1) - below(stage.first)
    for outer in outers:
        for limb in range(len(counts)):
            for kink in range(stage.first, stage.last):
                free, rest = inner & ~(3 << kink), 0
                for _ in range(1 << popcount(free)):
                    _cross(layout, counts[limb], outer | rest, kink)
                    rest = next_subset(rest, free)
            for rest in range(0, inner + 1, 1 << stage.first):
                _leave(layout, limbs, counts, limb, outer | rest, stage.last)
            if outer == 0:
                settle(limbs, counts, limb, layout.cycles, 1)


@helper
def _ends(layout: Layout, pattern: int) -> int:
    return popcount(pattern) + (0 if layout.problem.closed else 1)


@helper
def _cross(layout: Layout, words: Array, rest: int, kink: int) -> None:
    """One edge, for the states whose pattern is `rest` away from the edge."""
    ends = _ends(layout, rest)
    here = 1 << kink
    following = 2 << kink
    size = layout.links.size[ends + 1 >> 1]
    if ends & 1:
        _shift(
            layout,
            window(words, main_block(layout, rest | following), size),
            window(words, main_block(layout, rest | here), size),
            window(words, blocked_block(layout, rest | following, kink), size),
        )
        return
    blank = window(words, main_block(layout, rest), size)
    both = window(
        words, main_block(layout, rest | here | following), layout.links.size[ends // 2 + 1]
    )
    full = window(words, blocked_block(layout, rest, kink), size)
    cups, caps = cups_and_caps(layout.links, ends // 2 + 1, _ends(layout, rest & below(kink)))
    if ends == 0:
        words[layout.cycles] += both[0]
    for row in range(len(cups)):
        both[cups[row, 0]] += blank[cups[row, 1]]
    _turn_blank(layout, blank, full)
    for row in range(len(caps)):
        full[caps[row, 1]] += both[caps[row, 0]]


@helper
def _shift(layout: Layout, right: Array, left: Array, full: Array) -> None:
    stays = 0 if layout.problem.hamiltonian else -1
    for i in range(len(right)):
        right[i], full[i] = (right[i] & stays) + left[i] + full[i], right[i]


@helper
def _turn_blank(layout: Layout, blank: Array, full: Array) -> None:
    """Once the kink has passed, a full vertex is as good as a blank one."""
    stays = 0 if layout.problem.hamiltonian else -1
    for i in range(len(blank)):
        blank[i], full[i] = (blank[i] & stays) + full[i], 0


@helper
def _leave(layout: Layout, limbs: Limbs, counts: Array, limb: int, pattern: int, kink: int) -> None:
    """Settle a pattern's blocks after a stage, and end the row if it is the last."""
    ends = _ends(layout, pattern)
    if ends & 1:
        return
    start = main_block(layout, pattern)
    size = layout.links.size[ends // 2]
    if pattern >> kink & 1 == 0:
        full = blocked_block(layout, pattern, kink)
        if kink == layout.problem.width - 1:
            _turn_blank(layout, window(counts[limb], start, size), window(counts[limb], full, size))
        else:
            settle(limbs, counts, limb, full, size)
    settle(limbs, counts, limb, start, size)
