"""How long a user waits for the compiler. Each job has a process and an empty cache of its own.

The jobs use the package in the current folder, so that they can be run in another checkout too.
"""

import os
import subprocess
import sys
import tempfile

from harness import clock, job, main

_START = """
import time
import networkx as nx
from creatures import Strip
from creatures.models import *
def seconds(question):
    began = time.perf_counter()
    question()
    return time.perf_counter() - began
"""
_FIRST_LINES = """
grid = nx.grid_2d_graph(4, 4)
def lines():
    (Degrees({2}) & Components(2)).count(grid)
    Components(1).probability(grid, 0.9)
    DominatingSets().smallest(grid)
    SpanningTrees().gf(Strip(3, cylinder=True))
print(f"{seconds(lines):.2f} s after the imports")
"""
_COMBINATION = """
grid = nx.grid_2d_graph(8, 8)
parts = Forests(), Degrees([1, 2, 3]), EdgeSets().of_size(50)
for used, side in [(parts[0], 11), (parts[1], 12), ({third}, 9)]:
    used.count(nx.grid_2d_graph(side, side))
model = parts[0] & parts[1] & parts[2]
first, again = (seconds(lambda: model.count(grid)) for _ in range(2))
print(f"{{first:.2f}} s the first time, and {{again:.2f}} s the second")
"""


def with_an_empty_cache(*arguments: str) -> str:
    with tempfile.TemporaryDirectory() as cache, clock():
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1][:60]


job("the README's first four lines", with_an_empty_cache, "-c", _START + _FIRST_LINES)
for name, third in {"large": "parts[1] & parts[2]", "small": "parts[2]"}.items():
    script = _START + _COMBINATION.format(third=third)
    job(f"a new combination, of parts used in {name} jobs", with_an_empty_cache, "-c", script)
job("gf saw --width 4", with_an_empty_cache, "-m", "creatures", "gf", "saw", "--width", "4")
job("creatures compile", with_an_empty_cache, "-m", "creatures", "compile", long=True)

if __name__ == "__main__":
    main()
