"""The paper's grammar of polygons and walks: one letter for the edges between two vertical lines.

The paper finds followers by moves such as RL and AR. Here they come straight from the definition:
choose the edges along the line and those that leave it, and see what they connect.
"""

import enum
import itertools
from collections.abc import Iterator
from dataclasses import dataclass


class Terminal(enum.Enum):
    """The two extra letters, before the first and after the last."""

    START = "START"
    FINISH = "FINISH"

    def __repr__(self) -> str:
        return self.value

    __str__ = __repr__


START, FINISH = Terminal.START, Terminal.FINISH


@dataclass(frozen=True, order=True, repr=False)
class PathLetter:
    """The rows of the horizontal edges, and how they are connected to the left.

    An L is connected to its matching R, and an A to an end of the walk.

    brackets: a letter L, R or A for each edge.
    rows: the row of each edge.

    >>> PathLetter("LAR", (0, 1, 3))
    [[L,A,R],[0,1,3]]
    """

    brackets: str
    rows: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "brackets", "".join(self.brackets))
        object.__setattr__(self, "rows", tuple(self.rows))

    @property
    def mates(self) -> dict[int, int | None]:
        """For each row, the row that it is connected to, or None for an A."""
        mates: dict[int, int | None] = dict.fromkeys(self.rows)
        waiting = []
        for bracket, row in zip(self.brackets, self.rows, strict=True):
            if bracket == "L":
                waiting.append(row)
            elif bracket == "R":
                mates[row] = other = waiting.pop()
                mates[other] = row
        return mates

    def __repr__(self) -> str:
        return f"[[{','.join(self.brackets)}],[{','.join(map(str, self.rows))}]]"


Letter = PathLetter | Terminal


def followers(letter: Letter, width: int, closed: bool, local: bool) -> list[tuple[Letter, int]]:
    """Each follower, with the number of edges that it adds, once for each way to reach it."""
    if letter is FINISH:
        return []
    mates = letter.mates if isinstance(letter, PathLetter) else {}
    found = []
    for rise in range(width - max(mates) + 1 if local and mates else 1):
        raised = {row + rise: None if to is None else to + rise for row, to in mates.items()}
        for runs, leaving in _lines(set(raised), width, most_ends=0 if closed else 2):
            if runs and (runs[0][0] == 0 or not local):
                follower = _connect(raised, runs, leaving, closed, local)
                if follower is not None:
                    found.append((follower, sum(b - a for a, b in runs) + len(leaving)))
    return found


Run = tuple[int, int]  # the lowest and highest vertex of a maximal vertical piece


def _lines(
    arriving: set[int], width: int, most_ends: int
) -> Iterator[tuple[list[Run], tuple[int, ...]]]:
    """Every way to use a line's vertices with none of degree over 2, and few of degree 1."""
    for rises in itertools.product((0, 1), repeat=width):
        north = (*rises, 0)  # so north[-1] is 0 too
        degrees = [north[y - 1] + north[y] + (y in arriving) for y in range(width + 1)]
        if max(degrees) > 2:
            continue
        loose = [y for y, degree in enumerate(degrees) if degree == 1]
        free = [y for y, degree in enumerate(degrees) if degree == 0]
        for count in range(most_ends + 1):
            for ends in itertools.combinations(loose + free, count):
                leaving = tuple(sorted(set(loose) ^ set(ends)))
                used = [y for y, degree in enumerate(degrees) if degree or y in ends]
                lows, highs = ([y for y in used if not north[y - d]] for d in (1, 0))
                yield list(zip(lows, highs, strict=True)), leaving


def _connect(
    mates: dict[int, int | None],
    runs: list[Run],
    leaving: tuple[int, ...],
    closed: bool,
    local: bool,
) -> Letter | None:
    """The letter after a line, or None if the line spoils the creature."""
    piece = {y: run for run in runs for y in run}
    loops = 0
    for row, other in mates.items():
        if other is not None and row < other:
            one, two = piece[row], piece[other]
            loops += one == two
            piece = {y: one if run == two else run for y, run in piece.items()}
    exits = {run: [y for y in leaving if piece[y] == run] for run in piece.values()}
    if not leaving:
        return FINISH if len(exits) == 1 and loops == closed else None
    if loops or not all(exits.values()):
        return None
    brackets = "".join(
        "A" if len(pair := exits[piece[y]]) == 1 else "LR"[pair.index(y)] for y in leaving
    )
    if brackets.count("A") > 2:
        return None
    return PathLetter(brackets, tuple(y - leaving[0] * local for y in leaving))
