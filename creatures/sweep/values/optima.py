"""The least cost of the ways to a state, and how many ways have it.

A row is the cost, in a fixed number of carried limbs, and then the count, in as many as it needs.
"""

from dataclasses import dataclass

import numpy as np

from creatures.sweep.links import Parcel, kept_by, state_of
from creatures.sweep.tags import extra_of, size_of, source_of, trail_of
from creatures.sweep.values.base import Options, Values, enlarged, sums
from creatures.sweep.values.counts import LOOK_AHEAD, with_enough_limbs
from markov.compiled import wide
from markov.compiled.bits import below, prefetch, signed, window
from markov.compiled.jit import Array, helper, kernel, lazy_kernel
from markov.compiled.wide import LIMB_BITS, Factors, add_product, carry, excess, in_words, is_due

Optimum = tuple[int, int]  # a cost, and its count


@dataclass(frozen=True)
class Optima(Values):
    """A move costs the numbers of its choices, and `per_size` in the top limb for its size.

    `per_extra` is the same for its extra count.
    """

    cost_limbs: int = 1
    per_size: int = 0
    per_extra: int = 0

    @property
    def name(self) -> str:
        by_extra = f" and {self.per_extra} for each extra" if self.per_extra else ""
        return f"least costs in {self.cost_limbs} limbs, {self.per_size} for each size{by_extra}"

    @property
    def heeds_gains(self) -> bool:  # type: ignore[override]
        return bool(self.per_extra)

    def one(self) -> Optimum:
        return 0, 1

    def numbers(self, options: Options) -> list[int]:
        return sums(options)

    def moved(self, value: Optimum, number: int | None, size: int, extra: int) -> Optimum:
        gained = self.per_size * size + self.per_extra * extra
        return value[0] + (number or 0) + (gained << LIMB_BITS * (self.cost_limbs - 1)), value[1]

    def joined(self, one: Optimum, other: Optimum) -> Optimum:
        return (one[0], one[1] + other[1]) if one[0] == other[0] else min(one, other)

    def packed(self, values: list[Optimum]) -> Array:
        costs = wide.rows_of([cost for cost, _ in values], self.cost_limbs)
        return np.hstack([costs, wide.rows_of([count for _, count in values])])

    def listed(self, rows: Array) -> list[Optimum]:
        costs, counts = map(wide.integers_of, np.hsplit(rows, [self.cost_limbs]))
        return list(zip(costs, counts, strict=True))

    def table(self, options: Options | None) -> Array:
        return wide.rows_of(sums(options or []), self.cost_limbs)

    def gathered(
        self, table: Array, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        def add(values: Array, own: Array, tags: Array, sources: Array) -> bool:
            sources = wide.widened(sources, values.shape[1])
            return _add_moves(
                (values, sources), (own, tags), table, (self.per_size, self.per_extra)
            )

        words = max(parcel.values.shape[1] for parcel in parcels)
        return with_enough_limbs((states, words), parcels, targets, add)

    def add_products(
        self, totals: Array | None, rows: int, places: Array, left: Factors, right: Factors
    ) -> Array:
        """A row whose count is 0 is still blank."""
        totals = enlarged(totals, rows, left[0].shape[1] + right[0].shape[1] - self.cost_limbs + 1)
        _add_products(self.cost_limbs, totals, *in_words(places, left, right))
        return totals

    def settled(self, totals: Array) -> Array:
        costs, counts = totals[:, : self.cost_limbs], totals[:, self.cost_limbs :]
        return np.hstack([costs, wide.shortened(np.ascontiguousarray(counts))])


@helper
def _compared(limbs: int, term: Array, price: Array, top: int, total: Array) -> int:
    """A number with the sign of term + price − total. `top` is added to the price's top limb."""
    rest = carried = 0
    for place in range(limbs - 1):
        limb = term[place] + price[place] - total[place] + carried
        rest |= limb & below(LIMB_BITS)
        carried = limb >> LIMB_BITS
    place = limbs - 1
    return 2 * (term[place] + price[place] + top - total[place] + carried) + (rest != 0)


@helper
def _add_rows(
    limbs: tuple[int, int],
    arrays: tuple[Array, Array],
    moves: tuple[Array, Array],
    prices: Array,
    per_gain: tuple[int, int],
) -> bool:
    """The choice between two costs is made by masks, since no branch could foresee it."""
    (costs, words), (values, sources), (targets, tags) = limbs, arrays, moves
    is_short, last, is_priced = False, len(targets) - 1, len(prices) > 1
    for move in range(len(targets)):
        prefetch(values, state_of(signed(targets[min(move + LOOK_AHEAD, last)])))
        link, tag = signed(targets[move]), tags[move]
        total, term = values[state_of(link)], sources[source_of(tag)]
        price = prices[trail_of(tag) if is_priced else 0]
        top = per_gain[0] * size_of(tag) + per_gain[1] * extra_of(tag)
        order = _compared(costs, term, price, top, total)
        keeps = kept_by(link) & ~(order >> 63)
        takes = ~kept_by(link) | (order - 1) >> 63
        for place in range(costs):
            cost = term[place] + price[place] + (top if place == costs - 1 else 0)
            total[place] = total[place] & keeps | cost & ~keeps
        if costs > 1:
            carry(window(total, 0, costs))
        excesses = 0
        for place in range(costs, words):
            total[place] = (total[place] & keeps) + (term[place] & takes)
            excesses |= excess(total[place])
        if is_due(excesses):
            is_short |= carry(window(total, costs, words - costs))
    return is_short


@kernel
def _add_moves(
    arrays: tuple[Array, Array],
    moves: tuple[Array, Array],
    prices: Array,
    per_gain: tuple[int, int],
) -> bool:
    """The loop is compiled for the usual numbers of limbs, and is then unrolled."""
    costs, words = prices.shape[1], arrays[0].shape[1]
    if costs == 1 and words == 2:
        return _add_rows((signed(1), signed(2)), arrays, moves, prices, per_gain)
    if costs == 1 and words == 3:
        return _add_rows((signed(1), signed(3)), arrays, moves, prices, per_gain)
    return _add_rows((costs, words), arrays, moves, prices, per_gain)


@lazy_kernel(lambda _, totals, places, *__: 8 * len(places) * totals.shape[1])
def _add_products(costs: int, totals: Array, places: Array, left: Factors, right: Factors) -> None:
    for i in range(len(places)):
        total, term, factor = totals[places[i]], left[0][left[1][i]], right[0][right[1][i]]
        count, counted = window(total, costs, len(total) - costs), 0
        for limb in count:
            counted |= limb
        order = _compared(costs, term, factor, 0, total) if counted else -1
        if order < 0:
            for place in range(len(total)):
                total[place] = term[place] + factor[place] if place < costs else 0
            carry(window(total, 0, costs))
        if order <= 0:
            counts = window(term, costs, len(term) - costs)
            add_product(count, counts, window(factor, costs, len(factor) - costs))
