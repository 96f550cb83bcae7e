"""The moves of a stage, sorted by the shares that own their followers.

A state's owner is a hash of some of its slots: those that the next stages leave alone. So most
followers stay in their share, and in the order of their sources.
"""

from typing import NamedTuple

import numpy as np

from creatures.sweep.moves import Passage, moves_from
from creatures.sweep.tags import Followers
from markov.compiled.bits import row_tuple, shift_down
from markov.compiled.jit import Array, helper, kernel
from markov.running.recycling import recycled

_MIXER = 0x1E3779B97F4A7C15  # odd, with no pattern in its bits
_BATCH_BYTES = 1 << 23  # of the values of a batch's sources


class Batch(NamedTuple):
    """The moves from the states `start` to `stop` of one share to those of another."""

    start: int
    stop: int
    moves: Followers


def batches_from(
    passage: Passage, share: tuple[Array, Array], mask: tuple[int, ...], shares: int
) -> list[list[Batch]]:
    """For each share of the next layer, the moves to it from these keys and values."""
    keys, values = share
    most = max(1, min(passage.batch_size, _BATCH_BYTES // max(1, values[:1].nbytes)))
    boxes: list[list[Batch]] = [[] for _ in range(shares)]
    for start, found in moves_from(passage, keys, most):
        stop = start + most
        ordered, ends = _by_owner(found, mask, shares)
        for box, first, last in zip(boxes, [0, *ends[:-1]], ends, strict=True):
            if last > first:
                moves = Followers(ordered.keys[first:last], ordered.tags[first:last])
                box.append(Batch(start, stop, moves))
    return boxes


def _by_owner(moves: Followers, mask: tuple[int, ...], shares: int) -> tuple[Followers, list[int]]:
    """A copy of the moves in order of their owners, and where those of each owner end."""
    keys = recycled(moves.keys.shape, purpose="keys")
    tags = recycled(moves.tags.shape, purpose="tags")
    if shares == 1:
        keys[:] = moves.keys
        tags[:] = moves.tags
        return Followers(keys, tags), [len(tags)]
    ends = np.zeros(shares, np.int64)
    _sort_by_owner(moves, mask, np.empty(len(tags), np.int32), Followers(keys, tags), ends)
    return Followers(keys, tags), ends.tolist()


@helper
def _owner(keys: Array, row: int, mask: tuple[int, ...], shares: int) -> int:
    key, mixed = row_tuple(keys, row, mask), 0
    for word in range(len(mask)):
        mixed = (mixed + (key[word] & mask[word])) * _MIXER
    return shift_down((mixed ^ shift_down(mixed, 32)) * _MIXER, 40) * shares >> 24


@kernel
def _sort_by_owner(
    moves: Followers, mask: tuple[int, ...], owners: Array, ordered: Followers, ends: Array
) -> None:
    """A counting sort. The owners have a loop of their own, which the compiler vectorises."""
    for row in range(len(owners)):
        owners[row] = _owner(moves.keys, row, mask, len(ends))
    for owner in owners:
        ends[owner] += 1
    start = 0
    for share in range(len(ends)):  # each is its share's start, until the moves are placed
        count = ends[share]
        ends[share] = start
        start += count
    for row in range(len(owners)):
        place = ends[owners[row]]
        ends[owners[row]] = place + 1
        for word in range(len(mask)):
            ordered.keys[place, word] = moves.keys[row, word]
        ordered.tags[place] = moves.tags[row]
