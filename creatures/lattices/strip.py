"""Strips: graphs that repeat a column, and are finite in every other direction."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from creatures.drawable import Drawable
from creatures.lattices.built_in import as_lattice
from markov.arguments import flag, integer, shown
from markov.running.job import make_room

if TYPE_CHECKING:
    import networkx as nx

Pair = tuple[Any, Any]

MOST_ROWS = 10_000
TWISTED = "twisted"
SEAMS = "wraps", "closed", TWISTED  # the attributes that say how a graph's sides are joined
_RISES = {"square": [0], "triangular": [0, 1], "king": [0, 1, -1]}  # of the links
STRIP_LATTICES = (*_RISES, "honeycomb", "cubic")
_BYTES_IN_NETWORKX = 400


class Strip(Drawable):
    """A column of vertices, repeated along a line. Its vertices are the pairs (x, row).

    rows: their number, and they are 0, 1, …; for a cubic tube its two sides, and they are the
        pairs (y, z); or a networkx graph, which is the column, and they are its vertices.
    lattice: "square", "triangular" (with the diagonal to (x + 1, y + 1)), "king", "honeycomb" or
        "cubic". A honeycomb is a brick wall of so many lines: a column holds the sites i = 2x and
        2x + 1 of line y, as the rows (0, y) and (1, y), and (i, y) is joined to (i, y + 1) where
        i + y is even.
    cylinder: join the last row to the first.
    links: with a graph, pairs (u, v) for which u in each column is joined to v in the next. By
        default each vertex is joined to its own copy.
    closed: link the last column to the first, which makes a ring, or of a cylinder a torus. With
        "twisted", those links arrive at the rows in reverse: a Möbius strip, or a Klein bottle.

    >>> Strip(3, cylinder=True).graph(2).number_of_edges()
    9
    """

    def __init__(
        self,
        rows: Any,
        lattice: str | None = None,
        cylinder: bool = False,
        links: Iterable[Pair] | None = None,
        *,
        closed: bool | str = False,
    ) -> None:
        if isinstance(closed, str) and closed != TWISTED:
            raise ValueError(f"closed must be True, False or {TWISTED!r}, not {shown(closed)}")
        self.closed = closed if isinstance(closed, str) else flag(closed, "closed")
        self.cylinder = flag(cylinder, "cylinder")
        self.lattice: str | None = None
        if hasattr(rows, "is_multigraph"):
            if lattice is not None or cylinder:
                raise ValueError("a graph is the whole column, so it takes no lattice or cylinder")
            names, edges, pairs = _from_graph(rows, links)
            self._text = f"<Strip of {len(names)} rows, {len(edges)} edges, {len(pairs)} links>"
        elif links is not None:
            raise ValueError("links go with a column that is a networkx graph")
        else:
            self.lattice = "square" if lattice is None else lattice
            sides = _sides(rows, self.lattice, self.cylinder)
            names, edges, pairs = _from_lattice(sides, self.lattice, self.cylinder)
            options = "" if self.lattice == "square" else f", lattice={lattice!r}"
            if self.cylinder:
                options += ", cylinder=True"
            self._text = f"Strip({sides if len(sides) > 1 else sides[0]}{options})"
        self.rows: tuple[Any, ...] = tuple(names)
        self._edges = sorted((self._numbers[u], self._numbers[v]) for u, v in edges)
        self._links = sorted((self._numbers[u], self._numbers[v]) for u, v in pairs)
        if self.closed:
            self._text = f"{self._text[:-1]}, closed={self.closed!r}{self._text[-1]}"
            self._check_twist()

    def graph(self, columns: int) -> "nx.Graph[Any]":
        """So many columns, as a networkx graph. A cylinder's attribute "wraps" counts its rows.

        That of a closed strip has "closed", its columns; and "twisted", its rows, if it is so.

        columns: how many; x goes from 0.
        """
        import networkx as nx

        columns, rows = integer(columns, "columns"), self.rows
        each = len(rows) + len(self._edges) + len(self._links)
        make_room(_BYTES_IN_NETWORKX * columns * each, f"a graph of {shown(columns)} columns")
        edges: list[Pair] = []
        for reach, pairs in enumerate([self._edges, self._links]):
            places = itertools.product(range(columns - reach), pairs)
            edges += (((x, rows[u]), (x + reach, rows[v])) for x, (u, v) in places)
        if self.closed and columns:
            edges += (((columns - 1, rows[u]), (0, rows[self._twist[v]])) for u, v in self._links)
        is_simple = len({*map(frozenset, self._edges)}) == len(self._edges)
        if self.closed and columns <= 2:
            is_simple = len({*map(frozenset, edges)}) == len(edges)
            is_simple &= all(u != v for u, v in edges)
        graph: Any = nx.Graph() if is_simple else nx.MultiGraph()
        graph.add_nodes_from(itertools.product(range(columns), rows))
        graph.add_edges_from(edges)
        if self.closed:
            graph.graph["closed"] = columns
        if self.closed == TWISTED:
            graph.graph[TWISTED] = len(rows)
        if self.cylinder:
            graph.graph["wraps"] = len(rows)
        if self.lattice:
            graph.graph["lattice"] = self.lattice
        return graph  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strip) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> Hashable:
        return self.rows, self.lattice, tuple(self._edges), tuple(self._links), self.closed

    def _most_elements(self, columns: int) -> int:
        """No fewer than the vertices, or the edges, of so many columns."""
        return columns * max(len(self.rows), len(self._edges) + len(self._links))

    @property
    def _twist(self) -> range:
        """The row at which each link from the last column arrives, in place of its own."""
        rows = range(len(self.rows))
        return rows[::-1] if self.closed == TWISTED else rows

    def _check_twist(self) -> None:
        """Reversed, the strip must be itself, or else the seam would show."""
        edges = Counter(frozenset(edge) for edge in self._edges)
        turned = Counter(frozenset(self._twist[end] for end in edge) for edge in self._edges)
        links = sorted((self._twist[u], self._twist[v]) for u, v in self._links)
        if turned != edges or links != self._links:
            raise ValueError(
                f"{self} cannot be twisted: with its rows in reverse it is another strip"
            )

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        return {row: number for number, row in enumerate(self.rows)}

    def _row(self, row: Any, name: str) -> int:
        """The place of a row in `rows`."""
        if isinstance(row, bool) or not isinstance(row, Hashable) or row not in self._numbers:
            raise ValueError(
                f"the {name} {shown(row)} is not a row of the strip, "
                f"whose rows are {shown(list(self.rows))}"
            )
        return self._numbers[row]

    @property
    def _degree(self) -> int:
        """Of the lattice that the strip is cut from."""
        if self.lattice is None:
            raise ValueError("perimeter needs a lattice's degree, and this strip is cut from none")
        return as_lattice(self.lattice).degree


def as_strip(strip: Any) -> Strip:
    if not isinstance(strip, Strip):
        raise TypeError(f"the strip must be a Strip, such as Strip(4), not {shown(strip)}")
    return strip


def _from_graph(column: Any, links: Any) -> tuple[list[Any], list[Pair], list[Pair]]:
    if column.is_directed():
        raise ValueError("the column of a strip must be an undirected graph")
    if not 0 < len(column) <= MOST_ROWS:
        raise ValueError(f"a column must have 1 to {MOST_ROWS:,} vertices, not {len(column):,}")
    if isinstance(links, str) or not isinstance(links, Iterable | None):
        raise TypeError(f"links must be a list of pairs (u, v), not {shown(links)}")
    pairs: dict[Pair, None] = {}
    for link in zip(column, column, strict=True) if links is None else links:
        if not isinstance(link, tuple | list) or len(link) != 2:
            raise TypeError(f"each link must be a pair (u, v), not {shown(link)}")
        if missing := [end for end in link if end not in column]:
            raise ValueError(
                f"the link {shown(link)} names {shown(missing[0])}, which is not in the column"
            )
        if tuple(link) in pairs:
            raise ValueError(f"the link {shown(link)} is given twice")
        pairs[link[0], link[1]] = None
    return list(column), list(column.edges()), list(pairs)


def _sides(rows: Any, lattice: Any, cylinder: bool) -> tuple[int, ...]:
    if not isinstance(lattice, str) or lattice not in STRIP_LATTICES:
        raise ValueError(
            f"there is no strip of the lattice {shown(lattice)}; choose from "
            f"{', '.join(STRIP_LATTICES)}, or give a column as a graph, and its links"
        )
    is_pair = isinstance(rows, tuple | list)
    if is_pair != (lattice == "cubic") or (is_pair and len(rows) != 2):
        raise ValueError(
            "a cubic tube has two sides, as in Strip((3, 3), lattice='cubic'), and any other strip "
            f"a number of rows; {shown(rows)} does not go with the {lattice} lattice"
        )
    sides = tuple(integer(side, "rows", 1) for side in (rows if is_pair else [rows]))
    if sides[0] * (sides[1] if is_pair else 1) > MOST_ROWS:
        raise ValueError(f"a strip can have at most {MOST_ROWS:,} rows, not {shown(rows)}")
    if cylinder and lattice == "honeycomb" and (sides[0] % 2 or sides[0] < 4):
        raise ValueError(f"a honeycomb cylinder needs an even number of lines from 4, not {rows}")
    if cylinder and min(sides) < 3:
        raise ValueError(f"a cylinder needs at least 3 rows to go round, not {min(sides)}")
    return sides


def _from_lattice(
    sides: tuple[int, ...], lattice: str, cylinder: bool
) -> tuple[list[Any], list[Pair], list[Pair]]:
    def rising(rise: int, side: int = sides[0]) -> list[Pair]:
        return [(y, (y + rise) % side) for y in range(side) if cylinder or 0 <= y + rise < side]

    lines = range(sides[0])
    if lattice == "cubic":
        rows = list(itertools.product(lines, range(sides[1])))
        edges = [((y, z), (above, z)) for y, above in rising(1) for z in range(sides[1])]
        edges += [((y, z), (y, beside)) for z, beside in rising(1, sides[1]) for y in lines]
        return rows, edges, [(row, row) for row in rows]
    if lattice == "honeycomb":
        edges = [((0, y), (1, y)) for y in lines]
        edges += [((y % 2, y), (y % 2, above)) for y, above in rising(1)]
        return [(i, y) for y in lines for i in (0, 1)], edges, [((1, y), (0, y)) for y in lines]
    return list(lines), rising(1), [link for rise in _RISES[lattice] for link in rising(rise)]
