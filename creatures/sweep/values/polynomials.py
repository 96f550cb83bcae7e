"""Polynomials in the marks: for each state, a wide integer for each extra count and each size."""

import itertools
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mpoly, fmpz_poly

from creatures.sweep.links import Parcel, kept_by, state_of
from creatures.sweep.tags import extra_of, size_of, source_of, trail_of
from creatures.sweep.values.base import Options, Semiring, Values, products
from creatures.sweep.values.counts import with_enough_limbs
from markov.compiled import wide
from markov.compiled.bits import signed, window
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.wide import Factors, add_product, carry, excess, is_due
from markov.functions.multivariate import ring
from markov.running.watch import slices

Terms = dict[tuple[int, int], int]  # the coefficient of each (extra, size)

_ONE = np.ones((1, 1), np.int64)


@dataclass(frozen=True)
class Polynomials(Values):
    """The values are int64[state, extra, size, limb]. A mark that is not kept has one place."""

    by_size: bool = True
    by_extra: bool = False

    @property
    def name(self) -> str:
        marks = itertools.compress(("size", "extra"), (self.by_size, self.by_extra))
        return f"by {' and '.join(marks)}"

    def one(self) -> Terms:
        return {(0, 0): 1}

    def moved(self, value: Terms, number: int | None, size: int, extra: int) -> Terms:
        rise = extra * self.by_extra
        shift = size * self.by_size
        factor = 1 if number is None else number
        return {(e + rise, s + shift): term * factor for (e, s), term in value.items()}

    def joined(self, one: Terms, other: Terms) -> Terms:
        return one | {powers: one.get(powers, 0) + term for powers, term in other.items()}

    def packed(self, values: list[Terms]) -> Array:
        places = [(state, *powers) for state, terms in enumerate(values) for powers in terms]
        limbs = wide.rows_of([term for terms in values for term in terms.values()])
        _, extras, sizes = np.max([(0, 0, 0), *places], axis=0) + 1
        rows = np.zeros((len(values), extras, sizes, limbs.shape[1]), np.int64)
        rows[tuple(np.array(places, int).reshape(-1, 3).T)] = limbs
        return rows

    def listed(self, rows: Array) -> list[Terms]:
        values: list[Terms] = [{} for _ in rows]
        places = np.argwhere(rows.any(axis=3))
        terms = wide.integers_of(rows[tuple(places.T)]) if len(places) else []
        for (state, extra, size), term in zip(places.tolist(), terms, strict=True):
            values[state][extra, size] = term
        return values

    def table(self, options: Options | None) -> Array | None:
        return None if options is None else wide.rows_of(products(options))

    def gathered(
        self, table: Array | None, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        factors = _ONE if table is None else table
        is_plain = factors.shape[1] == 1 and abs(factors).max() <= 1
        settings = int(self.by_extra), int(self.by_size), int(table is not None)

        def add(values: Array, own: Array, tags: Array, sources: Array) -> bool:
            if is_plain:
                sources = wide.widened(sources, values.shape[3])
            flat = values.reshape(states, -1), sources.reshape(len(sources), -1)
            return _add_moves((values, sources), flat, (own, tags), factors, settings, is_plain)

        extras, sizes, limbs = np.max([self._shape_after(parcel) for parcel in parcels], axis=0)
        shape = states, int(extras), int(sizes), int(limbs) + factors.shape[1] - 1
        values = _without_zeros(with_enough_limbs(shape, parcels, targets, add))
        return wide.trimmed(values) if factors.shape[1] > 1 else values

    def _shape_after(self, parcel: Parcel) -> tuple[int, int, int]:
        _, extras, sizes, limbs = parcel.values.shape
        extras += extra_of(parcel.tags).max() if self.by_extra else 0
        sizes += size_of(parcel.tags).max() if self.by_size else 0
        return extras, sizes, limbs

    def total(self, arrays: list[Array]) -> Terms:
        terms = super().total(arrays) or {}
        return {powers: number for powers, number in terms.items() if number}

    @property
    def on_a_tree(self) -> Semiring:
        return _FlintPolynomials(self)


@dataclass(frozen=True)
class _FlintPolynomials(Semiring):
    """A join multiplies two polynomials, which flint does best. An array has them as objects."""

    dense: Polynomials

    heeds_gains = True

    @property
    def name(self) -> str:
        return self.dense.name

    def one(self) -> Terms:
        return self.dense.one()

    def moved(self, value: Terms, number: int | None, size: int, extra: int) -> Terms:
        return self.dense.moved(value, number, size, extra)

    def joined(self, one: Terms, other: Terms) -> Terms:
        return self.dense.joined(one, other)

    def packed(self, values: list[Terms]) -> Array:
        return np.fromiter(map(self._polynomial, values), object, len(values))

    def _polynomial(self, terms: Terms) -> fmpz_poly | fmpz_mpoly:
        if self.dense.by_size and self.dense.by_extra:
            return ring(("extra", "size")).from_dict(terms)
        by_power = {sum(powers): term for powers, term in terms.items()}
        return fmpz_poly([by_power.get(power, 0) for power in range(max(by_power, default=0) + 1)])

    def listed(self, rows: Array) -> list[Terms]:
        return list(map(self._terms, rows))

    def _terms(self, polynomial: fmpz_poly | fmpz_mpoly) -> Terms:
        if isinstance(polynomial, fmpz_mpoly):
            return {(int(e), int(s)): int(term) for (e, s), term in polynomial.to_dict().items()}
        by_extra, by_size = self.dense.by_extra, self.dense.by_size
        terms = enumerate(polynomial.coeffs())
        return {(power * by_extra, power * by_size): int(term) for power, term in terms if term}

    def add_products(
        self, totals: Array | None, rows: int, places: Array, left: Factors, right: Factors
    ) -> Array:
        totals = self.packed([]) if totals is None else totals
        if len(totals) < rows:
            totals = np.append(totals, self.packed([{}]).repeat(rows - len(totals)))
        for start, stop in slices(0, len(places), first=16):
            products = left[0][left[1][start:stop]] * right[0][right[1][start:stop]]
            np.add.at(totals, places[start:stop], products)
        return totals

    def stored(self, rows: Array) -> Array:
        return self.dense.packed(self.listed(rows))

    def restored(self, stored: Array) -> Array:
        return self.packed(self.dense.listed(stored))

    def total(self, arrays: list[Array]) -> Terms:
        return {powers: term for powers, term in (super().total(arrays) or {}).items() if term}


def _without_zeros(values: Array) -> Array:
    """Without the highest powers, if no state has them. A few are not worth a copy."""
    _, extras, sizes, _ = values.shape
    while extras > 1 and not values[:, extras - 1].any():
        extras -= 1
    while sizes > 1 and not values[:, :extras, sizes - 1].any():
        sizes -= 1
    is_worth_it = 10 * extras * sizes < 9 * values.shape[1] * values.shape[2]
    return np.ascontiguousarray(values[:, :extras, :sizes]) if is_worth_it else values


@helper
def _add_run(total: Array, term: Array, sign: int, limbs: int) -> bool:
    """total += sign · term, for a run of wide integers. Returns whether one has too few limbs."""
    excesses, is_short = 0, False
    for place in range(len(term)):
        limb = total[place] + sign * term[place]
        total[place] = limb
        excesses |= excess(limb)
    if is_due(excesses):
        for start in range(0, len(term), limbs):
            is_short |= carry(window(total, start, limbs))
    return is_short


@kernel
def _add_moves(
    arrays: tuple[Array, Array],
    flat: tuple[Array, Array],
    moves: tuple[Array, Array],
    factors: Array,
    settings: tuple[int, int, int],
    is_plain: bool,
) -> bool:
    """If the factors are plain (0, 1 or −1), all the sizes of an extra count are one run."""
    (values, sources), (targets, tags) = arrays, moves
    by_extra, by_size, is_weighted = settings
    _, _, sizes, limbs = values.shape
    run, is_short = sources.shape[2] * limbs, False
    for move in range(len(targets)):
        link, tag = signed(targets[move]), tags[move]
        state, source = state_of(link), source_of(tag)
        total, term = flat[0][state], flat[1][source]
        if not kept_by(link):
            for place in range(len(total)):
                total[place] = 0
        rise, shift = extra_of(tag) * by_extra, size_of(tag) * by_size
        factor = factors[trail_of(tag) * is_weighted]
        for extra in range(sources.shape[1]):
            if is_plain:
                into = window(total, ((extra + rise) * sizes + shift) * limbs, run)
                is_short |= _add_run(into, window(term, extra * run, run), factor[0], limbs)
                continue
            for size in range(sources.shape[2]):
                into = values[state, extra + rise, size + shift]
                is_short |= add_product(into, sources[source, extra, size], factor)
    return is_short
