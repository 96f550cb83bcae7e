"""Gathering the bits under a mask, and scattering them: one instruction, where there is one."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from markov.compiled.jit import Function


def gather_slowly(word: int, mask: int) -> int:
    result = place = 0
    while mask:
        result |= (word & mask & -mask != 0) << place
        mask, place = mask & mask - 1, place + 1
    return result


def scatter_slowly(word: int, mask: int) -> int:
    result = 0
    while mask:
        result |= mask & -mask & -(word & 1)
        mask, word = mask & mask - 1, word >> 1
    return result


def _instruction(name: str, otherwise: Function) -> Function:
    @intrinsic
    def operation(_: Any, word: Any, mask: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if "+bmi2" not in context.codegen().magic_tuple()[2].split(","):
                return context.compile_internal(builder, otherwise, signature, args)
            declared = ir.FunctionType(args[0].type, [args[0].type] * 2)
            return builder.call(
                cgutils.get_or_insert_function(builder.module, declared, name), args
            )

        return types.int64(types.int64, types.int64), emit

    return operation  # type: ignore[no-any-return]


gather = _instruction("llvm.x86.bmi.pext.64", gather_slowly)
scatter = _instruction("llvm.x86.bmi.pdep.64", scatter_slowly)
