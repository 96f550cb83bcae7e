"""A text must earn the reading "edge list", against each of the other layouts."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from creatures.reading.graph_formats import read_dimacs
from creatures.reading.layouts import adjacency, boards, counted, decorated, neighbours
from creatures.reading.layouts.plain import Evidence, Plain
from creatures.reading.listing import Listing
from markov.reading.text import ReadError, notice, quietly


class Layout(NamedTuple):
    option: str  # its --input-format
    noun: str
    evidence: Callable[[Plain], Evidence]
    read: Callable[[Plain], Listing]


def _evidence_of_p_line(plain: Plain) -> Evidence:
    """Each challenge has its own word after the p."""
    top = next((row for row in plain.rows[:1000] if row.fields[0][:1] != "c"), None)
    if not top or not re.fullmatch(r"(?i)p( \S+)?( \d+){1,3}", " ".join(top.fields)):
        return Evidence.NONE
    try:
        _read_p_line(plain)
    except ReadError:
        is_numbered = all(row.fields[-1].isdecimal() for row in plain.rows[-3:])
        is_unlike = len(top.fields) > max(3, len(plain.rows[-1].fields))
        return Evidence.WEAK if is_numbered and is_unlike else Evidence.NONE
    return Evidence.CERTAIN if len(plain.rows) > 1 else Evidence.NONE


def _read_p_line(plain: Plain) -> Listing:
    return read_dimacs(plain.text, plain.choices, plain.for_chain)


def _read_cells(plain: Plain) -> Listing:
    is_bracketed = decorated.evidence_of_pairs(plain)
    return boards.as_cells(decorated.read_pairs(plain) if is_bracketed else plain.as_edges(), plain)


# These are told by the look of the text, and are tried first.
_BY_LOOK = [
    Layout("board", "a drawing of a board", boards.evidence, boards.read_drawing),
    Layout("adjlist", "lists of neighbours", neighbours.evidence_of_colons, neighbours.read_named),
    Layout("pairs", "pairs in brackets", decorated.evidence_of_pairs, decorated.read_pairs),
    Layout("ruled", "a ruled table", decorated.evidence_of_rules, decorated.read_ruled),
]
# These are told by the numbers in its rows. The more that one checks, the earlier it stands.
_BY_STRUCTURE = [
    Layout("dashes", "edges with dashes", decorated.evidence_of_dashes, decorated.read_dashes),
    Layout("dimacs", "DIMACS", _evidence_of_p_line, _read_p_line),
    Layout("metis", "METIS", neighbours.evidence_of_metis, neighbours.read_metis),
    Layout("matrix", "an adjacency matrix", adjacency.evidence, adjacency.read),
    Layout("adjlist", "lists of neighbours", neighbours.evidence_of_named, neighbours.read_named),
    Layout(
        "neighbours",
        "lists of neighbours",
        neighbours.evidence_of_numbered,
        neighbours.read_numbered,
    ),
    Layout("counted", "edges under a line of counts", counted.evidence, counted.read),
    Layout("tagged", "edges with a tag", decorated.evidence_of_tags, decorated.read_tagged),
]
READERS = {layout.option: layout.read for layout in _BY_LOOK + _BY_STRUCTURE}
READERS |= {"edges": Plain.as_edges, "cells": _read_cells, "neighbours": decorated.read_neighbours}


def read_plain(plain: Plain) -> Listing:
    """In the layout that the user names, or else in that with the best evidence."""
    if plain.choices.input_format:
        return READERS[plain.choices.input_format](plain)
    listing = _best_reading(plain)
    names = (name for entry in listing.entries for name in (entry.source, entry.target))
    if plain.for_board and not listing.vertices and not any("," in name for name in names):
        return boards.as_cells(listing, plain)
    if "ends in columns 'x' and 'y'" in map(str.lower, listing.remarks) and not plain.for_chain:
        boards.check_for_cells(listing, plain)
    return listing


def _best_reading(plain: Plain) -> Listing:
    for layout in _BY_LOOK:
        with quietly():
            is_found = layout.evidence(plain)
        if is_found:
            return layout.read(plain)
    is_decided = plain.choices.columns or plain.choices.header is not None or plain.for_board
    if not plain.rows or plain.has_arrows or is_decided:
        return plain.as_edges()
    with quietly():
        claims = [(layout.evidence(plain), layout) for layout in _BY_STRUCTURE]
    best, winner = max(claims, key=lambda claim: claim[0])
    if best <= Evidence.WEAK:
        return _edges_despite([layout for evidence, layout in claims if evidence], plain)
    listing = winner.read(plain)
    others = [other for evidence, other in claims if evidence == best and other is not winner]
    if best == Evidence.CHECKED:
        others.append(Layout("edges", "a plain edge list", winner.evidence, Plain.as_edges))
    for other in others:
        if _differs(other, listing, plain):
            advice = f"--input-format {other.option} reads it as {other.noun}"
            notice(None, f"this is read as {winner.noun}; {advice}")
    return listing


def _edges_despite(rivals: list[Layout], plain: Plain) -> Listing:
    doubt = " or ".join(f"{rival.noun} (--input-format {rival.option})" for rival in rivals)
    try:
        listing = plain.as_edges()
    except ReadError as error:
        raise ReadError(None, f"{error}. It may be {doubt}") if rivals else error from None
    if rivals:
        notice(None, f"this is read as an edge list, but it may be {doubt}")
    return listing


def _differs(layout: Layout, listing: Listing, plain: Plain) -> bool:
    """Whether the text is sound in another layout too, and gives another graph."""

    def graph_of(own: Listing) -> object:
        ends = [(entry.source, entry.target) for entry in own.entries]
        edges = Counter(pair if plain.is_directed else frozenset(pair) for pair in ends)
        return edges, {*own.vertices, *(name for pair in ends for name in pair)}

    try:
        with quietly():
            return graph_of(layout.read(plain)) != graph_of(listing)
    except ReadError:
        return False
