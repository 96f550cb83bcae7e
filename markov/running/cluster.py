"""Executors that a user gives: a Dask cluster, or any `concurrent.futures` executor."""

import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from markov.running.machine import cores, memory_limit
from markov.running.sources import PACKAGES, package_digest
from markov.running.watch import Watch, pulse, watching

_PATIENCE_SECONDS, _POLL_SECONDS = 1.0, 0.01
_OTHER_CODE = (
    "{} runs other code than this process, so its results are not used; install the same release "
    "of skinny-creatures everywhere, and restart the workers"
)


class ClusterError(OSError):
    """A worker has other code, or the scheduler is lost."""


class Cluster:
    def __init__(self, executor: Any, memory: int | None) -> None:
        """`memory` is the limit that the user gave, if any."""
        is_client = hasattr(executor, "get_executor")
        self._executor = executor.get_executor(pure=False) if is_client else executor
        client = getattr(self._executor, "_client", None)
        self._dask: Any = client if hasattr(client, "nthreads") else None
        self._memory = None if self._dask else memory
        self._digests = {name: package_digest(name) for name in PACKAGES if name in sys.modules}
        self._asked_at, self._is_waiting = time.monotonic(), False
        self.slots: int = getattr(self._executor, "_max_workers", cores())
        self.task_room: int | None = None  # the least memory of a worker's thread, where known
        if self._dask:
            self._meet_workers()

    def submit(self, title: str, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._check_connection()
        call = self._digests, title, self._memory, function, arguments
        future: Future[Any] = self._executor.submit(_on_worker, *call)
        return future

    @property
    def can_hold(self) -> bool:
        return self._dask is not None

    def hold(self, title: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """A result that stays on its worker. As an argument, it goes from worker to worker."""
        self._check_connection()
        call = self._digests, title, None, function, arguments
        return self._dask.submit(_on_worker, *call, pure=False)

    def fetch(self, held: list[Any]) -> list[Any]:
        while not all(future.done() for future in held):
            time.sleep(_POLL_SECONDS)
            pulse()
            self.attend()
        results: list[Any] = self._ask(self._dask.gather, held)
        return results

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except CancelledError:
            self._check_connection()
            raise ClusterError("the cluster has dropped a task; is its scheduler alive?") from None

    def attend(self) -> None:
        """While tasks are out: notice a lost scheduler, and say so when there is no worker."""
        self._check_connection()
        if self._dask and time.monotonic() > self._asked_at + _PATIENCE_SECONDS:
            was_waiting = self._is_waiting
            self._is_waiting = not self._ask(self._dask.nthreads)
            self._asked_at = time.monotonic()
            if self._is_waiting and not was_waiting:
                warnings.warn("the cluster has no workers; waiting for one to join", stacklevel=1)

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
        # Twice the threads, so that a worker has its next task at hand.
        self.slots = max(2 * sum(threads.values()), cores())
        rooms = (memory // threads.get(address, 1) for address, (_, memory) in answers.items())
        self.task_room = min(rooms, default=None)


def worker_memory() -> int:
    """What a job may take in this process, which may be a Dask worker with a limit of its own."""
    workers = getattr(getattr(sys.modules.get("distributed"), "Worker", None), "_instances", ())
    return memory_limit(*filter(None, (w.memory_manager.memory_limit for w in workers)))


def _on_worker(
    digests: dict[str, str],
    title: str,
    memory: int | None,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
) -> Any:
    """Each task checks the code again, since a worker can join at any time."""
    if any(package_digest(name) != digest for name, digest in digests.items()):
        raise ClusterError(_OTHER_CODE.format("a worker"))
    with watching(Watch(f"on a worker, {title}", memory or worker_memory())):
        return function(*arguments)
