"""Pausing Python's collector of cycles, while a large graph is turned into many small objects.

It would look through them all again and again, which doubles the time, and find nothing to free.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LARGE = 5000  # items
_lock = threading.Lock()


@contextmanager
def building(items: int) -> Iterator[None]:
    """Only one thread pauses it at a time, and only if it was running."""
    if items < _LARGE or not gc.isenabled() or not _lock.acquire(blocking=False):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        _lock.release()
