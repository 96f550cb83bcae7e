"""`Run`: the settings of a long job."""

import os
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from markov.arguments import flag, integer, shown
from markov.running.memory import parse_bytes


@dataclass(frozen=True)
class Run:
    """How a long job is run. Results never depend on it.

    workers: how many tasks run at once. The default is one for each core that the process may use.
    checkpoint: a folder for finished work. The same call with the same folder resumes.
    memory: the most that the job may add to the process, in bytes or as "8GB". The default is 85%
        of what the process has left of the machine's memory, or of its container's.
    progress: whether to show a bar. The default shows one in a terminal or a notebook.
    executor: a `concurrent.futures` executor, or a Dask `Client`, to use instead of threads.

    >>> Run(workers=2, memory="8GB").workers
    2
    """

    workers: int | None = None
    checkpoint: str | os.PathLike[str] | None = None
    memory: int | float | str | None = None
    progress: bool | None = None
    executor: Executor | Any = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", integer(self.workers, "workers", least=1))
        if self.memory is not None:
            parse_bytes(self.memory)
        if self.progress is not None:
            flag(self.progress, "progress")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise TypeError(f"checkpoint must be a folder's path, not {shown(self.checkpoint)}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise TypeError(f"executor must have a submit method; {shown(self.executor)} has none")
