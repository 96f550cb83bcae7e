"""Boards: a drawing with a character for each square, or a list of cells x, y.

A board is read as the graph of its cells (x, y), each joined to those beside it. In a drawing, x
goes to the right and y upwards, from 0.
"""

import re
from collections import Counter

from creatures.reading.layouts.plain import Evidence, Plain
from creatures.reading.listing import Entry, Listing, roles_of_attributes
from markov.arguments import shown
from markov.reading.text import ReadError, exact_integer, notice

_SYMBOLS = set(".#Xx*Oo01_-+@·□■█")


def _drawing(plain: Plain) -> list[tuple[int, str]]:
    """Its numbered lines, without anything that only parts the squares."""
    lines = list(enumerate(plain.text.split("\n"), 1))
    lines = [(n, line.rstrip()) for n, line in lines if not re.match(r"[#%] +\w{3}", line)]
    drawn = [place for place, (_, line) in enumerate(lines) if line]
    lines = lines[drawn[0] : drawn[-1] + 1] if drawn else []
    if any(len(line) > 1 for _, line in lines):
        for gap in " ,;\t":
            if not any(line[1::2].strip(gap) for _, line in lines):
                return [(number, line[::2]) for number, line in lines]
    return lines


def evidence(plain: Plain) -> Evidence:
    if plain.choices.cell:
        return Evidence.CERTAIN
    if len(set(plain.text[-1000:]) - set(" \n,;\t")) > len(_SYMBOLS) * 2:
        return Evidence.NONE
    lines = [line for _, line in _drawing(plain)]
    symbols = set("".join(lines)) - {" "}
    if not symbols or not symbols <= _SYMBOLS:
        return Evidence.NONE
    if symbols <= set("01"):  # which may be a matrix, or a few cells
        return Evidence.CERTAIN if plain.for_board and len(lines[0]) > 2 else Evidence.NONE
    is_edge_list = all(len(line.split()) == 2 for line in plain.text.split("\n") if line.strip())
    return Evidence.NONE if is_edge_list and not plain.for_board else Evidence.CERTAIN


def read_drawing(plain: Plain) -> Listing:
    lines = _drawing(plain)
    counts = Counter(symbol for _, line in lines for symbol in line if symbol != " ")
    cells = plain.choices.cell
    if cells is None and counts.keys() == {"0", "1"}:
        cells = "1"
    elif cells is None and len(counts) == 1:
        (cells,) = counts
    elif cells is None:
        options = " or ".join(f"--cell '{symbol}'" for symbol in sorted(counts))
        raise ReadError(None, f"this is a board; say which character is a cell: {options}")
    if not counts.keys() & set(cells):
        raise ReadError(None, f"this board has no {shown(cells)}; see --cell")
    if len(holes := sorted(counts.keys() - set(cells))) > 1:
        notice(None, f"{' and '.join(map(shown, holes))} are all read as holes; see --cell")
    width = max(len(line) for _, line in lines)
    for number, line in lines:
        if not line or (holes and len(line.replace(" ", "")) < width):
            notice(number, "this line is short or has a gap; its missing squares are holes")
            break
    rows = enumerate(line for _, line in reversed(lines))
    found = [(x, y) for y, line in rows for x, symbol in enumerate(line) if symbol in cells]
    return _board(f"a drawing of a board, where {shown(cells)} is a cell", found, plain)


def as_cells(listing: Listing, plain: Plain) -> Listing:
    """Take each edge of a listing, which is between two integers, for a cell."""
    cells: dict[tuple[int, int], None] = {}
    for line, x, y, *_ in listing.entries:
        cell = exact_integer(x, line, "coordinate"), exact_integer(y, line, "coordinate")
        if cell in cells:
            notice(line, f"the cell {cell} is listed again, and counts once")
        cells[cell] = None
    return _board("a list of cells", list(cells), plain)


def check_for_cells(listing: Listing, plain: Plain) -> None:
    """Integers under the titles x and y may be cells. They are so if they make a loop."""
    ends = [(entry.source, entry.target) for entry in listing.entries]
    is_whole = all(name.removeprefix("-").isdecimal() for pair in ends for name in pair)
    if is_whole and not plain.choices.columns and plain.rows[0].fields[0]:
        advice = "x and y may be cells (--input-format cells) or ends (--input-format edges)"
        if any(x == y for x, y in ends):
            raise ReadError(None, f"{advice}; say which")
        notice(None, f"{advice}; they are read as ends")


def _board(name: str, cells: list[tuple[int, int]], plain: Plain) -> Listing:
    present = set(cells)
    entries = [
        Entry(None, str((x, y)), str(beside), {}, False)
        for x, y in cells
        for beside in ((x + 1, y), (x, y + 1))
        if beside in present
    ]
    roles = roles_of_attributes(entries, plain.choices, plain.for_chain)
    return Listing(name, entries, list(map(str, cells)), roles, is_symmetric=True)
