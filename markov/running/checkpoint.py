"""Finished work on disk: one file of arrays for each task, with the task's name in its header.

A task's name states its whole problem, so one folder can serve any number of problems. If what a
task returns ever changes, its name must change too.
"""

import hashlib
import os
import re
import warnings
from pathlib import Path

from markov.array import Array
from markov.running.files import (
    DamagedFileError,
    LaterVersionError,
    peek,
    read_arrays,
    write_arrays,
)

Result = tuple[Array, ...]

VERSION = 1


class CheckpointError(OSError):
    """A checkpoint cannot be written, or belongs to a later release."""


class CheckpointWarning(UserWarning):
    """A checkpoint file is damaged, and its work is being done again."""


class Checkpoint:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot use {self.folder} as a checkpoint folder: {error.strerror}"
            raise CheckpointError(message) from error
        self._half_written = list(self.folder.glob("*.checkpoint.*.partial"))

    def _path(self, task: str) -> Path:
        digest = hashlib.sha256(task.encode()).hexdigest()[:16]
        return self.folder / f"{_readable(task)}-{digest}.checkpoint"

    def save(self, task: str, result: Result) -> None:
        try:
            write_arrays(self._path(task), "checkpoint", VERSION, {"task": task}, result)
        except OSError as error:
            raise CheckpointError(
                f"cannot write a checkpoint in {self.folder}: {error.strerror or error}. "
                "What was saved before is intact, and the same command resumes from it."
            ) from error

    def load(self, task: str) -> Result | None:
        """The saved result, or None if there is no sound one."""
        path = self._path(task)
        for partial in [p for p in self._half_written if p.name.startswith(path.name)]:
            _warn(partial, "it was half written")
            partial.unlink(missing_ok=True)
            self._half_written.remove(partial)
        try:
            header, arrays = read_arrays(path, "checkpoint", VERSION)
            if header.get("task") != task:
                raise DamagedFileError("it holds another task")
        except FileNotFoundError:
            return None
        except LaterVersionError as error:
            raise CheckpointError(str(error)) from None
        except DamagedFileError as error:
            _warn(path, str(error))
            return None
        return tuple(arrays)

    def has(self, task: str) -> bool:
        return self._path(task).exists()

    def has_prefix(self, prefix: str) -> bool:
        """Whether the name of some saved task begins so. It reads only the names of the files."""
        return any(self.folder.glob(f"{_readable(prefix)}*.checkpoint"))

    def has_any(self, pattern: str) -> bool:
        """Whether the name of some saved task begins as the regular expression does."""
        headers = (peek(path, "checkpoint") for path in self.folder.glob("*.checkpoint"))
        return any(re.match(pattern, str(header.get("task"))) for header in headers)

    def discard(self, task: str) -> None:
        self._path(task).unlink(missing_ok=True)


def _readable(task: str) -> str:
    return re.sub(r"\W+", "-", task)[:80]


def _warn(path: Path, reason: str) -> None:
    message = f"checkpoint {path} is damaged ({reason}); its work is done again"
    warnings.warn(message, CheckpointWarning, stacklevel=2)
