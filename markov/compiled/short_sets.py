"""Small sets of labels, each at the start of a row of words.

Labels run from 1 to `MOST_LABELS`, and stand in descending order, four to a word, followed by
zeros. So equal sets have equal words. The length of the tuple `like` is the number of words.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from markov.compiled.bits import row_address, shift_down
from markov.compiled.jit import Array, helper
from markov.compiled.vectors import least, repeated

LABEL_BITS = 16
LABELS_PER_WORD = 64 // LABEL_BITS
MOST_LABELS = 2**LABEL_BITS - 1


@helper
def label_in(word: Any, place: int) -> Any:
    return word >> LABEL_BITS * place & MOST_LABELS


@helper
def highest(sets: Array, row: int) -> int:
    """The highest label of a set, or 0 if it is empty."""
    return label_in(sets[row, 0], 0)


@helper
def drop_highest(sets: Array, row: int, like: tuple[int, ...]) -> None:
    for word in range(len(like)):
        following = sets[row, word + 1] if word + 1 < len(like) else 0
        sets[row, word] = shift_down(sets[row, word], LABEL_BITS) | following << 64 - LABEL_BITS


@intrinsic
def copy_with(
    _: Any, target: Any, target_row: Any, source: Any, source_row: Any, label: Any, like: Any
) -> Any:
    """Copy a set, with one more label unless that is 0. It must have room for the label."""
    count = LABELS_PER_WORD * len(like)
    labels = ir.VectorType(ir.IntType(LABEL_BITS), count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target_address = row_address(context, builder, signature.args[0], args[0], args[1])
        source_address = row_address(context, builder, signature.args[2], args[2], args[3])
        to = builder.bitcast(target_address, labels.as_pointer())
        origin = builder.bitcast(source_address, labels.as_pointer())
        old = builder.load(origin, align=8)
        new = repeated(builder, builder.trunc(args[4], labels.element), count)
        one_later = ir.VectorType(ir.IntType(32), count)([count, *range(count - 1)])
        # Each place keeps its label, unless the new one and the one before are both higher.
        pushed = least(builder, builder.shuffle_vector(old, new, one_later), new)
        stays = builder.icmp_unsigned(">", old, pushed)
        builder.store(builder.select(stays, old, pushed), to, align=8)

    return types.void(target, types.int64, source, types.int64, types.int64, like), emit
