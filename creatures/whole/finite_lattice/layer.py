"""A layer: the signatures at one position of the kink, each with the terms that can still count.

Signature i has `length[i]` terms, for the sizes `lowest[i]`, `lowest[i] + stride`, and so on. The
terms of all signatures follow one another in `terms`, with a column for each prime. With marks, a
term is a polynomial, and has such columns for each of its powers.

In every rule, the first two words of a key OR together to the occupied places of the frontier, and
the first word also holds the flags BOTTOM and TOP.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from markov.compiled.bits import row_tuple, scrambled, shift_down, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import ABSENT, Table, home_slot, new_table, number_from, prefetch_ahead
from markov.engine.explore import FINISHED, Moves, emit, new_moves

BOTTOM, TOP = 1 << 61, 1 << 62  # the creature has touched that side of the rectangle
FLAGS = BOTTOM | TOP
MAX_PLACES = 61
MAX_SIZE = 250
_BYTE = 255


class TooWideError(ValueError):
    def __init__(self) -> None:
        super().__init__(f"this size needs a frontier of more than {MAX_PLACES} places")


class Signatures(NamedTuple):
    keys: Array  # int64[signatures, words]
    lowest: Array  # uint8
    length: Array  # uint8
    terms: Array  # int64[Σ length, powers · primes]

    def portable(self) -> "Signatures":
        """As a parcel, it has nothing that its owner does not need."""
        return self


class Site(NamedTuple):
    """Where the kink is, in which rectangle."""

    column: int
    row: int
    top: int  # the highest row
    upto: int
    prune: bool


class Rectangle(Protocol):
    """The signatures of one kind of creature in rectangles of one height."""

    @property
    def name(self) -> str: ...

    @property
    def words(self) -> int: ...

    @property
    def stride(self) -> int:
        """The sizes of one signature's terms differ by multiples of this, 1 or 2."""

    @property
    def most_followers(self) -> int: ...

    @property
    def upto(self) -> int: ...

    @property
    def columns(self) -> int:
        """No creature is finished in a later one."""

    @property
    def powers(self) -> int:
        """Of the marks, in a term."""

    def rows(self, column: int) -> range:
        """The sites of a column."""

    def changing(self, rows: range) -> int:
        """The places whose occupancy these sites change. To miss one only costs time."""

    def copies(self, column: int) -> int:
        """How many creatures one stands for that is finished in this column."""

    def expand(self, column: int, row: int, layer: Signatures, moves: Moves, /) -> None:
        """`offer` every follower of every signature."""


@helper
def offer(
    moves: Moves, source: int, target: Any, weight: int, largest: int, power: int = 0
) -> None:
    """A follower that adds `weight` to the size, and needs terms up to the size `largest`."""
    emit(moves, source, target, power << 16 | largest << 8 | weight)


@helper
def swapped_flags(flags: int) -> int:
    return (flags & BOTTOM) << 1 | (flags & TOP) >> 1


def first_layer(rule: Rectangle, primes: int) -> Signatures:
    one = np.ones(1, np.uint8)
    terms = np.zeros((1, rule.powers * primes), np.int64)
    terms[0, :primes] = 1
    return Signatures(np.zeros((1, rule.words), np.int64), one - 1, one, terms)


def joined(layers: Sequence[Signatures]) -> Signatures:
    if len(layers) == 1:
        return layers[0]
    return Signatures(*map(np.concatenate, zip(*layers, strict=True)))


def grouped(layer: Signatures, fixed: int, groups: int, salt: int) -> tuple[Signatures, Array]:
    """The layer sorted into groups by the occupancy of the `fixed` places, and where each starts.

    While only the other places change, signatures of different groups never meet.
    """
    if groups == 1:
        return layer, np.array([[0, 0], [len(layer.keys), len(layer.terms)]])
    ordered = Signatures(*map(np.empty_like, layer))
    starts = np.zeros((groups + 1, 2), np.int64)
    _scatter(layer, fixed, salt, ordered, starts)
    return ordered, starts


def group(layer: Signatures, starts: Array, index: int) -> Signatures:
    (first, first_term), (last, last_term) = starts[index : index + 2].tolist()
    keys, lowest, length = (column[first:last] for column in layer[:3])
    return Signatures(keys, lowest, length, layer.terms[first_term:last_term])


@helper
def _group_of(key: Array, fixed: int, salt: int, groups: int) -> int:
    return shift_down(scrambled(((key[0] | key[1]) & fixed) + salt), 32) * groups >> 32


@kernel
def _scatter(layer: Signatures, fixed: int, salt: int, ordered: Signatures, starts: Array) -> None:
    groups = len(starts) - 1
    for i in range(len(layer.keys)):
        index = _group_of(layer.keys[i], fixed, salt, groups)
        starts[index, 0] += 1
        starts[index, 1] += layer.length[i]
    for index in range(groups):
        starts[index + 1, 0] += starts[index, 0]
        starts[index + 1, 1] += starts[index, 1]
    term = len(layer.terms)
    for i in range(len(layer.keys) - 1, -1, -1):  # backwards, which turns the ends into starts
        index = _group_of(layer.keys[i], fixed, salt, groups)
        length = signed(layer.length[i])
        starts[index, 0] -= 1
        starts[index, 1] -= length
        term -= length
        place, first_term = starts[index, 0], starts[index, 1]
        ordered.lowest[place] = layer.lowest[i]
        ordered.length[place] = length
        for word in range(layer.keys.shape[1]):
            ordered.keys[place, word] = layer.keys[i, word]
        for k in range(length):
            for lane in range(layer.terms.shape[1]):
                ordered.terms[first_term + k, lane] = layer.terms[term + k, lane]


