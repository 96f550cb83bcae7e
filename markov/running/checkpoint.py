"""Finished work on disk: one file for each task, holding a tuple of numeric arrays.

    skinny-creatures checkpoint 1\\n
    {"task": "...", "arrays": [["<i8", [3, 2]], ...]}\\n
    the arrays' bytes, in C order, one after another
    the SHA-256 of all the above, 32 bytes

A task's name states its whole problem, so one folder can serve any number of problems.
"""

import hashlib
import json
import math
import os
import re
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np

from markov.compiled.jit import Array
from markov.running.files import replacing
from markov.running.watch import pulse

Result = tuple[Array, ...]

VERSION = 1
_MAGIC = b"skinny-creatures checkpoint "
_DIGEST_BYTES = 32
_PIECE_BYTES = 1 << 26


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
        readable = re.sub(r"\W+", "-", task)[:80]
        digest = hashlib.sha256(task.encode()).hexdigest()[:16]
        return self.folder / f"{readable}-{digest}.checkpoint"

    def save(self, task: str, result: Result) -> None:
        header = {"task": task, "arrays": [(a.dtype.str, a.shape) for a in result]}
        pieces = [memoryview(b"%s%d\n%s\n" % (_MAGIC, VERSION, json.dumps(header).encode()))]
        for array in result:
            raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
            pieces += [raw[i : i + _PIECE_BYTES] for i in range(0, len(raw), _PIECE_BYTES)]
        digest = hashlib.sha256()
        try:
            with replacing(self._path(task)) as file:
                for piece in pieces:
                    digest.update(piece)
                    file.write(piece)
                file.write(digest.digest())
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
            with path.open("rb") as file:
                return _read(file, path, task)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError) as error:
            _warn(path, str(error))
            return None

    def discard(self, task: str) -> None:
        self._path(task).unlink(missing_ok=True)


def _warn(path: Path, reason: str) -> None:
    message = f"checkpoint {path} is damaged ({reason}); its work is done again"
    warnings.warn(message, CheckpointWarning, stacklevel=2)


def _read(file: BinaryIO, path: Path, task: str) -> Result:
    digest, left = hashlib.sha256(), path.stat().st_size - _DIGEST_BYTES
    while left > 0 and (piece := file.read(min(left, _PIECE_BYTES))):
        digest.update(piece)
        left -= len(piece)
        pulse()
    if file.read() != digest.digest():
        raise ValueError("its checksum does not match")
    file.seek(0)
    version = int(file.readline(100).removeprefix(_MAGIC))
    if version > VERSION:
        raise CheckpointError(f"{path} has format {version}; upgrade skinny-creatures to read it")
    header = json.loads(file.readline())
    if header["task"] != task:
        raise ValueError("it holds another task")
    if any(np.dtype(dtype).kind not in "iuf" for dtype, _ in header["arrays"]):
        raise ValueError("it holds something other than numbers")
    return tuple(
        np.fromfile(file, dtype, math.prod(shape)).reshape(shape)
        for dtype, shape in header["arrays"]
    )
