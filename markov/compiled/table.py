"""The hash table: it numbers keys 0, 1, 2, … in order of first appearance.

A key is a fixed number of `int64` words. `keys[i]` is key number i, so whatever else belongs to a
key can sit in a plain array beside it. `slots` is probed linearly, and is at most half full.
"""

from typing import Any, NamedTuple

import numpy as np

from markov.compiled.bits import prefetch, scrambled, signed
from markov.compiled.jit import Array, helper, lazy_kernel
from markov.running.recycling import recycled
from markov.running.watch import slices

ABSENT = -1
MAX_KEYS = 2**31 - 2
_LONG_KEY, _SALT = 8, 0x1E3779B97F4A7C15
_LOOK_AHEAD = 16
_PIECE = 1 << 15


class Table(NamedTuple):
    slots: Array  # int32: the number of a key, or ABSENT
    keys: Array  # int64[capacity, words]
    used: Array  # int64[1]: how many rows


@helper
def slot_count(capacity: int) -> int:
    count = 2
    while count <= 2 * capacity:
        count *= 2
    return count


def new_slots(capacity: int) -> Array:
    slots = recycled((slot_count(capacity),), np.int32)
    slots.fill(ABSENT)
    return slots


def table_bytes(capacity: int, words: int) -> int:
    return 4 * slot_count(capacity) + 8 * words * capacity


def new_table(capacity: int, words: int) -> Table:
    if capacity > MAX_KEYS:
        raise MemoryError(f"{capacity:,} states are more than the limit of {MAX_KEYS:,}")
    return Table(new_slots(capacity), recycled((capacity, words)), np.zeros(1, np.int64))


def with_room(table: Table, extra: int) -> Table:
    """The table itself if it can take `extra` more keys, or else a larger copy."""
    needed = int(table.used[0]) + extra
    if needed <= len(table.keys):
        return table
    larger = new_table(max(needed, min(2 * needed, MAX_KEYS)), table.keys.shape[1])
    for start, stop in slices(0, int(table.used[0]), first=2**16):
        number_all(larger, table.keys[start:stop])
    return larger


def number_all(table: Table, keys: Array) -> Array:
    """The number of each row of `keys`. The table must have room for them."""
    numbers = np.empty(len(keys), np.int32)
    _number_rows(table, np.ascontiguousarray(keys, np.int64), numbers)
    return numbers


def distinct(values: Array) -> tuple[Array, Array]:
    """The distinct numbers or rows, as they first appear, and the place of each among them."""
    rows = values[:, None] if values.ndim == 1 else values
    table = new_table(0, rows.shape[1])
    places = np.empty(len(rows), np.int32)
    for start in range(0, len(rows), _PIECE):
        piece = slice(start, start + _PIECE)
        table = with_room(table, len(rows[piece]))
        places[piece] = number_all(table, rows[piece])
    keys = table.keys[: table.used[0]]
    return keys[:, 0] if values.ndim == 1 else keys, places


@helper
def home_slot(table: Table, key: Any) -> int:
    code = 0
    if len(key) < _LONG_KEY:
        for word in range(len(key)):
            code = scrambled(code + key[word])
    else:  # so that the words need not wait for one another
        for word in range(len(key)):
            code += scrambled(key[word] + np.int64(word + 1) * _SALT)
    return code & (len(table.slots) - 1)


@helper
def _slot_of(table: Table, key: Any) -> int:
    """The slot that holds the key, or the free one where it belongs."""
    slot = home_slot(table, key)
    while table.slots[slot] != ABSENT:
        difference = 0
        for word in range(len(key)):
            difference |= table.keys[table.slots[slot], word] ^ key[word]
        if difference == 0:
            break
        slot = (slot + 1) & (len(table.slots) - 1)
    return slot


@helper
def find(table: Table, key: Any) -> int:
    """The number of a key (a tuple or a row), or ABSENT."""
    return table.slots[_slot_of(table, key)]


@helper
def number(table: Table, key: Any) -> int:
    """The number of a key (a tuple or a row), which is added if it is new."""
    slot = _slot_of(table, key)
    if table.slots[slot] == ABSENT:
        table.slots[slot] = table.used[0]
        for word in range(len(key)):
            table.keys[table.used[0], word] = key[word]
        table.used[0] += 1
    return table.slots[slot]


@helper
def number_from(table: Table, home: int, key: Any, used: int) -> int:
    """As `number`, from the key's home slot, for a caller that keeps the count of the rows used.

    A key that is new gets that count. Whether it is new decides no branch, since none could foresee
    it: the key is written to the first free row in any case, so the table must have one to spare.
    """
    slot = home
    while True:
        found, difference = signed(table.slots[slot]), 0
        for word in range(len(key)):
            difference |= table.keys[max(found, 0), word] ^ key[word]
        if difference & ~(found >> 63) == 0:  # ABSENT has all its bits set
            break
        slot = (slot + 1) & (len(table.slots) - 1)
    for word in range(len(key)):
        table.keys[used, word] = key[word]
    found = found & ~(found >> 63) | used & found >> 63
    table.slots[slot] = found
    return found


@helper
def prefetch_ahead(table: Table, homes: Array, index: int) -> None:
    """For a loop over keys with these home slots: a later slot, and the key in a nearer one."""
    last = len(homes) - 1
    prefetch(table.slots, homes[min(index + 2 * _LOOK_AHEAD, last)])
    prefetch(table.keys, max(0, table.slots[homes[min(index + _LOOK_AHEAD, last)]]))


@lazy_kernel(lambda _, keys, __: 4 * len(keys) + 4 * keys.size, compile_seconds=0.8)
def _number_rows(table: Table, keys: Array, numbers: Array) -> None:
    for row in range(len(keys)):
        if row + _LOOK_AHEAD < len(keys):
            prefetch(table.slots, home_slot(table, keys[row + _LOOK_AHEAD]))
        numbers[row] = number(table, keys[row])
