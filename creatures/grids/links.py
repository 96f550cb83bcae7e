"""Links: the ways to pair 2k ends by k arcs that do not cross.

A link is a balanced word of brackets. Those of k arcs are numbered in the order of their masks of
closing brackets. A path's first corner counts as an extra end, before all the others.

To cap place i is to join ends i and i + 1, which leaves a link of k − 1 arcs. If the two were
mates, the cap closes a loop instead. Taking those mates away, too, leaves a link of k − 1 arcs, and
each of them once; the way back is the cup.

    cap at 1:  (())  →  a loop          cap at 1:  ()()  →  ()          cup at 1:  ()  →  (())
"""

import math
from typing import NamedTuple

import numpy as np

from creatures.brackets.motzkin import closer_above
from markov.compiled.bits import below, bit, window
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse


class Links(NamedTuple):
    size: Array  # how many there are, for each number of arcs
    first_cap: Array  # likewise
    caps: Array  # int32[:, 2]: a link and the smaller one, for each number of arcs and each place
    first_turned: Array
    turned: Array  # each link, as the other half of the grid sees it


def catalan_number(arcs: int) -> int:
    return math.comb(2 * arcs, arcs) // (arcs + 1)


def link_tables(most_arcs: int, closed: bool) -> Links:
    smaller = np.zeros(1, np.int64)
    caps = [np.zeros((0, 2), np.int32)]
    turned = [np.zeros(1, int)]
    for arcs in range(1, most_arcs + 1):
        words = _words(arcs)
        mates = np.empty((len(words), 2 * arcs), np.int8)
        ends = np.arange(2 * arcs)
        _find_mates(words, mates)
        caps.append(np.vstack([_caps(words, mates, place, smaller) for place in ends[:-1]]))
        mirror = (ends[-1] + (not closed) - ends) % len(ends)  # which keeps a path's extra end
        turned.append(words.searchsorted((mirror[mates] < mirror) @ (1 << mirror)))
        smaller = words
    count, rows = (np.array([len(table) for table in tables]) for tables in (turned, caps))
    return Links(
        count, rows.cumsum() - rows, np.vstack(caps), count.cumsum() - count, np.hstack(turned)
    )


def _words(arcs: int) -> Array:
    words = np.zeros(1, np.int64)
    for before in range(arcs):  # closing brackets
        places = range(2 * before + 1, arcs + before + 1)
        words = np.hstack([words[words < 1 << place] | 1 << place for place in places])
    return words


@kernel
def _find_mates(words: Array, mates: Array) -> None:
    for link, closes in enumerate(words):
        opens = below(mates.shape[1]) & ~closes
        for place in range(mates.shape[1]):
            if bit(opens, place):
                mate = closer_above(opens, closes, place)
                mates[link, place], mates[link, mate] = mate, place


def _caps(words: Array, mates: Array, place: int, smaller: Array) -> Array:
    pulse()
    one, other = mates[:, place : place + 2].astype(np.int64).T
    paired = words & ~(1 << np.minimum(one, other)) | 1 << np.maximum(one, other)
    left = paired & (1 << place) - 1 | paired >> place + 2 << place
    order = np.argsort(one != place + 1, kind="stable")
    return np.column_stack([order, smaller.searchsorted(left[order])]).astype(np.int32)


@helper
def cups_and_caps(links: Links, arcs: int, place: int) -> tuple[Array, Array]:
    """The rows of `links.caps` that close a loop, and those that do not."""
    first = links.first_cap[arcs] + place * links.size[arcs]
    loops, size = links.size[arcs - 1], links.size[arcs]
    return window(links.caps, first, loops), window(links.caps, first + loops, size - loops)
