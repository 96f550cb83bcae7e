"""Compiling a user's function so that its integers are Python's, or else it raises OverflowError.

numba's integers wrap round at 64 bits. A compiler pass here replaces each operator, and each
built-in function that does arithmetic, by one that works in a wider integer and checks the result.
"""

import inspect
import math
import operator
import types as python_types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic, overload

_LEAST, _MOST = -(2**63), 2**63 - 1
_EXACT_IN_A_FLOAT = 2**53
_INSTRUCTIONS = {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "and_": "and_",
    "or_": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "ashr",
}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}

_CHECKED: dict[Any, Any] = {}  # for each operator or built-in function, what replaces it


def checked_jit(function: Callable[..., Any]) -> Any:
    return numba.njit(function, boundscheck=True, pipeline_class=_CheckedCompiler)


def _is_whole(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)


def _result_type(*kinds: Any) -> Any:
    """A narrow integer comes from an array, and numpy would keep the result as narrow."""
    narrow = [str(k) for k in kinds if isinstance(k, types.Integer) and k.bitwidth < 64]
    return numba.from_dtype(np.result_type(*narrow)) if narrow else types.int64


def _widened(builder: Any, kinds: Any, values: Any) -> list[Any]:
    """In enough bits for any product, and for any shift by up to 64 places."""
    wide = llvm.IntType(192 if types.uint64 in kinds else 128)
    return [
        builder.sext(value, wide) if getattr(kind, "signed", False) else builder.zext(value, wide)
        for kind, value in zip(kinds, values, strict=True)
    ]


def _exact(name: str) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        result = _result_type(left, right)
        if name == "rshift" and left == types.uint64:
            result = types.uint64
        least = 0 if left == types.uint64 else result.minval

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = getattr(builder, _INSTRUCTIONS[name])(*_widened(builder, signature.args, args))
            is_low = builder.icmp_signed("<", value, value.type(least))
            is_high = builder.icmp_signed(">", value, value.type(result.maxval))
            with builder.if_then(builder.or_(is_low, is_high), likely=False):
                context.call_conv.return_user_exc(builder, OverflowError, ())
            return builder.trunc(value, context.get_value_type(result))

        return result(left, right), emit

    return operation


def _comparison(name: str) -> Any:
    """numba would compare a signed word with an unsigned one as floats."""

    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.icmp_signed(_COMPARISONS[name], *_widened(builder, signature.args, args))

        return types.boolean(left, right), emit

    return operation


def _replace(original: Any, on_integers: Any, operands: int = 2) -> None:
    """Use `on_integers` in place of a function, where its operands are integers."""

    def checked(*arguments: Any) -> Any:
        return original(*arguments)

    @overload(checked, strict=False)
    def typed(*arguments: Any) -> Any:
        if len(arguments) != operands or not _is_whole(*arguments):
            return lambda *arguments: original(*arguments)
        if original in _LOGICAL and all(isinstance(kind, types.Boolean) for kind in arguments):
            return lambda *arguments: original(*arguments)
        if original is operator.invert and isinstance(arguments[0], types.Boolean):
            raise TypingError("~ of a truth value differs between Python and numpy; write 'not'")
        if operands == 1:
            return lambda *arguments: on_integers(arguments[0])
        return lambda *arguments: on_integers(arguments[0], arguments[1])

    _CHECKED[original] = checked


_add, _subtract, _multiply = map(_exact, ("add", "sub", "mul"))
_shift_left, _shift_right = map(_exact, ("lshift", "rshift"))
_LOGICAL = {getattr(operator, name) for name in ("and_", "or_", "xor", "iand", "ior", "ixor")}


@numba.njit
def signed_word(value: Any) -> int:
    """Any integer as a signed word."""
    if value > 0 and np.int64(value) < 0:
        raise OverflowError
    return np.int64(value)  # type: ignore[return-value]


@numba.njit
def _places(count: Any) -> int:
    if count < 0:
        raise ValueError("negative shift count")
    return min(signed_word(count), 64)


@numba.njit
def _lshift(value: Any, count: Any) -> Any:
    return _shift_left(value, _places(count))


@numba.njit
def _rshift(value: Any, count: Any) -> Any:
    return _shift_right(value, _places(count))


@numba.njit
def _floordiv(left: Any, right: Any) -> int:
    return (
        _subtract(0, signed_word(left)) if right == -1 else signed_word(left) // signed_word(right)
    )


@numba.njit
def _mod(left: Any, right: Any) -> int:
    return signed_word(left) % signed_word(right)


@numba.njit
def _divmod(left: Any, right: Any) -> tuple[int, int]:
    return _floordiv(left, right), _mod(left, right)


@numba.njit
def _truediv(left: Any, right: Any) -> Any:
    if max(abs(float(left)), abs(float(right))) >= _EXACT_IN_A_FLOAT:
        raise OverflowError
    return left / right


