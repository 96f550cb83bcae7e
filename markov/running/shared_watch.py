"""The watch of a task on a Dask worker, whose threads all keep to one limit on memory.

Memory that a task has reserved is not resident until it is written. So each task leaves a claim,
and one that does not fit beside the others' claims waits for them to end.
"""

import threading
from dataclasses import dataclass

from markov.running.memory import process_bytes
from markov.running.watch import Watch

_POLL_SECONDS = 0.2

_claims: dict[int, float] = {}  # of the tasks that are running, and not waiting
_changed = threading.Condition()


@dataclass
class SharedWatch(Watch):
    def room(self) -> int:
        """The worker is killed for all that its process holds, the compiler's part too."""
        return self.limit - process_bytes()

    def reserve(self, extra: float) -> None:
        with _changed:
            own = _claims.pop(id(self), 0.0)
            while extra and _claims and extra + sum(_claims.values()) > self.room():
                _changed.wait(_POLL_SECONDS)
            _claims[id(self)] = max(own, extra)
        super().reserve(extra)

    def close(self) -> None:
        with _changed:
            _claims.pop(id(self), None)
            _changed.notify_all()
