"""The paper's grammar of animals: one letter for each column."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Board = tuple[int, int]  # the lowest and highest row of a maximal run of cells


@dataclass(frozen=True, order=True, repr=False)
class AnimalLetter:
    """A column's boards, in blocks of those that are connected through the columns to the left.

    blocks: tuples of boards, each board a lowest and a highest row.

    >>> AnimalLetter([[(4, 5), (0, 0)], [(2, 2)]])
    {{[0,0],[4,5]},{[2,2]}}
    """

    blocks: tuple[tuple[Board, ...], ...]

    def __post_init__(self) -> None:
        blocks = (tuple(sorted((low, high) for low, high in block)) for block in self.blocks)
        object.__setattr__(self, "blocks", tuple(sorted(blocks)))

    @property
    def rows(self) -> tuple[int, ...]:
        """The occupied rows. Their number is the letter's weight."""
        return tuple(sorted(row for block in self.blocks for row in _rows(block)))

    def __repr__(self) -> str:
        blocks = (",".join(f"[{low},{high}]" for low, high in block) for block in self.blocks)
        return "{" + ",".join(f"{{{block}}}" for block in blocks) + "}"


def _rows(boards: Sequence[Board]) -> set[int]:
    return {row for low, high in boards for row in range(low, high + 1)}


def pre_letters(spans: Sequence[int], local: bool) -> Iterator[list[Board]]:
    """All columns, where one of b boards lies in the lowest `spans[b − 1]` rows."""
    for boards, span in enumerate(spans, 1):
        for cuts in itertools.combinations(range(span + 1), 2 * boards):
            if local and cuts[0] > 0:
                break
            yield [(low, top - 1) for low, top in zip(cuts[::2], cuts[1::2], strict=True)]


def first_letter(pre_letter: list[Board]) -> AnimalLetter:
    return AnimalLetter(tuple((board,) for board in pre_letter))


def follow(letter: AnimalLetter, pre_letter: list[Board], rise: int) -> AnimalLetter | None:
    """What a column becomes after `letter` raised by `rise`; None if it leaves a block behind."""
    groups = [[board] for board in pre_letter]
    for block in letter.blocks:
        rows = {row + rise for row in _rows(block)}
        touching = [group for group in groups if rows & _rows(group)]
        if not touching:
            return None
        groups = [group for group in groups if group not in touching]
        groups.append([board for group in touching for board in group])
    return AnimalLetter(tuple(map(tuple, groups)))
