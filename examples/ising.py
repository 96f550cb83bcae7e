"""The Ising model in a field, on a strip with free boundaries.

A configuration counts bond^(equal neighbours) · field^(up spins), where bond = e^(2J/kT) and
field = e^(2h/kT). These are the multiplicities of edges, as variables or as integers. The
coefficient of t^n is the partition function of n columns, and the growth gives the free energy.
"""

import itertools
from operator import eq

from flint import fmpz_mpoly_ctx

from markov import Chain

BOND, FIELD = fmpz_mpoly_ctx.get(("bond", "field")).gens()


def ising(rows, bond=BOND, field=FIELD):
    def followers(previous):
        for column in itertools.product((0, 1), repeat=rows):
            equal = sum(map(eq, column, column[1:])) + sum(map(eq, column, previous))
            yield column, 1, bond**equal * field ** sum(column)

    return Chain.explore([()], followers, lambda column: True)


if __name__ == "__main__":
    print("one row:", ising(1).gf())
    print("two rows, no field:", ising(2).gf().subs(field=1))
    for rows in range(1, 7):
        growth = ising(rows).growth(at={"bond": 1.5, "field": 3})
        print(f"{rows} rows, per spin:", growth.root(rows).str(10))
