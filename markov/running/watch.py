"""What running code tells its job: that it is alive, and that it is about to allocate.

Compiled loops cannot be interrupted, so long work is a Python loop over short kernel calls with a
`pulse()` between them. The watch travels in a context variable, one for each thread.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from markov.running.memory import MemoryLimitError, compiler_bytes, format_bytes, resident_bytes

_SECONDS_BETWEEN_MEASUREMENTS = 0.05
_SECONDS_PER_SLICE = 0.1


class Stopped(BaseException):
    """Ends a task whose result is no longer wanted."""


@dataclass
class Watch:
    title: str
    limit: int
    baseline: int = field(default_factory=resident_bytes)
    stop: threading.Event = field(default_factory=threading.Event)
    advance: Callable[[float], None] = lambda _: None
    measured_at: float = 0.0
    ceiling: int | None = None  # on the whole process: a container counts the compiler's part too

    def room(self) -> int:
        return self._limit_now() - max(0, resident_bytes() - self.baseline)

    def _limit_now(self) -> int:
        if self.ceiling is None:
            return self.limit
        return min(self.limit, max(0, self.ceiling - self.baseline - compiler_bytes()))

    def reserve(self, extra: float) -> None:
        self.measured_at = time.monotonic()
        room = self.room()
        if extra > room:
            need = format_bytes(min(extra, 1e100) + self._limit_now() - room)
            raise MemoryLimitError(
                f"{self.title} needs an estimated {need} of memory, "
                f"but the limit is {format_bytes(self._limit_now())}"
            )

    def close(self) -> None:
        """The task is over."""


_current: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching(watch: Watch) -> Iterator[None]:
    token = _current.set(watch)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def unlimited() -> Iterator[None]:
    """For planning a job that need not fit."""
    watch = _current.get()
    assert watch
    with watching(replace(watch, limit=10**200, ceiling=None)):
        yield


def is_watched() -> bool:
    return _current.get() is not None


def baseline() -> int:
    """The memory from which a new job's is counted. A job within another shares its count."""
    watch = _current.get()
    return watch.baseline if watch else resident_bytes()


def room() -> float:
    """The bytes that the job may still take."""
    watch = _current.get()
    return watch.room() if watch else math.inf


def reserve(extra: float) -> None:
    """Refuse the job unless it has room for `extra` more bytes."""
    if watch := _current.get():
        watch.reserve(extra)


def pulse(work: float = 0) -> None:
    """Report work done, and stop here if the job was interrupted or has outgrown its memory."""
    if watch := _current.get():
        if watch.stop.is_set():
            raise Stopped
        watch.advance(work)
        if time.monotonic() > watch.measured_at + _SECONDS_BETWEEN_MEASUREMENTS:
            watch.reserve(0)


def slices(start: int, stop: int, work: float = 0, first: int = 1) -> Iterator[tuple[int, int]]:
    """Cut a range into pieces that each take about a tenth of a second, and pulse between them.

    `work` is what to report for each item, and `first` the length of the first piece.
    """
    size = first
    while start < stop:
        end, began = min(stop, start + size), time.monotonic()
        yield start, end
        pulse(work * (end - start))
        took = time.monotonic() - began
        size = max(1, min(8 * size, int(size * _SECONDS_PER_SLICE / max(took, 1e-6))))
        start = end
