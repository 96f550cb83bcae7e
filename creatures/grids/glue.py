"""Joining the two halves of a grid.

A half turn takes the grid to itself, so a sweep of its first half counts the second half too. A
state of one half meets the states of the other that have the same pattern, and the pair counts if
their links form a single loop.

Trying every pair of links would cost too much. Instead the other half's link is read as a sequence
of caps, one for each closing bracket, and links that begin alike share their first caps. The work
is a matrix, with a row for each link that the caps so far can leave, and a column for each
beginning and limb. The columns are in order of their last cap. A cap is at most one place below
the cap before it, so the columns that can take it come first.
"""

import math

import numpy as np

from creatures.grids.limbs import Limbs
from creatures.grids.links import Links, catalan_number, cups_and_caps
from creatures.grids.states import Layout, blocked_block, main_block
from markov.compiled.bits import WIDE_WORDS, add_wide_product, wide_integers
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import reserve

FIRST, SECOND, ARCS = range(3)  # of a meeting: the block in each half, and their number of arcs


def meetings(layout: Layout, kink: int) -> Array:
    """The blocks that fit together, in order of size. The kink is 0 between two rows."""
    width, closed, hamiltonian = layout.problem
    pattern = np.arange(1, 2**width)
    pattern = pattern[np.bitwise_count(pattern) % 2 != closed]
    pattern = pattern[np.argsort(np.bitwise_count(pattern), kind="stable")]
    turned = sum((pattern >> column & 1) << width - 1 - column for column in range(width))
    first = main_block(layout, pattern)
    second = main_block(layout, turned)
    choices = [(first, second)]
    fits = np.ones((len(pattern), 3 if kink else 1), bool)
    if kink:  # The halves share the vertex there. One may fill it if the other leaves it blank.
        choices += [
            (blocked_block(layout, pattern, kink), second),
            (first, blocked_block(layout, turned, width - 1 - kink)),
        ]
        fits[:, 1] = fits[:, 2] = pattern >> kink & 1 == 0
        fits[:, 0] = ~(fits[:, 1] & hamiltonian)
    arcs = (np.bitwise_count(pattern) + 1) // 2
    return np.asarray(np.stack([np.column_stack([*pair, arcs]) for pair in choices], axis=1)[fits])


def glue(links: Links, limbs: Limbs, first: Array, second: Array, meetings: Array) -> int:
    """The number of ways to make one loop of a count from each half."""
    arcs = int(meetings[:, ARCS].max())
    size = len(first) * max(
        catalan_number(arcs - caps) * math.comb(arcs + caps, caps) * (arcs - caps + 1) // (arcs + 1)
        for caps in range(arcs)
    )
    reserve(16 * size)
    work = np.empty((2, size), np.int64)
    widths = np.empty((2, arcs + 1), np.int64)
    sums = np.zeros((len(first) + len(second), WIDE_WORDS), np.int64)
    _glue(links, first, second, meetings, work, widths, sums)
    return sum(part << limbs.bits * limb for limb, part in enumerate(wide_integers(sums)))


@kernel
def _glue(
    links: Links,
    first: Array,
    second: Array,
    meetings: Array,
    work: Array,
    widths: Array,
    sums: Array,
) -> None:
    for row in range(len(meetings)):
        one = meetings[row, FIRST]
        other = meetings[row, SECOND]
        arcs = meetings[row, ARCS]
        for link in range(links.size[arcs]):
            for limb in range(len(first)):
                work[arcs & 1, link * len(first) + limb] = first[limb, one + link]
        for place in range(arcs + 1):
            widths[arcs & 1, place] = len(first)
        for left in range(arcs, 1, -1):
            old, new = left & 1, 1 - (left & 1)
            _cap(links, left, work[old], widths[old], work[new], widths[new])
        for link in range(links.size[arcs]):
            partner = other + links.turned[links.first_turned[arcs] + link]
            for i in range(len(first)):
                for j in range(len(second)):
                    add_wide_product(
                        sums, i + j, work[1, link * len(first) + i], second[j, partner]
                    )


@helper
def _cap(
    links: Links, arcs: int, old: Array, old_widths: Array, new: Array, new_widths: Array
) -> None:
    """Take one more cap. A width is the number of columns whose last cap is at most some place."""
    columns = 0
    for place in range(arcs):
        columns += old_widths[place + 1]
        new_widths[place] = columns
    for i in range(columns * links.size[arcs - 1]):
        new[i] = 0
    for place in range(arcs):
        caps = cups_and_caps(links, arcs, place)[1]
        run = old_widths[place + 1]
        for row in range(len(caps)):
            source = caps[row, 0] * old_widths[arcs]
            target = caps[row, 1] * columns + new_widths[place] - run
            for i in range(run):
                new[target + i] += old[source + i]
