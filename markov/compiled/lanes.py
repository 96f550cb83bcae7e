"""Arithmetic modulo sixteen primes at once, one prime to a vector lane.

A value is a row of a `uint32[rows, LANES]` array: one cache line, and one AVX-512 register. The
operations are written as LLVM vector instructions, which LLVM splits to fit a narrower processor.
The primes lie between 2^30 and 2^31, so that a sum of two residues fits its lane.

Products are Montgomery's: `times(a, b)` is a·b / 2^32. Kernels therefore hold x as x·2^32.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper
from markov.compiled.vectors import Vector, VectorType, lanewise, least, loader_and_storer

LANES = 16
LINE_BYTES = 4 * LANES
PRIMES_ROW, _INVERSES_ROW, ONE_ROW = 0, 1, 3  # in `field_constants`

_VECTOR = VectorType(LANES, 32)
_HALF = VectorType(LANES // 2, 64)
_NARROW, _WIDE = _VECTOR.llvm, _HALF.llvm

load, store = loader_and_storer(_VECTOR)


def zeros(rows: int) -> Array:
    """An array of values in which each row starts a cache line."""
    spare = np.zeros((rows + 1) * LANES, np.uint32)
    skip = -spare.ctypes.data % LINE_BYTES // 4
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)


@intrinsic
def is_zero(_: Any, value: Any) -> Any:
    """Whether every lane is zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = ir.IntType(32 * LANES)
        return builder.icmp_unsigned("==", builder.bitcast(args[0], whole), whole(0))

    return types.boolean(_VECTOR), emit


_add = lanewise(lambda builder, a, b: builder.add(a, b))
_subtract = lanewise(lambda builder, a, b: builder.sub(a, b))
_least = lanewise(least)


@intrinsic
def _montgomery(_: Any, left: Any, right: Any, primes: Any, inverses: Any) -> Any:
    """left·right / 2^32, below twice the prime. Even and odd lanes are multiplied in turn."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low = _WIDE([2**32 - 1] * _WIDE.count)
        half = _WIDE([32] * _WIDE.count)

        def cleared(a: Any, b: Any, prime: Any, inverse: Any) -> Any:
            product = builder.mul(a, b)
            quotient = builder.and_(builder.mul(builder.and_(product, low), inverse), low)
            return builder.add(product, builder.mul(quotient, prime))

        pairs = [builder.bitcast(arg, _WIDE) for arg in args]
        even = cleared(*(builder.and_(pair, low) for pair in pairs))
        odd = cleared(*(builder.lshr(pair, half) for pair in pairs))
        return builder.bitcast(builder.or_(builder.lshr(even, half), odd), _NARROW)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), emit


def _widening(odd: bool) -> Any:
    @intrinsic
    def products(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = [builder.bitcast(arg, _WIDE) for arg in args]
            if odd:
                return builder.mul(
                    *(builder.lshr(pair, _WIDE([32] * _WIDE.count)) for pair in pairs)
                )
            low = _WIDE([2**32 - 1] * _WIDE.count)
            return builder.mul(*(builder.and_(pair, low) for pair in pairs))

        return _HALF(_VECTOR, _VECTOR), emit

    return products


_even_products = _widening(odd=False)
_odd_products = _widening(odd=True)
_store_wide = loader_and_storer(_HALF)[1]
_plus_high = lanewise(
    lambda builder, a, b: builder.add(a, builder.lshr(b, _WIDE([32] * _WIDE.count)))
)


class Field(NamedTuple):
    """The constants of sixteen prime fields, in registers."""

    primes: Vector
    inverses: Vector  # −1/p modulo 2^32
    zero: Vector
    one: Vector


def field_constants(primes: Sequence[int]) -> Array:
    """The rows of a `Field`, for `load_field`."""
    columns = [(p, -pow(p, -1, 2**32) % 2**32, 0, 2**32 % p) for p in primes]
    return np.array(columns, np.uint32).T.copy()


def encoded(residues: Array, primes: Sequence[int]) -> Array:
    """Rows of residues in the form that kernels hold."""
    return ((residues.astype(np.int64) << 32) % np.array(primes)).astype(np.uint32)


def decoded(values: Array, primes: Sequence[int]) -> Array:
    """The residues that `encoded` rows stand for."""
    scale = np.array([pow(2**32, -1, p) for p in primes])
    return (values * scale % np.array(primes)).astype(np.uint32)


@helper
def load_field(constants: Array) -> Field:
    return Field(load(constants, 0), load(constants, 1), load(constants, 2), load(constants, 3))


@helper
def _reduced(field: Field, value: Vector) -> Vector:
    # Below the prime, the subtraction wraps round to something larger.
    return _least(value, _subtract(value, field.primes))


@helper
def plus(field: Field, left: Vector, right: Vector) -> Vector:
    return _reduced(field, _add(left, right))


@helper
def minus(field: Field, left: Vector, right: Vector) -> Vector:
    return _reduced(field, _add(left, _subtract(field.primes, right)))


@helper
def times(field: Field, left: Vector, right: Vector) -> Vector:
    return _reduced(field, _montgomery(left, right, field.primes, field.inverses))


@helper
def inverse(field: Field, constants: Array, value: Vector, scratch: Array) -> Vector:
    """value^(p − 2), each lane with its own exponent. `scratch` has a row at least."""
    power = field.one
    for place in range(30, -1, -1):
        store(scratch, 0, value)
        for lane in range(LANES):
            if not (constants[PRIMES_ROW, lane] - 2) >> place & 1:
                scratch[0, lane] = constants[ONE_ROW, lane]
        power = times(field, times(field, power, power), load(scratch, 0))
    return power


@helper
def convolution(constants: Array, left: Array, right: Array, count: int, scratch: Array) -> Vector:
    """The sum of left[i] · right[count − 1 − i]. `scratch` is `uint32[5, LANES]`.

    Four products fit a word. Such words are summed twice over: wrapping round, and by their high
    halves. That fixes the total, which is reduced once.
    """
    field, last = load_field(constants), count - 1
    even = odd = even_high = odd_high = _even_products(field.zero, field.zero)
    for start in range(0, count - 3, 4):
        evens = odds = _even_products(field.zero, field.zero)
        for i in range(4):
            a, b = load(left, start + i), load(right, last - start - i)
            evens = _add(evens, _even_products(a, b))
            odds = _add(odds, _odd_products(a, b))
        even = _add(even, evens)
        even_high = _plus_high(even_high, evens)
        odd, odd_high = _add(odd, odds), _plus_high(odd_high, odds)
    for row, sums in enumerate((even, odd, even_high, odd_high)):
        _store_wide(scratch, row, sums)
    for lane in range(LANES):
        prime, place = signed(constants[PRIMES_ROW, lane]), lane & ~1
        wrapped = _word(scratch, lane & 1, place)
        high = _word(scratch, 2 + (lane & 1), place)
        low = wrapped - (high << 32)
        quotient = low * signed(constants[_INVERSES_ROW, lane]) & 2**32 - 1
        carried = (low & 2**32 - 1) + quotient * prime >> 32
        scratch[4, lane] = (high + (low >> 32) + carried) % prime
    total = load(scratch, 4)
    for i in range(count & ~3, count):
        total = plus(field, total, times(field, load(left, i), load(right, last - i)))
    return total


@helper
def _word(halves: Array, row: int, place: int) -> int:
    return signed(halves[row, place]) | signed(halves[row, place + 1]) << 32
