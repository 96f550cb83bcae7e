"""Axes: two linear forms, which give each site a length t and a height h.

The sites lie on lines of one t, and on lines of one h. The widest gaps between the lines part them
into *courses*, as of bricks: a course of the honeycomb may be the two lines of a zigzag.

A creature's box is the least range of courses, each way, that holds it. One sweep counts the
creatures of one height whose box has one class of corner, and is at least as long as it is high.
The others are their images under a symmetry, or else are counted with the forms exchanged.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from creatures.lattices.lattice import Lattice, Point
from markov.compiled.jit import Array

_MOST_FORMS, _MOST_CANDIDATES = 8, 4

Axes = tuple[Point, Point]
UPRIGHT: Axes = (1, 0), (0, 1)


class Courses(NamedTuple):
    """Those of one coordinate, which repeat after a unit."""

    unit: int
    firsts: Array  # the line that begins each, modulo the unit
    lasts: Array  # and the line that ends each

    def start(self, lines: Array) -> Array:
        """Of the course of each line."""
        return np.asarray(lines - ((lines[:, None] - self.firsts) % self.unit).min(axis=1))

    def end(self, lines: Array) -> Array:
        return np.asarray(lines + ((self.lasts - lines[:, None]) % self.unit).min(axis=1))

    def starts(self, low: int, high: int) -> list[int]:
        """All from `low` to `high`."""
        return self._repeated(self.firsts, low, high)

    def ends(self, low: int, high: int) -> list[int]:
        return self._repeated(self.lasts, low, high)

    def _repeated(self, lines: Array, low: int, high: int) -> list[int]:
        lowest = (low + (lines - low) % self.unit).tolist()
        return sorted(line for first in lowest for line in range(first, high + 1, self.unit))


class Pattern(NamedTuple):
    """A lattice in the coordinates (t, h). Its translations are (period, shear) and (0, rise)."""

    sites: tuple[Point, ...]
    steps: tuple[tuple[Point, ...], ...]
    arrival: tuple[tuple[int, ...], ...]
    period: int
    shear: int
    rise: int

    def courses(self, axis: int) -> Courses:
        unit = math.gcd(self.shear, self.rise) if axis else self.period
        lines = np.unique([site[axis] % unit for site in self.sites])
        gaps = np.diff(lines, append=lines[0] + unit)
        is_last = gaps == gaps.max()
        return Courses(unit, lines[np.roll(is_last, 1)], lines[is_last])

    def reach(self, axis: int, steps: int) -> int:
        """The most that a box measures, whose sites are at most so many steps apart."""
        lines = np.array(self.sites)[:, axis]
        courses = self.courses(axis)
        most = (courses.end(lines) - lines).tolist()  # from each kind of site, to the far side
        for _ in range(steps):
            most = [
                max(own, *(step[axis] + most[kind] for step, kind in zip(*ways, strict=True)))
                for own, *ways in zip(most, self.steps, self.arrival, strict=True)
            ]
        return int(max(lines - courses.start(lines) + most))

    def corners(self) -> Iterator[Point]:
        """A lower left corner of each class under the translations."""
        lengths = self.courses(0).starts(0, self.period - 1)
        return itertools.product(lengths, self.courses(1).starts(0, self.rise - 1))

    def within(self, corner: Point, far_corner: Point) -> Array:
        """The (t, h, kind) of each site of a box, by its course of t and then by h."""
        found = []
        for kind, (t, h) in enumerate(self.sites):
            first = -((t - corner[0]) // self.period)
            turns = np.arange(first, (far_corner[0] - t) // self.period + 1)
            feet = corner[1] + (h + turns * self.shear - corner[1]) % self.rise
            heights = feet[:, None] + np.arange(0, far_corner[1] - corner[1] + 1, self.rise)
            columns = np.broadcast_arrays((t + turns * self.period)[:, None], heights, kind)
            found.append(np.stack(columns, axis=2)[heights <= far_corner[1]])
        sites = np.concatenate(found)
        t, h, _ = sites.T
        return np.asarray(sites[np.lexsort((t, h, self.courses(0).start(t)))])


def pattern_of(lattice: Lattice, axes: Axes) -> Pattern:
    """Each form is scaled by the other's longest step, so that lengths and heights compare."""
    forms = np.array(axes)
    longest = abs(np.concatenate(lattice._steps) @ forms.T).max(axis=0)
    forms *= (longest[::-1] // math.gcd(*longest))[:, None]

    def placed(points: list[Point]) -> tuple[Point, ...]:
        return tuple(map(tuple, (np.array(points) @ forms.T).tolist()))

    period, shear, _, rise = map(int, fmpz_mat(placed(lattice._cell)).hnf().entries())
    steps = tuple(map(placed, lattice._steps))
    arrival = tuple(map(tuple, lattice._arrival))
    return Pattern(placed(lattice._sites), steps, arrival, period, shear, rise)


def is_exchangeable(lattice: Lattice, axes: Axes) -> bool:
    """Whether a known symmetry exchanges the length and the height of every box."""
    forms = np.array(axes)
    return any(
        all(map(_agree_but_for_sign, forms @ matrix, forms[::-1])) for matrix in lattice._matrices
    )


def _agree_but_for_sign(form: Array, other: Array) -> bool:
    return bool((form == other).all() or (form == -other).all())


def candidates(lattice: Lattice) -> list[Axes]:
    """A few that are worth a trial, the likeliest first. No two are images of each other."""
    spans = {form: span(lattice, form) for form in _forms(lattice)}
    forms = sorted((form for form in spans if spans[form]), key=lambda f: (spans[f], f))
    found: dict[Axes, tuple[int, bool, int]] = {}
    for length, (x, y) in itertools.combinations(forms[:_MOST_FORMS], 2):
        for height in (x, y), (-x, -y):
            axes = length, height
            images = (np.array(axes) @ matrix for matrix in lattice._matrices)
            if not any(tuple(map(tuple, image.tolist())) in found for image in images):
                found[axes] = (
                    spans[length] * spans[x, y],
                    not is_exchangeable(lattice, axes),
                    _cut(lattice, axes),
                )
    best = min(found.values())[:2]
    likely = [axes for axes in sorted(found, key=found.__getitem__) if found[axes][:2] == best]
    return likely[:_MOST_CANDIDATES]


def _forms(lattice: Lattice) -> set[Point]:
    """Those that are constant along a step, along two steps, or along a side of the unit cell."""
    steps = np.unique(np.concatenate(lattice._steps), axis=0)
    pairs = (steps[:, None] + steps).reshape(-1, 2)
    directions = np.concatenate([steps, pairs, lattice._cell, [(1, 0), (0, 1), (1, 1), (1, -1)]])
    forms = set[Point]()
    for x, y in np.unique(directions, axis=0).tolist():
        if common := math.gcd(x, y):
            forms.add(max((y // common, -x // common), (-y // common, x // common)))
    return forms


def span(lattice: Lattice, form: Point) -> int:
    """The most lines of sites that a step moves by, where the form is constant along a line."""
    unit = math.gcd(*(np.array(lattice._cell) @ form))
    levels = np.array(lattice._sites) @ form
    residues = np.unique(levels % unit)

    def line(level: Array) -> Array:
        return np.asarray(level // unit * len(residues) + np.searchsorted(residues, level % unit))

    return max(
        int(abs(line(level + np.array(steps) @ form) - line(level)).max())
        for level, steps in zip(levels, lattice._steps, strict=True)
    )


def _cut(lattice: Lattice, axes: Axes) -> int:
    """How many kinds of step go up and forward, which keeps a site on the frontier for longer."""
    return int(((np.concatenate(lattice._steps) @ np.array(axes).T) > 0).all(axis=1).sum())
