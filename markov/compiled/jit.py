"""The decorators that compile Python with numba.

A `kernel` is called from Python. It releases the interpreter lock and is cached on disk. A `helper`
is called from kernels only, and is inlined. Neither may allocate: with numba's reference counting
switched off, passing a tuple of arrays to a helper costs nothing.

Integers in compiled code are `int64` throughout, since numba mixes signed and unsigned ones badly.
A computed index is never negative.
"""

import functools
import hashlib
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import register_jitable

from markov.compiled.indexing import NoWraparound
from markov.running.memory import excuse_compiler, resident_bytes

Array = np.ndarray[Any, np.dtype[Any]]
Function = TypeVar("Function", bound=Callable[..., Any])

compile_log = logging.getLogger("markov.compile")

_OPTIONS = {"error_model": "numpy", "_nrt": False, "pipeline_class": NoWraparound}
_PROJECT_IMPORT = re.compile(rb"^from ((?:markov|creatures)[\w.]*) import", re.MULTILINE)


@functools.cache
def _source_digest(module: str) -> bytes:
    """A digest of a module and of all the project's modules that it imports from."""
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    imported = [_source_digest(name.decode()) for name in _PROJECT_IMPORT.findall(source)]
    return hashlib.sha256(b"".join([source, *imported])).digest()


class _Cache(FunctionCache):
    """numba's disk cache, which by itself would miss a change to a helper in another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = self._impl.filename_base + ("-checked" if numba.config.BOUNDSCHECK else "")
        stamp = _source_digest(function.__module__)
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._resident = resident_bytes()
        compiled = super().load_overload(signature, context)
        excuse_compiler(self._resident)
        if compiled is None:
            compile_log.info("Compiling for this processor. This happens once.")
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        super().save_overload(signature, compiled)
        excuse_compiler(self._resident)


def kernel(function: Function) -> Function:
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        try:
            compiled._cache = _Cache(function)
        except (RuntimeError, OSError):
            compile_log.debug("%s has no writable cache folder", function.__name__)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(function, **inlined, **_OPTIONS))


def shared(function: Function) -> Function:
    """A helper that stays a plain function too, so that Python can apply it to whole arrays."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
