"""When to stop interpreting a kernel, and to compile it. No result depends on that choice.

Python goes on until it has spent about as long as the compiler would take, or as loading would if
the code is cached. So a process loses at most that much on a kernel, and a small job never waits.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_LOAD_SECONDS = 0.02
_scale = 1.0


@contextmanager
def patience_times(scale: float) -> Iterator[None]:
    """With 0 all is compiled at once, and with infinity the plain sweep never gives way."""
    global _scale
    before, _scale = _scale, scale
    try:
        yield
    finally:
        _scale = before


class Patience:
    def __init__(self, compiled: Any, compile_seconds: float) -> None:
        self._compiled = compiled
        self._compile_seconds = compile_seconds
        self._budget: float | None = None  # seconds, once the cache has been looked at
        self._spent = 0.0
        self.is_loaded = False  # and then only a test of the interpreter has any patience

    def allows(
        self, microseconds: float, signature: Callable[[], Any] | None, ahead: float = 0
    ) -> bool:
        """Whether to interpret so much work now, if `ahead` more is likely to follow.

        `signature` gives the types of the arguments. Without it, any cached code will do.
        """
        seconds = self._spent + 1e-6 * (microseconds + ahead)
        if _scale <= 1 and (self.is_loaded or not _scale):
            return False
        if seconds > _scale * _LOAD_SECONDS:
            if self._budget is None:
                is_cached = self._compiled._cache.has(
                    signature and signature(), self._compiled.targetctx
                )
                self._budget = _LOAD_SECONDS if is_cached else self._compile_seconds
            if seconds > _scale * self._budget:
                return False
        self._spent += 1e-6 * microseconds * (_scale <= 1)
        return True
