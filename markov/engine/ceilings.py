"""Upper bounds on huge counts, in one word each, by integer arithmetic that always rounds up.

The ceiling `exponent << 32 | mantissa` stands for mantissa · 2^(exponent − 31), where
2^30 ≤ mantissa < 2^31. So the exponent is a bit length, and ceilings compare as their values do.
Zero stands for zero.
"""

from markov.compiled.bits import below
from markov.compiled.jit import helper

PRECISION = 31
_MANTISSA = 2**32 - 1
_SHORT_BITS = 4096


def ceiling_of(count: int) -> int:
    """The ceiling of a positive integer."""
    bits = count.bit_length()
    mantissa = -(-count << PRECISION >> bits)
    return bits + 1 << 32 | mantissa >> 1 if mantissa >> PRECISION else bits << 32 | mantissa


def scaled_value(ceiling: int) -> int:
    """2^PRECISION times the value of a ceiling, which is an integer."""
    return (ceiling & _MANTISSA) << (ceiling >> 32)


def in_proportion(ceilings: list[int]) -> list[int]:
    """Integers in the ratios of some ceilings, which stay short however large those are."""
    least = min(ceiling >> 32 for ceiling in ceilings if ceiling)
    common = max(0, least - _SHORT_BITS) << 32
    return [scaled_value(ceiling - common) if ceiling else 0 for ceiling in ceilings]


ONE = ceiling_of(1)


@helper
def _shifted_up(mantissa: int, places: int) -> int:
    return (mantissa + below(places)) >> places


@helper
def _normal(exponent: int, mantissa: int) -> int:
    while mantissa >> PRECISION:
        exponent, mantissa = exponent + 1, _shifted_up(mantissa, 1)
    return exponent << 32 | mantissa


@helper
def ceiling_sum(left: int, right: int) -> int:
    large, small = max(left, right), min(left, right)
    gap = min((large >> 32) - (small >> 32), PRECISION)
    mantissa = (large & _MANTISSA) + _shifted_up(small & _MANTISSA, gap)
    # The sum is below 2^32 − 1, so one shift makes it normal; no branch is needed.
    carry = mantissa >> PRECISION
    return (large >> 32) + carry << 32 | _shifted_up(mantissa, carry)


@helper
def ceiling_product(left: int, right: int) -> int:
    if left == 0 or right == 0:
        return 0
    mantissa = _shifted_up((left & _MANTISSA) * (right & _MANTISSA), PRECISION - 1)
    return _normal((left >> 32) + (right >> 32) - 1, mantissa)
