"""Length doubling, tile hopping, and how each method's time grows with the length."""

import time

from harness import clock, job, main
from known import KNOWN

from creatures import Lattice, count_saw
from creatures.lattices.built_in import DEFINITIONS
from markov import Run

SEQUENCES = {"square": "A001411", "cubic": "A001412", "diamond": "A001394"}


def walks(upto: int, name: str, method: str, workers: int = 2, symmetric: bool = True) -> str:
    lattice = name if symmetric else Lattice(DEFINITIONS[name]["steps"])
    count_saw(10, lattice, method)
    with clock():
        counts = count_saw(upto, lattice, method, run=Run(workers=workers, memory="1.8GB"))
    assert counts == KNOWN[SEQUENCES[name]][: upto + 1]
    return str(counts[-1])


def growth(upto: int, method: str) -> str:
    count_saw(12, method=method)
    began = time.perf_counter()
    count_saw(upto - 2, method=method)
    shorter = time.perf_counter() - began
    with clock() as measured:
        count_saw(upto, method=method)
    return f"{(measured['seconds'] / shorter) ** 0.5:.2f} times for each step"


job("cubic 24", walks, 24, "cubic", "doubling")
job("cubic 22", walks, 22, "cubic", "doubling")
job("cubic 22, one worker", walks, 22, "cubic", "doubling", 1)
job("cubic 20", walks, 20, "cubic", "doubling")
job("cubic 20, no symmetry", walks, 20, "cubic", "doubling", 2, False)
job("diamond 24", walks, 24, "diamond", "doubling")
job("tiles 19", walks, 19, "square", "tiles")
for method, upto in ("backtrack", 23), ("tiles", 22), ("doubling", 30), ("strips", 20):
    job(f"square {upto} by {method}", growth, upto, method)
job("cubic 28", walks, 28, "cubic", "doubling", long=True)

if __name__ == "__main__":
    main()
