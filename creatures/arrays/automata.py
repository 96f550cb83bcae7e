"""The least automaton that reads a window's cells one at a time.

Partial windows with the same future share a code, and a hopeless one has none. Codes are numbered
apart for each count of cells read. The last codes are the entries of the window's table.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creatures.rules.tables import DEAD
from markov.compiled.jit import Array

_SMALL = 10**4  # entries of a table


class Automaton(NamedTuple):
    following: list[Array]  # for each cell: [code, letter]. The first code is 0
    # For a rule with exceptions, after each cell: the codes from which it surely holds, and fails.
    sure: list[tuple[int, int]]


def automaton_of(table: Array, ranks: tuple[int, ...], has_exceptions: bool) -> Automaton:
    """Axis k of the table is the cell that is read `ranks[k]`-th. Two axes may be one cell."""
    if table.size > _SMALL:
        return _minimised(table, ranks, has_exceptions)
    return _remembered(table.astype(np.int32).tobytes(), table.shape, ranks, has_exceptions)


@functools.lru_cache(256)
def _remembered(
    entries: bytes, shape: tuple[int, ...], ranks: tuple[int, ...], has_exceptions: bool
) -> Automaton:
    """A series meets the same windows on each of its boards."""
    return _minimised(np.frombuffer(entries, np.int32).reshape(shape), ranks, has_exceptions)


def _minimised(table: Array, ranks: tuple[int, ...], has_exceptions: bool) -> Automaton:
    table = np.einsum(table, list(ranks), list(range(max(ranks) + 1)))
    tables = [table, np.zeros_like(table), np.ones_like(table)] if has_exceptions else [table]
    codes, following = np.ravel(tables), list[Array]()
    for letters in table.shape[::-1]:
        rows, codes = _numbered(codes.reshape(-1, letters))
        following.insert(0, rows)
    if codes[0] == DEAD:
        following[0] = np.full((1, len(table)), DEAD)
    sure = []
    if has_exceptions:
        _, holds, fails = codes
        for rows in following:
            holds, fails = rows.item(holds, 0), rows.item(fails, 0)
            sure.append((holds, fails))
    return Automaton(following, sure)


def renamed_codes(automaton: Automaton, renamings: Sequence[Array]) -> Array:
    """What each code becomes if the letters that it has read are renamed, each by its own array."""
    codes = np.arange(len(automaton.following[0]))
    for following, later, letters in zip(
        automaton.following, automaton.following[1:], renamings, strict=False
    ):
        lives, images = following != DEAD, following[np.ix_(codes[: len(following)], letters)]
        codes = np.zeros(max(1, len(later)), np.int64)
        codes[following[lives]] = images[lives]
    return codes


def _numbered(rows: Array) -> tuple[Array, Array]:
    """The different rows that are not all DEAD, as they first appear; and the number of each."""
    keys = np.zeros(len(rows), np.int64)
    base, bound = int(rows.max()) + 2, 1
    for column in rows.T:
        if bound * base >= 2**63:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, bound = keys * base + (column + 1), bound * base
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    order = order[(rows[firsts[order]] != DEAD).any(axis=1)]
    numbers = np.full(len(firsts), DEAD, np.int32)
    numbers[order] = np.arange(len(order))
    return rows[firsts[order]], numbers[places]
