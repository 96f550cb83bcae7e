"""An adjacency matrix. Its vertices are numbered from 0, unless its rows and columns are named."""

from creatures.reading.layouts.plain import Evidence, Plain
from creatures.reading.listing import Entry, Listing, numbered_vertices, roles_of_values
from markov.reading.matrices import square_table
from markov.reading.rows import Row
from markov.reading.text import ReadError, exact_number, looks_numeric

_LEAST_SIZE = 3  # two rows of two are more likely two edges


def _rows(plain: Plain) -> list[Row]:
    """Without a title, and with a row such as 0110 in its digits."""
    rows = plain.rows
    while len(rows) > 2 and len(rows[0].fields) == 1 and not looks_numeric(rows[0].fields[0]):
        rows = rows[1:]
    if len(plain.untitled) == len(plain.untitled[0].fields) != len(rows) - 1:
        rows = plain.untitled
    if all(len(row.fields) == 1 and not row.fields[0].strip("01") for row in rows):
        return [row._replace(fields=list(row.fields[0])) for row in rows]
    return rows


def _parsed(plain: Plain) -> tuple[list[Row], list[str], list[list[object]]]:
    table, names, _ = square_table(_rows(plain), plain.choices.header)
    values = [[exact_number(cell, row.line, "entry") for cell in row.fields] for row in table]
    return table, names, values  # type: ignore[return-value]


def _is_symmetric(values: list[list[object]]) -> bool:
    return values == [list(column) for column in zip(*values, strict=True)]


def evidence(plain: Plain) -> Evidence:
    if not plain.rows or len(plain.rows) > len(plain.rows[-1].text) + 3:  # far from square
        return Evidence.NONE
    try:
        table, names, values = _parsed(plain)
    except ReadError:
        return Evidence.NONE
    last = _rows(plain)[-1]
    if names and len(last.fields) > len(table):
        return Evidence.CERTAIN if names[-1] == last.fields[0] and names[1:] else Evidence.NONE
    is_binary = all(value in (0, 1) for row in values for value in row)
    has_no_loop = not any(row[place] for place, row in enumerate(values))
    if len(table) < _LEAST_SIZE:
        is_sound = is_binary and has_no_loop and _is_symmetric(values) and len(table) > 1
        return Evidence.CHECKED if is_sound and not names else Evidence.NONE
    if _is_symmetric(values) and (is_binary or has_no_loop or len(table) > _LEAST_SIZE):
        return Evidence.CHECKED
    return Evidence.CHECKED if is_binary and plain.is_directed else Evidence.NONE


def read(plain: Plain) -> Listing:
    table, names, values = _parsed(plain)
    if len(_rows(plain)) < len(plain.rows):
        plain.notice_titles()
    vertices = names or numbered_vertices(len(table), 0)
    if len(set(vertices)) < len(vertices):
        raise ReadError(None, "two columns of this matrix have one name")
    is_symmetric = _is_symmetric(values) and not plain.is_directed
    entries = [
        Entry(row.line, vertices[i], vertices[j], {"value": cell}, not is_symmetric)
        for i, row in enumerate(table)
        for j, cell in enumerate(row.fields)
        if values[i][j] and (j >= i or not is_symmetric)
    ]
    listing = Listing("an adjacency matrix", entries, vertices, is_symmetric=is_symmetric)
    listing.roles = roles_of_values(entries, plain.choices, plain.for_chain)
    listing.remarks = [] if names else ["vertices numbered from 0"]
    return listing
