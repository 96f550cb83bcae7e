"""The checker of certificates. It trusts nothing in the file, and shares no logic with the search.

A certificate has a width W, a bound L = p/q, and for each state s two targets and a weight w(s).
A state is a set of places from 0 (oldest) to W − 1, split into components. The checker verifies:

1. Every state is well formed and not empty, and some weight is positive.
2. Each target is missing, or is a shadow of the true successor: each of its components lies inside
   one of the successor's, and each of the successor's contains one of its.
3. p·w(s) ≤ p·w(target by an empty cell) + q·w(target by an occupied cell), a missing target
   weighing 0.

docs/klarner.md shows that Klarner's constant is then at least L.
"""

import os
from fractions import Fraction
from pathlib import Path

import numpy as np

from markov.compiled.bits import lowest_bit
from markov.compiled.jit import Array, helper, kernel
from markov.running.files import DamagedFileError, LaterVersionError, read_arrays
from markov.running.job import Task, start_job
from markov.running.run import Run

VERSION = 1
MAX_TERM, MAX_WEIGHT = 2**26, 2**36  # so that no product or sum below overflows 63 bits
_PIECE = 2**21
_FAULTS = (
    "",
    "is empty or malformed",
    "has a weight out of range",
    "has a target that is not a state",
    "has a target that is not a shadow of its successor",
    "breaks the inequality, so the bound is not proved",
)
_FINE, _MALFORMED, _BAD_WEIGHT, _NO_SUCH_TARGET, _NOT_A_SHADOW, _TOO_HEAVY = range(6)


class CertificateError(ValueError):
    """A file proves nothing."""


def verify_certificate(path: str | os.PathLike[str], *, run: Run | None = None) -> Fraction:
    """The lower bound on Klarner's constant that a file proves. Otherwise `CertificateError`.

    It needs as much memory as the file has bytes, and refuses a file that is over `run`'s limit.
    """
    with start_job(run, f"checking {path}") as job:
        try:
            header, arrays = read_arrays(Path(path), "certificate", VERSION)
        except (DamagedFileError, LaterVersionError) as error:
            raise CertificateError(f"{path} is refused: {error}") from None
        bound, width, diagonal = (header.get(key) for key in ("bound", "width", "diagonal"))
        if type(width) is not int or not 3 <= width <= 61 or type(diagonal) is not bool:
            raise CertificateError(f"{path} is refused: it names no cylinder of width 3 to 61")
        if (
            not isinstance(bound, list)
            or [type(n) is int and 0 < n < MAX_TERM for n in bound] != [True] * 2
        ):
            raise CertificateError(f"{path} is refused: its bound is not p/q, both below 2^26")
        count = arrays[0].size if arrays else 0
        expected = [("<i8", (count,)), ("<i4", (count, 2)), ("<i8", (count,))]
        if [(array.dtype.str, array.shape) for array in arrays] != expected:
            raise CertificateError(f"{path} is refused: its arrays have the wrong types or shapes")
        if not arrays[2].any():
            raise CertificateError(f"{path} is refused: its weights are all zero")
        touched = 1 | (2 if diagonal else 1 << width - 1)  # the places that the next cell touches
        starts = range(0, count, _PIECE)
        job.progress.stage("states", len(starts))
        claim = width, touched, *bound
        tasks = (
            Task(_first_fault, (claim, *arrays, np.empty((3, 64), np.int64), start), work=1)
            for start in starts
        )
        for fault, state in job.results(tasks, in_place=True):
            if fault:
                raise CertificateError(f"{path} is refused: state {state} {_FAULTS[fault]}")
    return Fraction(*bound)


@kernel
def _first_fault(
    claim: tuple[int, int, int, int],
    states: Array,
    targets: Array,
    weights: Array,
    scratch: Array,
    start: int,
) -> tuple[int, int]:
    width, touched, p, q = claim
    true, shadow, stack = scratch[0], scratch[1], scratch[2]
    for s in range(start, min(start + _PIECE, len(states))):
        if not 0 <= weights[s] <= MAX_WEIGHT:
            return _BAD_WEIGHT, s
        supply = 0
        for cell in range(2):
            count, target = _components(states[s], width, true, stack), targets[s, cell]
            if count == 0:
                return _MALFORMED, s
            if target == -1:
                continue
            if not 0 <= target < len(states):
                return _NO_SUCH_TARGET, s
            count = _step(true, count, cell, width, touched)
            if not _is_shadow(
                shadow, _components(states[target], width, shadow, stack), true, count
            ):
                return _NOT_A_SHADOW, s
            supply += (q if cell else p) * weights[target]  # whose range is checked in its turn
        if p * weights[s] > supply:
            return _TOO_HEAVY, s
    return _FINE, 0


@helper
def _components(state: int, width: int, masks: Array, stack: Array) -> int:
    """Decode a state into one mask of places for each component. Returns their number, 0 if bad.

    The word is the occupied places, then two fields with a bit for each of those places in turn:
    whether its component goes on to a higher place, and whether it comes from a lower one.
    """
    room = (63 - width) // 2
    places, goes_on, comes_from = (
        state >> 2 * room,
        state >> room & (1 << room) - 1,
        state & (1 << room) - 1,
    )
    if places >> width:
        return 0
    count = depth = 0
    while places:
        if comes_from & 1:
            if depth == 0:
                return 0
            depth -= 1
        else:
            stack[depth], masks[count] = count, 0
            count += 1
        masks[stack[depth]] |= 1 << lowest_bit(places)
        depth += goes_on & 1
        places, goes_on, comes_from = places & places - 1, goes_on >> 1, comes_from >> 1
    return 0 if depth or goes_on or comes_from else count


@helper
def _step(masks: Array, count: int, cell: int, width: int, touched: int) -> int:
    """Add the next cell, at place `width`, and shift. A component that is cut off becomes 0."""
    merged, kept = 1 << width, 0
    for i in range(count):
        if cell and masks[i] & touched:
            merged |= masks[i]
        else:
            masks[kept] = masks[i] >> 1
            kept += 1
    masks[kept] = merged >> 1
    return kept + cell


@helper
def _is_shadow(shadow: Array, parts: int, true: Array, count: int) -> bool:
    placed = 0
    for i in range(count):
        inside = 0
        for j in range(parts):
            inside += shadow[j] & ~true[i] == 0
        if inside == 0:
            return False
        placed += inside
    return placed == parts
