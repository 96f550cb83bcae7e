"""The disk cache of kernels. A fault in it can only cost a recompile.

numba's own cache has an index that can point at the code of an older source. Here an entry is one
file, whose name and checksum both depend on all that the code was made from: the source, the types
of the arguments, the processor and the compiler. Any other file is simply not used.
"""

import contextlib
import hashlib
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize, types
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys

from markov.running.memory import excuse_compiler, resident_bytes
from markov.running.progress import compile_log
from markov.running.replacing import replacing
from markov.running.sources import is_ours, module_digest

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):
    has_warned = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source: str | None = None
        with contextlib.suppress(OSError):  # as for a function typed at a prompt
            self._source = module_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._resident, compiled = resident_bytes(), None
        rtsys.initialize(context)  # all that cached code needs; the compiler takes longer to load
        with contextlib.suppress(Exception):
            place, path, key = self._entry(signature, context.codegen())
            data = path.read_bytes()
            checksum = data[:_CHECKSUM_BYTES]
            code = data[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(key + code).digest():
                compiled = place.rebuild(context, pickle.loads(code))
        excuse_compiler(self._resident)
        if compiled is None:
            compile_log.info("Compiling for this processor. This happens once.")
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            # A class from elsewhere may select code that no digest covers.
            if self._source and all(is_ours(r.__module__) for r in _records(signature)):
                self._save(signature, compiled)
        except Exception as error:
            if not KernelCache.has_warned:
                KernelCache.has_warned = True
                cause = getattr(error, "strerror", None) or "no folder is writable"
                warnings.warn(
                    f"compiled code cannot be cached ({cause}), so each run compiles it again; "
                    "set NUMBA_CACHE_DIR to a folder with room",
                    stacklevel=1,
                )
        excuse_compiler(self._resident)

    def _save(self, signature: Any, compiled: Any) -> None:
        place, path, key = self._entry(signature, compiled.codegen)
        if place.check_cachable(compiled):
            code = serialize.dumps(place.reduce(compiled))
            with replacing(path) as file:
                file.write(hashlib.sha256(key + code).digest() + code)
            for other in path.parent.glob(f"{path.name.rpartition('-')[0]}-*.nbc"):
                if other != path:  # the same kernel, of another source
                    with contextlib.suppress(OSError):
                        other.unlink()

    def _entry(self, signature: Any, codegen: Any) -> tuple[Any, Path, bytes]:
        """numba's choice of folder, which honours NUMBA_CACHE_DIR; the entry's file; its key."""
        place = CompileResultCacheImpl(self._function)
        records = list(_records(signature))
        compiler = sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        kind = _short_hash(str(signature), records, codegen.magic_tuple(), compiler)
        source = _short_hash(self._source, [module_digest(r.__module__) for r in records])
        name = f"{self._function.__module__}.{self._function.__name__}-{kind}-{source}.nbc"
        return place, Path(place.locator.get_cache_path()) / name, name.encode()


def _records(arguments: Any) -> Iterator[type]:
    """The NamedTuple classes among some types. Their modules may supply code too."""
    for argument in arguments:
        if isinstance(argument, types.BaseNamedTuple):
            yield argument.instance_class
        if isinstance(argument, types.BaseTuple):
            yield from _records(argument.types)


def _short_hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
