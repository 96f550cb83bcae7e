"""Runs each job of a benchmark in a process of its own, and prints a Markdown table.

A job is a function that times its work with `clock`, checks the answer, and returns a remark.
Run a benchmark as `python benchmarks/strips.py [PATTERN …]`. Jobs marked long run only when named.
"""

import contextlib
import fnmatch
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from markov.compiled.patience import patience_times

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the known values

_jobs: dict[str, tuple[Callable[[], object], bool]] = {}
_measured = {"seconds": 0.0, "bytes": 0}


def job(name: str, function: Callable[..., object], *arguments: object, long: bool = False) -> None:
    _jobs[name] = (lambda: function(*arguments)), long


@contextlib.contextmanager
def clock() -> Iterator[dict[str, float]]:
    began = time.perf_counter()
    with patience_times(1):
        yield _measured
    _measured["seconds"] = time.perf_counter() - began
    whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    _measured["bytes"] = 1024 * max(resource.getrusage(who).ru_maxrss for who in whose)


def main() -> None:
    if sys.argv[1:2] == ["--one"]:
        with patience_times(0):  # a small job before the clock then loads the machine code
            remark = _jobs[sys.argv[2]][0]() or ""
        seconds, megabytes = _measured["seconds"], _measured["bytes"] / 1e6
        print(
            f"| {sys.argv[2]} | {float(f'{seconds:.3g}'):,g} s | {megabytes:,.0f} MB | {remark} |"
        )
        return
    print("| Job | Time | Peak memory | Answer |\n|---|---|---|---|", flush=True)
    for name, (_, long) in _jobs.items():
        if any(fnmatch.fnmatch(name, p) for p in sys.argv[1:]) if sys.argv[1:] else not long:
            subprocess.run([sys.executable, sys.argv[0], "--one", name], check=True)
