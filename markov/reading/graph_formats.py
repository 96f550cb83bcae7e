"""Graphs whose vertices are numbered: DIMACS, Matrix Market, graph6 and sparse6."""

import io
import re
from typing import Any

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.listing import (
    BYTES_PER_ITEM,
    Entry,
    Listing,
    numbered_vertices,
    roles_of_attributes,
)
from markov.reading.text import ReadError, counted, exact_integer, notice, whole_double
from markov.running.job import make_room


def read_dimacs(text: str, choices: Choices, for_chain: bool) -> Listing:
    """`e` is an edge, `a` an arc, `t` the ends of a path and `l` its greatest length."""
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, words) for n, words in lines if words and not re.match("[cC#%]", words[0])]
    if not lines or lines[0][1][0].lower() != "p" or len(lines[0][1]) != 4:
        raise ReadError(None, "DIMACS starts with a line such as 'p edge 3 3'")
    count, declared = (exact_integer(word, lines[0][0], "size") for word in lines[0][1][2:])
    listing = Listing("DIMACS", [], numbered_vertices(count, 1))

    def vertex(word: str, line: int) -> str:
        if not 1 <= (number := exact_integer(word, line, "vertex")) <= count:
            raise ReadError(line, f"the vertex {shown(number)} is not one of 1 to {count}")
        return str(number)

    skipped = []
    for line, words in lines[1:]:
        kind, *rest = ["e", *words] if words[0].isdecimal() else [words[0].lower(), *words[1:]]
        if kind in ("e", "a") and len(rest) in (2, 3):
            ends, values = (
                (vertex(word, line) for word in rest[:2]),
                dict(zip(["weight"], rest[2:], strict=False)),
            )
            listing.entries.append(Entry(line, next(ends), next(ends), values, kind == "a"))
        elif kind == "t" and len(rest) == 2 and not listing.ends:
            listing.ends = vertex(rest[0], line), vertex(rest[1], line)
        elif kind == "l" and len(rest) == 1 and listing.max_length is None:
            listing.max_length = exact_integer(rest[0], line, "length")
        elif kind in ("n", "v"):
            skipped.append(line)
        else:
            raise ReadError(line, f"{shown(' '.join(words))} is no DIMACS line that can stand here")
    if skipped:
        notice(skipped[0], "lines that describe vertices are ignored")
    if (listed := len(listing.entries)) != declared:
        mismatch = f"{counted(declared, 'edge')} are declared, but {listed:,} listed"
        if declared != 2 * listed and listed != 2 * declared:  # some programs count each way
            raise ReadError(lines[0][0], f"{mismatch}; is the file whole?")
        notice(lines[0][0], mismatch)
    listing.roles = roles_of_attributes(listing.entries, choices, for_chain)
    return listing


def matrix_market(text: str) -> tuple[int, list[tuple[int, int, int]], bool]:
    """A square matrix: its size, its entries that are not 0, and whether it is symmetric."""
    from scipy import io as scipy_io
    from scipy.sparse import coo_array

    banner, _, rest = text.lstrip().partition("\n")
    lines = [line.split() for line in rest.split("\n") if line.strip()[:1] not in ("", "%")]
    kind = banner.lower().split()[1:]
    if len(kind) != 4 or kind[2] == "complex" or kind[3] not in ("general", "symmetric"):
        raise ReadError(1, "a Matrix Market file must be real, and general or symmetric")
    # scipy reads "1.5" in a matrix of integers as 1, so it is given the numbers in plain form.
    numbers = [[whole_double(word, None, "entry") for word in words] for words in lines]
    width = 1 if kind[1] == "array" else 2 if kind[2] == "pattern" else 3
    if (
        not numbers
        or len(numbers[0]) != 2 + (width > 1)
        or any(len(r) != width for r in numbers[1:])
    ):
        raise ReadError(None, "this is not valid Matrix Market: a line has the wrong length")
    size = numbers[0][0]
    if numbers[0][1] != size:
        raise ReadError(None, f"the matrix is {size} by {numbers[0][1]}; it must be square")
    is_symmetric = kind[3] == "symmetric"
    cells = size * (size + 1) // 2 if is_symmetric else size**2
    if (declared := cells if width == 1 else numbers[0][2]) != len(numbers) - 1:
        raise ReadError(
            None, f"{shown(declared)} entries are declared, but {len(numbers) - 1} listed"
        )
    field = "pattern" if kind[2] == "pattern" else "integer"
    plain = [f"%%MatrixMarket {kind[0]} {kind[1]} {field} {kind[3]}"]
    plain += [" ".join(map(str, row)) for row in numbers]
    try:
        matrix: Any = coo_array(scipy_io.mmread(io.BytesIO("\n".join([*plain, ""]).encode())))
    except (ValueError, OverflowError) as error:
        raise ReadError(None, f"this is not valid Matrix Market: {error}") from None
    entries = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True)
    return size, [(i, j, int(value)) for i, j, value in entries if value], is_symmetric


def read_matrix_market(text: str, choices: Choices, for_chain: bool) -> Listing:
    size, cells, is_symmetric = matrix_market(text)
    entries = [
        Entry(None, str(i + 1), str(j + 1), {"value": str(value)}, not is_symmetric)
        for i, j, value in cells
        if i >= j or not is_symmetric
    ]
    listing = Listing(
        "Matrix Market", entries, numbered_vertices(size, 1), is_symmetric=is_symmetric
    )
    if choices.weight or choices.multiplicity:
        listing.roles = roles_of_attributes(entries, choices, for_chain)
    elif any(value != 1 for *_, value in cells):
        if for_chain:
            raise ReadError(
                None,
                "the entries of this matrix may be weights (--weight value) or numbers of edges "
                "(--multiplicity value); say which",
            )
        notice(None, "each entry is one edge; with --multiplicity value it is a number of edges")
    return listing


def read_graph6(text: str, choices: Choices, for_chain: bool) -> Listing:
    import networkx as nx

    if len(lines := re.sub(">>(graph|sparse)6<<", "", text).split()) != 1:
        raise ReadError(None, f"this graph6 file has {len(lines)} graphs; give a file with one")
    is_sparse = lines[0].startswith(":")
    make_room(BYTES_PER_ITEM * graph6_size(lines[0].removeprefix(":"))[0], "this graph")
    try:
        graph = (nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes)(lines[0].encode())
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise ReadError(None, f"this is not valid graph6: {error}") from None
    entries = [Entry(None, str(u), str(v), {}, False) for u, v in graph.edges()]
    name = "sparse6" if is_sparse else "graph6"
    roles = roles_of_attributes(entries, choices, for_chain)
    return Listing(name, entries, numbered_vertices(len(graph), 0), roles, is_symmetric=True)


def graph6_size(line: str) -> tuple[int, int]:
    """The number of vertices, and how many characters spell it."""
    skip = len(line[:2]) - len(line[:2].lstrip("~"))
    digits = line[skip : (1, 4, 8)[skip]]
    return sum((ord(c) - 63) << 6 * i for i, c in enumerate(digits[::-1])), skip + len(digits)
