"""A square matrix of integers from a file: a table, a list of lists, or Matrix Market."""

import dataclasses
import re
from typing import NamedTuple

from markov.reading.choices import FOR_TABLES, Choices
from markov.reading.graph_formats import matrix_market
from markov.reading.rows import Row, rows
from markov.reading.text import ReadError, is_missing, looks_numeric, notice, skipping, whole_double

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
