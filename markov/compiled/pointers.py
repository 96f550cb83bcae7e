"""Calling one kernel from another by its address, so that each is compiled alone.

The callee gets pointers to its arguments. Those are tuples of integers and arrays, which numba lays
out as plain words. An array is: two unused words, its size, the bytes of an item, its address, its
shape and its strides.
"""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Stored:
    """A value in memory, where a kernel can load it through a pointer."""

    def __init__(self, value: Any) -> None:
        self._arrays: list[Any] = []  # which must live as long as their addresses
        words: list[int] = []
        _add_words((value,), words, self._arrays)
        self._words = np.array(words, np.int64)
        self.address: int = self._words.ctypes.data


def _add_words(parts: tuple[Any, ...], words: list[int], arrays: list[Any]) -> None:
    for part in parts:
        if isinstance(part, tuple):
            _add_words(part, words, arrays)
        elif isinstance(part, np.ndarray):
            arrays.append(array := np.ascontiguousarray(part))
            words += (
                0,
                0,
                array.size,
                array.itemsize,
                array.ctypes.data,
                *array.shape,
                *array.strides,
            )
        else:
            words.append(part)


def pointer_to(value: Any) -> Any:
    """The type of the address of a `Stored` value."""
    return types.CPointer(_type_of(value))


def _type_of(value: Any) -> Any:
    if isinstance(value, tuple):
        named = type(value) if hasattr(value, "_fields") else None
        return types.BaseTuple.from_types([_type_of(part) for part in value], named)
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    return types.int64


def address_of(compiled: Any, signature: tuple[Any, ...]) -> int:
    """Of a kernel for these types, which is compiled or loaded if it has not been."""
    compiled.compile(signature)
    result = compiled.overloads[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@intrinsic
def call_at(_: Any, address: Any, words: Any) -> Any:
    """Call a kernel that takes these pointers and integers, and returns nothing."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        convention, kinds = context.call_conv, (types.int64,) * len(words)
        declared = convention.get_function_type(types.none, kinds)
        function = builder.inttoptr(args[0], declared.as_pointer())
        arguments = cgutils.unpack_tuple(builder, args[1])
        status, _ = convention.call_function(builder, function, types.none, kinds, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)

    return types.void(types.int64, types.UniTuple(types.int64, len(words))), emit
