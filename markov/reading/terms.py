"""A series from a b-file, a list of terms, a system's output, an OEIS entry or JSON."""

import itertools
import re
from typing import Any, NamedTuple

from markov.arguments import shown
from markov.functions.formats import digits
from markov.reading.choices import FOR_TABLES, Choices
from markov.reading.printed import (
    MAX_FIRST_INDEX,
    Printed,
    oeis_entry,
    power_series,
    without_prompts,
)
from markov.reading.rows import Row, column_number, rows
from markov.reading.stored import from_json, is_json
from markov.reading.text import (
    ReadError,
    counted,
    exact_integer,
    exact_number,
    is_missing,
    line_of,
    looks_numeric,
    notice,
    skipping,
)

TERM_FORMATS = "list", "bfile"

_LEAST_EXACT = 6  # terms that are worth reading before a rounded one
_ROUNDED = re.compile(r"[-+−]?\d+(?:[.,]\d+)?[eE]\+?\d+|[-+−]?\d{16,}\.0+")
_TITLE = re.compile(r"(?i)[a-z](?:\(n\)|_?n)?|(?:term|count|value|number)s?:?|series|A\d{6}|V1")
_NUMBER = r"[-+−]?\d+"
_NAME = r"[^\W\d][^\n#=:]*?(?::=|=|:)[ \t]*"
_OPENING = re.compile(rf'(?m)^[ \t]*(?:{_NAME})?(?:c|Vector|array)?([\[({{]+)(?=\s*"?[-+−\d])')
_CLOSING = re.compile(
    r"(?m)(?:(?<![a-z(])[\])}]+~?(?: *[;:])?|(?:\.\.\.|…)[\])}]?)(?=[ \t]*(?:#.*)?$)"
)
_LABEL = re.compile(
    rf"(?m)^[ \t]*{_NAME}"
    rf"(?={_NUMBER}(?:(?:,? +|,){_NUMBER}){{2,}}[ \t,;:.…]*$|{_NUMBER}(?:, *{_NUMBER})?,[ \t]*$)"
)


class TermsFile(NamedTuple):
    terms: list[Any]  # from index 0; those before the file's first are 0
    summary: str


def read_terms(text: str, choices: Choices) -> TermsFile:
    text = skipping(text, choices.skip)
    found = oeis_entry(text) or _stored(text)
    if found is None:
        text = without_prompts(text)
        found = power_series(text)
    if found is None:
        found = _from_rows(text, choices)
    else:
        choices.refuse([*FOR_TABLES, "input_format", "sum_rows"], found.format)
    first = found.first_index if choices.first_index is None else choices.first_index
    if not 0 <= first <= MAX_FIRST_INDEX:
        raise ReadError(
            None,
            f"the first index must be from 0 to {MAX_FIRST_INDEX:,}; --first-index 0 numbers the "
            "terms from 0 instead",
        )
    start = ", ".join(str(term) if abs(term) < 10**9 else "…" for term in found.terms[:3])
    summary = f"{found.format}: {counted(len(found.terms), 'term')} from index {first} ({start}, …)"
    return TermsFile([0] * first + found.terms, summary)


def _stored(text: str) -> Printed | None:
    if not is_json(text):
        return None
    series = from_json(text)
    if not isinstance(series, list) or not all(isinstance(term, int) for term in series):
        raise ReadError(None, "this JSON is not a series")
    return Printed("a JSON series", 0, series)


