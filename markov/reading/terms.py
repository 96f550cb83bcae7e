"""A series from a b-file, a plain list of terms, or JSON."""

import itertools
import re

from markov.reading.stored import from_json, is_json
from markov.reading.text import (
    MISSING_VALUE,
    ReadError,
    Row,
    exact_integer,
    looks_numeric,
    rows,
    without_comments,
)

MAX_FIRST_INDEX = 10**6
_WRAPPING = re.compile(
    r"(?m)^[ \t]*(?:\w+[ \t]*:?=[ \t]*)?[\[({]|(?:[\])}][ \t]*[;:]?|(?:\.\.\.|…))[ \t]*$"
)


def read_terms(text: str) -> list[int]:
    """The terms from index 0. Those before a b-file's first index are 0."""
    if is_json(text):
        series = from_json(text)
        if not isinstance(series, list) or any(isinstance(term, list) for term in series):
            raise ReadError(None, "this JSON is not a series")
        return series
    lines = list(rows(_WRAPPING.sub("", without_comments(text))))
    data = list(itertools.dropwhile(_is_heading, lines))
    if not data:
        raise ReadError(None, "there are no terms")
    headings = lines[: len(lines) - len(data)]
    names_an_index = any(
        row.fields[0].lower() in ("n", "index") and row.fields[1:] for row in headings
    )
    if names_an_index or (len(data) > 1 and len(data[0].fields) == 2):
        return _b_file(data)
    if len(data) > 1:
        _check_list(data)
    return [exact_integer(field, row.line, "term") for row in data for field in row.fields]


def _is_heading(row: Row) -> bool:
    """A row of mostly words, which could not be a damaged first row of the data."""
    words = re.split(r"[\s,;]+", " ".join(row.fields).strip())
    numbers = sum(map(looks_numeric, words))
    if re.fullmatch(MISSING_VALUE, words[0]) or (
        len(row.fields) == 2 and looks_numeric(row.fields[1])
    ):
        return False
    if numbers == 0:
        return not words[0][:1].isdigit()
    return sum(map(str.isalpha, words[0])) > 1 and 2 * numbers <= len(words)


def _b_file(data: list[Row]) -> list[int]:
    first = exact_integer(data[0].fields[0], data[0].line, "index")
    if not 0 <= first <= MAX_FIRST_INDEX:
        raise ReadError(data[0].line, f"the first index must be from 0 to {MAX_FIRST_INDEX:,}")
    terms = [0] * first
    for line, fields in data:
        if len(fields) != 2:
            raise ReadError(
                line, f"expected an index and a term, but there are {len(fields)} fields"
            )
        if exact_integer(fields[0], line, "index") != len(terms):
            raise ReadError(
                line,
                f"expected index {len(terms)}, not {fields[0][:20]}: two columns are read as a "
                "b-file, whose indices can have no gap or repeat",
            )
        terms.append(exact_integer(fields[1], line, "term"))
    return terms


def _check_list(data: list[Row]) -> None:
    """A list has one term on each line, or else is wrapped. It must not be a table in disguise."""
    if len(data[0].fields) == 1:
        for row in data:
            if len(row.fields) > 1:
                raise ReadError(
                    row.line, "there are several fields here, but one above; are they thousands?"
                )
    elif len({len(row.fields) for row in data}) == 1:
        column = [exact_integer(row.fields[0], row.line, "term") for row in data]
        steps = [after - before for before, after in itertools.pairwise(column)]
        if 2 * steps.count(1) >= len(steps):
            raise ReadError(data[0].line, "this is a table; keep only the index and the term")
