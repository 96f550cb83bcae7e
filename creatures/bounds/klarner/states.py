"""A sorted set of states, with two numbers for each, that grows and shrinks in place.

y is the right eigenvector, the worth of a state's future; x is the left, the flow into it.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from creatures.bounds.klarner.helix import NO_STATE, new_scratch
from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job, Task
from markov.running.watch import slices

_MOST_INDEX_BITS = 23
_WORTH_A_TASK = 1 << 17


class Lookup(NamedTuple):
    keys: Array
    start: Array  # where the keys with each value of the top bits start; and then their number
    shift: int


class States:
    """Memory is taken only as the arrays fill."""

    def __init__(self, capacity: int) -> None:
        self._keys = np.empty(capacity, np.int64)
        self._x, self._y = (np.empty(capacity, np.float32) for _ in range(2))
        self._size = 0

    def __len__(self) -> int:
        return self._size

    @property
    def keys(self) -> Array:
        return self._keys[: self._size]

    @property
    def x(self) -> Array:
        return self._x[: self._size]

    @property
    def y(self) -> Array:
        return self._y[: self._size]

    @classmethod
    def of(cls, keys: Array, x: Array, y: Array) -> "States":
        """It takes the arrays over, and has no room for more."""
        states = cls(0)
        states._keys = keys
        states._x = x
        states._y = y
        states._size = len(keys)
        return states

    def make_room(self, capacity: int) -> None:
        for name in "_keys", "_x", "_y":
            if len(old := getattr(self, name)) < capacity:
                setattr(self, name, np.empty(capacity, old.dtype))
                getattr(self, name)[: self._size] = old[: self._size]

    def insert(self, keys: Array, x: Array, y: Array) -> None:
        """New states, in order."""
        columns, size = (self._keys, self._x, self._y), self._size
        assert size + len(keys) <= len(self._keys)
        for done, stop in slices(0, len(keys), first=1 << 16):
            size = _merge(columns, size, (keys, x, y), len(keys) - stop, len(keys) - done)
        self._size += len(keys)

    def keep(self, is_kept: Array) -> None:
        size = 0
        for start, stop in slices(0, self._size, first=1 << 16):
            size = _compact((self._keys, self._x, self._y), is_kept, size, start, stop)
        self._size = size


@kernel
def _merge(columns: Any, size: int, new: Any, low: int, high: int) -> int:
    """From the top down. Returns how many of the old states are still to be moved."""
    keys, x, y = columns
    for index in range(high - 1, low - 1, -1):
        while size and keys[size - 1] > new[0][index]:
            size -= 1
            place = size + index + 1
            keys[place], x[place], y[place] = keys[size], x[size], y[size]
        place = size + index
        keys[place] = new[0][index]
        x[place] = new[1][index]
        y[place] = new[2][index]
    return size


@kernel
def _compact(columns: Any, is_kept: Array, size: int, start: int, stop: int) -> int:
    keys, x, y = columns
    for index in range(start, stop):
        keys[size], x[size], y[size] = keys[index], x[index], y[index]
        size += is_kept[index]
    return size


def lookup_of(keys: Array) -> Lookup:
    bits = min(_MOST_INDEX_BITS, max(1, len(keys).bit_length() - 4))
    start = np.full(2**bits + 1, len(keys), np.int32)
    for low, high in slices(0, 2**bits, first=1 << 16):
        start[low:high] = np.searchsorted(keys, np.arange(low, high) << 63 - bits)
    return Lookup(keys, start, 63 - bits)


@helper
def locate(lookup: Lookup, key: int) -> int:
    """The state's index, or NO_STATE."""
    if key == NO_STATE:
        return NO_STATE
    low = signed(lookup.start[key >> lookup.shift])
    size = signed(lookup.start[(key >> lookup.shift) + 1]) - low
    if size == 0:
        return NO_STATE
    while size > 1:
        half = size >> 1
        low += half * (lookup.keys[low + half] <= key)
        size -= half
    return low if lookup.keys[low] == key else NO_STATE


def in_pieces(
    job: Job, function: Callable[..., Any], span: tuple[int, int], *arguments: Any, cost: int = 1
) -> list[Any]:
    """`function(*arguments, scratch, start, stop)` over a range, on all threads if it is long.

    `cost` is that of a state, where a sweep's is 1.
    """
    low, high = span
    if (high - low) * cost < _WORTH_A_TASK:
        return [function(*arguments, new_scratch(), low, high)]
    pieces = max(2, min(4 * cost, 16), (high - low) * cost >> 23)
    cuts = np.linspace(low, high, pieces + pieces % 2 + 1).astype(int).tolist()
    tasks = (
        Task(function, (*arguments, new_scratch(), *ends)) for ends in itertools.pairwise(cuts)
    )
    return job.results(tasks, in_place=True)
