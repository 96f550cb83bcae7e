"""Refusing a frontier that is too wide, before it has filled the memory."""

import math
import time
import warnings

from creatures.plans.schedule import Plan
from markov.running.memory import format_bytes
from markov.running.watch import reserve, room

_ENOUGH_TO_TELL, _ENOUGH_TO_GUESS = 200_000, 100  # states
_PATIENCE_SECONDS = 3
_FAR_OVER = 1000  # times the memory that is left
DOUBT = 0.85  # of the forecast's exponent, since states do not quite grow as a power


def reserve_frontier(extra: float, slots: int | str) -> None:
    try:
        reserve(extra)
    except MemoryError as error:
        raise type(error)(f"{error}: the best frontier found has {slots} vertices") from None


def look_ahead(plan: Plan, frontier: int, states: int, bytes_per_state: float) -> None:
    if not plan.is_sparse:
        look_ahead_to(plan.slots, frontier, states, bytes_per_state)


def look_ahead_to(slots: int, frontier: int, states: int, bytes_per_state: float) -> None:
    """So many states on a frontier of this size: the widest will have about a power of that."""
    if states > _ENOUGH_TO_TELL:
        reserve_frontier(_forecast(slots, frontier, states, bytes_per_state), slots)


class EarlyWord:
    """Says once, after a few seconds, that a sweep may be refused, while it is too soon to tell."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._due = math.inf if plan.is_sparse else time.monotonic() + _PATIENCE_SECONDS

    def consider(self, frontier: int, states: int, bytes_per_state: float) -> None:
        if time.monotonic() < self._due or states < _ENOUGH_TO_GUESS:
            return
        if (
            need := _forecast(self._plan.slots, frontier, states, bytes_per_state)
        ) > _FAR_OVER * room():
            self._due = math.inf
            warnings.warn(
                f"a frontier of {self._plan.slots} vertices lies ahead, which may need "
                f"{format_bytes(min(need, 1e100))}; if it does, the job will be refused",
                stacklevel=1,
            )


def _forecast(slots: int, frontier: int, states: int, bytes_per_state: float) -> float:
    exponent = max(1, DOUBT * (slots - 1) / (frontier + 1))
    return bytes_per_state * math.pow(states, min(exponent, 20))
