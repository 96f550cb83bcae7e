"""The exchange on a Dask cluster. Parcels stay with their sender, until their owner fetches them.

A round is one task for each share, pinned to its worker, and its result is only a summary. So the
scheduler remembers no ancestors, and cannot redo them: if a worker dies, the sweep is told.
"""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from markov.running.cluster import Cluster, ClusterError
from markov.running.exchange import Boxes, Exchange, SharesLost, Work, delivered
from markov.running.job import Job

_HANDLER = "skinny_creatures_parcels"
_BULKY_BYTES = 5 * 10**7

# On a worker, for each exchange: its memos by share, and its parcels by (round, sender, owner).
_memos: dict[str, dict[int, dict[str, Any]]] = {}
_parcels: dict[str, dict[tuple[int, int, int], list[Any]]] = {}
_lock = threading.Lock()


class _Held(NamedTuple):
    """Stands for the parcels that one share has sent to another."""

    worker: str
    exchange: str
    key: tuple[int, int, int]


@dataclass
class _Later:
    """Stands for the values of a parcel, which are still with its sender."""

    held: _Held
    index: int
    shape: tuple[int, ...]

    def __array__(self, *_: Any, **__: Any) -> Any:
        return _ask(self.held, self.index)[0].values


class _Packed(list[Any]):
    """Parcels that are portable already."""


class _Bundle:
    """Dask takes a list apart to send it, but pickles this whole."""

    def __init__(self, parcels: list[Any]) -> None:
        self._parcels = parcels

    def opened(self) -> list[Any]:
        """Arrays arrive as views of a message, which compiled code would take for another type."""
        return [type(parcel)(*map(_plain, parcel)) for parcel in self._parcels]


def _plain(part: Any) -> Any:
    return np.require(part, requirements=["C", "A", "W"]) if isinstance(part, np.ndarray) else part