@numba.njit
def _power(base: Any, exponent: Any) -> Any:
    if exponent < 0:  # Python would give a float
        raise OverflowError
    power = _add(_multiply(base, 0), 1)
    square = _add(base, 0)
    rest = signed_word(exponent)
    while rest:
        if rest & 1:
            power = _multiply(power, square)
        rest >>= 1
        if rest:
            square = _multiply(square, square)
    return power


@numba.njit
def _negative(value: Any) -> Any:
    return _subtract(0, value)


@numba.njit
def _inverse(value: Any) -> Any:
    return _subtract(-1, value)


@numba.njit
def _absolute(value: Any) -> Any:
    return _subtract(0, value) if value < 0 else _add(value, 0)


def _sum(values: Any, start: Any = 0) -> Any:
    for value in values:
        start = start + value
    return start


def _rounding(original: Any) -> Any:
    def rounded(value: Any, *rest: Any) -> Any:
        if not _LEAST < value < _MOST:
            raise OverflowError
        return original(value, *rest)

    return numba.njit(rounded)


@register_pass(mutates_CFG=False, analysis_only=False)
class _CheckArithmetic(FunctionPass):
    _name = "markov_check_arithmetic"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = ir_utils.build_definitions(code.blocks)
        for block in code.blocks.values():
            body = []
            for statement in block.body:
                if isinstance(statement, ir.Assign):
                    body += _rewritten(statement, code, block.scope)
                body.append(statement)
            block.body = body
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _rewritten(statement: Any, code: Any, scope: Any) -> list[Any]:
    """Make a statement use checked arithmetic. Returns the statements that must come before it."""
    value, place = statement.value, statement.loc
    if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
        _check_constant(value.value)
        return []
    kind = getattr(value, "op", None)
    if kind == "make_function":
        inner = checked_jit(ir_utils.convert_code_obj_to_function(value, code))
        statement.value = ir.Global("inner", inner, place)
        return []
    if kind in ("binop", "inplace_binop", "unary"):
        original = value.fn
        operands = [value.value] if kind == "unary" else [value.lhs, value.rhs]
        call = ir.Expr.call(scope.make_temp(place), operands, (), place)
    elif kind == "call":
        original = _object_in(value.func, code)
        _refuse_passed([*value.args, *dict(value.kws).values()], code)
        call = ir.Expr.call(scope.make_temp(place), value.args, (), place, vararg=value.vararg)
    else:
        return []
    if not callable(original) or original not in _CHECKED:
        return []
    if kind == "call" and value.kws:
        call.args = inspect.signature(original).bind(*value.args, **dict(value.kws)).args
    statement.value = call
    return [ir.Assign(ir.Global("checked", _CHECKED[original], place), call.func, place)]


def _refuse_passed(arguments: list[Any], code: Any) -> None:
    """Whatever takes `abs` or `operator.mul` as an argument would call it unchecked."""
    for passed in (_object_in(argument, code) for argument in arguments):
        if isinstance(passed, python_types.BuiltinFunctionType) and passed in _CHECKED:
            raise TypingError(f"{passed.__name__} is passed to a function; call it in a loop")


def _object_in(variable: Any, code: Any) -> Any:
    """What a variable holds, if that is a global or a member of a module."""
    definition = ir_utils.guard(ir_utils.get_definition, code, variable)
    if getattr(definition, "op", None) == "getattr":
        owner = _object_in(definition.value, code)
        is_module = isinstance(owner, python_types.ModuleType)
        return getattr(owner, definition.attr, None) if is_module else None
    return definition.value if isinstance(definition, ir.Global | ir.FreeVar) else None


def _check_constant(value: Any) -> None:
    if isinstance(value, tuple):
        for part in value:
            _check_constant(part)
    elif isinstance(value, int) and not _LEAST <= value < 2**64:
        raise TypingError(f"a constant of {value.bit_length()} bits does not fit a word")


class _CheckedCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_CheckArithmetic, InlineClosureLikes)
        pipeline.finalize()
        return [pipeline]


def _fill_table() -> None:
    binary = {name: _exact(name) for name in _INSTRUCTIONS}
    binary |= {"lshift": _lshift, "rshift": _rshift, "pow": _power}
    binary |= {"floordiv": _floordiv, "mod": _mod, "truediv": _truediv}
    for name, function in binary.items():
        _replace(getattr(operator, name), function)
        _replace(getattr(operator, f"i{name.rstrip('_')}"), function)
    for name in _COMPARISONS:
        _replace(getattr(operator, name), _comparison(name))
    _replace(pow, _power)
    _replace(divmod, _divmod)
    for original, function in (operator.neg, _negative), (operator.invert, _inverse):
        _replace(original, function, operands=1)
    _replace(abs, _absolute, operands=1)
    _CHECKED[sum] = checked_jit(_sum)
    _CHECKED.update({f: _rounding(f) for f in (int, round, math.floor, math.ceil, math.trunc)})


_fill_table()
