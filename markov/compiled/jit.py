"""The decorators that compile Python with numba.

A `kernel` is called from Python. It releases the interpreter lock and is cached on disk. A `helper`
is inlined into kernels, and stays a plain function for Python. Neither may allocate: with numba's
reference counting switched off, passing a tuple of arrays to a helper costs nothing.

Integers in compiled code are `int64` throughout, since numba mixes signed and unsigned ones badly.
A computed index is never negative.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from markov.array import Array as Array
from markov.compiled.cache import KernelCache
from markov.compiled.indexing import NoWraparound
from markov.compiled.patience import Patience

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "pipeline_class": NoWraparound}


def kernel(function: Function) -> Function:
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def lazy_kernel(
    microseconds: Callable[..., float], compile_seconds: float = 0.4
) -> Callable[[Function], Function]:
    """A kernel that Python interprets, until that has cost about as much as compiling it would.

    `microseconds` takes its arguments, and estimates the interpreter's time. Its words must come
    from arrays, since numpy's integers wrap as numba's do, and Python's do not.
    """

    def decorate(function: Function) -> Function:
        compiled: Any = kernel(function)
        patience = Patience(compiled, compile_seconds)

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            def signature() -> tuple[Any, ...]:
                return tuple(map(compiled.typeof_pyval, arguments))

            if compiled.overloads or not patience.allows(microseconds(*arguments), signature):
                return compiled(*arguments)
            with np.errstate(all="ignore"):
                return function(*arguments)

        return function if numba.config.DISABLE_JIT else cast(Function, call)

    return decorate


def helper(function: Function) -> Function:
    inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(function, **inlined, **_OPTIONS)
    if not numba.config.DISABLE_JIT:  # numba asks for the type, which refers to it only weakly
        vars(function).update(_numba_type_=compiled._numba_type_, compiled=compiled)
    return function


def in_python(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give an intrinsic a meaning for the interpreter."""

    def decorate(intrinsic: Any) -> Any:
        intrinsic.__class__ = type("Twin", (type(intrinsic),), {"__call__": staticmethod(function)})
        return intrinsic

    return decorate


def method_of_first(name: str) -> Callable[..., Any]:
    """A helper that runs the function of this name in its first argument's class, a NamedTuple.

    A kernel that calls it is compiled, and cached, once for each such class. One that took the
    function itself as an argument could not be cached.
    """

    def dispatch(*arguments: Any) -> Any:
        return getattr(type(arguments[0]), name)(*arguments)

    def implementation(*arguments: Any) -> Any:
        return getattr(arguments[0].instance_class, name)

    overload(dispatch, {"forceinline": True, **_OPTIONS}, strict=False)(implementation)
    return dispatch
