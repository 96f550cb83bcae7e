"""Paths and cycles in grids and in a general graph, and the memory bandwidth beside them."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
from harness import clock, job, main
from known import KNOWN

from creatures import count_paths, grid_cycles, grid_paths
from creatures.grids.states import state_count
from markov import Run
from markov.residues import primes_past


def grid(side: int, closed: bool) -> str:
    count = grid_cycles if closed else grid_paths
    count(5, 5)
    with clock() as measured:
        found = count(side, side, run=Run(workers=2, memory="11GB"))
    assert found == (KNOWN["A140517"][side - 1] if closed else KNOWN["A007764"][side])
    # Each row reads and writes the main states twice and the blocked ones once, for each word.
    states, blocked = state_count(side, closed), state_count(side - 1, closed) * 3 // 4
    words = -(-len(primes_past(2 ** ((side - 1) ** 2))) // 2)
    moved = 16 * (2 * states - blocked) * side * words
    return f"{len(str(found))} digits; moves about {moved / measured['seconds'] / 1e9:.1f} GB/s"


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


job("paths 18", grid, 18, False)
job("cycles 18", grid, 18, True)
job("memory bandwidth", bandwidth)
job("count_paths on a shuffled grid of 13", shuffled, 13)
job("paths 21", grid, 21, False, long=True)

if __name__ == "__main__":
    main()
