"""Where the values of gates are kept.

They sit on a tape. A gate that is read later has a run of cells there, one for each delay, and the
whole tape slides by one cell for each size. So each address is ready-made:

    address = the gate's first cell + delay − n

Runs overlap where they can: a new value takes the cell of an old one that has just been read for
the last time. A gate that is read only at once borrows a cell until its last reader, and such cells
stay in the cache.
"""

import numpy as np

from markov.compiled.jit import Array, lazy_kernel
from markov.engine.gates import IMPULSE, INPUTS, LEFT, RIGHT, ZERO, Gates, longest_delays
from markov.running.watch import pulse, reserve

OUT = 2  # in a row of addresses, after LEFT and RIGHT
_FOR_GOOD = -1  # in place of a gate's last reader, if its cell is not to be passed on
_NONE = -1


def lay_out(gates: Gates) -> tuple[Array, int]:
    """The addresses at size 0, and the number of cells."""
    count, longest = len(gates.factor), longest_delays(gates)
    reserve(8.0 * longest.sum(dtype=float))
    last_reader = np.zeros(count, np.int32)  # of a gate's oldest value
    for side in LEFT, RIGHT:
        readers = np.flatnonzero(gates.delays[:, side] == longest[gates.reads[:, side]])
        np.maximum.at(last_reader, gates.reads[readers, side], readers.astype(np.int32))
    last_reader[[ZERO, IMPULSE, -1]] = _FOR_GOOD
    has_run = (longest > 0) | (last_reader == _FOR_GOOD)
    heir = np.full(count, _NONE)
    cell = np.full(count, _NONE)
    free = np.empty(count, np.int64)
    for is_kin in has_run, ~has_run:  # the two kinds pass cells on only among themselves
        _bequeath(gates.reads, np.where(is_kin, last_reader, _FOR_GOOD), is_kin, heir, free)
    is_heir = np.isin(np.arange(count), heir, kind="table")
    cells = _place_runs(np.lexsort((is_heir, ~has_run)), longest, heir, cell)
    addresses = np.column_stack([cell[gates.reads] + gates.delays, cell])
    pulse()
    return addresses.astype(np.int32 if cells < 2**30 else np.int64), cells


@lazy_kernel(lambda reads, *_: reads.size)
def _bequeath(reads: Array, last_reader: Array, is_kin: Array, heir: Array, free: Array) -> None:
    """Make each of some gates the heir of the one among them whose oldest cell was freed last."""
    spare = 0
    for gate in range(INPUTS, len(heir)):
        for source in reads[gate]:
            if last_reader[source] == gate:
                free[spare], last_reader[source], spare = source, 0, spare + 1
        if is_kin[gate] and spare:
            spare -= 1
            heir[free[spare]] = gate


@lazy_kernel(lambda firsts, *_: len(firsts))
def _place_runs(firsts: Array, longest: Array, heir: Array, cell: Array) -> int:
    """Start each heir on the last cell of the gate before, unless that closes a circle."""
    cells = 0
    for gate in firsts:
        if cell[gate] == _NONE:
            while gate != _NONE and cell[gate] == _NONE:
                cell[gate] = cells
                cells, gate = cells + longest[gate], heir[gate]
            cells += 1
    return cells
