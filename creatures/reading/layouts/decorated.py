"""Edge lists with something round their cells: brackets, dashes, rules, or a tag on each line."""

import dataclasses
import itertools
import re

from creatures.reading.edge_list import edges_in
from creatures.reading.layouts import adjacency, neighbours
from creatures.reading.layouts.brackets import bracketed_rows, is_bracketed
from creatures.reading.layouts.plain import Evidence, Plain
from creatures.reading.listing import Entry, Listing, roles_of_attributes
from markov.arguments import shown
from markov.reading.rows import Row
from markov.reading.text import ReadError, looks_numeric, notice

_BARS = "|│┃║"
_RULE = re.compile(r"(?m)^(?=.*(?:--|==|[─━═]|-\|-|\|:?-))[-=+:|\u2500-\u257f \t,;]+$")
_DASHES = re.compile(r"\s*(<->|-+>|--|(?<=\d)-(?=\d))\s*")
_FOOTER = re.compile(r"\(\d+ rows?\)|\d+ rows? in set.*")


def evidence_of_pairs(plain: Plain) -> Evidence:
    return Evidence.CERTAIN if is_bracketed(plain.text) else Evidence.NONE


def read_pairs(plain: Plain) -> Listing:
    rows, is_directed = bracketed_rows(plain.text)
    inner = plain.with_rows(rows)
    is_table = len(rows) > 2 and all(row.fields for row in rows)
    if is_table and not plain.for_board and adjacency.evidence(inner) >= Evidence.CHECKED:
        return adjacency.read(inner)
    if not plain.for_board and neighbours.evidence_of_numbered(inner) >= Evidence.CHECKED:
        if any(len(row.fields) != 2 for row in rows):
            return neighbours.read_numbered(inner)
        notice(None, "these pairs are read as edges; but see --input-format neighbours")
    if odd := next((row for row in rows if len(row.fields) != (len(rows[0].fields) or 2)), None):
        advice = "for lists of neighbours, pass --input-format neighbours"
        raise ReadError(odd.line, f"{odd.text} is not as long as the first pair; {advice}")
    arrows = None if is_directed is None else {row.line: is_directed for row in rows}
    choices = dataclasses.replace(plain.choices, header=bool(plain.choices.header))
    listing = edges_in(rows, choices, plain.for_chain, arrows=arrows)
    listing.format = "pairs in brackets"
    return listing


def read_neighbours(plain: Plain) -> Listing:
    own = plain.with_rows(bracketed_rows(plain.text)[0]) if is_bracketed(plain.text) else plain
    return neighbours.read_numbered(own)


def evidence_of_dashes(plain: Plain) -> Evidence:
    """Two fields such as 0-1 on every line are more likely the names of the ends."""
    fields = (field for row in plain.untitled for field in row.fields)
    if not all(map(_DASHES.search, fields)):
        return Evidence.NONE
    are_names = all(len(row.fields) == 2 and not re.search("--|>", row.text) for row in plain.rows)
    return Evidence.NONE if are_names else Evidence.CERTAIN


def read_dashes(plain: Plain) -> Listing:
    plain.notice_titles()
    entries = []
    for line, field in ((row.line, field) for row in plain.untitled for field in row.fields):
        parts = _DASHES.split(field)
        if len(parts) < 3 or not all(parts) or parts.count("-") > 1 or re.search(r"\d \d", field):
            raise ReadError(line, f"{shown(field)} is not an edge such as a--b; see --columns")
        for ends, dash in zip(itertools.pairwise(parts[::2]), parts[1::2], strict=True):
            entries.append(Entry(line, *ends, {}, dash.strip("-") == ">"))
    roles = roles_of_attributes(entries, plain.choices, plain.for_chain)
    return Listing("edges with dashes", entries, roles=roles)


def evidence_of_rules(plain: Plain) -> Evidence:
    lines = [line.strip() for line in plain.text.split("\n", 20)[:20] if line.strip()]
    is_boxed = sum(line[0] in _BARS and line[-1] in _BARS for line in lines) > len(lines) / 2
    return Evidence.CERTAIN if is_boxed or _RULE.search(plain.text) else Evidence.NONE


def read_ruled(plain: Plain) -> Listing:
    """A line is the header if it alone has a rule between it and the other lines."""
    lines = [re.sub(f"[{_BARS}]", "|", line).strip() for line in plain.text.split("\n")]
    rules = [place for place, line in enumerate(lines) if _RULE.fullmatch(line)]
    texts = [n for n, line in enumerate(lines) if line and not _FOOTER.fullmatch(line)]
    texts = sorted(set(texts) - set(rules))
    has_bars = 2 * sum("|" in lines[place] for place in texts) > len(texts)
    while has_bars and "|" not in lines[texts[0]]:
        if not lines[title := texts.pop(0)].startswith(("#", "%")):
            notice(title + 1, "this line is taken for a title; see --skip")
    inner = [place for place in rules if texts and texts[0] < place < texts[-1]]
    bare = [""] * len(lines)
    for place in texts:
        bare[place] = lines[place].removeprefix("|").removesuffix("|")
    choices = plain.choices
    if choices.header is None and len(inner) == 1 and inner[0] < texts[1]:
        choices = dataclasses.replace(choices, header=True)
    if has_bars:
        choices = dataclasses.replace(choices, separator="|")
    listing = dataclasses.replace(plain, text="\n".join(bare), choices=choices).as_edges()
    listing.format = "a ruled table"
    return listing


def _tag_column(rows: list[Row]) -> int | None:
    """The first or second column, if it has the same word on every line."""
    if len(rows) < 2 or min(len(row.fields) for row in rows) < 3:
        return None
    return next((i for i in (0, 1) if len({row.fields[i] for row in rows}) == 1), None)


def _tagged_rows(plain: Plain) -> list[Row]:
    """Those below any title."""
    has_title = len(plain.rows) > 3 and len(plain.rows[0].fields) != len(plain.rows[1].fields)
    return plain.rows[1:] if has_title and _tag_column(plain.rows) is None else plain.rows


def evidence_of_tags(plain: Plain) -> Evidence:
    rows = _tagged_rows(plain)
    if (place := _tag_column(rows)) is None:
        return Evidence.NONE
    sources, targets = ({row.fields[i] for row in rows} for i in (1 - place, 2))
    kinds = {looks_numeric(name) for name in sources | targets}
    is_apart = kinds == {not looks_numeric(rows[0].fields[place])}  # a word beside numbers
    if sources & targets and (is_apart or kinds == {False}):
        return Evidence.CHECKED
    if is_apart and kinds == {True} and len(rows[0].fields[place]) == 1:
        return Evidence.CHECKED
    return (
        Evidence.WEAK if is_apart or (sources & targets and not plain.for_chain) else Evidence.NONE
    )


def read_tagged(plain: Plain) -> Listing:
    rows = _tagged_rows(plain)
    if len(rows) < len(plain.rows):
        notice(plain.rows[0].line, "this line is taken for a title; see --skip")
    if (place := _tag_column(rows * 2)) is None:
        raise ReadError(None, "neither of the first two columns has one tag on every line")
    rows = [row._replace(fields=row.fields[:place] + row.fields[place + 1 :]) for row in rows]
    listing = edges_in(rows, dataclasses.replace(plain.choices, header=False), plain.for_chain)
    listing.format = f"an edge list with a tag in column {place + 1}"
    listing.remarks = []
    return listing
