"""Floats that are not negative, of any magnitude, each with a bound on its error.

A value is two words. The first is a double, kept between 2^−400 and 2^400 or so. The second has a
scale in its upper half, so that the value is the double times 2^(400 · scale). Its lower half
counts the most roundings along any way to the value. No term is negative, so each rounding costs
2^−53 of it at most. The enclosure allows twice that, which covers their compounding.
"""

from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

import numpy as np
from flint import arb

from creatures.sweep.links import Parcel, kept_by, state_of
from creatures.sweep.tags import source_of, trail_of
from creatures.sweep.values.base import Options, Values, enlarged, products
from creatures.sweep.values.counts import LOOK_AHEAD
from markov.compiled.bits import as_double, as_word, prefetch, signed
from markov.compiled.jit import Array, helper, lazy_kernel
from markov.compiled.wide import Factors, in_words
from markov.functions.precision import precision
from markov.running.recycling import recycled
from markov.running.watch import pulse

_STEP_BITS = 400
_HIGH, _LOW = 2.0**_STEP_BITS, 2.0**-_STEP_BITS
_HALF = 32
_SCALE = 1 << _HALF
_BITS = 64
_PLAIN = Context(prec=38, Emin=MIN_EMIN, Emax=MAX_EMAX)  # 10^20 of its roundings are less than one

Rounded = tuple[Decimal, int]  # a plain value, and its roundings


def _words(number: Fraction | int, roundings: int) -> tuple[int, int]:
    top, bottom = number.as_integer_ratio()
    scale = round((top.bit_length() - bottom.bit_length()) / _STEP_BITS)
    places = _STEP_BITS * abs(scale)
    double = top / (bottom << places) if scale > 0 else (top << places) / bottom
    return np.float64(double).view(np.int64).item(), scale * _SCALE + roundings


@dataclass(frozen=True)
class Floats(Values):
    name = "floats"

    def one(self) -> Rounded:
        return Decimal(1), 0

    def numbers(self, options: Options) -> list[Rounded]:
        return [(_decimal(product), len(options)) for product in products(options)]

    def moved(self, value: Rounded, number: Rounded, size: int, extra: int) -> Rounded:
        return _PLAIN.multiply(value[0], number[0]), value[1] + number[1]

    def joined(self, one: Rounded, other: Rounded) -> Rounded:
        return _PLAIN.add(one[0], other[0]), max(one[1], other[1])

    def packed(self, values: list[Rounded]) -> Array:
        """One rounding is to a double, and one covers all those of the long decimals."""
        words = [_words(Fraction(number), roundings + 2) for number, roundings in values]
        return np.array(words, np.int64).reshape(-1, 2)

    def listed(self, rows: Array) -> list[Rounded]:
        step = Decimal(2**_STEP_BITS)
        return [
            (_PLAIN.multiply(Decimal(double), _PLAIN.power(step, scale)), roundings)
            for double, scale, roundings in _parts(rows)
        ]

    def first(self) -> Array:
        return np.array([_words(1, 0)])

    def table(self, options: Options | None) -> Array:
        """One rounding is the product's own, and one for each weight, which may be a decimal."""
        assert options is not None
        return np.array([_words(product, 1 + len(options)) for product in products(options)])

    def gathered(
        self, table: Array, parcels: list[Parcel], targets: list[Array], states: int
    ) -> Array:
        values = recycled((states, 2))
        for parcel, own in zip(parcels, targets, strict=True):
            _add_moves(values, own, parcel.tags, np.asarray(parcel.values), table)
            pulse()
        return values

    def total(self, arrays: list[Array]) -> arb:
        with precision(_BITS):
            return sum((number for array in arrays for number in self.results(array)), arb(0))

    def add_products(
        self, totals: Array | None, rows: int, places: Array, left: Factors, right: Factors
    ) -> Array:
        totals = enlarged(totals, rows, 2)
        _add_products(totals, *in_words(places, left, right))
        return totals

    def carried(self, rows: Array) -> Array:
        return rows

    def results(self, rows: Array) -> list[arb]:
        with precision(_BITS):
            return [
                double * arb(1, roundings * 2.0**-52) * arb(2) ** (_STEP_BITS * scale)
                for double, scale, roundings in _parts(rows)
            ]


def _parts(rows: Array) -> list[tuple[float, int, int]]:
    """The double, the scale and the roundings of each value."""
    doubles = np.ascontiguousarray(rows[:, 0]).view(np.float64).tolist()
    notes = rows[:, 1].tolist()
    return [(double, *divmod(own, _SCALE)) for double, own in zip(doubles, notes, strict=True)]


def _decimal(number: Fraction | int) -> Decimal:
    return _PLAIN.divide(number.numerator, number.denominator)


@helper
def _add_product(total: Array, kept: int, term: Array, factor: Array) -> None:
    """`kept` is a mask that wipes the total if it is still blank."""
    double = as_double(term[0]) * as_double(factor[0])
    notes = term[1] + factor[1] + 1
    if not _LOW <= double <= _HIGH:
        while double > _HIGH:
            double, notes = double * _LOW, notes + _SCALE
        while 0 < double < _LOW:
            double, notes = double * _HIGH, notes - _SCALE
    other = as_double(total[0] & kept)
    other_notes = total[1] & kept | notes & ~kept
    if (notes ^ other_notes) >> _HALF:
        if other != 0 and (double == 0 or other_notes > notes):
            double, notes, other, other_notes = other, other_notes, double, notes
        # Three steps down, the lesser is below the greater's last bit by far.
        steps = (notes >> _HALF) - (other_notes >> _HALF)
        other = other * _LOW if steps == 1 else other * _LOW * _LOW if steps == 2 else 0.0
        other_notes = (notes & -_SCALE) + (other_notes & _SCALE - 1) + 1
    total[0] = as_word(double + other)
    total[1] = max(notes, other_notes) + 1


@lazy_kernel(lambda _, targets, *__: 12 * len(targets))
def _add_moves(values: Array, targets: Array, tags: Array, sources: Array, factors: Array) -> None:
    last = len(targets) - 1
    for move in range(len(targets)):
        prefetch(values, state_of(signed(targets[min(move + LOOK_AHEAD, last)])))
        link, tag = signed(targets[move]), tags[move]
        term, factor = sources[source_of(tag)], factors[trail_of(tag)]
        _add_product(values[state_of(link)], kept_by(link), term, factor)


@lazy_kernel(lambda _, places, *__: 10 * len(places))
def _add_products(
    totals: Array, places: Array, left: tuple[Array, Array], right: tuple[Array, Array]
) -> None:
    for i in range(len(places)):
        _add_product(totals[places[i]], -1, left[0][left[1][i]], right[0][right[1][i]])
