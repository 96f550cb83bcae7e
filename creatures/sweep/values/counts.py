"""Counts: a wide integer for each state. With weights, each move multiplies it by another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from creatures.sweep.links import Parcel, kept_by, state_of
from creatures.sweep.tags import source_of, trail_of
from creatures.sweep.values.base import Options, Values, enlarged, products
from markov.compiled import wide
from markov.compiled.bits import prefetch, signed
from markov.compiled.jit import Array, helper, kernel, lazy_kernel
from markov.compiled.wide import Factors, add_product, carry, excess, is_due
from markov.running.recycling import recycled
from markov.running.watch import pulse

LOOK_AHEAD = 24  # moves, whose rows are fetched early


def with_enough_limbs(
    shape: tuple[int, ...],
    parcels: list[Parcel],
    targets: list[Array],
    add: Callable[[Array, Array, Array, Array], bool],
) -> Array:
    """Values of at least this shape, filled by `add(values, targets, tags, sources)`.

    That returns whether some top limb has overflowed. It is rare, and all is then done again.
    """
    while True:
        values = recycled(shape)
        for parcel, own in zip(parcels, targets, strict=True):
            if add(values, own, parcel.tags, np.asarray(parcel.values)):
                break
            pulse()
        else:
            return values
        del values  # before the wider ones are made
        shape = *shape[:-1], shape[-1] + 1


@dataclass(frozen=True)
class Counts(Values):
    name = "counts"

    def one(self) -> int:
        return 1

    def moved(self, value: int, number: int | None, size: int, extra: int) -> int:
        return value if number is None else value * number

    def joined(self, one: int, other: int) -> int:
        return one + other

    def packed(self, values: list[int]) -> Array:
        return wide.rows_of(values)

    def listed(self, rows: Array) -> list[int]:
        return wide.integers_of(rows)

    def table(self, options: Options | None) -> Any:
        return None if options is None else wide.rows_of(products(options))

    def gathered(
        self, table: Array | None, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        def add(values: Array, own: Array, tags: Array, sources: Array) -> bool:
            if table is None:
                return _add_moves(values, own, tags, wide.widened(sources, values.shape[1]))
            return _add_weighted_moves(values, own, tags, sources, table)

        limbs = max(parcel.values.shape[1] for parcel in parcels)
        if table is None:
            return with_enough_limbs((states, limbs), parcels, targets, add)
        values = with_enough_limbs((states, limbs + table.shape[1] - 1), parcels, targets, add)
        return wide.trimmed(values) if table.shape[1] > 1 else values

    def total(self, arrays: list[Array]) -> int:
        return super().total(arrays) or 0

    def add_products(
        self, totals: Array | None, rows: int, places: Array, left: Factors, right: Factors
    ) -> Array:
        totals = enlarged(totals, rows, left[0].shape[1] + right[0].shape[1] + 1)
        return wide.add_products(totals, places, left, right)

    def settled(self, totals: Array) -> Array:
        return wide.shortened(totals)

    def carried(self, rows: Array) -> Array:
        """A layer of a line, in the form that `add_products` takes."""
        return wide.carried(rows)

    def results(self, rows: Array) -> list[int]:
        return self.listed(rows)


@helper
def _add_rows(limbs: int, values: Array, targets: Array, tags: Array, sources: Array) -> bool:
    is_short, last = False, len(targets) - 1
    for move in range(len(targets)):
        prefetch(values, state_of(signed(targets[min(move + LOOK_AHEAD, last)])))
        link = signed(targets[move])
        total, term = values[state_of(link)], sources[source_of(tags[move])]
        excesses = 0
        for place in range(limbs):
            limb = (total[place] & kept_by(link)) + term[place]
            total[place] = limb
            excesses |= excess(limb)
        if is_due(excesses):
            is_short |= carry(total)
    return is_short


@kernel
def _add_moves(values: Array, targets: Array, tags: Array, sources: Array) -> bool:
    """The loop is compiled for each small number of limbs, and is then unrolled."""
    limbs = values.shape[1]
    if limbs == 1:
        return _add_rows(signed(1), values, targets, tags, sources)
    if limbs == 2:
        return _add_rows(signed(2), values, targets, tags, sources)
    if limbs == 3:
        return _add_rows(signed(3), values, targets, tags, sources)
    if limbs == 4:
        return _add_rows(signed(4), values, targets, tags, sources)
    if limbs == 5:
        return _add_rows(signed(5), values, targets, tags, sources)
    if limbs == 6:
        return _add_rows(signed(6), values, targets, tags, sources)
    if limbs == 7:
        return _add_rows(signed(7), values, targets, tags, sources)
    return _add_rows(limbs, values, targets, tags, sources)


@lazy_kernel(lambda values, targets, *rest: 6 * len(targets) * values.shape[1] * rest[-1].shape[1])
def _add_weighted_moves(
    values: Array, targets: Array, tags: Array, sources: Array, factors: Array
) -> bool:
    is_short, last = False, len(targets) - 1
    for move in range(len(targets)):
        prefetch(values, state_of(signed(targets[min(move + LOOK_AHEAD, last)])))
        link, tag = signed(targets[move]), tags[move]
        total = values[state_of(link)]
        for place in range(len(total)):
            total[place] &= kept_by(link)
        is_short |= add_product(total, sources[source_of(tag)], factors[trail_of(tag)])
    return is_short
