"""A job under way: the one place where tasks are handed to workers.

A task is a top-level function with its arguments, and returns a tuple of numeric arrays. So any
executor can take it, and a checkpoint can hold its result.
"""

import dataclasses
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from markov.arguments import shown
from markov.running.checkpoint import Checkpoint, Result
from markov.running.cluster import Cluster
from markov.running.machine import cores, memory_limit, process_ceiling, within_process_limits
from markov.running.memory import parse_bytes, process_bytes
from markov.running.progress import Progress
from markov.running.run import Run
from markov.running.watch import Watch, baseline, is_watched, pulse, reserve, watching

_POLL_SECONDS = 0.2
_SURELY_FITS = 10**7
SNAPSHOT_SECONDS = 60.0


class Task(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    name: str | None = None  # states the whole problem; a task without one is not saved
    memory: float = 0  # its peak, in bytes
    work: float = 0  # its share of the progress bar, of which its pulses may report any part


class Job:
    def __init__(self, run: Run, watch: Watch, progress: Progress) -> None:
        self.progress = progress
        self.checkpoint = None if run.checkpoint is None else Checkpoint(run.checkpoint)
        memory = None if run.memory is None else watch.limit
        self.cluster = None if run.executor is None else Cluster(run.executor, memory)
        slots = self.cluster.slots if self.cluster else cores()
        self.workers = run.workers or slots
        self.threads = run.workers or cores()  # in this process
        self.at_once = min(self.workers, self.cluster.threads if self.cluster else slots)
        self._watch = watch
        self._threads = ThreadPoolExecutor(self.threads, thread_name_prefix="markov")
        self._snapshot_due = time.monotonic() + SNAPSHOT_SECONDS

    def room(self) -> int:
        """The bytes that the job may still take."""
        return self._watch.room()

    def task_room(self) -> int:
        """The bytes that each task may take, wherever it runs."""
        return (self.cluster and self.cluster.task_room) or self.room() // self.workers

    def expect(self, core_seconds: float) -> None:
        """Take a rough estimate of the work ahead, and pass it on if it is long."""
        self.progress.expect(core_seconds / self.at_once)

    def load(self, name: str | None) -> Result | None:
        return self.checkpoint.load(name) if self.checkpoint and name else None

    def save(self, name: str | None, result: Result) -> None:
        if self.checkpoint and name:
            self.checkpoint.save(name, result)

    def discard(self, name: str) -> None:
        if self.checkpoint:
            self.checkpoint.discard(name)

    def wants_snapshot(self, can_be_lost: bool = False) -> bool:
        """Whether one is due. Work that `can_be_lost` needs them even without a checkpoint."""
        return (can_be_lost or bool(self.checkpoint)) and time.monotonic() >= self._snapshot_due

    def snapshot(self, name: str, state: Result, began: float | None = None) -> None:
        """Save work in progress now and then, spending at most a tenth of the time on it.

        `began` is when the state began to be fetched, if that took time.
        """
        if self.wants_snapshot(can_be_lost=began is not None):
            began = began or time.monotonic()
            self.save(name, state)
            ended = time.monotonic()
            self._snapshot_due = ended + max(SNAPSHOT_SECONDS, 10 * (ended - began))

    def results(
        self, tasks: Iterable[Task], in_place: bool = False, brief: bool = False
    ) -> list[Any]:
        """The tasks' results, in order."""
        with closing(self.stream(tasks, in_place, brief)) as stream:
            finished = dict(stream)
        return [finished[index] for index in range(len(finished))]

    def together(self, calls: Sequence[Callable[[], Any]]) -> list[Any]:
        """The results of short calls that run at once in this process. This thread takes one."""
        stop = threading.Event()
        watch = dataclasses.replace(self._watch, stop=stop)
        others = [self._threads.submit(_watched, call, watch) for call in calls[1:]]
        try:
            return [calls[0](), *(future.result() for future in others)]
        except BaseException:
            stop.set()
            wait(others)
            raise

    def stream(
        self, tasks: Iterable[Task], in_place: bool = False, brief: bool = False
    ) -> Generator[tuple[int, Any], None, None]:
        """Yield (index, result) as tasks finish. Closing the stream stops those still running.

        The next task is drawn only when a worker is free, so `tasks` may be endless and may depend
        on results so far. Tasks that work `in_place` on shared arrays stay in this process.
        `brief` ones are neither handed to a worker nor saved.
        """
        if brief:
            yield from enumerate(task.function(*task.arguments) for task in tasks)
            return
        remote = None if in_place else self.cluster
        stop = threading.Event()
        running: dict[Future[Any], tuple[int, Task]] = {}
        room = self.room()

        def finish_one() -> Iterator[tuple[int, Any]]:
            while not (done := wait(running, _POLL_SECONDS, FIRST_COMPLETED).done):
                pulse()
                if remote:
                    remote.attend()
            future = done.pop()
            index, task = running.pop(future)
            result = remote.result(future) if remote else future.result()
            self.save(task.name, result)
            self.progress.advance(task.work if remote else 0)
            yield index, result

        try:
            for index, task in enumerate(tasks):
                if (saved := self.load(task.name)) is not None:
                    self.progress.advance(task.work)
                    yield index, saved
                    continue
                while running and not remote and task.memory + _claimed(running) > room:
                    yield from finish_one()
                if remote:
                    future = remote.submit(self._watch.title, _elsewhere, task)
                else:
                    reserve(0 if running else task.memory)
                    watch = dataclasses.replace(self._watch, stop=stop)
                    future = self._threads.submit(_here, task, watch)
                running[future] = index, task
                if len(running) >= (self.workers if remote else self.threads):
                    yield from finish_one()
            while running:
                yield from finish_one()
        finally:
            stop.set()
            for future, (_, task) in running.items():
                if not future.cancel() and future.done() and not future.exception():
                    self.save(task.name, future.result())
            if not remote:
                wait(running)


@contextmanager
def start_job(run: Run | None, title: str) -> Iterator[Job]:
    """Run a job under `run`. The title names it in the progress bar and in errors."""
    if not isinstance(run, Run | None):
        raise TypeError(f"run must be a markov.Run, not {shown(run)}")
    run = run or Run()
    with closing(Progress(title, run.progress)) as progress:
        watch = _watch_of(title, run.memory)
        watch.advance = progress.advance
        job = Job(run, watch, progress)
        with job._threads, watching(watch):
            yield job


def make_room(extra: float, title: str) -> None:
    """`reserve`, for a call that may be outside any job. flint aborts if memory runs out."""
    if is_watched():
        reserve(extra)
    elif extra > _SURELY_FITS:
        _watch_of(title, None).reserve(extra)


def _watch_of(title: str, memory: int | float | str | None) -> Watch:
    if memory is None:
        return Watch(title, memory_limit(), baseline(), ceiling=process_ceiling(process_bytes()))
    return Watch(title, within_process_limits(parse_bytes(memory)), baseline())


def _claimed(running: dict[Future[Any], tuple[int, Task]]) -> float:
    return sum(task.memory for _, task in running.values())


def _watched(call: Callable[[], Any], watch: Watch) -> Any:
    with watching(watch):
        return call()


def _here(task: Task, watch: Watch) -> Any:
    reported = 0.0

    def advance(work: float) -> None:
        nonlocal reported
        reported += work
        watch.advance(work)

    with watching(dataclasses.replace(watch, advance=advance)):
        result = task.function(*task.arguments)
    watch.advance(task.work - reported)
    return result


def _elsewhere(task: Task) -> Any:
    reserve(task.memory)
    return task.function(*task.arguments)
