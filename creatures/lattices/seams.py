"""How the sides of a board are joined, as the attributes of its graph say."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from creatures.lattices.strip import SEAMS
from markov.arguments import integer, shown, unfloated

Cell = tuple[int, int]


def as_cell(cell: Any, name: str) -> Cell:
    try:
        x, y = cell
        return integer(x, name, None), integer(y, name, None)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair of integers (x, y), not {shown(cell)}") from None


class Seams(NamedTuple):
    """Each is 0 if there is no such seam."""

    wraps: int = 0  # y is taken modulo this
    closed: int = 0  # and x modulo this
    twisted: int = 0  # the rows, which are reversed each time that x goes round

    @classmethod
    def named_by(cls, graph: Any, board: Sequence[Cell]) -> "Seams":
        given = {name: graph.graph[name] for name in SEAMS if graph.graph.get(name) is not None}
        seams = cls(**{n: integer(unfloated(v), f"the board's {n!r}") for n, v in given.items()})
        for name, axis in ("wraps", 1), ("closed", 0), ("twisted", 1):
            if (size := getattr(seams, name)) and not all(0 <= cell[axis] < size for cell in board):
                raise ValueError(
                    f"the board {name} at {size}, so each {'xy'[axis]} must be from 0 to {size - 1}"
                )
        return seams

    @classmethod
    def of(cls, graph: Any, board: Sequence[Cell]) -> "Seams":
        """For a tiling. Warns of an edge that crosses some other seam."""
        seams = cls.named_by(graph, board)
        if distant := next((edge for edge in graph.edges() if seams.step(*edge) is None), None):
            warnings.warn(
                f"the board has an edge from {distant[0]} to {distant[1]}, but no tile crosses it: "
                "edges do not matter to a tiling, and only the attributes 'wraps', 'closed' and "
                "'twisted' join its sides",
                stacklevel=1,
            )
        return seams

    def cell(self, x: int, y: int) -> Cell:
        """The cell of the board that a point of the plane lies on."""
        if self.closed:
            turns, x = divmod(x, self.closed)
            y = self.twisted - 1 - y if self.twisted and turns % 2 else y
        return x, y % self.wraps if self.wraps else y

    def step(self, one: Cell, other: Cell) -> Cell | None:
        """The king's move from one cell to another, if there is one; the shortest comes first."""
        return next(
            ((dx, dy) for dx, dy in _MOVES if self.cell(one[0] + dx, one[1] + dy) == other), None
        )


_MOVES = (0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)
