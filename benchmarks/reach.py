"""How much of a published sequence is reproduced in a minute."""

import time
from collections.abc import Callable

from harness import clock


def within_a_minute(term: Callable[[int], int], known: list[int], first: int = 1) -> str:
    """The terms in turn, while the next is likely to end in time."""
    last, took = 0, [1e-3, 1e-3]
    term(max(first, 2))
    with clock():
        for last in range(first, len(known)):
            began = time.perf_counter()
            assert term(last) == known[last]
            took.append(time.perf_counter() - began)
            if sum(took) + took[-1] ** 2 / max(took[-2], 1e-3) > 60:
                break
    return f"to term {last} of {len(known) - 1}"
