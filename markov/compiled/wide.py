"""Integers of any size and sign, for compiled code: a row of limbs, the lowest first.

Limb k counts units of 2^(56·k). It may be negative, and may grow to 2^61 before it is carried. So
most sums are limb by limb, with no carry at all. A row is *carried* if every limb but the top one
is from 0 to 2^56 − 1.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from markov.compiled.bits import prefetch, signed
from markov.compiled.jit import Array, helper, in_python, lazy_kernel

Factors = tuple[Array, Array]  # some rows, and the row of those that each product takes

LIMB_BITS = 56
_LIMB_BYTES = 7
_MOST_IN_A_COLUMN = 64  # products of carried limbs, whose upper halves still add up in a word
_LOOK_AHEAD = 12  # products, whose totals are fetched early
_MASK = (1 << LIMB_BITS) - 1
_LIMIT = 1 << 61
_SPARE = _LIMIT >> LIMB_BITS  # what a limb can hold of the one above it


def limbs_for(magnitude: int) -> int:
    return magnitude.bit_length() // LIMB_BITS + 1


def rows_of(integers: Sequence[int], limbs: int | None = None) -> Array:
    """Carried rows, whose top limbs are below 2^56 in size too."""
    limbs = limbs or limbs_for(max(map(abs, integers), default=0))
    if limbs == 1:
        return np.array(integers, np.int64).reshape(-1, 1)
    raw = b"".join(n.to_bytes(_LIMB_BYTES * limbs + 1, "little", signed=True) for n in integers)
    digits = np.frombuffer(raw, np.uint8).reshape(-1, _LIMB_BYTES * limbs + 1)
    spread = np.zeros((len(integers), limbs, 8), np.uint8)
    spread[:, :, :_LIMB_BYTES] = digits[:, :-1].reshape(-1, limbs, _LIMB_BYTES)
    spread[:, -1, -1] = digits[:, -1]  # the sign
    return spread.view("<i8")[:, :, 0].astype(np.int64)


def integers_of(rows: Array) -> list[int]:
    """The integer in each row."""
    rows = carried(rows)
    limbs = rows.astype("<i8").view(np.uint8).reshape(*rows.shape, 8)
    lower = limbs[:, :, :_LIMB_BYTES].reshape(len(rows), _LIMB_BYTES * rows.shape[1])
    digits = np.hstack([lower, limbs[:, -1, -1:]])
    return [int.from_bytes(row.tobytes(), "little", signed=True) for row in digits]


def widened(rows: Array, limbs: int) -> Array:
    """With so many limbs along the last axis. It is the same array if it has them."""
    if rows.shape[-1] == limbs:
        return rows
    wider = np.zeros((*rows.shape[:-1], limbs), np.int64)
    wider[..., : rows.shape[-1]] = rows
    return wider


def carried(rows: Array) -> Array:
    """A carried copy, with a top limb of at most 2^56 in size, and no limb that none needs."""
    rows = widened(rows, rows.shape[1] + 1)
    _carry_rows(rows)
    return trimmed(rows, 1)


def trimmed(rows: Array, most: int = _SPARE) -> Array:
    """Carried rows, with the top limb moved into the next for as long as it is below `most`."""
    limbs = rows.shape[-1]
    while limbs > 1 and -most <= rows[..., limbs - 1].min(initial=0):
        if rows[..., limbs - 1].max(initial=0) >= most:
            break
        rows[..., limbs - 2] += rows[..., limbs - 1] << LIMB_BITS
        limbs -= 1
    return np.ascontiguousarray(rows[..., :limbs])


def shortened(rows: Array) -> Array:
    """A copy of some rows that are carried, with no limb that none of them needs."""
    shorter = np.empty((len(rows), _limbs_needed(rows)), np.int64)
    _shorten(rows, shorter)
    return shorter


def in_words(places: Array, left: Factors, right: Factors) -> tuple[Array, Factors, Factors]:
    """With all the indices of one type, so that one compiled kernel serves."""
    j, k = np.asarray(left[1], np.int64), np.asarray(right[1], np.int64)
    return np.asarray(places, np.int64), (left[0], j), (right[0], k)


def add_products(totals: Array, places: Array, left: Factors, right: Factors) -> Array:
    """`totals[places[i]] += a[j[i]] · b[k[i]]`, for left (a, j) and right (b, k).

    b is carried, and so is a unless one of them has a single limb.

    Returns the totals, which are a wider copy if they had too few limbs.
    """
    totals = widened(totals, max(totals.shape[1], left[0].shape[1] + right[0].shape[1] + 1))
    _add_products(totals, *in_words(places, left, right))
    return totals


@helper
def excess(limb: int) -> int:
    """Not 0 above its 62 lowest bits if the limb must be carried. ORed, these test many at once."""
    return limb + _LIMIT


@helper
def is_due(excesses: int) -> bool:
    return excesses >> 62 != 0


@helper
def carry(row: Array) -> bool:
    """Carry a row in place. Returns whether its top limb is too large to take another sum."""
    top = len(row) - 1
    for place in range(top):
        row[place + 1] += row[place] >> LIMB_BITS
        row[place] &= _MASK
    return is_due(excess(row[top]))


def _multiply_add_slowly(left: int, right: int, addend: int) -> tuple[Any, Any]:
    high, low = divmod(int(left) * int(right) + int(addend), _MASK + 1)
    return np.int64(low), np.int64(high)


@in_python(_multiply_add_slowly)
@intrinsic
def _multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left·right + addend, as its lowest limb and what is above that."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right, addend = (builder.sext(word, ir.IntType(128)) for word in args)
        total = builder.add(builder.mul(left, right), addend)
        low = builder.and_(total, total.type(_MASK))
        high = builder.ashr(total, total.type(LIMB_BITS))
        parts = [builder.trunc(part, args[0].type) for part in (low, high)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.int64, 2)(types.int64, types.int64, types.int64), emit


@helper
def add_product(total: Array, term: Array, factor: Array) -> bool:
    """total += term · factor, for a carried factor. Returns whether the total has too few limbs.

    It has at least as many as the term and the factor together, less one.
    """
    top, is_short = len(total) - 1, False
    for shift in range(len(factor)):
        above = 0
        for place in range(shift, top + 1):
            limb = term[place - shift] if place - shift < len(term) else 0
            total[place], above = _multiply_add(limb, factor[shift], total[place] + above)
        is_short |= not -_SPARE <= above < _SPARE  # or else it fits back into the top limb
        total[top] += above << LIMB_BITS
    return is_short


@lazy_kernel(lambda rows: rows.size)
def _carry_rows(rows: Array) -> None:
    for row in range(len(rows)):
        carry(rows[row])


@lazy_kernel(lambda totals, places, _, right: 2 * len(places) * totals.shape[1] * right[0].shape[1])
def _add_products(totals: Array, places: Array, left: Factors, right: Factors) -> None:
    """The loop is compiled for the usual numbers of limbs, and is then unrolled."""
    terms, factors = left[0].shape[1], right[0].shape[1]
    if min(terms, factors) > _MOST_IN_A_COLUMN:
        for i in range(len(places)):
            add_product(totals[places[i]], left[0][left[1][i]], right[0][right[1][i]])
    elif terms == 1 and factors == 1:
        _add_by_columns(totals, places, left, right, (signed(1), signed(1)))
    elif terms == 2 and factors == 1:
        _add_by_columns(totals, places, left, right, (signed(2), signed(1)))
    elif terms == 2 and factors == 2:
        _add_by_columns(totals, places, left, right, (signed(2), signed(2)))
    else:
        _add_by_columns(totals, places, left, right, (terms, factors))


@helper
def _add_by_columns(
    totals: Array, places: Array, left: Factors, right: Factors, limbs: tuple[int, int]
) -> None:
    """Each limb of a total is written once, and the total stays carried."""
    terms, factors = limbs
    for i in range(len(places)):
        prefetch(totals, places[min(i + _LOOK_AHEAD, len(places) - 1)])
        total, term, factor = totals[places[i]], left[0][left[1][i]], right[0][right[1][i]]
        above = 0
        for place in range(terms + factors - 1):
            low, above = total[place] + above, 0
            for own in range(max(0, place - factors + 1), min(place + 1, terms)):
                low, high = _multiply_add(term[own], factor[place - own], low)
                above += high
            total[place] = low
        for place in range(terms + factors - 1, len(total) - 1):
            limb = total[place] + above
            total[place], above = limb & _MASK, limb >> LIMB_BITS
        total[len(total) - 1] += above


@lazy_kernel(lambda rows: rows.size)
def _limbs_needed(rows: Array) -> int:
    limbs = 1
    for row in range(len(rows)):
        top, value = rows.shape[1] - 1, rows[row, rows.shape[1] - 1]
        while top >= limbs and -1 <= value <= 0:
            top -= 1
            value = rows[row, top] + (value << LIMB_BITS)
        limbs = max(limbs, top + 1)
    return limbs


@lazy_kernel(lambda rows, _: rows.size)
def _shorten(rows: Array, shorter: Array) -> None:
    limbs = shorter.shape[1]
    for row in range(len(rows)):
        for place in range(limbs):
            shorter[row, place] = rows[row, place]
        if limbs < rows.shape[1] and rows[row, rows.shape[1] - 1] < 0:
            shorter[row, limbs - 1] -= 1 << LIMB_BITS
