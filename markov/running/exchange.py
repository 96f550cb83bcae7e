"""The exchange: how a sweep shares a large layer among workers, and brings each state to its owner.

A layer is in shares. In a round, each share takes the parcels that were sent to it, works, and
sends a list of parcels to each share of the next round:

    work(inbox, memo, *arguments) -> (outboxes, summary)

A parcel is a NamedTuple of arrays and numbers, whose method `portable` trims it for a journey. If
it has an `outline` too, its `values` may travel only when `np.asarray` asks for them. The memo is a
dict that stays with its share from round to round. Only the summaries come back to the caller,
unless it asks for more.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from markov.running.job import Job, Task

Boxes = list[list[Any]]  # the parcels for each share
Work = Callable[..., tuple[Boxes, Any]]


class SharesLost(Exception):
    """A worker has gone, with the shares that it held. The sweep goes back to its last snapshot."""


class Exchange:
    """Rounds as tasks of a job. Unless they work `in_place`, a memo does not outlast its round."""

    is_remote = False  # whether shares can be lost

    def __init__(self, job: Job, in_place: bool) -> None:
        self._job, self._in_place = job, in_place
        self._inboxes: Boxes = []
        self._memos: dict[int, dict[str, Any]] = {}

    @property
    def workers(self) -> int:
        """How many shares can be worked on at once."""
        return self._job.threads if self._in_place else self._job.workers

    def room(self) -> int:
        """The bytes that each share may take."""
        return self._job.task_room()

    def put(self, inboxes: Boxes) -> None:
        """Start from these parcels, in place of any that are under way."""
        self._inboxes = inboxes

    def take(self) -> Boxes:
        """The parcels that are under way, which stay so."""
        return self._inboxes

    def round(self, work: Work, *arguments: Any) -> list[Any]:
        """Returns each share's summary."""
        memos = [self._memos.setdefault(share, {}) for share in range(len(self._inboxes))]
        tasks = [
            Task(work, (inbox, memo, *arguments))
            for inbox, memo in zip(self._inboxes, memos, strict=True)
        ]
        if len(tasks) == 1 or (self._in_place and len(tasks) <= self.workers):
            results = self._job.together(
                [partial(task.function, *task.arguments) for task in tasks]
            )
        else:
            results = self._job.results(tasks, self._in_place)
        self._inboxes = delivered([outboxes for outboxes, _ in results])
        return [summary for _, summary in results]

    def recall(self, key: str, shares: int) -> list[Any]:
        """What each share of the last round has in its memo under a key."""
        return [self._memos[share][key] for share in range(shares)]

    def close(self) -> None:
        self._inboxes, self._memos = [], {}


def delivered(sent: Sequence[Boxes]) -> Boxes:
    """For each share, the parcels that all the others have sent it."""
    return [[parcel for box in boxes for parcel in box] for boxes in zip(*sent, strict=True)]