def _from_rows(text: str, choices: Choices) -> Printed:
    text, is_list = _unwrapped(text)
    lines = rows(text, choices)
    real = choices.real
    if choices.header is None:
        start = next((i for i, row in enumerate(lines) if not _is_heading(row)), len(lines))
    else:
        start = int(choices.header)
    if not (data := lines[start:]):
        raise ReadError(None, "there are no terms")
    header = lines[start - 1].fields if start else []
    data = data if real else _without_rounded_tail(data)
    if choices.header is None:
        _notice_doubtful_titles(lines[:start], data)
    if choices.sum_rows:
        choices.refuse(["real"], "--sum-rows")
        return _row_sums(data, header, choices.columns)
    if choices.columns or (len(header) == 3 and not header[0]):  # the latter with row numbers
        return _chosen_columns(data, header, choices.columns or ("2", "3"), real)
    if (
        len(header) == 2
        and header[1].lower() in ("n", "index")
        and header[0].lower() not in ("n", "index", "")
    ):
        return _chosen_columns(data, header, ("2", "1"), real)
    names_an_index = any(
        row.fields[0].lower() in ("n", "index") and row.fields[1:] for row in lines[:start]
    )
    layout = choices.input_format
    if layout is None and not is_list and (names_an_index or len(data[0].fields) == 2 <= len(data)):
        if header[:1] == [""] and data[0].fields[0] == "1" and choices.first_index is None:
            notice(data[0].line, "the row numbers are taken for indices; see --first-index")
        layout = "bfile"
    if layout == "bfile":
        return _b_file(data, "a b-file", real)
    _check_thousands(data)
    _notice_gap(text, data)
    if layout is None:
        _check_titles(lines[:start], data)
        if len(data) > 1 and not is_list:
            _check_list(data, header, real)
    return Printed("a list", 0, [term for row in data for term in _numbers(row, real)])


def _unwrapped(text: str) -> tuple[str, bool]:
    """Without the label and brackets round a list, and whether there were any."""
    openings = list(_OPENING.finditer(text))
    if len(openings) > 1 or re.search(
        r"(?m)^[^#%\n]*[\[{(]\s*[\[{(]\s*-?\d+,.*[\]})], *[\[{(]", text
    ):
        line = line_of(text, openings[-1].start()) if openings else None
        raise ReadError(line, "this is a table, or several lists; keep only one list of terms")
    if openings and ":=" in openings[0][0] and openings[0][1] == "{":
        raise ReadError(None, "this is a Maple set, which has no order and no repeats; give a list")
    labelled = next((m for m in _LABEL.finditer(text) if _starts_a_list(text, m.end())), None)
    if start := openings[0] if openings else labelled:
        blank = "\n" * start[0].count("\n")
        text = text[: start.start()] + blank + text[start.end() :]
    body = _CLOSING.sub("", text).rstrip()
    if re.search(r"\d[;:]\Z", body) and body.count(";") <= 1 and "," in body:  # Maple's full stop
        body = body[:-1]
    return body, start is not None


def _starts_a_list(text: str, place: int) -> bool:
    """Whether numbers after a label are terms. Above a column of terms they are in its title."""
    first, *below = text[place:].strip().split("\n")
    widths = {len(re.findall(r"\d+", line)) for line in below if re.match(r"\s*-?\d", line)}
    return first.rstrip().endswith(",") or len(below) < 2 or widths not in ({1}, {2})


def _numbers(row: Row, real: bool = False) -> list[Any]:
    return [_term(field, row.line, real) for field in row.fields]


def _term(field: str, line: int, real: bool) -> Any:
    return (exact_number if real else exact_integer)(field, line, "term")


def _is_heading(row: Row) -> bool:
    """A row of mostly words, which could not be a damaged first row of the data."""
    if not row.fields[0]:  # the header over an index column
        return row.fields[1:] == ["0"] or not any(map(looks_numeric, row.fields))
    words = re.split(r"[\s,;]+", " ".join(row.fields).strip())
    numbers = sum(map(looks_numeric, words))
    if is_missing(words[0]) or (len(row.fields) == 2 and looks_numeric(row.fields[1])):
        return False
    if numbers == 0:
        return not words[0].removeprefix("-")[:1].isdigit()
    return sum(map(str.isalpha, words[0])) > 1 and 2 * numbers <= len(words)


