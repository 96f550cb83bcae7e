"""Bit boards in vector registers: a lane for each column, and in it a bit for each row.

In an array a board is one row, of 32-bit or 64-bit words. Boards have `&`, `|` and `~`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from markov.compiled.bits import row_address
from markov.compiled.vectors import Vector, repeated

BLOCK = 16  # lanes
Board = Vector


class _BoardType(types.Type):
    def __init__(self, count: int, bits: int) -> None:
        super().__init__(name=f"Board({count}, {bits})")
        self.llvm = ir.VectorType(ir.IntType(bits), count)


@register_model(_BoardType)
class _BoardModel(models.PrimitiveModel):
    def __init__(self, manager: Any, board: _BoardType) -> None:
        super().__init__(manager, board, board.llvm)


@intrinsic
def load_board(_: Any, array: Any, row: Any, blocks: Any) -> Any:
    """`blocks` is a tuple with an entry for each BLOCK of lanes. Only its length matters."""
    board = _BoardType(BLOCK * len(blocks), array.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = row_address(context, builder, signature.args[0], args[0], args[1])
        return builder.load(builder.bitcast(start, board.llvm.as_pointer()), align=4)

    return board(array, types.int64, blocks), emit


@intrinsic
def store_board(_: Any, array: Any, row: Any, board: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = row_address(context, builder, signature.args[0], args[0], args[1])
        builder.store(args[2], builder.bitcast(start, board.llvm.as_pointer()), align=4)

    return types.void(array, types.int64, board), emit


def _move(emit: Callable[[Any, Any], Any]) -> Callable[[Board], Board]:
    @intrinsic
    def move(_: Any, board: Any) -> Any:
        return board(board), lambda _, builder, __, args: emit(builder, args[0])

    return move


def _ones(builder: Any, board: Any) -> Any:
    return repeated(builder, board.type.element(1), board.type.count)


def _from_lanes(builder: Any, board: Any, offset: int) -> Any:
    """Each lane takes the one so much further on. Beyond the board there are zeros."""
    count = board.type.count
    lanes = [lane + offset if 0 <= lane + offset < count else count for lane in range(count)]
    order = ir.VectorType(ir.IntType(32), count)(lanes)
    return builder.shuffle_vector(board, board.type(None), order)


# The board, moved by one row or one column.
up = _move(lambda builder, board: builder.shl(board, _ones(builder, board)))
down = _move(lambda builder, board: builder.lshr(board, _ones(builder, board)))
right = _move(lambda builder, board: _from_lanes(builder, board, -1))
left = _move(lambda builder, board: _from_lanes(builder, board, 1))


def _define(function: Callable[..., Any], method: str) -> None:
    type_callable(function)(lambda _: lambda a, b: a if isinstance(a, _BoardType) else None)
    lower_builtin(function, _BoardType, _BoardType)(
        lambda _, builder, __, args: getattr(builder, method)(*args)
    )


for _function in operator.and_, operator.iand:
    _define(_function, "and_")
for _function in operator.or_, operator.ior:
    _define(_function, "or_")
type_callable(operator.invert)(lambda _: lambda a: a if isinstance(a, _BoardType) else None)
lower_builtin(operator.invert, _BoardType)(lambda _, builder, __, args: builder.not_(args[0]))
