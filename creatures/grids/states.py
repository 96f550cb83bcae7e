"""Frontier states, and the minimal perfect hash from two half tables.

A state is a Motzkin word with a letter for each column: a bracket for the end of a piece of path,
or a blank. For paths the word starts at height 1, since the first corner's piece has one end only.
The vertex at the kink may also be full. Such a blocked state is stored with its full vertex, as
both brackets at once, in the middle column.

A word is `opens | closes << 32`. Its left half includes the middle column. States form a ragged
matrix, with a row for each left half and a column for each right half that can follow it:

    index = row start of the left half + column of the right half

Halves that differ only in where their blanks are come one after another, the one with all its
brackets at the bottom first. The middle column counts as part of neither pattern.
"""

from typing import Any, NamedTuple

import numpy as np

from creatures.sites.motzkin import motzkin_number
from markov.compiled.bits import below
from markov.compiled.jit import Array, helper, shared

OPEN, CLOSE = 1, 1 << 32
FULL = OPEN | CLOSE


class Halves(NamedTuple):
    words: Array
    height: Array  # between the two halves
    pattern: Array  # the mask of the brackets

    def where(self, chosen: Array) -> "Halves":
        return Halves(*(field[chosen] for field in self))


class Ranking(NamedTuple):
    split: int  # the length of a left half
    right_length: int
    row_start: Array
    column: Array


def state_count(width: int, closed: bool) -> int:
    """The main states and the blocked ones."""
    if closed:
        return motzkin_number(width) + motzkin_number(width - 1)
    return motzkin_number(width + 1) - motzkin_number(width - 1)


def _prefixes(start: int, rise: int, fall: int, places: range) -> list[Array]:
    """The words on these places that keep their height non-negative, and their keys for sorting."""
    words, height, pattern, brackets = np.array([[0], [start], [0], [0]])
    for place in places:
        words = np.concatenate([words, words | rise << place, words | fall << place])
        height = np.concatenate([height, height + 1, height - 1])
        pattern = np.concatenate([pattern, *[pattern | 1 << place] * 2])
        brackets = np.concatenate([brackets, 3 * brackets + 1, 3 * brackets + 2])
        words, height, pattern, brackets = np.array([words, height, pattern, brackets])[
            :, height >= 0
        ]
    order = np.lexsort([pattern, brackets, height])
    return [words[order], height[order], pattern[order]]


def half_words(width: int, closed: bool) -> tuple[Halves, Halves]:
    """The left halves, those of blocked states last, and the right halves."""
    middle = (width - 1) // 2
    words, height, pattern = _prefixes(int(not closed), OPEN, CLOSE, range(middle))
    letters = (0, 0), (OPEN, 1), (CLOSE, -1), (FULL, 0)
    with_middle = [(words | letter << middle, height + rise, pattern) for letter, rise in letters]
    lefts = Halves(*np.hstack(with_middle))
    rights = Halves(*_prefixes(0, CLOSE, OPEN, range(width - middle - 2, -1, -1)))
    return lefts.where(lefts.height >= 0), rights


def rank_states(width: int, lefts: Halves, rights: Halves) -> tuple[Ranking, Array]:
    """The perfect hash of the states with these halves, and the length of each left half's row."""
    split = (width + 1) // 2
    lengths = np.bincount(rights.height, minlength=width + 2)[lefts.height]
    ranking = Ranking(
        split, width - split, *(np.zeros(4**n, np.int64) for n in (split, width - split))
    )
    ranking.row_start[_packed(lefts.words, split)] = np.cumsum(lengths) - lengths
    columns = np.arange(len(rights.words)) - np.searchsorted(rights.height, rights.height)
    ranking.column[_packed(rights.words, width - split)] = columns
    return ranking, lengths


def states_in_order(ranking: Ranking, lefts: Halves, rights: Halves, lengths: Array) -> Array:
    shift = np.searchsorted(rights.height, lefts.height) - (np.cumsum(lengths) - lengths)
    columns = np.arange(lengths.sum()) + np.repeat(shift, lengths)
    return np.asarray(np.repeat(lefts.words, lengths) | rights.words[columns] << ranking.split)


@shared
def _packed(words: Any, length: int) -> Any:
    mask = (1 << length) - 1
    return words & mask | (words >> 32 & mask) << length


@shared
def index(ranking: Ranking, words: Any) -> Any:
    """The minimal perfect hash of a word, or in Python of an array of them."""
    left, right = (
        _packed(words, ranking.split),
        _packed(words >> ranking.split, ranking.right_length),
    )
    return ranking.row_start[left] + ranking.column[right]


@helper
def without_place(word: int, place: int) -> int:
    lower = FULL * below(place)
    return word & lower | (word & ~lower & ~(FULL << place)) >> 1


@helper
def blocked(word: int, kink: int, middle: int) -> int:
    """The stored form of a word whose vertex at the kink is full."""
    word, lower = without_place(word, kink), FULL * below(middle)
    return word & lower | FULL << middle | (word & ~lower) << 1
