"""The decorators that compile Python with numba.

A `kernel` is called from Python. It releases the interpreter lock and is cached on disk. A `helper`
is called from kernels only, and is inlined. Neither may allocate: with numba's reference counting
switched off, passing a tuple of arrays to a helper costs nothing.

Integers in compiled code are `int64` throughout, since numba mixes signed and unsigned ones badly.
A computed index is never negative.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from markov.array import Array as Array
from markov.compiled.cache import KernelCache
from markov.compiled.indexing import NoWraparound

Function = TypeVar("Function", bound=Callable[..., Any])


_OPTIONS = {"error_model": "numpy", "_nrt": False, "pipeline_class": NoWraparound}


def kernel(function: Function) -> Function:
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(function, **inlined, **_OPTIONS))


def shared(function: Function) -> Function:
    """A helper that stays a plain function too, so that Python can apply it to whole arrays."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def by_first_type(table: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """A helper that runs the function which the table has for its first argument's NamedTuple.

    A kernel that calls it is compiled, and cached, once for each such class. One that took the
    function itself as an argument could not be cached.
    """

    def dispatch(*arguments: Any) -> Any:
        return table[type(arguments[0])](*arguments)

    def implementation(*arguments: Any) -> Any:
        return table[arguments[0].instance_class]

    overload(dispatch, {"forceinline": True, **_OPTIONS}, strict=False)(implementation)
    return dispatch
