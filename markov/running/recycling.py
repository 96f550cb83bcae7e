"""Memory that is used again. Fresh memory costs a page fault for every few kB of it.

Arrays are cut from slabs, which are large enough for the system to give them huge pages. A slab is
free again once no array is a view of it.
"""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from markov.array import Array
from markov.running.watch import reserve, room

_LEAST_BYTES, _MOST_BYTES = 1 << 16, 1 << 27  # of an array that is worth a place in a slab
_SLAB_BYTES = 1 << 23
_MOST_KEPT = 64
_SPARE = 1.5  # since the next array of its kind may be larger
_CACHE_LINE = 64


class Bin:
    """The slabs of one thread's work. Arrays of one purpose lie together, as they die together."""

    def __init__(self) -> None:
        self._slabs: list[Array] = []
        self._rests: dict[str, Array] = {}  # what is left of each purpose's present slab

    def take(self, size: int, purpose: str) -> Array:
        if size > _SLAB_BYTES // 2:
            return self._free_slab(size)[:size]
        if len(self._rests.get(purpose, ())) < size:
            self._rests[purpose] = self._free_slab(_SLAB_BYTES // 2)
        rest = self._rests[purpose]
        self._rests[purpose] = rest[size + -size % _CACHE_LINE :]
        return rest[:size]

    def make_room(self, size: int) -> None:
        """For fresh memory. The free slabs go first, if it is short or they are outgrown."""
        if size > _MOST_BYTES or 4 * size > room():
            for index in reversed(self._free()):
                del self._slabs[index]
            reserve(size)

    def _free(self) -> list[int]:
        """The list and the call refer to each slab; anything more is a view."""
        return [i for i in range(len(self._slabs)) if sys.getrefcount(self._slabs[i]) <= 2]

    def _free_slab(self, size: int) -> Array:
        slabs, free = self._slabs, self._free()
        fitting = [i for i in free if size <= len(slabs[i]) <= max(3 * size, _SLAB_BYTES)]
        if fitting:
            slabs.append(slabs.pop(fitting[-1]))  # the latest is the likeliest to be in the cache
            return slabs[-1]
        if outgrown := [i for i in free if len(slabs[i]) > _SLAB_BYTES]:
            del slabs[outgrown[0]]
        self.make_room(size)
        slabs.append(np.empty(max(_SLAB_BYTES, int(_SPARE * size)), np.uint8))
        del slabs[:-_MOST_KEPT]
        return slabs[-1]


_current: ContextVar[Bin | None] = ContextVar("bin", default=None)


@contextmanager
def recycling(own: Bin) -> Iterator[None]:
    token = _current.set(own)
    try:
        yield
    finally:
        _current.reset(token)


def recycled(shape: tuple[int, ...], dtype: Any = np.int64, purpose: str = "") -> Array:
    """Like `np.empty`, but from the present bin, and within the job's memory, if there is a bin."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size >= _LEAST_BYTES and (own := _current.get()):
        if size <= _MOST_BYTES:
            return own.take(size, purpose).view(dtype).reshape(shape)
        own.make_room(size)
    return np.empty(shape, dtype)
