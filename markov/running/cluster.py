"""Executors that a user gives: a Dask cluster, or any `concurrent.futures` executor."""

import asyncio
import functools
import secrets
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from markov.running.allocator import reuse_freed_memory
from markov.running.machine import cores, memory_limit
from markov.running.shared_watch import SharedWatch
from markov.running.sources import PACKAGES, package_digest
from markov.running.watch import Watch, pulse, watching

_PATIENCE_SECONDS, _POLL_SECONDS = 1.0, 0.2
_PAUSE_SECONDS = 10.0  # after which a sweep goes on without a worker that has paused
_BELOW_PAUSE = 0.975  # of the memory at which a worker takes no more tasks
_OTHER_CODE = (
    "{} runs other code than this process, so its results are not used; install the same release "
    "of skinny-creatures everywhere, and restart the workers"
)
_NO_WORKERS = "the cluster has no workers; waiting for one to join"
_PAUSED = "the worker at {} has paused, for lack of memory; waiting for it, or for another"


class ClusterError(OSError):
    """A worker has other code, or the scheduler is lost."""


@dataclass
class _Call:
    """One object, which Dask does not search for tasks of its own."""

    digests: dict[str, str]
    title: str
    memory: int | None
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    holds: bool = False  # whether its memory stays in use after it ends


class _Worker(NamedTuple):
    threads: int
    is_paused: bool
    executing: int  # tasks, as the scheduler last heard

    @property
    def holds_up(self) -> bool:
        """A paused worker finishes its tasks, but begins no other."""
        return self.is_paused and not self.executing


