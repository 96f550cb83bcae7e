"""flint's precision, which is one setting for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at a precision, one thread at a time, and then put the caller's back.

    A user's own thread may still change it meanwhile. Balls stay true whatever it is, so code that
    takes a ball's midpoint must check the radius.
    """
    with _lock, ctx.workprec(bits):
        yield
