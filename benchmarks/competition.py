"""Instances of the International Competition on Graph Counting Algorithms 2023.

Run as `python benchmarks/competition.py FOLDER [SECONDS]`. The folder has DIMACS files such as
000.col, and answers.json, which maps "000" to its count as text, or to null.
"""

import json
import signal
import sys
import time
from pathlib import Path

import networkx as nx

from creatures import count_paths
from creatures.reading.graphs import read_graph
from markov.reading.choices import Choices


def give_up(*_: object) -> None:
    raise TimeoutError


def main(folder: Path, seconds: int) -> None:
    answers, times = json.loads((folder / "answers.json").read_text()), []
    for vertices in 60, 100, 200, 400, 800:  # compiles the kernels for each length of state
        count_paths(nx.cycle_graph(vertices), 0, vertices // 2, max_length=vertices // 2)
    signal.signal(signal.SIGALRM, give_up)
    for path in sorted(folder.glob("*.col")):
        began = time.perf_counter()
        signal.alarm(seconds)
        try:
            file = read_graph(path.read_text(), Choices(), for_chain=False)
            outcome = str(count_paths(file.graph, *file.ends, max_length=file.max_length))
            assert answers[path.stem] in (None, outcome), path
            times.append(time.perf_counter() - began)
        except (TimeoutError, MemoryError) as error:
            outcome = type(error).__name__
        signal.alarm(0)
        print(f"| {path.stem} | {time.perf_counter() - began:.2f} s | {outcome} |", flush=True)
    print(f"{len(times)} answered, {sum(took < 10 for took in times)} of them within 10 s")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 60)
