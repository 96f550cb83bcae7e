"""Entries of the OEIS, each in one line. Most of the arrays are R. H. Hardin's.

Term n of an entry is the count on `where(n)`, or term `where.rows(n)` of the series of a strip,
divided by `factor`.
"""

import functools
from typing import Any, NamedTuple

import networkx as nx

from creatures import Strip
from creatures.models import Arrays, IndependentSets, Matchings, VertexSets


class Entry(NamedTuple):
    model: Any
    where: Any  # a strip, or a function that gives the board of term n
    shift: int = 0  # of a strip: term n has `stride` · n + `shift` rows
    factor: int = 1
    stride: int = 1

    def term(self, n, **run):
        if not isinstance(self.where, Strip):
            model = self.model(n) if callable(self.model) else self.model
            return model.count(self.where(n), **run) // self.factor
        return self.terms(n, n, **run)[0]

    def terms(self, first, last, **run):
        if not isinstance(self.where, Strip):
            return [self.term(n, **run) for n in range(first, last + 1)]
        series = self.model.series(self.stride * last + self.shift, self.where, empty=True, **run)
        return [t // self.factor for t in series[self.stride * first + self.shift :: self.stride]]


def square(n):
    return nx.grid_2d_graph(n, n)


def triangle(n):
    return nx.empty_graph((i, j) for i in range(n) for j in range(i + 1))


def equal(offsets, counts):
    return Arrays(2).cells(offsets, lambda v, near: near.count(v) in counts).fixing({(0, 0): 0})


def unequal(offsets, counts):
    return Arrays(2).cells(offsets, lambda v, near: near.count(1 - v) in counts).fixing({(0, 0): 0})


def ones(counts):
    return Arrays(2).cells(HDA, lambda v, near: v == 0 or near.count(1) in counts)


def walks(graph, offsets):
    return Arrays(list(graph)).pairs(offsets, graph.has_edge)


def lines(b):
    """The sums of a 3 × 3 block's rows, columns, diagonal and antidiagonal."""
    return [
        *map(sum, b),
        *map(sum, zip(*b, strict=True)),
        sum(b[i][i] for i in range(3)),
        sum(b[i][2 - i] for i in range(3)),
    ]


def rim(b):
    return "".join(map(str, (*b[0], b[1][2], *b[2][::-1], b[1][0])))


def sent(move, near):
    """How many tokens of this cell and its two row-mates arrive above it, on it, and below it."""
    senders = [((0, 0), move), *near.items()]
    return tuple(sum(own == (di, -dj) for (_, dj), own in senders) for di in (-1, 0, 1))


def arrived(tokens, near):
    return tokens[1] + sum(own[1 - di] for (di, _), own in near.items())


def with_turns_after(model, move):
    """A token that makes this move stays on the board, and the next turns right or goes back."""

    def rule(own, near):
        after = near.get(move)
        return own != move or (
            after not in (None, move) and move[0] * after[1] <= move[1] * after[0]
        )

    return model.cells([move], rule)


HDA = "horizontal diagonal antidiagonal"
KING = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
PETERSEN = nx.Graph(
    e for i in range(8) for e in ((i, (i + 1) % 8), (i, i + 8), (i + 8, (i + 2) % 8 + 8))
)
KNIGHTS = Arrays(2).pairs("knight", lambda a, b: not (a and b))
DOMINO = {"right": (0, 1), "left": (0, -1), "down": (1, 0), "up": (-1, 0)}
PARTNER = {"right": "left", "left": "right", "down": "up", "up": "down"}
MOVES = functools.reduce(with_turns_after, KING, Arrays(KING))

ENTRIES = {
    "A299834": Entry(equal("king", {1, 2, 3, 4, 5, 6, 8}), Strip(3)),
    "A299715": Entry(equal("king", {0, 2, 3, 4, 5, 6, 7}), square),
    "A205355": Entry(
        Arrays(3)
        .map_blocks((2, 2), lambda b: (b[0][0] == b[1][1]) + (b[0][1] == b[1][0]))
        .pairs("horizontal vertical", lambda a, b: a == b)
        .up_to_renaming(),
        Strip(3),
        1,
    ),
    "A223234": Entry(walks(nx.icosahedral_graph(), HDA).transposed().fixing({(0, 0): 0}), Strip(2)),
    "A205163": Entry(
        Arrays(4)
        .blocks((2, 2), lambda b: b[0][0] != b[1][1] or b[0][1] != b[1][0])
        .up_to_renaming(),
        Strip(2),
        1,
    ),
    "A260277": Entry(
        Arrays(2).blocks(
            (3, 3), lambda b: any(rim(b) in 2 * p for p in ("00000000", "00000001", "00001011"))
        ),
        Strip(3),
        2,
    ),
    "A209507": Entry(
        Arrays(3).blocks(
            (2, 2),
            lambda b: (
                len({b[0][1] - b[0][0], b[1][1] - b[0][1], b[1][0] - b[1][1], b[0][0] - b[1][0]})
                in (2, 4)
            ),
        ),
        Strip(5),
        1,
        2,
    ),
    "A299681": Entry(equal("king", {0, 1, 2, 4, 5, 6, 7}), Strip(7)),
    "A207163": Entry(
        Arrays(7).cells(
            "horizontal vertical diagonal",
            lambda v, near: near.count((3, 5, 0, 2, 0, 0, 0)[v]) == v,
        ),
        triangle,
    ),
    "A258609": Entry(
        Arrays(3).blocks(
            (3, 3),
            lambda b: (
                b[0][0] + b[2][2] >= b[0][2] + b[2][0] and sum(b[1]) >= b[0][1] + b[1][1] + b[2][1]
            ),
        ),
        Strip(7),
        2,
    ),
    "A301495": Entry(equal("horizontal vertical antidiagonal", {0, 1, 3, 4, 5, 6}), Strip(5)),
    "A220546": Entry(Matchings(), lambda n: Strip(n, "triangular").graph(n)),
    "A305020": Entry(unequal("king", {2, 3, 4, 5, 7}), Strip(6)),
    "A254300": Entry(
        Arrays(2)
        .map_blocks(
            (3, 3),
            lambda b: (
                max(b[0][0], b[1][1], b[2][2])
                + max(b[0][2], b[1][1], b[2][0])
                - min(b[1])
                - min(r[1] for r in b)
            ),
        )
        .pairs("horizontal vertical", lambda a, b: a <= b),
        Strip(4),
        2,
    ),
    "A221748": Entry(
        MOVES.map_cells("horizontal", sent).map_cells("vertical", arrived).distinct(), Strip(4)
    ),
    "A206394": Entry(
        Arrays(6)
        .pairs([(0, 1), (0, 2), (1, -1), (1, 0), (1, 1), (2, 0)], lambda a, b: a != b)
        .up_to_renaming(),
        Strip(6),
    ),
    "A223696": Entry(walks(PETERSEN, "horizontal antidiagonal").transposed(), Strip(5)),
    "A252029": Entry(Arrays(3).blocks((3, 3), lambda b: not {0, 2, 4} & {*lines(b)}), Strip(7), 2),
    "A198252": Entry(
        Arrays(5).cells("horizontal vertical", lambda v, near: near.count(v) == 2).up_to_renaming(),
        Strip(14),
        stride=2,
    ),
    "A228212": Entry(
        Arrays(3).map_blocks((3, 1), lambda b: b[0][0] - 2 * b[1][0] + b[2][0]).distinct(),
        Strip(1),
        2,
    ),
    "A304268": Entry(unequal("king", {0, 1, 5, 8}), Strip(6)),
    "A283200": Entry(
        Arrays(2).cells(
            "horizontal vertical", lambda v, near: v == 0 or near.count(1) <= 2, exceptions=1
        ),
        Strip(5),
    ),
    "A303045": Entry(equal(HDA, {0, 1, 3, 4, 6}).transposed(), Strip(7)),
    "A223294": Entry(walks(nx.windmill_graph(4, 3), "horizontal vertical"), Strip(5)),
    "A297731": Entry(ones({2, 4}), Strip(6)),
    "A297735": Entry(ones({2, 4}).transposed(), Strip(3)),
    "A271335": Entry(
        Arrays(4)
        .blocks([(0, 0), (1, 0), (1, 1)], lambda b: len({*b}) > 1, exceptions=1)
        .up_to_renaming(),
        triangle,
    ),
    "A230463": Entry(
        Arrays(3).cells(HDA, lambda v, near: near.count((v + 1) % 3) > 0).fixing({(0, 0): 0}),
        square,
    ),
    "A238067": Entry(
        Arrays(4)
        .map_blocks((2, 2), lambda b: max(b[0] + b[1]) - min(b[0] + b[1]))
        .pairs("horizontal vertical", lambda a, b: abs(a - b) == 1),
        Strip(4),
        1,
    ),
    "A250926": Entry(
        Arrays(3).blocks((2, 2), lambda b: min(b[0][0], b[1][1]) >= min(b[0][1], b[1][0])),
        Strip(8),
        1,
    ),
    "A256809": Entry(
        Arrays(2).blocks((3, 3), lambda b: min(lines(b)[:6]) >= 2 and min(lines(b)[6:]) >= 1),
        Strip(9),
        2,
    ),
    "A319096": Entry(
        lambda n: IndependentSets().of_size(n * n).up_to_symmetry("board"),
        lambda n: Strip(2 * n, "king").graph(2 * n),
    ),
    "A321251": Entry(KNIGHTS, Strip(3)),
    "A068923": Entry(
        Arrays(list(DOMINO))
        .cells("horizontal vertical", lambda v, near: near.get(DOMINO[v]) == PARTNER[v])
        .blocks((2, 2), lambda b: "right" in (b[0][0], b[1][0]) or "down" in b[0]),
        Strip(4),
    ),
    "A248059": Entry(VertexSets().of_size(4).up_to_symmetry(), Strip(3)),
    "A251886": Entry(
        Arrays(4).blocks(
            (3, 3), lambda b: [s in (2, 3, 6, 7) for s in lines(b)] == [False] * 6 + [True] * 2
        ),
        lambda n: square(n + 2),
    ),
    "A297760": Entry(ones({2, 3, 4}), Strip(6)),
    "A252639": Entry(
        Arrays(4).blocks(
            (3, 3),
            lambda b: (
                [s in (0, 3, 4, 6, 7) for s in lines(b)] == [True] * 3 + [False] * 3 + [True, False]
            ),
        ),
        Strip(9),
        2,
    ),
}

# Of the recurrence that each entry called empirical.
ORDERS = {
    "A299834": 9,
    "A205355": 4,
    "A223234": 2,
    "A205163": 2,
    "A260277": 8,
    "A209507": 5,
    "A254300": 32,
    "A223696": 56,
    "A252029": 83,
    "A228212": 2,
    "A304268": 12,
    "A283200": 96,
    "A223294": 16,
    "A297735": 9,
    "A238067": 60,
    "A252639": 39,
}
