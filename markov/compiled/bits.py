"""Bit tricks on `int64` words, for compiled code. Bit 0 is the lowest.

Those with a meaning `in_python` take numpy's integers, or Python's modulo 2^64.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

from markov.compiled.jit import Array, helper, in_python

WIDE_WORDS = 3


def _unsigned(word: Any) -> int:
    return int(word) % 2**64


def _like(word: Any, unsigned: int) -> Any:
    return unsigned if isinstance(word, int) else np.uint64(unsigned).astype(np.int64)


def _on_word(emit: Callable[[Any, Any], Any], plain: Callable[[int], int]) -> Callable[[int], int]:
    @in_python(lambda word: _like(word, plain(_unsigned(word))))
    @intrinsic
    def operation(_: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, args: emit(builder, args[0])

    return operation


_ZERO_IS_LEGAL = ir.Constant(ir.IntType(1), 0)

signed: Any = np.int64  # numba would widen a byte or a bool to an unsigned word
popcount = _on_word(lambda builder, word: builder.ctpop(word), int.bit_count)
_trailing_zeros = _on_word(
    lambda builder, word: builder.cttz(word, _ZERO_IS_LEGAL),
    lambda word: ((word & -word) - 1 & 2**64 - 1).bit_count(),
)
_leading_zeros = _on_word(
    lambda builder, word: builder.ctlz(word, _ZERO_IS_LEGAL), lambda word: 64 - word.bit_length()
)
_reversed_word = _on_word(
    lambda builder, word: builder.bitreverse(word), lambda word: int(f"{word:064b}"[::-1], 2)
)


@in_python(lambda word, places: _like(word, _unsigned(word) >> int(places)))
@intrinsic
def shift_down(_: Any, word: Any, places: Any) -> Any:
    """`word >> places`, filling with zeros where Python would repeat the sign."""
    return types.int64(types.int64, types.int64), lambda _, builder, __, args: builder.lshr(*args)


@in_python(lambda word: np.int64(word).view(np.float64))
@intrinsic
def as_double(_: Any, word: Any) -> Any:
    """The double that has the same bits."""
    signature = types.float64(types.int64)
    return signature, lambda _, builder, __, args: builder.bitcast(args[0], ir.DoubleType())


@in_python(lambda double: np.float64(double).view(np.int64))
@intrinsic
def as_word(_: Any, double: Any) -> Any:
    signature = types.int64(types.float64)
    return signature, lambda _, builder, __, args: builder.bitcast(args[0], ir.IntType(64))


def row_address(
    context: Any, builder: Any, array_type: Any, array: Any, row: Any, stride: Any = None
) -> Any:
    """The address of `array[row]`, for use inside an intrinsic. A known stride saves a product."""
    fields = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(fields.shape, 0))
    start = builder.bitcast(fields.data, cgutils.voidptr_t)
    stride = row.type(stride) if stride else builder.extract_value(fields.strides, 0)
    return builder.gep(start, [builder.mul(row, stride)])


@in_python(lambda array, start, length: array[start : start + length])
@intrinsic
def window(_: Any, array: Any, start: Any, length: Any) -> Any:
    """`array[start : start + length]`, without the work of clipping it to the array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        if context.enable_boundscheck:
            limit = builder.add(builder.extract_value(view.shape, 0), args[1].type(1))
            cgutils.do_boundscheck(context, builder, builder.add(args[1], args[2]), limit)
        row = builder.mul(args[1], builder.extract_value(view.strides, 0))
        start = builder.gep(builder.bitcast(view.data, cgutils.voidptr_t), [row])
        view.data = builder.bitcast(start, view.data.type)
        view.shape = builder.insert_value(view.shape, args[2], 0)
        return view._getvalue()

    return array(array, types.int64, types.int64), emit


@in_python(lambda array, row: None)
@intrinsic
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Start to bring `array[row]` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = row_address(context, builder, signature.args[0], *args)
        int32 = ir.IntType(32)
        declared = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        for_reading = int32(0)
        keep_close = int32(3)
        data_cache = int32(1)
        builder.call(function, [address, for_reading, keep_close, data_cache])

    return types.void(array, types.int64), emit


@in_python(lambda array, row, like: tuple(array[row]))
@intrinsic
def row_tuple(_: Any, array: Any, row: Any, like: Any) -> Any:
    """A row of words as a tuple as long as `like`. Loops over a tuple are unrolled."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = row_address(context, builder, signature.args[0], *args[:2])
        return builder.load(builder.bitcast(address, args[2].type.as_pointer()), align=8)

    return like(array, types.int64, like), emit


@in_python(lambda words, index, word: (*words[:index], word, *words[index + 1 :]))
@intrinsic
def with_item(context: Any, words: Any, index: Any, word: Any) -> Any:
    """A copy of a tuple of words, with one of them replaced."""
    return tuple_setitem._defn(context, words, index, word)


@helper
def bit(word: int, place: int) -> int:
    return (word >> place) & 1


@helper
def below(place: int) -> int:
    """The mask of all bits under `place`."""
    return (1 << place) - 1


@helper
def next_subset(subset: int, mask: int) -> int:
    """The next larger subset of the bits of a mask; after the last one, 0."""
    return (subset - mask) & mask


@helper
def lowest_bit(word: int) -> int:
    """The place of the lowest 1, or 64 if there is none."""
    return _trailing_zeros(word)


@helper
def highest_bit(word: int) -> int:
    """The place of the highest 1, or −1 if there is none."""
    return 63 - _leading_zeros(word)


@helper
def mirrored(word: int, width: int) -> int:
    """The lowest `width` bits in reverse order."""
    return shift_down(_reversed_word(word), 64 - width)


@helper
def scrambled(word: int) -> int:
    """A bijection in which every bit of the result depends on many bits of the word."""
    word *= 0x2545F4914F6CDD1D
    word ^= shift_down(word, 32)
    word *= 0x2545F4914F6CDD1D
    return word ^ shift_down(word, 29)


@intrinsic
def add_wide_product(_: Any, sums: Any, row: Any, left: Any, right: Any) -> Any:
    """Add left·right to `sums[row]`, a signed integer of `WIDE_WORDS` words, the low one first."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        double, wide = ir.IntType(128), ir.IntType(64 * WIDE_WORDS)
        address = row_address(context, builder, signature.args[0], *args[:2])
        address = builder.bitcast(address, wide.as_pointer())
        product = builder.mul(builder.sext(args[2], double), builder.sext(args[3], double))
        total = builder.add(builder.load(address, align=8), builder.sext(product, wide))
        builder.store(total, address, align=8)

    return types.void(sums, types.int64, types.int64, types.int64), emit


def wide_integers(rows: Array) -> list[int]:
    """The signed integer that each row of words holds, with the low word first."""
    return [int.from_bytes(row.astype("<i8").tobytes(), "little", signed=True) for row in rows]


def wide_rows(integers: list[int]) -> Array:
    """The inverse of `wide_integers`."""
    words = max(integer.bit_length() for integer in integers) // 64 + 1
    raw = b"".join(integer.to_bytes(8 * words, "little", signed=True) for integer in integers)
    return np.frombuffer(raw, "<i8").reshape(-1, words)
