"""Frontier states, and their minimal perfect hash.

A state is a Motzkin word with a letter for each column: a bracket for the end of a piece of path,
or a blank. It is taken apart into its pattern, the mask of the columns that have a bracket, and
its link, which is the brackets alone. Each pattern has a block of the array, with all its links:

    index of  ( · ( ) · )  =  start of the block of 1 0 1 1 0 1  +  number of the link (())

The vertex at the kink may also be full. The pattern of such a blocked state leaves that column out.
After all the blocks comes the count of the cycles that are already closed.
"""

from typing import Any, NamedTuple

import numpy as np

from creatures.brackets.motzkin import motzkin_number
from creatures.grids.links import Links, link_tables
from markov.compiled.jit import Array, helper


class Problem(NamedTuple):
    width: int
    closed: bool
    hamiltonian: bool

    @property
    def most_arcs(self) -> int:
        return (self.width + (not self.closed)) // 2


class Layout(NamedTuple):
    problem: Problem
    links: Links
    starts: Array  # by pattern >> 1, since parity fixes the last bit: main ones, then blocked ones
    cycles: int  # the index of the count of closed cycles


def state_count(width: int, closed: bool) -> int:
    """The main states and the blocked ones."""
    if closed:
        return motzkin_number(width) + motzkin_number(width - 1)
    return motzkin_number(width + 1) - motzkin_number(width - 1)


def lay_out(problem: Problem) -> Layout:
    links = link_tables(problem.most_arcs, problem.closed)
    upper = np.hstack([np.arange(2**problem.width // 2), np.arange(2**problem.width // 4)])
    sizes = links.size[(np.bitwise_count(upper) + (not problem.closed) + 1) // 2]
    return Layout(problem, links, sizes.cumsum() - sizes, int(sizes.sum()))


@helper
def main_block(layout: Layout, pattern: Any) -> Any:
    return layout.starts[pattern >> 1]


@helper
def blocked_block(layout: Layout, pattern: Any, kink: int) -> Any:
    """The block of the states with this pattern whose vertex at the kink is full."""
    narrower = pattern & (1 << kink) - 1 | pattern >> kink + 1 << kink
    return layout.starts[(narrower | 1 << layout.problem.width) >> 1]
