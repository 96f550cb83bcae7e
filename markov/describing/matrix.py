"""A chain from its transfer matrix: nested lists, or a matrix of numpy, scipy, sympy or flint."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from markov.arguments import integer, shown
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edge, Edges
from markov.describing.multiplicities import Multiplicities

_EXACT_FLOATS = 2**53


def read_matrix(matrix: Any, start: Any, finish: Any) -> Blueprint:
    return of_entries(*_entries(matrix), start, finish)


def of_entries(
    size: int, entries: Iterable[tuple[int, int, Any]], start: Any, finish: Any
) -> Blueprint:
    ends = _indices(start, "start", size), _indices(finish, "finish", size)
    multiplicities = Multiplicities()
    edges = Edges.of(
        Edge(i, j, 1, multiplicities.read(_whole(value), "entry", i, j)) for i, j, value in entries
    )
    chain_type = 3 + any(count not in (0, 1) for _, count in edges.labels)
    return Blueprint(range(size), *ends, edges, None, chain_type, marks=multiplicities.marks())


def _entries(matrix: Any) -> tuple[int, Iterable[tuple[int, int, Any]]]:
    if hasattr(matrix, "tocoo"):
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"the matrix must be square, and its shape is {matrix.shape}")
        (sparse := matrix.tocoo(copy=True)).sum_duplicates()
        columns = (column.tolist() for column in (sparse.row, sparse.col, sparse.data))
        return matrix.shape[0], zip(*columns, strict=True)
    matrix = matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix
    rows = [_listed(row, matrix) for row in _listed(matrix, matrix)]
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            raise ValueError(
                f"the matrix must be square: it has {len(rows)} rows, and row {index} has "
                f"{len(row)} entries"
            )
    return len(rows), ((i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row) if v != 0)


def _listed(values: Any, matrix: Any) -> list[Any]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"a matrix must be a list of rows, each a list, not {shown(matrix)}")
    return list(values)


def _whole(value: Any) -> Any:
    """numpy makes matrices of floats and of booleans unasked."""
    is_exact = isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_FLOATS
    return int(value) if is_exact or isinstance(value, bool) else value


def _indices(given: Any, role: str, size: int) -> list[int]:
    listed = given if isinstance(given, Iterable) else [given]
    indices = [integer(index, f"each index in {role}") for index in listed]
    if len(set(indices)) < len(indices):
        raise ValueError(f"{role} repeats an index; it is a list of indices, and not a vector")
    if indices and max(indices) >= size:
        raise ValueError(f"{role} has the index {max(indices)}, but they go from 0 to {size - 1}")
    return indices
