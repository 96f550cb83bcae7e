"""Vectors over the words of a frontier, and local steps on them, with each word split in two.

A word is a string. "(" and ")" are the two ends of a piece of path, and any other letter is
neither. Its height at a place is how many pieces pass over it. A vector has a row for each
left half, and in it an entry for each right half of that height.

A step changes a few neighbouring letters, and may turn a bracket elsewhere that is matched among
them. So it sees only a *skeleton* of each half: those letters, and the unmatched brackets of the
rest. Each pair of skeletons gives a few terms, each a map of left halves times a map of right
halves. Those maps are small, and most steps just add whole rows.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array, kernel
from markov.running.job import Job
from markov.running.watch import pulse

# From a word and a place in it: the followers, each with its new bonds.
Rule = Callable[[str, int], Iterable[tuple[str, int]]]
_RISE = {"(": 1, ")": -1}
_WHOLE_ROW = -1
_WORTH_SHARING = 10**5  # entries


def count_words(letters: Sequence[str]) -> int:
    """Of those that have one of these letters at each place."""
    by_height = {0: 1}
    for allowed in letters:
        after: dict[int, int] = defaultdict(int)
        for (height, count), letter in itertools.product(by_height.items(), allowed):
            if (risen := height + _RISE.get(letter, 0)) >= 0:
                after[risen] += count
        by_height = after
    return by_height[0]


def _halves(letters: Sequence[str], sign: int) -> dict[int, list[str]]:
    """By their height, read from the outer end. `sign` is −1 for right halves, read backwards."""
    found = [("", 0)]
    for allowed in letters:
        longer = ((w + a, h + sign * _RISE.get(a, 0)) for w, h in found for a in allowed)
        found = [(word, height) for word, height in longer if height >= 0]
    by_height = defaultdict(list)
    for word, height in found:
        by_height[height].append(word[::sign])
    return by_height


def _unmatched(text: str) -> list[int]:
    """The places of the brackets that are not matched within it."""
    places: list[int] = []
    for place, letter in enumerate(text):
        if letter == ")" and places and text[places[-1]] == "(":
            places.pop()
        elif letter in _RISE:
            places.append(place)
    return places


class _Half(NamedTuple):
    word: str
    places: list[int]  # of its skeleton

    def with_skeleton(self, skeleton: str) -> str:
        letters = list(self.word)
        for place, letter in zip(self.places, skeleton, strict=True):
            letters[place] = letter
        return "".join(letters)


def _by_skeleton(words: list[str], resting: slice) -> dict[str, list[_Half]]:
    groups = defaultdict(list)
    for word in words:
        start, stop, _ = resting.indices(len(word))
        inner = (start + place for place in _unmatched(word[resting]))
        places = [*range(start), *inner, *range(stop, len(word))]
        groups["".join(word[place] for place in places)].append(_Half(word, places))
    return groups


class Step(NamedTuple):
    """Each term adds a row, or some entries of it, to another. They are in order of that other."""

    starts: Array  # the first term of each row
    terms: Array  # where the source row begins; its first and last pair; and its bonds
    pairs: Array  # the source's entry, the target's, and the bonds


class Words:
    """Those that have one of the given letters at each place."""

    def __init__(self, letters: Sequence[str]) -> None:
        self._middle = len(letters) // 2
        self._lefts = _halves(letters[: self._middle], 1)
        self._rights = _halves(letters[self._middle :][::-1], -1)
        self._heights = [height for height in self._lefts if height in self._rights]
        lefts = [(word, len(self._rights[h])) for h in self._heights for word in self._lefts[h]]
        self._row = {word: row for row, (word, _) in enumerate(lefts)}
        self._rank = {w: rank for words in self._rights.values() for rank, w in enumerate(words)}
        self.begins = np.cumsum([0, *(length for _, length in lefts)])

    def __len__(self) -> int:
        return int(self.begins[-1])

    def index(self, word: str) -> int:
        row = self._row[word[: self._middle]]
        return int(self.begins[row]) + self._rank[word[self._middle :]]

    def with_ends(self, first: str, last: str) -> Array:
        """Whether each word begins and ends with these letters."""
        blocks = (
            np.outer(
                [w[0] == first for w in self._lefts[h]], [w[-1] == last for w in self._rights[h]]
            )
            for h in self._heights
        )
        return np.concatenate([block.ravel() for block in blocks])

    def step(self, rule: Rule, places: range) -> Step:
        """The rule is given a word, and the first of these places in it."""
        terms = []
        pairs: list[tuple[int, int, int]] = []
        spans: dict[object, tuple[int, int]] = {}  # of the pairs of each map of right halves
        resting = slice(0, places.start), slice(max(0, places.stop - self._middle), None)
        for height in self._heights:
            rights = _by_skeleton(self._rights[height], resting[1])
            for left, halves in _by_skeleton(self._lefts[height], resting[0]).items():
                changes = defaultdict(list)
                first = len(left) + places.start - self._middle
                for right in rights:
                    for word, bonds in rule(left + right, first):
                        changes[word[: len(left)]].append((right, word[len(left) :], bonds))
                for new_left, moves in changes.items():
                    least = min(bonds for _, _, bonds in moves)
                    key = tuple((old, new, bonds - least) for old, new, bonds in moves)
                    if key not in spans:
                        spans[key] = self._add_pairs(pairs, rights, key)
                    for half in halves:
                        target = self._row[half.with_skeleton(new_left)]
                        terms.append(
                            (target, self.begins[self._row[half.word]], *spans[key], least)
                        )
            pulse()
        table = np.array(sorted(terms), np.int64)
        starts = np.searchsorted(table[:, 0], np.arange(len(self.begins)))
        return Step(starts, table[:, 1:].copy(), np.array(pairs, np.int32).reshape(-1, 3))

    def _add_pairs(
        self,
        pairs: list[tuple[int, int, int]],
        rights: dict[str, list[_Half]],
        moves: Sequence[tuple[str, str, int]],
    ) -> tuple[int, int]:
        if len(moves) == len(rights) and all(old == new and not more for old, new, more in moves):
            return _WHOLE_ROW, _WHOLE_ROW
        found = [
            (self._rank[half.word], self._rank[half.with_skeleton(new)], bonds)
            for old, new, bonds in moves
            for half in rights[old]
        ]
        pairs += sorted(found)
        return len(pairs) - len(found), len(pairs)

    def apply(self, step: Step, powers: Array, old: Array, new: Array, job: Job) -> None:
        """`powers` are the weights of 0, 1, … bonds."""
        shares = job.threads if len(self) > _WORTH_SHARING else 1
        rows = np.searchsorted(self.begins, np.linspace(0, len(self), shares + 1)).tolist()
        arguments = step, self.begins, powers, old, new
        job.together([partial(_apply, *arguments, *span) for span in itertools.pairwise(rows)])
        pulse()


@kernel
def _apply(
    step: Step, begins: Array, powers: Array, old: Array, new: Array, first: int, end: int
) -> None:
    for row in range(first, end):
        target = new[begins[row] : begins[row + 1]]
        target[:] = 0.0
        for term in range(step.starts[row], step.starts[row + 1]):
            source = old[step.terms[term, 0] :]
            weights = powers[step.terms[term, 3] :]
            if step.terms[term, 1] == _WHOLE_ROW:
                weight = weights[0]
                for entry in range(len(target)):
                    target[entry] += weight * source[entry]
            for pair in range(step.terms[term, 1], step.terms[term, 2]):
                target[step.pairs[pair, 1]] += (
                    weights[step.pairs[pair, 2]] * source[step.pairs[pair, 0]]
                )
