"""Monomers and dimers on a strip: the ways to cover a board with squares and dominoes.

Cells are covered one at a time, up each column. A state is the row of the next cell, and the rows
in which a domino already covers the next cell. Only the step that ends a column has weight, so the
coefficient of t^n is for the board of n columns.
"""

from markov import Chain


def coverings(rows, monomers=True):
    def followers(state):
        row, covered = state
        after, weight = (row + 1) % rows, int(row + 1 == rows)
        if row in covered:
            yield (after, covered - {row}), weight
            return
        yield (after, covered | {row}), weight  # a domino into the next column
        if row + 1 < rows and row + 1 not in covered:
            yield (after, covered | {row + 1}), weight  # a domino up this one
        if monomers:
            yield (after, covered), weight

    flush = (0, frozenset())
    return Chain.explore([flush], followers, lambda state: state == flush)


if __name__ == "__main__":
    print("dominoes on 4 rows:", coverings(4, monomers=False).gf())
    print("domino tilings of the chessboard:", coverings(8, monomers=False).series(8)[8])
    print("with monomers too:", coverings(8).series(8)[8])