class Stepper:
    """Moves layers past sites. It keeps its scratch space, which stays in the cache."""

    def __init__(self, rule: Rectangle, primes: tuple[int, ...]) -> None:
        self._rule, self._primes = rule, primes
        self._moves = new_moves(0, rule.words)

    def step(self, layer: Signatures, column: int, row: int, finished: Array) -> Signatures:
        """The next layer. Complete creatures are added to `finished[size, prime]`."""
        rule, shift = self._rule, self._rule.stride - 1
        if len(layer.keys) * rule.most_followers > len(self._moves.source):
            self._moves = new_moves(2 * len(layer.keys) * rule.most_followers, rule.words)
        self._moves.used[0] = 0
        rule.expand(column, row, layer, self._moves)
        count = int(self._moves.used[0])
        table = new_table(count, rule.words)
        lowest, length = np.empty((2, count), np.uint8)
        targets = np.empty(count, np.int32)
        starts = np.empty(count + 1, np.int32)
        shape = (0,) * rule.words  # the kernel is compiled for keys of this length
        _find_targets(layer, self._moves, shift, table, shape, lowest, length, targets, starts)
        signatures = int(table.used[0])
        terms = np.zeros((starts[signatures], layer.terms.shape[1]), np.int64)
        after = Signatures(table.keys[:signatures], lowest[:signatures], length[:signatures], terms)
        firsts = np.empty(len(layer.keys), np.int32), starts
        _add_terms(layer, self._moves, shift, targets, after, firsts, finished, self._primes)
        return after


@helper
def _sizes(layer: Signatures, moves: Moves, move: int, shift: int) -> tuple[int, int]:
    """The lowest size that a move gives, and how many of its terms are needed."""
    source, kind = moves.source[move], signed(moves.kind[move])
    lowest = signed(layer.lowest[source]) + (kind & _BYTE)
    return lowest, min(signed(layer.length[source]), ((kind >> 8 & _BYTE) - lowest >> shift) + 1)


@kernel
def _find_targets(
    layer: Signatures,
    moves: Moves,
    shift: int,
    table: Table,
    shape: tuple[int, ...],
    lowest: Array,
    length: Array,
    targets: Array,
    starts: Array,
) -> None:
    for move in range(len(targets)):
        lowest[move], length[move] = _BYTE, 0  # `length` holds the highest size at first
    for move in range(len(targets)):  # its home slot, until it has its target
        targets[move] = home_slot(table, row_tuple(moves.target, move, shape))
    used = 0
    for move in range(len(targets)):
        prefetch_ahead(table, targets, move)
        if moves.target[move, 0] == FINISHED:
            targets[move] = ABSENT
            continue
        key = row_tuple(moves.target, move, shape)
        target = number_from(table, signed(targets[move]), key, used)
        used += target == used
        low, count = _sizes(layer, moves, move, shift)
        lowest[target] = min(lowest[target], low)
        length[target] = max(length[target], low + (count - 1 << shift))
        targets[move] = target
    table.used[0] = used
    starts[0] = 0
    for target in range(used):
        length[target] = (length[target] - lowest[target] >> shift) + 1
        starts[target + 1] = starts[target] + length[target]


@kernel
def _add_terms(
    layer: Signatures,
    moves: Moves,
    shift: int,
    targets: Array,
    after: Signatures,
    firsts: tuple[Array, Array],
    finished: Array,
    primes: tuple[int, ...],
) -> None:
    """`firsts` says where each signature's terms start: before, to be filled in, and after."""
    (sources, starts), first_term = firsts, 0
    has_marks = layer.terms.shape[1] > len(primes)
    for source in range(len(sources)):
        sources[source] = first_term
        first_term = first_term + layer.length[source]
    for move in range(len(targets)):
        first_term = signed(sources[moves.source[move]])
        low, count = _sizes(layer, moves, move, shift)
        target = targets[move]
        offset = (moves.kind[move] >> 16) * len(primes)
        if target == ABSENT:
            for k in range(count):
                _add_shifted(
                    finished[low + (k << shift)], offset, layer.terms[first_term + k], primes
                )
            continue
        place = starts[target] + (low - signed(after.lowest[target]) >> shift)
        if has_marks:
            for k in range(count):
                _add_shifted(after.terms[place + k], offset, layer.terms[first_term + k], primes)
        else:
            for k in range(count):
                _add(after.terms, place + k, layer.terms, first_term + k, primes)


@helper
def _reduced(total: int, prime: int) -> int:
    excess = total - prime
    return excess + (excess >> 63 & prime)


@helper
def _add(sums: Array, row: int, terms: Array, term: int, primes: tuple[int, ...]) -> None:
    for lane in range(len(primes)):
        sums[row, lane] = _reduced(sums[row, lane] + terms[term, lane], primes[lane])


@helper
def _add_shifted(total: Array, offset: int, term: Array, primes: tuple[int, ...]) -> None:
    """Marks never fall, so a power that does not fit belongs to no creature."""
    shifted = total[offset:]
    for power in range(len(shifted) // len(primes)):
        for lane in range(len(primes)):
            column = power * len(primes) + lane
            shifted[column] = _reduced(shifted[column] + term[column], primes[lane])
