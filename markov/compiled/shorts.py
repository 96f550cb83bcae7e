"""Sixteen signed 16-bit integers at once, with Python's operators.

A plain integer beside a vector stands for itself in every lane. A comparison gives −1 where it
holds and 0 elsewhere, so `&` selects with it. `>>` brings in zeros.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic, lower_builtin, type_callable

from markov.compiled.jit import helper
from markov.compiled.vectors import Vector, VectorType, loader_and_storer, repeated

SHORTS = 16
Shorts = Vector

_SHORTS = VectorType(SHORTS, 16)

load_shorts, store_shorts = loader_and_storer(_SHORTS)


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _SHORTS:
        return value
    return repeated(builder, context.cast(builder, value, kind, types.int16), SHORTS)


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(signature.args, args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda _: lambda a, b: _SHORTS if _SHORTS in (a, b) else None)
    for kinds in (VectorType, VectorType), (VectorType, types.Integer), (types.Integer, VectorType):
        lower_builtin(function, *kinds)(lower)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(sign, a, b), _SHORTS.llvm)


def _extreme(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(sign, a, b), a, b)


def lesser(left: Shorts, right: Shorts) -> Shorts:
    return min(left, right)


def greater(left: Shorts, right: Shorts) -> Shorts:
    return max(left, right)


_define(operator.add, lambda builder, a, b: builder.add(a, b))
_define(operator.sub, lambda builder, a, b: builder.sub(a, b))
_define(operator.mul, lambda builder, a, b: builder.mul(a, b))
_define(operator.and_, lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, lambda builder, a, b: builder.or_(a, b))
_define(operator.xor, lambda builder, a, b: builder.xor(a, b))
_define(operator.lshift, lambda builder, a, b: builder.shl(a, b))
_define(operator.rshift, lambda builder, a, b: builder.lshr(a, b))
_define(operator.eq, _comparison("=="))
_define(operator.lt, _comparison("<"))
_define(operator.gt, _comparison(">"))
_define(lesser, _extreme("<"))
_define(greater, _extreme(">"))


@intrinsic
def shorts(_: Any, value: Any) -> Any:
    """One integer in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, signature.args[0], args[0])

    return _SHORTS(value), emit


@helper
def where(holds: Shorts, then: Shorts, otherwise: Shorts) -> Shorts:
    return holds & then | (holds ^ -1) & otherwise
