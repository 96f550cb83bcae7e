"""Parcels of moves, and their links to the states of the next layer."""

from typing import NamedTuple

import numpy as np

from creatures.sweep.tags import source_of, with_source
from markov.compiled.bits import row_tuple, signed
from markov.compiled.jit import Array, helper, kernel, lazy_kernel
from markov.compiled.table import (
    ABSENT,
    MAX_KEYS,
    Table,
    find,
    home_slot,
    new_table,
    number_from,
    prefetch_ahead,
)
from markov.running.recycling import recycled
from markov.running.watch import pulse, slices


class Parcel(NamedTuple):
    """Some moves, and the values of the states that their tags name as sources."""

    keys: Array
    tags: Array
    values: Array  # or from another machine, what `np.asarray` fetches
    token: int = 0  # if it is not 0, the moves are recorded. When they come again they have no keys

    def portable(self) -> "Parcel":
        """With only the values that its moves need, to go to another machine."""
        tags, sources = self._renumbered()
        return self._replace(tags=tags, values=self.values.take(sources, axis=0))

    def outline(self) -> tuple["Parcel", tuple[int, ...]]:
        """The portable parcel without its values, which can follow later; and their shape."""
        tags, sources = self._renumbered()
        shape = len(sources), *self.values.shape[1:]
        return self._replace(tags=tags, values=self.values[:0]), shape

    def _renumbered(self) -> tuple[Array, Array]:
        tags, sources = np.empty_like(self.tags), np.empty(len(self.tags), np.int64)
        return tags, sources[: _renumber_sources(self.tags, tags, sources)]


class Linked(NamedTuple):
    """A share's states, and for each parcel the state that each move goes to.

    The first move to state i has ~i, which tells the values that its row is still blank.
    """

    keys: Array
    targets: list[Array]
    table: Table | None = None


def linked(parcels: list[Parcel], like: tuple[int, ...], expected: int) -> Linked:
    """Number the states that the parcels lead to. About `expected` are likely."""
    left = sum(len(parcel.tags) for parcel in parcels)
    capacity = min(left, expected + max(len(parcel.tags) for parcel in parcels))
    table, targets = new_table(capacity, len(like)), []
    for parcel in parcels:
        used, count = int(table.used[0]), len(parcel.tags)
        if used + count > len(table.keys):
            table = _enlarged(table, min(used + left, 2 * used + count), like)
        targets.append(own := recycled((count,), np.int32, "links"))
        _link(table, parcel.keys, like, own)
        left -= count
        pulse()
    return Linked(table.keys[: table.used[0]], targets, table)


def numbered(table: Table | None, keys: Array) -> tuple[Table, Array]:
    """The number of each key, in a table that grows as it must."""
    like, numbers = (0,) * keys.shape[1], np.empty(len(keys), np.int32)
    table = table or new_table(len(keys), len(like))
    if (needed := table.used.item() + len(keys)) > len(table.keys):
        table = _enlarged(table, min(3 * needed, max(needed, MAX_KEYS)), like)
    _link(table, keys, like, numbers)
    return table, np.maximum(numbers, ~numbers, dtype=np.int64)


def _enlarged(table: Table, capacity: int, like: tuple[int, ...]) -> Table:
    """Its states are linked again, in their order, so that no other kernel need be compiled."""
    larger = new_table(capacity, len(like))
    for start, stop in slices(0, int(table.used[0]), first=2**16):
        _link(larger, table.keys[start:stop], like, np.empty(stop - start, np.int32))
    return larger


def in_order_of(keys: Array, share: Linked, like: tuple[int, ...]) -> Linked | None:
    """The share with its states numbered as these are, if they are the same states."""
    if share.table is None or len(keys) != len(share.keys):
        return None
    numbers = np.empty(len(keys), np.int32)
    if not _find_all(share.table, keys, like, numbers):
        return None
    for targets in share.targets:
        _renumber_targets(targets, numbers)
    return Linked(keys, share.targets)


@helper
def state_of(link: int) -> int:
    return link ^ link >> 63


@helper
def kept_by(link: int) -> int:
    """A mask of all the bits, or of none if the row of this link's state is still blank."""
    return ~(link >> 63)


@lazy_kernel(lambda _, keys, *__: 8 * len(keys) + 4 * keys.size)
def _link(table: Table, keys: Array, like: tuple[int, ...], targets: Array) -> None:
    used = table.used[0]
    for move in range(len(keys)):  # its home slot, until it has its target
        targets[move] = home_slot(table, row_tuple(keys, move, like))
    for move in range(len(keys)):
        prefetch_ahead(table, targets, move)
        state = number_from(table, signed(targets[move]), row_tuple(keys, move, like), used)
        is_new = signed(state == used)
        targets[move] = state ^ -is_new
        used += is_new
    table.used[0] = used


@kernel
def _find_all(table: Table, keys: Array, like: tuple[int, ...], numbers: Array) -> bool:
    for row in range(len(keys)):
        state = find(table, row_tuple(keys, row, like))
        if state == ABSENT:
            return False
        numbers[state] = row
    return True


@kernel
def _renumber_targets(targets: Array, numbers: Array) -> None:
    for move in range(len(targets)):
        link = signed(targets[move])
        targets[move] = numbers[state_of(link)] ^ ~kept_by(link)


@kernel
def _renumber_sources(tags: Array, renumbered: Array, sources: Array) -> int:
    """The moves from one source are together. Returns how many sources there are."""
    count, last = 0, -1
    for move in range(len(tags)):
        source = source_of(tags[move])
        count += source != last
        sources[count - 1] = last = source
        renumbered[move] = with_source(tags[move], count - 1)
    return count
