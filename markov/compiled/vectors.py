"""Values that are held in vector registers. LLVM splits them to fit the processor."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from markov.compiled.bits import row_address

Vector = Any


class VectorType(types.Type):
    """So many integers of so many bits. In an array, one vector is one contiguous row."""

    def __init__(self, count: int, bits: int) -> None:
        super().__init__(name=f"Vector({count}, {bits})")
        self.count, self.bits = count, bits

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.count)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def loader_and_storer(vector: VectorType) -> tuple[Callable[..., Vector], Callable[..., None]]:
    """The functions `load(array, row)` and `store(array, row, value)`."""

    def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = vector.count * vector.bits // 8
        start = row_address(context, builder, signature.args[0], args[0], args[1], size)
        return builder.bitcast(start, vector.llvm.as_pointer())

    @intrinsic
    def load(_: Any, array: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(address(context, builder, signature, args), align=4)

        return vector(array, types.int64), emit

    @intrinsic
    def store(_: Any, array: Any, row: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            builder.store(args[2], address(context, builder, signature, args), align=4)

        return types.void(array, types.int64, vector), emit

    return load, store


def lanewise(emit: Callable[[Any, Any, Any], Any]) -> Callable[[Vector, Vector], Vector]:
    """The operation on two vectors that `emit(builder, left, right)` writes."""

    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _, builder, __, args: emit(builder, *args)

    return operation


@intrinsic
def has_any(_: Any, vector: Any) -> Any:
    """Whether some lane is not 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = builder.icmp_unsigned("!=", args[0], vector.llvm(None))
        word = ir.IntType(vector.llvm.count)
        return builder.icmp_unsigned("!=", builder.bitcast(lanes, word), word(0))

    return types.boolean(vector), emit


def least(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", left, right), left, right)


def repeated(builder: Any, value: Any, count: int) -> Any:
    """The vector with one value in all its lanes."""
    empty = ir.VectorType(value.type, count)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), count)(None))
