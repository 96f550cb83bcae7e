"""The disk cache of kernels. A fault in it can only cost a recompile.

numba's own cache has an index that can point at the code of an older source. Here an entry is one
file, whose name and checksum both depend on all that the code was made from: the code that it
can reach, the types of the arguments, the processor and the compiler. No other file is used.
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
from numba.core.caching import CompileResultCacheImpl, NullCache, UserProvidedCacheLocator
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from markov.running.memory import excuse_compiler, resident_bytes
from markov.running.progress import CompileNotice
from markov.running.replacing import replacing
from markov.running.sources import code_digest, is_ours, package_digest

_CHECKSUM_BYTES = 32
# These act on compiled code without being named in it: its passes, and the types that we define.
_COMPILER = [
    f"markov.compiled.{name}" for name in ("jit", "indexing", "boards", "shorts", "vectors")
]


class KernelCache(NullCache):
    has_warned = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def has(self, signature: Any, context: Any) -> bool:
        """Whether there is an entry for these types; or for any, if they are None."""
        name = self._name(signature or (), context.codegen())
        pattern = name if signature else f"{name.partition('-')[0]}-*"
        return any(any(folder.glob(pattern)) for folder in self._folders())

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._resident, compiled = resident_bytes(), None
        rtsys.initialize(context)  # all that cached code needs; the compiler takes longer to load
        for folder in self._folders():
            with contextlib.suppress(Exception):
                compiled = _read(folder / self._name(signature, context.codegen()), context)
                break
        excuse_compiler(self._resident)
        if compiled is None:
            CompileNotice.begin()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        CompileNotice.end()
        try:
            # A class from elsewhere may select code that no digest covers.
            if Path(self._function.__code__.co_filename).exists() and all(
                is_ours(r.__module__) for r in _records(signature)
            ):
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
        place = CompileResultCacheImpl(self._function)
        path = Path(place.locator.get_cache_path()) / self._name(signature, compiled.codegen)
        if place.check_cachable(compiled):
            code = serialize.dumps(place.reduce(compiled))
            with replacing(path) as file:
                file.write(_checksum(path, code) + code)
            for other in path.parent.glob(f"{path.name.rpartition('-')[0]}-*.nbc"):
                if other != path:  # the same kernel, of another source
                    with contextlib.suppress(OSError):
                        other.unlink()

    def _folders(self) -> Iterator[Path]:
        """Where a cache belongs, which may be read-only; and numba's choice of one to write in."""
        source = Path(self._function.__code__.co_filename)
        if numba.config.CACHE_DIR:
            own = UserProvidedCacheLocator.get_suitable_cache_subpath(str(source))
            yield Path(numba.config.CACHE_DIR, own)
        else:
            yield source.with_name("__pycache__")
        with contextlib.suppress(RuntimeError):  # no folder is writable
            yield Path(CompileResultCacheImpl(self._function).locator.get_cache_path())

    def _name(self, signature: Any, codegen: Any) -> str:
        records = list(_records(signature))
        compiler = sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        kind = _short_hash(str(signature), records, codegen.magic_tuple(), compiler)
        source = _short_hash(code_digest(self._function, *records), *map(package_digest, _COMPILER))
        return f"{self._function.__module__}.{self._function.__name__}-{kind}-{source}.nbc"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path, context: Any) -> Any:
    data = path.read_bytes()
    code = data[_CHECKSUM_BYTES:]
    if data[:_CHECKSUM_BYTES] != _checksum(path, code):
        raise ValueError(f"{path} is damaged")
    return CompileResult._rebuild(context, *pickle.loads(code))


def _records(arguments: Any) -> Iterator[type]:
    """The NamedTuple classes among some types. Their modules may supply code too."""
    for argument in arguments:
        if isinstance(argument, types.CPointer):
            argument = argument.dtype
        if isinstance(argument, types.BaseNamedTuple):
            yield argument.instance_class
        if isinstance(argument, types.BaseTuple):
            yield from _records(argument.types)


def _short_hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