class Cluster:
    def __init__(self, executor: Any, memory: int | None) -> None:
        """`memory` is the limit that the user gave, if any."""
        is_client = hasattr(executor, "get_executor")
        self._executor = executor.get_executor(pure=False) if is_client else executor
        client = getattr(self._executor, "_client", None)
        self._dask: Any = client if hasattr(client, "nthreads") else None
        self._memory = None if self._dask else memory
        self._digests = {name: package_digest(name) for name in PACKAGES if name in sys.modules}
        self._asked_at = time.monotonic()
        self._trouble = ""  # that the user was last told of
        self._pinned: list[Any] = []  # the futures of the latest round
        self.slots: int = getattr(self._executor, "_max_workers", cores())
        self.threads = self.slots  # that work at once
        self.task_room: int | None = None  # the least memory of a worker's thread, where known
        if self._dask:
            self._meet_workers()

    def submit(self, title: str, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._check_connection()
        call = _Call(self._digests, title, self._memory, function, arguments)
        future: Future[Any] = self._executor.submit(_on_worker, call)
        return future

    @property
    def can_hold(self) -> bool:
        return self._dask is not None

    def hosts(self) -> list[str]:
        """The address of each thread of the workers that run. It waits until there is one."""
        demand = None
        while not (threads := self._running()):
            # An adaptive cluster starts a worker only for a task that is pending.
            demand = demand or self._dask.submit(int, key=f"demand-{secrets.token_hex(8)}")
            time.sleep(_POLL_SECONDS)
            pulse()
            self.attend()
        return [address for address in sorted(threads) for _ in range(threads[address])]

    def pinned(
        self,
        title: str,
        function: Callable[..., Any],
        calls: list[tuple[Any, ...]],
        hosts: list[str],
    ) -> list[Any] | None:
        """The results of calls, each on its own host. None if one has gone, or stays paused."""
        from distributed import KilledWorker

        self._check_connection()
        tasks = [_Call(self._digests, title, None, function, each, holds=True) for each in calls]
        loop = self._dask.loop.asyncio_loop
        results = asyncio.run_coroutine_threadsafe(self._gathered(tasks, hosts), loop)
        all_ran_at = time.monotonic()
        try:
            while not wait([results], _POLL_SECONDS).done:
                pulse()
                self.attend()
                workers = self._workers()
                if not set(hosts) <= workers.keys():
                    return None  # its task, or its result, would be awaited for ever
                if not any(workers[host].holds_up for host in hosts):
                    all_ran_at = time.monotonic()
                elif time.monotonic() > all_ran_at + _PAUSE_SECONDS:
                    return None
            return results.result()
        except KilledWorker:
            return None
        except (OSError, CancelledError):
            self._check_connection()
            raise
        finally:
            results.cancel()

    async def _gathered(self, tasks: list[_Call], hosts: list[str]) -> list[Any]:
        """Dask's client waits 10 ms after each message. Here, in its own loop, a round is just one.

        The last round's futures are released in that message too.
        """
        self._pinned = [
            self._dask.submit(_on_worker, task, workers=[host], key=f"share-{secrets.token_hex(8)}")
            for task, host in zip(tasks, hosts, strict=True)
        ]
        return list(await self._dask.gather(self._pinned, asynchronous=True))

    def on_every_worker(self, function: Callable[..., Any], *arguments: Any) -> None:
        """The latest round's tasks are given up first."""
        self._pinned = []
        self._ask(lambda: self._dask.run(function, *arguments, on_error="ignore"))

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except CancelledError:
            self._check_connection()
            raise ClusterError("the cluster has dropped a task; is its scheduler alive?") from None

    def attend(self) -> None:
        """While tasks are out: notice a lost scheduler, and say so when workers cannot work."""
        self._check_connection()
        if self._dask and time.monotonic() > self._asked_at + _PATIENCE_SECONDS:
            workers, told = self._workers(), self._trouble
            self._asked_at = time.monotonic()
            paused = sorted(address for address, own in workers.items() if own.is_paused)
            self._trouble = "" if workers else _NO_WORKERS
            if paused:
                self._trouble = _PAUSED.format(paused[0])
            if self._trouble not in ("", told):
                warnings.warn(self._trouble, stacklevel=1)

    def _running(self) -> dict[str, int]:
        return {name: own.threads for name, own in self._workers().items() if not own.is_paused}

    def _workers(self) -> dict[str, "_Worker"]:
        def describe(dask_scheduler: Any) -> Any:  # local, since a scheduler may lack our code
            workers = dask_scheduler.workers.items()
            return {
                a: (w.nthreads, w.status.name == "paused", len(w.executing)) for a, w in workers
            }

        found = self._ask(self._dask.run_on_scheduler, describe)
        return {address: _Worker(*own) for address, own in found.items()}

    def _check_connection(self) -> None:
        if self._dask and self._dask.status != "running":
            raise ClusterError("the connection to the scheduler is lost")

    def _ask(self, question: Callable[..., Any], *arguments: Any) -> Any:
        self._check_connection()
        try:
            return question(*arguments)
        except (OSError, CancelledError):
            raise ClusterError("the connection to the scheduler is lost") from None

    def _meet_workers(self) -> None:
        packages = list(self._digests)

        def introduce() -> Any:  # a local function is sent whole, so any release can run it
            try:
                from markov.running.cluster import worker_memory
                from markov.running.sources import package_digest

                return {name: package_digest(name) for name in packages}, worker_memory()
            except ImportError:
                return None, 0

        answers = self._ask(self._dask.run, introduce)
        threads = self._ask(self._dask.nthreads)
        for address, (digests, _) in answers.items():
            if digests != self._digests:
                raise ClusterError(_OTHER_CODE.format(f"the worker at {address}"))
        self.threads = max(1, sum(threads.values()))
        # Twice the threads, so that a worker has its next task at hand.
        self.slots = max(2 * sum(threads.values()), cores())
        rooms = (memory // threads.get(address, 1) for address, (_, memory) in answers.items())
        self.task_room = min(rooms, default=None)


def _dask_managers() -> list[Any]:
    """The managers of memory of the Dask workers in this process that have a limit."""
    workers = getattr(getattr(sys.modules.get("distributed"), "Worker", None), "_instances", ())
    return [worker.memory_manager for worker in workers if worker.memory_manager.memory_limit]


@functools.cache
def worker_memory() -> int:
    """What the tasks in this process may take. It may be a Dask worker with a limit of its own."""
    return memory_limit(*(manager.memory_limit for manager in _dask_managers()))


def _on_worker(call: _Call) -> Any:
    """Each task checks the code again, since a worker can join at any time."""
    if any(package_digest(name) != digest for name, digest in call.digests.items()):
        raise ClusterError(_OTHER_CODE.format("a worker"))
    reuse_freed_memory(worker_memory())
    title = f"on a worker, {call.title}"
    if managers := _dask_managers():
        pause = min(own.memory_limit * (own.memory_pause_fraction or 1) for own in managers)
        most = int(_BELOW_PAUSE * pause) if call.holds else worker_memory()
        watch: Watch = SharedWatch(title, min(most, worker_memory()))
    else:
        watch = Watch(title, call.memory or worker_memory())
    with closing(watch), watching(watch):
        return call.function(*call.arguments)
