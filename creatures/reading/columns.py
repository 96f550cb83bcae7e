"""The columns of an edge list: where its header is, and what each column means."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from creatures.reading.listing import ROLES
from markov.arguments import shown
from markov.reading.choices import NO_COLUMN, Choices
from markov.reading.rows import Row, column_number
from markov.reading.text import MISSING_VALUE, ReadError, is_missing, looks_numeric, notice

_NOUN = "(?:node|vertex)?(?:id|name)?"
_TITLES = {
    "source": f"(?:source|src|from|tail|start|origin){_NOUN}|(?:node|vertex)(?:1|from)",
    "target": f"(?:target|dst|dest|to|head|end|destination){_NOUN}|(?:node|vertex)(?:2|to)",
    "weight": "weight|wt|w|length|size",
    "multiplicity": "multiplicity|count",
}
# Titles for the two ends that could also be the names of vertices.
_PAIRS = {"u v", "i j", "v1 v2", "x1 x2", "id1 id2", "nodea nodeb", "parent child", "row col"}
_INDEX_TITLE = r"|unnamed\d+|index|(?:edge|row)?id|rownames?"
_MOST_TITLES, _DOZENS = 10, 24
_TAKEN_FOR_HEADER = "this line is taken for a header; see --no-header"


@dataclass
class Spreadsheet:
    header: list[str]  # empty if there is none
    body: list[Row]
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def _widest(self) -> int:
        return max(len(row.fields) for row in self.body)

    @property
    def width(self) -> int:
        return len(self.header) or self._widest

    def label(self, place: int) -> str:
        title = self.header[place] if place < len(self.header) else ""
        return shown(title) if title and self.header.count(title) == 1 else str(place + 1)

    def cells(self, place: int) -> list[str]:
        """Those of a column that are not empty."""
        return [row.fields[place] for row in self.body if any(row.fields[place : place + 1])]

    def is_numeric(self, place: int) -> bool:
        cells = self.cells(place)
        are_numbers = (looks_numeric(cell) or re.fullmatch(MISSING_VALUE, cell) for cell in cells)
        return all(are_numbers) and any(map(looks_numeric, cells))

    def has_numbers(self, place: int) -> bool:
        return any(map(looks_numeric, self.cells(place)))

    def counts_rows(self) -> bool:
        """Whether the first column goes 0, 1, 2, … or 1, 2, 3, …."""
        cells, count = self.cells(0), len(self.body)
        return any(cells == [str(first + i) for i in range(count)] for first in (0, 1))


def _word(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def _role(title: str) -> str:
    return next((role for role, words in _TITLES.items() if re.fullmatch(words, _word(title))), "")


def find_table(data: list[Row], choices: Choices, known: set[str]) -> Spreadsheet:
    """The rows of edges, and the header above them."""
    if choices.header is None:
        start, header = _find_start(data, choices, known)
    else:
        start = int(choices.header)
        header = data[0].fields if choices.header else []
    if start == len(data):
        raise ReadError(None, "there are no edges")
    table = Spreadsheet(header, data[start:])
    if titles := [str(row.line) for row in data[: start - bool(header)]]:
        table.remarks.append(f"line {', '.join(titles)} skipped as a title")
    for row in data[: start - bool(header)]:
        if _may_be_an_edge(row.fields, table):
            notice(row.line, "this line is taken for a title; --no-header reads every line")
    if header and all(len(row.fields) == len(header) + 1 for row in table.body):
        _add_row_names(table, data[start - 1], choices)
    if again := next((row for row in table.body if row.fields == header), None):
        notice(again.line, "the header stands here again, and is read as an edge; remove it")
    return table


def _find_start(data: list[Row], choices: Choices, known: set[str]) -> tuple[int, list[str]]:
    """A header or title names no vertex that is used below it, and is unlike the rows below."""
    uses = Counter(cell for row in data for cell in set(row.fields[:2]))
    uses.update([*known, *known])
    wanted = {name.casefold() for name in choices.columns if not name.isdecimal()}
    start = 0
    for place, (line, fields, _) in enumerate(data[:_MOST_TITLES]):
        roles = [*map(_role, fields)]
        is_unused = all(uses[cell] <= 1 for cell in fields[:2] if cell)
        has_numbers = any(map(looks_numeric, fields))
        if wanted and wanted <= {cell.casefold() for cell in fields}:
            return place + 1, fields
        is_named = {"source", "target"} <= set(roles) and not has_numbers
        if is_named and (is_unused or (len(roles) > 2 and all(roles))):
            return place + 1, fields
        if place != start or place == len(data) - 1:
            continue
        below = Spreadsheet([], data[place + 1 :])
        if _is_over_an_index(fields, below):
            return place + 1, fields
        if any(map(is_missing, fields)) and len(fields) == below.width:
            continue
        if _pair_in(fields) is not None and is_unused and not has_numbers:
            if len(fields) == 2:
                notice(line, _TAKEN_FOR_HEADER)
            return place + 1, fields
        if _is_unlike(fields, below) and (is_unused or len(fields) > 4):
            start += 1
    below = Spreadsheet([], data[start:])
    if start and len(fields := data[start - 1].fields) == below.width > 1:
        if len(fields) == 2 or _may_be_an_edge(fields, below):
            notice(data[start - 1].line, _TAKEN_FOR_HEADER)
        return start, fields
    if start == 0 and len(data) > 2 and _is_apart(data, uses):
        notice(data[0].line, "this line is read as an edge that meets no other; see --header")
    return start, []


def _pair_in(fields: list[str]) -> int | None:
    """The place of the first of two titles that name the ends, such as u and v."""
    pairs = enumerate(itertools.pairwise(map(_word, fields)))
    return next((place for place, pair in pairs if " ".join(pair) in _PAIRS), None)


def _is_over_an_index(fields: list[str], below: Spreadsheet) -> bool:
    """pandas and R leave the title of the first column empty. pandas may number the others."""
    titles = fields[1:]
    if fields[0] or len(titles) < 2 or any(map(is_missing, titles)):
        return False
    if titles == [str(place) for place in range(len(titles))]:
        return below.counts_rows()
    return not any(map(looks_numeric, titles))


def _may_be_an_edge(fields: list[str], below: Spreadsheet) -> bool:
    """Whether a line that is left out could be one of the rows, perhaps with a cell spoilt."""
    if len(fields) == 1:
        return is_missing(fields[0]) or len(fields[0].split()) == 1
    if len(fields) > below.width:
        return False
    has_numbered_ends = below.is_numeric(0) and below.is_numeric(1)
    return not has_numbered_ends or any(looks_numeric(f) or is_missing(f) for f in fields)


def _is_unlike(fields: list[str], below: Spreadsheet) -> bool:
    """Whether a line has words where the rows below have numbers, or nothing."""
    if looks_numeric(fields[0]):
        return False
    if len(fields) < 2 or (below.is_numeric(0) and below.is_numeric(1)):
        return True
    words = [i for i, cell in enumerate(fields) if i >= 2 and cell and not looks_numeric(cell)]
    return any(i >= len(below.body[-1].fields) or below.has_numbers(i) for i in words)


def _is_apart(data: list[Row], uses: Counter[str]) -> bool:
    first, others = data[0].fields[:2], Spreadsheet([], data[1:])
    looks_different = not looks_numeric(first[0]) or not others.is_numeric(0)
    return looks_different and all(uses[cell] == 1 for cell in first) and max(uses.values()) > 1


def _add_row_names(table: Spreadsheet, header: Row, choices: Choices) -> None:
    """R gives its row names no title, so that the header is one short."""
    is_quoted = all(row.text.startswith('"') for row in (header, *table.body))
    is_distinct = len(set(table.cells(0))) == len(table.body)
    if is_distinct and ((is_quoted and table.is_numeric(0)) or not table.has_numbers(2)):
        table.header = ["", *table.header]
    elif choices.columns and all(map(str.isdecimal, choices.columns)):
        table.header = [*table.header, ""]
    else:
        raise ReadError(
            header.line,
            "the header is one column short: pass --columns 2,3 if the first column names the "
            "rows, or --columns 1,2 if not; a third number is the weight's",
        )


def positions(table: Spreadsheet, choices: Choices, for_chain: bool) -> dict[str, int]:
    """The place of the source and the target, and of any weight and multiplicity."""
    if choices.columns and not 2 <= len(choices.columns) <= 4:
        raise ValueError("--columns names the source and target, then any weight and multiplicity")
    chosen = dict(zip(_TITLES, choices.columns, strict=False))
    chosen |= {role: name for role in ROLES if (name := getattr(choices, role)) is not None}
    places = {
        role: column_number(name, table.header, table.width)
        for role, name in chosen.items()
        if name != NO_COLUMN
    }
    if not choices.columns:
        places |= _ends(table)
        spare = [i for i in range(table.width) if i not in places.values()]
        spare = [i for i in spare if i > places["source"] or not _is_index(table, i)]
        undecided = [role for role in ROLES if role not in chosen]
        if for_chain:
            places |= _numbers_of_chain(table, places, spare, undecided)
        else:
            places |= _numbers_of_graph(table, spare, undecided)
        if not _names_the_ends(table):
            _check_ends(table, places)
        if not table.header:
            _check_unnamed(table, places, spare)
    if len(set(places.values())) < len(places):
        raise ReadError(None, "one column is given two meanings; name each with --columns")
    return places


def _is_index(table: Spreadsheet, place: int) -> bool:
    return not table.header or bool(re.fullmatch(_INDEX_TITLE, _word(table.header[place])))


def _titled(table: Spreadsheet, role: str) -> int | None:
    places = [i for i, title in enumerate(table.header) if _role(title) == role]
    exact = [i for i in places if _word(table.header[i]) == role]
    if len(places) > 1 and len(exact) != 1:
        names = " and ".join(map(table.label, places))
        raise ReadError(None, f"columns {names} could each be the {role}; choose with --columns")
    return next(iter(exact or places), None)


def _names_the_ends(table: Spreadsheet) -> bool:
    is_titled = None not in (_titled(table, "source"), _titled(table, "target"))
    return is_titled or _pair_in(table.header) is not None


def _ends(table: Spreadsheet) -> dict[str, int]:
    source = _titled(table, "source")
    target = _titled(table, "target")
    if source is not None and target is not None:
        return {"source": source, "target": target}
    if (pair := _pair_in(table.header)) is not None:
        first = pair
    elif table.header:
        others = (i for i in range(table.width - 1) if not _is_index(table, i))
        first = next((i for i in others if _role(table.header[i]) not in ROLES), 0)
        if source not in (None, first) or target not in (None, first + 1):
            notice(None, f"columns {first + 1} and {first + 2} are taken as ends; see --columns")
    else:  # pandas without a header, where the third column cannot be a weight
        is_index = table.counts_rows() and table.width > 2 and not table.has_numbers(1)
        first = int(is_index and not table.has_numbers(2))
    return {"source": first, "target": first + 1}


def _fit(table: Spreadsheet, pair: tuple[int, ...]) -> float:
    """How much two columns look like ends: they share their names, and no line repeats or loops."""
    one, other = (set(table.cells(place)) for place in pair)
    edges = {tuple(row.fields[i] for i in pair) for row in table.body if row.fields[pair[1] :]}
    return len(one & other) / max(1, len(one | other)) * sum(u != v for u, v in edges)


def _possible_ends(table: Spreadsheet, places: dict[str, int]) -> list[int]:
    """Not columns with a role, with decimals, with fewer values, or with numbers beside names."""
    ends = places["source"], places["target"]
    least = min(len(set(table.cells(place))) for place in ends)

    def is_possible(place: int) -> bool:
        has_role = place in places.values() or _role(table.label(place)) in ROLES
        numbers = [*filter(looks_numeric, table.cells(place))]
        is_unlike = numbers and not (table.has_numbers(ends[0]) and "".join(numbers).isdecimal())
        return not has_role and not is_unlike and len(set(table.cells(place))) >= least

    return [i for i in range(min(table.width, _DOZENS)) if i in ends or is_possible(i)]


def _check_ends(table: Spreadsheet, places: dict[str, int]) -> None:
    """Two columns that nothing names are the ends only on evidence."""
    ends, width = (places["source"], places["target"]), table.width
    lengths = {len(row.fields) for row in table.body}
    separators = {len(re.findall("[,;\t]", row.text)) for row in table.body}
    is_ragged = not table.header and (len(separators) > 1 or separators == {0})
    if is_ragged and len(lengths) > 1 and width > max(3, len(places)):
        fault = "the lines differ in length; for lists of neighbours, see --input-format adjlist"
    elif not table.header and width > (4 if len(table.body) == 1 else _DOZENS):
        fault = f"a line has {width} columns; for edges in turn, put each on a line of its own"
    elif width < 3 + (not table.header):
        return
    else:
        fits = {p: _fit(table, p) for p in itertools.combinations(_possible_ends(table, places), 2)}
        own = fits.pop(ends, 0)
        is_rivalled = any(fit >= own and fit > 0 for fit in fits.values())
        is_counting = ends[0] == 0 and len(table.body) > 2 and table.counts_rows()
        if not (is_counting or is_rivalled if width > 3 else is_counting and is_rivalled):
            return
        pairs = [pair for pair in fits if pair[0] or not is_counting]
        likely = max(pairs, key=fits.__getitem__, default=(1, 2))
        names = ",".join(table.label(place).strip("'") for place in likely)
        fault = f"nothing says which columns are the ends; --columns {names} may be meant"
    raise ReadError(
        None, f"{fault}. With --columns {ends[0] + 1},{ends[1] + 1}, those are the ends"
    )


def _numbers_of_chain(
    table: Spreadsheet, places: dict[str, int], spare: list[int], undecided: list[str]
) -> dict[str, int]:
    found = {
        role: i for role in undecided if (i := _titled(table, role)) is not None and i in spare
    }
    spare = [i for i in spare if i not in found.values() and table.has_numbers(i)]
    follows_ends = (places["source"], places["target"]) == (0, 1)
    is_named = bool(table.header) and _role(table.header[0]) == "source"
    for place, role in enumerate(ROLES[: 1 if is_named else 2], 2):
        if role in undecided and role not in found and place in spare and follows_ends:
            found[role] = place
            spare.remove(place)
            if table.header:
                notice(
                    None,
                    f"column {table.label(place)} is taken for the {role}; "
                    f"--{role} names another, or {NO_COLUMN}",
                )
    if spare and "weight" in undecided and "weight" not in found:
        label = table.label(spare[0])
        raise ReadError(
            None, f"is column {label} the weight? Pass --weight {label}, or --weight {NO_COLUMN}"
        )
    return found


def _numbers_of_graph(table: Spreadsheet, spare: list[int], undecided: list[str]) -> dict[str, int]:
    """A graph has weights only if they are asked for, but multiplicities change what it is."""
    if "multiplicity" in undecided:
        place = _titled(table, "multiplicity") if table.header else 3
        if place in spare and table.has_numbers(place):
            if table.header and _word(table.header[place]) == "multiplicity":
                return {"multiplicity": place}
            notice(None, f"column {table.label(place)} is ignored, unless --multiplicity names it")
    return {}


def _check_unnamed(table: Spreadsheet, places: dict[str, int], spare: list[int]) -> None:
    """Without a header, more columns may be a sign that the file is no edge list."""
    ends = {*table.cells(places["source"]), *table.cells(places["target"])}
    widths = {len(row.fields) for row in table.body}
    for place in (i for i in spare if i not in places.values() and not table.is_numeric(i)):
        words = [r for r in table.body if not all(map(looks_numeric, r.fields[place : place + 1]))]
        if words and (len(widths) > 1 or ends & {row.fields[place] for row in words}):
            raise ReadError(
                words[0].line,
                f"expected two vertices and then numbers; found {shown(words[0].fields)}. Quote "
                "names that have spaces, or pass --columns 1,2 to ignore the rest",
            )
        if words:
            notice(None, f"column {place + 1} has words, and is ignored; see --columns")
    count = len(table.body)
    if widths == {count} and all(map(table.is_numeric, range(count))):
        notice(
            None,
            f"this square table is read as {count} edges, not as a matrix; see "
            "--input-format matrix",
        )
    if places["source"] == 0 and min(widths) > 2 and count > 2 and table.counts_rows():
        notice(None, "column 1 is read as the source; if it numbers the rows, pass --columns 2,3")
    elif len(widths) > 1 and "weight" not in places:
        notice(
            None,
            "the lines differ in length; each is one edge, from --columns 1,2. For "
            "lists of neighbours, see --input-format neighbours or adjlist",
        )
