"""Exact determinants of sparse matrices of fractions, and when one is quicker than a sweep."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import fmpz_mat

from creatures.frontier.numbered import Numbered
from creatures.frontier.order import Cost
from markov.running.job import Job
from markov.running.watch import reserve

Number = int | Fraction

_ALWAYS_QUICK = 400  # rows
_FEW_CYCLES = 3
_SECONDS_PER_STATE, _SECONDS_PER_EDGE = 2e-8, 3e-5  # of a sweep
_SECONDS_PER_FOURTH_POWER = 1e-12  # of the rows: each prime takes their cube
_BYTES_PER_ENTRY = 40


def is_nearly_a_tree(graph: Any) -> bool:
    """Whether it is large, and has so few cycles that a sweep is surely quick."""
    import networkx as nx

    if len(graph) <= _ALWAYS_QUICK or graph.size() > len(graph) + _FEW_CYCLES:
        return False
    return bool(graph.size() - len(graph) + nx.number_connected_components(graph) <= _FEW_CYCLES)


def beats_a_sweep(rows: int, graph: Any, cost: Cost) -> bool:
    if rows <= _ALWAYS_QUICK:
        return True
    states = math.exp(min(Numbered.of(graph, graph.edges).log_states(cost), 100))
    return _seconds(rows) < _SECONDS_PER_STATE * states + _SECONDS_PER_EDGE * graph.size()


def determinant(size: int, entries: Mapping[tuple[int, int], Number], job: Job) -> Fraction:
    reserve(_BYTES_PER_ENTRY * size**2)
    job.progress.expect(_seconds(size))
    job.progress.stage(f"a determinant of {size:,} rows")
    common = math.lcm(*(entry.denominator for entry in entries.values()))
    matrix = fmpz_mat(size, size)
    for place, entry in entries.items():
        matrix[place] = int(entry * common)
    return Fraction(int(matrix.det()), common**size)


def _seconds(rows: int) -> float:
    return _SECONDS_PER_FOURTH_POWER * rows**4
