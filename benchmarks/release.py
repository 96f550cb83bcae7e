"""The same calls here and in another checkout, in turn.

Run as `python benchmarks/release.py CHECKOUT [PATTERN …]`. Each call has a process of its own,
after a small call that loads its compiled code. A short call is taken at the best of three turns.
"""

import fnmatch
import subprocess
import sys
from pathlib import Path

_SHORT_SECONDS = 12
_SCRIPT = """
import hashlib, random, sys, time
import networkx as nx
from creatures import *
from markov import Run
sys.set_int_max_str_digits(0)
def shuffled_grid(side):
    edges = list(nx.grid_2d_graph(side, side).edges)
    random.Random(1).shuffle(edges)
    return nx.Graph(edges), (0, 0), (side - 1, side - 1)
try:
    from markov.compiled.patience import patience_times
except ImportError:
    from contextlib import nullcontext as patience_times
with patience_times(0):
    eval(sys.argv[1])
began = time.perf_counter()
found = eval(sys.argv[2])
seconds = time.perf_counter() - began
if hasattr(found, "series"):
    found = [hash(tuple(map(int, part))) for part in (found.numerator, found.denominator)]
print(seconds, hashlib.sha256(repr(found).encode()).hexdigest())
"""

# A call, the size to time, and a size that needs the same compiled code.
CALLS = [
    ("gf_animals({})", 10, 9),
    ("gf_saw({})", 8, 7),
    ("gf_sap({})", 10, 9),
    ("gf_grid_cycles({}, hamiltonian=True)", 13, 5),
    ("count_saw({})", 41, 20),
    ("count_sap({})", 68, 30),
    ("count_animals({})", 36, 16),
    ("gf_saw({})", 4, 2),
    ("gf_saw({})", 7, 7),
    ("gf_sap({})", 8, 2),
    ("count_saw({})", 37, 20),
    ("count_sap({})", 60, 30),
    ("count_animals({})", 32, 16),
    ("gf_animals({})", 9, 9),
    ("gf_saw({}, local=True)", 6, 6),
    ("gf_sap({}, local=True)", 8, 8),
    ("gf_animals({}, local=True)", 9, 9),
    ("series_animals(200, {})", 14, 2),
    ("series_sap(200, {})", 13, 2),
    ("series_saw(200, {})", 11, 2),
    ("len(Walks({}).sample(1000, seed=1).vertices)", 6, 2),
    ("count_saw({}, 'cubic')", 24, 16),
    ("count_saw({}, 'diamond')", 24, 16),
    ("count_saw({}, method='tiles')", 19, 10),
    ("grid_paths({0}, {0})", 18, 9),
    ("grid_cycles({0}, {0})", 18, 9),
    ("count_paths(*shuffled_grid({}))", 13, 13),
    ("klarner_bound({}).value > 3.8", 10**4, 10**3),
    ("klarner_bound({}).value > 3.8", 10**5, 10**4),
    ("klarner_bound({}).value > 3.8", 10**6, 10**4),
    ("klarner_bound({}).value > 3.8", 10**7, 10**4),
]


def timed(checkout: Path, call: str, size: int, small: int) -> tuple[float, str]:
    command = [sys.executable, "-c", _SCRIPT, call.format(small), call.format(size)]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    seconds, answer = done.stdout.split()
    return float(seconds), answer


def main(other: Path, patterns: list[str]) -> None:
    print("| Call | There | Here | Times faster |\n|---|---|---|---|")
    for call, size, small in CALLS:
        if not any(fnmatch.fnmatch(call.format(size), pattern) for pattern in patterns):
            continue
        there = here = float("inf")
        for _ in range(3):
            theirs, ours = (
                timed(at, call, size, small) for at in (other, Path(__file__).parents[1])
            )
            assert theirs[1] == ours[1], call
            there, here = min(there, theirs[0]), min(here, ours[0])
            if there > _SHORT_SECONDS:
                break
        print(
            f"| `{call.format(size)}` | {there:.3g} s | {here:.3g} s | {there / here:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or ["*"])
