"""The tree of walks, as one flat array.

A walk matters only as the set of its labelled sites. In the paper's tree a node is such a set, and
its parent is the same set without its highest label. Here only the nodes at which walks end are
stored, and they hold their whole set, so that no pointer is followed:

    row:  | the labels, descending | weights of the walks of N steps | of those of N − 1 steps |

A row moves to its parent by dropping its highest label. Rows that become equal are then merged.
"""

from typing import NamedTuple

from markov.compiled.bits import prefetch, row_tuple
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.table import Table, home_slot, number

LOOK_AHEAD = 16


class Shape(NamedTuple):
    """Only the lengths matter. The compiler knows those of tuples, and unrolls their loops."""

    words: tuple[int, ...]  # of a set
    features: tuple[int, ...]  # the weights for one length

    @property
    def columns(self) -> int:
        return len(self.words) + 2 * len(self.features)


@helper
def weight_columns(shape: Shape) -> range:
    return range(len(shape.words), len(shape.words) + 2 * len(shape.features))


@helper
def copy_row(target: Array, to: int, source: Array, row: int, shape: Shape) -> None:
    for column in range(len(shape.words) + 2 * len(shape.features)):
        target[to, column] = source[row, column]


@kernel
def merge(tree: Table, rows: Array, chosen: Array, shape: Shape) -> None:
    """Add the chosen rows to a tree, whose keys are rows too. It must have room for them."""
    for i in range(len(chosen)):
        ahead = chosen[min(i + LOOK_AHEAD, len(chosen) - 1)]
        prefetch(tree.slots, home_slot(tree, row_tuple(rows, ahead, shape.words)))
        row, known = chosen[i], tree.used[0]
        node = number(tree, row_tuple(rows, row, shape.words))
        for column in weight_columns(shape):
            tree.keys[node, column] = rows[row, column] + tree.keys[node, column] * (node < known)
