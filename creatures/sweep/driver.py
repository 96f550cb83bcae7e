"""The driver of sweeps by rounds: it takes their snapshots, and goes back to one after a loss."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from markov.running.checkpoint import Result
from markov.running.cluster import ClusterError
from markov.running.exchange import Exchange, SharesLost
from markov.running.job import Job

_MOST_LOSSES = 3  # with no snapshot in between


class Position(Protocol):
    def stored(self) -> Result: ...


Place = TypeVar("Place", bound=Position)

# After each round: the bytes under way (none at the end), and a function that fetches the position.
Rounds = Iterator[tuple[float, Callable[[], Place]]]


def driven(
    rounds: Callable[[Place], Rounds[Place]],
    start: Place,
    name: str | None,
    exchange: Exchange,
    job: Job,
) -> Place:
    """Where the rounds from a start lead. Snapshots are saved under the name, if there is one."""
    losses = 0
    while losses < _MOST_LOSSES:
        try:
            attempt = rounds(start)
            if not exchange.is_remote:
                del start  # which will not be needed again, and may be large
            for size, fetch in attempt:
                fits = not exchange.is_remote or size < job.room()
                if name is not None and size and job.wants_snapshot(exchange.is_remote) and fits:
                    began = time.monotonic()
                    job.snapshot(name, (snapshot := fetch()).stored(), began)
                    if exchange.is_remote:
                        start, losses = snapshot, 0
                    del snapshot
            return fetch()
        except SharesLost:
            losses += 1
    raise ClusterError(
        f"workers died or paused {_MOST_LOSSES} times at one place; are they short of memory?"
    )
