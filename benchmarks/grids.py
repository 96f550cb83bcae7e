"""Paths and cycles in grids and in a general graph, and the memory bandwidth beside them."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import networkx as nx
import numpy as np
from harness import clock, job, main
from known import KNOWN

from creatures import count_paths, gf_grid_cycles, grid_cycles, grid_paths
from creatures.grids import sweep
from markov import Run


def grid(side: int, closed: bool, memory: str = "11.7GB") -> str:
    count, stages, share = grid_cycles if closed else grid_paths, [], sweep._share

    def noting_stages(job, function, arguments, *rest):
        began, results = time.perf_counter(), share(job, function, arguments, *rest)
        if function is sweep.advance:  # which reads and writes each word once
            stages.append((2 * arguments[2].nbytes, time.perf_counter() - began))
        return results

    count(5, 5)
    with mock.patch.object(sweep, "_share", noting_stages), clock() as measured:
        found = count(side, side, run=Run(workers=2, memory=memory))
    assert found == (KNOWN["A140517"][side - 1] if closed else KNOWN["A007764"][side])
    moved, seconds = np.sum(stages, axis=0)
    sweeping = f"{seconds / measured['seconds']:.0%} of the time sweeps"
    return f"{len(str(found))} digits; {sweeping}, at {moved / seconds / 1e9:.0f} GB/s"


def bandwidth() -> str:
    """Two threads each read and write an array that is far larger than the cache."""
    arrays, passes = np.ones((2, 2**26), np.int64), 10
    with ThreadPoolExecutor(2) as threads, clock() as measured:
        list(threads.map(lambda a: [np.add(a, 1, out=a) for _ in range(passes)], arrays))
    return f"{2 * arrays.nbytes * passes / measured['seconds'] / 1e9:.1f} GB/s"


def shuffled(side: int) -> str:
    edges = list(nx.grid_2d_graph(side, side).edges)
    random.Random(1).shuffle(edges)
    count_paths(nx.grid_2d_graph(8, 8), (0, 0), (7, 7))
    with clock():
        found = count_paths(nx.Graph(edges), (0, 0), (side - 1, side - 1))
    assert found == KNOWN["A007764"][side]
    return str(found)


def hamiltonian_function(rows: int) -> str:
    gf_grid_cycles(5, hamiltonian=True)
    with clock():
        found = gf_grid_cycles(rows, hamiltonian=True)
    order = KNOWN["orders:hamiltonian-cycles-grid"][rows] << rows % 2
    assert found.denominator.degree() == order and found[12] == grid_cycles(rows, 12, True)
    return f"degree {order:,}, {found.denominator.height_bits():,} bits"


job("gf Hamiltonian cycles 13", hamiltonian_function, 13)
job("gf Hamiltonian cycles 14", hamiltonian_function, 14, long=True)
job("paths 18", grid, 18, False)
job("cycles 18", grid, 18, True)
job("memory bandwidth", bandwidth)
job("count_paths on a shuffled grid of 13", shuffled, 13)
job("paths 21", grid, 21, False, long=True)
job("paths 21 in 4 GB", grid, 21, False, "3.8GB", long=True)

if __name__ == "__main__":
    main()
