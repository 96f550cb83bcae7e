"""What can be asked of a chain in arrays, with or without marks."""

from typing import Any

from markov.engine.arrays import Arrays
from markov.engine.marked_series import marked_series, series_by_length
from markov.engine.marked_solve import marked_solve
from markov.engine.series import series
from markov.engine.solve import solve
from markov.running.job import Job


def function_of(arrays: Arrays, proof: bool, name: str, job: Job) -> Any:
    """A `RationalGF` or a `MarkedGF`. `name` stands for the chain in a checkpoint."""
    return (marked_solve if arrays.marks else solve)(arrays, proof, name, job)


def series_of(arrays: Arrays, upto: int, by_length: bool, name: str, job: Job) -> list[Any]:
    if by_length:
        return series_by_length(arrays, upto, name, job)
    return (marked_series if arrays.marks else series)(arrays, upto, name, job)
