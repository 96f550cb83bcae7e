"""The Ising model in a field, on a strip with free boundaries.

A configuration counts bond^(equal neighbours) · field^(up spins), where bond = e^(2J/kT) and
field = e^(2h/kT). For integer values these are multiplicities of edges. The coefficient of t^n is
the partition function of n columns, and the growth rate gives the free energy.
"""

import itertools
from operator import eq

from markov import Chain


def ising(rows, bond, field=1):
    def followers(previous):
        for column in itertools.product((0, 1), repeat=rows):
            equal = sum(map(eq, column, column[1:])) + sum(map(eq, column, previous))
            yield column, 1, bond**equal * field ** sum(column)

    return Chain.explore([()], followers, lambda column: True)


if __name__ == "__main__":
    print("two rows:", ising(2, bond=2).gf())
    for rows in range(1, 7):
        print(f"{rows} rows, per spin:", ising(rows, bond=2, field=3).growth().root(rows).str(10))