def _without_rounded_tail(data: list[Row]) -> list[Row]:
    """A spreadsheet rounds the terms from some size on. Those before them are still exact."""
    rounded = (i for i, row in enumerate(data) if any(map(_ROUNDED.fullmatch, row.fields)))
    if (place := next(rounded, None)) is None:
        return data
    line, fields, _ = data[place]
    exact = list(itertools.takewhile(lambda field: not _ROUNDED.fullmatch(field), fields))
    kept = data[:place] if len(fields) <= 2 or place else [data[0]._replace(fields=exact)]
    if max(place, len(exact)) < _LEAST_EXACT:
        return data  # and the rounded term is refused
    notice(line, "the terms from here on are rounded, perhaps by a spreadsheet, and are left out")
    return kept


def _notice_doubtful_titles(titles: list[Row], data: list[Row]) -> None:
    """A lone word just above the terms may stand for a term that is not known."""
    if titles and titles[-1].line + 1 == data[0].line and len(titles[-1].text.split()) == 1:
        line, fields, _ = titles[-1]
        starts_at_zero = len(data[0].fields) == 2 and data[0].fields[0] == "0"
        if len(fields) == 1 and not starts_at_zero and not _TITLE.fullmatch(fields[0]):
            notice(line, f"{shown(fields[0])} is taken for a title, not a term; see --first-index")


def _notice_gap(text: str, data: list[Row]) -> None:
    """In a column of terms, a blank line may be a term that is missing."""
    lines = text.split("\n")
    below = [row.line + 1 for row in data[:-1]]
    gaps = [line for line in below if not lines[line - 1].strip(' \t,;"')]
    if 0 < len(gaps) < len(below) and all(len(row.fields) == 1 for row in data):
        notice(gaps[0], "this blank line is skipped; if a term is missing, the rest are shifted")


def _row_sums(data: list[Row], header: list[str], columns: tuple[str, ...]) -> Printed:
    """A row of the table is a line, after its index; or else all the lines of one index."""
    width = max(len(row.fields) for row in data)
    is_by_entry = len({row.fields[0] for row in data}) < len(data)
    if len(columns) not in (0, 2) or width < 2:
        raise ValueError("--sum-rows needs a column of indices, and one of entries; see --columns")
    places = [column_number(name, header, width) for name in columns] or [0, width - 1]
    sums: dict[str, Row] = {}
    for row in data:
        if (is_by_entry or columns) and len(row.fields) != width:
            raise ReadError(row.line, f"expected {width} fields, not {len(row.fields)}")
        entries = [row.fields[places[1]]] if is_by_entry or columns else row.fields[1:]
        sums.setdefault(index := row.fields[places[0]], row._replace(fields=[]))
        sums[index].fields.extend(entries)
    totals = [row._replace(fields=[n, digits(sum(_numbers(row)))]) for n, row in sums.items()]
    return _b_file(totals, "the sums of a table's rows")


def _check_titles(titles: list[Row], data: list[Row]) -> None:
    """A title that ends in numbers may hold the first terms."""
    for line, _, text in titles:
        if len(data[0].fields) > 1 and re.search(r"(?<![\w.-])-?\d+(?:,|[, ] *-?\d+,?)$", text):
            raise ReadError(
                line, "this line has both words and terms; remove the words, or skip it with --skip"
            )
        if re.search(r"(?:[=:]\s*|\d[, ] *)-?\d+$", text):
            notice(line, "this line is taken for a title, though it ends in a number; see --skip")


def _chosen_columns(
    data: list[Row], header: list[str], names: tuple[str, ...], real: bool
) -> Printed:
    if len(names) > 2:
        raise ValueError("--columns names the terms' column, or the indices' and then the terms'")
    width = max(len(row.fields) for row in data)
    header = [""] * (width - len(header)) + header
    places = [column_number(name, header, width) for name in names]
    for row in data:
        if len(row.fields) <= max(places):
            raise ReadError(row.line, f"column {max(places) + 1} is empty")
    data = [row._replace(fields=[row.fields[i] for i in places]) for row in data]
    name = f"{'columns' if names[1:] else 'column'} {' and '.join(names)} of a table"
    if len(places) == 2:
        return _b_file(data, name, real)
    return Printed(name, 0, [term for row in data for term in _numbers(row, real)])


