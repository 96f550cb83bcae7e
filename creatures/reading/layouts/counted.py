"""An edge list under a line that counts its vertices and its edges."""

import dataclasses

from creatures.reading.edge_list import edges_in
from creatures.reading.layouts.plain import Evidence, Plain, naturals
from creatures.reading.listing import Listing, numbered_vertices
from markov.reading.rows import Row
from markov.reading.text import ReadError, counted, notice


def _parts(plain: Plain) -> tuple[list[int], list[Row]]:
    """The counts, which may have a line each, and the rows below them."""
    rows = plain.untitled
    lines = 2 if [len(row.fields) for row in rows[:2]] == [1, 1] else 1
    counts = naturals([field for row in rows[:lines] for field in row.fields]) or []
    if len(counts) == 3 and counts[0] == counts[1]:  # rows, columns and entries of a matrix
        del counts[0]
    return counts, rows[lines:]


def _first_vertex(count: int, names: set[str]) -> int | None:
    """0 or 1, if the vertices are numbered from that and are not too many."""
    numbers = naturals(list(names))
    if numbers is None:
        return None
    first = 0 if 0 in numbers else 1
    return first if max(numbers, default=0) < first + count else None


def evidence(plain: Plain) -> Evidence:
    counts, body = _parts(plain)
    if not 1 <= len(counts) <= 2 or not counts[0]:
        return Evidence.NONE
    names = {name for row in body for name in row.fields[:2]}
    fits = len(names) == counts[0] or _first_vertex(counts[0], names) is not None
    if len(counts) == 1:
        is_even = len({len(row.fields) for row in body}) == 1 < len(body[0].fields)
        return Evidence.CHECKED if is_even and (fits or counts[0] == len(body)) else Evidence.NONE
    if fits and counts[1] == len(body):
        is_lone_edge = not body and (plain.for_chain or len(plain.untitled[0].fields) > 2)
        return Evidence.NONE if is_lone_edge else Evidence.CHECKED
    is_stranger = str(counts[1]) not in names and len(body) > 2
    if counts[1] in (len(body), 2 * len(body), len(body) / 2) and (is_stranger or fits):
        return Evidence.WEAK if counts[0] >= len(names) - 1 else Evidence.NONE
    is_turned = counts == [len(body), len(names)]
    is_short = fits and is_stranger and counts[0] <= len(names) + 2
    return Evidence.WEAK if is_turned or is_short else Evidence.NONE


def read(plain: Plain) -> Listing:
    counts, body = _parts(plain)
    if not 1 <= len(counts) <= 2:
        raise ReadError(None, "the first line must count the vertices, and then the edges")
    line = plain.untitled[0].line
    if counts[1:] not in ([], [len(body)]):
        raise ReadError(line, f"{counted(counts[1], 'edge')} are declared, but {len(body)} listed")
    plain.notice_titles()
    choices = dataclasses.replace(plain.choices, header=False)
    listing = edges_in(body, choices, plain.for_chain) if body else Listing("", [])
    listing.format = "an edge list under its counts"
    names = {name for entry in listing.entries for name in (entry.source, entry.target)}
    first = _first_vertex(counts[0], names)
    if len(names) == counts[0]:
        return listing
    if counts == [len(body)]:
        if first is not None:
            notice(line, "this number is taken to count the edges, and not the vertices")
    elif first is None:
        raise ReadError(line, f"the edges are not on {counted(counts[0], 'vertex', 'vertices')}")
    else:
        listing.vertices = numbered_vertices(counts[0], first)
    return listing
