"""Sets of up to 1,024 things, as vectors. One is a row of an `int64[rows, WORDS]` array.

A tally has a count for each word of a bitmap. Tallies add lane by lane, and are summed at the end.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from markov.compiled import lanes
from markov.compiled.jit import Array
from markov.compiled.vectors import VectorType, lanewise, loader_and_storer, repeated

WORDS = 16
BITS = 64 * WORDS

_BITMAP = VectorType(WORDS, 64)

load, store = loader_and_storer(_BITMAP)
union = lanewise(lambda builder, a, b: builder.or_(a, b))
without = lanewise(lambda builder, a, b: builder.and_(a, builder.not_(b)))


def zeros(rows: int) -> Array:
    """An array of empty bitmaps in which each row starts a cache line."""
    return lanes.zeros(rows * 8 * WORDS // lanes.LINE_BYTES).view("int64").reshape(rows, WORDS)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    declared = ir.FunctionType(result, [vector.type])
    name = f"llvm.{name}.v{WORDS}i64"
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), [vector])


@intrinsic
def nothing(_: Any) -> Any:
    """The empty bitmap, or tally."""
    return _BITMAP(), lambda *_: _BITMAP.llvm(None)


@intrinsic
def tallied(_: Any, tally: Any, bitmap: Any, value: Any) -> Any:
    """The tally, with `value` added for each member of the bitmap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        members = _call(builder, "ctpop", _BITMAP.llvm, args[1])
        return builder.add(args[0], builder.mul(members, repeated(builder, args[2], WORDS)))

    return _BITMAP(_BITMAP, _BITMAP, types.int64), emit


@intrinsic
def total(_: Any, tally: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.add", ir.IntType(64), args[0])

    return types.int64(_BITMAP), emit
