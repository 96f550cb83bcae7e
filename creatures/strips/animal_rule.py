"""Skinny animals, one cell at a time.

A state is the frontier's `Cells` and the kink, the row of the next cell. Rows under the kink are in
the new column, and the rest in the old. At kink = width a column is complete.

A locally skinny column is placed with its lowest cell in row 0. So between columns, the old one is
shifted in every way that leaves each of its components within reach.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creatures.brackets.cells import (
    Cells,
    components,
    grown,
    is_alone,
    mirror_image,
    shifted,
    without_cell,
)
from creatures.brackets.motzkin import motzkin_number
from markov.compiled.bits import below, bit, highest_bit, popcount
from markov.compiled.jit import Array, helper, lazy_kernel
from markov.engine.arrays import Kind
from markov.engine.explore import FINISHED, Moves, emit
from markov.engine.polynomial import monomial

# Kinds. A shift by `rise` is NEXT_COLUMN + width + rise. If the perimeter is marked, a cell that
# touches k earlier ones is CELL + 2 · width + k, unless k is 0.
EMPTY, CELL, NEXT_COLUMN = 0, 1, 2


class _Settings(NamedTuple):
    width: int
    local: bool
    mirror: bool
    perimeter: bool
    spans: Array  # the most rows that a column of 0, 1, 2, … boards may span
    widest_later: Array  # the same, if it may still gain boards


@dataclass(frozen=True)
class AnimalRule:
    """Animals placed in a strip of `width` rows, or locally skinny ones up to translation."""

    width: int
    local: bool = False
    boards: tuple[int, ...] | None = None
    mirror: bool = True  # whether mirror images share a state
    marks: tuple[str, ...] = ()

    start = (0, 0, 0, 0)

    @property
    def name(self) -> str:
        shape = f"boards {list(self.boards)}" if self.boards else f"width {self.width}"
        return f"{'local' if self.local else 'placed'} animals, {shape}"

    @property
    def kinds(self) -> list[Kind]:
        cell, *touching = (Kind(1, monomial({"perimeter": p}, self.marks)) for p in (4, 2, 0))
        shift = Kind(0, monomial({"length": 1}, self.marks), length=1)
        return [Kind(0), cell, *[shift] * 2 * self.width, *touching]

    @property
    def most_followers(self) -> int:
        return 2 * self.width if self.local else 2

    @property
    def letters(self) -> int:
        """About how many letters there are, for estimates."""
        if not self.boards:
            in_strip = motzkin_number(min(self.width, 500) + 1)
            # The Motzkin numbers triple. So a third of the letters miss the lowest row, and a local
            # letter, which is moved down to that row, cannot be one of those.
            return 2 * in_strip // 3 if self.local else in_strip
        return sum(
            math.comb(span, 2 * b - 1) * math.comb(2 * b, b) // (b + 1)
            for b, span in enumerate(self.boards[:250], 1)
        )

    def cells(self, kinds: Iterable[int]) -> Iterator[tuple[int, int]]:
        """The animal that a path with these kinds of edge spells, if `mirror` is off."""
        x = y = bottom = 0
        for kind in kinds:
            if kind == CELL:
                yield x, y
            y += 1
            if kind >= NEXT_COLUMN:
                bottom -= kind - NEXT_COLUMN - self.width
                x, y = x + 1, bottom

    def expand(self, states: Array, moves: Moves) -> None:
        limits = [self.width, *(self.boards or [self.width] * self.width)] + [0] * self.width
        later = np.array([max(limits[boards:]) for boards in range(len(limits))])
        perimeter = "perimeter" in self.marks
        rule = _Settings(self.width, self.local, self.mirror, perimeter, np.array(limits), later)
        _expand(rule, states, moves)


@lazy_kernel(lambda _, states, __: 30 * len(states), compile_seconds=1.5)
def _expand(rule: _Settings, states: Array, moves: Moves) -> None:
    for source in range(len(states)):
        occupied, up, down, kink = states[source]
        cells = Cells(occupied, up, down)
        if kink == rule.width:
            _next_column(rule, cells, source, moves)
            continue
        for kind in range(CELL if rule.local and kink == 0 else EMPTY, CELL + 1):
            if kind == EMPTY and is_alone(cells, kink):
                continue
            after = grown(cells, kink) if kind == CELL else without_cell(cells, kink)
            if _can_fit(rule, after.occupied & below(kink + 1), kink + 1 == rule.width):
                if kink + 1 == rule.width and rule.mirror:
                    span = highest_bit(after.occupied) + 1 if rule.local else rule.width
                    image = mirror_image(after, span)
                    after = image if image < after else after
                touched = popcount(occupied << 1 >> kink & 3) * (rule.perimeter and kind == CELL)
                marked = kind + 2 * rule.width + touched if touched else kind
                emit(moves, source, (after.occupied, after.up, after.down, kink + 1), marked)


@helper
def _can_fit(rule: _Settings, column: int, complete: bool) -> bool:
    boards = popcount(column & ~(column << 1))
    span = highest_bit(column) + 1
    if complete:
        return boards > 0 and span <= rule.spans[boards]
    return span <= rule.widest_later[boards]


@helper
def _next_column(rule: _Settings, cells: Cells, source: int, moves: Moves) -> None:
    if components(cells) == 1:
        emit(moves, source, (FINISHED, FINISHED, FINISHED, FINISHED), NEXT_COLUMN + rule.width)
    reach = rule.width - 1 if rule.local else 0
    for rise in range(-reach, reach + 1):
        kept = cells
        for row in range(rule.width):
            if bit(kept.occupied, row) and not 0 <= row + rise < rule.width:
                kept = without_cell(kept, row)
        if components(kept) == components(cells):
            kept = shifted(kept, rise)
            kind = NEXT_COLUMN + rule.width + rise
            emit(moves, source, (kept.occupied, kept.up, kept.down, 0), kind)
