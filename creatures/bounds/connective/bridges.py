"""The weight of all the bridges of one span, enclosed, on the square or the triangular lattice.

The strip of that many columns is swept row by row. A word of the frontier has a letter for each
wall, which is "." until the path has a bond to that wall, and then is a bracket like any other. So
a finished bridge is "(", some dots, and ")". A *cycle* is the steps after which the sweep repeats.

On the square lattice a letter is a bond that the frontier cuts, and a cycle is a row to the right
and a row back. On the triangular lattice a letter is a site to come, with "x" for one that has both
its bonds.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from creatures.bounds.connective.halves import Rule, Words, count_words
from markov.compiled.jit import Array, kernel
from markov.running.job import Job
from markov.running.watch import reserve

BYTES_PER_WORD = 25
_ROUNDING = 2.0**-44  # of one step, as a share: an entry is a sum of under 500 positive products
_MOST_CYCLES = 2000

Followers = Iterator[tuple[str, int]]


def _put(word: str, place: int, letters: str) -> str:
    return word[:place] + letters + word[place + len(letters) :]


def _joined(word: str, place: int, letters: str) -> Iterator[str]:
    """Two neighbouring ends are joined, unless that would close a loop."""
    pair = word[place : place + 2]
    word = _put(word, place, letters)
    if pair == ")(":
        yield word
    elif pair != "()":  # the inner piece's far end is now the near end of the whole
        way, depth = 1 if pair == "((" else -1, 1
        while depth:
            place += way
            depth += way * {"(": 1, ")": -1}.get(word[place], 0)
        yield _put(word, place, pair[0])


def _square_site(word: str, place: int) -> Followers:
    ends = word[place : place + 2].replace(".", "")
    if not ends:
        yield from ((word, 0), (_put(word, place, "()"), 2))
    elif len(ends) == 1:
        yield from ((_put(word, place, letters), 1) for letters in (ends + ".", "." + ends))
    else:
        yield from ((after, 0) for after in _joined(word, place, ".."))


def _square_wall(side: int, word: str, place: int) -> Followers:
    """The row that has ended may have a bond to the wall, or the next one may. 0 is the left."""
    pair = word[place : place + 2]
    if pair[1 - side] == ".":
        yield word, 0
    if pair[side] == ".":
        yield (_put(word, place, "()"), 1) if pair == ".." else (_put(word, place, pair[::-1]), 0)


def _bond(word: str, place: int) -> Followers:
    """With or without a bond between two neighbouring sites."""
    yield word, 0
    pair = word[place : place + 2]
    if pair == "..":
        yield _put(word, place, "()"), 1
    elif "x" not in pair and "." in pair:
        yield _put(word, place, pair[::-1].replace(".", "x")), 1
    elif "x" not in pair:
        yield from ((after, 1) for after in _joined(word, place, "xx"))


def _triangular_wall(side: int, word: str, place: int) -> Followers:
    yield from _bond(word, place) if word[place + side] == "." else [(word, 0)]


def _triangular_site(has_left: bool, has_right: bool, word: str, place: int) -> Followers:
    """The middle one of three. It has a bond straight up if it needs one, and gives way to that."""
    for first, by_right in _bond(word, place + 1) if has_right else [(word, 0)]:
        for second, by_left in _bond(first, place) if has_left else [(first, 0)]:
            own = second[place + 1]
            after = _put(second, place + 1, "." if own == "x" else own)
            yield after, by_right + by_left + (own in "()")


class BridgeStrip(NamedTuple):
    letters: list[str]
    cycle: list[tuple[Rule, range]]
    share: Fraction  # the bridges for each path: its first steps, over the rows of a cycle


def square_strip(span: int) -> BridgeStrip:
    sites: list[tuple[Rule, range]] = [(_square_site, range(c, c + 2)) for c in range(1, span + 1)]
    left = partial(_square_wall, 0), range(2)
    right = partial(_square_wall, 1), range(span + 1, span + 3)
    letters = [".(", *[".()"] * (span + 1), ".)"]
    return BridgeStrip(letters, [left, *sites, right, *sites[::-1]], Fraction(1, 2))


def triangular_strip(span: int) -> BridgeStrip:
    cycle: list[tuple[Rule, range]] = [
        (partial(_triangular_wall, 0), range(2)),
        (partial(_triangular_wall, 1), range(span, span + 2)),
    ]
    for c in range(1, span + 1):
        cycle.append((partial(_triangular_site, c > 1, c < span), range(c - 1, c + 2)))
    return BridgeStrip([".(", *[".()x"] * span, ".)"], cycle, Fraction(2))


STRIPS = {"square": square_strip, "triangular": triangular_strip}


def states_of(lattice: str, span: int) -> int:
    return count_words(STRIPS[lattice](span).letters)


class BridgeSweep:
    """It keeps its steps, which do not depend on the weight of a bond."""

    def __init__(self, lattice: str, span: int, job: Job) -> None:
        strip = STRIPS[lattice](span)
        reserve(BYTES_PER_WORD * states_of(lattice, span))
        self._name = f"bridges of span {span} on the {lattice} lattice"
        self._job = job
        self._share = strip.share
        self._words = Words(strip.letters)
        steps = {each: self._words.step(*each) for each in set(strip.cycle)}
        self._steps = [steps[each] for each in strip.cycle]
        dots = "." * (len(strip.letters) - 2)
        self._blank = self._words.index(f".{dots}.")
        self._finished = self._words.index(f"({dots})")

    def weight(self, rate: Fraction, tolerance: float) -> tuple[Fraction, Fraction]:
        """Less and more than the sum of rate^−steps over the bridges, about so far apart."""
        name = f"{self._name}, at {rate} within {tolerance}"
        saved = self._job.load(name)
        if saved is None or len(saved) > 1:
            saved = (np.array(self._paths(rate, tolerance, name, saved)),)
            self._job.save(name, saved)
        low, high = (Fraction(bound) * self._share * rate for bound in saved[0].tolist())
        return low, high

    def _paths(
        self, rate: Fraction, tolerance: float, name: str, saved: tuple[Array, ...] | None
    ) -> tuple[float, float]:
        """Each has a bond to each wall, which is one more than its bridge has steps."""
        powers = np.array([float(rate**-bonds) for bonds in range(4)])
        tolerance /= float(self._share * rate)
        is_loose = self._words.with_ends(".", ".")  # these have met no wall, and die out faster
        old, new, spare = (np.zeros(len(self._words)) for _ in range(3))
        old[self._blank] = 1
        total, first = 0.0, 0
        if saved:
            total, first, old = float(saved[0][0]), int(saved[0][1]), saved[1]
        for cycle in range(first, _MOST_CYCLES):
            gain = self._cycle(powers, old, new, spare)
            total += gain
            least, most = _ratios(old, new, is_loose)
            old, new = new, old
            if gain and most < 1 and gain * (_tail(most) - _tail(least)) < tolerance / 2:
                break
            self._job.progress.note(f"{self._name}, cycle {cycle}")
            self._job.snapshot(name, (np.array([total, cycle + 1]), old))
        else:
            raise ArithmeticError(f"the {self._name} do not settle at {rate}")
        slack = _ROUNDING * (len(self._steps) + 1)
        high = total + gain * _tail(most * (1 + slack))
        old[is_loose] = 0
        gain = self._cycle(powers, old, new, spare)
        low = total + gain * (1 + _tail(_ratios(old, new, is_loose)[0] * (1 - slack)))
        return low * (1 - 2 * slack * (cycle + 2)), high * (1 + 2 * slack * (cycle + 2))

    def _cycle(self, powers: Array, old: Array, new: Array, spare: Array) -> float:
        """Fills `new`. Returns the weight that is finished, which leaves it."""
        for left, step in zip(range(len(self._steps), 0, -1), self._steps, strict=True):
            target = new if left % 2 else spare
            self._words.apply(step, powers, old, target, self._job)
            old = target
        gain = float(new[self._finished])
        new[self._finished] = new[self._blank] = 0
        return gain


def _tail(ratio: float) -> float:
    return ratio / (1 - ratio) if ratio < 1 else math.inf


@kernel
def _ratios(old: Array, new: Array, is_loose: Array) -> tuple[float, float]:
    """The least of those that are not loose, and the greatest of all."""
    least, most = 1.0, 0.0
    for word in range(len(old)):
        if new[word] > most * old[word]:
            most = new[word] / old[word]
        if new[word] < least * old[word] and not is_loose[word]:
            least = new[word] / old[word]
    return least, most