class HeldExchange(Exchange):
    """A round of one share is still done in this process."""

    is_remote = True

    def __init__(self, job: Job, cluster: Cluster, title: str) -> None:
        super().__init__(job, in_place=True)
        self._cluster, self._title = cluster, title
        self._name = secrets.token_hex(8)
        self._hosts = cluster.hosts()
        self._rounds = 0
        self._was_remote = False
        self._visited: set[str] = set()  # the hosts that hold something of this exchange

    @property
    def workers(self) -> int:
        return len(self._hosts)

    def put(self, inboxes: Boxes) -> None:
        """All starts afresh, on the workers that there are now."""
        self.close()
        self._name = secrets.token_hex(8)
        self._hosts = self._cluster.hosts()
        self._visited = set()
        super().put(inboxes)

    def take(self) -> Boxes:
        inboxes = self._inboxes
        if not any(isinstance(parcel, _Held) for inbox in inboxes for parcel in inbox):
            return inboxes
        return [
            bundle.opened() for bundle in self._on_hosts(_collect_whole, [(b,) for b in inboxes])
        ]

    def round(self, work: Work, *arguments: Any) -> list[Any]:
        self._was_remote = len(self._inboxes) > 1
        if not self._was_remote:
            self._inboxes = self.take()
            return super().round(work, *arguments)
        if not self._visited:  # an adaptive cluster may have retired its idle workers by now
            self._hosts = self._cluster.hosts()
        self._rounds += 1
        calls = [
            (self._name, (self._rounds, share), self._hosts, self._visited, inbox, work, arguments)
            for share, inbox in enumerate(self._inboxes)
        ]
        results = self._on_hosts(_do_share, calls)
        self._visited = self._visited | set(self._hosts[: len(calls)])
        self._inboxes = delivered([outboxes for outboxes, _ in results])
        return [summary for _, summary in results]

    def recall(self, key: str, shares: int) -> list[Any]:
        if not self._was_remote:
            return super().recall(key, shares)
        calls = [(self._name, share, key) for share in range(shares)]
        return [bundle.opened()[0] for bundle in self._on_hosts(_recall, calls)]

    def close(self) -> None:
        super().close()
        if self._rounds:
            with suppress(ClusterError):
                self._cluster.on_every_worker(_forget, self._name)

    def _on_hosts(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
        hosts = [self._hosts[share % len(self._hosts)] for share in range(len(calls))]
        results = self._cluster.pinned(self._title, function, calls, hosts)
        if results is None:
            raise SharesLost
        return results


@contextmanager
def open_exchange(job: Job, title: str, needs_memos: bool) -> Iterator[Exchange]:
    """On Dask if the job has that. Work that `needs_memos` does not go to any other executor."""
    if job.cluster and job.cluster.can_hold:
        exchange: Exchange = HeldExchange(job, job.cluster, title)
    else:
        exchange = Exchange(job, in_place=needs_memos or not job.cluster)
    with closing(exchange):
        yield exchange


def _do_share(
    name: str,
    place: tuple[int, int],
    hosts: list[str],
    visited: set[str],
    inbox: list[Any],
    work: Work,
    arguments: tuple[Any, ...],
) -> tuple[Boxes, Any]:
    from distributed import get_worker

    worker, (number, share) = get_worker(), place
    worker.handlers.setdefault(_HANDLER, _hand_over)
    with _lock:
        if worker.address in visited and name not in _memos:  # it has restarted at its old address
            raise SharesLost
        memo = _memos.setdefault(name, {}).setdefault(share, {})
        held = _parcels.setdefault(name, {})
        for key in [key for key in held if key[0] < number - 1]:
            del held[key]
    parcels = _collect(inbox)
    with _lock:  # so that they are freed as soon as the work is done with them
        for stand_in in inbox:
            if isinstance(stand_in, _Held) and stand_in.worker == worker.address:
                held.pop(stand_in.key, None)
    outboxes, summary = work(parcels, memo, *arguments)
    stand_ins: Boxes = []
    for owner, box in enumerate(outboxes):
        is_leaving = hosts[owner % len(hosts)] != worker.address
        if is_leaving and not _is_bulky(box):  # so that the worker's event loop need not do it
            box = _Packed(parcel.portable() for parcel in box)
        with _lock:
            held[number, share, owner] = box
        stand_ins.append([_Held(worker.address, name, (number, share, owner))] if box else [])
    return stand_ins, summary


def _is_bulky(box: list[Any]) -> bool:
    """Whether the values of its parcels are to be fetched one by one, as they are needed."""
    return sum(parcel.values.nbytes for parcel in box if hasattr(parcel, "outline")) > _BULKY_BYTES


def _box_of(held: _Held) -> list[Any]:
    if held.exchange not in _parcels:
        raise SharesLost
    return _parcels[held.exchange][held.key]


def _collect(inbox: list[Any]) -> list[Any]:
    """On a worker: the parcels that an inbox has or stands for."""
    from distributed import get_worker

    parcels = []
    for item in inbox:
        if not isinstance(item, _Held):
            parcels.append(type(item)(*map(_plain, item)))
        elif item.worker == get_worker().address:
            parcels += _box_of(item)
        else:
            parcels += _ask(item, None)
    return parcels


def _collect_whole(inbox: list[Any]) -> _Bundle:
    """For the process that runs the job."""

    def whole(parcel: Any) -> Any:
        is_later = isinstance(getattr(parcel, "values", None), _Later)
        return parcel._replace(values=np.asarray(parcel.values)) if is_later else parcel

    return _Bundle([whole(parcel) for parcel in _collect(inbox)])


def _ask(held: _Held, index: int | None) -> list[Any]:
    from distributed import get_worker
    from distributed.utils import sync

    worker = get_worker()
    ask = getattr(worker.rpc(held.worker), _HANDLER)
    try:
        bundle: _Bundle | None = sync(worker.loop, ask, held=tuple(held), index=index)
    except OSError:
        raise SharesLost from None
    if bundle is None:  # the answer of a restarted worker, which lacks the handler
        raise SharesLost
    return bundle.opened()


def _hand_over(held: Any, index: int | None) -> Any:
    """All the parcels of a box, perhaps in outline; or one of them whole."""
    from distributed.protocol import to_serialize

    held = _Held(held[0], held[1], tuple(held[2]))
    box = _box_of(held)
    if index is not None:
        box = [box[index].portable()]
    elif not isinstance(box, _Packed) and _is_bulky(box):
        outlines = enumerate(parcel.outline() for parcel in box)
        box = [bare._replace(values=_Later(held, i, shape)) for i, (bare, shape) in outlines]
    return to_serialize(_Bundle(list(box)))


def _recall(name: str, share: int, key: str) -> _Bundle:
    if name not in _memos:
        raise SharesLost
    return _Bundle([_memos[name][share][key]])


def _forget(name: str) -> None:
    _memos.pop(name, None)
    _parcels.pop(name, None)
