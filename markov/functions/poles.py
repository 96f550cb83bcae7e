"""The smallest roots of a denominator, certified, at any degree.

Write Q(t) = Π(1 − r·t). Graeffe's step Q(t)·Q(−t) = G(t²) squares every r. The coefficients of a
polynomial of degree n give its largest |r| to within a factor 2n, and after k steps the 2^k-th root
of that factor is all that remains of the doubt.

The steps are done in fixed point, with t scaled so that the unit disc holds little but the
smallest roots. All but a few coefficients then round to zero, and join the bound on the error.
"""

import math
from typing import NamedTuple

from flint import arb, fmpz, fmpz_poly

from markov.functions.precision import precision

_POWER_SUM_BITS = 512


class Dominant(NamedTuple):
    modulus: arb  # the largest |r|
    roots: int  # how many r have it; one that is within the enclosure's width may be counted too


def squarefree(polynomial: fmpz_poly) -> fmpz_poly:
    """Each factor once, for a polynomial with constant term 1."""
    part = polynomial // polynomial.gcd(polynomial.derivative())
    return part * part[0]


def inverse_series(polynomial: fmpz_poly, terms: int) -> fmpz_poly:
    """1/polynomial to so many terms, by Newton's iteration. The constant term must be 1."""
    if terms <= 1:
        return fmpz_poly([1])
    half = inverse_series(polynomial, (terms + 1) // 2)
    return half.mul_low(2 - polynomial.mul_low(half, terms), terms)


def halves(polynomial: fmpz_poly) -> tuple[fmpz_poly, fmpz_poly]:
    """E and O such that the polynomial is E(t²) + t·O(t²)."""
    coefficients = polynomial.coeffs()
    return fmpz_poly(coefficients[::2]), fmpz_poly(coefficients[1::2])


def graeffe(polynomial: fmpz_poly) -> fmpz_poly:
    even, odd = halves(polynomial)
    return even * even - (odd * odd).left_shift(1)


def dominant_roots(polynomial: fmpz_poly, bits: int) -> Dominant:
    """For a squarefree polynomial with constant term 1 and positive degree."""
    polynomial, period = polynomial.deflation()
    degree = polynomial.degree()
    log_floor = _log_lower_bound(polynomial)
    if log_floor <= 0 and _has_only_roots_of_unity(polynomial):
        return Dominant(arb(1), degree * period)
    steps, places = bits + 2 * degree.bit_length() + 8, 2048
    while not (found := _square_repeatedly(polynomial, log_floor, steps, places)):
        places *= 2
    with precision(bits + 32):
        return Dominant(found.modulus.root(period), found.roots * period)


def _log_lower_bound(polynomial: fmpz_poly) -> float:
    """Nearly log2 of the largest |r|, from |Σ r^k| ≤ n·|r|^k. It only steers the scaling."""
    degree, terms = polynomial.degree(), 64
    while True:
        sums = polynomial.derivative().mul_low(inverse_series(polynomial, terms), terms)
        if sums.height_bits() > _POWER_SUM_BITS or terms > 16 * degree:
            sizes = enumerate(sums.coeffs(), 1)
            return max((s.bit_length() - 2 - degree.bit_length()) / k for k, s in sizes if s)
        terms *= 2


def _has_only_roots_of_unity(polynomial: fmpz_poly) -> bool:
    """Squaring permutes the roots of unity of odd order, and brings all others among them."""
    for _ in range(polynomial.degree().bit_length() + 3):
        polynomial, previous = squarefree(graeffe(polynomial)), polynomial
        if polynomial == previous:
            return True
    return False


def _square_repeatedly(
    polynomial: fmpz_poly, log_floor: float, steps: int, places: int
) -> Dominant | None:
    """None if the precision runs out."""
    degree = polynomial.degree()
    with precision(places + polynomial.height_bits() + 2 * steps):
        scale = (arb(2) ** arb(-max(log_floor, 0))).mid()
        power, rounded = arb(2) ** places, []
        for coefficient in polynomial.coeffs():
            scaled = power * coefficient
            whole = scaled.mid().floor().unique_fmpz()
            if whole is None or not abs(scaled - whole) < 2:
                return None
            rounded.append(whole)
            power *= scale
    # From here on, `error` bounds the 1-norm of the difference from the true polynomial, in units
    # of 2^−places, and the true polynomial's r are (scale · the first r)^(2^step) / 2^halvings.
    error, halvings = fmpz(2 * degree + 2), 0
    for _ in range(steps):
        norm = sum(map(abs, rounded))
        error = ((2 * norm + error) * error >> places) + degree + 2
        squared = graeffe(fmpz_poly(rounded)).coeffs()
        least = _log_least(squared, error << places, 2 * places, degree)
        shrink = max(0, math.floor(least) - degree.bit_length() - 3)
        halvings = 2 * halvings + shrink
        rounded = [_toward_zero(c, places + j * shrink) for j, c in enumerate(squared)]
        if error.bit_length() >= places:
            return None
    least = _log_least(rounded, error, places, degree)
    sizes = [abs(c) for c in fmpz_poly(rounded).coeffs()]
    count = sizes.index(max(sizes))
    # Pellet: a term that outweighs all the others on the unit circle counts the roots inside it.
    if least < 2 or 2 * sizes[count] <= sum(sizes) + error:
        return None
    # Fujiwara: no |r| exceeds twice the largest |c_j|^(1/j).
    most = 1 + max(((c + error).bit_length() - places) / j for j, c in enumerate(sizes) if j)
    with precision(2 * steps):
        logarithm = arb(math.floor(least) - 1).union(arb(math.ceil(most) + 1)) + halvings
        return Dominant(arb(2) ** (logarithm / 2**steps) / scale, count)


def _log_least(coefficients: list[fmpz], error: fmpz, places: int, degree: int) -> float:
    """A lower bound on log2 of the largest |r|, from |c_j| ≤ (n·|r|)^j."""
    sure = [(j, abs(c) - error) for j, c in enumerate(coefficients) if j and abs(c) > error]
    best = max(((c.bit_length() - 1 - places) / j for j, c in sure), default=-places)
    return best - degree.bit_length()


def _toward_zero(value: fmpz, places: int) -> fmpz:
    return value >> places if value >= 0 else -(-value >> places)
