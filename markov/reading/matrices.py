"""A square matrix of integers from a file: a table, a list of lists, or Matrix Market."""

import dataclasses
import re
from typing import NamedTuple

from markov.reading.choices import Choices
from markov.reading.graph_formats import matrix_market
from markov.reading.rows import Row, rows
from markov.reading.text import ReadError, looks_numeric, skipping, whole_double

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
        size, entries, _ = matrix_market(text)
        return MatrixFile(size, entries, f"Matrix Market: {size} by {size}")
    if re.fullmatch(r"\s*[\[{][-\d\s,;.eE+\[\]{}]*[\]}];?\s*", text):  # as a program prints it
        lines = re.split(r"[\]}]\s*,?\s*[\[{]|;", text)
        text = "\n".join(" ".join(re.findall(r"[^\s,\[\]{}]+", line)) for line in lines)
    table, remark = _unlabelled(rows(text, choices), choices.header)
    if not table:
        raise ReadError(None, "this file has no matrix")
    for row in table:
        if len(row.fields) != len(table) or not all(row.fields):
            raise ReadError(
                row.line,
                f"the matrix has {len(table)} rows, so it needs as many entries in each, and this "
                f"line has {sum(map(bool, row.fields))}; see --header",
            )
    entries = [
        (i, j, value)
        for i, row in enumerate(table)
        for j, field in enumerate(row.fields)
        if (value := whole_double(field, row.line, "entry"))
    ]
    return MatrixFile(len(table), entries, f"a matrix: {len(table)} by {len(table)}{remark}")


def _unlabelled(table: list[Row], header: bool | None) -> tuple[list[Row], str]:
    """Without the names of its columns and rows, as pandas and R write them."""
    if not table or header is False:
        return table, ""
    titles, body = table[0].fields, table[1:]
    is_counting = titles == [str(i) for i in range(len(body))]
    if not (header or is_counting or not all(map(looks_numeric, titles))):
        return table, ""
    if body and all(len(row.fields) == len(body) + 1 for row in body):
        names, own = titles[-len(body) :], [row.fields[0] for row in body]
        if names != own and sorted(names) == sorted(own):
            raise ReadError(table[0].line, "the rows are not in the order of the columns")
        return [
            row._replace(fields=row.fields[1:]) for row in body
        ], ", with rows and columns named"
    return body, ", with its columns named"
