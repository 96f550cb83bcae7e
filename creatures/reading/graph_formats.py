"""Graphs whose vertices are numbered: DIMACS, Matrix Market, graph6, sparse6 and planar_code."""

import re
from collections import Counter
from collections.abc import Iterator

from creatures.reading.listing import (
    BYTES_PER_ITEM,
    Entry,
    Listing,
    numbered_vertices,
    roles_of_attributes,
    roles_of_values,
)
from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.matrices import matrix_market
from markov.reading.text import (
    PLANAR_CODE,
    ReadError,
    counted,
    exact_integer,
    notice,
)
from markov.running.job import make_room


def read_dimacs(text: str, choices: Choices, for_chain: bool) -> Listing:
    """`e` is an edge, `a` an arc, `t` the ends of a path and `l` its greatest length."""
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, words) for n, words in lines if words and not re.match("[cC#%]", words[0])]
    count, declared = _sizes(*lines[0]) if lines else _sizes(None, [""])
    listing = Listing("DIMACS", [], numbered_vertices(count, 1))

    def vertex(word: str, line: int) -> str:
        if not 1 <= (number := exact_integer(word, line, "vertex")) <= count:
            raise ReadError(line, f"the vertex {shown(number)} is not one of 1 to {count}")
        return str(number)

    for line, words in lines[1:]:
        kind, *rest = ["e", *words] if words[0].isdecimal() else [words[0].lower(), *words[1:]]
        if kind in ("e", "a") and len(rest) in (2, 3):
            source, target = vertex(rest[0], line), vertex(rest[1], line)
            values = {"weight": rest[2]} if rest[2:] else {}
            listing.entries.append(Entry(line, source, target, values, kind == "a"))
        elif kind == "t" and len(rest) == 2 and not listing.ends:
            listing.ends = vertex(rest[0], line), vertex(rest[1], line)
        elif kind == "l" and len(rest) == 1 and listing.max_length is None:
            listing.max_length = exact_integer(rest[0], line, "length")
        elif kind in ("n", "v"):
            if len(rest) == 2:
                listing.vertex_values[rest[0]] = {"weight": rest[1]}
        else:
            raise ReadError(line, f"{shown(' '.join(words))} is no DIMACS line that can stand here")
    if len({bool(entry.values) for entry in listing.entries}) > 1:
        notice(None, "some of the edges have a weight, and some none")
    if (listed := len(listing.entries)) != declared:
        mismatch = f"{counted(declared, 'edge')} are declared, but {listed:,} listed"
        if declared != 2 * listed and listed != 2 * declared:  # some programs count each way
            raise ReadError(lines[0][0], f"{mismatch}; is the file whole?")
        notice(lines[0][0], mismatch)
    listing.roles = roles_of_attributes(listing.entries, choices, for_chain)
    return listing


def _sizes(line: int | None, words: list[str]) -> tuple[int, int]:
    """The vertices and edges that a p line declares. One of 'ocr' counts two sides apart."""
    if words[0].lower() == "p" and len(words) == 5 and words[1] == "ocr":
        left, right, edges = (exact_integer(word, line, "size") for word in words[2:])
        return left + right, edges
    if words[0].lower() != "p" or len(words) not in (3, 4):
        raise ReadError(line, "DIMACS starts with a line such as 'p edge 3 3'")
    return exact_integer(words[-2], line, "size"), exact_integer(words[-1], line, "size")


def read_matrix_market(text: str, choices: Choices, for_chain: bool) -> Listing:
    size, cells, is_symmetric = matrix_market(text)
    entries = [
        Entry(line, str(i + 1), str(j + 1), {"value": value}, not is_symmetric)
        for line, i, j, value in cells
    ]
    roles = roles_of_values(entries, choices, for_chain)
    vertices = numbered_vertices(size, 1)
    return Listing("Matrix Market", entries, vertices, roles, is_symmetric=is_symmetric)


def graph6_lines(text: str) -> list[str]:
    return re.sub(">>(graph|sparse)6<<", "", text).split()


def is_graph6(text: str) -> bool:
    if not re.match(r"[?-~]+[ \t]*(?:\n\s*[?-~]+[ \t]*)*+\s*\Z", text):
        return False
    size, digits = graph6_size(first := text.split(None, 1)[0])
    return len(first) == digits + (size * (size - 1) // 2 + 5) // 6


def read_graph6(text: str, choices: Choices, for_chain: bool) -> Listing:
    import networkx as nx

    if len(lines := graph6_lines(text)) != 1:
        raise ReadError(None, f"this graph6 file has {len(lines)} graphs; give a file with one")
    is_sparse = lines[0].startswith(":")
    make_room(BYTES_PER_ITEM * graph6_size(lines[0].removeprefix(":"))[0], "this graph")
    make_room(BYTES_PER_ITEM * len(lines[0].replace("?", "")), "this graph")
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


def planar_codes(text: str) -> Iterator[str]:
    """Each graph of a file, as a character for each number. After a first 0, they have 16 bits."""
    header = re.match(rf"(?:{PLANAR_CODE}( le| be)?<<)?", text)
    assert header
    place, step = header.end(), -1 if header[1] == " le" else 1
    while place < len(text):
        width = 1 if ord(text[place]) else 2
        place += width - 1
        numbers, zeros = list[int](), 0
        while not numbers or zeros < numbers[0]:
            if len(digits := text[place : place + width]) < width:
                raise ReadError(None, "this planar_code ends within a graph; is the file whole?")
            numbers.append(int.from_bytes(digits[::step].encode("latin-1")))
            zeros += numbers[-1] == 0
            place += width
        yield "".join(map(chr, numbers))


def read_planar_code(text: str, choices: Choices, for_chain: bool) -> Listing:
    """One of `planar_codes`: the number of vertices, and the neighbours of each, ended by 0."""
    lists = enumerate(text[1:].split("\0"), 1)
    arcs = Counter((u, ord(v)) for u, others in lists for v in others)
    if any(arcs[v, u] != count or (u == v and count % 2) for (u, v), count in arcs.items()):
        raise ReadError(None, "this is not valid planar_code: its neighbours are not mutual")
    pairs = (
        [(u, v)] * (count // 2 if u == v else count) for (u, v), count in arcs.items() if u <= v
    )
    entries = [Entry(None, str(u), str(v), {}, False) for own in pairs for u, v in own]
    roles = roles_of_attributes(entries, choices, for_chain)
    vertices = numbered_vertices(ord(text[0]), 1)
    return Listing("planar_code", entries, vertices, roles, is_symmetric=True)
