"""Where arrays wait while they are not needed: in a scratch folder, or if small, in memory."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from markov.compiled.jit import Array
from markov.running.memory import format_bytes
from markov.running.watch import slices

_WORTH_A_FILE = 10**8


class Shelf:
    """Its files have no names, so none is left behind, however the process ends."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._held: dict[str, tuple[Array, IO[bytes] | None, int]] = {}

    def put(self, name: str, array: Array) -> None:
        """Keep a copy, in place of any other of that name."""
        if self._folder is None:
            self._held[name] = array.copy(), None, len(array)
            return
        file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115 (`drop` closes it)
        self.drop(name)
        self._held[name] = array[:0].copy(), file, len(array)
        for start, stop in slices(0, len(array), first=1 << 16):
            file.write(array[start:stop].data)

    def take(self, name: str) -> Array:
        array, file, length = self._held[name]
        if file:
            array = np.empty((length, *array.shape[1:]), array.dtype)
            file.seek(0)
            for start, stop in slices(0, length, first=1 << 16):
                piece = array[start:stop]
                if file.readinto(piece.data) != piece.nbytes:  # type: ignore[attr-defined]
                    raise OSError(f"a scratch file in {self._folder} was cut short")
        self.drop(name)
        return array

    def drop(self, *names: str) -> None:
        for name in names:
            if name in self._held and (file := self._held.pop(name)[1]):
                file.close()


@contextmanager
def open_shelf(size: int, folder: Path | None, beside: int = 0) -> Iterator[Shelf]:
    """For so many bytes at once; `beside` are for other files. The default folder is TMPDIR."""
    folder = (folder or Path(tempfile.gettempdir())) if size > _WORTH_A_FILE else None
    if folder and (free := shutil.disk_usage(folder).free) < size + beside:
        raise OSError(
            f"the search needs {format_bytes(size + beside)} of disk in {folder}, which has "
            f"{format_bytes(free)} free; give a checkpoint folder elsewhere, or set TMPDIR"
        )
    shelf = Shelf(folder)
    try:
        yield shelf
    finally:
        shelf.drop(*shelf._held)
