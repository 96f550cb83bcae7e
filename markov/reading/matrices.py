"""A square matrix of integers from a file: a table, a list of lists, or Matrix Market."""

import dataclasses
import re
from typing import NamedTuple

from markov.arguments import shown
from markov.reading.choices import FOR_TABLES, Choices
from markov.reading.rows import Row, rows
from markov.reading.text import (
    ReadError,
    exact_number,
    is_missing,
    looks_numeric,
    notice,
    skipping,
    whole_double,
)

_READING = "separator", "skip", "header", "comments"


class MatrixFile(NamedTuple):
    size: int
    entries: list[tuple[int, int, int]]
    summary: str


def read_matrix(text: str, choices: Choices) -> MatrixFile:
    if choices != dataclasses.replace(Choices(), **{n: getattr(choices, n) for n in _READING}):
        raise ValueError("--matrix takes only --separator, --skip, --header and --comments")
    text = skipping(text, choices.skip)
    if re.match(r"\s*(?i:%%?MatrixMarket)", text):
        choices.refuse(FOR_TABLES, "Matrix Market")
        size, cells, is_symmetric = matrix_market(text)
        entries = [(i, j, whole_double(cell, line, "entry")) for line, i, j, cell in cells]
        mirrored = [(j, i, value) for i, j, value in entries if is_symmetric and i != j]
        return MatrixFile(size, entries + mirrored, f"Matrix Market: {size} by {size}")
    if re.fullmatch(r"\s*[\[{][-\d\s,;.eE+\[\]{}]*[\]}];?\s*", text):  # as a program prints it
        lines = re.split(r"[\]}]\s*,?\s*[\[{]|;", text)
        text = "\n".join(" ".join(re.findall(r"[^\s,\[\]{}]+", line)) for line in lines)
    table, _, remark = square_table(rows(text, choices), choices.header)
    entries = [
        (i, j, value)
        for i, row in enumerate(table)
        for j, field in enumerate(row.fields)
        if (value := whole_double(field, row.line, "entry"))
    ]
    return MatrixFile(len(table), entries, f"a matrix: {len(table)} by {len(table)}{remark}")


def matrix_market(text: str) -> tuple[int, list[tuple[int, int, int, str]], bool]:
    """A square matrix: its size, its cells that are not 0, and whether they are only half of it.

    A cell is its line, its row and column from 0, and its text.
    """
    banner, *lines = ((n, s.split()) for n, s in enumerate(text.split("\n"), 1) if s.strip())
    kind = [word.lower() for word in banner[1][1:]]
    if len(kind) != 4 or kind[2] == "complex" or kind[3] not in ("general", "symmetric"):
        raise ReadError(1, "a Matrix Market file must be real, and general or symmetric")
    is_dense = kind[1] == "array"
    is_symmetric = kind[3] == "symmetric"
    lines = [(line, words) for line, words in lines if not words[0].startswith("%")]
    if not lines or len(lines[0][1]) != (2 if is_dense else 3):
        raise ReadError(None, "this is not valid Matrix Market: its line of sizes is missing")
    (top, sizes), *lines = lines
    size, columns, *listed = (whole_double(word, top, "size") for word in sizes)
    if columns != size:
        raise ReadError(top, f"the matrix is {size} by {columns}; it must be square")
    declared = listed[0] if listed else size * (size + 1) // 2 if is_symmetric else size**2
    if declared != len(lines):
        raise ReadError(top, f"{shown(declared)} entries are declared, but {len(lines)} listed")
    places = ((i, j) for j in range(size) for i in range(j if is_symmetric else 0, size))
    width = 1 if is_dense else 2 if kind[2] == "pattern" else 3
    number = whole_double if kind[2] == "integer" else exact_number
    cells = []
    for line, words in lines:
        if len(words) != width:
            raise ReadError(line, "this is not valid Matrix Market: the line has the wrong length")
        i, j = next(places) if is_dense else (whole_double(w, line, "index") - 1 for w in words[:2])
        if not (0 <= i < size and 0 <= j < size):
            raise ReadError(line, f"an index is not one of 1 to {size}")
        if number(value := "1" if width == 2 else words[-1], line, "entry"):
            cells.append((line, i, j, value))
    return size, cells, is_symmetric


def square_table(table: list[Row], header: bool | None) -> tuple[list[Row], list[str], str]:
    """The rows of entries; the names of the columns, if they have any; and a remark on those."""
    table, names, remark = _unlabelled(table, header)
    if not table:
        raise ReadError(None, "this file has no matrix")
    for row in table:
        if "" in row.fields:
            raise ReadError(row.line, f"the cell in column {row.fields.index('') + 1} is empty")
        if len(row.fields) != len(table):
            raise ReadError(
                row.line,
                f"the matrix has {len(table)} rows, so it needs as many entries in each, and this "
                f"line has {len(row.fields)}; see --header",
            )
    return table, names, remark


def _unlabelled(table: list[Row], header: bool | None) -> tuple[list[Row], list[str], str]:
    """Without the names of its columns and rows, as pandas and R write them."""
    if len(table) < 2 or header is False:
        return table, [], ""
    (line, titles, _), *body = table
    names = titles[-len(body) :]
    own = [row.fields[0] for row in body]
    has_row_names = all(len(row.fields) == len(body) + 1 for row in body)
    are_words = not any(looks_numeric(name) or is_missing(name) for name in names)
    is_counting = titles == [str(i) for i in range(len(body))]
    is_repeated = has_row_names and names == own and not looks_numeric(titles[0])
    if not (header or is_counting or are_words or is_repeated):
        return table, [], ""
    if not has_row_names:
        return body, names, ", with its columns named"
    if len(names) < len(own):
        return body, [], ""
    if names != own and sorted(names) == sorted(own):
        raise ReadError(line, "the rows are not in the order of the columns")
    if not header and not are_words and (titles[0] or len(body) < 3):
        notice(line, "this line and the first column are taken for names; see --no-header")
    entries = [row._replace(fields=row.fields[1:]) for row in body]
    return entries, names, ", with rows and columns named"