def _b_file(data: list[Row], name: str, real: bool = False) -> Printed:
    """Indices go up by 1, or all by one larger step."""
    indices, terms = [], []
    for line, fields, _ in data:
        if len(fields) != 2:
            raise ReadError(
                line,
                f"expected an index and a term, but there are {len(fields)} fields; see --columns",
            )
        indices.append(exact_integer(fields[0], line, "index"))
        terms.append(_term(fields[1], line, real))
    steps = {after - before for before, after in itertools.pairwise(indices)}
    is_regular = len(steps) == 1 and len(data) > 2 and not data[0].text.endswith(",")
    step = steps.pop() if is_regular and 1 < min(steps) * len(data) <= MAX_FIRST_INDEX else 1
    for place, (row, index) in enumerate(zip(data, indices, strict=True)):
        if index != (expected := indices[0] + place * step):
            raise ReadError(
                row.line,
                f"expected index {expected}, not {row.fields[0][:20]}: two columns are read as a "
                "b-file, whose indices go up evenly; --input-format list takes all as terms",
            )
    if step > 1:
        others = ("even" if indices[0] % 2 else "odd") if step == 2 else "other"
        notice(
            None,
            f"the indices go up by {step}, so the {others} terms are taken as 0; --columns 2 "
            "takes the terms as consecutive",
        )
    spread = [0] * (step * (len(terms) - 1) + 1)
    spread[::step] = terms
    return Printed(name, indices[0], spread)


def _check_thousands(data: list[Row]) -> None:
    """In "1, 12, 1,234" the last comma separates no terms."""
    is_spaced = any(", " in row.text for row in data)
    for line, _, text in data:
        is_grouped = re.search(r"\d,\d{3}\b", text) and not re.search(r"\d,(?!\d{3}\b)\d", text)
        if (is_spaced and is_grouped) or re.search(r"\d[, ]0\d\d\b", text):
            raise ReadError(line, "a term here seems to have thousands separators; remove them")


def _check_list(data: list[Row], header: list[str], real: bool) -> None:
    """A list has one term on each line, or else is wrapped. It must not be a table in disguise."""
    widths = [len(row.fields) for row in data]
    if widths[0] == 1:
        if wide := next((row for row in data if len(row.fields) > 1), None):
            raise ReadError(
                wide.line, "there are several fields here, but one above; are they thousands?"
            )
        return
    table = [_numbers(row, real) for row in data]
    rises = _rises([term for row in table for term in row])
    columns = [list(column) for column in zip(*table, strict=False)]
    steps = [after - before for before, after in itertools.pairwise(columns[0])]
    is_even = len(set(widths)) == 1
    is_by_entry = is_even and len(table) > 2 and min(steps) == 0 and 0 < max(steps) <= 2
    is_table = (is_even and 2 * steps.count(1) >= len(steps)) or (
        not rises
        and (
            (is_even and len(header) == widths[0])
            or is_by_entry
            or (len(table) > 2 and (any(map(_is_regular, columns)) or all(map(_rises, columns))))
            or (is_even and widths[0] > 3 and _is_regular(table[0]))
        )
    )
    runs_on = all(row.text.endswith(",") for row in data[:-1]) and not data[-1].text.endswith(",")
    if is_table and not runs_on:
        advice = (
            "--columns picks the index and the term, --sum-rows adds up the entries of each index, "
            "and --input-format list reads row by row"
        )
        raise ReadError(data[0].line, f"this is a table: {advice}")
    if not data[0].text.endswith(",") and (is_even or not rises):
        notice(data[0].line, "these rows are read as one list; for a table, see --columns")


def _rises(numbers: list[int]) -> bool:
    sizes = [abs(number) for number in numbers if number]
    return sizes == sorted(sizes)


def _is_regular(numbers: list[int]) -> bool:
    return len({after - before for before, after in itertools.pairwise(numbers)}) == 1
