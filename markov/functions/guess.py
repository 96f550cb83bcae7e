"""The simplest rational function that fits some terms."""

import itertools
import math

import numpy as np
from flint import fmpz_poly

from markov.compiled import lanes
from markov.compiled.lanes import LANES
from markov.modular.recurrence import Fractions, Recurrence
from markov.modular.residues import fixed_primes

SPARE_TERMS = 2  # that the function must predict


def guess(terms: list[int]) -> tuple[fmpz_poly, fmpz_poly]:
    """Its numerator and denominator. Zeros in front, or in a regular pattern, are no evidence."""
    if not any(terms):
        raise ValueError("too few terms: a guess needs some that are not zero")
    dense, shift, period = stripped(terms)
    numerator, denominator = _fit(dense, period)
    return numerator.inflate(period).left_shift(shift), denominator.inflate(period)


def stripped(terms: list[int]) -> tuple[list[int], int, int]:
    """The terms without the zeros in front or in a regular pattern; their shift; their period."""
    places = [place for place, term in enumerate(terms) if term]
    shift = places[0]
    period = math.gcd(*(place - places[0] for place in places)) or 1
    return terms[shift::period], shift, period


def _fit(terms: list[int], period: int) -> tuple[fmpz_poly, fmpz_poly]:
    series, fractions = fmpz_poly(terms), Fractions()
    for block in itertools.count(1):
        moduli = fixed_primes(LANES * (block - 1), LANES * block)
        residues = lanes.encoded(np.array([[term % p for p in moduli] for term in terms]), moduli)
        recurrence = Recurrence(moduli)
        recurrence.fit(residues)
        if 2 * recurrence.order + SPARE_TERMS > len(terms):
            most = max(0, len(terms) - SPARE_TERMS) // 2 * period
            raise ValueError(
                f"no rational function of order up to {most} fits, and there are too few terms to "
                "settle a higher one; if the series is not rational, try markov.analyse or "
                "'creatures analyse'"
            )
        fractions.add(*recurrence.fraction(residues))
        if block & block - 1:  # lift after 1, 2, 4, … blocks
            continue
        coefficients = fractions.lifted()
        order = fractions.order
        primes = fractions.primes
        numerator = fmpz_poly(coefficients[:order])
        denominator = fmpz_poly(coefficients[order:])
        if denominator.mul_low(series, len(terms)) == numerator:
            return numerator, denominator
        # By Cramer's rule and Hadamard's bound, integer coefficients would have been found by now.
        if 30 * len(primes) > (order + 1) * (series.height_bits() + order.bit_length() + 1):
            raise ValueError(
                "the terms fit a recurrence with fractions in it, which would not go on giving "
                "integers; more terms are needed"
            )
    raise AssertionError("the blocks are endless")
