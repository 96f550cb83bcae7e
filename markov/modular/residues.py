"""Integers as residues: the primes, and the Chinese remainder theorem."""

import math
import random
import secrets
from collections.abc import Sequence

import numpy as np
from flint import fmpz, fmpz_mat

from markov.compiled.jit import Array
from markov.running.watch import reserve, slices

LONGEST_TRANSFORM = 4096
TRANSFORM_PRIMES = 10_000  # so many lie between the fixed primes and the random ones

_MANY_MODULI = 8
_found: dict[tuple[int, int], tuple[int, ...]] = {}


def fixed_primes(start: int, stop: int, bits: int = 31) -> list[int]:
    """A slice of the primes below 2^bits, in descending order."""
    return _primes_below(2**bits, 2, stop)[start:]


def transform_primes(start: int, stop: int) -> list[int]:
    """The same for primes that are 1 modulo LONGEST_TRANSFORM."""
    return _primes_below(2**31 - 2**26, LONGEST_TRANSFORM, stop)[start:]


def _primes_below(top: int, modulus: int, count: int) -> list[int]:
    primes = list(_found.get((top, modulus), ()))
    candidate = primes[-1] if primes else top + 1
    while len(primes) < count:
        candidate -= modulus
        if fmpz(candidate).is_prime():
            primes.append(candidate)
    _found[top, modulus] = tuple(primes)
    return primes[:count]


def primes_past(bound: int, bits: int = 31) -> list[int]:
    """The fewest fixed primes, at least one, whose product exceeds `bound`."""
    primes = fixed_primes(0, bound.bit_length() // (bits - 1) + 1, bits)
    product = math.prod(primes)
    while len(primes) > 1 and product // primes[-1] > bound:
        product //= primes.pop()
    return primes


def random_primes(count: int, seed: str | None = None) -> list[int]:
    """Distinct primes between 2^30 and 1.5·2^30, far below the fixed ones; fresh, unless seeded."""
    primes = set[int]()
    rng = random.Random(seed or secrets.randbits(256))
    while len(primes) < count:
        candidate = 2**30 + rng.getrandbits(29) | 1
        if fmpz(candidate).is_prime():
            primes.add(candidate)
    return list(primes)


def chinese_remainder(residues: Array, moduli: Sequence[int], signed: bool = False) -> list[int]:
    """For each row of residues the integer that has them: the least, or the nearest to zero.

    >>> chinese_remainder(np.array([[2, 3], [4, 6]]), [5, 7], signed=True)
    [17, -1]
    """
    if len(moduli) > _MANY_MODULI and max(moduli) < 2**31:
        residues, moduli = _in_pairs(residues, moduli)
    reserve(12 * len(moduli) ** 2)  # the basis
    product = fmpz(math.prod(moduli))
    basis = fmpz_mat([[product // m * pow(int(product // m % m), -1, m)] for m in moduli])
    offset = product // 2 if signed else 0
    integers: list[int] = []
    for start, stop in slices(0, len(residues)):
        sums = fmpz_mat(residues[start:stop].tolist()) * basis
        integers += [int((total + offset) % product - offset) for total in sums.entries()]
    return integers


def _in_pairs(residues: Array, moduli: Sequence[int]) -> tuple[Array, list[int]]:
    """The residues modulo products of two moduli, which fit a word: half as many for flint."""
    half = len(moduli) // 2
    ones = np.array(moduli[:half])
    others = np.array(moduli[half : 2 * half])
    inverses = [pow(int(one), -1, int(other)) for one, other in zip(ones, others, strict=True)]
    paired = residues[:, half:].astype(np.int64)
    for start, stop in slices(0, len(paired)):
        low = residues[start:stop, :half].astype(np.int64) % ones
        high = paired[start:stop, :half]
        high[:] = low + (high - low) % others * inverses % others * ones
    return paired, [*(ones * others).tolist(), *moduli[2 * half :]]
