"""Refusing a frontier that is too wide, before it has filled the memory."""

from creatures.frontier.schedule import Plan
from markov.running.watch import reserve

_ENOUGH_TO_TELL = 200_000
_DOUBT = 0.85  # of the forecast's exponent, since states do not quite grow as a power


def reserve_frontier(extra: float, slots: int | str) -> None:
    try:
        reserve(extra)
    except MemoryError as error:
        raise type(error)(f"{error}: the best frontier found has {slots} vertices") from None


def look_ahead(plan: Plan, frontier: int, states: int, bytes_per_state: float) -> None:
    """So many states on a frontier of this size: the widest will have about a power of that."""
    if states > _ENOUGH_TO_TELL and not plan.is_sparse:
        exponent = max(1, _DOUBT * (plan.slots - 1) / (frontier + 1))
        reserve_frontier(bytes_per_state * float(states) ** min(exponent, 20), plan.slots)
