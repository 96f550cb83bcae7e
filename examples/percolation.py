"""Site percolation along a strip: the chance that open sites join its two ends.

Each site is open with probability p, so a column's multiplicity is a polynomial in p. A state
labels the last column: 0 for a closed site, 1 for one that is joined to the left end, and 2, 3, …
for the other clusters. The coefficient of t^n is the chance for n columns.
"""

import itertools
from fractions import Fraction

import networkx as nx
from flint import fmpz_mpoly_ctx

from markov import Chain

WET = 1
(P,) = fmpz_mpoly_ctx.get(("p",)).gens()


def crossings(rows):
    def followers(labels):
        for column in itertools.product((0, 1), repeat=rows):
            clusters = nx.utils.UnionFind()
            for row in itertools.compress(range(rows), column):
                if labels[row]:
                    clusters.union(("new", row), labels[row])
                if row and column[row - 1]:
                    clusters.union(("new", row), ("new", row - 1))
            names = {clusters[WET]: WET}
            after = tuple(
                is_open and names.setdefault(clusters["new", row], len(names) + 1)
                for row, is_open in enumerate(column)
            )
            if WET in after:
                yield after, 1, P ** sum(column) * (1 - P) ** (rows - sum(column))

    return Chain.explore([(WET,) * rows], followers, lambda labels: True)


if __name__ == "__main__":
    print("two rows:", crossings(2).gf())
    for side in range(1, 7):
        polynomial = crossings(side).series(side)[side]
        chance = sum(int(c) * Fraction(3, 5) ** int(k) for (k,), c in polynomial.terms())
        print(f"crossing a {side} by {side} square at p = 3/5: {float(chance):.6f}")
